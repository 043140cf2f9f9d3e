"""How often each check of the data fires on healthy panels, and on panels that have its fault."""

import sys

import numpy as np

from ...checks.panels import FAULTY, HEALTHY
from ...processes import US
from .table import header, judged, percent, row

_BATCH = 50


def rates_of(make, runs, seed):
    """The share of the runs in which each check finds its fault."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(0, runs, _BATCH):
        data = make(rng, _BATCH)
        found.append(data.mobility.check(US if "region" in data.dims else None).found.mean("run"))
    return (sum(found) / len(found)).to_series()


def main(runs=500):
    header("Healthy panel", "Highest rate", "Of the check")
    for seed, (name, make) in enumerate(HEALTHY.items()):
        rates = rates_of(make, int(runs), seed)
        worst = f"`{rates.idxmax()}`" if rates.any() else ""
        row(name, judged(f"checks, {name}", percent(rates.max()), rates.max() <= 0.02), worst)
    header("Fault", "Check", "Found")
    for seed, (name, (check, make)) in enumerate(FAULTY.items()):
        row(name, f"`{check}`", percent(rates_of(make, int(runs) // 5, seed)[check]))


if __name__ == "__main__":
    main(*sys.argv[1:])
