"""Rasters as files and GIS tools leave them."""

import libpysal
import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, no_compute, raster

VALUES = np.random.default_rng(0).integers(1, 100, (3, 6, 10))


def lag(data, w="queen"):
    return data.mobility.spatial_lag(w)


@pytest.mark.parametrize("radius", [1, 3])
@pytest.mark.parametrize("dropped", [{"x": [4, 5]}, {"y": [1], "x": [2, 7]}])
def test_dropped_rows_and_columns_are_masked_ones(dropped, radius):
    whole = raster(VALUES)
    part = whole.drop_isel(dropped)
    holes = part.reindex_like(whole)
    expected = lag(holes, xm.weights.grid(holes, radius=radius)).reindex_like(part)
    assert_close(lag(part, xm.weights.grid(part, radius=radius)), expected)


def test_a_window_cut_at_the_date_line_is_whole():
    window = raster(VALUES).rename(x="lon", y="lat").assign_coords(lon=150 + 10.0 * np.arange(10))
    turned = window.assign_coords(lon=(window.lon + 180) % 360 - 180)
    for cut in (turned, turned.sortby("lon")):
        assert_close(lag(cut).sel(lon=turned.lon), lag(window))


def test_axes_that_mislead_are_named():
    data = raster(VALUES).assign_coords(x=500_015.0 + 36 * np.arange(10))
    with pytest.raises(ValueError, match="'x' labels are out of order"):
        lag(data.roll(x=5, roll_coords=True))
    with pytest.raises(ValueError, match=r"near twins.*join='override'"):
        lag(xr.concat([data[0], data[1].assign_coords(x=data.x + 1e-6)], "time", join="outer"))
    with pytest.warns(xm.MobilityWarning, match="not evenly spaced"):
        lag(data.assign_coords(x=np.r_[:5, 6.5:11]))
    for even_enough in (np.geomspace(1, 9, 10), (10 + 1e-4 * np.arange(10)).astype(np.float32)):
        assert_close(lag(data.assign_coords(x=even_enough)), lag(data))


