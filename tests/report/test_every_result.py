"""Every result has a summary, tables and a page: fresh, reloaded, lazy or as a release saved it."""

import html.parser

import dask.array
import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers
from xmobility.report._methods import view_of
from xmobility.report._tables import table_names

from ..helpers import ignore_cautions, no_compute
from ..methods import RESULTS
from ..released.calls import FOLDER

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()
ODD = "<b>$$x$$ & 'y'</b>"


def check_summary(result):
    summary = result.mobility.summary()
    lines = summary.splitlines()
    assert 3 <= len(lines) <= 32
    assert max(map(len, lines)) <= 110
    assert "nan" not in summary.split()
    assert repr(summary) == str(summary)
    return summary


def all_tables(result):
    names = table_names(view_of(result.mobility, "to_table"))
    return {name: result.mobility.to_table(name) for name in names}


def check_record(result):
    """A fresh result is as its record says, and has no variable along a dim that is not listed."""
    view = view_of(result.mobility, "summary")
    assert not view.condition.unusable
    assert not view.condition.doubts
    listable = {*view.space, *view.own}
    for name, values in without_markers(result).items():
        if listable & set(values.dims) and not name.startswith("draws"):
            assert view.record.dims_of(name), f"List {name} in the record's variables."


@pytest.mark.parametrize("call", RESULTS.values(), ids=RESULTS)
def test_reports_survive_a_reload(call, mexico, tmp_path):
    result = call(mexico.mobility, W, "regime")
    check_record(result)
    result.to_netcdf(tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc", chunks={}) as loaded:
        assert check_summary(loaded) == check_summary(result)
        assert "32 regions" in loaded.mobility.summary()
        assert loaded.mobility.to_table().to_csv() == result.mobility.to_table().to_csv()
    tables = all_tables(result)
    columns = {name for table in tables.values() for name in table}
    assert all(name in columns or f"{name}_y" in columns for name in without_markers(result))
    assert not any(table.duplicated().all() for table in tables.values() if len(table))
    assert "tabular" in result.mobility.to_table().head().to_latex()
    assert "Bokeh" in result.mobility.explore().html


@pytest.mark.parametrize("call", RESULTS.values(), ids=RESULTS)
def test_masked_rasters_with_a_further_dim(call):
    data = 100 * xm.datasets.simulate((7, 8), 7, persistence=0.7, rng=0)
    data[:, 0, :3] = np.nan
    data = data.rename(time="wave").expand_dims(run=["a", "b"])
    result = call(data.mobility(time="wave"), "queen", "regime")
    assert "2 results, by run" in check_summary(result)
    assert set(result.mobility.to_table()["run"]) == {"a", "b"}


@pytest.mark.parametrize("call", RESULTS.values(), ids=RESULTS)
def test_an_empty_period_and_a_selected_one(call, mexico):
    complete = call is RESULTS["convergence_clubs"]
    result = call(mexico.where((mexico.time != 1970) | complete).mobility, W, "regime")
    check_summary(result)
    for time in (0, 3) if "time" in result.dims else ():
        check_summary(result.isel(time=time))
        assert len(result.isel(time=time).mobility.to_table())


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*/*.nc")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_released_files(path):
    result = xr.load_dataset(path)
    if "method" in result.attrs:
        check_summary(result)
        assert all(map(len, all_tables(result).values()))
    elif "neighbor" not in result.dims and "weights" not in path.stem:
        (values,) = result.values()
        assert "Bokeh" in values.mobility.explore().html


def test_a_regression_has_a_row_for_each_term(us):
    fit = us.mobility.beta_convergence(start=1929, end=1994)
    table = fit.mobility.to_table()
    assert list(table.term) == ["constant", "log_initial"]
    np.testing.assert_array_equal(table.stderr, fit.stderr)
    assert fit.mobility.to_table("overall").half_life.item() == fit.half_life
    assert len(fit.mobility.to_table("regions")) == 48
    with pytest.raises(ValueError, match=r"'nope' is not known.*'terms', 'overall', 'regions'"):
        fit.mobility.to_table("nope")


def test_rows_follow_their_labels_and_untested_is_missing(mexico):
    data = mexico.T.where((mexico.region != "Sonora") | (mexico.time != 1950))
    lisa = data.mobility.local_moran(W, rng=0)
    table = lisa.mobility.to_table(alpha=0.2, correction=None).set_index(["time", "region"])
    np.testing.assert_array_equal(table.pvalue.sort_index(), lisa.pvalue.to_series().sort_index())
    assert table.loc[(1950, "Sonora"), ["quadrant", "cluster", "significant"]].isna().all()
    tested = table.dropna()
    assert (tested.significant == (tested.pvalue <= 0.2)).all()
    expected = tested.quadrant.astype(str).where(tested.significant, "not_significant")
    assert (tested.cluster.astype(str) == expected).all()


def test_summaries_say_what_the_tests_show(mexico):
    blocks = xm.weights.block(mexico.regime)
    spatial = mexico.mobility.spatial_tau(blocks, rng=0).mobility.summary().replace("\n", " ")
    assert "more than expected, significant at 0.05 in 2 of 6 transitions: 1940 to" in spatial
    assert "does not show that moves are related" in spatial
    lima = mexico.mobility.lima(blocks, start=1940, end=1950, alternative="less")
    assert "No region is significant" in lima.mobility.summary(alpha=0.001)
    named = {name for name in lima.region.values if name in lima.mobility.summary(correction=None)}
    assert named == set(lima.region.values[lima.pvalue <= 0.05]) != set()
    assert "No test was run" in mexico.mobility.lima(W, permutations=0).mobility.summary()
    few = mexico.mobility.local_moran(W, permutations=9, rng=0).mobility.summary()
    assert "Caution: With 9 draws" in few


def test_names_come_before_codes_and_stay_text(mexico):
    names = [ODD if name == "Campeche" else name for name in mexico.region.values]
    data = mexico.assign_coords(region=range(32), GeoName=("region", names))
    summary = data.mobility.rank_change().mobility.summary()
    shown = f"{ODD} ({names.index(ODD)}): 20"
    assert shown in summary
    parser, tags, words = html.parser.HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), words.append
    parser.feed(summary._repr_html_())
    assert "b" not in tags
    assert shown in "".join(words)


def test_renamed_and_selected_regions(mexico):
    lisa = mexico.mobility.local_moran(W, rng=0)
    assert lisa.rename(region="state").mobility.summary() == lisa.mobility.summary()
    assert "one selected region" in lisa.sel(region="Sonora").mobility.summary()
    assert "5 regions selected from 32" in lisa.isel(region=slice(5)).mobility.summary()


def test_bad_requests(mexico):
    with pytest.raises(ValueError, match="If it holds data, call a method first"):
        mexico.to_dataset(name="gdp").mobility.summary()
    with pytest.raises(ValueError, match=r"only 'tau'.*to_table"):
        mexico.mobility.tau().mobility.to_geodataframe()
    with pytest.raises(ValueError, match="needs the whole result"):
        mexico.mobility.markov()[["probability"]].mobility.summary()
    huge = xr.DataArray(dask.array.ones((2, 4_000, 4_000)), dims=("time", "y", "x"))
    with no_compute(), pytest.raises(ValueError, match="cells of a table"):
        huge.mobility.local_tau().mobility.to_table()


def test_a_summary_says_why_a_large_q_is_not_significant():
    chains = xm.datasets.us_income().mobility.spatial_markov(xm.datasets.us_contiguity(), rng=0)
    assert chains.pvalue_q < 0.05 < chains.pvalue
    assert "large for a chi-square" in str(chains.mobility.summary())
    assert "large for a chi-square" not in str(chains.assign(pvalue=0.01).mobility.summary())
