"""Imports run one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import xmobility as xm

ROOT = Path(xm.__file__).parent
# Each imports only itself and those after it. The files beside the folders come first or last.
ORDER = [
    "_significance",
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
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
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
