"""read_rasters gives each file, or each band, its right period."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio import Affine

import xmobility as xm

from ..helpers import assert_close, no_compute

NORTH_UP = Affine(30, 0, 0, 0, -30, 60)


def write(path, values, descriptions=None, transform=NORTH_UP, **properties):
    """A file in which each band holds one value."""
    path.parent.mkdir(exist_ok=True)
    bands = np.reshape(values, (-1, 1, 1)) * np.ones((2, 3))
    with rasterio.open(
        path, "w", "GTiff", 3, 2, len(bands), "EPSG:32633", transform, "float32"
    ) as file:
        file.write(bands)
        if descriptions:
            file.descriptions = descriptions
        for name, value in properties.items():
            setattr(file, name, value)
    return path


def write_all(folder, names):
    return [write(folder / f"{name}.tif", i) for i, name in enumerate(names)]


def held(stack):
    """Each period as text, and the value that it holds."""
    return dict(zip(stack.indexes["time"].astype(str), stack.values[:, 0, 0], strict=True))


@pytest.mark.parametrize(
    ("names", "periods"),
    [
        (["lights_2015_c20220508", "lights_2016_c20220301"], ["2015", "2016"]),
        (["GHS_E2000_R2023A", "GHS_E2015_R2019A"], ["2000", "2015"]),
        (["F182010.release_2021-03-01", "F182011.release_2020-03-01"], ["2010", "2011"]),
        (["npp_201501_c201605111709", "npp_201502_c201504281504"], ["2015-01-01", "2015-02-01"]),
        (["2015/lights_c20220508", "2016/lights_c20220301"], ["2015", "2016"]),
        (["2015_ndvi_20150601", "2016_ndvi_20160701"], ["2015-06-01", "2016-07-01"]),
        (["gdp_2001_q4", "gdp_2002_q1"], ["2001-10-01", "2002-01-01"]),
        (["v2019", "v2020"], ["2019", "2020"]),
    ],
)
def test_the_period_among_other_dates(names, periods, tmp_path):
    assert held(xm.read_rasters(write_all(tmp_path, names))) == {periods[0]: 0, periods[1]: 1}


def test_two_readings_are_refused_with_both_shown(tmp_path):
    write_all(tmp_path, ["lights_2015_20220508", "lights_2016_20220301"])
    both = r"'20220508', '20220301' .*, or '2015', '2016' \(time=lambda path: path.stem\[7:11\]\)"
    with pytest.raises(ValueError, match=both):
        xm.read_rasters(tmp_path)
    assert held(xm.read_rasters(tmp_path, time=lambda p: p.stem[7:11])) == {"2015": 0, "2016": 1}


def test_a_stamp_alone_is_in_doubt(tmp_path):
    with pytest.raises(ValueError, match="one period of its own"):
        xm.read_rasters(write_all(tmp_path, ["a_2015_c20220508", "a_2015_c20220301"]))
    with pytest.warns(xm.MobilityWarning, match="file was made"):
        xm.read_rasters(write_all(tmp_path, ["a_c20220508", "a_c20220301"]))


def test_a_mapping_of_files_and_periods(tmp_path):
    before, after = write_all(tmp_path, ["before", "after"])
    for time in (
        {"before.tif": 2000, "after.tif": 2010},
        {"before": 2000, "after": 2010, "unused": 2020},
        {before: 2000, str(after): 2010},
        {2000: "before.tif", 2010: after},
        pd.Series({"before.tif": 2000, "after.tif": 2010}),
    ):
        assert held(xm.read_rasters(tmp_path, time=time)) == {"2000": 0, "2010": 1}
    with pytest.raises(ValueError, match=r"no period for 'after\.tif'"):
        xm.read_rasters(tmp_path, time={"before.tif": 2000, "later.tif": 2010})
    with pytest.raises(TypeError, match="in order"):
        xm.read_rasters(tmp_path, time={2000, 2010})


@pytest.mark.parametrize(
    ("descriptions", "time", "periods"),
    [
        (("X2011.06.01", "X2011.03.01"), None, {"2011-06-01": 0, "2011-03-01": 1}),
        (("pop_2000", "pop_2010"), None, {"2000": 0, "2010": 1}),
        (("1990-1994", "1995-1999"), None, {"1990-1994": 0, "1995-1999": 1}),
        (None, [2010, 2000], {"2010": 0, "2000": 1}),
    ],
)
def test_bands_that_are_periods(descriptions, time, periods, tmp_path):
    path = write(tmp_path / "stack.tif", [0, 1], descriptions)
    stack = xm.read_rasters(path, time=time)
    assert (stack.dims, stack.rio.crs, held(stack)) == (("time", "y", "x"), 32633, periods)
    assert stack.indexes["time"].is_monotonic_increasing
    with no_compute():
        lazy = xm.read_rasters(path, time=time, chunks=True)
    assert (lazy.chunks[0], held(lazy)) == ((1, 1), periods)


@pytest.mark.parametrize("descriptions", [None, ("red", "green"), ("450", "550")])
def test_bands_that_are_not_periods(descriptions, tmp_path):
    scene = xm.read_rasters(write(tmp_path / "scene_2020.tif", [0, 1], descriptions))
    assert dict(scene.sizes) == {"time": 1, "band": 2, "y": 2, "x": 3}
    with pytest.raises(ValueError, match="a period for each band"):
        xm.read_rasters(write(tmp_path / "scene.tif", [0, 1], descriptions))


@pytest.mark.filterwarnings("ignore:.*differ across bands")
@pytest.mark.parametrize(("scales", "offsets"), [((2, 3), (1, 1)), ((2, 2), (1, 5))])
def test_bands_with_scales_of_their_own(scales, offsets, tmp_path):
    path = write(tmp_path / "a.tif", [10, 10], ("2000", "2001"), scales=scales, offsets=offsets)
    assert_close(xm.read_rasters(path)[:, 0, 0], 10 * np.array(scales) + offsets)


def test_what_to_raster_writes_is_read_back(tmp_path):
    quarter_turn = Affine(0, 30, 500, -30, 0, 900)
    path = write(tmp_path / "a.tif", [0, 1], ("2000", "2001"), quarter_turn)
    back = xm.read_rasters(xm.read_rasters(path).mobility.to_raster(tmp_path / "b.tif"))
    assert held(back) == {"2000": 0, "2001": 1}
    with rasterio.open(tmp_path / "b.tif") as file:
        assert file.transform == quarter_turn
