"""The one look of significance: what is significant is outlined, and the rest is hatched.

Neither changes a color, so colors always mean what the legend says.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ..core._types import Array
from ..report._colors import EDGE, OUTLINE, hatch_color
from ._keys import legend
from ._style import pyplot

#: The options of a patch or a collection that is significant.
OUTLINED: dict[str, Any] = {"edgecolor": OUTLINE, "linewidth": 1.3}


def hatching(behind: Any) -> dict[str, Any]:
    """The options of a patch or a collection that is not significant, and has that color."""
    color = hatch_color(pyplot().matplotlib.colors.to_hex(behind))
    width = 0.9 if color == "#ffffff" else 0.5
    return {"edgecolor": color, "linewidth": 0, "hatch": "/////", "hatch_linewidth": width}


def hatchings(faces: Array, hatched: Array) -> Iterator[tuple[Array, dict[str, Any]]]:
    """Split the ``hatched`` places by the hatching that shows on them.

    ``faces`` has each place's RGBA color. Yields each group's mask, and the options that hatch it.
    """
    colors, which = np.unique(faces, axis=0, return_inverse=True)
    styles = [hatching(color) | {"facecolor": "none"} for color in colors]
    for style in {style["edgecolor"]: style for style in styles}.values():
        group = hatched & np.array([own == style for own in styles])[which.ravel()]
        if group.any():
            yield group, style


def swatch(color: Any, look: str = "plain") -> Any:
    """A legend's handle that is "outlined", "hatched" or "plain"."""
    looks = {
        "outlined": OUTLINED,
        "hatched": hatching(color) | {"linewidth": 0.4},
        "plain": {"edgecolor": EDGE, "linewidth": 0.4},
    }
    return pyplot().matplotlib.patches.Patch(facecolor=color, **looks[look])


def marks_legend(axes: Any, level: str) -> None:
    """A legend of the two looks alone, for a figure whose colors have a bar."""
    handles = [swatch("white", "outlined"), swatch("white", "hatched")]
    legend(axes, handles, [level, "not significant"])


def with_marks(layers: xr.Dataset, like: xr.DataArray, marked: xr.DataArray | None) -> xr.Dataset:
    """With ``_marked``, which is false throughout where nothing was tested."""
    flags = xr.zeros_like(like, bool) if marked is None else marked == 1
    return layers.assign(_marked=flags.variable)
