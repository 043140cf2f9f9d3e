"""Figures of convergence clubs."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.numeric._running_summary import scattered
from ._canvas import PALE, label_axes, panels, pyplot, time_axis
from ._maps import class_map
from ._marks import space_of

_MOST_NAMED, _MOST_LINES = 10, 300


def _classes(result: xr.Dataset) -> tuple[xr.DataArray, dict[str, Any]]:
    """The clubs beyond a legend's reach are one class."""
    n = int(result["club"].max())
    shown = min(n, _MOST_NAMED)
    names = [f"club {number}" for number in range(1, shown + 1)]
    if n > shown:
        names[-1] = f"clubs {shown} to {n}"
    colors = pyplot().get_cmap("viridis")(np.linspace(0, 0.92, shown))
    return result["club"].clip(max=shown), {
        "divergent": PALE,
        **dict(zip(names, colors, strict=True)),
    }


def club_map(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    codes, classes = _classes(result)
    return class_map(codes, space_of(result, "club"), classes, "convergence club", ax)


def paths(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    (codes, classes), space = _classes(result), space_of(result, "club")
    (time,) = set(result["transition_path"].dims) - set(codes.dims)

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, clubs = time_axis(ax, one[time]), one["club"].transpose(*space).to_numpy().ravel()
        lines = one["transition_path"].transpose(*space, time).to_numpy().reshape(clubs.size, -1)
        shown = scattered(clubs.size, _MOST_LINES)
        for code, (name, color) in enumerate(classes.items()):
            if (thin := lines[shown][clubs[shown] == code]).size:
                ax.plot(x, thin.T, color=color, linewidth=0.4, alpha=0.35 if code else 1)
            if code and (members := lines[clubs == code]).size:
                label = f"{name} ({len(members):,})"
                ax.plot(x, members.mean(axis=0), color=color, linewidth=2.5, label=label, zorder=3)
        label_axes(ax, str(time), "relative transition path")

    return panels(result[["transition_path"]].assign(club=codes), (*space, time), draw, ax)
