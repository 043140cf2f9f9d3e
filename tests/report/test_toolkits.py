"""report/ and plot/ know no method: all that is particular to one is in its family's folder."""

import ast
import graphlib
import re
from collections import defaultdict

import pytest

from xmobility.report._record import RECORDS

from ..core.test_layout import ROOT, imported
from ..helpers import syntax_tree

TOOLKITS = ("report", "plot")
FILES = [path for toolkit in TOOLKITS for path in sorted((ROOT / toolkit).rglob("*.py"))]


def shared_variables():
    """The names of the chief variables that several families have, such as "density"."""
    families = defaultdict(set)
    for record in RECORDS.values():
        families[record.main].add(record.reading.__module__.split(".")[1])
    return {name for name, found in families.items() if len(found) > 1}


def methods_named(code):
    """The methods that the code names, as text or as attributes.

    A limit's ``check`` is not the method. Nor is the name of a variable that several families
    share, unless it is compared with a result's method or looked up among the records.
    """
    nodes = list(ast.walk(syntax_tree(code)))
    attributes = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and not ast.unparse(node).startswith("_limits.")
    }
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    as_methods = {
        part.value
        for node in nodes
        if isinstance(node, ast.Compare | ast.Subscript | ast.Call)
        and re.search(r"\b(method|RECORDS)\b", ast.unparse(node))
        for part in ast.walk(node)
        if isinstance(part, ast.Constant)
    }
    return (attributes | (texts - shared_variables()) | as_methods) & set(RECORDS)


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_toolkits_import_no_family_and_name_no_method(path):
    for name in imported(path):
        package, *rest = name.split(".")
        assert package != "xmobility" or rest[0] in ("core", *TOOLKITS), f"It imports {name}."
    assert not methods_named(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("result['tau']", {"tau"}),
        ("result.lima", {"lima"}),
        ("data.mobility.check()", {"check"}),
        ("data.mobility.density()", {"density"}),
        ("view.record.method == 'density'", {"density"}),
        ("result.attrs['method'] in ('density', 'other')", {"density"}),
        ("RECORDS['density']", {"density"}),
        ("result['density']", set()),
        ("_limits.CELLS.check(size, remedy)", set()),
    ],
)
def test_a_method_is_told_from_the_ordinary_word(code, named):
    assert methods_named(code) == named


def test_each_record_is_in_a_family_beside_its_reading():
    for record in RECORDS.values():
        _, family, folder, _ = record.reading.__module__.split(".")
        assert family not in TOOLKITS
        assert folder == "report"


def test_no_imports_go_in_a_circle_in_the_report_toolkit():
    paths = {path.stem: path for path in (ROOT / "report").glob("*.py")}
    graph = {
        stem: {
            name.split(".")[2] for name in imported(path) if name.startswith("xmobility.report.")
        }
        for stem, path in paths.items()
    }
    assert "_record" in graph["_view"]
    graphlib.TopologicalSorter(graph).prepare()
