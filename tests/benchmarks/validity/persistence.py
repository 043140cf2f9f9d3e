"""`persistence`, and the warning of passing moves, on panels whose half-life is known."""

import sys

import numpy as np

from ...processes import fading, fading_truth
from .table import coverage, false_alarms, header, judged, percent, power, row

# The number of regions or a raster's shape, the periods, and how far shocks are shared.
MAPS = {
    "48 x 25": (48, 25, 0),
    "48 x 25, shared": (48, 25, 0.8),
    "900 x 25, shared": ((30, 30), 25, 2.5),
}
PROCESSES = {
    "AR(0.97)": {},
    "AR(0.97), noise": {"passing": 1},
    "AR(0.97), AR(0.5) shocks": {"passing": 1, "retention": 0.5},
    "AR(0.9), noise": {"slope": 0.9, "passing": 1},
    "AR(0.9), AR(0.5) shocks": {"slope": 0.9, "passing": 1, "retention": 0.5},
    "AR(0.6)": {"slope": 0.6},
    "random walks": {"slope": 1},
    "random walks, noise": {"slope": 1, "passing": 1},
}
CLEAN = {name: options for name, options in PROCESSES.items() if "passing" not in options}


def lazily(data, names, **options):
    """Only these variables are computed, which saves the time of tau and rigidity."""
    found = data.mobility.persistence(draw_chunks=99, rng=0, **options)
    return found[names].compute(scheduler="synchronous")


def estimates(runs, only):
    """The median and the test get four times as many runs as the intervals."""
    header(
        "Process",
        "Regions x periods",
        "Median over truth",
        "Coverage: `half_life`",
        "`transitory_share`",
        "False alarms",
        "Power",
        "Others warn",
    )
    for seed, (process, options) in enumerate(PROCESSES.items()):
        truth = fading_truth(**options)
        ends = [f"{fact}_{end}" for fact in truth for end in ("lower", "upper")]
        for name, shape in MAPS.items():
            label = f"{process}, {name}"
            if only not in label:
                continue
            data = fading(np.random.default_rng(seed), 4 * runs, *shape, **options)
            found = lazily(data, ["half_life", "pvalue"], bootstrap=0)
            median = ""
            if truth["half_life"] < np.inf:
                ratio = np.median(found.half_life) / truth["half_life"]
                median = judged(label, f"{ratio:.2f}", abs(ratio - 1) <= 0.15)
            bounds = lazily(data[:runs], ends, bootstrap=39)
            covered = [
                (bounds[f"{fact}_lower"] <= value) & (value <= bounds[f"{fact}_upper"])
                for fact, value in truth.items()
            ]
            pvalues = found.pvalue.values
            rejected = (
                (false_alarms(label, pvalues), "") if process in CLEAN else ("", power(pvalues))
            )
            warned = warning_rate(process, name, 100 + seed, runs * 5 // 2)
            row(process, name, median, *(coverage(label, c) for c in covered), *rejected, warned)


def warning_rate(process, name, seed, runs):
    """All methods that warn share the check, so the cheapest one stands for them."""
    data = fading(np.random.default_rng(seed), runs, *MAPS[name], **PROCESSES[process])
    rate = float(data.chunk(run=100).mobility.markov(k=2).lasting_half_life.notnull().mean())
    holds = process not in CLEAN or rate <= 0.02
    return judged(f"warning, {process}, {name}", percent(rate), holds)


def main(runs=200, only=""):
    estimates(int(runs), only)


if __name__ == "__main__":
    main(*sys.argv[1:])
