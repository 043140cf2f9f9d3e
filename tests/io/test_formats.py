"""PC-Axis and R's files, damaged files, odd paths, and months in other languages."""

import bz2
import contextlib
import struct
import zipfile
from decimal import Decimal

import geopandas
import numpy as np
import pandas as pd
import pytest
import rdata
import shapely
from babel.dates import get_month_names
from numpy.testing import assert_array_equal

import xmobility as xm

from ..helpers import ignore_cautions
from .advice import read_in_two_calls

CUBE = """CHARSET="ANSI";
CODEPAGE="iso-8859-15";
LANGUAGES="sv","en";
TITLE="Inkomst; efter region";
STUB="region","kön";
STUB[en]="region","sex";
HEADING="år";
VALUES("region")="Åby","Bury "
"St Edmunds";
VALUES("kön")="män","kvinnor";
VALUES("år")="2011","2012";
CODES("region")="01","02";
DATA=
410.5 425 1 2
".." 318 3 4;
"""


def test_pc_axis(tmp_path):
    (path := tmp_path / "a.px").write_text(CUBE, "iso-8859-15")
    found = read_in_two_calls(path)
    assert list(found.region) == ["01", "02"]
    assert list(found["region_"]) == ["Åby", "Bury St Edmunds"]
    assert_array_equal(found, [[410.5, 425], [np.nan, 318]])


def test_a_cube_that_is_cut_short(tmp_path):
    (path := tmp_path / "a.px").write_text(CUBE[:-6], "utf-8")
    with pytest.raises(ValueError, match="PC-Axis file whose data is cut short"):
        xm.read_panel(path)


def test_r_files(tmp_path):
    pay = pd.DataFrame({"name": ["Aby", "Bury"], "X2011": [410.0, 305], "X2012": [425.0, 318]})
    pay = pay.astype({"name": "category"})
    rdata.write_rds(tmp_path / "a.rds", pay)
    assert_array_equal(xm.read_panel(tmp_path / "a.rds"), [[410, 425], [305, 318]])
    rdata.write_rda(tmp_path / "a.rda", {"pay": pay, "hours": pay.assign(X2011=1.0), "n": 3})
    with pytest.raises(ValueError, match="'pay', 'hours'"):
        xm.read_panel(tmp_path / "a.rda")
    assert_array_equal(xm.read_panel(tmp_path / "a.rda", table="hours"), [[1, 425], [1, 318]])


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def r_texts(*texts, encoding="utf-8"):
    """A character vector whose texts have no mark of their encoding."""
    raw = [text.encode(encoding) for text in texts]
    return ints(16, len(raw)) + b"".join(ints(9, len(own)) + own for own in raw)


def r_attrs(attrs):
    pairs = (ints(0x402, 1) + r_texts(key)[8:] + value for key, value in attrs.items())
    return b"".join(pairs) + ints(254)


def r_doubles(form, numbers, *classes, **attrs):
    about = r_attrs({"class": r_texts(*classes), **attrs})
    return ints(0x30E, 4) + struct.pack(f">4{form}", *numbers) + about


def read_rds(folder, **columns):
    """Read a data frame of four rows in R's format 2."""
    plain = {"region": r_texts(*"aabb"), "time": ints(13, 4, 2000, 2001, 2000, 2001)}
    columns = plain | {"value": ints(13, 4, 1, 2, 3, 4)} | columns
    about = {"names": r_texts(*columns), "class": r_texts("tbl_df", "data.frame")}
    about["row.names"] = ints(13, 2, -(2**31), -4)
    frame = ints(0x313, 3) + b"".join(columns.values()) + r_attrs(about)
    (folder / "a.rds").write_bytes(b"X\n" + ints(2, 0x30400, 0x20300) + frame)
    return xm.read_panel(folder / "a.rds")


def test_r_classes_are_read_rightly_or_refused(tmp_path):
    found = read_rds(tmp_path, value=r_doubles("q", [3 * 10**9, -5, -(2**63), 0], "integer64"))
    assert_array_equal(found, [[3e9, -5], [np.nan, 0]])
    labeled = r_doubles("d", [1, 2, 3, 4], "haven_labelled", "vctrs_vctr", "double")
    assert_array_equal(read_rds(tmp_path, value=labeled), [[1, 2], [3, 4]])
    with pytest.raises(ValueError, match=r"'time' of a\.rds has R's class 'yearmon'"):
        read_rds(tmp_path, time=r_doubles("d", [2000, 2000.5] * 2, "yearmon"))


def test_r_times_keep_their_zone(tmp_path):
    new_years = "d", [1546297200, 1577833200] * 2, "POSIXct", "POSIXt"
    found = read_rds(tmp_path, time=r_doubles(*new_years, tzone=r_texts("Europe/Berlin")))
    assert_array_equal(found.time, pd.to_datetime(["2019", "2020"]))
    with pytest.warns(xm.MobilityWarning, match="without their zone"):
        read_rds(tmp_path, time=r_doubles(*new_years))


