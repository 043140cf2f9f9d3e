"""Bivariate Moran's I against esda, dense formulas and enumeration; and how other= is matched."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xmobility as xm
from xmobility.core.labels._quadrants import SHORT_QUADRANTS

from ...helpers import (
    assert_close,
    awkward_cases,
    ignore_cautions,
    no_compute,
    panel,
    published,
    raster,
    slow_weights,
)

pytestmark = ignore_cautions
US = xm.datasets.us_contiguity()
NULLS = ["residuals", "independent"]
METHODS = ["moran", "local_moran"]


def scores(values):
    return (values - values.mean()) / values.std()


@pytest.mark.parametrize("null", NULLS)
def test_equals_esda(us, null):
    theirs = published("bivariate_moran")
    x, y = (us.sel(time=year, region=list(theirs.index)) for year in (1969, 2009))
    np.testing.assert_allclose(x.mobility.moran(US, other=y, null=null).moran_i, theirs.global_i)
    assert round(float(y.mobility.moran(US, other=x, null=null).moran_i), 6) == 0.358839
    local = x.mobility.local_moran(US, other=y, null=null, permutations=0)
    np.testing.assert_allclose(local.local_i, theirs.local_i * 48 / 47, rtol=1e-9)
    assert [SHORT_QUADRANTS[code - 1] for code in local.quadrant.values] == list(theirs.quadrant)
    assert local.attrs["other"].endswith("in 2009")


@settings(max_examples=25)
@given(awkward_cases(), st.sampled_from(["row", None]), st.sampled_from(NULLS))
def test_equal_the_dense_formulas(case, standardize, null):
    keep = ~np.isnan(case[0] + case[1])
    x, y, w = case[0][keep], case[1][keep], slow_weights(case[2], keep, standardize)
    assume(keep.sum() > 2 and x.std() and y.std() and w.any())
    methods = panel(case[0]).mobility
    options = {"other": case[1], "standardize": standardize, "null": null}
    expected = np.where(w.any(1), scores(x) * (w @ scores(y)), np.nan)
    overall = methods.moran(case[2], **options).squeeze()
    assert_close(overall.moran_i, np.nansum(expected) / w.sum())
    assert_close(overall.correlation, np.corrcoef(x, y)[0, 1])
    drawn = {"permutations": 19, "rng": 0, "keep_draws": True, "alternative": "less"}
    local = methods.local_moran(case[2], **options, **drawn).isel(time=0, region=keep)
    assert_close(local.local_i, expected)
    assert_close(local.spatial_lag, np.where(w.any(1), w @ y, np.nan))
    at_most = (local.draws <= local.local_i + 1e-11).sum("draw")
    assert_close(local.pvalue, np.where(w.any(1), (at_most + 1) / 20, np.nan))


@settings(max_examples=25)
@given(awkward_cases(largest=5))
def test_moments_under_independence_equal_enumeration(case):
    x, y, w = *np.nan_to_num(case[:2]), slow_weights(case[2], None, "row")
    assume(x.std() and y.std() and w.any())
    orders = np.array(list(itertools.permutations(range(len(x)))))
    local_is = np.where(w.any(1), scores(x) * (scores(y)[orders] @ w.T), np.nan)
    methods, options = panel(x).mobility, {"other": y, "null": "independent", "permutations": 0}
    overall, null = methods.moran(case[2], **options).squeeze(), np.nansum(local_is, 1) / w.sum()
    assert_close([overall.expected, overall.variance], [null.mean(), null.var()])
    local = methods.local_moran(case[2], **options).squeeze()
    for i in range(len(x)):
        null = local_is[orders[:, i] == i, i]
        assert_close([local.expected[i], local.variance[i]], [null.mean(), null.var()])


def test_on_a_small_map_the_default_is_the_robust_score_test_of_a_regression():
    rng = np.random.default_rng(0)
    x, y = scores(rng.lognormal(size=15)), scores(rng.normal(size=15))
    w = slow_weights(rng.random((15, 15)), None, "row")
    design = np.c_[np.ones(15), x]
    residual_maker = np.eye(15) - design @ np.linalg.pinv(design)
    terms = (residual_maker @ w.T @ x) * (residual_maker @ y)
    z = terms.sum() / np.sqrt(np.sum(terms**2 / np.diag(residual_maker)))
    assert_close(panel(x).mobility.moran(w, other=y).z, z)


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("method", METHODS)
def test_draws_have_the_stated_moments(us, method, null):
    call = getattr(us.sel(time=1969).mobility, method)
    result = call(US, other=us.sel(time=2009), null=null, permutations=9999, keep_draws=True, rng=0)
    errors = (result.draws.mean("draw") - result.expected) / np.sqrt(result.variance)
    assert abs(errors).max() < 0.04
    np.testing.assert_allclose(result.draws.var("draw"), result.variance, rtol=0.08)


@pytest.mark.parametrize("function", [lambda x: x, np.log, lambda x: 1 / x])
@pytest.mark.parametrize("method", METHODS)
def test_a_function_of_the_data_leaves_nothing_to_find(us, method, function):
    x = us.sel(time=1969)
    result = getattr(x.mobility, method)(US, other=function(x), permutations=99)
    assert (result.pvalue == 1).all()
    assert (result.variance == 0).all()
    assert result.z.isnull().all()


@pytest.mark.parametrize("method", METHODS)
def test_other_is_matched_by_label(us, method):
    def call(data, other):
        return getattr(data.mobility, method)(US, other=other, permutations=99, rng=0).pvalue

    x, y = us.sel(time=[1950, 1969]), us.sel(time=2009, drop=True)
    expected = call(x, y.values)
    for other in (y[::-1], pd.Series(y.values, y.region.values)[::-1]):
        assert_close(call(x, other), expected)
    assert_close(call(x.assign_coords(later=y), "later"), expected)
    only_1969 = call(x, y.expand_dims(time=[1969]))
    assert only_1969.sel(time=1950).isnull().all()
    assert_close(only_1969.sel(time=1969), expected.sel(time=1969))


@pytest.mark.parametrize("method", METHODS)
def test_a_lazy_raster_with_nodata_in_other(method):
    rng = np.random.default_rng(1)
    x, y = raster(rng.random((3, 9, 11))), raster(rng.integers(0, 9, (3, 9, 11)).astype("uint8"))
    options = {"permutations": 99, "rng": 0}
    expected = getattr(x.mobility, method)("queen", other=y.where(y != 8), **options)
    assert_close(expected.n_regions, (y != 8).sum(["y", "x"]))
    other = y.assign_attrs(_FillValue=8).transpose("x", "time", "y").chunk(x=4)
    with no_compute():
        call = getattr(x.chunk(y=5, time=2).mobility, method)
        lazy = call("queen", other=other, draw_chunks=40, **options)
    xr.testing.assert_identical(lazy.compute(), expected)


def test_options_that_do_not_go_with_other(us):
    methods, grid = us.sel(time=1969).mobility, raster(np.ones((1, 4, 4)))
    for call in (methods.moran, methods.local_moran):
        with pytest.warns(xm.MobilityWarning, match="null= has no effect.*with other="):
            call(US, null="independent")
        with pytest.raises(ValueError, match="null"):
            call(US, other=us.sel(time=2009), null="moves")
    with pytest.warns(xm.MobilityWarning, match="assumption= has no effect"):
        methods.moran(US, other=us.sel(time=2009), assumption="normality")
    with pytest.raises(ValueError, match="Leave tile out"):
        grid.chunk().mobility.local_moran("queen", other=grid, tile=2)
