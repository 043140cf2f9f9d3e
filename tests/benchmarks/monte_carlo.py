"""Gerolimetto and Magrini's Table 1: ``python -m tests.benchmarks.monte_carlo [replications]``."""

import sys

import numpy as np
import pandas as pd

from ..helpers import DATA
from ..kernels.mean.experiment import FUNCTIONS, mise_ratios, ring, scatter
from .harness import misses, report


def main(replications=100):
    rng, table = np.random.default_rng(0), pd.read_csv(DATA / "gerolimetto_magrini_table1.csv")
    forms = ["cholesky", "precision"]
    table[forms] = [
        mise_ratios(cell.function, cell.r2, cell.rho, ring(cell.n), replications, forms, rng)
        for cell in table.itertuples()
    ]
    means = table.groupby(["n", "rho"])[["mise_ratio", *forms]].mean()
    for (n, rho), cell in means.iterrows():
        note = f"published {cell.mise_ratio:.3f}, default {cell.precision:.3f}"
        bound = round(cell.mise_ratio + 0.05, 3)
        report(f"cholesky, N = {n}, rho = {rho}", cell.cholesky, "", at_most=bound, note=note)
    report("default, N = 200, rho = 0.8", means.precision[200, 0.8], "", at_most=0.70)
    for name, world, rho, bound in [
        ("on a 2-D map", scatter(200), 0.8, 0.79),
        ("at rho = 0", ring(200), 0, 1.03),
    ]:
        ratios = [
            mise_ratios(function, r2, rho, world, replications, ["precision"], rng)
            for function in FUNCTIONS
            for r2 in (0.2, 0.5, 0.8)
        ]
        report(f"default, N = 200, {name}", np.mean(ratios), "", at_most=bound)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    sys.exit(bool(misses))
