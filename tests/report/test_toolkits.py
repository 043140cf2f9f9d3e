"""report/ and plot/ know no method: all that is particular to one is in its family's folder."""

import ast
import graphlib

import pytest

from xmobility.report._record import RECORDS

from ..core.test_layout import ROOT, imported

TOOLKITS = ("report", "plot")
FILES = [path for toolkit in TOOLKITS for path in sorted((ROOT / toolkit).rglob("*.py"))]


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_toolkits_import_no_family_and_name_no_method(path):
    for name in imported(path):
        package, *rest = name.split(".")
        assert package != "xmobility" or rest[0] in ("core", *TOOLKITS), f"It imports {name}."
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    assert not (texts | attributes) & set(RECORDS)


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
