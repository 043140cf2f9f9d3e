"""Trends and emerging hot spots on a million cells, beside skyborn, pymannkendall and xrspatial."""

from functools import partial

import numpy as np
import pymannkendall
from skyborn.calc import mann_kendall_multidim

from ..trends.noise import LIKE_XARRAY_SPATIAL, autoregression, with_gaps
from .harness import compare, report, seconds, seconds_in_turn

PERIODS = 25


def local_trend(data, few=500):
    n_cells = data[0].size
    patchy = with_gaps(np.random.default_rng(1), data, 0.1)
    ours, with_holes, skyborn = seconds_in_turn(
        [
            data.mobility.local_trend,
            patchy.mobility.local_trend,
            partial(mann_kendall_multidim, data.values),
        ],
        repeats=3,
    )
    compare(f"local_trend, {n_cells:,} cells / skyborn", ours, skyborn, 2)
    series = data.values.reshape(PERIODS, -1).T[:few]
    theirs = seconds(lambda: [pymannkendall.original_test(one) for one in series], 3)
    note = f"(extrapolated from {few} cells)"
    compare("local_trend / pymannkendall", ours, theirs * n_cells / few, 500, note)
    report("local_trend, 10% gaps over none", with_holes / ours, "x", at_most=3)


def hot_spots(data):
    ours = partial(data.mobility.hot_spots, "queen")
    report(f"hot_spots, {data[0].size:,} cells", seconds(ours, 3), "s")
    try:
        from xrspatial import emerging_hotspots
    except ImportError:
        print(
            "xarray-spatial has emerging hot spots only in its releases for Python 3.12 or later."
        )
        return
    calls = [
        partial(ours, **LIKE_XARRAY_SPATIAL),
        partial(emerging_hotspots, data, np.ones((3, 3))),
    ]
    compare("hot_spots / xarray-spatial, with its settings", *seconds_in_turn(calls, 3), 1)


def growth(data):
    small = data[:, :316, :316].copy()
    for name, arguments in {"local_trend": (), "hot_spots": ("queen",)}.items():
        calls = [partial(getattr(stack.mobility, name), *arguments) for stack in (small, data)]
        before, after = seconds_in_turn(calls, 3)
        report(f"{name}, ten times the cells", after / before, "x", at_most=12)


def main():
    data = autoregression(np.random.default_rng(0), PERIODS, (1000, 1000), 0.5)
    local_trend(data)
    hot_spots(data)
    growth(data)
