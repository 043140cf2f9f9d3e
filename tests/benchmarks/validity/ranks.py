"""The spatial rank tests on smooth maps."""

import numpy as np
import xarray as xr
from scipy.ndimage import binary_dilation

import xmobility as xm

from ...processes import RANK_TESTS, TRANSITIONS, noisy_patch, transitions
from ..harness import report
from .table import false_alarms, header, power, row

SHAPES = [(4, 8), (20, 20), (100, 100)]


def pvalues(name, data, null, **options):
    """In batches, each with a seed of its own. 39 draws give a test of exactly 5%."""
    found = []
    for first in range(0, data.sizes["run"], 50):
        batch = data.isel(run=slice(first, first + 50))
        found.append(RANK_TESTS[name](batch, null=null, rng=first, **options).pvalue)
    return xr.concat(found, "run").transpose("run", ...).values


def main():
    cases = [(process, "moves", False) for process in TRANSITIONS]
    cases += [("usual persistence", "location", False), ("usual persistence", "location", True)]
    header("Null", "Process", "Regions", *(title for n in RANK_TESTS for title in (n, "Power")))
    for seed, (process, null, shuffled) in enumerate(cases):
        for shape in SHAPES:
            rng, large = np.random.default_rng([seed, *shape]), shape[0] > 50
            healthy = transitions(rng, 1000, shape, process, shuffled=shuffled)
            shared = transitions(rng, 50 if large else 200, shape, process, 0.5, shuffled)
            cells = []
            for name in RANK_TESTS:
                found = pvalues(name, healthy[: 50 if large and "lima" in name else None], null)
                holds = null == "moves" or shuffled
                label = f"{name}, {null}, {process}, {shape}"
                cells.append(false_alarms(label, found) if holds else power(found))
                cells.append(power(pvalues(name, shared, null)))
            title = "no pattern at the start" if shuffled else process
            row(null, title, f"{shape[0] * shape[1]:,}", *cells)
    print()
    in_tiles()
    patch()


def in_tiles():
    """Spatial tau's test of moves has draws of its own in tiles."""
    header("Process", "spatial_tau of moves in tiles, 60 x 60")
    for seed, process in enumerate(TRANSITIONS):
        rng = np.random.default_rng(seed)
        healthy = transitions(rng, 400, (60, 60), process)
        shared = transitions(rng, 50, (60, 60), process, 0.5)
        alarms, found = (pvalues("spatial_tau", d, "moves", tile=60) for d in (healthy, shared))
        row(process, f"{false_alarms(f'tiled spatial_tau, {process}', alarms)} ({power(found)})")
    print()


def patch():
    rates = []
    for seed in range(10):
        data, inside = noisy_patch(np.random.default_rng(seed))
        w, options = xm.weights.grid(data, radius=3), {"null": "moves", "alternative": "less"}
        wide = data.mobility.lima(w, kind="neighborhood", permutations=4999, rng=seed, **options)
        found = wide.mobility.significant(0.01).values[0]
        exact = data.mobility.lima(w, **options).mobility.significant().values[0]
        beyond = ~binary_dilation(inside, np.ones((7, 7)))
        rates.append([found[inside].mean(), found[~inside].mean(), found[beyond].mean()])
        rates[-1] += [exact[inside].mean(), exact[~inside].mean()]
    hit, stray, far, exact_hit, exact_stray = 100 * np.mean(rates, 0)
    report("noisy patch, neighborhood lima: found", hit, "%", at_least=50)
    note = f"{far:.3f}% of those whose neighborhood lies outside"
    report("noisy patch, neighborhood lima: elsewhere", stray, "%", at_most=0.2, note=note)
    report("noisy patch, neighbor lima: found", exact_hit, "%")
    report("noisy patch, neighbor lima: elsewhere", exact_stray, "%", at_most=0.2)
