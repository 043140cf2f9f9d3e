"""Runs the code in the docstrings, the README, the manual and the examples."""

import doctest
import importlib
import pkgutil
import re
import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from .doc_claims import CLAIMS, check_claims

ROOT = Path(__file__).parents[1]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
DOCSTRINGS = [
    test
    for module in pkgutil.walk_packages(xm.__path__, "xmobility.")
    for test in doctest.DocTestFinder().find(importlib.import_module(module.name))
    if test.examples
]
REFRESH = runpy.run_path(str(ROOT / "docs" / "refresh.py"))
SCRIPTS = sorted(ROOT.glob("examples/*.py"))


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test):
    test.globs = {"np": np, "xr": xr, "xm": xm}
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


@pytest.mark.parametrize("page", REFRESH["pages"](), ids=lambda page: page.name)
def test_a_page_shows_what_its_code_prints_and_its_text_claims(page):
    """If an output differs after an intended change, run ``python docs/refresh.py``."""
    as_run = REFRESH["run_page"](page, False, after_block=partial(check_claims, page.name))
    assert as_run == page.read_text(encoding="utf-8")


def test_every_example_has_a_claim_and_every_claim_one_example():
    assert set(CLAIMS) <= {path.name for path in REFRESH["pages"]() + SCRIPTS}
    assert {script.name for script in SCRIPTS} <= set(CLAIMS)
    for page in REFRESH["pages"]():
        examples = list(REFRESH["EXAMPLE"].finditer(page.read_text(encoding="utf-8")))
        snippets = [snippet for snippet, _ in CLAIMS.get(page.name, [])]
        for snippet in snippets:
            assert sum(snippet in one["code"] for one in examples) == 1, (page.name, snippet)
        for code, output, picture in (one.groups() for one in examples):
            if output is not None or picture:
                assert any(snippet in code for snippet in snippets), f"No claim about:\n{code}"


def test_a_false_claim_is_noticed():
    with pytest.raises(AssertionError):
        check_claims("checks.md", "scores = rates", {}, "17 cells have a pattern.")


def test_a_stale_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Sum:\n\n```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n\nEnd.\n")
    assert REFRESH["run_page"](page, save_pictures=False) == page.read_text().replace("3", "2")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_headings_and_every_picture_is_drawn_by_a_page():
    drawn = set()
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text(encoding="utf-8")
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
            linked = page.parent / (target or page.name)
            assert linked.exists(), f"{page.name} links to {target}"
            assert not anchor or anchor in anchors(linked), f"{page.name}: {target}#{anchor}"
        pictures = [example["picture"] for example in REFRESH["EXAMPLE"].finditer(text)]
        drawn |= {page.parent / picture for picture in pictures if picture}
    assert drawn == set(ROOT.glob("docs/images/*"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_example(script, tmp_path, capsys):
    if "LocalCluster" in script.read_text(encoding="utf-8"):
        variables, printed = {}, subprocess.check_output([sys.executable, script], text=True)
    else:
        # Here the libraries and kernels are loaded already.
        variables = runpy.run_path(str(script), run_name="__main__")
        printed = capsys.readouterr().out
    assert printed.strip()
    figures = list(tmp_path.glob("figures/*.png"))
    assert figures
    assert all(figure.stat().st_size > 10_000 for figure in figures)
    check_claims(script.name, "", variables, printed)
