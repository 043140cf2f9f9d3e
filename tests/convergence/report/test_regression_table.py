import html
import re

import numpy as np
import openpyxl
import pytest
import xarray as xr

import xmobility as xm

from ...helpers import ignore_cautions
from ...released.calls import FOLDER

pytestmark = ignore_cautions
W = xm.datasets.us_contiguity()


def test_cells_hold_the_fits_numbers(us):
    methods, span = us.mobility, {"start": 1980, "end": 2000}
    fits = {
        "plain": methods.beta_convergence(errors="robust", **span),
        "spatial": methods.beta_convergence(W, model="durbin", covariates="lat", **span),
        "panel": methods.beta_convergence(effects="both"),
    }
    table = xm.regression_table(fits, digits=5)
    frame = table.to_frame()
    titles = list(frame.index)
    for name, fit in fits.items():
        own = fit.sel(term="log_initial")
        stars = "*" * sum(float(own.pvalue) <= level for level in (0.1, 0.05, 0.01))
        expected = [f"{float(own.coefficient):.5f}{stars}", f"({float(own.stderr):.5f})"]
        assert frame[name].iloc[:2].tolist() == expected
        assert frame.loc["Observations", name] == f"{int(fit.n_observations):,}"
    total = fits["spatial"].total.sel(term="log_initial")
    row = frame.iloc[titles.index("Total impact") + 1]
    assert [cell.rstrip("*") for cell in row] == ["", f"{float(total):.5f}", ""]
    corrected = fits["panel"].corrected_coefficient.item()
    assert frame.loc["Log initial level, bias-corrected", "panel"] == f"{corrected:.5f}"
    assert "(1): fitted with errors robust" in " ".join(str(table).split())


def test_transitions_and_regimes_become_columns_or_rows(us):
    data, side = us.sel(time=[1980, 1990, 2000]), np.where(us.lon > -95, "east", "west")
    own = data.chunk().mobility.beta_convergence(regimes=side)
    common = data.mobility.beta_convergence(regimes=side, regime_slopes=False, start=1980)
    frame = xm.regression_table({"own": own, "common": common}).to_frame()
    assert frame.shape[1] == 5
    slope = own.coefficient.sel(time=1990, regime="east", term="log_initial")
    assert float(frame["own: 1990 to 2000, east"].iloc[0].rstrip("*")) == pytest.approx(
        float(slope), abs=1e-4
    )
    assert (frame.loc["Constant, west"] != "").tolist() == [False] * 4 + [True]


def test_terms_are_chosen_and_retitled_and_small_numbers_keep_their_digits(us):
    covariates = {"big": 1e12 * us.lat, "lon": us.lon, "twin": -us.lon}
    fit = us.mobility.beta_convergence(covariates=covariates, start=1929)
    table = xm.regression_table(fit, terms={"big": "Latitude", "twin": "Twin"}, stars=())
    cells = table.to_frame().iloc[:3, 0]
    assert list(cells.index) == ["Latitude", "", "Twin"]
    assert float(cells.iloc[0]) == pytest.approx(float(fit.coefficient[2]), rel=0.01, abs=0)
    assert cells.iloc[2] == "-"
    assert "Not shown: log_initial, lon." in " ".join(str(table).split())
    assert r"\times 10^{-1" in table.to_latex()


def test_labels_stay_text_in_every_format(us, tmp_path):
    name, term = "=1+1 R&D <b>é</b> 10%", "=SUM(A1) $x_1$"
    fit = us.mobility.beta_convergence(covariates={term: us.lat}, start=1929)
    table = xm.regression_table({name: fit, "two\nlines": fit})
    latex = table.to_latex(tmp_path / "t.tex", caption="Top 1%")
    assert (tmp_path / "t.tex").read_text(encoding="utf-8") == latex
    for escaped in (r"R\&D", r"10\%", r"\$x\_1\$", r"Top 1\%", "two lines"):
        assert escaped in latex
    rows = [line for line in latex.splitlines() if line.endswith(r"\\")]
    assert {len(re.findall(r"(?<!\\)&", line)) for line in rows} == {2}
    assert "<b>" not in table.to_html()
    assert name in html.unescape(table.to_html())
    table.to_excel(tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    cells = [cell for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {name, term, table.to_frame().iloc[0, 0]} <= {cell.value for cell in cells}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/beta_*.nc")), ids=lambda path: path.stem)
def test_saved_fits_make_a_table(path):
    assert "Log initial level" in str(xm.regression_table([xr.load_dataset(path)]))


def test_bad_requests(us):
    fit = us.mobility.beta_convergence()
    first = fit.isel(time=0)
    for fits, options, message in [
        ({}, {}, "is empty"),
        ({"a": us}, {}, "'a' is not a result of beta_convergence"),
        (fit, {}, "80 columns"),
        (first.drop_vars("stderr"), {}, "lacks 'stderr'"),
        (first, {"terms": ["lat"]}, "terms has 'lat'"),
        (first, {"stars": [5]}, "below 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            xm.regression_table(fits, **options)


def test_rows_for_controls_clusters_and_aic(us):
    options = {"cluster": np.arange(48) % 12, "start": 1960}
    fits = [
        us.mobility.beta_convergence(covariates=covariates, **options)
        for covariates in (None, "regime", ["lat", "regime"])
    ]
    frame = xm.regression_table(fits, terms=["log_initial"]).to_frame()
    assert frame.loc["Controls: regime"].tolist() == ["No", "Yes", "Yes"]
    assert frame.loc["Controls: lat"].tolist() == ["No", "No", "Yes"]
    assert frame.loc["Clusters"].tolist() == ["12"] * 3
    assert frame.loc["AIC"].tolist() == [f"{float(fit.aic):.1f}" for fit in fits]
    error = frame.iloc[list(frame.index).index("Speed of convergence (%)") + 1, 0]
    assert float(error.strip("()")) == pytest.approx(100 * float(fits[0].speed_stderr), abs=0.005)
    assert not xm.regression_table(fits).to_frame().index.str.startswith("Controls").any()

    many = {f"x{i}": np.sin(i * us.lat) for i in range(1, 11)}
    fits[1:] = [us.mobility.beta_convergence(covariates=many, **options)]
    frame = xm.regression_table(fits, terms=["log_initial"]).to_frame()
    assert frame.loc["Controls: x1, x2 and 8 more"].tolist() == ["No", "Yes"]
