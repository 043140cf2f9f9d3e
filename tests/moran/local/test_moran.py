"""Local Moran's I and its clusters."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, lattice, panel, raster


def test_fdr_control_finds_a_patch_in_a_million_cells():
    values = np.random.default_rng(5).normal(size=(1, 1000, 1000))
    values[0, 400:440, 600:640] += 3
    classes = raster(values).mobility.local_moran("queen", permutations=99_999, rng=0)
    classes = classes.mobility.clusters().values[0]
    assert (classes[401:439, 601:639] == 1).mean() > 0.95
    assert 1 - np.count_nonzero(classes[399:441, 599:641]) / np.count_nonzero(classes) < 0.1


def test_a_nan_center_does_not_make_every_cell_significant():
    grid = xr.DataArray([[3, 7, 10], [2, np.nan, 8], [1, 2, 3]], dims=("y", "x"))
    result = grid.mobility.local_moran("queen", rng=0)
    assert (result.pvalue.isnull() == grid.isnull()).all()
    assert result.pvalue.min() > 0.05
    assert not result.mobility.clusters(correction=None).any()


def test_an_island_has_no_pvalue():
    w = lattice(1, 8).toarray()
    w[7] = w[:, 7] = 0
    with pytest.warns(xm.MobilityWarning, match="'r7'"):
        island = panel(np.arange(8.0) ** 2).mobility.local_moran(w).isel(region=7, time=0)
    assert island.quadrant == 0
    assert (
        island[["local_i", "spatial_lag", "z", "pvalue", "pvalue_normal"]].count().to_array().sum()
        == 0
    )


def test_clusters(us, tmp_path):
    result = us.isel(time=slice(3)).mobility.local_moran(xm.datasets.us_contiguity(), rng=0)
    classes = result.mobility.clusters(correction=None)
    assert_close(classes, result.quadrant * (result.pvalue <= 0.05))
    assert classes.flag_meanings.split()[1:4:2] == ["high_high", "low_low"]
    result.to_zarr(tmp_path / "lisa")
    assert xr.open_zarr(tmp_path / "lisa").mobility.clusters(correction=None).equals(classes)
    with pytest.warns(xm.MobilityWarning, match="dim= has no effect"):
        result.mobility.clusters(correction=None, dim="time")
    with pytest.raises(ValueError, match="needs the result of local_moran"):
        us.mobility.tau().mobility.clusters()
