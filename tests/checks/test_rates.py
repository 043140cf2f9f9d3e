"""Rates made comparable across populations."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import assert_close, no_compute
from .panels import people, rates


@pytest.fixture
def population():
    return people(np.random.default_rng(0), 1, side=12)[0]


@pytest.fixture
def data(population):
    return rates(np.random.default_rng(1), population.expand_dims("run"), periods=8)[0]


def test_esdas_documented_example():
    events = np.array([30, 25, 25, 15, 33, 21, 30, 20])
    at_risk = np.array([100, 100, 110, 90, 100, 90, 110, 90])
    found = xr.DataArray(events / at_risk, dims="region").mobility.standardize_rate(at_risk)
    np.testing.assert_allclose(found[:4], [1.03843594, -0.04099089, -0.56250375, -1.73061861])


def test_each_period_equals_esda(data, population):
    smoothing = pytest.importorskip("esda.smoothing")
    at_risk = population.values.ravel()
    for rate, found in zip(data, data.mobility.standardize_rate(population), strict=True):
        expected = smoothing.assuncao_rate(rate.values.ravel() * at_risk, at_risk)
        np.testing.assert_allclose(found.values.ravel(), expected, rtol=1e-7)


def test_rates_for_many_people_need_per(data, population):
    expected = data.mobility.standardize_rate(population)
    found = (1e5 * data).mobility.standardize_rate(population, per=100_000)
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    with pytest.warns(xm.MobilityWarning, match="per=100_000"):
        (1e5 * data).mobility.standardize_rate(population)


def test_a_region_without_people_or_a_rate_is_left_out(data, population):
    is_kept = data.x > 1
    expected = data[..., 2:].mobility.standardize_rate(population[:, 2:])
    for found in (
        data.where(is_kept).mobility.standardize_rate(population),
        data.mobility.standardize_rate(population.where(is_kept, 0)),
    ):
        assert found[..., :2].isnull().all()
        assert_close(found[..., 2:], expected)


def test_lazy_rates_stay_lazy(data, population):
    with no_compute():
        lazy = data.chunk(time=3, y=5).mobility.standardize_rate(population)
    xr.testing.assert_identical(lazy.compute(), data.mobility.standardize_rate(population))


def test_what_is_no_rate_is_refused(data, population):
    with pytest.raises(ValueError, match="negative"):
        (data - 0.01).mobility.standardize_rate(population)
    with pytest.raises(TypeError, match="number at risk"):
        data.mobility.standardize_rate(None)
    assert (0 * data).mobility.standardize_rate(population).isnull().all()
