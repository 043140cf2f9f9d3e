"""Rank concordance beside giddy and scipy."""

from functools import partial

import giddy.rank
import libpysal
import numpy as np
import scipy.stats
import xarray as xr

import xmobility as xm

from ..helpers import DATA_FOLDER, panel, read_counties
from ..methods import ALL
from ..processes import smooth_transition
from .harness import compare, extrapolated, report, seconds, seconds_in_turn


def transition(n):
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    return x, x + rng.normal(scale=0.5, size=n)


def cost_of_moves():
    for side in (56, 200):
        data = smooth_transition(np.random.default_rng(0), (side, side), "usual persistence")
        zones, m = data.y // (side / 7) * 7 + data.x // (side / 14), data.mobility
        wide = xm.weights.grid(data, radius=3)
        for name, call in {
            "spatial_tau": partial(m.spatial_tau, "queen"),
            "neighbor lima": partial(m.lima, "queen"),
            "neighbor lima, radius 3": partial(m.lima, wide),
            "neighbor lima, 999 draws": partial(m.lima, "queen", permutations=999),
            "neighborhood lima": partial(m.lima, "queen", kind="neighborhood"),
            "neighborhood lima, radius 3": partial(m.lima, wide, kind="neighborhood"),
            "regional_tau": partial(m.regional_tau, zones),
            "theta": partial(m.theta, zones),
        }.items():
            calls = [partial(call, null=null) for null in ("moves", "location")]
            moves, location = seconds_in_turn(calls, 9 if side < 100 else 3)
            note = f"{moves:.3g} s against {location:.3g} s"
            report(
                f"moves / location, {side}^2: {name}", moves / location, "x", at_most=3, note=note
            )


def on_a_million_cells():
    """The tests that the manual recommends, in multiples of the time of scipy's plain tau."""
    data = smooth_transition(np.random.default_rng(0), (1000, 1000), "usual persistence")
    sevenths = np.arange(1000) * 7 // 1000
    zones, m = 7 * sevenths[:, None] + sevenths, data.mobility
    theirs = partial(scipy.stats.kendalltau, *data.values.reshape(2, -1))
    for name, call, at_most in [
        ("spatial_tau of directions", partial(m.spatial_tau, "queen", null="directions"), 5),
        ("regional_tau of directions", partial(m.regional_tau, zones, null="directions"), 50),
        ("theta of directions", partial(m.theta, zones, null="directions"), 50),
        ("lima_patches", partial(m.lima_patches, "queen"), 75),
    ]:
        ours, plain = seconds_in_turn([call, theirs], 1 if name == "lima_patches" else 3)
        note = f"{ours:.3g} s against {plain:.3g} s"
        report(f"{name} / kendalltau, 10^6", ours / plain, "x", at_most=at_most, note=note)


def main():
    x, y = transition(56 * 56)
    w = libpysal.weights.lat2W(56, 56, rook=False)
    regimes = (np.arange(56)[:, None] // 8 * 7 + np.arange(56) // 8).ravel()
    methods, rank = panel(x, y, regions=range(56 * 56)).mobility, giddy.rank
    for name, ours, peer, argument, few, target in [
        ("spatial_tau", lambda: methods.spatial_tau(w), rank.SpatialTau, w, 200, None),
        ("neighbor lima, exact", lambda: methods.lima(w), rank.Tau_Local_Neighbor, w, 20, 10_000),
        (
            "neighbor lima, 999 draws",
            lambda: methods.lima(w, permutations=999),
            *(rank.Tau_Local_Neighbor, w, 20, 10_000),
        ),
        (
            "neighborhood lima",
            lambda: methods.lima(w, kind="neighborhood"),
            *(rank.Tau_Local_Neighborhood, w, 10, 10_000),
        ),
        (
            "regional_tau, 49 regimes",
            lambda: methods.regional_tau(regimes),
            *(rank.Tau_Regional, regimes, 20, None),
        ),
    ]:
        theirs = extrapolated(partial(peer, x, y, argument), few, 999)
        note = f"(extrapolated from {few} draws)"
        compare(f"{name} / giddy", seconds(ours, 15), theirs, target, note)

    cost_of_moves()
    on_a_million_cells()

    x, y = transition(10**6)
    million = xr.DataArray(np.c_[x, y], dims=("region", "time"))
    theirs = seconds(lambda: scipy.stats.kendalltau(x, y))
    compare(
        "local_tau, 10^6 regions / scipy's global tau",
        seconds(million.mobility.local_tau),
        theirs,
        1,
    )

    if DATA_FOLDER.is_dir():
        income, w = read_counties(DATA_FOLDER)
        income = income.sel(region=income.get_index("region").isin(w.region.values))
        for name, call in ALL.items():
            run = partial(call, income.mobility, w, income.region.str[:2])
            report(f"counties, 49 transitions: {name}", seconds(run, 1), "s")