@pytest.mark.parametrize(
    ("attrs", "expected"),
    [
        ({"valid_range": [10, 90]}, lambda v: v.where((v >= 10) & (v <= 90))),
        ({"valid_range": "{10,90}"}, lambda v: v.where((v >= 10) & (v <= 90))),
        ({"valid_min": 10}, lambda v: v.where(v >= 10)),
        ({"nodatavals": (7.0, None)}, lambda v: v.where(v != 7)),
        (
            {"scale_factor": -0.5, "add_offset": 99, "valid_max": 90},
            lambda v: 99 - v.where(v <= 90) / 2,
        ),
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_attrs_are_applied(attrs, expected, lazy):
    data = raster(VALUES.astype(np.uint8))
    stored = (data.chunk() if lazy else data).assign_attrs(attrs)
    for call in ("rank", "relative", "trend", "balance"):
        assert_close(
            getattr(stored.mobility, call)(), getattr(expected(data * 1.0).mobility, call)()
        )


def test_a_valid_range_stays_in_packed_units(tmp_path):
    attrs = {"valid_range": np.array([10, 90], np.int16), "scale_factor": 0.1, "add_offset": 5.0}
    raster(VALUES.astype(np.int16)).assign_attrs(attrs).to_netcdf(tmp_path / "packed.nc")
    expected = raster(np.where((VALUES >= 10) & (VALUES <= 90), 5 + VALUES / 10, np.nan))
    for decoded in (True, False):
        data = xr.load_dataarray(tmp_path / "packed.nc", mask_and_scale=decoded)
        assert_close(data.mobility.relative(), expected.mobility.relative())


def test_unsigned_bytes():
    stored = raster((VALUES + 150).astype(np.uint8).view(np.int8)).assign_attrs(
        _Unsigned="true", _FillValue=-106
    )
    assert_close(stored.mobility.relative(), raster(VALUES + 150.0).mobility.relative())


def test_attrs_that_arithmetic_made_untrue_warn():
    for attrs in ({"scale_factor": 0.1}, {"valid_range": [0, 1]}):
        with pytest.warns(xm.MobilityWarning, match="delete those attrs"):
            raster(VALUES * 1.1).assign_attrs(attrs).mobility.rank()


@pytest.mark.parametrize(
    "labels",
    [
        ["DJF", "MAM", "JJA", "SON"],
        ["January", "February", "March", "April"],
        ["Nov 1999", "Dec 1999", "Jan 2000", "Feb 2000"],
        ["winter", "spring", "summer", "fall"],
    ],
)
def test_named_periods_follow_the_calendar(labels):
    data = xr.DataArray(VALUES[0, :, :4], {"time": labels}, ("region", "time"))
    assert list(data.sortby("time").mobility.tau().time_end.values) == labels[1:]
    winter = data[:, :3].assign_coords(time=["Nov", "Dec", "Jan"])
    assert list(winter.mobility.tau().time.values) == ["Nov", "Dec"]


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap"])
def test_a_models_year_is_a_year(mexico, calendar):
    dates = xr.date_range("1940", "2000", freq="10YS", calendar=calendar, use_cftime=True)
    assert_close(
        *(d.mobility.beta_convergence().speed for d in (mexico.assign_coords(time=dates), mexico))
    )


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning:libpysal")
@pytest.mark.parametrize(
    "build", [libpysal.graph.Graph.build_raster_contiguity, libpysal.weights.Queen.from_xarray]
)
def test_libpysals_raster_weights_fit_their_raster(build):
    data = raster(VALUES[:1].astype(float)).rename(time="band").assign_coords(band=[1])
    data[0, :2, :2] = -200
    data.attrs["nodatavals"] = (-200.0,)
    assert_close(lag(data, build(data)), lag(data))


@pytest.mark.parametrize(
    "mark", [lambda d: d.rio.write_crs(4326), lambda d: d.assign_attrs(crs="EPSG:4326")]
)
def test_the_crs_gives_kilometers_and_the_aspect(mark):
    data = mark(raster(VALUES)[0])
    assert xm.weights.distance_band(data, 50).data.nnz == 2 * 6 * 9
    assert data.mobility.plot.maps().get_aspect() == pytest.approx(1 / np.cos(np.radians(47.5)))


def write(folder, names, shifts=None):
    for i, name in enumerate(names):
        layer = (
            raster(VALUES.astype(np.int16))[i].drop_vars("time").assign_attrs(scale_factor=0.5 + i)
        )
        layer = layer.assign_coords(x=layer.x + (shifts[i] if shifts else 0))
        layer.rio.write_crs(4326).rio.write_nodata(7).rio.to_raster(folder / f"{name}.tif")


@pytest.mark.parametrize(
    ("names", "periods"),
    [
        (["v2019_pop_2001", "v2019_pop_1999"], [2001, 1999]),
        (["F182010.v4", "F162009.v4"], [2010, 2009]),
        (["ndvi_2020-02", "ndvi_2020-01"], pd.to_datetime(["2020-02", "2020-01"])),
        (["MOD.A2020032.h01", "MOD.A2020001.h01"], pd.to_datetime(["2020-02", "2020-01"])),
        (["20200315", "20200301"], pd.to_datetime(["2020-03-15", "2020-03-01"])),
    ],
)
def test_read_rasters(tmp_path, names, periods):
    write(tmp_path, names, [0, 1e-7])
    stack = xm.read_rasters(tmp_path)
    assert list(stack.indexes["time"]) == list(periods)[::-1]
    assert_close(stack[::-1], np.where(VALUES == 7, np.nan, VALUES)[:2] * [[[0.5]], [[1.5]]])
    assert stack.rio.crs == 4326
    with no_compute():
        lazy = xm.read_rasters(tmp_path / "*.tif", chunks=True)
    assert lazy.chunks[0] == (1, 1)
    xr.testing.assert_identical(lag(lazy).compute(), lag(stack))


def test_read_rasters_refuses_other_grids_and_unclear_names(tmp_path):
    write(tmp_path, ["a", "b", "c"], [0, 0, 0.25])
    with pytest.raises(ValueError, match=r"time=\["):
        xm.read_rasters(tmp_path)
    with pytest.raises(ValueError, match=r"c.tif is not on the grid of a.tif.*0.5 cells"):
        xm.read_rasters(tmp_path, time=[1, 2, 3])
    assert xm.read_rasters(tmp_path / "[ab].tif", time=lambda path: path.stem).shape == (2, 6, 10)
    with pytest.raises(FileNotFoundError, match="No raster file matches"):
        xm.read_rasters(tmp_path / "*.tiff")
