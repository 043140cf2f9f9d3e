"""Tables: the square matrix, and labels that stay text in LaTeX, HTML and Excel."""

import io
import sys

import numpy as np
import openpyxl
import openpyxl.utils.escape
import pandas as pd
import pytest
import shapely
import xarray as xr

import xmobility as xm
from xmobility.report._escape import html_text, latex_text
from xmobility.report._summary import Summary

from ..disk import files_limited_to
from ..helpers import ignore_cautions

pytestmark = ignore_cautions
LABELS = ["=1+1", "#N/A", "Dumfries & Galloway", "[0, 5)", "top_10%", "<b>$x$</b>"]


@pytest.fixture
def table():
    values = np.random.default_rng(0).lognormal(size=(6, 2))
    data = xr.DataArray(values, {"region": LABELS, "time": [2000, 2010]}, ("region", "time"))
    return data.mobility.rank_change().mobility.to_table()


def test_special_characters_are_escaped():
    assert latex_text(r"a\b~^{#}") == r"a\textbackslash{}b\textasciitilde{}\textasciicircum{}\{\#\}"
    assert latex_text("*one\n\ntwo") == "{}*one two"
    assert html_text("<i>$") == "&lt;i&gt;<span>$</span>"


def test_latex_is_escaped_in_cells_and_labels_after_pandas_steps(table):
    indexed = table.round(2).set_index(["region", "time_end"])
    for latex in (table.to_latex(index=False), indexed.to_latex(), table.T.to_latex(escape=True)):
        for escaped in (r"Dumfries \& Galloway", r"top\_10\%", r"time\_end", "{}[0, 5)"):
            assert escaped in latex
    chosen = table.to_latex(columns=["time_end"], formatters={"time_end": "in {}".format})
    assert "in 2010" in chosen
    assert "region" not in chosen
    assert "<b>$x$</b>" in table.to_latex(escape=False)
    assert list(table.region) == LABELS
    assert "<b>" not in table.to_html()


def test_a_workbook_gets_no_formula_but_the_users_own(table, tmp_path):
    table.to_excel(tmp_path / "plain.xlsx", index=False)
    table.set_index("region").T.to_excel(buffer := io.BytesIO())
    for source in (tmp_path / "plain.xlsx", buffer):
        cells = [cell for row in openpyxl.load_workbook(source).active for cell in row]
        assert {cell.value for cell in cells if cell.data_type == "s"} >= set(LABELS)
    with pd.ExcelWriter(tmp_path / "mixed.xlsx", engine="openpyxl") as writer:
        pd.DataFrame({"sum": ["=2+2"]}).to_excel(writer, startcol=9, index=False)
        table.to_excel(writer, index=False)
    sheet = openpyxl.load_workbook(tmp_path / "mixed.xlsx").active
    assert (sheet["A2"].data_type, sheet["J2"].data_type) == ("s", "f")


