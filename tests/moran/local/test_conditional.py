"""The conditional draws that regions share."""

import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given
from hypothesis import strategies as st

from ...helpers import (
    assert_close,
    assert_same_distribution,
    awkward_cases,
    ignore_cautions,
    panel,
    raster,
    slow_weights,
)


@pytest.mark.parametrize("valued", [False, True])
def test_conditional_draws_are_uniform_samples_of_the_others(valued):
    x = np.array([1.0, 2, 2, 4, 7, 9])
    given_w = np.tril(np.ones((6, 6))) * (np.arange(1, 7) if valued else 1)
    given_w[0, 3] = 1
    result = panel(x).mobility.local_moran(given_w, permutations=20_000, keep_draws=True, rng=0)
    z, w = (x - x.mean()) / x.std(), slow_weights(given_w, None, "row")
    for i in range(6):
        weights = w[i][w[i] > 0]
        samples = itertools.permutations(np.delete(z, i), weights.size)
        null = [z[i] * (weights @ sample) for sample in samples]
        assert_same_distribution(result.draws.values[i, 0], null)


@ignore_cautions
@given(awkward_cases(), st.sampled_from(["row", None]), st.sampled_from([None, 1, 0.3]))
def test_both_routes_count_the_same_draws_with_ties_in_both_tails(case, standardize, weight):
    x, w = case[0] / 10, case[2] if weight is None else weight * np.sign(case[2])
    assume(len(set(x[~np.isnan(x)])) > 1)
    for alternative, sign in [("less", 1), ("greater", -1)]:
        options = {"standardize": standardize, "alternative": alternative, "permutations": 99}
        quick, kept = (
            panel(x).mobility.local_moran(w, rng=0, keep_draws=keep, **options)
            for keep in (False, True)
        )
        counts = (sign * (kept.draws - kept.local_i) <= 1e-10).sum("draw")
        assert_close(quick.pvalue, ((counts + 1) / 100).where(kept.local_i.notnull()))
        xr.testing.assert_identical(quick.pvalue, kept.pvalue)


def test_counts_without_kept_draws_are_the_same_for_any_chunking():
    data = raster(np.random.default_rng(1).integers(0, 3, (3, 20, 20)) / 10)
    expected = data.mobility.local_moran("queen", rng=0)
    lazy = data.chunk(y=7, time=2).mobility.local_moran("queen", rng=0, draw_chunks=37)
    xr.testing.assert_identical(lazy.compute(), expected)
