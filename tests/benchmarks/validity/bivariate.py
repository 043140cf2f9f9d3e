"""Bivariate Moran's I, on two clustered variables that are related in place."""

import warnings
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter

import xmobility as xm

from ...processes import TRANSITIONS, US, state_levels, state_shocks, transitions
from .table import by_columns, false_alarms, percent, power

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


def column(name, maps, *, holds=("moran", "local_moran")):
    """Return a process's figures. Each map has its data, its weights and its local test's runs."""
    cells = {}
    for data, w, local_runs in maps:
        size = data[0, 0].size
        for method, runs in [("moran", data), ("local_moran", data[:local_runs])]:
            draws = {"permutations": 999} if method == "local_moran" else {}
            found, warned = pvalues(method, runs, w, **draws)
            judge = partial(false_alarms, f"bivariate {method}, {name}, {size}")
            cells[f"`{method}`", size] = judge(found) if method in holds else power(found)
            if method == "moran":
                cells["`moran` warns", size] = percent(warned)
        usual = data.isel(time=0).mobility.moran(w, other=data.isel(time=1), null="independent")
        cells['`moran`, `null="independent"`', size] = power(usual.pvalue.values)
    return dict(sorted(cells.items()))


def main(sizes=SIZES, state_runs=STATE_RUNS):
    rng = np.random.default_rng(0)

    def rasters(simulate):
        return [(simulate(runs, shape), "queen", local_runs) for shape, runs, local_runs in sizes]

    def states(rho, spillover=0.0):
        data = on_states(rng, state_runs[0], rho, spillover).transpose("run", "time", ...)
        return [(data, US, state_runs[1])]

    columns = {}
    for process in TRANSITIONS:
        maps = rasters(partial(transitions, rng, process=process))
        holds = ("local_moran",) if process == HIDES_LEVELS else ("moran", "local_moran")
        columns[process] = column(process, maps, holds=holds)
    shared = rasters(partial(transitions, rng, process="usual persistence", shared=0.5))
    columns["shared shocks"] = column("shared shocks", shared, holds=())
    columns["power"] = column("power", rasters(partial(on_rasters, rng, spillover=0.3)), holds=())
    by_columns(["On rasters", "Cells"], columns)

    columns = {"SAR 0": column("48 states", states(0))}
    for rho in (0.5, 0.8):
        columns[f"SAR {rho}"] = column("48 states", states(rho), holds=())
    columns["power"] = column("48 states", states(0, 0.5), holds=())
    by_columns(["On the states", "Regions"], columns)
