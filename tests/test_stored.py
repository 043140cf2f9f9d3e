"""Results saved in earlier formats still open, and their methods still work."""

import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from .helpers import DATA


def test_format_1_lima_and_its_seed_still_repeat(mexico):
    stored = xr.load_dataset(DATA / "format1_lima.nc")
    w, seed = xm.weights.block(mexico.regime), int(stored.attrs["seed"])
    fresh = mexico.mobility.lima(w, kind="neighborhood", rng=seed)
    xr.testing.assert_allclose(stored, fresh[list(stored.data_vars)])
    flags = stored.mobility.significant(0.5)
    assert flags.any()
    xr.testing.assert_equal(flags, fresh.mobility.significant(0.5))


def test_format_1_local_moran_gives_clusters(mexico):
    stored = xr.load_dataset(DATA / "format1_local_moran.nc")
    fresh = mexico.mobility.local_moran(xm.weights.block(mexico.regime), rng=0)
    xr.testing.assert_equal(stored.mobility.clusters(), fresh.mobility.clusters())


def test_early_files_without_named_region_dims_are_reported():
    for name in ("lima", "local_moran"):
        methods = xr.load_dataset(DATA / f"format1_{name}.nc").isel(time=0).mobility
        assert len(methods.to_geodataframe()) == 32
        assert "32 regions" in methods.summary()
        assert methods.plot().has_data()
    assert "Stochastic kernel" in xr.load_dataset(DATA / "format1_kernel.nc").mobility.summary()


def test_format_1_kernel_gives_an_ergodic_density():
    stored = xr.load_dataset(DATA / "format1_kernel.nc").mobility.ergodic()
    income = xm.datasets.us_income().sel(time=slice(1990, 2009)).reset_coords(drop=True)
    fresh = income.mobility.stochastic_kernel(
        grid=30, lag=5, bandwidth="normal_scale"
    ).mobility.ergodic()
    assert stored.half_life > 0
    stored = without_markers(stored)
    xr.testing.assert_allclose(stored, fresh[list(stored.data_vars)])
