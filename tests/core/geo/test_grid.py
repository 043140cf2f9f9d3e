"""Every export and distance puts a grid's cells where rasterio and rioxarray do."""

import matplotlib.pyplot as plt
import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray
import shapely
import xarray as xr
from rasterio import Affine
from scipy.spatial.distance import cdist

import xmobility as xm

from ...helpers import assert_close

# Older versions of affine have no other operator.
pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul")
FEET = 2263  # New York's state plane


def random_transform(rng, kind):
    size = rng.uniform(10, 1000, 2) * rng.choice([-1, 1], 2)
    turn = {
        "straight": Affine.identity(),
        "rotated": Affine.rotation(rng.uniform(5, 85)),
        "sheared": Affine.shear(rng.uniform(5, 40), 0),
    }[kind]
    return Affine.translation(*rng.uniform(2e5, 7e5, 2)) * turn * Affine.scale(*size)


def numbered_scene(path, shape, transform, crs):
    """Two periods in which each cell holds its own number, opened by rioxarray."""
    numbers = np.arange(np.prod(shape), dtype="f4").reshape(shape)
    with rasterio.open(path, "w", "GTiff", *shape[::-1], 2, crs, transform, "float32") as file:
        file.write(np.stack([numbers, numbers]))
    with rioxarray.open_rasterio(path) as scene:
        return scene.load().rename(band="time").rename("number")


def places_in(path):
    """Each value in the first band, the center of its cell, and the CRS."""
    with rioxarray.open_rasterio(path, masked=True) as image:
        values, transform, crs = image.values[0], image.rio.transform(), image.rio.crs
    rows, columns = np.nonzero(~np.isnan(values))
    return values[rows, columns], np.transpose(transform * (columns + 0.5, rows + 0.5)), crs


