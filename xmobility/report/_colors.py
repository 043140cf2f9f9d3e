"""The colors of classes, alike in figures, files and the page."""

from typing import Any

from ..core.labels._classes import are_yes_or_no
from ..core.labels._quadrants import QUADRANTS

MISSING, _PLAIN, _MARKED = "#8f8f8f", "#eeeeee", "#D55E00"
# More significant regions than this would drown in their outlines. The others fade instead.
MOST_OUTLINED, FADED = 60, 0.25
_QUADRANT_COLORS = ("#b2182b", "#92c5de", "#2166ac", "#f4a582")
_NAMED = {
    **dict(zip(QUADRANTS, _QUADRANT_COLORS, strict=True)),
    **dict.fromkeys(["not_significant", "neither", "divergent"], _PLAIN),
    "lower_tail": _MARKED,
    "upper_tail": "#0072B2",
}
# Okabe and Ito's, and then Paul Tol's muted ones, stay apart for color-blind readers.
_DISTINCT = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#332288"),
    *("#88CCEE", "#882255", "#44AA99", "#999933", "#AA4499", "#DDCC77", "#117733", "#CC6677"),
)


def class_colors(names: dict[Any, str]) -> list[str]:
    if are_yes_or_no(names):
        return [_PLAIN, _MARKED]
    others = [name for name in names.values() if name not in _NAMED]
    colors = _NAMED | {name: _DISTINCT[i % len(_DISTINCT)] for i, name in enumerate(others)}
    return [colors[name] for name in names.values()]
