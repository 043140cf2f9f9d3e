"""What the checks of the data add to a call."""

from time import perf_counter
from unittest import mock

import numpy as np

import xmobility as xm
from xmobility.checks import _run

from .harness import report

CALLS = {
    "tau": lambda m, w: m.tau(),
    "spatial_tau": lambda m, w: m.spatial_tau(w, null="moves", permutations=199, rng=0),
    "lima": lambda m, w: m.lima(w, null="moves", rng=0),
    "moran": lambda m, w: m.moran(w),
    "ldms": lambda m, w: m.ldms(w, permutations=0, rng=0),
    "stochastic_kernel": lambda m, w: m.stochastic_kernel(),
    "markov": lambda m, w: m.markov(),
    "beta_convergence": lambda m, w: m.beta_convergence(),
    "reranking": lambda m, w: m.reranking(),
    "local_trend": lambda m, w: m.local_trend(),
    "hot_spots": lambda m, w: m.hot_spots(w),
}


def added_time(call, repeats):
    """The seconds in the checks, and in the rest of the call.

    The checks are timed inside the call, since a difference of two timings would be mostly noise.
    """
    check_call, inside, totals = _run.check_call, [], []

    def timed(*args):
        start = perf_counter()
        result = check_call(*args)
        inside.append(perf_counter() - start)
        return result

    with mock.patch.object(_run, "check_call", timed):
        for _ in range(repeats + 1):
            start = perf_counter()
            call()
            totals.append(perf_counter() - start)
    return np.median(inside[1:]), np.median(np.subtract(totals, inside)[1:])


def main(side=56, repeats=7):
    panels = {
        "US states": (xm.datasets.us_income(), xm.datasets.us_contiguity()),
        f"{side**2:,} x 50": (xm.datasets.simulate((side, side), 50, hot_spots=0, rng=0), "queen"),
    }
    for name, (data, w) in panels.items():
        for method, call in CALLS.items():
            checks, rest = added_time(lambda: call(data.mobility, w), repeats)  # noqa: B023
            note = f"{1000 * checks:.1f} ms"
            report(f"checks, {method}, {name}", 100 * checks / rest, "%", at_most=10, note=note)
