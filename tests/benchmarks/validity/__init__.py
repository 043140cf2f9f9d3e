"""False alarms, coverage and power of every test, on simulated data with a known truth.

Run a part with ``python -m tests.benchmarks.validity ranks``.
"""

import importlib

PARTS = [
    "ranks",
    "pooled_ranks",
    "bivariate",
    "kernels",
    "densities",
    "chains",
    "shocks",
    "ldms",
    "convergence",
    "persistence",
    "trends",
    "checks",
]


def main(parts=PARTS):
    for part in parts:
        importlib.import_module(f".{part}", __package__).main()
