"""`persistence`, and the warning of passing moves, on panels whose half-life is known."""

import sys

import numpy as np

from ...processes import fading, fading_truth
from .table import coverage, false_alarms, header, judged, percent, power, row

# The number of regions or a raster's shape, the periods, and how far shocks are shared.
MAPS = {
    "48 x 25": (48, 25, 0),
    "48 x 25, shared": (48, 25, 0.8),
    "48 x 50, shared": (48, 50, 0.8),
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


def estimates(runs=200, only=""):
    header("Process", "Regions x periods", "Median over truth", "Coverage", "Rejected")
    for seed, (process, options) in enumerate(PROCESSES.items()):
        for name, shape in MAPS.items():
            label = f"{process}, {name}"
            if only not in label:
                continue
            data = fading(np.random.default_rng(seed), runs, *shape, **options)
            found = data.mobility.persistence(bootstrap=99, rng=0)
            truth = fading_truth(**options)
            ratio = (
                np.median(found.half_life) / truth["half_life"] if options.get("slope") != 1 else 0
            )
            covered = [
                (found[f"{fact}_lower"] <= value) & (value <= found[f"{fact}_upper"])
                for fact, value in truth.items()
            ]
            pvalues = found.pvalue.values
            row(
                process,
                name,
                judged(label, f"{ratio:.2f}", abs(ratio - 1) <= 0.15) if ratio else "",
                ", ".join(coverage(label, part) for part in covered),
                false_alarms(label, pvalues) if process in CLEAN else power(pvalues),
            )


def warnings(runs=500):
    """All four methods share the check, so the cheapest one stands for them."""
    header("Warns of passing moves", *MAPS)
    for seed, (process, options) in enumerate(PROCESSES.items()):
        cells = []
        for name, shape in MAPS.items():
            data = fading(np.random.default_rng(100 + seed), runs, *shape, **options)
            rate = float(data.mobility.markov(k=2).lasting_half_life.notnull().mean())
            holds = process not in CLEAN or rate <= 0.02
            cells.append(judged(f"warning, {process}, {name}", percent(rate), holds))
        row(process, *cells)


def main(runs=200, only=""):
    estimates(int(runs), only)
    if not only:
        warnings()


if __name__ == "__main__":
    main(*sys.argv[1:])
