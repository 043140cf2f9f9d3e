"""Moran's I, global and local, against slow twins and peers."""

import itertools

import esda
import libpysal
import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import xmobility as xm

from ..concordance.test_published import CASE_ONE
from ..helpers import (
    assert_close,
    awkward_cases,
    dealt_orders,
    ignore_cautions,
    lattice,
    panel,
    published,
    shuffled_frame,
    slow_weights,
)
from . import slow

pytestmark = ignore_cautions
either_scaling = st.sampled_from(["row", None])


@given(awkward_cases(), either_scaling)
def test_equal_the_dense_formulas(case, standardize):
    x, _, given_w = case
    keep, data = ~np.isnan(x), panel(x)
    w = slow_weights(given_w, keep, standardize)
    assume(len(set(x[keep])) > 1 and keep.sum() > 2 and w.any())
    options = {"w": shuffled_frame(given_w, data), "standardize": standardize}
    overall = data.mobility.moran(**options).squeeze()
    local = data.mobility.local_moran(**options, permutations=9).squeeze()
    assert_close(overall.moran_i, slow.moran(x[keep], w))
    assert_close(local.local_i[keep], slow.local_moran(x[keep], w))
    assert_close(local.local_i.sum() / w.sum(), overall.moran_i)
    lags = np.where(w.any(1), w @ x[keep], np.nan)
    assert_close(local.spatial_lag[keep], lags)
    assert_close(data.mobility.spatial_lag(**options).squeeze(), local.spatial_lag)
    assert (local.pvalue.isnull() == local.local_i.isnull()).all()
    if standardize:
        ratios = x[keep] / np.where(lags > 0, lags, np.nan)
        assert_close(data.mobility.relative_to_neighbors(options["w"])[keep, 0], ratios)


@given(awkward_cases(largest=6), either_scaling)
def test_moments_equal_enumeration(case, standardize):
    x, w = np.nan_to_num(case[0]), slow_weights(case[2], None, standardize)
    assume(len(set(x)) > 1 and w.any())
    orders = np.array(list(itertools.permutations(range(len(x)))))
    methods = panel(x).mobility
    overall = methods.moran(case[2], standardize=standardize).squeeze()
    null = [slow.moran(x[order], w) for order in orders]
    assert_close([overall.expected, overall.variance], [np.mean(null), np.var(null)])
    local = methods.local_moran(case[2], standardize=standardize, permutations=0).squeeze()
    for i in range(len(x)):
        null = [slow.local_moran(x[order], w)[i] for order in orders[orders[:, i] == i]]
        assert_close([local.expected[i], local.variance[i]], [np.mean(null), np.var(null)])


@pytest.mark.parametrize("valued", [False, True])
def test_draws_over_runs_and_loose_pairs(valued):
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 5, (2, 160)).astype(float)
    given_w = lattice(4, 40).toarray() + (rng.random((160, 160)) < 0.005) * (1 + valued)
    w, orders = slow_weights(given_w, None, "row"), dealt_orders(160, 7, seed=0)
    options = {"permutations": 7, "rng": 0, "keep_draws": True}
    draws = panel(x).mobility.moran(given_w, **options).draws
    assert_close(draws[0], [slow.moran(x[order], w) for order in orders])
    rose = panel(x, y).mobility.directional(given_w, relative=False, **options).squeeze()
    expected = [slow.rose((y - x)[order], w, 8) for order in orders]
    assert_close(rose.draws.T, expected)
    assert_close(rose.expected, np.mean(expected, axis=0))


@pytest.mark.parametrize(("standardize", "transformation"), [("row", "r"), (None, "o")])
@pytest.mark.parametrize("valued", [False, True])
def test_equal_esda_on_one_way_weights(standardize, transformation, valued):
    rng = np.random.default_rng(1)
    x, w = rng.lognormal(size=60), xm.weights.knn(rng.random((60, 2)), 4).to_numpy()
    w = w * rng.uniform(1, 9, w.shape) if valued else w
    theirs = esda.Moran(x, libpysal.weights.full2W(w), transformation, permutations=0)
    for assumption, suffix in [("randomization", "rand"), ("normality", "norm")]:
        ours = panel(x).mobility.moran(w, standardize=standardize, assumption=assumption).squeeze()
        expected = [getattr(theirs, f"{name}_{suffix}") for name in ("VI", "z", "p")]
        assert_close([ours.moran_i, ours.variance, ours.z, ours.pvalue], [theirs.I, *expected])
    theirs = esda.Moran_Local(x, libpysal.weights.full2W(w), transformation, permutations=0)
    ours = panel(x).mobility.local_moran(w, standardize=standardize).squeeze()
    assert_close(ours.local_i * 59 / 60, theirs.Is)
    assert_close(ours.quadrant, theirs.q)
    assert_close([ours.expected, ours.variance], [theirs.EIc, theirs.VIc])


def test_reys_figures(mexico):
    result = mexico.mobility.moran(xm.weights.block(mexico.regime))
    assert_allclose(result.moran_i, published("rey2016_table1").moran_i, atol=5e-4)
    rook = CASE_ONE.mobility.moran(lattice(4, 4, queen=False))
    assert_allclose(rook.moran_i, [0.775, 0.740], atol=5e-4)


def test_lisa_of_local_tau_is_a_chain(mexico):
    w, local = xm.weights.block(mexico.regime), mexico.mobility.local_tau().tau
    result = local.mobility.local_moran(w, rng=0)
    dense = slow_weights(w.to_numpy(), None, "row")
    assert_close(result.local_i.T, [slow.local_moran(column, dense) for column in local.values.T])
    assert result.time_end.equals(local.time_end)


def test_lags_of_the_three_by_three_example():
    grid = xr.DataArray([[3, 7, 10], [2, 12, 8], [1, 2, 3]], dims=("y", "x"))
    expected = [[7, 7, 9], [5, 4.5, 6.8], [5.33, 5.2, 7.33]]
    assert_allclose(grid.mobility.spatial_lag("queen"), expected, atol=0.005)


@pytest.mark.parametrize(("scale", "shift"), [(1e200, 0), (1e-200, 0), (1, 2.0**50), (-1, 0)])
def test_units_do_not_matter(scale, shift):
    x, w = np.random.default_rng(2).integers(0, 4, 30).astype(float), lattice(5, 6)
    for method in ("moran", "local_moran"):
        plain, moved = (
            getattr(panel(values).mobility, method)(w, permutations=999, rng=0)[["z", "pvalue"]]
            for values in (x, x * scale + shift)
        )
        xr.testing.assert_allclose(plain, moved, rtol=1e-9)
