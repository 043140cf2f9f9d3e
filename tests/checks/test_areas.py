"""The areas of a raster's cells, and the shares by area in summaries."""

import numpy as np
import pyproj
import pytest
import rioxarray  # noqa: F401
import xarray as xr

import xmobility as xm

from ..helpers import ignore_cautions, no_compute, raster

RADIUS = 6371.0088
EARTH = 4 * np.pi * RADIUS**2


def globe(lat=np.arange(-87.5, 90, 5), lon=np.arange(2.5, 360, 5), periods=12):  # noqa: B008
    values = np.random.default_rng(0).normal(10, 0.1, (periods, len(lat), len(lon)))
    coords = {"time": 2000 + np.arange(periods), "lat": lat, "lon": lon}
    return xr.DataArray(values, coords, name="value")


def words(result):
    return " ".join(result.mobility.summary().split())


@pytest.mark.parametrize(
    "data",
    [
        globe(),
        globe(lat=np.arange(90, -91, -10.0)),
        globe(lon=np.r_[5:180:10, -175:0:10]).transpose("lon", "time", "lat"),
    ],
    ids=["centers", "rows on the poles", "across the seam"],
)
def test_the_cells_of_a_globe_add_up_to_the_earth(data):
    area = data.mobility.cell_area()
    assert area.dims == tuple(dim for dim in data.dims if dim != "time")
    assert area.units == "km2"
    np.testing.assert_allclose(area.sum(), EARTH)


def test_a_curvilinear_grid_agrees_with_a_straight_one():
    straight = globe(np.arange(40, 70.0), np.arange(10, 30.0))
    lat, lon = xr.broadcast(straight.lat, straight.lon)
    coords = {"lat": (("y", "x"), lat.values), "lon": (("y", "x"), lon.values)}
    curved = xr.DataArray(straight.values, coords, ("time", "y", "x"))
    np.testing.assert_allclose(curved.mobility.cell_area(), straight.mobility.cell_area(), 1e-3)


@pytest.mark.parametrize(("crs", "y"), [(3857, 8e6), (3413, -3e6), (3035, 3e6), (2263, 2e5)])
def test_projected_cells_have_their_geodesic_areas(crs, y):
    coords = {"y": y - 1e4 * np.arange(90), "x": 1e6 + 1e4 * np.arange(80)}
    area = xr.DataArray(np.ones((90, 80)), coords).rio.write_crs(crs).mobility.cell_area()
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
    for cell in (area[0, 0], area[47, 13], area[-1, -1]):
        offsets = 5e3 * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
        corners = to_degrees(cell.x.item() + offsets[0], cell.y.item() + offsets[1])
        expected = abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0]) / 1e6
        np.testing.assert_allclose(cell, expected, rtol=0.01)
    assert area.rio.crs == crs


def test_bounds_are_read_from_the_dataset_for_any_part_of_the_grid():
    edges = np.array([-90.0, -20, 0, 75, 90])
    dataset = globe(lat=[-30.0, -10, 10, 80]).to_dataset()
    dataset["lat_bnds"] = ("lat", "nv"), np.c_[edges[:-1], edges[1:]]
    dataset.lat.attrs["bounds"] = "lat_bnds"
    bands = dataset.value[:, 1:].mobility.cell_area(dataset=dataset).sum("lon")
    np.testing.assert_allclose(bands, EARTH / 2 * np.diff(np.sin(np.deg2rad(edges)))[1:])


@pytest.mark.parametrize(
    ("units", "scale"), [("m2", 1e-6), ("m^2", 1e-6), ("km**2", 1), ("ha", 0.01)]
)
def test_cell_measures_come_first(units, scale):
    data = globe().assign_attrs(cell_measures="volume: v area: areacella")
    stated = data[0].drop_vars("time").drop_attrs().assign_attrs(units=units)
    as_coord = data.assign_coords(areacella=stated).mobility.cell_area()
    np.testing.assert_allclose(as_coord, scale * stated)
    dataset = xr.Dataset({"value": data, "areacella": stated})
    np.testing.assert_allclose(data.mobility.cell_area(dataset=dataset), scale * stated)
    with pytest.warns(xm.MobilityWarning, match="'areacella', which the array lacks"):
        np.testing.assert_allclose(data.mobility.cell_area().sum(), EARTH)


def test_lazy_areas_stay_lazy():
    with no_compute():
        lazy = globe().chunk(lat=10, lon=20).mobility.cell_area()
    assert lazy.chunks == globe()[0].chunk(lat=10, lon=20).chunks
    xr.testing.assert_allclose(lazy, globe().mobility.cell_area())


def test_areas_that_cannot_be_known_are_refused(mexico):
    with pytest.raises(ValueError, match="needs a raster"):
        mexico.mobility.cell_area()
    with pytest.raises(ValueError, match="Nothing says how large"):
        raster(np.ones((2, 3, 4))).mobility.cell_area()


@ignore_cautions
def test_the_areas_mend_a_weighted_method():
    data = globe(periods=2)
    data = data + (abs(data.lat) > 60)
    options = {"cutoffs": [10.5], "relative": False}
    by_cell = data.mobility.markov(**options)
    assert "Caution: The largest cell has 22.9 times the area" in words(by_cell)
    assert "population=da.mobility.cell_area()" in words(by_cell)
    by_area = data.mobility.markov(population=data.mobility.cell_area(), **options)
    assert "largest cell" not in words(by_area)
    np.testing.assert_allclose(by_cell.latest_share[1], 1 / 3)
    np.testing.assert_allclose(by_area.latest_share[1], 1 - np.sin(np.pi / 3))


def test_summaries_give_shares_by_area_where_cells_differ(tmp_path):
    data = globe()
    data = data + (data.time - 2000) * (abs(data.lat) > 60)
    trends = data.mobility.local_trend()
    trends.to_netcdf(tmp_path / "trends.nc")
    for result in (trends, xr.load_dataset(tmp_path / "trends.nc")):
        share = words(result).partition("Shares of the area: rising ")[2].partition("%")[0]
        assert 13.4 <= float(share) < 15
    assert "Shares of the area: hot 1" in words(data.mobility.hot_spots("queen"))
    assert "Shares of the area" in words(data[-1].mobility.local_g("queen"))
    assert "area" not in words(data.sel(lat=slice(-20, 20)).mobility.local_trend())


def test_a_summary_goes_by_cell_measures():
    data = raster(np.random.default_rng(0).normal(10, 0.1, (12, 10, 10)))
    data = data + (data.time - 2000) * (data.x < 1)
    area = xr.where(data.x < 1, 16, 1).broadcast_like(data[0])
    data = data.assign_coords(area=area).assign_attrs(cell_measures="area: area")
    summary = data.mobility.local_trend().mobility.summary(alpha=0.001)
    assert "rising 80.0%" in " ".join(summary.split())
