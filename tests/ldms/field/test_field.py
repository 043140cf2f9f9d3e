import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xmobility as xm
from xmobility.ldms.field import _smoother

from ...helpers import assert_close, ignore_cautions, ignore_few_steps, lattice, panel, raster
from .. import dense

NO_TESTS = {"bootstrap": 0, "permutations": 0}


@ignore_cautions
@given(
    st.integers(0, 2**32),
    st.sampled_from([1, 3]),
    st.sampled_from([None, 0.3, 4]),
    st.booleans(),
    st.sampled_from(["row", None]),
    st.booleans(),
)
def test_equals_the_dense_equations(seed, lag, bandwidth, adaptive, standardize, even):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((20, 7)) < 0.1, np.nan, rng.lognormal(0, 0.3, (20, 7)))
    w = rng.random((20, 20)) * (rng.random((20, 20)) < 0.15)
    starts, changes, _ = dense.vectors(values / np.nanmean(values, axis=0), w, lag, standardize)
    grid = 12 if even else tuple(np.sort(rng.uniform(0, 2, size)) for size in (9, 14))
    methods, options = panel(*values.T).mobility, {"lag": lag, "standardize": standardize}
    kernel = {"bandwidth": bandwidth, "adaptive": adaptive, "covariance": "sample"}
    field = methods.ldms(w, grid=grid, **kernel, **options, **NO_TESTS)
    k = dense.weights(dense.lattice_points(field.y, field.wy), starts, bandwidth, adaptive)
    assert field.dy.dims == ("wy", "y")
    assert_close(np.c_[field.dy.values.flat, field.dwy.values.flat], dense.local_mean(k, changes))
    assert_close(field.support.values.ravel(), (k > 0).sum(1))
    assert field.n_vectors == len(starts)
    found = methods.movement_vectors(w, **options).to_dataframe(["time", "region"]).dropna()
    assert_close(found[["level", "spatial_lag", "dy", "dwy"]], np.c_[starts, changes])


def test_the_tabulated_pilot_is_close_to_the_exact_one(monkeypatch):
    data = xm.datasets.simulate((30, 30), 6, hot_spots=0, persistence=0.7, rng=0)
    exact = data.mobility.ldms("queen", adaptive=True, **NO_TESTS)
    monkeypatch.setattr(_smoother, "_EXACT_PILOT", 0)
    tabulated = data.mobility.ldms("queen", adaptive=True, **NO_TESTS)
    error = abs(exact.dy - tabulated.dy).where(exact.support >= 10)
    assert 0 < error.max() < 0.01 * exact.dy.std()
    fixed = data.mobility.ldms("queen", **NO_TESTS)
    assert exact.dy.count() > fixed.dy.count()


def test_recovers_a_known_drift_better_as_n_grows():
    axis, errors = np.linspace(-1, 1, 7), []
    for side in (15, 60, 240):
        rng = np.random.default_rng(0)
        start = raster(rng.normal(size=(1, side, side)))
        drift = -0.3 * start + 0.4 * start.mobility.spatial_lag("rook")
        data = raster(np.r_[start, start + drift + rng.normal(0, 0.3, start.shape)])
        field = data.mobility.ldms("rook", grid=(axis, axis / 2), relative=False, **NO_TESTS)
        errors.append(float(((field.dy + 0.3 * field.y - 0.4 * field.wy) ** 2).mean() ** 0.5))
    assert errors[0] > 1.5 * errors[1] > 1.5**2 * errors[2]
    assert errors[2] < 0.02


def test_an_outlier_does_not_stretch_the_lattice(us):
    us = us.sel(time=slice(1980, None))
    us.loc["Delaware"] *= 3.4
    field = us.mobility.ldms(xm.datasets.us_contiguity(), lag=10, **NO_TESTS)
    levels = us.mobility.relative().isel(time=slice(-10)).drop_sel(region="Delaware")
    assert_close(field.y[[0, -1]], [levels.min(), levels.max()])


@ignore_few_steps
def test_one_transition_and_series_without_a_field(mexico):
    w = xm.datasets.mexico_contiguity()
    single = mexico.mobility.ldms(w, start=1940, end=1970, rng=0)
    assert (single.n_vectors, single.time, single.time_end, single.lag) == (32, 1940, 1970, 3)
    runs = mexico.expand_dims(run=3).copy()
    runs[1], runs[2] = 5, np.nan
    for adaptive in (False, True):
        field = runs.mobility.ldms(w, adaptive=adaptive, rng=0, keep_draws=True)
        assert field.isel(run=0).equals(
            mexico.mobility.ldms(w, adaptive=adaptive, rng=0, keep_draws=True)
        )
        assert (
            field[["dy", "pvalue", "pvalue_dependence"]].isel(run=[1, 2]).to_array().isnull().all()
        )
    assert runs.mobility.ldms_forecast(w, replications=5).density[1:].isnull().all()
    with pytest.raises(ValueError, match="no spread"):
        runs[1].mobility.ldms(w)


def test_uneven_steps_warn_and_calendar_months_do_not(mexico):
    w = xm.datasets.mexico_contiguity()
    with pytest.warns(xm.MobilityWarning, match="1960 to 1970 and 1940 to 1960"):
        mexico.drop_sel(time=1950).mobility.ldms(w, **NO_TESTS)
    for months in (
        pd.date_range("2001", periods=7, freq="MS"),
        pd.period_range("2001", periods=7, freq="M"),
    ):
        monthly = mexico.assign_coords(time=months)
        assert monthly.mobility.ldms(w, **NO_TESTS).n_vectors == 192
        with pytest.warns(xm.MobilityWarning, match="unequal length"):
            monthly.drop_isel(time=2).mobility.ldms(w, **NO_TESTS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": 1}, "grid must be at least 2"),
        ({"grid": 5000}, "25,000,000 lattice points"),
        ({"grid": np.arange(5)}, r"\(y_points, wy_points\)"),
        ({"grid": ([2, 1], [1, 2])}, "ascending"),
        ({"bandwidth": 0}, "bandwidth must be above 0"),
        ({"resample": "state"}, "resample='state'"),
        ({"bootstrap": -1}, "bootstrap must be at least 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        panel(*np.random.default_rng(0).random((3, 9))).mobility.ldms(lattice(3, 3), **options)
