"""Weights from grids, polygons and points."""

import sys
from pathlib import Path

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pyproj import Geod
from scipy.spatial.distance import cdist

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, lattice, raster

SQUARES = [shapely.box(x, y, x + 1, y + 1) for y in range(3) for x in range(4)]


@ignore_cautions
@given(
    st.tuples(st.integers(1, 6), st.integers(1, 7)),
    st.sampled_from(["rook", "queen"]),
    st.integers(1, 8),
    st.booleans(),
)
def test_grid(shape, kind, radius, wrap):
    down, across = (abs(a[:, None] - a) for a in np.indices(shape).reshape(2, -1))
    across = np.minimum(across, shape[1] - across) if wrap else across
    steps = down + across if kind == "rook" else np.maximum(down, across)
    w = xm.weights.grid(shape, kind, radius=radius, wrap=wrap)
    assert_array_equal(w.to_numpy(), (steps > 0) & (steps <= radius))
    assert (np.diff(w.data.linear_loc()) > 0).all()
    rng = np.random.default_rng(0)
    data = raster(np.where(rng.random((1, *shape)) < 0.2, np.nan, rng.random((1, *shape))))
    by_rule, by_links = data.chunk().mobility.spatial_lag(w), data.mobility.spatial_lag(w)
    assert by_rule.identical(by_links)


def test_grid_weights_follow_labels_and_edits():
    data = raster(np.random.default_rng(0).random((2, 4, 5))).chunk()
    w = xm.weights.grid(data, radius=2)
    flipped = data.sortby("y").mobility.spatial_lag(w).reindex_like(data)
    assert_close(flipped, data.mobility.spatial_lag(w))
    edited = w.copy(data=xm.weights.grid(data, "rook").data)
    assert data.mobility.spatial_lag(edited).equals(data.mobility.spatial_lag("rook"))
    cropped = data.isel(x=slice(3))
    assert_close(cropped.mobility.spatial_lag(edited), cropped.mobility.spatial_lag("rook"))


def test_a_shuffled_axis_is_refused_and_rolled_longitudes_are_not():
    data = xr.DataArray([[1.0, 2, 3, 4]], {"lon": [180, 270, 0, 90]}, ("lat", "lon"))
    assert_close(data.mobility.spatial_lag(xm.weights.grid(data, wrap=True)), [[3, 2, 3, 2]])
    with pytest.raises(ValueError, match=r"out of order.*sortby\('lon'\)"):
        data.assign_coords(lon=[1, 3, 2, 4]).mobility.spatial_lag("rook")


@pytest.mark.parametrize("kind", ["rook", "queen"])
def test_contiguity(kind):
    frame = geopandas.GeoDataFrame({"id": list("lkjihgfedcba")}, geometry=SQUARES)
    w = xm.weights.contiguity(frame, kind, regions="id")
    assert_array_equal(w.to_numpy(), lattice(3, 4, kind == "queen").toarray())
    assert list(w.region.values) == list(frame.id)
    assert (
        xm.weights.contiguity(frame.set_index("id").geometry, kind).as_numpy().equals(w.as_numpy())
    )


def test_contiguity_without_common_vertices_and_with_gaps():
    shapes = [shapely.box(0, 0, 3, 1), None, shapely.box(1, 1, 2, 2), shapely.Polygon()]
    w = xm.weights.contiguity(geopandas.GeoSeries(shapes), "rook")
    assert xm.weights.to_edges(w).values.tolist() == [[0, 2, 1], [2, 0, 1]]


def test_contiguity_of_the_us_states():
    states = geopandas.read_file(Path(libpysal.__file__).parent / "examples/us_income/us48.shp")
    built, bundled = (
        xm.weights.contiguity(states, regions="STATE_NAME"),
        xm.datasets.us_contiguity(),
    )
    assert built.as_numpy().reindex_like(bundled).equals(bundled.as_numpy())


@pytest.fixture(params=["euclidean", "haversine"])
def scattered(request):
    lon, lat = np.random.default_rng(0).uniform((-180, -90), (180, 90), (80, 2)).T
    points = np.c_[lon, lat]
    if request.param == "euclidean":
        return points, request.param, cdist(points, points)
    ends = np.broadcast_arrays(lon[:, None], lat[:, None], lon, lat)
    return points, request.param, Geod(a=6371.0088, f=0).inv(*ends)[2]


