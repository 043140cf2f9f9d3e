"""Every library that the source imports is declared."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from .helpers import syntax_tree

ROOT = Path(__file__).parents[1]
USERS_EXTRAS = ("geo", "plot", "explore", "distributed", "io")


def distributions(requirements):
    return {re.match(r"[\w.-]+", text)[0].lower().replace("_", "-") for text in requirements}


def imports_in(path):
    """Each module that the file imports, with the extra that it names for it, if any."""
    for node in ast.walk(syntax_tree(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module, None
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require":
            module, extra = node.args[:2]
            if isinstance(module, ast.Constant) and isinstance(extra, ast.Constant):
                yield module.value, extra.value


def test_every_import_is_declared_where_its_error_says():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras, providers = project["optional-dependencies"], packages_distributions()
    undeclared = set()
    for path in (ROOT / "xmobility").rglob("*.py"):
        for module, extra in imports_in(path):
            package = module.partition(".")[0]
            optional = [
                text for name in ([extra] if extra else USERS_EXTRAS) for text in extras[name]
            ]
            declared = distributions([*project["dependencies"], *optional])
            is_declared = declared & distributions(providers.get(package, [package]))
            if package not in sys.stdlib_module_names and not is_declared:
                undeclared.add((path.name, package, extra))
    assert not undeclared
