"""Tau among neighbors: its draws and its exact moments."""

import itertools

import numpy as np
from hypothesis import assume, given

from ...helpers import (
    assert_close,
    awkward_cases,
    dealt_orders,
    ignore_cautions,
    lattice,
    panel,
)
from .. import slow

pytestmark = ignore_cautions


def test_draws_over_runs_and_loose_pairs():
    rng = np.random.default_rng(5)
    x, y = rng.integers(0, 20, (2, 120))
    w = (lattice(3, 40).toarray() > 0) ^ (rng.random((120, 120)) < 0.01)
    draws = panel(x, y).mobility.spatial_tau(w, permutations=5, rng=0, keep_draws=True).draws
    orders = dealt_orders(120, 5, seed=0)
    assert_close(draws[0], [slow.spatial_tau(x[p], y[p], w)["tau_neighbors"] for p in orders])


@given(awkward_cases(smallest=2, largest=6))
def test_spatial_tau_moments_equal_enumeration(case):
    x, y, w = slow.complete(case)
    s, near = slow.signs(x, y), slow.pattern(w)
    assume(near.any())
    null = [s[np.ix_(p, p)][near].mean() for p in itertools.permutations(range(len(x)))]
    result = panel(x, y).mobility.spatial_tau(w, permutations=0).squeeze()
    assert_close([result.expected, result.variance], [np.mean(null), np.var(null)])
