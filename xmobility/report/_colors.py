"""The colors and the labels of classes, alike in figures, files and the page."""

from typing import Any

from ..core.labels._classes import are_yes_or_no
from ._record import CATEGORIES

#: For what is missing or was not tested, for a class of no interest, and for one that stands out.
MISSING, PLAIN, MARKED = "#8f8f8f", "#eeeeee", "#D55E00"
#: More significant regions than this would drown in their outlines. The others fade instead.
MOST_OUTLINED = 60
#: The share of its color that a faded region keeps.
FADED = 0.25
# Okabe and Ito's colors, and then Paul Tol's muted ones, stay apart for color-blind readers.
_DISTINCT = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#332288"),
    *("#88CCEE", "#882255", "#44AA99", "#999933", "#AA4499", "#DDCC77", "#117733", "#CC6677"),
)


def distinct_colors(n: int) -> list[str]:
    """That many colors for classes with no order. Beyond sixteen they repeat."""
    return [_DISTINCT[i % len(_DISTINCT)] for i in range(n)]


def class_colors(names: dict[Any, str]) -> list[str]:
    """A color for each named class: its record's if a record names it, or else a distinct one."""
    if are_yes_or_no(names):
        return [PLAIN, MARKED]
    spare = iter(distinct_colors(len(names)))
    return [
        CATEGORIES[name].color if name in CATEGORIES else next(spare) for name in names.values()
    ]


def class_label(name: str) -> str:
    """What a legend calls a class. A record's are put in plain words, and a user's stay as is."""
    if name not in CATEGORIES:
        return name
    return CATEGORIES[name].label or name.replace("_", " ")
