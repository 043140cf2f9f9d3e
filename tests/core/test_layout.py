"""Imports run one way."""

import ast
import inspect
from importlib.util import resolve_name
from pathlib import Path

import pytest

import xmobility as xm
from xmobility.accessor import MobilityAccessor
from xmobility.core._options import TILED_METHODS
from xmobility.report._record import RECORDS

from ..helpers import syntax_tree

ROOT = Path(xm.__file__).parent
# Each imports only itself and those after it. The files beside the folders come first or last.
ORDER = [
    "_methods",
    "_passing_moves",
    "labels",
    "geo",
    "engine",
    "inference",
    "space",
    "numeric",
    "shared",
]
FILES = sorted((ROOT / "core").rglob("*.py"))


def imported(path):
    package = ".".join(path.relative_to(ROOT.parent).parts[:-1])
    for node in ast.walk(syntax_tree(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def level(part):
    return ORDER.index(part if part in ORDER else "shared")


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_core_imports_run_one_way(path):
    own = Path(path.relative_to(ROOT / "core").parts[0])
    assert own.suffix or own.stem in ORDER
    for name in imported(path):
        package, *rest = name.split(".")
        if package == "xmobility":
            assert rest[0] == "core", f"core imports {name}"
            assert level(rest[1]) >= level(own.stem), f"{own} imports {name}"
        if own.stem in ("engine", "inference", "space", "numeric"):
            assert package not in ("xarray", "pandas"), f"{own} works on bare arrays"
        if own.stem in ("inference", "space", "numeric"):
            assert package not in ("dask", "distributed"), f"{own} knows nothing of tasks"


def test_nothing_private_is_imported_from_other_packages():
    names = [name for path in ROOT.rglob("*.py") for name in imported(path)]
    engines = [name for name in names if name.startswith(("dask", "distributed", "numba"))]
    assert engines
    assert not [name for name in engines if "._" in name]


@pytest.mark.parametrize("toolkit", ["io", "weights", "datasets"])
def test_toolkits_import_no_family(toolkit):
    for path in (ROOT / toolkit).rglob("*.py"):
        for name in imported(path):
            package, *rest = name.split(".")
            if package == "xmobility":
                assert rest[0] in (toolkit, "core", "weights"), f"{path.name} imports {name}"


def test_families_import_one_another_only_along_two_edges():
    folders = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    families = folders - {"core", "chaining", "report", "plot", "io", "weights", "datasets"}
    edges = {
        (family, name.split(".")[1])
        for family in families
        for path in (ROOT / family).rglob("*.py")
        for name in imported(path)
        if name.startswith("xmobility.")
    }
    above = families | {"accessor", "chaining"}
    assert {(source, target) for source, target in edges if target in above - {source}} == {
        ("sequences", "markov"),
        ("persistence", "concordance"),
    }


def test_core_names_no_method():
    for path in FILES:
        nodes = ast.walk(syntax_tree(path.read_text(encoding="utf-8")))
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        # This is the noun for what a limit counts.
        nouns = {"sequences"} if path.name == "_limits.py" else set()
        assert not (texts - nouns) & set(RECORDS), path.name


def test_the_methods_that_take_a_tile_are_those_that_errors_recommend():
    methods = inspect.getmembers(MobilityAccessor, inspect.isfunction)
    tiled = {name for name, method in methods if "tile" in inspect.signature(method).parameters}
    assert {name for name in tiled if not name.startswith("_")} == set(TILED_METHODS)
