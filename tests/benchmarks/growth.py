"""Every method at ten times the periods, and at ten times the regions.

``python -m tests.benchmarks.growth [name ...]`` runs some of them. Times are the processor's, on
one thread. A call may grow twice as fast as its job, for sorting and for data that outgrows the
caches.
"""

import sys
import time
import warnings

import dask
import numpy as np

import xmobility as xm

from ..methods import CHAINS, RESULTS
from .harness import misses, report

REGIONS, PERIODS = 400, 20
SLACK = 2
# Where the job itself grows more than tenfold: with the periods, and with the regions.
JOBS = {
    "local_trend": (100, 10),  # Sen's slope is a median over all pairs of periods
    "hot_spots": (100, 10),
    "persistence": (100, 10),  # correlates all pairs of periods
    "sequences": (100, 100),  # aligns all pairs of periods, for all pairs of regions
    "spline_correlogram": (10, 100),
    "rank_markov": (10, 1000),  # solves a chain with a state for each rank
}
FEWER_REGIONS = {"rank_markov": 100}


def case(regions, periods):
    # Levels above 1 suit the log t test, and levels near 1 the given grids of other calls.
    data = xm.datasets.simulate(regions, periods, hot_spots=0, persistence=0.95, rng=0)
    data = data.assign_coords(regime=("region", np.arange(regions) % 6))
    return data, xm.weights.knn(data, 6)


def processor_seconds(name, call, data, w):
    """The least of two or three runs, of which the first may have had to compile."""
    methods = (1000 * data if name == "convergence_clubs" else data).mobility
    times = []
    while len(times) < 2 or (len(times) < 3 and min(times) < 0.1):
        start = time.process_time()
        call(methods, w, data.regime)
        times.append(time.process_time() - start)
    return min(times)


def main(*names):
    calls = CHAINS | RESULTS
    for name in names or calls:
        n = FEWER_REGIONS.get(name, REGIONS)
        with dask.config.set(num_workers=1):
            base, *larger = (
                processor_seconds(name, calls[name], *case(*size))
                for size in [(n, PERIODS), (n, 10 * PERIODS), (10 * n, PERIODS)]
            )
        jobs = JOBS.get(name, (10, 10))
        for what, taken, job in zip(("periods", "regions"), larger, jobs, strict=True):
            note = f"{base:.3f} s, {taken:.3f} s"
            report(
                f"{name}, ten times the {what}", taken / base, "x", at_most=SLACK * job, note=note
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
    sys.exit(f"Missed: {', '.join(misses)}" if misses else 0)
