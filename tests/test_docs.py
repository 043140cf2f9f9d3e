"""Runs the code in the docstrings, the README, the manual and the examples."""

import doctest
import importlib
import pkgutil
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

ROOT = Path(__file__).parents[1]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
DOCSTRINGS = [
    test
    for module in pkgutil.walk_packages(xm.__path__, "xmobility.")
    for test in doctest.DocTestFinder().find(importlib.import_module(module.name))
    if test.examples
]
REFRESH = runpy.run_path(str(ROOT / "docs" / "refresh.py"))


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test):
    test.globs = {"np": np, "xr": xr, "xm": xm}
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


@pytest.mark.parametrize("page", REFRESH["pages"](), ids=lambda page: page.name)
def test_a_page_shows_what_its_code_prints(page):
    """If this fails after an intended change, run ``python docs/refresh.py``."""
    assert REFRESH["run_page"](page, save_pictures=False) == page.read_text(encoding="utf-8")


def test_a_stale_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Sum:\n\n```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n\nEnd.\n")
    assert REFRESH["run_page"](page, save_pictures=False) == page.read_text().replace("3", "2")


def test_links_lead_to_files_and_every_picture_is_drawn_by_a_page():
    drawn = set()
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text(encoding="utf-8")
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        pictures = [example["picture"] for example in REFRESH["EXAMPLE"].finditer(text)]
        drawn |= {page.parent / picture for picture in pictures if picture}
    assert drawn == set(ROOT.glob("docs/images/*"))


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(script, tmp_path, capsys):
    if "LocalCluster" in script.read_text(encoding="utf-8"):
        printed = subprocess.check_output([sys.executable, script], text=True)
    else:
        # Here the libraries and kernels are loaded already.
        runpy.run_path(str(script), run_name="__main__")
        printed = capsys.readouterr().out
    assert printed.strip()
    figures = list(tmp_path.glob("figures/*.png"))
    assert figures
    assert all(figure.stat().st_size > 10_000 for figure in figures)
    made = {
        "study_regions.py": ["study.gpkg"],
        "study_rasters.py": ["hot_spots.tif", "hot_spots.html"],
    }
    assert all((tmp_path / "figures" / name).is_file() for name in made.get(script.name, []))
    if script.name == "mexico.py":
        assert "0.397" in printed
        assert "Campeche" in printed
