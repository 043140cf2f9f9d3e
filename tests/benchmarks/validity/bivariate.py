"""Bivariate Moran's I, on two clustered variables that are related in place."""

import warnings
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter

import xmobility as xm

from ...processes import TRANSITIONS, US, state_levels, state_shocks, transitions
from .table import false_alarms, header, percent, power, row

ROWS = xm.weights.standardize(US).to_numpy()
# Rasters of 48, 400 and 6,400 cells, each with its runs of the global test and of the local one.
SIZES = [((6, 8), 400, 200), ((20, 20), 400, 40), ((80, 80), 100, 10)]
STATE_RUNS = 400, 200
# In this process a floor hides levels that the neighbors reveal, so the global null is false.
HIDES_LEVELS = "0-63, rounded levels"


def on_states(rng, runs, rho, spillover=0.0):
    """Lognormal incomes, correlated at 0.9, whose shocks have this spatial autoregression."""
    start = state_shocks(rng, runs, 0.8, 1)
    end = 0.9 * start + spillover * ROWS @ start + 0.19**0.5 * state_shocks(rng, runs, rho, 1)
    return state_levels(0.2 * np.concatenate([start, end], axis=-1))


def on_rasters(rng, runs, shape, spillover):
    """The start has a rough part, without which the neighbors would tell nothing new."""
    data = np.log(transitions(rng, runs, shape, "usual persistence"))
    rough = 0.5 * rng.normal(size=(runs, *shape))
    data[:, 0] += rough
    data[:, 1] += rough + spillover * uniform_filter(data[:, 0], (1, 3, 3))
    return np.exp(data)


def pvalues(method, data, w, **options):
    """Return each run's p-values, and the share of runs that warn. Each has a seed of its own."""
    found, n_warned = [], 0
    for seed, run in enumerate(data):
        x, y = run.isel(time=0), run.isel(time=1)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", xm.MobilityWarning)
            found.append(getattr(x.mobility, method)(w, other=y, rng=seed, **options).pvalue.values)
        n_warned += bool(caught)
    return np.array(found), n_warned / len(data)


def print_row(name, maps, *, holds=("moran", "local_moran")):
    """Print one row. Each of ``maps`` has its data, its weights and its runs of the local test."""
    cells = {column: [] for column in ("moran", "local_moran", "warned", "independent")}
    for data, w, local_runs in maps:
        for method, runs in [("moran", data), ("local_moran", data[:local_runs])]:
            draws = {"permutations": 999} if method == "local_moran" else {}
            found, warned = pvalues(method, runs, w, **draws)
            judge = partial(false_alarms, f"bivariate {method}, {name}, {data[0, 0].size}")
            cells[method].append(judge(found) if method in holds else power(found))
            if method == "moran":
                cells["warned"].append(percent(warned))
        usual = data.isel(time=0).mobility.moran(w, other=data.isel(time=1), null="independent")
        cells["independent"].append(power(usual.pvalue.values))
    row(name, *(", ".join(column) for column in cells.values()))


def main(sizes=SIZES, state_runs=STATE_RUNS):
    rng = np.random.default_rng(0)
    header("Process", "`moran`", "`local_moran`", "`moran` warns", '`moran`, `null="independent"`')

    def rasters(simulate):
        return [(simulate(runs, shape), "queen", local_runs) for shape, runs, local_runs in sizes]

    def states(rho, spillover=0.0):
        data = on_states(rng, state_runs[0], rho, spillover).transpose("run", "time", ...)
        return [(data, US, state_runs[1])]

    for process in TRANSITIONS:
        maps = rasters(partial(transitions, rng, process=process))
        holds = ("local_moran",) if process == HIDES_LEVELS else ("moran", "local_moran")
        print_row(process, maps, holds=holds)
    shared = rasters(partial(transitions, rng, process="usual persistence", shared=0.5))
    print_row("half of the shocks' variance shared", shared, holds=())
    print_row("power: spillover of 0.3", rasters(partial(on_rasters, rng, spillover=0.3)), holds=())
    print_row("48 states, SAR 0", states(0))
    for rho in (0.5, 0.8):
        print_row(f"48 states, SAR {rho}", states(rho), holds=())
    print_row("48 states, power: spillover of 0.5", states(0, 0.5), holds=())
