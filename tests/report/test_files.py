"""GeoPackages and GeoTIFFs come back as they were written, through geopandas and rasterio."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import xarray as xr

import xmobility as xm

from ..disk import files_limited_to
from ..helpers import assert_close, ignore_cautions, no_compute

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()


@pytest.fixture
def island():
    """South is up, as in many netCDF files, and the west is sea."""
    data = xm.datasets.simulate((12, 15), 2, rng=0).reset_coords(drop=True)
    data = data.assign_coords(y=4e6 + 100.0 * np.arange(12), x=5e5 + 100.0 * np.arange(15))
    return data.where(data.x > 500_250).rio.write_crs(32633)


def read(path, like):
    """The bands at the cells of ``like``, found by their coordinates."""
    with rioxarray.open_rasterio(path, masked=True) as bands:
        return bands.sel(y=like.y, x=like.x, method="nearest", tolerance=1e-6).values


@pytest.mark.parametrize("periods", [range(7), pd.period_range("2000", periods=7, freq="Q")])
def test_polygons_to_a_geopackage(periods, tmp_path):
    data = xm.datasets.mexico(geometry=True).assign_coords(time=periods)
    data[3, 1] = np.nan
    lisa = data.mobility.local_moran(W, rng=0)
    lisa.mobility.to_geodataframe(alpha=0.3).to_file(tmp_path / "lisa.gpkg")
    back = geopandas.read_file(tmp_path / "lisa.gpkg")
    assert back.crs.to_epsg() == 4326
    assert list(back.time.astype(str)[:7]) == list(map(str, periods))
    assert_close(back.local_i, lisa.local_i.values.ravel())
    assert_close(back.geometry.bounds[::7], [shape.bounds for shape in data.geometry.values])
    assert list(np.flatnonzero(back.cluster.isna())) == [22]
    assert list(np.flatnonzero(back.significant.isna())) == [22]
    assert {"not_significant", "low_low"} <= set(back.cluster)


def test_a_saved_result_gets_its_polygons_back(mexico, tmp_path):
    shapes = xm.datasets.mexico(geometry=True)[::-1, 0].mobility.to_geodataframe().to_crs(6372)
    mexico.mobility.lima(W).to_netcdf(tmp_path / "lima.nc")
    lima = xr.load_dataset(tmp_path / "lima.nc")
    points = lima.mobility.to_geodataframe()
    assert (points.crs.to_epsg(), points.geometry.x[0]) == (4326, mexico.lon[0])
    frame = lima.mobility.with_geometry(shapes).mobility.to_geodataframe()
    assert frame.crs.to_epsg() == 6372
    assert frame.geometry[0].equals(shapes.geometry.iloc[-1])
    with pytest.raises(ValueError, match="with_geometry"):
        lima.drop_vars(["lon", "lat"]).mobility.to_geodataframe()


@pytest.mark.parametrize("lazy", [False, True])
def test_a_result_to_a_geotiff(island, lazy, tmp_path):
    lisa = island.mobility.local_moran("queen", rng=0)
    given = lisa.transpose("x", "time", "y").isel(x=np.random.default_rng(0).permutation(15))
    path = (given.chunk(x=4, y=5) if lazy else given).mobility.to_raster(tmp_path / "lisa.tif")
    with rasterio.open(path) as file:
        assert (file.crs.to_epsg(), file.res, file.transform.e) == (32633, (100, 100), -100)
        assert np.isnan(file.nodata)
        names = list(file.descriptions)
        assert "high_high" in file.tags(names.index("cluster, 1") + 1)["flag_meanings"]
    bands = read(path, lisa)
    np.testing.assert_array_equal(bands[names.index("pvalue, 1")], lisa.pvalue[1])
    expected = lisa.mobility.clusters()[1].where(island[1].notnull())
    np.testing.assert_array_equal(bands[names.index("cluster, 1")], expected)


@pytest.mark.parametrize("judge", ["significant", "clusters"])
def test_the_sea_is_nodata_though_its_released_code_is_zero(island, judge, tmp_path):
    with no_compute():
        verdicts = getattr(island.chunk().mobility.local_moran("queen", rng=0).mobility, judge)()
    assert not verdicts[..., :3].any()
    verdicts.to_netcdf(tmp_path / "saved.nc")
    saved = xr.load_dataarray(tmp_path / "saved.nc", decode_coords="all").isel(time=1)
    path = saved.mobility.to_raster(tmp_path / "map.tif")
    with rasterio.open(path) as file:
        assert (file.dtypes, file.nodata, file.crs.to_epsg()) == (("uint8",), 255, 32633)
        assert file.colormap(1)[0] != file.colormap(1)[1]
    np.testing.assert_array_equal(read(path, saved)[0], saved.where(island[1].notnull()))
    cells = saved.mobility.to_geodataframe()
    assert (cells[saved.name].isna() == (cells.geometry.centroid.x < 500_250)).all()
    assert_close(cells.area, 1e4)


def test_verdicts_of_two_methods_go_in_one_dataset(island, tmp_path):
    lisa = island.mobility.local_moran("queen", rng=0).mobility.clusters()[0]
    lima = island.where(island.y > 4e6).mobility.lima("queen").mobility.significant()[0]
    both = xr.Dataset({"lisa": lisa, "lima": lima})
    assert both.lisa.mobility.to_geodataframe()["lisa"].count() == 12 * 12
    assert both.lima.mobility.to_geodataframe()["lima"].count() == 11 * 12


def test_dropped_columns_and_degrees(island, tmp_path):
    data = island[0].drop_vars("spatial_ref").drop_isel(x=[6, 7]).rename(y="lat", x="lon")
    data = data.assign_coords(lat=data.lat / 1e5, lon=(data.lon / 1e4).astype("f4"))
    with rasterio.open(data.mobility.to_raster(tmp_path / "data.tif")) as file:
        assert (file.crs.to_epsg(), file.shape) == (4326, (12, 15))
        assert np.isnan(file.read(1)[:, 6:8]).all()
        assert next(file.sample([(data.lon.values[-1], data.lat.values[2])])) == data.values[2, -1]


def test_paths_may_have_a_tilde_and_brackets(island, mexico, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "run [2]").mkdir()
    fits = xm.regression_table(mexico.mobility.beta_convergence(start=1940))
    writers = {
        "tif": island.mobility.to_raster,
        "html": mexico.mobility.explore,
        "gal": lambda path: xm.weights.write_gal([[0, 1], [1, 0]], path),
        "tex": fits.to_latex,
        "htm": fits.to_html,
        "xlsx": fits.to_excel,
    }
    for ending, write in writers.items():
        write(f"~/run [2]/a [b].{ending}")
    written = {path.name for path in (tmp_path / "run [2]").iterdir() if path.stat().st_size}
    assert written == {f"a [b].{ending}" for ending in writers}


def test_a_failed_write_leaves_the_old_file(island, mexico, tmp_path):
    path = island.mobility.to_raster(tmp_path / "data.tif")
    before = path.read_bytes()
    with pytest.raises(ValueError, match="infinite"):
        (island / 0).chunk().mobility.relative().mobility.to_raster(path)
    with pytest.raises(ValueError, match="evenly spaced"):
        island.assign_coords(x=np.arange(15) ** 1.3).mobility.to_raster(path)
    with pytest.raises(ValueError, match="these are regions"):
        mexico.mobility.to_raster(path)
    with pytest.raises(ValueError, match=r"must be among.*'tau'"):
        island.mobility.local_tau().mobility.to_raster(path, variables="lima")
    with pytest.raises(FileNotFoundError, match="no folder"):
        island.mobility.to_raster(tmp_path / "none" / "data.tif")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize(
    ("name", "room"), [("a.tif", 100), ("a.tif", 10_000), ("a.tif", 22_000), ("a.html", 100)]
)
def test_a_full_disk_raises_and_leaves_the_old_file(name, room, tmp_path):
    accessor, path = xm.datasets.simulate((40, 40), 2, rng=0).mobility, tmp_path / name
    path.write_text("old")
    write = accessor.to_raster if name.endswith("tif") else accessor.explore().save
    with pytest.raises(OSError, match="was not written"), files_limited_to(room):
        write(path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_crs_that_gdal_keeps_in_a_sidecar(island, tmp_path):
    equal_earth = rasterio.CRS.from_proj4("+proj=eqearth +lon_0=150 +datum=WGS84")
    for crs, n_files in ((equal_earth, 2), (island.rio.crs, 1)):
        with rasterio.open(
            island.rio.write_crs(crs).mobility.to_raster(tmp_path / "a.tif")
        ) as file:
            assert file.crs.to_proj4() == crs.to_proj4()
        assert len(list(tmp_path.iterdir())) == n_files


@pytest.mark.parametrize("name", ["FID", "fid", "REGION", "Tau", "geom", "Geometry"])
def test_columns_whose_names_a_geopackage_refuses(name, tmp_path):
    data = xm.datasets.mexico(geometry=True).assign_coords({name: ("region", np.arange(32))})
    result = data.mobility.local_tau()
    result.mobility.to_geodataframe().to_file(tmp_path / "tau.gpkg")
    back = geopandas.read_file(tmp_path / "tau.gpkg")
    assert_close(back.tau, result.tau.values.ravel())
    assert list(back[f"{name}_"][::6]) == list(range(32))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("name", ["saved.nc", "saved.zarr"])
def test_the_crs_survives_a_plain_reload(island, name, tmp_path):
    result, path = island.mobility.rank_change(), tmp_path / name
    (result.to_netcdf if name.endswith("nc") else result.to_zarr)(path)
    back = xr.load_dataset(path)
    # Files of the first release open with the grid mapping as a data variable.
    early = back.reset_coords("spatial_ref")
    for saved in (back, back.change, early):
        assert saved.mobility.to_geodataframe().crs.to_epsg() == 32633
    with pytest.warns(xm.MobilityWarning, match="decode_coords='all'"):
        assert early.change.mobility.to_geodataframe().crs is None


def test_the_crs_of_a_transformed_array_survives_a_plain_reload(island, tmp_path):
    island.mobility.rank().to_netcdf(tmp_path / "saved.nc")
    assert xr.load_dataarray(tmp_path / "saved.nc").rio.crs == 32633
    assert "coordinates" not in island.spatial_ref.encoding
