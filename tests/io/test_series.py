"""Several series as a Dataset, columns of names, and cells that the user converts."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xmobility as xm

NAMES = ["Norvale", "Estmoor", "Sudwick", "Dalfen"]
LONG = pd.DataFrame(
    {
        "code": np.repeat(["N", "E", "S", "D"], 3),
        "District": np.repeat(NAMES, 3),
        "year": [2000, 2001, 2002] * 4,
        **dict(
            zip(
                ["gdp", "pop", "jobs"],
                np.random.default_rng(0).uniform(1e3, 9e3, (3, 12)),
                strict=True,
            )
        ),
    }
)


def wide(long):
    table = long.pivot(index=["code", "District"], columns="year").reindex(
        long.code.unique(), level=0
    )
    return table.set_axis([f"{name}{year}" for name, year in table.columns], axis=1).reset_index()


def stacked(long):
    return long.melt(["code", "District", "year"], var_name="Merkmal")


def stacked_wide(long):
    return stacked(long).pivot_table("value", ["code", "District", "Merkmal"], "year", sort=False)


SHAPES = pytest.mark.parametrize("shape", [pd.DataFrame, wide, stacked, stacked_wide])


@SHAPES
@pytest.mark.parametrize("options", [{}, {"region": "code"}, {"regions": list("NESD")}], ids=str)
def test_a_list_of_series_gives_a_dataset(shape, options, tmp_path):
    shape(LONG).to_csv(tmp_path / "a.csv", index=shape is stacked_wide)
    for read, source in (xm.from_frame, shape(LONG)), (xm.read_panel, tmp_path / "a.csv"):
        found = read(source, value=["pop", "gdp"], **options)
        assert list(found.data_vars) == ["pop", "gdp"]
        assert set(found.coords) == {"region", "time", "District"}
        assert list(found["District"].values) == NAMES
        for name in found:
            assert_allclose(found[name].values.ravel(), LONG[name])


@SHAPES
def test_a_total_in_one_series_is_dropped_from_all(shape):
    total = LONG.groupby("year", as_index=False)[["gdp"]].sum()
    table = pd.concat(
        [LONG, total.assign(code="Q", District="Quovia", pop=5e3, jobs=4e3)], ignore_index=True
    )
    found = xm.from_frame(shape(table), value=["pop", "gdp"], aggregates="drop")
    assert list(found.region.values) == list("NESD")


def test_series_with_other_regions_and_periods_are_aligned():
    table = stacked(LONG).query("not (Merkmal == 'gdp' and (code == 'N' or year == 2000))")
    found = xm.from_frame(table, value=["gdp", "pop"])
    assert list(found.time.values) == [2000, 2001, 2002]
    assert found["District"].sel(region="N") == "Norvale"
    assert (found["gdp"].count(), found["pop"].count()) == (6, 12)


def test_sheets_of_several_series_are_joined(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
        for year, part in LONG.groupby("year"):
            part.drop(columns=["year", "jobs"]).to_excel(writer, sheet_name=str(year), index=False)
    found = xm.read_panel(tmp_path / "a.xlsx", sheet=[0, 1, 2], value=["gdp", "pop"])
    xr.testing.assert_allclose(found, xm.from_frame(LONG, value=["gdp", "pop"]))


def test_a_list_of_regions_or_of_one_column_still_gives_an_array():
    table = LONG.pivot(index="year", columns="code", values="gdp")
    assert list(xm.from_frame(table, value=["N", "E"]).region.values) == ["N", "E"]
    assert xm.from_frame(LONG, region="code", value=["gdp"]).shape == (4, 3)
    with pytest.warns(xm.MobilityWarning, match="value= has no effect"):
        assert xm.from_frame(table.T, value=["gdp", "pop"]).shape == (4, 3)


@pytest.mark.parametrize("shape", [pd.DataFrame, wide])
def test_an_unknown_series_is_refused(shape):
    with pytest.raises(ValueError, match="'wages'"):
        xm.from_frame(shape(LONG), value=["gdp", "wages"])


def test_preview_shows_every_series_as_read():
    roles = xm.preview(LONG, value=["gdp", "pop"]).columns["role"].tolist()
    assert roles[3:] == ["values", "values", "left out by value="]


@pytest.mark.parametrize("column", ["name", "District", "country", "region", "Gemeinde"])
def test_a_column_of_names_is_a_coord(column):
    found = xm.from_frame(LONG.rename(columns={"District": column}), region="code", value="gdp")
    assert list(found["region_" if column == "region" else column].values) == NAMES


CELLS = {
    "{} (1.5, 99.5)": lambda text: float(text.split()[0]),
    "{}k": lambda text: float(text.removesuffix("k")),
    "{} ± 0.4": lambda text: text.partition("±")[0],
    "~{} Millionen": lambda text: float(text[1:].split()[0]),
}


@pytest.mark.parametrize("form", CELLS)
@pytest.mark.parametrize("layout", ["wide", "long", "by period"])
def test_convert_reads_what_the_reader_cannot(tmp_path, form, layout):
    values = (LONG["gdp"] / 100).round(1).mask(LONG.index == 4)
    table = LONG[["District", "year"]].assign(rate=values.map(form.format, na_action="ignore"))
    if layout != "long":
        table = table.pivot(index="District", columns="year", values="rate").loc[NAMES]
        table = (table if layout == "wide" else table.T).reset_index()
    (path := tmp_path / "a.csv").write_text(
        f"Rates\n{table.to_csv(index=False)}Source: ours\n", "utf-8"
    )
    with pytest.raises(ValueError, match="convert="):
        xm.read_panel(path)
    assert_array_equal(xm.read_panel(path, convert=CELLS[form]).values.ravel(), values)


def test_faults_of_convert_are_named():
    table = pd.DataFrame({"id": ["a", "b"], 2000: ["1k", "2M"]})
    with pytest.raises(ValueError, match="convert= fails on '2M' in row 1"):
        xm.from_frame(table, convert=CELLS["{}k"])
    with pytest.raises(TypeError, match="convert must be a function"):
        xm.from_frame(table, convert={"k": 1000})
    with pytest.warns(
        xm.MobilityWarning, match="convert= has no effect in this call of from_frame"
    ):
        xm.from_frame(LONG, value="gdp", convert=float)
