"""Sphinx settings: ``sphinx-build docs build/manual``."""

import xmobility

project = "xmobility"
release = xmobility.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
default_role = "code"
napoleon_use_rtype = False
