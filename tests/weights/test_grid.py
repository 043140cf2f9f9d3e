"""The rule for a raster's neighbors, as methods apply it."""

import dask.array
import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import no_compute


@pytest.mark.parametrize("tile", [None, 2])
@pytest.mark.parametrize("kind", ["rook", "queen"])
def test_a_window_closes_at_the_antimeridian_in_either_order_of_dims(kind, tile):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((5, 6)) < 0.1, np.nan, rng.random((5, 6)))
    whole = xr.DataArray(values, {"lat": np.arange(5.0), "lon": 177.5 + np.arange(6)})
    cut = whole.assign_coords(lon=(whole.lon + 180) % 360 - 180).sortby("lon")
    expected = whole.mobility.spatial_lag(kind).roll(lon=3)
    for order in (("lat", "lon"), ("lon", "lat")):
        found = cut.mobility(region=order).spatial_lag(kind, tile=tile)
        np.testing.assert_allclose(found, expected)


def test_a_radius_that_no_tile_can_hold_is_refused_at_the_call():
    data = xr.DataArray(dask.array.ones((3000, 3000), chunks=1000), dims=("y", "x"))
    with no_compute(), pytest.raises(ValueError, match="smaller radius"):
        data.mobility.spatial_lag(xm.weights.grid(data, radius=300), tile=1000)


def _world(kind):
    """Random values on 6 x 12 cells that circle the globe, placed in one of several ways."""
    lon, lat = np.arange(15.0, 360, 30), np.arange(-50.0, 60, 20)
    data = xr.DataArray(np.random.default_rng(0).random((6, 12)), dims=("y", "x"))
    if kind == "curvilinear":
        lons = (lon + lat[:, None] / 5 + 80) % 360
        return data.assign_coords(lon=(data.dims, lons), lat=(data.dims, lat[:, None] + 0 * lons))
    if kind == "projected":
        x = (lon - 180) / 180 * 17_367_530.45
        return data.assign_coords(x=x, y=1e5 * lat).assign_attrs(crs="EPSG:6933")
    if kind == "grads":
        return data.assign_coords(x=(lon - 180) / 0.9, y=lat / 0.9).assign_attrs(crs="EPSG:4807")
    data = data.rename(x="lon", y="lat")
    if kind == "radians":
        units = {"units": "radians"}
        return data.assign_coords(lon=("lon", np.radians(lon), units), lat=np.radians(lat))
    lons = {"descending": lon[::-1], "rolled": np.roll(lon, 5), "float32": np.float32(lon + 0.1)}
    return data.assign_coords(lon=lons.get(kind, lon), lat=lat)


@pytest.mark.parametrize(
    "kind",
    ["plain", "descending", "rolled", "float32", "radians", "grads", "curvilinear", "projected"],
)
def test_a_grid_that_circles_the_globe_wraps(kind):
    world = _world(kind)
    steps = [(1, 0), (-1, 0), (0, 1), (0, -1)]
    expected = np.mean([np.roll(world.values, step, (0, 1)) for step in steps], axis=0)
    for w in ("rook", xm.weights.grid(world, "rook")):
        np.testing.assert_allclose(world.mobility.spatial_lag(w)[1:-1], expected[1:-1])
    tiled = world.chunk().mobility.spatial_lag("rook", tile=5)
    np.testing.assert_allclose(tiled[1:-1], expected[1:-1])
    assert not xm.weights.grid(world, wrap=False).attrs["wrap"]
    assert not xm.weights.grid(world[:, :-1]).attrs["wrap"]


def test_a_repeated_column_warns_and_the_remedy_closes_the_circle():
    data = xr.DataArray(np.ones((2, 13)), {"lat": [0, 30], "lon": np.arange(0, 361, 30)})
    with pytest.warns(xm.MobilityWarning, match=r"da.isel\(lon=slice\(-1\)\)"):
        data.mobility.spatial_lag("queen")
    assert xm.weights.grid(data.isel(lon=slice(-1))).attrs["wrap"]


@pytest.mark.parametrize("kind", ["radians", "grads"])
def test_a_grid_in_other_angles_has_the_distances_and_cells_of_degrees(kind):
    world, plain = _world(kind), _world("plain")
    found, expected = (xm.weights.inverse_distance(own).to_numpy() for own in (world, plain))
    np.testing.assert_allclose(found, expected)
    cells = world.mobility.local_g("queen", permutations=0).mobility.to_geodataframe()
    west, _, east, _ = cells.total_bounds
    assert east - west == pytest.approx(400 if kind == "grads" else 360)


def test_points_in_radians_or_grads_are_converted_once():
    import geopandas

    lon, lat = np.array([2.0, 2.0, 2.2]), np.array([47.0, 47.1, 47.0])
    expected = xm.weights.inverse_distance(np.c_[lon, lat], metric="haversine").to_numpy()
    sources = [geopandas.GeoSeries.from_xy(lon / 0.9, lat / 0.9, crs=4807)]
    # The second has been converted by arithmetic, and has kept its attrs.
    for convert in (np.radians, np.asarray):
        angles = {"lon": convert(lon), "lat": convert(lat)}
        coords = {name: ("cell", own, {"units": "rad"}) for name, own in angles.items()}
        mesh = xr.DataArray(np.ones(3), coords, "cell")
        sources += [mesh, (mesh.lon, mesh.lat)]
    for source in sources:
        np.testing.assert_allclose(xm.weights.inverse_distance(source).to_numpy(), expected)


@pytest.mark.parametrize(
    ("size", "dtype"),
    [(231.65635826, "float32"), (9.9, "float32"), (1, "float32"), (0.01, "float64")],
)
def test_a_distance_that_equals_the_threshold_counts(size, dtype):
    steps = size * np.arange(12)
    coords = {"y": (5e6 - steps).astype(dtype), "x": (1e6 + steps).astype(dtype)}
    data = xr.DataArray(np.ones((12, 12)), coords)
    table = data.to_dataframe("value").reset_index().astype(dtype)
    for source in (data, table, table[["x", "y"]].to_numpy()):
        for build in (xm.weights.distance_band, xm.weights.inverse_distance):
            assert build(source, size).data.nnz == 4 * 11 * 12


def test_coords_too_coarse_for_the_threshold_warn():
    points = np.float32(5e6 + np.random.default_rng(0).uniform(0, 20, (30, 2)))
    with pytest.warns(xm.MobilityWarning, match="stored so coarsely"):
        xm.weights.distance_band(points, 2)
