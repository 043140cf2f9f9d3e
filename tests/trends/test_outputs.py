"""Summaries and GeoTIFFs of trends and hot spots, and input from other libraries' aggregation."""

import geopandas
import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import shapely
import xarray as xr
import xvec  # noqa: F401

from ..helpers import lattice
from .noise import planted

CALLS = {
    "local_trend": lambda data, w: data.mobility.local_trend(),
    "hot_spots": lambda data, w: data.mobility.hot_spots(w),
    "local_g": lambda data, w: data.mobility.local_g(w, permutations=9999, rng=0),
}


@pytest.fixture(scope="module")
def lights():
    data = planted(np.random.default_rng(0))[0][:, :60].rename("lights")
    data = data.assign_coords(y=3e6 - 1e3 * np.arange(60), x=4e6 + 1e3 * np.arange(120))
    data[:, 40:, :20] = np.nan
    return data.rio.write_crs(3035).rio.write_transform()


def classes_in(path):
    """Each cell's class name, and the color of each name."""
    with rasterio.open(path) as file:
        tags, colors = file.tags(1), file.colormap(1)
        codes = map(int, tags["flag_values"].split())
        names = dict(zip(codes, tags["flag_meanings"].split(), strict=True))
        assert file.crs.to_epsg() == 3035
        cells = np.vectorize({**names, file.nodata: "nodata"}.get, "O")(file.read(1))
    return cells, {name: colors[code] for code, name in names.items()}


@pytest.mark.parametrize("lazy", [False, True])
def test_a_geotiff_of_patterns_has_names_and_colors(lights, tmp_path, lazy):
    result = (lights.chunk(x=50) if lazy else lights).mobility.hot_spots("queen")
    cells, colors = classes_in(result.mobility.to_raster(tmp_path / "a.tif", variables="pattern"))
    table = result.mobility.to_table()
    assert list(cells.ravel()) == list(table["pattern"].astype(object).fillna("nodata"))
    assert len(set(colors.values())) == 17
    assert (cells[9, 10], cells[27, 10]) == ("new_hot_spot", "new_cold_spot")


def test_a_geotiff_of_trends_has_names_and_colors(lights, tmp_path):
    result = lights.mobility.local_trend()
    cells, colors = classes_in(result.mobility.to_raster(tmp_path / "a.tif", variables="cluster"))
    assert (cells[9, 36], cells[27, 36], cells[50, 0]) == ("rising", "falling", "nodata")
    assert len(set(colors.values())) == 3


def test_summaries_count_what_the_results_hold(lights):
    def words(result):
        return " ".join(result.mobility.summary().split())

    trend, spots = lights.mobility.local_trend(), lights.mobility.hot_spots("queen")
    assert f"rising {int((trend.mobility.clusters() == 1).sum())} " in words(trend)
    assert "only passing noise" in words(trend)
    assert "no steady drift" in words(lights.mobility.local_trend(null="walk"))
    hot, cold = (int((spots.pattern == code).sum()) for code in (3, -3))
    assert f"intensifying {hot} {cold} " in words(spots)
    assert "makes hot spots too" in words(lights.mobility.hot_spots("queen", baseline="pooled"))


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_coarsened_raster_keeps_its_crs_and_neighbors(lights, call, tmp_path):
    coarse = lights.coarsen(y=7, x=7, boundary="trim").mean()
    result = call(coarse, "queen")
    xr.testing.assert_equal(result, call(coarse, lattice(8, 17)))
    with rasterio.open(result.mobility.to_raster(tmp_path / "coarse.tif")) as file:
        assert file.crs.to_epsg() == 3035
        assert file.transform[:6] == (7000, 0, 4e6 - 500, 0, -7000, 3e6 + 500)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_zonal_statistics_keep_their_crs_and_neighbors(lights, call):
    west, _, _, north = lights.rio.bounds()
    corners = [(west + 1e4 * x, north - 1e4 * y) for y in range(4) for x in range(12)]
    zones = geopandas.GeoSeries([shapely.box(x, y - 1e4, x + 1e4, y) for x, y in corners], crs=3035)
    zonal = lights.xvec.zonal_stats(zones, "x", "y", method="rasterize")
    result = call(zonal, "queen")
    expected = call(lights[:, :40].coarsen(y=10, x=10).mean(), "queen")
    for name in {"slope", "z", "pattern"} & set(result):
        found = result[name].transpose(..., "geometry").values.ravel()
        np.testing.assert_allclose(found, expected[name].values.ravel(), atol=1e-5)
    assert result.mobility.to_geodataframe().crs == zones.crs
