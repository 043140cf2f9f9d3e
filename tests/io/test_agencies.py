"""One panel in each agency's layout and each format, and advice that leads to it."""

import gzip
import zipfile

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
import xlwt
from numpy.testing import assert_array_equal

import xmobility as xm

from ..helpers import ignore_cautions
from .advice import read_in_two_calls

NAMES, VALUES = ["Aby", "Bury"], [[410, 425], [305, 318]]
WIDE = "name,2011,2012\nAby,410,425\nBury,305,318\n"
BODY = WIDE.partition("\n")[2]
FRAME = pd.DataFrame({"name": NAMES, "y2011": [410, 305], "y2012": [425, 318]})


def long(form):
    cells = [
        (n, y, v) for n, row in zip(NAMES, VALUES, strict=True) for y, v in enumerate(row, 2011)
    ]
    return "".join(form.format(n=n, y=y, v=v, c=n[0] * (n == "Aby")) + "\n" for n, y, v in cells)


def check(found):
    assert list(found.region.values) == NAMES
    assert found.time.values.tolist() == [2011, 2012]
    assert_array_equal(found, VALUES)


def save(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return book


LAYOUTS = {
    "units row": "name,2011,2012\n,EUR,\n" + BODY,
    "named units row": "name,2011,2012\nUnit,EUR,EUR\n" + BODY,
    "units beside a remark": "name,2011,2012,note\n,EUR,EUR,x\nAby,410,425,x\nBury,305,318,x\n",
    "units in a long table": "name,year,pay\n,,EUR\n" + long("{n},{y},{v}"),
    "names below": "Pay,,\n,2011,2012\nname,EUR,EUR\n" + BODY,
    "names above": "name,Year,\n,2011,2012\n" + BODY,
    "spanner": "name,Year,Year\nname,2011,2012\n" + BODY,
    "unnamed keys": "Pay,,\n,,Wage\n,,EUR\n" + long("{y},{n},{v}") + "_____,,\nOffice,,\n",
    "twin time": "name,TIME,Time code,Year,Value\n" + long("{n},{y},YR{y},{y},{v}"),
    "year in a name": "name,when,Pay (2015 prices)\n" + long("{n},{y},{v}"),
    "year ending a name": "name,year,gdp_usd2015\n" + long("{n},{y},{v}"),
    "blank code": "Entity,Code,year,pay\n" + long("{n},{c},{y},{v}"),
    "pages": "name,2011,2012\nAby,410,425\n\nname,2011,2012\nBury,305,318\n",
}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_need_no_option(tmp_path, layout, kind):
    path = tmp_path / f"a.{kind}"
    path.write_text(LAYOUTS[layout])
    if kind == "xlsx":
        rows = (line.split(",") for line in LAYOUTS[layout].splitlines())
        save(path, [[int(c) if c.isdigit() else c or None for c in row] for row in rows])
    check(found := xm.read_panel(path))
    assert found.attrs.get("units") == ("EUR" if "EUR" in LAYOUTS[layout] else None)


def test_a_first_region_is_not_taken_for_units(tmp_path):
    (tmp_path / "a.csv").write_text(",2011,2012\nAby,x,x\nBury,305,318\n")
    assert len(xm.read_panel(tmp_path / "a.csv", missing=["x"])) == 2


OTHER = "Aby,1,2\nBury,3,4\n"
REFUSED = {
    "stacked": "Nominal\n" + WIDE + "Real\nname,2011,2012\n" + OTHER,
    "continued": "name,2011\nAby,410\nBury,305\n\nname,2012\nAby,425\nBury,318\n",
    "sections": "name,2011,2012\nNominal,,\n" + BODY + "Real,,\n" + OTHER,
    "short years": "name,I11,I12,P11,P12\nAby,410,425,1,2\nBury,305,318,3,4\n",
    "series": "name,a2011,a2012,b2011,b2012\nAby,410,425,1,2\nBury,305,318,3,4\n",
    "series under years": ",2011,,2012,\nname,A,B,A,B\nAby,410,1,425,2\nBury,305,3,318,4\n",
    "units": "name,unit,year,value\n" + long("{n},EUR,{y},{v}") + long("{n},PPS,{y},1"),
    "columns": "name,year,pay,hours\n" + long("{n},{y},{v},{v}1"),
    "two times": "name,year,date,pay\n" + long("{n},{y},{y}-06-30,{v}"),
    "both ways": "name,year,pay,x2000,x2001\n" + long("{n},{y},{v},1,2"),
    "marks": "name,2011,2012\n" + BODY + "Cly,tbd,secret\n",
    "decimal": "name;2011;2012\nAby;410.000;425.000\nBury;305.000;318.000\n",
    "blank total": "code,name,2011,2012\nAby,A,410,425\nBury,B,305,318\n,Total,715,743\n",
}


@pytest.mark.parametrize("fault", REFUSED)
def test_advice_leads_to_the_panel(tmp_path, fault):
    (path := tmp_path / "a.csv").write_text(REFUSED[fault])
    with pytest.raises(ValueError, match="="):
        xm.read_panel(path)
    check(read_in_two_calls(path).dropna("region", how="all"))


@pytest.mark.parametrize(
    "text", [REFUSED["stacked"], REFUSED["sections"], WIDE + "\nname,2013,2014\n" + OTHER]
)
def test_the_second_of_stacked_tables(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    assert_array_equal(xm.read_panel(path, table=1), [[1, 2], [3, 4]])
    assert len(xm.read_panel(path, table=0)) == 2
    with pytest.raises(ValueError, match="table=2 is not among"):
        xm.read_panel(path, table=2)


PLACES = {
    "gbk": "北京市 天津市 河北省 山西省 内蒙古自治区 辽宁省 吉林省 黑龙江省 上海市 江苏省",
    "shift_jis": "北海道 青森県 岩手県 宮城県 秋田県 山形県 福島県 茨城県 東京都 さいたま市",
    "cp949": "서울특별시 부산광역시 대구광역시 인천광역시 광주광역시 경기도 강원도 충청북도",
    "big5": "臺北市 高雄市 新竹縣 苗栗縣 彰化縣 南投縣 雲林縣 嘉義縣 屏東縣",
    "cp1251": "Москва Белгородская Брянская Владимирская Воронежская Ивановская Калужская",
    "cp1250": "Łódzkie Śląskie Małopolskie Świętokrzyskie Dolnośląskie",
}


@ignore_cautions
@pytest.mark.parametrize("encoding", PLACES)
@pytest.mark.parametrize("size", [3, 10])
def test_code_pages_are_read_or_named(tmp_path, encoding, size):
    names = PLACES[encoding].split()[:size]
    text = "name,2011,2012\n" + "".join(f"{name},1,2\n" for name in names)
    (path := tmp_path / "a.csv").write_text(text, encoding)
    assert list(read_in_two_calls(path).region.values) == names


def test_a_clear_code_page_is_read_with_a_warning(tmp_path):
    text = "name,2011\n" + "".join(f"{name},1\n" for name in PLACES["cp1251"].split())
    (path := tmp_path / "a.csv").write_text(text, "cp1251")
    with pytest.warns(xm.MobilityWarning, match="1251"):
        assert xm.read_panel(path).region[0] == "Москва"


def test_formats_are_told_by_their_content(tmp_path):
    FRAME.to_stata(tmp_path / "old.dta", write_index=False)
    FRAME.to_stata(tmp_path / "new.dta", write_index=False, version=118)
    FRAME.to_excel(tmp_path / "a.ods", index=False)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for (i, j), cell in np.ndenumerate(np.vstack([FRAME.columns, FRAME])):
        sheet.write(i, j, cell)
    book.save(tmp_path / "a.xls")
    (tmp_path / "a.dta.gz").write_bytes(gzip.compress((tmp_path / "new.dta").read_bytes()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("data/pay.csv", "Metadata_pay.csv", "__MACOSX/._pay.csv", "guide.pdf"):
            archive.writestr(name, WIDE if name == "data/pay.csv" else "?")
    for path in list(tmp_path.iterdir()):
        check(xm.read_panel(path.rename(tmp_path / "download")))


def test_maps_bring_their_geometry(tmp_path):
    squares = [shapely.box(x, 40, x + 1, 41) for x in (5, 6)]
    for name in ("a.gpkg", "a.geojson", "a.shp"):
        geopandas.GeoDataFrame(FRAME, geometry=squares, crs=4326).to_file(tmp_path / name)
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"a.{suffix}", f"folder/a.{suffix}")
    for name in ("a.gpkg", "a.geojson", "a.shp", "map.zip"):
        check(found := xm.read_panel(tmp_path / name))
        assert_array_equal(found.mobility.spatial_lag("rook"), VALUES[::-1])
        assert "WGS 84" in found.geometry.attrs["crs"]


def test_several_tables_in_an_archive(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("pay.csv", WIDE)
        archive.writestr("hours.csv", "name,2011,2012\n" + OTHER)
    check(read_in_two_calls(path))
    assert xm.read_panel(path, table="hours.csv").max() == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.4\n\xe2\xe3", "PDF"),
        (b"II*\0\x08\0", "read_rasters"),
        (b"\x89HDF\r\n", "open_dataset"),
        (b"<!DOCTYPE html><table>", "web page"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted"),
    ],
)
def test_other_files_are_not_blamed_on_their_encoding(tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ValueError, match=message) as caught:
        xm.read_panel(tmp_path / "a.csv")
    assert "encoding" not in str(caught.value)


def test_a_sheet_is_as_large_as_its_cells(tmp_path):
    book = save(path := tmp_path / "a.xlsx", [list(FRAME), *FRAME.values.tolist()])
    notes = book.create_sheet("Notes", 0)
    for row in (
        ["Year", "Change", "Reason"],
        [1990, "Borders", "Reform"],
        [1995, "Prices", "Base"],
    ):
        notes.append(row)
    book["Sheet"]["AZZ1000000"].font = openpyxl.styles.Font(bold=True)
    book.save(path)
    check(xm.read_panel(path))
    book["Sheet"]["AZZ1000000"] = "stray"
    book.save(path)
    with pytest.raises(ValueError, match="row 1,000,000 and column AZZ"):
        xm.read_panel(path)


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#N/A"])
def test_error_cells_are_missing_in_any_format(tmp_path, error):
    save(tmp_path / "a.xlsx", [["name", 2011, 2012], ["Aby", 1, error]])
    (tmp_path / "a.csv").write_text(f"name,2011,2012\nAby,1,{error}\n")
    for name in ("a.xlsx", "a.csv"):
        assert_array_equal(xm.read_panel(tmp_path / name), [[1, np.nan]])


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "string", "int64[pyarrow]", "category"])
def test_nullable_columns(dtype):
    table = pd.DataFrame({"id": pd.array([7, 8], "Int64"), 2000: pd.array([None, 2], dtype)})
    found = xm.from_frame(table)
    assert_array_equal(found, [[np.nan], [2]])
    assert found.region.values.tolist() == [7, 8]


def test_one_misspelt_name_keeps_the_names():
    table = pd.DataFrame(
        {"id": list("aaabbb"), "name": ["Abi", "Aby", "Aby", *["Bury"] * 3], "year": [1, 2, 3] * 2}
    )
    with pytest.warns(xm.MobilityWarning, match="'Abi' in row 0.*elsewhere 'Aby'"):
        assert list(xm.from_frame(table.assign(value=1.5))["name"].values) == NAMES
