"""The default kernel's long run, on autoregressions and on two clubs."""

import itertools

import numpy as np
import xarray as xr

from ...processes import ar1_truth, log_ar1, two_clubs
from .table import coverage, false_alarms, header, judged, percent, power, row

FACTS = ("half_life", "cv", "iqr")


def ergodic(simulate, runs, seed, lag, kernel=None, **options):
    rng = np.random.default_rng(seed)
    return [
        simulate(rng, **options)
        .mobility.stochastic_kernel(lag=lag, **(kernel or {}))
        .mobility.ergodic()
        for _ in range(runs)
    ]


def intervals(data, lag, **options):
    """On a coarser grid, since each draw's half-life takes the eigenvalues of its kernel."""
    kernel = data.mobility.stochastic_kernel(lag=lag, grid=60, bootstrap=39, rng=0, **options)
    return kernel.chunk(run=10).mobility.ergodic().compute()


def main():
    header(
        "Slope",
        "Regions",
        "Lag",
        *("Median over truth: half-life", "cv", "iqr"),
        *("Coverage: half-life", "cv", "iqr"),
        "One mode",
        "`compare`: false alarms",
        "Power",
    )
    for seed, (slope, n, lag) in enumerate(itertools.product((0.9, 0.98), (48, 250), (1, 10))):
        truth, name = ar1_truth(slope, lag), f"kernel, {slope}, {n}, {lag}"
        found = ergodic(log_ar1, 100, seed, lag, slope=slope, n=n)
        ratios = [np.nanmedian([one[fact] for one in found]) / truth[fact] for fact in FACTS]
        rng = np.random.default_rng(100 + seed)
        # Small maps come nearest to the target, so their coverage needs more runs.
        runs = 400 if n == 48 else 60
        bounds = intervals(xr.concat([log_ar1(rng, n, slope) for _ in range(runs)], "run"), lag)
        covered = [
            (bounds[f"{f}_lower"] <= truth[f]) & (truth[f] <= bounds[f"{f}_upper"]) for f in FACTS
        ]
        wider = ergodic(log_ar1, 20, 200 + seed, lag, slope=slope, n=n, spread=0.4)
        equal, unequal = (
            [a.mobility.compare(b).pvalue for a, b in zip(found, others, strict=False)]
            for others in (found[1:] + found[:1], wider)
        )
        row(
            slope,
            n,
            lag,
            *(judged(name, f"{ratio:.2f}", abs(ratio - 1) <= 0.1) for ratio in ratios),
            *(coverage(name, part) for part in covered),
            percent(np.mean([one.n_modes == 1 for one in found])),
            false_alarms(name, equal),
            power(unequal),
        )
    header("Two clubs: regions", "Lag", "Two modes")
    for n, lag in itertools.product((48, 250), (1, 10)):
        share = np.mean([one.n_modes == 2 for one in ergodic(two_clubs, 40, n, lag, n=n)])
        row(n, lag, judged(f"two clubs, {n}, {lag}", percent(share), share >= 0.85))
