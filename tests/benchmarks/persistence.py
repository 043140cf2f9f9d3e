"""`persistence` on a large raster, and what the check for passing moves adds to other methods."""

from functools import partial

import xmobility as xm
from xmobility.core._passing_moves import check_passing_moves

from .harness import report, seconds


def added_time(name, data, w):
    """The check is timed alone, since a difference of two timings would be mostly noise."""
    methods = data.mobility
    calls = {
        "markov": methods.markov,
        "stochastic_kernel": methods.stochastic_kernel,
        "ldms_forecast": partial(methods.ldms_forecast, w, rng=0),
        "beta_convergence": methods.beta_convergence,
    }
    bare = methods.markov().drop_vars(["apparent_half_life", "lasting_half_life"])
    samples, copies = methods._transitions(None, None, None), [bare.copy() for _ in range(30)]
    check = seconds(lambda: check_passing_moves(copies.pop(), samples), 25)
    for method, call in calls.items():
        share = 100 * check / (seconds(call, 3) - check)
        note = f"{1000 * check:.1f} ms"
        report(f"check for passing moves, {method}, {name}", share, "%", at_most=10, note=note)


def main(side=1000):
    income = xm.datasets.us_income()
    report("persistence, US states", seconds(income.mobility.persistence), "s")
    methods = xm.datasets.simulate((side, side), 20, rng=0).mobility
    report(f"persistence, {side**2:,} cells x 20", seconds(methods.persistence, 3), "s", at_most=5)
    added_time("US states", income, xm.datasets.us_contiguity())
    added_time("3,136 x 50", xm.datasets.simulate((56, 56), 50, rng=0), "queen")
