"""What the user can say about a table, what is shown of it, and what is never passed over."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.graph import Graph
from numpy.testing import assert_array_equal

import xmobility as xm

from .advice import read_in_two_calls
from .world import NAMES, ROWS, VALUES, by_period, long

TABLE = "name,2019,2020,2021,2022\n" + ROWS
FRAME = pd.DataFrame(VALUES, pd.Index(NAMES, name="name"), [2019, 2020, 2021, 2022])


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return tmp_path / "a.csv"

    return save


def workbook(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name)
    return path


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Norway,9,8,7,6\n" + TABLE, "numbers in row 1 are not in the panel"),
        (TABLE + "Source: ours,9\n", "numbers in row 5"),
        (TABLE.replace("2022", "latest"), "'latest'.*may be a period"),
        ("Aby,2043,2960,2114,2100\n" + ROWS, "may be a row of values"),
        ("name,year,value,low\n" + long("{n},{t},{v},{o}"), "'low'.*changes within a region"),
        (TABLE.replace("318", "-9999"), r"missing=\[-9999\]"),
        (TABLE.replace("318", "1.318"), "If the point sets off thousands"),
        ("id,t,y\n" + "".join(f"a,202{q // 4}{q % 4 + 1},1\n" for q in range(6)), "'%Y%q'"),
    ],
)
def test_numbers_that_are_not_read_or_may_be_misread_are_named(save, text, message):
    with pytest.warns(xm.MobilityWarning, match=message):
        xm.read_panel(save(text))


def test_numbered_quarters_are_not_passed_off_as_months(save):
    path = save("name,2019/01,2019/02,2019/03,2019/04,2020/01 p\nAby,1,2,3,4,5\n")
    with pytest.warns(xm.MobilityWarning, match="periods='%Y/%q'"):
        xm.read_panel(path)
    assert list(xm.read_panel(path, periods="%Y/%q").time.dt.month) == [1, 4, 7, 10, 1]


def test_a_mark_that_repeats_a_year_is_a_series(save):
    path = save("name,2019,2020,2021 m,2021 w\nAby,1,2,3,4\n")
    with pytest.warns(xm.MobilityWarning, match="'2021 m', '2021 w'"):
        assert list(xm.read_panel(path).time) == [2019, 2020]


def test_tables_side_by_side_keep_their_own_regions(save):
    path = save("name,2019,2020,name,2019,2020\nAby,1,2,Charlbury,5,6\nBury,3,4,Deal,7,8\n")
    with pytest.raises(ValueError, match=r"time=\[1, 2\].*leaves out 2 columns"):
        xm.read_panel(path)
    assert list(xm.read_panel(path, time=[1, 2]).region) == ["Aby", "Bury"]
    assert list(xm.read_panel(path, time=[4, 5]).region) == ["Charlbury", "Deal"]


def test_a_sheet_for_each_year(tmp_path):
    sheets = {str(year): FRAME[year].rename("pay") for year in reversed(FRAME.columns)}
    sheets["2019"] = sheets["2019"][:0:-1]
    found = read_in_two_calls(workbook(tmp_path / "a.xlsx", sheets))
    assert list(found.time) == list(FRAME.columns)
    assert_array_equal(found, FRAME.mask(FRAME == 410))


def test_sheets_with_the_same_periods_are_not_joined(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"pay": FRAME, "hours": FRAME // 10})
    assert_array_equal(read_in_two_calls(path), VALUES)
    with pytest.raises(ValueError, match="'hours' has the period 2019 again"):
        xm.read_panel(path, sheet=["pay", "hours"])


def test_joined_tables_keep_every_regions_name(save):
    text = "code,name,2019\nA,Aby,1\nB,Bury,2\n\ncode,name,2020\nC,Cly,3\nA,Aby,4\n"
    found = xm.read_panel(save(text), table=[0, 1])
    assert list(found["name"]) == ["Aby", "Bury", "Cly"]
    assert_array_equal(found, [[1, 4], [2, np.nan], [np.nan, 3]])


def test_a_sheet_of_numbers_that_is_passed_over_is_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"odd": FRAME.set_axis(list("abcd"), axis=1), "b": FRAME})
    with pytest.warns(xm.MobilityWarning, match="numbers on 'odd' too"):
        xm.read_panel(path)
    assert_array_equal(xm.read_panel(path, sheet="b"), VALUES)


def polygons():
    boxes = [shapely.box(i, 0, i + 1, 1) for i in range(3)]
    return geopandas.GeoDataFrame({"id": NAMES}, geometry=boxes)


@pytest.mark.parametrize(
    "regions",
    [NAMES, polygons(), polygons().set_index("id").geometry, "weights"],
    ids=["labels", "frame", "series", "weights"],
)
def test_regions_say_what_the_places_are(save, regions):
    if isinstance(regions, str):
        regions = Graph.build_contiguity(polygons().set_index("id"))
    text = TABLE.replace("Estmoor", "ESTMOOR*") + "Total,1227,1273,1323,1363\nThousands,,,,\n"
    found = xm.read_panel(save(text), regions=regions)
    assert list(found.region) == NAMES
    assert_array_equal(found, VALUES)


def test_regions_that_the_table_lacks_are_named(save):
    path = save("year,Total,Norvale,Estmoor\n" + by_period("{t},{2},{0},{1}"))
    with pytest.warns(xm.MobilityWarning, match="lacks 1 of the 3 regions.*'Sudwick'"):
        assert_array_equal(xm.read_panel(path, regions=NAMES), VALUES[:2])
    with pytest.raises(ValueError, match="None of the labels"):
        xm.read_panel(path, regions=["Aby"])


@pytest.mark.parametrize(
    "options",
    [
        {"sheet": 0},
        {"dayfirst": True},
        {"skip": 40},
        {"periods": "%b-%y"},
        {"periods": {"latest": 2023}},
        {"periods": [2019], "time": {"2019": 2019}},
        {"aggregates": "drop", "regions": NAMES},
        {"level": 1, "regions": NAMES},
    ],
    ids=str,
)
def test_options_without_effect_are_named(save, options):
    with pytest.warns(xm.MobilityWarning, match=f"{next(iter(options))}= has no effect"):
        xm.read_panel(save(TABLE), **options)


@pytest.mark.parametrize(
    "options", [{"sep": ";"}, {"encoding": "cp1252"}, {"header": 2}, {"table": 0}, {"decimal": ","}]
)
def test_options_for_text_are_named_for_other_formats(tmp_path, options):
    FRAME.rename(columns=str).to_parquet(tmp_path / "a.parquet")
    with pytest.warns(xm.MobilityWarning, match=f"{next(iter(options))}= has no effect"):
        xm.read_panel(tmp_path / "a.parquet", **options)


def test_preview_gives_each_row_and_column_a_role(save):
    text = "Pay\n\nunit,name,2019,2020\nEUR,Aby,1,2\nUSD,Aby,3,4\nEUR,Bury,5,6\nSource: ours\n"
    shown = xm.preview(save(text), where={"unit": "EUR"})
    roles = ["title", "blank", "header", "data", "left out by where=", "data", "note"]
    assert shown.rows.to_dict() == dict(enumerate(roles, 1))
    assert shown.columns["role"].tolist() == ["attr", "regions", "values", "values"]
    assert "Read: 2 regions" in repr(shown)
    assert not shown.problem


def test_preview_shows_a_refused_table_and_errors_point_to_it(save):
    path = save("<b>,first,second\nAby,1,2\n")
    with pytest.raises(ValueError, match=r"xm\.preview"):
        xm.read_panel(path)
    shown = xm.preview(path)
    assert "No periods" in shown.problem
    assert "Aby" in repr(shown)
    assert "&lt;b&gt;" in shown._repr_html_()


def test_preview_of_a_long_frame_is_short():
    frame = pd.DataFrame({"id": np.arange(3000) // 3, "year": np.arange(3000) % 3 + 2000, "y": 1.5})
    assert len(repr(xm.preview(frame)).splitlines()) < 20
