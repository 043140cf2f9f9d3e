"""Rows that a table sets apart are named in any language, and advice is whole and sensible."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from .advice import proposed, read_in_two_calls

#: Six places, two groups of them, a column's name for kinds, and its two labels.
LANGUAGES = {
    "de": ("Aach Berg Celle Daun Enger Furth", "Stadtkreise Landkreise", "Art Kreis Summe"),
    "es": ("Abla Baza Coín Deba Elda Fene", "Litoral Interior", "Ámbito Municipio Agrupación"),
    "fi": ("Akaa Eura Inari Kemi Lahti Oulu", "Rannikko Sisämaa", "Laji Kunta Ryhmä"),
    "ru": ("Омск Тверь Псков Курск Пермь Сочи", "Север Восток", "Вид Город Округ"),
    "ja": ("青森 岩手 宮城 秋田 山形 福島", "沿岸部 内陸部", "区分 県別 地方"),
}
YEARS = "2015,2016,2017"


@pytest.fixture
def save(tmp_path):
    def save(lines):
        (tmp_path / "a.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "a.csv"

    return save


def tables(language):
    """Tables of rates, in which each of two groups is the mean of three places."""
    places, groups, (column, fine, coarse) = (own.split() for own in LANGUAGES[language])
    values = np.random.default_rng(0).uniform(20, 90, (2, 3, 3))
    rows = []
    for g, group in enumerate(groups):
        rows.append((group, True, values[g].mean(axis=0)))
        rows += [(places[3 * g + k], False, values[g, k]) for k in range(3)]
    rows = [(name, odd, ",".join(f"{v:.1f}" for v in own)) for name, odd, own in rows]
    coded = [(f"K{37 * i % 101:03}", *row) for i, row in enumerate(rows, 1)]
    plain, apart = ([f"{n},{v}" for n, odd, v in rows if odd == want] for want in (False, True))
    return {
        "blank code": [
            f"name,code,{YEARS}",
            *(f"{n},{'' if o else c},{v}" for c, n, o, v in coded),
        ],
        "blank code, long": ["name,code,year,value"]
        + [
            f"{n},{'' if o else c},{year},{cell}"
            for c, n, o, v in coded
            for year, cell in zip(YEARS.split(","), v.split(","), strict=True)
        ],
        "blank rank": [
            f"#,name,{YEARS}",
            *(f"{'..' if o else i},{n},{v}" for i, (n, o, v) in enumerate(rows)),
        ],
        "other column": [
            f"code,{coarse},{fine},{YEARS}",
            *(f"{c},{n * o},{n * (not o)},{v}" for c, n, o, v in coded),
        ],
        "types": [
            f"code,name,{column},{YEARS}",
            *(f"{c},{n},{coarse if o else fine},{v}" for c, n, o, v in coded),
        ],
        "foot": [f",{YEARS}", *plain, ",,,", *apart],
        "head": [f",{YEARS}", *apart, "", *plain],
        "columns": [",".join(["year", *places, "", *groups])]
        + [
            ",".join(
                [year, *(r.split(",")[k] for r in plain), "", *(r.split(",")[k] for r in apart)]
            )
            for k, year in enumerate(YEARS.split(","), 1)
        ],
    }


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("kind", tables("de"))
def test_rows_that_are_set_apart_are_named(save, kind, language):
    path = save(tables(language)[kind])
    places, groups, _ = (own.split() for own in LANGUAGES[language])
    for aggregates in None, "drop":
        with pytest.warns(xm.MobilityWarning, match="set apart.*regions=") as caught:
            assert len(xm.read_panel(path, aggregates=aggregates)) == 8
        (message,) = (str(own.message) for own in caught)
        assert [name for name in (*places, *groups) if repr(name) in message] == groups
    assert len(xm.read_panel(path, aggregates="keep")) == 8


@pytest.mark.parametrize(
    ("header", "usual", "last"),
    [
        ("Navn,Kode", "{name},{code}", ["Kysten,", "Fjellet,"]),
        ("Nombre,Clase", "{name},Municipio", ["Todo,Nación", "Kysten,Zona", "Fjellet,Zona"]),
        ("Lugar", "{name}", ["Agrupaciones", "Kysten", "Fjellet"]),
    ],
)
def test_drop_heeds_weaker_signs(save, header, usual, last):
    rng = np.random.default_rng(0)
    names = LANGUAGES["es"][0].split()
    keys = [*(usual.format(name=name, code=301 + 777 * i) for i, name in enumerate(names)), *last]
    rows = [f"{key},{rng.uniform(2, 9):.2f},{rng.uniform(2, 9):.2f}" for key in keys]
    rows = [re.sub("Agrupaciones.*", "Agrupaciones,,", row) for row in rows]
    with pytest.warns(xm.MobilityWarning) as caught:
        xm.read_panel(save([f"{header},2015,2016", *rows]), aggregates="drop")
    assert "'Kysten', 'Fjellet' are read as regions" in str(caught[-1].message)


@pytest.mark.parametrize("size", [12, 48, 300])
def test_ordinary_columns_set_no_rows_apart(size):
    rng = np.random.default_rng(size)
    for _ in range(10):
        table = pd.DataFrame(
            {
                "code": ["NA", *(f"r{i}" for i in range(1, size))],
                "zone": rng.choice(["North", "South", "East", "West"], size),
                "coast": rng.choice(["coastal", "inland"], size, p=[0.3, 0.7]),
                "people": np.where(rng.random(size) < 0.1, np.nan, rng.integers(1e4, 1e6, size)),
                "Anmerkung": np.where(rng.random(size) < 0.1, "revidiert", None),
            }
        )
        table[[2015, 2016]] = rng.lognormal(size=(size, 1)) + rng.uniform(0, 0.1, (size, 2))
        assert len(xm.from_frame(table)) == size


def test_blank_lines_for_the_eye_set_no_rows_apart(save):
    rows = [f"r{i},{i + 1.5},{i * i + 0.7}" + "\n" * (i % 5 == 4) for i in range(18)]
    assert len(xm.read_panel(save(["id,2015,2016", *rows]), aggregates="drop")) == 18


COUNTS = ["code,name,2015,2016", "A7,Aby,4107,4251", "B2,Bury,3052,3988", "C9,Cly,5121,5303"]


def test_drop_records_what_it_dropped_and_doubts_mere_names(save, tmp_path):
    found = xm.read_panel(save([*COUNTS, "Z1,Total,12280,13542"]), aggregates="drop")
    assert found.attrs["dropped_aggregates"] == "'Total' (Z1)"
    found.to_netcdf(tmp_path / "a.nc")
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "a.nc"), found)
    with pytest.warns(xm.MobilityWarning, match=r"Only a name.*'Total' \(Z1\).*regions="):
        assert len(xm.read_panel(save([*COUNTS, "Z1,Total,4093,4514"]), aggregates="drop")) == 3


def test_names_above_a_header_of_codes(save):
    path = save([",Aby,Bury,Total", ",K1,K2,K9", "2015-01,1,2,1.5", "2015-02,3,4,3.5"])
    with pytest.warns(xm.MobilityWarning, match=r"'Total' \(K9\)"):
        assert list(xm.read_panel(path, header=2)["name"].values) == ["Aby", "Bury", "Total"]


def cube(header, *keys):
    cells = np.random.default_rng(1).integers(1000, 9000, 2000)
    rows = zip(itertools.product(*keys), cells, strict=False)
    return [header, *(",".join(map(str, (*row, cell))) for row, cell in rows)]


PLACES, THREE = ["Aby", "Bury", "Cly", "Deal"], YEARS.split(",")
MONTHS = "ene feb mar abr may jun jul ago sep oct nov dic".split()  # noqa: SIM905
ADVISED = {
    "total": (
        cube("Gebiet,Merkmal,Jahr,Wert", ["Insgesamt", *PLACES], ["Umsatz", "Lohn"], THREE),
        3,
    ),
    "digits": (cube("SEXO,EDAD,MUNICIPIO,ANO,TOTAL", [1, 6], range(5), [11, 24, 37, 52], THREE), 3),
    "months": (
        [
            ",,Aby,Bury,Cly,Deal",
            *(f"{row},{i},{i * 3},{i % 7}.5" for i, row in enumerate(cube("", THREE, MONTHS)[1:])),
        ],
        36,
    ),
    "no period": ([*cube("name,year,value", PLACES, THREE), "Summe,,77", "Mittel,alle,9"], 3),
    "strays": (["name,2015,2016,2017", ",0,,", *cube("", PLACES, [5], [7])[1:], ",9,,", ",,,4"], 3),
}


@pytest.mark.filterwarnings("ignore:Only a name")
@pytest.mark.parametrize("kind", ADVISED)
def test_advice_is_one_call_that_gives_the_places(save, kind):
    lines, periods = ADVISED[kind]
    with pytest.raises(ValueError, match="That gives 4 regions") as caught:
        xm.read_panel(path := save(lines))
    assert len(str(caught.value)) < 700
    assert xm.read_panel(path, **proposed(caught.value)).shape == (4, periods)


def test_months_are_not_read_as_regions_in_silence(save):
    with pytest.warns(xm.MobilityWarning, match="could hold parts of the year"):
        xm.read_panel(save(cube("year,cuándo,value", THREE, MONTHS)))


def test_no_advice_is_given_on_a_mere_guess(save):
    path = save(cube("A,B,C,year,N", range(5), [1, 2], [11, 24, 37], THREE))
    with pytest.raises(ValueError, match=r"(?s)region= names.*preview") as caught:
        xm.read_panel(path)
    assert not re.search("gives|After", str(caught.value))


def test_advice_finds_the_sheet_and_its_header(tmp_path):
    dates = pd.date_range("2015-03", periods=8, freq="3MS")
    contents = pd.DataFrame({"Inhalt": PLACES, "Von": dates[0], "Bis": dates[-1], "Anzahl": 8})
    about = pd.DataFrame([["Tonnen"] * 4, [3] * 4, [dates[0]] * 4], ["Einheit", "Monat", "Von"])
    data = pd.DataFrame(np.arange(32).reshape(8, 4) + 0.5, dates)
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as writer:
        contents.to_excel(writer, sheet_name="Inhalt", index=False)
        pd.concat([about, data]).set_axis(PLACES, axis=1).to_excel(writer, sheet_name="Daten")
    np.testing.assert_array_equal(read_in_two_calls(path), data.T)


def test_a_code_that_lost_its_zero_is_one_region(save):
    rows = ["1,Aby,2015,1", "01,Aby,2016,2", "037,Bury,2015,3", "37,Cly,2015,4", "37,Cly,2016,5"]
    with pytest.warns(xm.MobilityWarning, match="'1' and '01' are read as one") as caught:
        found = xm.read_panel(save(["code,name,year,value", *rows]))
    assert len(caught) == 1
    assert list(found.region.values) == ["01", "037", "37"]
    assert found.sel(region="01").values.tolist() == [1, 2]


def test_dot_leaders_are_no_part_of_a_name(save):
    names = {
        "Aby ......": "Aby",
        "Bury . . . .": "Bury",
        "Cly……": "Cly",
        "D.C.....": "D.C.",
        "St. Ives": "St. Ives",
        "Rep.": "Rep.",
    }
    path = save(["code,name,2015", *(f"r{i},{name},1" for i, name in enumerate(names))])
    assert list(xm.read_panel(path)["name"].values) == list(names.values())
    assert list(xm.read_panel(path, region="name").region.values) == list(names.values())
