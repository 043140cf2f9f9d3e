"""What a kernel keeps of the observed values, and intervals that say nothing."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm
from xmobility.kernels.pairs._observed import data_quantiles

from ...helpers import raster
from ...processes import log_ar1

PERCENTILES = [10, 25, 50, 75, 90]


@pytest.fixture(scope="module")
def data():
    return log_ar1(np.random.default_rng(0), periods=12)


@pytest.fixture(scope="module")
def kernel(data):
    return data.mobility.stochastic_kernel()


def periods(data):
    levels = data.mobility.relative().values
    return {"initial": levels[:, :-1], "final": levels[:, 1:], "latest": levels[:, -1]}


@pytest.mark.parametrize("start", ["initial", "final", "latest"])
def test_a_projection_starts_from_the_values_themselves(data, kernel, start):
    levels, found = periods(data)[start], kernel.mobility.project(0, density=start)
    mean = (found.density * found.value).integrate("value")
    variance = (found.density * (found.value - mean) ** 2).integrate("value")
    assert_allclose([mean, variance], [levels.mean(), levels.var()], rtol=1e-3)
    assert_allclose(found.start_quantiles, np.percentile(levels, PERCENTILES))
    assert f"{np.percentile(levels, 90):.3g}" in found.mobility.summary()


def test_the_smoothed_start_is_still_there(kernel):
    smoothed = kernel.mobility.project([1, 3], smoothed=True)
    given = kernel.latest_density.rename(final="value")
    assert_allclose(smoothed.density, kernel.mobility.project([1, 3], density=given).density)
    with pytest.warns(xm.MobilityWarning, match="too wide"):
        older = kernel.drop_vars("latest_shares").mobility.project([1, 3])
    xr.testing.assert_identical(older, smoothed)
    with pytest.warns(xm.MobilityWarning, match="smoothed= has no effect"):
        kernel.mobility.project(1, density=given, smoothed=True)


def test_counts_are_repeated_values():
    rng = np.random.default_rng(0)
    values, counts = rng.normal(size=30), rng.integers(0, 9, 30)
    expected = np.percentile(np.repeat(values, counts), PERCENTILES)
    assert_allclose(data_quantiles(values, counts), expected)


def test_the_latest_values_do_not_depend_on_tiles():
    cells = raster(
        log_ar1(np.random.default_rng(0), 10_000, periods=2).values.T.reshape(2, 100, -1)
    )
    names = ["latest_shares", "latest_quantiles"]
    whole, tiled = (cells.mobility.stochastic_kernel(grid=60, tile=t)[names] for t in (None, 64))
    xr.testing.assert_allclose(whole, tiled)
    truth = np.percentile(cells.mobility.relative()[-1], PERCENTILES)
    assert_allclose(whole.latest_quantiles, truth, rtol=0.005)


def test_an_interval_that_says_nothing_is_not_printed_or_drawn():
    fast = log_ar1(np.random.default_rng(0), 100, 0.8, periods=12)
    found = fast.mobility.stochastic_kernel(grid=40, bootstrap=19, rng=0).mobility.ergodic()
    assert "not determined" not in found.mobility.summary()
    assert found.mobility.plot().collections
    found["half_life_upper"] = found.half_life_upper + 6e9
    text = " ".join(found.mobility.summary().split())
    assert "Half-life: not determined by these data" in text
    assert "project()" in text
    assert "6,000" not in text
    assert not found.mobility.plot().collections