@pytest.mark.parametrize("kind", ["straight", "rotated", "sheared"])
@pytest.mark.parametrize("seed", range(12))
def test_exports_and_distances_agree_with_the_file(seed, kind, tmp_path):
    rng = np.random.default_rng([seed, len(kind), ord(kind[0])])
    shape, crs = tuple(rng.integers(4, 8, 2)), int(rng.choice([32633, FEET]))
    transform = random_transform(rng, kind)
    data = numbered_scene(tmp_path / "in.tif", shape, transform, f"EPSG:{crs}")
    rows, columns = np.indices(shape).reshape(2, -1) + 0.5
    right, area, unit = np.transpose(transform * (columns, rows)), abs(transform.determinant), 1

    if rng.random() < 0.3:  # as with parse_coordinates=False
        data = data.drop_vars(["x", "y", "xc", "yc"], errors="ignore")
    elif rng.random() < 0.7:  # the stored transform goes stale
        step = int(rng.choice([-1, 2]))
        data, area = data.isel(y=slice(1, None), x=slice(None, None, step)), area * abs(step)
    names = [name for name in ("x", "y", "xc", "yc") if name in data.coords]
    if names and rng.random() < 0.5:
        unit = pyproj.CRS(crs).axis_info[0].unit_conversion_factor / 1000
        data = data.assign_coords({n: (data[n] * unit).assign_attrs(units="km") for n in names})
    data = data.transpose(*rng.permutation(data.dims))
    if rng.random() < 0.5:
        data.to_netcdf(tmp_path / "saved.nc")
        data = xr.load_dataarray(tmp_path / "saved.nc", decode_coords="all")
    accessor = data.mobility(region=tuple(map(str, rng.permutation(["x", "y"]))))

    numbers, centers, found = places_in(accessor.to_raster(tmp_path / "out.tif"))
    assert (found.to_epsg(), numbers.size) == (crs, data.size // 2)
    np.testing.assert_allclose(centers, right[numbers.astype(int)], rtol=0, atol=1e-4)

    frame = accessor.to_geodataframe()
    centroids = shapely.get_coordinates(frame.centroid)
    np.testing.assert_allclose(centroids, right[frame.number.astype(int)], rtol=0, atol=1e-4)
    np.testing.assert_allclose(frame.area, area, rtol=1e-6)
    assert frame.crs.to_epsg() == crs

    cells = right[data.isel(time=0).transpose("y", "x").values.ravel().astype(int)] * unit
    apart = cdist(cells, cells)
    reach = 1.01 * np.median(apart)
    band = xm.weights.distance_band(data, 2 * reach).to_numpy()
    np.testing.assert_array_equal(band, (apart > 0) & (apart <= 2 * reach))


@pytest.mark.parametrize("kind", ["straight", "rotated"])
def test_a_coarsened_grid_keeps_its_corners(kind, tmp_path):
    transform = random_transform(np.random.default_rng(0), kind)
    data = numbered_scene(tmp_path / "in.tif", (4, 8), transform, "EPSG:32633")
    whole = data.mobility.to_geodataframe().total_bounds
    # The second leaves a single row, whose height no pair of coords gives.
    for factor in (2, 4):
        coarse = data.coarsen(x=factor, y=factor).mean()
        assert_close(coarse.mobility.to_geodataframe().total_bounds, whole)
        with rasterio.open(coarse.mobility.to_raster(tmp_path / "out.tif")) as file:
            assert_close(abs(file.transform.determinant), abs(transform.determinant) * factor**2)


def test_maps_of_a_rotated_grid(tmp_path):
    transform = Affine(24, 18, 500_000, 18, -24, 4_000_000)
    data = numbered_scene(tmp_path / "in.tif", (4, 5), transform, "EPSG:32633")
    moves = data.mobility(region=("x", "y")).rank_change()
    moves.mobility.plot()
    nodes = plt.gcf().axes[0].collections[0].get_coordinates()
    plt.close("all")
    assert_close(nodes[[0, -1], [0, -1]], [transform * (0, 0), transform * (5, 4)])
    assert '"Patches"' in moves.mobility.explore().html


@pytest.mark.parametrize(
    ("lon", "west"),
    [
        ([177, 179, -179, -177], 176),
        ([-179, -177, 177, 179], 176),
        ([357, 359, 1, 3], -4),
        ([177, 179, 181, 183], 176),
        ([-135, -45, 45, 135], -180),
    ],
)
def test_a_window_across_the_seam_is_one_piece(lon, west, tmp_path):
    data = xr.DataArray([lon, lon], {"lat": [1, -1], "lon": lon}, name="own").astype(float)
    with rasterio.open(data.mobility.to_raster(tmp_path / "out.tif")) as file:
        assert (file.shape, file.bounds.left) == ((2, 4), west)
    values, centers, _ = places_in(tmp_path / "out.tif")
    assert_close(centers[:, 0] % 360, values % 360)
    frame = data.mobility.to_geodataframe()
    assert_close(shapely.get_x(shapely.centroid(frame.geometry.values)), frame.own)


@pytest.mark.parametrize("numbered", [False, True])
def test_a_curvilinear_grid(numbered, tmp_path):
    j, i = np.indices((4, 5))
    lon, lat = (178 + i + 0.1 * j**2 + 180) % 360 - 180, 50 + 0.6 * j + 0.1 * i**2
    coords = {
        "nav_lon": (("y", "x"), lon, {"standard_name": "longitude"}),
        "nav_lat": (("y", "x"), lat, {"units": "degrees_north"}),
    }
    data = xr.DataArray(1.0 + i + j, coords, ("y", "x"))
    data = data.assign_coords(y=range(4), x=range(5)) if numbered else data
    points = np.c_[lon.ravel(), lat.ravel()]
    right = xm.weights.distance_band(points, 120, metric="haversine")
    assert_close(xm.weights.distance_band(data, 120).to_numpy(), right.to_numpy())
    frame = data.mobility.to_geodataframe()
    assert frame.crs.to_epsg() == 4326
    assert shapely.contains_xy(frame.geometry.values, *points.T).all()
    assert shapely.area(frame.geometry.values).max() < 1
    with pytest.raises(ValueError, match=r"nav_lon.*curvilinear.*to_geodataframe"):
        data.mobility.to_raster(tmp_path / "out.tif")


def test_coords_that_were_converted_but_still_say_kilometers(tmp_path):
    coords = {d: (d, 1.5e6 + 1e3 * np.arange(3), {"units": "km"}) for d in "yx"}
    data = xr.DataArray(np.ones((3, 3)), coords).rio.write_crs(32633)
    with rasterio.open(data.mobility.to_raster(tmp_path / "out.tif")) as file:
        assert file.res == (1000, 1000)


def test_stacked_cells_are_points_in_the_right_crs():
    coords = {d: (d, 500.0 + np.arange(2), {"units": "km"}) for d in "yx"}
    points = xr.DataArray([1.0, 2], {d: ("region", *c[1:]) for d, c in coords.items()}, "region")
    frame = points.rio.write_crs(32633).mobility.to_geodataframe()
    assert (frame.crs.to_epsg(), frame.geometry.x[0]) == (32633, 500_000)
    both = points.assign_coords(lon=("region", [15, 16]), lat=("region", [4, 5]))
    frame = both.rio.write_crs(32633).mobility.to_geodataframe()
    assert (frame.crs.to_epsg(), frame.geometry.x[0]) == (4326, 15)


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_partial_cell_that_coarsen_leaves_counts_as_a_whole_one(side, tmp_path):
    values = np.random.default_rng(0).random((121, 121))
    fine = xr.DataArray(values, {"y": -0.5 - np.arange(121), "x": 0.5 + np.arange(121)})
    coarse = fine.coarsen(y=30, x=30, boundary="pad", side=side).mean()
    plain = coarse.drop_vars(["x", "y"])
    assert_close(coarse.mobility.spatial_lag("rook"), plain.mobility.spatial_lag("rook"))
    with rasterio.open(coarse.mobility.to_raster(tmp_path / "out.tif")) as file:
        assert (file.res, file.bounds.left) == ((30, 30), 0 if side == "left" else -29)


@pytest.mark.parametrize("names", [("x", "y"), ("lon", "lat")])
@pytest.mark.parametrize("flat", [False, True])
def test_auxiliary_coords_come_before_row_and_column_numbers(names, flat, tmp_path):
    x, y = xr.DataArray([10.0, 12, 14], dims="column"), xr.DataArray([51.0, 49, 47], dims="row")
    coords = dict(zip(names, (x, y) if flat else xr.broadcast(x, y), strict=True))
    data = xr.DataArray(np.ones((3, 3)), {"row": range(3), "column": range(3)}).assign_coords(
        coords
    )
    with rasterio.open(data.mobility(region=data.dims).to_raster(tmp_path / "out.tif")) as file:
        assert_close(file.bounds, [9, 46, 15, 52])
    assert xm.weights.inverse_distance(data, metric="euclidean").data.data.max() == 0.5


def test_numbered_dims_that_are_no_map_give_no_locations():
    data = xr.DataArray(np.ones((3, 4)), {"county": [1, 3, 5], "wave": [1, 2, 3, 4]})
    with pytest.raises(ValueError, match="No lon and lat"):
        xm.weights.knn(data, 1)
    assert xm.weights.knn(data.assign_coords(x=data.county, y=data.county), 1).shape == (3, 3)
