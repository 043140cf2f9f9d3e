"""Dims, periods and input checks."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, lattice, panel


def random(**sizes):
    return xr.DataArray(np.random.default_rng(0).random(tuple(sizes.values())), dims=list(sizes))


@pytest.mark.parametrize(
    ("data", "dims"),
    [
        (random(state=9, Year=3), ("Year",)),
        (random(region=9, wave=3), ("wave",)),
        (random(quarter=3, sector=2, region=9), ("quarter", "sector")),
        (random(when=3, state=9).assign_coords(when=pd.date_range("2000", periods=3)), ("when",)),
        (
            random(when=3, state=9).assign_coords(
                when=xr.date_range("2000", periods=3, calendar="noleap")
            ),
            ("when",),
        ),
        (random(k=3, state=9).assign_coords(k=("k", [1, 2, 3], {"axis": "T"})), ("k",)),
        (random(band=3, y=4, x=5), ("band",)),
        (random(lon=4, time=3, lat=5, run=2), ("time", "run")),
        (
            random(time=3, j=2, i=2).assign_coords(
                j=("j", [0, 1], {"axis": "Y"}), i=("i", [0, 1], {"units": "degrees_east"})
            ),
            ("time",),
        ),
    ],
)
def test_dims_are_recognized(data, dims):
    assert data.mobility.tau().tau.dims == dims


@pytest.mark.parametrize(
    ("data", "hints", "message"),
    [
        (random(state=9, wave=3), {}, "any of 'state', 'wave'.*region="),
        (random(state=9, sector=2, time=3), {}, "any of 'state', 'sector'"),
        (random(region=9, year=2, month=3), {}, "any of the dims 'year', 'month'"),
        (random(region=9, y=2, x=3, time=2), {}, r"'region', \('y', 'x'\)"),
        (random(region=9), {}, "no time dim"),
        (random(region=9, sector=3).assign_coords(time=2000), {}, "no time dim"),
        (random(time=9), {}, "no dim of regions"),
        (random(region=9, time=1), {}, "has 1. Pass two or more"),
        (random(region=0, time=3), {}, "empty along 'region'"),
        (random(a=9, b=3), {"region": "c"}, "region='c' is not a dim.*'a', 'b'"),
        (random(a=9, b=3), {"region": "a", "time": "a"}, "both name 'a'"),
        (random(a=9, b=3), {"region": ("a", "a")}, "row and column"),
        (random(region=2, time=3).assign_coords(time=[1, 2, 1]), {}, "duplicate labels: 1"),
        (random(region=2, time=3).assign_coords(region=["a", "a"]), {}, "duplicate labels: 'a'"),
        (random(region=2, time=3).assign_coords(time=[1, np.nan, 2]), {}, "missing label"),
        (random(region=2, time=2).assign_coords(time=["pre", "post"]), {}, "order in time"),
        (random(region=2, time=2).assign_coords(time=["Q4 90", "Q1 91"]), {}, "order in time"),
        (random(region=9, time=2).assign_coords(tau=1), {}, "needs the name 'tau'"),
    ],
)
def test_unclear_arrays_are_refused(data, hints, message):
    with pytest.raises(ValueError, match=message):
        data.mobility(**hints).tau()


def test_naming_dims_leaves_the_cached_accessor_alone():
    data = random(row=3, col=4, wave=3)
    assert data.mobility(region=("row", "col")).tau().tau.dims == ("wave",)
    with pytest.raises(ValueError, match="any of"):
        data.mobility.tau()


@pytest.mark.parametrize(
    "labels",
    [
        ["wave1", "wave2", "wave10"],
        ["9", "10", "11"],
        ["1990Q4", "1991Q1", "1991Q2"],
        pd.period_range("1990Q4", periods=3, freq="Q"),
        pd.CategoricalIndex(["pre", "mid", "post"], ["pre", "mid", "post"], ordered=True),
    ],
)
def test_time_is_sorted(labels):
    data = random(region=9, time=3).assign_coords(time=labels).isel(time=[2, 0, 1])
    result = data.mobility.tau()
    assert list(result.time.values) == list(labels[:2])
    assert list(result.time_end.values) == list(labels[1:])


@pytest.mark.parametrize(
    ("options", "starts", "ends"),
    [
        ({}, [1940, 1950, 1960, 1970, 1980, 1990], [1950, 1960, 1970, 1980, 1990, 2000]),
        ({"lag": 5}, [1940, 1950], [1990, 2000]),
        ({"lag": 2, "start": 1950, "end": 1980}, [1950, 1960], [1970, 1980]),
        ({"start": 1950, "end": 1980}, 1950, 1980),
        ({"start": 1970}, 1970, 2000),
        ({"end": 1970}, 1940, 1970),
    ],
)
def test_transitions(mexico, options, starts, ends):
    result = mexico.mobility.tau(**options)
    assert (result.time.values.tolist(), result.time_end.values.tolist()) == (starts, ends)
    pairs = zip(np.ravel(starts), np.ravel(ends), strict=True)
    expected = [mexico.sel(time=list(pair)).mobility.tau().tau.item() for pair in pairs]
    assert_close(np.ravel(result.tau), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lag": 10}, "counts steps.*at most 6"),
        ({"lag": 0}, "at least 1"),
        ({"start": 1945}, "start=1945 is not a period.*1940 to 2000"),
        ({"end": "2000"}, "end='2000' is not a period"),
        ({"start": [1940, 1950]}, "is not a period"),
        ({"start": 1990, "end": 1950}, "must come before"),
    ],
)
def test_bad_transitions(mexico, options, message):
    with pytest.raises(ValueError, match=message):
        mexico.mobility.tau(**options)


def test_partial_dates():
    data = random(region=9, time=14).assign_coords(
        time=pd.date_range("2000", periods=14, freq="ME")
    )
    assert data.mobility.tau(start="2000-03").time == np.datetime64("2000-03-31")
    with pytest.raises(ValueError, match="matches 12 periods"):
        data.mobility.tau(start="2000")


@pytest.mark.parametrize("values", [["1", "2"], [1j, 2j], np.array([1, 2], "M8[s]")])
def test_other_dtypes_are_refused(values):
    with pytest.raises(TypeError, match="real numbers"):
        panel(values, values).mobility.tau()


def test_nullable_columns():
    frame = pd.DataFrame({1: [1, 2, None, 4], 2: [4, 3, 2, 1]}, dtype="Int64")
    assert xr.DataArray(frame, dims=("region", "time")).mobility.tau().discordant == 3


@pytest.mark.parametrize(
    ("dtype", "mark", "attrs"),
    [
        ("int16", -200, {"_FillValue": -200.0}),
        ("float32", 1e20, {"missing_value": np.float64(1e20)}),
        ("float32", -np.inf, {"nodata": "-inf"}),
        ("float64", np.nan, {"_FillValue": np.nan}),
    ],
)
def test_nodata_is_missing(dtype, mark, attrs):
    data = xr.DataArray(np.array([[1, mark], [3, 2]], dtype), dims=("y", "x"), attrs=attrs)
    result = data.mobility.relative()
    assert_close(result, [[0.5, np.nan], [1.5, 1]])
    assert not set(attrs) & set(result.attrs)


def test_infinite_values_are_located(mexico):
    mexico[4, 3] = np.inf
    with pytest.raises(ValueError, match=r"At time=1970: .*infinite.*isfinite"):
        mexico.mobility.relative()


def test_too_many_regions_are_refused_from_the_shape():
    data = xr.DataArray(np.broadcast_to(np.uint8(1), (2, 10**5, 10**5)), dims=("time", "y", "x"))
    with pytest.raises(ValueError, match="10,000,000,000 regions in one period"):
        data.mobility.tau()


def caught(call):
    with warnings.catch_warnings(record=True) as record:
        warnings.simplefilter("always")
        call()
    assert all(warning.filename == __file__ for warning in record)
    return [str(warning.message) for warning in record]


def test_one_warning_for_islands():
    data = panel(*np.random.default_rng(0).random((9, 5)))
    data[1, 2:] = np.nan
    chain = lattice(1, 5).toarray()
    (message,) = caught(lambda: data.mobility.lima(chain))
    assert "Missing values leave some regions without neighbors" in message
    chain[4] = 0
    (message,) = caught(lambda: data.mobility.lima(chain))
    assert "'r4'" in message


def test_one_warning_for_many_ties():
    data = panel(*np.random.default_rng(0).integers(0, 5, (9, 50)))
    (message,) = caught(data.mobility.tau)
    assert "mobility_index" in message
    lazy = data.chunk().mobility.tau()
    with pytest.warns(xm.MobilityWarning, match="tied"):
        lazy.compute()
