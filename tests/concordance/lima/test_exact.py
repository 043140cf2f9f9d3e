"""The exact test of the neighbor LIMA."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from xmobility.concordance.lima._exact import exact_tails

from ...helpers import (
    assert_close,
    awkward_cases,
    ignore_cautions,
    lattice,
    panel,
)
from .. import slow

pytestmark = ignore_cautions


@given(awkward_cases(largest=9))
def test_exact_pvalues_and_expectations_equal_enumeration(case):
    x, y, w = slow.complete(case)
    s, methods = slow.signs(x, y), panel(x, y).mobility
    less, greater = (methods.lima(w, alternative=side).isel(time=0) for side in ("less", "greater"))
    hood = methods.lima(w, kind="neighborhood", permutations=9).isel(time=0)
    for region, k in enumerate(slow.pattern(w).sum(1)):
        found = [less.pvalue, greater.pvalue, less.expected, hood.expected]
        expected = [np.nan] * 4
        if k:
            null, seen = slow.conditional_null(s, region, k, "neighbor"), less.lima.values[region]
            hood_mean = slow.conditional_null(s, region, k, "neighborhood").mean()
            expected = [(null <= seen).mean(), (null >= seen).mean(), null.mean(), hood_mean]
        assert np.isnan(hood.pvalue[region]) == (k == 0)
        assert_close([values[region] for values in found], expected)


@pytest.mark.parametrize(
    ("c", "d", "t", "k"),
    [
        (300, 80, 0, 33),
        (300, 80, 40, 32),
        (300, 80, 40, 70),
        (10, 5, 30, 45),
        (20, 30, 3, 50),
        (0, 50, 50, 40),
        (50, 0, 50, 40),
        (0, 0, 60, 40),
        (90_000, 9_000, 999, 40),
    ],
)
def test_exact_tails_equal_whole_number_arithmetic(c, d, t, k):
    ways = Counter()
    for i in range(k + 1):
        for j in range(k - i + 1):
            ways[i - j] += math.comb(c, i) * math.comb(d, j) * math.comb(t, k - i - j)
    nets = [net for net, count in ways.items() if count]
    n, total = c + d + t + 1, sum(ways.values())
    degrees = np.int32(np.arange(n) < len(nets)) * np.int32(k)
    counts = np.full(n, c, np.int32), np.full(n, d, np.int32)
    tails = exact_tails(*counts, degrees, np.r_[nets, np.zeros(n - len(nets), int)], n)
    expected = [
        [
            float(Fraction(sum(v for o, v in ways.items() if sign * o <= sign * net), total))
            for net in nets
        ]
        for sign in (1, -1)
    ]
    np.testing.assert_allclose(tails[:, : len(nets)], expected, rtol=1e-8)


def test_draws_approach_the_exact_pvalues_on_a_map_of_many_tiles():
    data = panel(*np.random.default_rng(0).integers(0, 30, (2, 2500)))
    exact, drawn = (
        data.mobility.lima(lattice(50, 50), alternative="less", permutations=draws, rng=0).pvalue
        for draws in (None, 19_999)
    )
    assert abs(exact - drawn).max() < 0.015
