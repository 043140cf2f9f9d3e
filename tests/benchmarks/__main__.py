"""Run the benchmarks: ``python -m tests.benchmarks [name ...]``. Fails if a target is missed."""

import argparse
import importlib
import sys
import warnings

from . import harness

NAMES = [
    "concordance",
    "moran",
    "ldms",
    "forecasts",
    "density",
    "monte_carlo",
    "markov",
    "convergence",
    "inequality",
    "persistence",
    "trends",
    "checks",
    "polygons",
    "reading",
    "page",
    "cluster",
    "regions",
    "tiles",
    "planet",
    "scaling",
    "growth",
    "million",
    "startup",
    "validity",
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all by default")
names = parser.parse_args().names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"unknown benchmarks: {', '.join(sorted(unknown))}")
warnings.simplefilter("ignore")
for name in names:
    print(f"\n{name}")
    importlib.import_module(f".{name}", __package__).main()
sys.exit(f"Missed: {', '.join(harness.misses)}" if harness.misses else 0)
