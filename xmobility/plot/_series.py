"""Figures over time: a line for each region, or a statistic with its null."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.labels._dims import Dims
from ..core.labels._names import (
    name_of,
    region_names,
    short_label,
)
from ..core.numeric._running_summary import spread_positions
from ..report._significance import level_text
from ..report._view import View
from ._canvas import (
    LITERAL,
    label_axes,
    panels,
    pyplot,
    time_axis,
)
from ._marks import OUTLINED, with_marks
from ._sizes import characters_across, font_inches, users_size
from ._style import COLORS

_MOST_NAMED, _MOST_LINES = 60, 1_000
# The characters that must fit across a panel for it to name its lines.
_ROOM_FOR_NAMES = 70


def spaghetti(values: xr.DataArray, space: Dims, time: Hashable, ax: Any) -> Any:
    """A line for each region, colored by its first rank, and named if there is room."""
    n_regions = values.sizes[space[0]]
    is_one_panel = values.size == n_regions * values.sizes[time]
    may_name = is_one_panel and len(space) == 1 and n_regions <= _MOST_NAMED

    def draw(one: xr.Dataset, ax: Any) -> None:
        lines = one["_values"].transpose(*space, time).to_numpy().reshape(-1, one.sizes[time])
        rows = np.flatnonzero(~np.isnan(lines).all(axis=1))
        rows = rows[spread_positions(rows.size, _MOST_LINES)]
        lines, x = lines[rows], time_axis(ax, one[time])
        first_values = lines[np.arange(len(lines)), np.isnan(lines).argmin(axis=1)]
        shares = first_values.argsort().argsort() / max(1, len(lines) - 1)
        colors = pyplot().get_cmap("viridis")(0.68 * shares)  # its yellow end is too faint
        ax.set_prop_cycle(color=colors)
        are_few = len(lines) <= _MOST_NAMED
        ax.plot(x, lines.T, linewidth=1 if are_few else 0.4, alpha=0.9 if are_few else 0.4)
        # A value between two gaps has no line to show it.
        seen = np.pad(~np.isnan(lines), [(0, 0), (1, 1)])
        line, step = np.nonzero(seen[:, 1:-1] & ~seen[:, :-2] & ~seen[:, 2:])
        if line.size:
            ax.scatter(x[step], lines[line, step], s=8 if are_few else 2, c=colors[line], lw=0)
        label_axes(ax, str(time), name_of(values))
        n_fitting = ax.bbox.height / ax.figure.dpi / font_inches("x-small")
        if may_name and len(lines) <= n_fitting and characters_across(ax) >= _ROOM_FOR_NAMES:
            names = [short_label(name, 28) for name in region_names(one, space, rows)]
            _name_lines(ax, x, lines, names, colors)

    is_wide = may_name and users_size() is None
    size = (9, max(4.5, 0.16 * n_regions + 1)) if is_wide else (9, 4.5)
    return panels(values.to_dataset(name="_values"), (*space, time), draw, ax, size)


def _name_lines(ax: Any, x: Any, lines: Any, names: list[str], colors: Any) -> None:
    """Name the lines in rank order down each side, evenly spaced so that none overlaps."""
    left, right = ax.convert_xunits(x[[0, -1]])
    ticks = [tick for tick in ax.get_xticks() if left <= tick <= right]
    ax.set_xlim(left - 0.42 * (right - left), right + 0.42 * (right - left))
    ax.set_xticks(ticks)
    for end, place, side in ((0, 0.185, "right"), (-1, 0.815, "left")):
        order = [i for i in np.argsort(lines[:, end]) if not np.isnan(lines[i, end])]
        for i, height in zip(order, np.linspace(0.02, 0.98, len(order)), strict=True):
            leader = {
                "arrowstyle": "-",
                "color": COLORS.faint,
                "linewidth": 0.5,
                "relpos": (side == "right", 0.5),
            }
            style = {
                "ha": side,
                "va": "center",
                "fontsize": "x-small",
                "color": colors[i],
                **LITERAL,
            }
            ax.annotate(
                names[i],
                (x[end], lines[i, end]),
                (place, height),
                textcoords="axes fraction",
                arrowprops=leader,
                **style,
            )


def with_time_dim(view: View, layers: xr.Dataset) -> tuple[xr.Dataset, Hashable]:
    """These variables of the view with a time dim, even if they are of one period; and that dim."""
    time = "time" if view.time is None else view.time
    if time in layers.dims:
        return layers, time
    layers = layers.expand_dims(time)
    if "time_end" in layers.coords and not layers["time_end"].ndim:
        layers = layers.assign_coords(time_end=layers["time_end"].variable.set_dims([time]))
    return layers, time


def line_with_null(
    view: View,
    ax: Any,
    label: str,
    null: tuple[xr.DataArray, xr.DataArray] | None,
    band_label: str = "95% band under the null",
) -> Any:
    """The chief variable over time, with the significant periods marked.

    ``null`` is the variable's mean and its variance under the null, which are drawn as a band.
    """
    name, marked = view.main, view.judge()
    layers = with_marks(view.result[[name]], view.result[name], marked)
    if null is not None:
        mean, variance = (values.variable for values in null)
        layers = layers.assign(_expected=mean, _margin=1.96 * variance**0.5)
    layers, time = with_time_dim(view, layers)

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, y = time_axis(ax, one[time]), one[name].to_numpy()
        if null is not None:
            _draw_band(ax, x, one["_expected"], one["_margin"], band_label)
        hollow = {"markersize": 4, "markerfacecolor": COLORS.paper}
        ax.plot(x, y, "o-", color=COLORS.main, label="observed", **hollow)
        if marked is not None:
            found, level = np.where(one["_marked"], y, np.nan), level_text(marked).split(",")[0]
            outline = {"markeredgecolor": COLORS.ink, "markeredgewidth": OUTLINED["linewidth"]}
            ax.plot(x, found, "o", color=COLORS.marked, markersize=6.5, label=level, **outline)
        are_transitions = "time_end" in one.coords and x.size > 1
        label_axes(ax, f"{time} (start of transition)" if are_transitions else str(time), label)

    return panels(layers, [time], draw, ax)


def _draw_band(ax: Any, x: Array, center: xr.DataArray, margin: xr.DataArray, label: str) -> None:
    """A band about a dashed line. For a single period it is a bar."""
    low, high = center - margin, center + margin
    if x.size > 1:
        ax.fill_between(x, low, high, linewidth=0, color=COLORS.faint, label=label)
    else:
        ax.vlines(x, low, high, linewidth=12, color=COLORS.faint, label=label)
    mark = {"marker": "" if x.size > 1 else "_", "markersize": 12}
    ax.plot(x, center, "--", color=COLORS.muted, linewidth=1, label="expected", **mark)
