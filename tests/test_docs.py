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
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text(encoding="utf-8")
]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test):
    test.globs = {"np": np, "xr": xr, "xm": xm}
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(compile(block, page.name, "exec"), namespace)
    assert namespace["xm"] is xm


def test_the_tutorial_shows_what_it_prints(capsys):
    page = ROOT / "docs" / "tutorial.md"
    test_page(page)
    shown = re.findall(r"```text\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert "".join(shown) == capsys.readouterr().out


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