WRITERS = {
    "to_csv": "csv.gz",
    "to_excel": "xlsx",
    "to_feather": "feather",
    "to_html": "html",
    "to_json": "json",
    "to_latex": "tex",
    "to_parquet": "parquet",
    "to_pickle": "pkl",
    "to_stata": "dta",
    "to_string": "txt",
}


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(("writer", "ending"), [*WRITERS.items(), ("to_excel", "ods")])
def test_every_writer_finds_home_and_keeps_the_earlier_file(
    table, writer, ending, tmp_path, monkeypatch
):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (folder := tmp_path / "run [2]").mkdir()
    getattr(table, writer)(f"~/run [2]/table [a].{ending}")
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    with files_limited_to(len(whole) // 2), pytest.raises(OSError, match="was not written"):
        getattr(table, writer)(path)
    assert list(folder.iterdir()) == [path]
    assert path.read_bytes() == whole


def test_writers_keep_pandas_options(table, tmp_path):
    table.to_csv(path_or_buf=tmp_path / "a.csv.gz", index=False)
    assert list(pd.read_csv(tmp_path / "a.csv.gz", keep_default_na=False).region) == LABELS
    table.to_csv(path := tmp_path / "a.csv")
    table.to_csv(path, mode="a", header=False)
    assert len(pd.read_csv(path)) == 2 * len(table)
    assert table.to_csv() == pd.DataFrame(table).to_csv()


@pytest.mark.parametrize(
    ("module", "writer", "name"), [("jinja2", "to_latex", "a.tex"), ("odf", "to_excel", "a.ods")]
)
def test_a_writer_names_its_extra(table, module, writer, name, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"xmobility\[io\]"):
        getattr(table, writer)(tmp_path / name)


def test_control_characters(table, tmp_path):
    table = table.assign(region=["=North\x0bCoast", *LABELS[1:]])
    table.to_excel(tmp_path / "a.xlsx", index=False)
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"]
    assert (openpyxl.utils.escape.unescape(cell.value), cell.data_type) == (table.region[0], "s")
    assert "North Coast" in table.to_latex()
    with pytest.raises(ValueError, match="North"):
        table.to_excel(tmp_path / "a.ods")


def test_summaries_print_where_output_is_cp1252(mexico, monkeypatch):
    chain = mexico.mobility.markov(k=3).mobility.summary()
    assert chain.encode("cp1252")
    names = [f"Łódź {i}" for i in range(32)]
    summary = mexico.assign_coords(region=names).mobility.rank_change().mobility.summary()
    assert "Łódź" in str(summary)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    print(summary)
    assert r"\u0141ód\u017a" in sys.stdout.buffer.getvalue().decode("cp1252")


def test_a_summary_totals_the_counts_that_it_leaves_out():
    counts = pd.DataFrame({"year": range(2000, 2012), "hot": range(12), "share": 0.5})
    lines = Summary.of("Spots", [counts]).splitlines()
    assert lines[6].split() == ["(4", "more,", "in", "all)", str(4 + 5 + 6 + 7)]


def test_the_matrix_is_square_and_labeled(mexico):
    w = xm.datasets.mexico_contiguity()
    chain = mexico.mobility.markov(k=3)
    square = chain.transpose("destination", ...).mobility.to_table("matrix")
    assert (square.index.name, square.columns.name) == ("origin", "destination")
    np.testing.assert_array_equal(square, chain.probability.transpose("origin", "destination"))
    chains = mexico.mobility.spatial_markov(w, k=3, permutations=0)
    stacked = chains.mobility.to_table("matrix")
    np.testing.assert_array_equal(stacked.iloc[3:6], chains.probability.isel(lag_class=1))
    assert "high-high" in mexico.mobility.lisa_markov(w).mobility.to_table("matrix").columns
    with pytest.raises(ValueError, match="'matrix' is not known"):
        mexico.mobility.tau().mobility.to_table("matrix")


def test_shapes_that_label_the_regions_are_a_column():
    pytest.importorskip("xvec")
    shapes = [shapely.box(i, 0, i + 1, 1) for i in range(4)]
    data = xr.DataArray(
        [[1, 2], [2, 4], [3, 1], [4, 3]], {"geometry": shapes}, ("geometry", "time")
    )
    moves = data.xvec.set_geom_indexes("geometry", crs=32633).mobility.rank_change()
    assert list(moves.mobility.to_table().geometry) == shapes


def test_polygons_bring_their_columns_along(mexico, tmp_path):
    shapes = xm.datasets.mexico(geometry=True)[:, 0].mobility.to_geodataframe()[::-1]
    shapes = shapes.assign(NAME=shapes.region.str.upper(), code=range(32))[1:]
    moves = mexico.mobility.rank_change()
    for source in (mexico, moves):
        joined = source.mobility.with_geometry(
            shapes, "region", missing="keep", columns={"NAME": "name", "code": "code"}
        )
        assert list(joined.coords["name"].values[:-1]) == [
            n.upper() for n in mexico.region.values[:-1]
        ]
        np.testing.assert_array_equal(joined.code, [*range(31, 0, -1), np.nan])
    joined.drop_vars("geometry").to_netcdf(tmp_path / "moves.nc")
    assert "CAMPECHE (Campeche)" in joined.mobility.summary()
    with pytest.raises(ValueError, match="columns= names 'nope'"):
        mexico.mobility.with_geometry(shapes, "region", missing="drop", columns="nope")
    with pytest.raises(ValueError, match="already has 'lon'"):
        mexico.mobility.with_geometry(shapes, "region", missing="drop", columns={"code": "lon"})


def test_a_level_that_nothing_uses_warns(mexico):
    with pytest.warns(xm.MobilityWarning, match=r"alpha= has no effect in this call of summary"):
        mexico.mobility.rank_change().mobility.summary(alpha=0.1)
    with pytest.warns(xm.MobilityWarning, match="correction= has no effect") as caught:
        mexico.mobility.tau().mobility.to_table(alpha=0.1, correction=None)
    assert len(caught) == 1
