"""Figures of convergence clubs."""

from typing import Any

import xarray as xr

from ..core.labels._results import space_of
from ..core.numeric._running_summary import spread_positions
from ..report._colors import class_colors
from ..report._layers import club_classes
from ._canvas import PALE, label_axes, panels, time_axis

_MOST_LINES = 300


def paths(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    (codes, _, names), space = club_classes(result["club"]), space_of(result, "club")
    classes = dict(zip(names.values(), [PALE, *class_colors(names)[1:]], strict=True))
    (time,) = set(result["transition_path"].dims) - set(codes.dims)

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, clubs = time_axis(ax, one[time]), one["club"].transpose(*space).to_numpy().ravel()
        lines = one["transition_path"].transpose(*space, time).to_numpy().reshape(clubs.size, -1)
        shown = spread_positions(clubs.size, _MOST_LINES)
        for code, (name, color) in enumerate(classes.items()):
            if (thin := lines[shown][clubs[shown] == code]).size:
                ax.plot(x, thin.T, color=color, linewidth=0.4, alpha=0.35 if code else 1)
            if code and (members := lines[clubs == code]).size:
                label = f"{name} ({len(members):,})"
                ax.plot(x, members.mean(axis=0), color=color, linewidth=2.5, label=label, zorder=3)
        label_axes(ax, str(time), "relative transition path")

    return panels(result[["transition_path"]].assign(club=codes), (*space, time), draw, ax)
