"""Real rioxarray and xvec objects through every method."""

import geopandas
import numpy as np
import pytest
import rioxarray
import shapely
import xarray as xr
import xvec  # noqa: F401

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from .helpers import assert_close, ignore_cautions, ignore_few_steps, lattice
from .methods import ALL

pytestmark = ignore_few_steps
each_method = pytest.mark.parametrize("call", ALL.values(), ids=ALL)


@pytest.fixture(scope="module")
def geotiff(tmp_path_factory):
    path = tmp_path_factory.mktemp("rasters") / "lights.tif"
    lights = (
        (xm.datasets.simulate((8, 9), 4, rng=0) * 1000).astype(np.int16).reset_coords(drop=True)
    )
    lights[:, 0, :2] = -200
    lights.sortby("y", ascending=False).rio.write_crs(32633).rio.write_nodata(-200).rio.to_raster(
        path
    )
    return path


@each_method
@pytest.mark.parametrize("masked", [False, True])
def test_geotiff_in_and_out(call, geotiff, masked, tmp_path):
    with rioxarray.open_rasterio(geotiff, masked=masked) as opened:
        lights = opened.load()
    zones = (lights.x > 4) + 2 * (lights.y > 4)
    result = call(lights.mobility, "queen", zones)
    plain = lights.where(lights != -200).drop_attrs(deep=False)
    # A second variable's long name, which comes from the attrs, is among the settings.
    expected = without_markers(call(plain.mobility, "queen", zones))
    xr.testing.assert_allclose(without_markers(result), expected)
    maps = [values for values in result.data_vars.values() if {"y", "x"} <= set(values.dims)]
    if "pvalue" in result and "x" in result.pvalue.dims:
        maps.append(result.mobility.significant().astype(np.uint8))
    for values in maps:
        values.rio.to_raster(tmp_path / "out.tif")
        with rioxarray.open_rasterio(tmp_path / "out.tif") as saved:
            assert (saved.rio.crs, saved.rio.transform()) == (
                lights.rio.crs,
                lights.rio.transform(),
            )
            assert_close(saved.squeeze(), values.squeeze())


def test_nodata_leaves_three_regions():
    grid = xr.DataArray([[1, -200], [3, 4]], dims=("y", "x")).rio.write_nodata(-200)
    assert_close(grid.mobility.rank(), [[1, np.nan], [2, 3]])
    assert grid.mobility.moran("rook").expected == -1 / 2
    assert_close(grid.mobility.spatial_lag("queen"), [[3.5, np.nan], [2.5, 2]])


@each_method
def test_xvec_cube(call):
    squares = [shapely.box(x, y, x + 1, y + 1) for y in range(3) for x in range(4)]
    values = np.random.default_rng(0).random((2, 12, 4))
    cube = xr.DataArray(values, {"county": squares}, ("sector", "county", "year"))
    cube = cube.xvec.set_geom_indexes("county", crs=3857)
    regimes = np.arange(12) // 4
    result = call(cube.mobility, "queen", regimes)
    labeled = xm.weights.contiguity(cube.county[::-1])
    xr.testing.assert_identical(result, call(cube.mobility, labeled, regimes))
    plain = call(cube.drop_vars("county").mobility(region="county"), lattice(3, 4), regimes)
    xr.testing.assert_equal(result.drop_vars("county", errors="ignore"), plain)
    if "county" in result.dims:
        assert result.xindexes["county"].crs == cube.xindexes["county"].crs


@pytest.fixture(scope="module")
def aggregated():
    """A raster's means over blocks of 2 x 2 cells, by xarray and by xvec."""
    fine = xm.datasets.simulate((13, 15), 4, rng=0).reset_coords(drop=True)
    fine = fine.assign_coords(x=5e5 + 30.0 * fine.x, y=4e6 - 30.0 * fine.y)
    fine = fine.rio.write_crs(32633).rio.write_transform()
    coarse = fine.coarsen(y=2, x=2, boundary="trim").mean()
    x, y = np.meshgrid(coarse.x, coarse.y)
    blocks = geopandas.GeoSeries(shapely.box(x - 30, y - 30, x + 30, y + 30).ravel(), crs=32633)
    return coarse, fine.xvec.zonal_stats(blocks, "x", "y", method="rasterize"), blocks


@ignore_cautions
@each_method
def test_coarsened_cells_and_zonal_means_give_the_same_answer(call, aggregated):
    coarse, zonal, blocks = aggregated
    regimes = np.arange(blocks.size) // 14
    by_cell = call(coarse.mobility, "queen", regimes.reshape(coarse.shape[1:]))
    by_zone = call(zonal.mobility, "queen", regimes)
    for name, values in by_zone.data_vars.items():
        cells = by_cell[name]
        if "geometry" in values.dims:
            assert cells.rio.crs == by_zone.xindexes["geometry"].crs == blocks.crs
            cells = cells.stack(geometry=("y", "x"), create_index=False)
        if values.dtype.kind == "f":
            np.testing.assert_allclose(cells.transpose(*values.dims), values, 1e-5, 1e-9)


def test_aggregated_results_keep_their_shapes(aggregated):
    *arrays, blocks = aggregated
    for data in arrays:
        frame = data.mobility.rank_change().mobility.to_geodataframe()
        assert frame.crs == blocks.crs
        assert_close(frame.bounds, blocks.bounds)
        assert xm.weights.distance_band(data, 60).data.nnz == 2 * (6 * 6 + 5 * 7)
