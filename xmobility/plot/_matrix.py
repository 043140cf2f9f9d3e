"""Draws a matrix as a heat map, with a number in each cell if there is room."""

import math
from typing import Any

import numpy as np

from ..core.labels._names import (
    short_label,
)
from ..report._colors import MISSING
from ._canvas import LITERAL, pyplot
from ._marks import OUTLINED, hatchings
from ._sizes import font_inches

#: A cell of so many points has room for a line of text.
ONE_LINE = 13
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
    """Color each cell by its ``shades``, and write its ``words`` in it if there is room.

    ``colors`` is a ScalarMappable, and a shade below its range is white. ``names`` has the labels
    of the rows and of the columns. The cells that are ``marked`` are outlined, and any others
    hatched.
    """
    cmap = colors.cmap.with_extremes(bad=MISSING, under="white")
    ax.imshow(shades, cmap=cmap, norm=colors.norm, interpolation="nearest")
    for axis, labels in zip((ax.yaxis, ax.xaxis), names, strict=True):
        _label_cells(axis, [short_label(label, 24) for label in labels])
    cell = cell_size(ax, shades)
    if marked is not None:
        _mark_cells(ax, cmap(colors.norm(shades)), ~np.isnan(shades), marked, cell)
    if cell < ONE_LINE:
        return
    font_size = min(72 * font_inches("small"), cell / 3.1)
    for row, column in np.argwhere(~np.isnan(shades)):
        brightness = np.dot(cmap(colors.norm(shades[row, column]))[:3], (0.3, 0.59, 0.11))
        font: dict[str, Any] = {
            "fontsize": font_size,
            "color": "white" if brightness < 0.5 else "black",
        }
        if marked is not None and not marked[row, column]:  # hatching must not cross the number
            behind = cmap(colors.norm(shades[row, column]))
            font["bbox"] = {"facecolor": behind, "linewidth": 0, "pad": 1}
        ax.text(column, row, words[row, column], ha="center", va="center", **font)


def _mark_cells(ax: Any, faces: Any, seen: Any, marked: Any, cell: float) -> None:
    """Outline the marked cells, and hatch the others that are seen. ``cell`` is in points."""
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    squares = np.argwhere(seen)[:, None, ::-1] + corners
    outline = {"facecolor": "none", "linewidth": min(OUTLINED["linewidth"], cell / 6)}
    groups = [*hatchings(faces[seen], ~marked[seen]), (marked[seen], OUTLINED | outline)]
    for group, style in groups:
        drawn = pyplot().matplotlib.collections.PolyCollection(squares[group], **style)
        ax.add_collection(drawn, autolim=False)


def _label_cells(axis: Any, labels: list[str]) -> None:
    """Put the labels on the axis, slanted if they would not fit side by side."""
    are_few, step = len(labels) <= 12, math.ceil(len(labels) / _MOST_TICKS)
    style: dict[str, Any] = {"fontsize": "small" if are_few else "x-small", **LITERAL}
    if axis.axis_name == "x" and max(map(len, labels)) * len(labels) > 24:
        style |= {"ha": "right", "va": "center", "rotation_mode": "anchor"}
        style["rotation"] = 45 if are_few else 90
    axis.set_ticks(range(0, len(labels), step), labels[::step], **style)


def cell_size(ax: Any, table: Any) -> float:
    """The side of one of the table's cells on these axes, in points."""
    return min(ax.bbox.size) * 72 / ax.figure.dpi / max(table.shape)
