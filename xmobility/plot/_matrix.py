"""Draws a matrix as a heat map, with a number in each cell if there is room."""

from typing import Any

import numpy as np

from ..core.labels._names import (
    short_label,
)
from ..report._colors import MISSING
from ._canvas import (
    LITERAL,
)

#: A cell of so many points has room for one line of text, or for two.
ONE_LINE, TWO_LINES = 13, 24
MATRIX_SIZE = (6.4, 5.4)
_MOST_TICKS = 50


def heat_map(
    ax: Any,
    shades: Any,
    words: Any,
    colors: Any,
    names: list[list[str]],
    marked: Any = None,
) -> None:
    """``words`` has the text of each cell."""
    ax.imshow(
        shades,
        cmap=colors.cmap.with_extremes(bad=MISSING, under="white"),
        norm=colors.norm,
        interpolation="nearest",
    )
    names = [[short_label(label, 24) for label in labels] for labels in names]
    for labels, set_ticks in zip(names, (ax.set_yticks, ax.set_xticks), strict=True):
        step = -(-len(labels) // _MOST_TICKS)
        slanted = set_ticks == ax.set_xticks and max(map(len, labels)) * len(labels) > 24
        style = (
            {
                "rotation": 45 if len(labels) <= 12 else 90,
                "ha": "right",
                "rotation_mode": "anchor",
                "va": "center",
            }
            if slanted
            else {}
        )
        set_ticks(
            range(0, len(labels), step),
            labels[::step],
            fontsize="small" if len(labels) <= 12 else "xx-small",
            **style,
            **LITERAL,
        )
    cell = cell_size(ax, shades)
    numbered = cell >= ONE_LINE
    for row, column in np.argwhere(~np.isnan(shades) & numbered):
        color = colors.cmap.with_extremes(under="white")(colors.norm(shades[row, column]))
        dark = np.dot(color[:3], (0.3, 0.59, 0.11)) < 0.5
        star = "*" if marked is not None and marked[row, column] else ""
        font = {"fontsize": min(8, cell / 3.1), "color": "white" if dark else "black"}
        ax.text(column, row, words[row, column] + star, ha="center", va="center", **font)
    if marked is not None and not numbered:
        ax.plot(*np.nonzero(marked)[::-1], "*", color="black", markersize=3)


def cell_size(ax: Any, table: Any) -> float:
    """The side of one of the table's cells on these axes, in points."""
    return min(ax.bbox.size) * 72 / ax.figure.dpi / max(table.shape)
