"""Layouts as agencies publish them, and the messages for those with no single reading."""

import gzip
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

import xmobility as xm
from xmobility.core._limits import Limit

NAN = np.nan
LINES = """GeoFIPS,GeoName,Region,LineCode,Description,Unit,1929,1930
 "01000","Aland *",5,1,"Income","Millions",8.5,(NA)
 "01000","Aland *",5,3,"Per capita","Dollars",319,(D)
 "02000","Boland",8,1,"Income","Millions",1.5,2.5
 "02000","Boland",8,3,"Per capita","Dollars",20,30
"Note: See the footnote file."
"""
COMPOUND = "unit,geo\\time\t2014 \t2013 \nEUR,AA1\t47 e\t: \nEUR,AA2\t5 \t6 bp\nPPS,AA1\t1 \t2 \n"
SDMX = """DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
X:Y(1.0),21/02/23 23:00:00,A,EUR,AA1,2008,2000,
X:Y(1.0),21/02/23 23:00:00,A,EUR,AA1,2009,2010,p
X:Y(1.0),21/02/23 23:00:00,A,EUR,AA2,2009,1990,
X:Y(1.0),21/02/23 23:00:00,A,PPS,AA2,2009,1.5,
"""
BANK = """\ufeff"Data Source","Indicators",

"Last Updated Date","2025-04-15",

"Country Name","Country Code","Indicator Name","Indicator Code","1960","1961",
"Aland","ALA","GDP","NY.GDP","","3.25",
"Zland","ZLA","GDP","NY.GDP","","",
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return xm.read_panel(tmp_path / "a.csv", **options)

    return read


@pytest.mark.parametrize(
    ("text", "options", "regions", "values"),
    [
        (LINES, {"where": {"LineCode": 3}}, ["01000", "02000"], [[319, NAN], [20, 30]]),
        (COMPOUND, {"where": {"unit": "EUR"}}, ["AA1", "AA2"], [[NAN, 47], [6, 5]]),
        (SDMX, {"where": {"unit": "EUR"}}, ["AA1", "AA2"], [[2000, 2010], [NAN, 1990]]),
        (BANK, {}, ["ALA", "ZLA"], [[NAN, 3.25], [NAN, NAN]]),
        (BANK, {"region": "country name"}, ["Aland", "Zland"], [[NAN, 3.25], [NAN, NAN]]),
        ("DATE,AL,AK\n2020-01-01,1,2\n2020-04-01,3,4\n", {}, ["AL", "AK"], [[1, 3], [2, 4]]),
        ("state,year,quarter,x\na,2000,4,1\na,2001,1,2\n", {}, ["a"], [[1, 2]]),
        ("id,year,month,x\na,2000,Feb,1\na,2000,Jan,2\n", {}, ["a"], [[2, 1]]),
        ("id,month,x\na,200002,1\na,200001,2\n", {}, ["a"], [[2, 1]]),
        ("id,wave,x\na,10,1\na,2,2\n", {}, ["a"], [[2, 1]]),
        ("wo,jahr,wert\na,2001,1\na,2000,2\nb,2000,3\n", {}, ["a", "b"], [[2, 1], [3, NAN]]),
        ("id,year,gdp,pop\n1,2000,1,7\n1,2001,2,8\n", {"value": "pop"}, ["1"], [[7, 8]]),
        ("id,gdp1990,pop1990,gdp2000,pop2000\na,1,2,3,4\n", {"value": "pop"}, ["a"], [[2, 4]]),
        ("id,pop2010,1990,2000,2001 (p)\na,9,1,2,3\n", {}, ["a"], [[1, 2, 3]]),
        ("id,1990,2000,2010\na,1,2,3\n", {"time": [1990, 2010]}, ["a"], [[1, 3]]),
        ("id,1990,2000\nx,:,:\n*a,1,\nx,:,:\n", {}, ["x", "*a"], [[NAN, NAN], [1, NAN]]),
        ("id,1990\na,1\n", {}, ["a"], [[1]]),
        (",1990,2000\na,1,2\nb,,\n", {}, ["a", "b"], [[1, 2], [NAN, NAN]]),
        ("Years,1990,2010\nid,1990,2000,2010\na,1,2,3\n", {}, ["a"], [[1, 2, 3]]),
        ("sep=;\nid;1990;2000\na;0,125;1,234\n", {}, ["a"], [[0.125, 1.234]]),
        ("id;1990;2000\na;1.234;5\n", {"decimal": ","}, ["a"], [[1234, 5]]),
        ("id,1990,2000\na,1.234,\u22125e-1\n", {}, ["a"], [[1.234, -0.5]]),
        ('id,1990,2000\na,"$12,34,567",-$5.5\n', {}, ["a"], [[1234567, -5.5]]),
        ("id,1990,2000\na,-999.0,?\n", {"missing": [-999, "?"]}, ["a"], [[NAN, NAN]]),
        ("id,01/02/2020,02/01/2020\na,1,2\n", {"dayfirst": True}, ["a"], [[2, 1]]),
        (
            "state_fips,county_fips,1990,2000\n01,01001,1,2\n01,01003,3,4\n",
            {},
            ["01001", "01003"],
            [[1, 2], [3, 4]],
        ),
    ],
)
def test_layouts(read, text, options, regions, values):
    found = read(text, **options)
    assert list(found.region.values) == regions
    assert_array_equal(found, values)


def test_other_columns_become_coords_and_attrs(read):
    found = read(LINES, where={"LineCode": 3})
    assert list(found.GeoName.values) == ["Aland *", "Boland"]
    assert found.Region.values.tolist() == [5, 8]
    assert found.attrs == {"LineCode": "3", "Description": "Per capita", "Unit": "Dollars"}
    assert read(COMPOUND, where={"unit": "EUR"}).flags == "bp e"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LINES, {}, r"""2 series.*\('3', 'Per capita'\).*where=\{"LineCode": "1"\}"""),
        (COMPOUND, {}, r"""'EUR', 'PPS'.*where=\{"unit": "EUR"\}"""),
        (SDMX, {}, r'where=\{"unit": "EUR"\}'),
        ("id,year,unit,value\na,2000,DM,1\na,2001,EUR,2\n", {}, "2 series"),
        (LINES, {"where": {"LineCode": 9}}, "No row has 9.*'1', '3'"),
        (LINES, {"where": {"Line": 3}}, "'Line' is not a column.*'LineCode'"),
        ("id,year,gdp,pop\na,2000,1,7\na,2001,2,8\n", {}, "'gdp', 'pop'.*value='gdp'"),
        ("id,gdp1990,pop1990,gdp2000,pop2000\na,1,2,3,4\n", {}, "'gdp', 'pop'.*value='gdp'"),
        ("from,to,1990,2000\na,x,1,2\na,y,1,2\nb,x,1,2\n", {}, "any of 'from', 'to'"),
        ("id,year,date,x\na,2000,2000-01-01,1\n", {}, "any of 'year', 'date'"),
        (
            "id,year,x\na,2000,1\n\na,2000,1\n",
            {},
            "Row 4 repeats row 2.*'a' in column 'id'.*'year'",
        ),
        ("id,1990,2000\na,1,2\na,3,4\n", {}, "Row 3 repeats row 2"),
        ("id,1990,1990\na,1,2\n", {}, "repeats a period"),
        ("Title\nid,1990,2000\na,1,2\nb,3,oops\n", {}, "'oops' in row 4, column '2000'"),
        ("id,1990,2000\na,1,2\nb,lots,few\n", {}, "'lots' in row 3"),
        *(
            ("id,1990,2000\na,1," + cell + "\n", {}, "row 2, column '2000'")
            for cell in ["12k", "3 bn", "1O0", "(5)", "<5", "1.2.3", "5%", "1-2", "inf"]
        ),
        (
            'id,1990,2000\na,"1,234",5\n',
            {},
            "'1,234' in row 2, column '1990' is ambiguous.*decimal=",
        ),
        ("id;1990;2000\na;1.234;5\n", {}, "ambiguous"),
        ("id;1990;2000\na;1.5;2,5\n", {}, "'2,5' in row 2, column '2000'.*'1.5' in row 2"),
        (
            "id,date,x\na,01/02/2020,1\na,01/03/2020,2\n",
            {},
            "row 2, column 'date' is ambiguous.*dayfirst",
        ),
        ("id,date,x\na,13/02/2020,1\na,02/13/2020,2\n", {}, "row 3.*no date"),
        ("id,date,x\na,43861,1\n", {}, "day number"),
        ("id,Jan-20,Feb-20\na,1,2\n", {}, "no century"),
        ("id,time,x\na,2000,1\na,2000Q1,2\n", {}, "another kind of period"),
        ("id,year,x\na,2000,1\na,soon,2\n", {}, "'soon' in row 3, column 'year' is not a period"),
        ("id,1990,2000\na,1,2\nb,1,234,5\nc,1,2\n", {}, "Row 3 has '5' in column 3"),
        ("id,1990,2000,\na,1,2,\nb,1,234,5\nc,1,2,\n", {}, "beyond the header"),
        ('id,1990,2000\na,1,2\n"b,3,4\nc,5,6\n', {}, "Row 3 opens a quote"),
        ("id,name,1990,2000\na,A,1,2\n,Total,3,4\n", {}, "no region in row 3"),
        ("id,name,gdp\na,A,1\n", {}, "No periods"),
        ("", {}, "No header"),
    ],
)
def test_no_silent_misreads(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,1990,2000\na,1,2\nb,3\n", "from row 3 on"),
        ("id,1990,199I,1992\na,1,2,3\n", "'199I'.*may be a period"),
        ("id,1990,2000\na,1,2\nTotal,1,2\n", "'Total' is read as a region"),
        ("id,year,x\n01,2000,1\n1,2001,2\n", "one region"),
        ("id,year,x\n01,2000,1\n1,2000,2\n", "two regions"),
        ("id,year,x\nLe\u00f3n,2000,1\nLeo\u0301n,2001,2\n", "two regions"),
    ],
)
def test_doubtful_rows_warn(read, text, message):
    with pytest.warns(xm.MobilityWarning, match=message):
        read(text)


def test_frames_with_typed_labels():
    quarters = pd.period_range("2000Q1", periods=2, freq="Q")
    wide = pd.DataFrame([[1, 2], [3, 4]], pd.Index([7, 5], name="fips"), quarters)
    for frame in (
        wide,
        wide.rename(columns=lambda q: q.start_time),
        wide.stack().to_frame("x").rename_axis(["fips", "date"]),
    ):
        found = xm.from_frame(frame)
        assert found.region.values.tolist() == [7, 5]
        assert_array_equal(found.time, quarters.start_time)
        assert_array_equal(found, wide)


def test_geometry_and_crs_are_kept(tmp_path):
    squares = [shapely.box(x, 0, x + 1, 1) for x in (0, 2, 1)]
    frame = geopandas.GeoDataFrame(
        {"id": list("acb"), "1990": [1, 4, 2], "2000": [1, 2, 3]}, geometry=squares, crs=3857
    )
    frame.to_parquet(tmp_path / "a.parquet")
    long = frame.melt(["id", "geometry"], var_name="year")
    for found in (xm.from_frame(frame), xm.from_frame(long), xm.read_panel(tmp_path / "a.parquet")):
        assert_array_equal(found.mobility.spatial_lag("rook")[:, 0], [2, 2, 2.5])
        assert frame.crs == found.geometry.attrs["crs"]


def test_large_input_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="1,000,000,000 bytes"):
        xm.read_panel(tmp_path / "huge.csv")
    monkeypatch.setattr("xmobility.core._limits.FILE", Limit(10**4, "bytes"))
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1," * 10**5))
    with pytest.raises(ValueError, match="200,000 bytes"):
        xm.read_panel(tmp_path / "a.gz")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    pd.DataFrame({"id": ["a"], "1990": [1]}).to_excel(tmp_path / "a.xlsx")
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r"xmobility\[io\]"):
        xm.read_panel(tmp_path / "a.xlsx")
