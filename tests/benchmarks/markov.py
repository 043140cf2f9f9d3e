"""Markov chains beside giddy, and on a large raster."""

from functools import partial

import giddy.markov
import giddy.sequence
import libpysal

import xmobility as xm

from ..helpers import DATA_FOLDER, read_counties
from .harness import compare, in_new_process, report, seconds


def large_raster():
    methods = xm.datasets.simulate((1000, 1000), 20, rng=0).mobility
    calls = (
        methods.markov,
        partial(methods.spatial_markov, "queen"),
        partial(methods.lisa_markov, "queen", permutations=0),
    )
    return [seconds(call, 1, warm=False) for call in calls]


def sequences():
    data = xm.datasets.simulate((20, 25), 50, persistence=0.9, rng=0)
    codes = data.mobility.sequences().sequence.values.reshape(50, -1).T.astype(int)
    few = 60
    peer = seconds(partial(giddy.sequence.Sequence, codes[:few], dist_type="interval"), 1)
    theirs, note = peer * 500 * 499 / (few * (few - 1)), f"(extrapolated from {few} regions)"
    compare("sequences, 500 x 50 / giddy", seconds(data.mobility.sequences), theirs, 100, note)
    large = xm.datasets.simulate((56, 56), 50, persistence=0.9, rng=0)
    report("sequences, 3,136 x 50", seconds(large.mobility.sequences, 1, warm=False), "s")


def spells_and_order(side=1000):
    for n_periods, target in [(2, 2), (20, None)]:
        methods = xm.datasets.simulate((side, side), n_periods, rng=0).mobility
        name = f"spells, {side**2:,} regions x {n_periods}"
        report(name, seconds(methods.spells, 3), "s", at_most=target)
    report(f"markov_order, {side**2:,} regions x 20", seconds(methods.markov_order, 1), "s")


def main():
    sequences()
    spells_and_order()
    data = xm.datasets.simulate((56, 56), 50, persistence=0.9, rng=0).mobility.relative()
    y, w = data.values.reshape(50, -1).T.copy(), libpysal.weights.lat2W(56, 56, rook=False)
    w.transform = "r"
    stored = xm.weights.grid(data)

    def spatial_peer(permutations):
        chains = giddy.markov.Spatial_Markov(y, w, k=5, m=5, permutations=permutations)
        return chains.S, chains.F, chains.LR

    for draws, repeats, target in [(0, 15, None), (19, 3, 10)]:
        ours = partial(
            data.mobility.spatial_markov,
            stored,
            relative=False,
            bootstrap=0,
            permutations=draws or None,
        )
        theirs = seconds(partial(spatial_peer, draws), min(repeats, 7))
        compare(f"spatial_markov, {draws} draws / giddy", seconds(ours, 15), theirs, target)
    ours = seconds(partial(data.mobility.lisa_markov, stored, permutations=0), 15)
    compare(
        "lisa_markov, 0 draws / giddy",
        ours,
        seconds(partial(giddy.markov.LISA_Markov, y, w), 3),
        10,
    )
    report("lisa_markov, 999 draws", seconds(partial(data.mobility.lisa_markov, stored), 1), "s")
    us = partial(xm.datasets.us_income().mobility.spatial_markov, xm.datasets.us_contiguity())
    report("spatial_markov's default test, US states", seconds(us), "s", at_most=0.5)
    if DATA_FOLDER.is_dir():
        income, w = read_counties(DATA_FOLDER)
        income = income.sel(region=income.get_index("region").isin(w.region.values))
        elapsed = seconds(partial(income.mobility.spatial_markov, w), 1)
        report("spatial_markov's default test, counties", elapsed, "s", at_most=15)
    times, peak = in_new_process(large_raster)
    note = "markov {:.1f} s, spatial {:.1f} s, LISA {:.1f} s".format(*times)
    report("10^6 cells x 20, peak memory", peak, "GB", at_most=2, note=note)
