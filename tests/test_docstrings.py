"""Public docstrings point to related methods and to the literature, as scipy's do."""

import inspect
import re
from pathlib import Path

import pytest

import xmobility as xm
from xmobility.core._references import REFERENCES

OWNERS = xm.MobilityAccessor, xm.ResultAccessor
DOCSTRINGS = {
    f"{owner.__name__}.{name}": inspect.getdoc(function)
    for owner in OWNERS
    for name, function in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_")
} | {
    name: inspect.getdoc(getattr(xm, name))
    for name in xm.__all__
    # No method is related to precompile.
    if inspect.isfunction(getattr(xm, name)) and name != "precompile"
}
# These read, reshape, count or report, and rest on no paper.
WITHOUT_LITERATURE = {
    *("read_panel", "from_frame", "preview", "read_rasters", "with_geometry"),
    *("balance", "relative", "rank", "spatial_lag", "cell_area", "check", "spells"),
    *("summary", "plot", "explore", "by_group", "regression_table"),
    *("to_table", "to_geodataframe", "to_raster"),
}


def section(docstring, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", docstring, re.M | re.S)
    return found[1].strip() if found else ""


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_see_also_names_what_exists(name):
    related = re.findall(r"^([\w.]+) : ", section(DOCSTRINGS[name], "See Also"), re.M)
    assert related
    for target in related:
        path = target.removeprefix("xmobility.").split(".")
        owners = [xm, *OWNERS]
        for part in path:
            owners = [getattr(owner, part) for owner in owners if hasattr(owner, part)]
        assert owners, f"{target} does not exist"


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_a_statistic_cites_its_literature(name):
    assert not re.search(r"^\s*\{\w+\}$", DOCSTRINGS[name], re.M), "A {name} was not filled in."
    cited = squeezed(section(DOCSTRINGS[name], "References"))
    is_cited = any(squeezed(reference) in cited for reference in REFERENCES.values())
    assert is_cited != (name.rpartition(".")[2] in WITHOUT_LITERATURE)


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_an_example_calls_the_method(name):
    """The examples are what ``.ci/versions`` runs on other versions of the dependencies."""
    assert f".{name.rpartition('.')[2]}(" in section(DOCSTRINGS[name], "Examples")


def test_the_page_on_citing_lists_each_paper_with_the_methods_that_cite_it():
    page = (Path(__file__).parents[1] / "docs" / "citing.md").read_text(encoding="utf-8")
    listed = {
        paper: set(re.findall(r"`(\w+)`", methods))
        for methods, paper in re.findall(r"^\| (`.*`) \| (.*) \|$", page, re.M)
    }
    assert listed == {
        paper: {
            name.rpartition(".")[2] for name, text in DOCSTRINGS.items() if paper in squeezed(text)
        }
        for paper in map(squeezed, REFERENCES.values())
    }
    assert f"version {xm.__version__}" in page
