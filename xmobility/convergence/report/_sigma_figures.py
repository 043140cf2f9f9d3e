"""The figures of sigma convergence. An axis holds only what is on one scale."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr

from ...core._errors import check_choice
from ...core.labels._names import class_labels, name_of, period_names, short_label
from ...plot._canvas import label_axes, panels, time_axis
from ...plot._series import line_with_null, with_time_dim
from ...plot._style import COLORS
from ...report._view import View
from ..sigma._levels import LEVEL, REGIME

#: Each index, with its name in tables and legends.
INDICES = {
    "cv": "cv",
    "std_log": "sd of logs",
    "gini": "Gini",
    "theil": "Theil",
    "mld": "MLD",
    "ge2": "GE(2)",
    "atkinson": "Atkinson",
}
# A line with more points than this has no markers.
_MOST_MARKERS = 15


def parts_of(result: xr.Dataset, index: str) -> dict[str, xr.DataArray]:
    """The parts of an index by their names, outermost first. Empty if it is not split."""
    regimes = result.attrs.get("regimes", "regimes")
    sides = {f"{side} {regimes}": f"{index}_{side}" for side in ("between", "within")}
    if not all(name in result for name in sides.values()):
        return {}
    nested = result.get(f"{index}_part")
    if nested is None or LEVEL not in nested.dims:
        return {title: result[name] for title, name in sides.items()}
    labels = nested[LEVEL].values
    return {str(label): nested.isel({LEVEL: i}, drop=True) for i, label in enumerate(labels)}


def one_index(view: View, ax: Any, variable: str | None = None) -> Any:
    """An index over time, above its stacked parts. By default Theil's if it is split, else cv."""
    result = view.result
    if variable is None:
        is_split = "theil" in result and parts_of(result, "theil")
        variable = "theil" if is_split and result["theil"].notnull().any() else "cv"
    check_choice("variable", variable, [name for name in INDICES if name in result])
    parts = parts_of(result, variable)
    layers = result[[variable]].assign({f"_{i}": p.variable for i, p in enumerate(parts.values())})
    layers, time = with_time_dim(view, layers)

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = time_axis(ax, one[time])
        low = np.zeros(x.size)
        colors = cycle([COLORS.main, COLORS.second, COLORS.third, COLORS.marked, COLORS.muted])
        for position, title in enumerate(parts):
            heights = one[f"_{position}"].to_numpy()
            style = {"color": next(colors), "label": short_label(title, 50), "linewidth": 0}
            if x.size == 1:
                ax.bar(x, heights, 0.6, low, **style)
            else:
                ax.fill_between(x, low, low + heights, alpha=0.85, **style)
            low = low + heights
        line = {"color": COLORS.ink, "label": "total"} if parts else {"color": COLORS.main}
        ax.plot(x, one[variable], marker=_marker(x), markersize=4, **line)
        label_axes(ax, str(time), name_of(one[variable]))

    return panels(layers, [time], draw, ax)


def all_indices(view: View, ax: Any) -> Any:
    """Every index as a percentage of its own value in the first period that has them all."""
    names = [name for name in INDICES if name in view.result]
    layers, time = with_time_dim(view, view.result[names])

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = time_axis(ax, one[time])
        shown = [name for name in names if (one[name] > 0).any()]
        base = int(np.argmax(np.all([one[name] > 0 for name in shown], axis=0)))
        colors = [COLORS.main, COLORS.second, COLORS.third, COLORS.marked]
        for name, color in zip(names, cycle(colors)):
            if name in shown:
                percent = 100 * one[name] / one[name].where(one[name] > 0)[base]
                # The first three grow with the gaps between regions, the others with their squares.
                dashes = "-" if name in ("cv", "std_log", "gini") else "--"
                style = {"color": color, "marker": _marker(x), "markersize": 3}
                ax.plot(x, percent, dashes, label=INDICES[name], **style)
        ax.axhline(100, color=COLORS.muted, linewidth=0.8)
        label_axes(ax, str(time), f"index, {period_names(one, time)[base]} = 100")

    return panels(layers, [time], draw, ax)


def each_regime(view: View, ax: Any, variable: str | None = None) -> Any:
    """An index over time, with a line for each regime and one for all regions together."""
    index = variable or "cv"
    check_choice("variable", index, INDICES)
    own = f"regime_{index}"
    if own not in view.result:
        raise view.refusal("this one has no index for each regime. Pass it regimes=")
    view.require(index, own, to_draw=True)
    layers = view.result[[index, own]]
    layers, time = with_time_dim(
        view, layers if REGIME in layers.dims else layers.expand_dims(REGIME)
    )
    colors = [COLORS.main, COLORS.second, COLORS.third, COLORS.marked]
    styles = [(dashes, color) for dashes in ("-", "--", ":") for color in colors]
    names = class_labels(layers[REGIME])

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = time_axis(ax, one[time])
        lines = one[own].transpose(REGIME, time).to_numpy()
        if len(names) > len(styles):
            drawn = ax.plot(x, lines.T, color=COLORS.main, linewidth=0.6, alpha=0.5, marker=".")
            drawn[0].set_label(f"each of {len(names):,} regimes")
        else:
            for line, name, (dashes, color) in zip(lines, names, styles, strict=False):
                style = {"color": color, "marker": _marker(x), "markersize": 3}
                ax.plot(x, line, dashes, label=short_label(name), **style)
        ax.plot(x, one[index], color=COLORS.ink, linewidth=2, marker=_marker(x), label="all")
        label_axes(ax, str(time), name_of(one[index]))

    return panels(layers, [time, REGIME], draw, ax)


def neighbors(view: View, ax: Any) -> Any:
    """The neighbors' part of the Gini coefficient, against what a random map would give."""
    result = view.result
    if "gini_neighbors" not in result:
        raise view.refusal("this one lacks the spatial Gini. Pass it the weights w=")
    view.require("expected", to_draw=True)
    # With a population there is no null, and so no band.
    null = result["expected"], result.get("variance", xr.zeros_like(result["expected"]))
    band = "95% band under the null" if "variance" in result else ""
    view = replace(view, record=replace(view.record, main="gini_neighbors"))
    return line_with_null(view, ax, name_of(result["gini_neighbors"]), null, band)


def _marker(x: Any) -> str:
    return "o" if x.size < _MOST_MARKERS else ""
