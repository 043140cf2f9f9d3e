"""The page as one HTML file, which holds its own scripts and data."""

import contextlib
import html
from dataclasses import dataclass, field
from pathlib import Path

from ...core._files import replacing
from ...core.labels._names import name_of, short_label
from .._summarize import summarize
from .._view import View


@dataclass(frozen=True)
class Page:
    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        # A frame keeps the page's Bokeh apart from any that the notebook has loaded.
        options = 'sandbox="allow-scripts" style="width: 100%; height: 820px; border: 0"'
        return f'<iframe {options} srcdoc="{html.escape(self.html)}"></iframe>'

    def save(self, path: Path) -> Path:
        with replacing(path) as draft:
            draft.write_text(self.html, encoding="utf-8")
        return path


def explore(view: View, variable: str | None) -> Page:
    from bokeh.embed import file_html
    from bokeh.layouts import column
    from bokeh.resources import INLINE

    from ._chart import chart
    from ._map import is_mapped, linked_views
    from ._parts import words

    view = view.loaded()
    title = view.record.title if view.method else name_of(view.result[view.main])
    parts = [words(title, "h2")]
    parts += (linked_views if is_mapped(view, variable) else chart)(view, variable)
    # A selection from a result may have no summary, and a map all the same.
    with contextlib.suppress(ValueError):
        parts += [words(summarize(view), "pre")] if view.method else []
    return Page(file_html(column(*parts, margin=(0, 16)), INLINE, short_label(title, 100)))
