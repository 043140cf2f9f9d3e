"""Figures over time."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ..core._significance import level_text
from ..core.labels._dims import Dims, is_time
from ..core.labels._names import is_period, name_of, region_names, short_label
from ..core.numeric._running_summary import spread_positions
from ._canvas import (
    BLUE,
    GRAY,
    GREEN,
    LITERAL,
    ORANGE,
    PALE,
    RED,
    label_axes,
    panels,
    pyplot,
    time_axis,
)
from ._marks import with_marks

_MOST_NAMED, _MOST_LINES = 60, 1_000


def spaghetti(values: xr.DataArray, space: Dims, time: Hashable, ax: Any) -> Any:
    # Names need the width of a whole figure.
    alone = values.size == values.sizes[space[0]] * values.sizes[time]
    named = alone and len(space) == 1 and values.sizes[space[0]] <= _MOST_NAMED

    def draw(one: xr.Dataset, ax: Any) -> None:
        lines = one["_values"].transpose(*space, time).to_numpy().reshape(-1, one.sizes[time])
        rows = np.flatnonzero(~np.isnan(lines).all(axis=1))
        rows = rows[spread_positions(rows.size, _MOST_LINES)]
        lines, x = lines[rows], time_axis(ax, one[time])
        first = lines[np.arange(len(lines)), np.isnan(lines).argmin(axis=1)]
        colors = pyplot().get_cmap("viridis")(
            0.68 * first.argsort().argsort() / max(1, len(lines) - 1)
        )
        ax.set_prop_cycle(color=colors)
        few = len(lines) <= _MOST_NAMED
        ax.plot(x, lines.T, linewidth=1 if few else 0.4, alpha=0.9 if few else 0.4)
        label_axes(ax, str(time), name_of(values))
        if named:
            _name_lines(
                ax, x, lines, [short_label(n, 28) for n in region_names(one, space, rows)], colors
            )

    height = max(4.5, 0.16 * values.sizes[space[0]] + 1) if named else 4.5
    return panels(values.to_dataset(name="_values"), (*space, time), draw, ax, (9, height))


def _name_lines(ax: Any, x: Any, lines: Any, names: list[str], colors: Any) -> None:
    """In rank order down each side, evenly spaced so that none overlaps."""
    left, right = ax.convert_xunits(x[[0, -1]])
    ticks = [tick for tick in ax.get_xticks() if left <= tick <= right]
    ax.set_xlim(left - 0.42 * (right - left), right + 0.42 * (right - left))
    ax.set_xticks(ticks)
    for end, place, side in ((0, 0.185, "right"), (-1, 0.815, "left")):
        order = [i for i in np.argsort(lines[:, end]) if not np.isnan(lines[i, end])]
        for i, height in zip(order, np.linspace(0.02, 0.98, len(order)), strict=True):
            leader = {
                "arrowstyle": "-",
                "color": PALE,
                "linewidth": 0.5,
                "relpos": (side == "right", 0.5),
            }
            style = {"ha": side, "va": "center", "fontsize": 8, "color": colors[i], **LITERAL}
            ax.annotate(
                names[i],
                (x[end], lines[i, end]),
                (place, height),
                textcoords="axes fraction",
                arrowprops=leader,
                **style,
            )


def _over_time(result: xr.Dataset, name: str) -> tuple[xr.Dataset, Hashable]:
    """The result with a time dim, even if it is of one period."""
    dims = result[name].dims
    if "time_end" in result.coords and result["time_end"].ndim:
        return result, result["time_end"].dims[0]
    found = [dim for dim in dims if is_time(result[name], dim)]
    if found or (dims and "time_end" not in result.coords):
        return result, (found or dims)[-1]
    periods = [
        n for n, c in result.coords.items() if not c.ndim and n != "time_end" and is_period(c)
    ]
    time = periods[0] if periods else "time"
    result = result.expand_dims(time)
    if "time_end" in result.coords:
        result = result.assign_coords(time_end=result["time_end"].variable.set_dims([time]))
    return result, time


def _line(result: xr.Dataset, name: str, ax: Any, flags: Any, ylabel: str, null: Any = None) -> Any:
    marked, layers = flags(), result[[name]]
    if null is not None:
        layers["_null"], layers["_reach"] = null[0].variable, 1.96 * null[1].variable ** 0.5
    layers = with_marks(layers, result[name], marked)
    layers, time = _over_time(layers, name)

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, y = time_axis(ax, one[time]), one[name].to_numpy()
        if null is not None:
            low, high = one["_null"] - one["_reach"], one["_null"] + one["_reach"]
            given = ", given the start" if result.attrs.get("null") == "moves" else ""
            band = {"color": PALE, "label": f"95% band under the null{given}"}
            if x.size > 1:
                ax.fill_between(x, low, high, linewidth=0, **band)
            else:
                ax.vlines(x, low, high, linewidth=12, **band)
            mark = {"marker": "_" * (x.size == 1), "markersize": 12}
            ax.plot(x, one["_null"], "--", color=GRAY, linewidth=1, label="expected", **mark)
        ax.plot(x, y, "o-", color=BLUE, markersize=4, markerfacecolor="white", label="observed")
        if marked is not None:
            ax.plot(
                x,
                np.where(one["_marked"], y, np.nan),
                "o",
                color=RED,
                markersize=5,
                label=level_text(marked).split(",")[0],
            )
        label_axes(
            ax,
            f"{time} (start of transition)"
            if "time_end" in one.coords and x.size > 1
            else str(time),
            ylabel,
        )

    return panels(layers, [time], draw, ax)


def tau(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    pairs = result["concordant"] + result["discordant"] + result["tied"]
    n = (1 + (1 + 8 * pairs) ** 0.5) / 2
    return _line(result, "tau", ax, flags, "Kendall's tau", (0 * n, (2 * n + 5) / (9 * pairs)))


def spatial_tau(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return _line(
        result,
        "tau_neighbors",
        ax,
        flags,
        "tau among neighbors",
        (result["expected"], result["variance"]),
    )


def moran(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return _line(
        result, "moran_i", ax, flags, "Moran's I", (result["expected"], result["variance"])
    )


def theta(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    null = (result["expected"], result["variance"]) if "expected" in result else None
    return _line(result, "theta", ax, flags, "regime cohesion theta", null)


def sigma(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    layers, time = _over_time(result, "cv")
    styles = {
        "cv": (BLUE, "-"),
        "std_log": (ORANGE, "--"),
        "gini": (GREEN, "-."),
        "theil": ("black", "-"),
        "theil_between": (GRAY, ":"),
    }

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = time_axis(ax, one[time])
        for name in (name for name in styles if name in one):
            color, dashes = styles[name]
            ax.plot(
                x,
                one[name],
                dashes,
                color=color,
                marker="o" if x.size < 15 else "",
                label=name_of(one[name]),
            )
        label_axes(ax, str(time), "dispersion")

    return panels(layers, [time], draw, ax)