@ignore_cautions
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_r_text_without_a_mark(tmp_path, encoding):
    names = r_texts("Köln", "Köln", "Åre", "Åre", encoding=encoding)
    assert list(read_rds(tmp_path, region=names).region.values) == ["Köln", "Åre"]


PAY = pd.DataFrame({"region": ["a", "b", "c"], "y2000": [1.5, 2, 3], "y2001": [2.5, 3, 4]})


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", PAY.to_csv(index=False))


def mapped():
    return geopandas.GeoDataFrame(
        PAY, geometry=[shapely.box(x, 0, x + 1, 1) for x in range(3)], crs=3857
    )


WRITERS = {
    "zip": zipped,
    "bz2": lambda path: path.write_bytes(bz2.compress(PAY.to_csv(index=False).encode())),
    "parquet": PAY.to_parquet,
    "dta": lambda path: PAY.to_stata(path, write_index=False),
    "xlsx": lambda path: PAY.to_excel(path, index=False),
    "rds": lambda path: rdata.write_rds(path, PAY.astype({"region": "category"})),
    "gpkg": lambda path: mapped().to_file(path),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", WRITERS)
def test_damaged_files_raise_only_our_error(tmp_path, kind):
    WRITERS[kind](path := tmp_path / f"a.{kind}")
    whole = path.read_bytes()
    for place in np.linspace(4, len(whole) - 5, 12).astype(int):
        path.write_bytes(whole[:place] + bytes(4) + whole[place + 4 :])
        with contextlib.suppress(ValueError):
            xm.read_panel(path)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(ValueError, match=rf"a\.{kind} is damaged"):
        xm.read_panel(path)


def test_a_panic_in_rust_is_damage_and_an_interrupt_is_not(tmp_path, monkeypatch):
    PAY.to_parquet(path := tmp_path / "a.parquet")
    panic = type("PanicException", (BaseException,), {})
    for raised, expected in (panic, ValueError), (KeyboardInterrupt, KeyboardInterrupt):

        def fail(path, raised=raised):
            raise raised

        monkeypatch.setattr(pd, "read_parquet", fail)
        with pytest.raises(expected):
            xm.read_panel(path)


@pytest.mark.filterwarnings("ignore")
def test_paths_with_a_home_folder_and_brackets(tmp_path, monkeypatch):
    import rioxarray  # noqa: F401

    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    (folder := tmp_path / "data [v2]").mkdir()
    for kind, write in WRITERS.items():
        write(folder / f"a[1].{kind}")
        assert xm.read_panel(f"~/data [v2]/a[1].{kind}").shape == (3, 2)
    mapped().to_parquet(folder / "map[1].parquet")
    for shapes in "~/data [v2]/a[1].gpkg", "~/data [v2]/map[1].parquet":
        assert (
            "geometry" in xm.from_frame(PAY, regions=shapes).mobility.with_geometry(shapes).coords
        )
    (folder / "a[1].gal").write_text("2\na 1\nb\nb 1\na\n")
    (folder / "a[1].gwt").write_text("2\na b 1\nb a 1\n")
    assert xm.weights.read_gal("~/data [v2]/a[1].gal").shape == (2, 2)
    assert xm.weights.read_gwt("~/data [v2]/a[1].gwt").shape == (2, 2)
    for step, layer in enumerate(xm.datasets.simulate((4, 5), 3, rng=0)):
        layer.rio.to_raster(folder / f"lights[a]_{2017 + step}.tif")
    for pattern, size in {"": 3, "*.tif": 3, "lights[a]_*.tif": 3, "*_201[78].tif": 2}.items():
        assert xm.read_rasters(f"~/data [v2]/{pattern}").sizes["time"] == size
    (folder / "lights[a]_2018.tif").write_bytes(b"II*\0 cut")
    with pytest.raises(ValueError, match=r"2018\.tif is damaged"):
        xm.read_rasters(folder)


def test_decimals_are_numbers():
    table = pd.DataFrame({"id": ["a", "b"], 2000: [Decimal("1.234"), None]})
    assert_array_equal(xm.from_frame(table), [[1.234], [np.nan]])


@pytest.mark.parametrize("count", [6, 12])
@pytest.mark.parametrize("width", ["wide", "abbreviated"])
@pytest.mark.parametrize("language", ["cs", "sv", "da", "nb", "nl", "de", "es", "it", "pl", "sl"])
def test_no_month_is_lost(language, width, count):
    names = list(get_month_names(width, "stand-alone", language).values())[:count]
    table = pd.DataFrame(np.ones((2, count)), ["a", "b"], [f"{name} 2020" for name in names])
    assert xm.from_frame(table).time.dt.month.values.tolist() == list(range(1, count + 1))
