"""One panel, saved in all the ways that people save it."""

import csv
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import xmobility as xm

from ..helpers import ignore_cautions

IDS = ["01", "NA", "007", "x-1", "1990", "null"]
NAMES = ["Querétaro", 'The "Cape"', "Ås, North", "a;b", "São Tomé", "Plain"]
SPELLINGS = {
    "Y": ["{y}", "gdp{y}", "{y} [YR{y}]", "X{y}", "GDP_{y}", "{y}.0"],
    "Q": ["{y}Q{q}", "{y}:Q{q}", "{y}-q{q}", "Q{q} {y}"],
    "M": ["{y}-{m:02}", "{y}M{m:02}", "{d:%b} {y}", "{m}/{y}", "{d:%B}-{y}"],
    "D": [
        "{d:%Y-%m-%d}",
        "{d:%d.%m.%Y}",
        "{m}/{d.day}/{y}",
        "{d:%d %b %Y}",
        "{d:%B %d, %Y}",
        "{d:%Y/%m/%d} 00:00",
    ],
}


def spell(value, decimal, thousands):
    return f"{value:,.2f}".translate({ord("."): decimal, ord(","): thousands})


@ignore_cautions
@given(st.data())
@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("unit", SPELLINGS)
def test_random_panels_survive_random_dialects(tmp_path_factory, long, unit, data):
    def one(*options):
        return data.draw(st.sampled_from(options))

    rng, n, t = np.random.default_rng(data.draw(st.integers(0, 2**32))), one(1, 2, 6), one(2, 3, 7)
    values = (rng.normal(size=(n, t)) * 10.0 ** rng.integers(0, 8, (n, t))).round(2)
    values[:, 1:][rng.random((n, t - 1)) < 0.3] = np.nan
    starts = pd.period_range("1999-12-29", periods=t, freq=unit).start_time
    form, case = one(*SPELLINGS[unit]), one(str, str.upper, str.lower)
    periods = [form.format(y=d.year, q=d.quarter, m=d.month, d=d) for d in starts]
    decimal, thousands = one(
        (".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")
    )
    mark, flag = (
        one("", "(NA)", "(D)", ":", "..", "-", "n.d.", ": c", "NA"),
        one("", " e", "*", " (p)"),
    )
    cells = [
        [mark if np.isnan(v) else spell(v, decimal, thousands) + flag * bool(v > 0) for v in row]
        for row in values
    ]
    if long:
        body = [
            [IDS[i], NAMES[i], periods[j], cells[i][j]]
            for i in range(n)
            for j in rng.permutation(t)
        ]
        rows = [["code", "name", one("year", "TIME_PERIOD", "date"), one("value", "income")], *body]
    else:
        order = one(slice(None), slice(None, None, -1))
        rows = [
            ["code", "name", *periods[order]],
            *([IDS[i], NAMES[i], *cells[i][order]] for i in range(n)),
        ]
    rows[0] = list(map(case, rows[0]))
    rows.insert(one(1, 2, len(rows)), [])
    titles = one(
        [],
        [["Income by region, 1999 to 2005"]],
        [["Source", "An office"], [], ["Updated", "2020-01-31"], []],
    )
    rows = (
        titles + rows + one([], [["Note: see 2020, page 4"]], [[], ["Legend"], ["e", "estimated"]])
    )
    width = one(0, max(map(len, rows)), max(map(len, rows)) + 2)
    text = io.StringIO()
    dialect = {
        "delimiter": one(",", ";", "\t"),
        "lineterminator": one("\n", "\r\n"),
        "quoting": one(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    }
    csv.writer(text, **dialect).writerows(row + [""] * (width - len(row)) for row in rows)
    raw = text.getvalue().encode(one("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    path = tmp_path_factory.getbasetemp() / "panel.txt"
    path.write_bytes(one(bytes, gzip.compress)(raw))

    found = xm.read_panel(path)
    assert_array_equal(found, values)
    assert list(found.region.values) == IDS[:n]
    assert list(found[case("name")].values) == NAMES[:n]
    assert_array_equal(found.time, starts.year if unit == "Y" else starts)


WIDE = pd.DataFrame(
    {
        "id": ["01", "NA"],
        "name": ["Alpha", "Beta"],
        "lat": [1.5, -2.0],
        2000: [1.234, np.nan],
        1990: [3, 4],
    }
)
CLEAN = xr.DataArray(
    [[3, 1.234], [4, np.nan]],
    {
        "region": ["01", "NA"],
        "time": [1990, 2000],
        "name": ("region", ["Alpha", "Beta"]),
        "lat": ("region", [1.5, -2]),
    },
    ("region", "time"),
)
LONG = WIDE.melt(["id", "name", "lat"], var_name="year", value_name="gdp").astype({"year": int})


@pytest.mark.parametrize("frame", [WIDE, LONG], ids=["wide", "long"])
def test_every_container_gives_the_same(frame, tmp_path):
    frame.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    frame.rename(columns=str).to_parquet(tmp_path / "a.parquet")
    frame.to_csv(tmp_path / "a.csv.gz")
    before = frame.copy()
    for found in (
        *(xm.read_panel(tmp_path / name) for name in ("a.xlsx", "a.parquet", "a.csv.gz")),
        xm.from_frame(frame),
        xm.from_frame(frame.set_index("id")),
        xm.from_frame(frame.convert_dtypes()),
    ):
        xr.testing.assert_equal(found, CLEAN)
    assert frame.equals(before)
    found.to_netcdf(tmp_path / "a.nc")
    xr.testing.assert_equal(xr.load_dataarray(tmp_path / "a.nc"), CLEAN)


def test_a_workbook_with_flag_columns_and_formatted_codes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    sheet = book.create_sheet("Data")
    for row in [
        ["Dataset:", "GDP"],
        ["Time frequency", None, "Annual"],
        [],
        ["TIME", None, "2000", None, "2001", None],
        ["GEO (Codes)", "GEO (Labels)"],
        [1001, "One", ":", None, 2.5, "p"],
        [45001, "Two", 1.234, "b", 4],
        [],
        ["Special value"],
        [":", "not available"],
    ]:
        sheet.append(row)
    sheet["A6"].number_format = "00000"
    book.save(tmp_path / "a.xlsx")
    found = xm.read_panel(tmp_path / "a.xlsx")
    assert_array_equal(found, [[np.nan, 2.5], [1.234, 4]])
    assert list(found.region.values) == ["01001", "45001"]
    assert set(found.coords) == {"region", "time", "GEO (Labels)"}
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="sheet='Data'"):
        xm.read_panel(tmp_path / "a.xlsx")
    assert xm.read_panel(tmp_path / "a.xlsx", sheet=2).identical(found)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Москва", "cp1251"), ("Łódź", "cp1250"), ("Querétaro", "mac_roman"), ("Querétaro", "cp850")],
)
def test_other_code_pages_must_be_named(tmp_path, name, encoding):
    (tmp_path / "a.csv").write_text(f"name,1990,2000\n{name},1,2\n", encoding)
    with pytest.raises(ValueError, match=r"line 2.*encoding="):
        xm.read_panel(tmp_path / "a.csv")
    assert xm.read_panel(tmp_path / "a.csv", encoding=encoding).region == name
