"""Options that have no effect, and the periods that projections start from."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import norm

import xmobility as xm
from xmobility.kernels.kernel._chebyshev import density_of

from ..helpers import no_compute

GRID = np.linspace(0.4, 1.8, 60)
SNP = {
    "coords": ("lon", "lat"),
    "metric": "euclidean",
    "whitening": "sparse",
    "eigenvalue_floor": 0.5,
}


@pytest.fixture
def recent(us):
    return us.sel(time=slice(1990, 2000))


@pytest.mark.parametrize("method", ["conditional_mean", "stochastic_kernel"])
def test_the_spatial_options_are_named_without_snp(recent, method):
    with pytest.warns(xm.MobilityWarning, match="has no effect") as caught:
        found = getattr(recent.mobility, method)(**SNP)
    said = [str(w.message) for w in caught if w.category is xm.MobilityWarning]
    assert [message.split("=")[0] for message in said] == list(SNP)
    xr.testing.assert_identical(found, getattr(recent.mobility, method)())


def test_options_of_the_bootstrap_are_named_without_one(recent):
    with pytest.warns(xm.MobilityWarning, match="confidence= has no effect"):
        kernel = recent.mobility.stochastic_kernel(grid=GRID, confidence=0.9)
    with pytest.warns(xm.MobilityWarning, match="interval= has no effect"):
        kernel.mobility.ergodic(interval="percentile")


def test_a_grid_without_logarithms_is_refused_at_the_call(recent):
    with no_compute(), pytest.raises(ValueError, match="two points above zero"):
        recent.chunk().mobility.stochastic_kernel(scale="log", grid=[-2, -1, 1])


@pytest.mark.parametrize("options", [{}, {"bandwidth": (0.05, 0.03)}])
def test_each_series_starts_from_its_own_periods_with_data(recent, options):
    trimmed = recent.sel(time=slice(1991, 1998))
    both = xr.concat([recent, trimmed], "run", join="outer")
    with no_compute():
        kernel = both.chunk(time=4).mobility.stochastic_kernel(grid=GRID, **options)
        first, latest = (kernel.mobility.transitional(1, start=s) for s in ("first", "latest"))
    assert first.start_period.values.tolist() == [1990, 1991]
    assert latest.start_period.values.tolist() == [2000, 1998]
    levels = trimmed.mobility.relative()
    np.testing.assert_allclose(first.level.isel(run=1), levels.sel(time=1991))
    np.testing.assert_allclose(latest.level.isel(run=1), levels.sel(time=1998))
    expected = trimmed.mobility.stochastic_kernel(grid=GRID, **options)
    np.testing.assert_allclose(
        kernel.latest_density.isel(run=1), expected.latest_density, atol=1e-9
    )


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (pd.date_range("1990", periods=11, freq="YS"), "2000-01-01"),
        (pd.period_range("1990Q1", periods=11, freq="Q"), "1992Q3"),
        ([f"wave{n}" for n in range(11)], "wave10"),
    ],
)
def test_the_start_is_named_after_a_reload(recent, labels, expected, tmp_path):
    kernel = recent.assign_coords(time=labels).mobility.stochastic_kernel(grid=GRID)
    kernel.round(9).to_netcdf(tmp_path / "kernel.nc")
    heading = xr.load_dataset(tmp_path / "kernel.nc").mobility.transitional(1, start="latest")
    assert expected in heading.mobility.summary()


def test_a_kernel_that_lacks_the_latest_levels_says_so(recent):
    kernel = recent.mobility.stochastic_kernel(grid=GRID).drop_vars("latest_level")
    with pytest.raises(ValueError, match="Estimate the kernel again"):
        kernel.mobility.transitional(start="latest")
    assert "start_period" not in kernel.isel(sample_transition=[3]).mobility.transitional(1)


def test_a_density_from_chebyshev_nodes_is_the_plain_sum():
    rng = np.random.default_rng(0)
    values, weights = np.r_[rng.lognormal(size=5000), 1e6], rng.random(5001)
    points = np.linspace(-2, 30, 50)
    plain = norm.pdf(points[:, None], values, 0.4) @ weights / weights.sum()
    np.testing.assert_allclose(density_of(values, weights, 0.4, points), plain, atol=1e-11)
