"""Sphinx settings: ``sphinx-build docs build/manual``."""

import re
import textwrap

from docutils import nodes
from latex2mathml.converter import convert

import xmobility

project = "xmobility"
release = xmobility.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "matplotlib.sphinxext.plot_directive",
]
html_theme = "furo"
myst_enable_extensions = ["dollarmath"]
html_math_renderer = "mathml"
myst_heading_anchors = 3
autodoc_typehints = "none"
default_role = "code"
napoleon_use_rtype = False
# Figures are drawn when the manual builds, from the code that stands above them.
plot_pre_code = "import xmobility as xm"
plot_include_source = True
plot_formats = [("png", 100)]
plot_html_show_formats = plot_html_show_source_link = False


def _as_rst(app, page, source):
    """matplotlib's directive works only in reStructuredText."""
    source[0] = re.sub(
        r"```\{plot\}\n(.*?)```",
        lambda found: f"```{{eval-rst}}\n.. plot::\n\n{textwrap.indent(found[1], '   ')}```",
        source[0],
        flags=re.DOTALL,
    )


def _write_mathml(translator, node):
    """Browsers draw MathML themselves, so formulas need no script and no network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.connect("source-read", _as_rst)
