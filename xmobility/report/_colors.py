"""The colors and the labels of classes, alike in figures, files and the page."""

from typing import Any

import numpy as np

from ..core._errors import quote, require
from ..core._types import Array
from ..core.labels._classes import are_yes_or_no
from ._record import CATEGORIES

#: For what is missing or was not tested, for a class of no interest, and for one that stands out.
MISSING, PLAIN, MARKED = "#8f8f8f", "#eeeeee", "#D55E00"
#: For the edges of all regions, for ``borders=``, and for the outlines of significant regions.
EDGE, BORDER, OUTLINE = "#6b6b6b", "#333333", "#000000"
# Okabe and Ito's colors, and then Paul Tol's muted ones, stay apart for color-blind readers.
_DISTINCT = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#332288"),
    *("#88CCEE", "#882255", "#44AA99", "#999933", "#AA4499", "#DDCC77", "#117733", "#CC6677"),
)
# ColorBrewer's YlOrRd and reversed RdBu, which are safe too. High values are warm in both, as hot
# spots are. The page must do without matplotlib's copies.
_SEQUENTIAL = "ffffcc ffeda0 fed976 feb24c fd8d3c fc4e2a e31a1c bd0026 800026"
_DIVERGING = "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f"
# A color map with no more colors than this is one of distinct colors, such as "tab10".
_MOST_QUALITATIVE = 20


def hatch_color(behind: str) -> str:
    """The color of hatching that shows on this one: gray on a pale color, and otherwise white."""
    brightness = np.dot(list(bytes.fromhex(behind[1:])), (0.3, 0.59, 0.11)) / 255
    return "#a6a6a6" if brightness > 0.8 else "#ffffff"


def distinct_colors(n: int) -> list[str]:
    """That many colors for classes with no order. Beyond sixteen they repeat."""
    return [_DISTINCT[i % len(_DISTINCT)] for i in range(n)]


def colors_along(
    positions: Array, cmap: Any, diverging: bool, continuous: bool = False
) -> list[str]:
    """The color at each position from 0 to 1 along the user's color map, or else along ours.

    A list of colors gives one to each class. For a ``continuous`` scale they are blended.
    """
    if cmap is None:
        anchors = np.array(
            [list(bytes.fromhex(c)) for c in (_DIVERGING if diverging else _SEQUENTIAL).split()]
        )
        stops = np.linspace(0, 1, len(anchors))
        mixed = np.transpose([np.interp(positions, stops, channel) for channel in anchors.T])
        return ["#" + bytes(color).hex() for color in mixed.round().astype(np.uint8)]
    matplotlib = require("matplotlib", "plot", "cmap=")
    colors = matplotlib.colors
    if isinstance(cmap, str) and cmap in matplotlib.colormaps:
        cmap = matplotlib.colormaps[cmap]
    if isinstance(cmap, colors.Colormap):
        takes_the_first = len(positions) <= cmap.N <= _MOST_QUALITATIVE and not diverging
        found = cmap(np.arange(len(positions)) if takes_the_first else positions)
    elif not isinstance(cmap, list | tuple | np.ndarray) or not all(
        map(colors.is_color_like, cmap)
    ):
        raise ValueError(
            f"cmap={quote(cmap)} is not known. Use one of matplotlib's color maps, such as "
            "'viridis', or a list of colors."
        )
    elif continuous and len(cmap) > 1:
        found = colors.LinearSegmentedColormap.from_list("", list(cmap))(positions)
    elif len(cmap) == len(positions):
        found = cmap
    else:
        raise ValueError(
            f"cmap has {len(cmap)} colors, and the map has {len(positions)} classes. Give one "
            "color for each class, or the name of a color map."
        )
    return [colors.to_hex(color) for color in found]


def class_colors(names: dict[Any, str], cmap: Any = None) -> list[str]:
    """A color for each named class: the user's, or else its record's, or else a distinct one."""
    if cmap is not None:
        return colors_along(np.linspace(0, 1, len(names)), cmap, diverging=False)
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
