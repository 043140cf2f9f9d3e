"""The page as one HTML file, which holds its own scripts and data."""

import contextlib
import html
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core._files import read_path, write_text
from ...core._options import warn_of_no_effect
from ...core.labels._names import name_of, short_label
from .._legend import Shading
from .._summarize import summarize
from .._view import View

# The page has the summary's title at its top already.
_SUMMARY_STYLE = """
h4 { display: none }
.bk-clearfix { max-width: 100% }
table { display: block; width: fit-content; max-width: 100%; overflow-x: auto }
table { border-collapse: collapse; border-top: 1.5px solid; border-bottom: 1.5px solid }
thead { border-bottom: 1px solid }
th, td { padding: 2px 10px; font-variant-numeric: tabular-nums }
"""


@dataclass(frozen=True)
class Page:
    """An interactive page, which shows itself in a notebook."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        # A frame keeps the page's Bokeh apart from any that the notebook has loaded.
        options = 'sandbox="allow-scripts" style="width: 100%; height: 820px; border: 0"'
        return f'<iframe {options} srcdoc="{html.escape(self.html)}"></iframe>'

    def save(self, path: str | os.PathLike[str]) -> Path:
        target = read_path(path)
        write_text(target, self.html)
        return target


def explore(view: View, variable: str | None, shading: Shading, borders: Any) -> Page:
    """The page of a result or an array: its title, a map or a chart, and any summary."""
    from bokeh.embed import file_html
    from bokeh.resources import INLINE

    from ._chart import chart
    from ._map import is_mapped, linked_views
    from ._parts import markup, words
    from ._window import TEMPLATE, document_of

    shown = view.usable().loaded()
    title = view.record.title if view.method else name_of(view.result[view.main])
    parts = [words(title, "h2")]
    if is_mapped(shown, variable):
        parts += linked_views(shown, variable, shading, borders)
    else:
        parts += chart(shown, variable)
        for name in ("scheme", "k", "cmap"):
            shading.ignore(name, "to maps")
        if borders is not None:
            warn_of_no_effect("borders", "explore", "to maps")
    if view.method:
        # A selection from a result may have no summary, and a map all the same.
        with contextlib.suppress(ValueError):
            summary = summarize(view if view.condition.unusable else shown)._repr_html_()
            parts.append(markup(summary, name="summary", width=860, stylesheets=[_SUMMARY_STYLE]))
    return Page(file_html(document_of(parts), INLINE, short_label(title, 100), template=TEMPLATE))
