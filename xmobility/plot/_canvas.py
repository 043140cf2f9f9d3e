"""The parts that a family's figures are built from, gathered to be imported from one place.

A figure hands `panels` a function that draws one panel. Sizes, titles, grids and the room for
legends are then taken care of, under the user's matplotlib style. Take colors from ``COLORS`` in
``_style.py``, and give font sizes by name, such as "small".
"""

from ._axes import label_axes, plain_log, time_axis
from ._keys import color_bar, diverging_colors, footnote, labeled_legend, legend
from ._panels import SQUARE, panels
from ._style import LITERAL, pyplot

__all__ = [
    "LITERAL",
    "SQUARE",
    "color_bar",
    "diverging_colors",
    "footnote",
    "label_axes",
    "labeled_legend",
    "legend",
    "panels",
    "plain_log",
    "pyplot",
    "time_axis",
]
