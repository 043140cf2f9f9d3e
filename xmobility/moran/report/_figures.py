"""The figures of Moran's I and the directional rose."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._significance import level_text
from ...core.labels._classes import class_names
from ...core.labels._names import (
    name_of,
)
from ...core.labels._quadrants import QUADRANTS
from ...plot._canvas import (
    SQUARE,
    label_axes,
    panels,
    pyplot,
)
from ...plot._marks import with_marks
from ...plot._points import MOST_POINTS, MOST_VECTORS, TO_SCALE, complete_rows
from ...plot._series import line_with_null
from ...plot._style import COLORS
from ...report._colors import class_colors, class_label
from ...report._layers import Layer
from ...report._view import View

_CLUSTERS = dict(enumerate(["not_significant", *QUADRANTS]))


def line(view: View, ax: Any) -> Any:
    return line_with_null(view, ax, "Moran's I", (view.result["expected"], view.result["variance"]))


def quadrant_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """Without a test there are no clusters, and the map must say that its quadrants are none."""
    if variable not in (None, "quadrant") or "quadrant" not in values or "cluster" in values:
        return None
    quadrants = values["quadrant"]
    return Layer(quadrants, f"{name_of(quadrants)}, not tested", class_names(quadrants))


def scatter(view: View, ax: Any) -> Any:
    result = view.result
    space, marked = view.space, view.judge()
    layers = result[["level", "spatial_lag"]]
    layers = with_marks(layers, result["quadrant"], marked)
    layers["_class"] = result["quadrant"].variable.where(layers["_marked"].variable, 0)

    def draw(one: xr.Dataset, ax: Any) -> None:
        y, wy, classes = complete_rows(one, ["level", "spatial_lag", "_class"], MOST_POINTS)
        groups = zip(map(class_label, _CLUSTERS.values()), class_colors(_CLUSTERS), strict=True)
        for code, (name, color) in enumerate(groups if marked is not None else [("", COLORS.main)]):
            style = {
                "s": np.clip(3000 / max(1, y.size), 3, 30),
                "edgecolors": COLORS.muted,
                "linewidths": 0.3 if y.size < 500 or not code else 0,
            }
            ax.scatter(y[classes == code], wy[classes == code], color=color, label=name, **style)
        if y.size > 2 and np.ptp(y):
            mean = float(one["level"].mean())
            slope = np.polyfit(y, wy, 1)[0]
            ax.axvline(mean, color=COLORS.muted, linewidth=0.7)
            ax.axhline(
                mean if result.attrs.get("standardize") == "row" else wy.mean(),
                color=COLORS.muted,
                linewidth=0.7,
            )
            ax.axline((y.mean(), wy.mean()), slope=slope, color=COLORS.ink, linewidth=1.2)
            ax.text(0.03, 0.97, f"slope {slope:.2f}", transform=ax.transAxes, va="top")
        label_axes(ax, name_of(one["level"]), "spatial lag")

    return panels(layers, space, draw, ax, SQUARE)


def rose(view: View, ax: Any) -> Any:
    result = view.result
    (dim,) = result["sector_start"].dims
    marked = view.judge()
    plt = pyplot()
    layers = result[[name for name in ("frequency", "expected") if name in result]]
    layers = with_marks(layers, result["frequency"], marked)
    # A wedge's area shows its count.
    reach = 1.28 * float(layers.to_dataarray().fillna(0).max()) ** 0.5

    def draw(one: xr.Dataset, ax: Any) -> None:
        wedge = plt.matplotlib.patches.Wedge
        angles = np.degrees([one["sector_start"], one["sector_end"]]).T
        for i, (first, last) in enumerate(angles):
            count = np.nan_to_num(one["frequency"].values[i])
            color = COLORS.marked if one["_marked"][i] else COLORS.main
            ax.add_patch(
                wedge(
                    (0, 0),
                    count**0.5,
                    first,
                    last,
                    facecolor=color,
                    edgecolor=COLORS.paper,
                    alpha=0.8,
                )
            )
            if "expected" in one:
                arc = np.radians(np.linspace(first, last, 20))
                radius = float(one["expected"][i]) ** 0.5
                ax.plot(radius * np.cos(arc), radius * np.sin(arc), color=COLORS.ink, linewidth=1.2)
            middle = np.radians((first + last) / 2)
            if len(angles) <= 16:
                ax.text(
                    0.92 * reach * np.cos(middle),
                    0.92 * reach * np.sin(middle),
                    f"{count:.0f}",
                    ha="center",
                    va="center",
                )
        ax.fill([], [], color=COLORS.main, alpha=0.8, label="regions (area)")
        if marked is not None:
            ax.fill([], [], color=COLORS.marked, alpha=0.8, label=level_text(marked).split(",")[0])
            ax.plot([], [], color=COLORS.ink, label="expected")
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[], aspect=1)
        ax.axhline(0, color=COLORS.faint, zorder=0)
        ax.axvline(0, color=COLORS.faint, zorder=0)
        label_axes(ax, "direction of own change", "direction of the neighbors' change")

    return panels(layers, [dim], draw, ax, SQUARE)


def directions(view: View, ax: Any) -> Any:
    result = view.result

    def draw(one: xr.Dataset, ax: Any) -> None:
        dy, dwy = complete_rows(one, ["dy", "dwy"], MOST_VECTORS)
        ax.quiver(0 * dy, 0 * dy, dy, dwy, color=COLORS.main, alpha=0.7, scale=1, **TO_SCALE)
        ax.update_datalim(np.c_[dy, dwy])
        ax.autoscale_view()
        label_axes(ax, name_of(one["dy"]), name_of(one["dwy"]))

    return panels(result[["dy", "dwy"]], view.space, draw, ax, SQUARE)