def test_distance_weights(scattered):
    points, metric, distances = scattered
    np.fill_diagonal(distances, np.inf)
    nearest = distances <= np.sort(distances, axis=1)[:, [3]]
    assert_array_equal(xm.weights.knn(points, 4, metric=metric).to_numpy(), nearest)
    reach = np.sort(distances.ravel())[600]
    near = distances <= reach * (1 + 1e-12)
    assert_array_equal(xm.weights.distance_band(points, reach, metric=metric).to_numpy(), near)
    inverse = xm.weights.inverse_distance(points, reach, power=2, metric=metric)
    assert_close(inverse.to_numpy(), near / distances**2)
    assert_close(xm.weights.inverse_distance(points, metric=metric).to_numpy(), 1 / distances)


def test_every_form_of_locations(us):
    table = pd.DataFrame({"Latitude": us.lat, "Longitude": us.lon}, us.region.values)
    points = geopandas.GeoSeries.from_xy(us.lon, us.lat, index=table.index, crs=4326)
    expected = xm.weights.inverse_distance(np.c_[us.lon, us.lat], metric="haversine").to_numpy()
    for source, options in [
        (us, {}),
        (us.isel(time=[0, 1]), {}),
        (us, {"coords": ("lat", "lon")}),
        (us.rename(lon="a", lat="b"), {"coords": ("a", "b")}),
        ((us.lon, us.lat), {}),
        (table, {}),
        (xr.DataArray(table, dims=("region", "axis")).T, {}),
        (points, {}),
    ]:
        w = xm.weights.inverse_distance(source, **options)
        assert_close(w.to_numpy(), expected)
        assert list(w.region.values) == list(us.region.values)


def test_distances_between_cells():
    data = raster(np.random.default_rng(0).random((1, 4, 5))).assign_coords(x=np.arange(5))
    w = xm.weights.distance_band(data.transpose("x", ...), 1)
    assert data.mobility.spatial_lag(w).equals(data.mobility.spatial_lag("rook"))


def test_regions_at_one_place():
    points = [[0, 0]] * 5 + [[1, 1]]
    assert (xm.weights.summary(xm.weights.knn(points, 2)).n_neighbors == 2).all()
    assert xm.weights.distance_band(points, 0.5).data.nnz == 20
    with pytest.raises(ValueError, match="same place"):
        xm.weights.inverse_distance(points)


MANY = np.random.default_rng(0).random((100_000, 2))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda w: w.knn(MANY[:3], 3), ValueError, "at most 2"),
        (lambda w: w.knn(MANY, 5000), ValueError, "500,000,000 links"),
        (lambda w: w.inverse_distance(MANY), ValueError, "links.*smaller threshold"),
        (lambda w: w.distance_band(MANY, 0), ValueError, "threshold must be above 0"),
        (lambda w: w.knn(MANY.T, 1), ValueError, r"shape \(regions, 2\)"),
        (lambda w: w.knn([[0, 0], [np.nan, 1]], 1), ValueError, "no location: 1"),
        (
            lambda w: w.knn([[40, -120], [0, 0]], 1, metric="haversine"),
            ValueError,
            "longitude first",
        ),
        (lambda w: w.knn(xm.datasets.mexico().drop_vars("lon"), 1), ValueError, r"coords=\(x, y\)"),
        (lambda w: w.knn("points.csv", 1), TypeError, "must be numbers"),
        (lambda w: w.grid((10**5, 10**5)), ValueError, "'queen' to the method"),
        (lambda w: w.grid(xm.datasets.mexico()), ValueError, "needs a raster"),
        (lambda w: w.grid((3, 3), "bishop"), ValueError, "kind='bishop'"),
        (lambda w: w.contiguity(MANY), TypeError, "needs polygons"),
        (lambda w: w.contiguity(geopandas.GeoSeries.from_xy([0], [0])), ValueError, "'Point'.*knn"),
        (lambda w: xm.datasets.mexico().mobility.moran("queen"), ValueError, "needs a raster"),
    ],
)
def test_bad_requests(call, error, message):
    with pytest.raises(error, match=message):
        call(xm.weights)


def test_a_missing_extra_is_named(monkeypatch):
    squares = geopandas.GeoSeries(SQUARES)
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(ImportError, match=r"xmobility\[geo\]"):
        xm.weights.contiguity(squares)


def test_coords_beside_a_pair_of_arrays_warn():
    income = xm.datasets.us_income()
    with pytest.warns(xm.MobilityWarning, match="coords= has no effect"):
        xm.weights.knn((income.lon, income.lat), 2, coords=("lon", "lat"))
