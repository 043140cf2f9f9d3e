"""Sphinx settings: ``sphinx-build docs build/manual``."""

import re
import textwrap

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


def setup(app):
    app.connect("source-read", _as_rst)
