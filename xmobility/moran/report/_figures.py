"""The figures of Moran's I, Gi* and the directional rose."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...core._errors import warn
from ...core.labels._classes import class_names
from ...core.labels._names import name_of
from ...core.labels._quadrants import QUADRANTS
from ...plot._canvas import SQUARE, label_axes, panels, pyplot
from ...plot._maps import MAP
from ...plot._marks import OUTLINED, hatching, with_marks
from ...plot._points import MOST_POINTS, MOST_VECTORS, TO_SCALE, complete_rows
from ...plot._series import line_with_null
from ...plot._style import COLORS
from ...report._colors import class_colors, class_label
from ...report._layers import Layer, array_layer
from ...report._phrases import region_noun
from ...report._seeds import close_counts
from ...report._significance import level_text
from ...report._view import View
from ._readings import class_variable

_CLUSTERS = dict(enumerate(["not_significant", *QUADRANTS]))
# On a map of fewer regions, a few more or less are no surprise, and only the summary says so.
_FEWEST_TO_WARN = 100


def line(view: View, ax: Any) -> Any:
    result = view.result
    label = "bivariate Moran's I" if "other" in result.attrs else "Moran's I"
    return line_with_null(view, ax, label, (result["expected"], result["variance"]))


def _cluster_map(view: View, ax: Any, **options: Any) -> Any:
    """Draw the map, and warn if another seed could give a much different one."""
    drawn, pvalue = MAP.draw(view, ax, **options), view.result.get("pvalue")
    if pvalue is None or pvalue.chunks or view.further or "pvalue" in view.condition.unusable:
        return drawn
    is_large = math.prod(pvalue.sizes[dim] for dim in view.space) >= _FEWEST_TO_WARN
    if is_large and (doubt := close_counts(view, pvalue, f"{region_noun(view)}s")):
        warn(doubt)
    return drawn


CLUSTER_MAP = replace(MAP, draw=_cluster_map)


def lisa_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """Title the map if its classes are not the usual clusters: untested, or of residuals."""
    if "cluster" in values:
        if variable not in (None, "cluster") or "residual_quadrant" not in values:
            return None
        title = "own value and neighbors' residuals"
        return array_layer(values["cluster"].assign_attrs(long_name=title))
    if variable not in (None, "quadrant") or "quadrant" not in values:
        return None
    quadrants = values["quadrant"]
    return Layer(quadrants, f"{name_of(quadrants)}, not tested", class_names(quadrants))


def scatter(view: View, ax: Any) -> Any:
    """Draw each value against its spatial lag, with the means that part the quadrants."""
    result, marked, class_name = view.result, view.judge(), class_variable(view)
    is_bivariate = "other" in result.attrs
    lagged = "other_level" if is_bivariate else "level"
    view.require(class_name, lagged, to_draw=True)
    layers = result[list(dict.fromkeys(["level", "spatial_lag", lagged]))]
    layers = with_marks(layers, result[class_name], marked)
    layers["_class"] = result[class_name].variable.where(layers["_marked"].variable, 0)
    if marked is None:
        groups = [("", COLORS.main)]
    else:
        groups = list(
            zip(map(class_label, _CLUSTERS.values()), class_colors(_CLUSTERS), strict=True)
        )
        if class_name == "residual_quadrant":
            groups[1:] = [(f"{name} residuals", color) for name, color in groups[1:]]

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, y, classes = complete_rows(one, ["level", "spatial_lag", "_class"], MOST_POINTS)
        size = np.clip(3000 / max(1, x.size), 3, 30)
        for code, (name, color) in enumerate(groups):
            look = {"edgecolor": COLORS.muted, "linewidth": 0.3}
            if code:
                look = OUTLINED | {"linewidth": size**0.5 / 6}
            elif marked is not None:
                look = hatching(color) | {"linewidth": 0.3}
            own = classes == code
            ax.scatter(x[own], y[own], size, facecolor=color, label=name, **look)
        if x.size > 2 and np.ptp(x):
            ax.axvline(float(one["level"].mean()), color=COLORS.muted, linewidth=0.7)
            # Other lags grow with the number of neighbors, and no one line parts high from low.
            if result.attrs.get("standardize") == "row":
                ax.axhline(float(one[lagged].mean()), color=COLORS.muted, linewidth=0.7)
            _draw_slope(ax, one, is_bivariate)
        lag_name = name_of(one["spatial_lag"]) if is_bivariate else "spatial lag"
        label_axes(ax, name_of(one["level"]), lag_name)

    return panels(layers, view.space, draw, ax, SQUARE)


def _draw_slope(ax: Any, one: xr.Dataset, is_bivariate: bool) -> None:
    """Draw the least-squares line of all regions, even if only some of them are shown."""
    x, y = complete_rows(one, ["level", "spatial_lag"], one["level"].size)
    slope = np.mean((x - x.mean()) * y) / x.var()
    ax.axline((x.mean(), y.mean()), slope=slope, color=COLORS.ink, linewidth=1.2)
    words = f"slope {slope:.2f}"
    if is_bivariate:  # the two axes have units of their own, and I is the slope without them
        deviations = [float(one[name].std()) for name in ("level", "other_level")]
        standardized = slope * deviations[0] / deviations[1] if deviations[1] else np.nan
        words = f"standardized slope {standardized:.2f}"
    height, side = (0.03, "bottom") if slope >= 0 else (0.97, "top")
    ax.text(0.97, height, words, transform=ax.transAxes, ha="right", va=side)


def rose(view: View, ax: Any) -> Any:
    """Draw a wedge for each sector, and an arc at the count that the null expects."""
    result = view.result
    (dim,) = result["sector_start"].dims
    marked = view.judge()
    plt = pyplot()
    layers = result[[name for name in ("frequency", "expected") if name in result]]
    layers = with_marks(layers, result["frequency"], marked)
    plain = (
        {"edgecolor": COLORS.paper}
        if marked is None
        else hatching(COLORS.main) | {"linewidth": 0.8}
    )
    # A wedge's area shows its count.
    reach = 1.28 * float(layers.to_dataarray().fillna(0).max()) ** 0.5

    def draw(one: xr.Dataset, ax: Any) -> None:
        wedge = plt.matplotlib.patches.Wedge
        angles = np.degrees([one["sector_start"], one["sector_end"]]).T
        for i, (first, last) in enumerate(angles):
            count = np.nan_to_num(one["frequency"].values[i])
            look = OUTLINED | {"zorder": 1.5} if one["_marked"][i] else plain
            ax.add_patch(wedge((0, 0), count**0.5, first, last, facecolor=COLORS.main, **look))
            if "expected" in one:
                arc = np.radians(np.linspace(first, last, 20))
                radius = float(one["expected"][i]) ** 0.5
                ax.plot(radius * np.cos(arc), radius * np.sin(arc), color=COLORS.second)
            middle = np.radians((first + last) / 2)
            if len(angles) <= 16:
                ax.text(
                    0.92 * reach * np.cos(middle),
                    0.92 * reach * np.sin(middle),
                    f"{count:.0f}",
                    ha="center",
                    va="center",
                )
        ax.fill([], [], color=COLORS.main, label="regions (area)")
        if marked is not None:
            level = level_text(marked).split(",")[0]
            ax.fill([], [], facecolor=COLORS.main, label=level, **OUTLINED)
            ax.fill([], [], facecolor=COLORS.main, label="not significant", **plain)
            ax.plot([], [], color=COLORS.second, label="expected")
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[], aspect=1)
        ax.axhline(0, color=COLORS.faint, zorder=0)
        ax.axvline(0, color=COLORS.faint, zorder=0)
        label_axes(ax, "direction of own change", "direction of the neighbors' change")

    return panels(layers, [dim], draw, ax, SQUARE)


def directions(view: View, ax: Any) -> Any:
    """Draw each region's vector from the origin."""
    result = view.result

    def draw(one: xr.Dataset, ax: Any) -> None:
        dy, dwy = complete_rows(one, ["dy", "dwy"], MOST_VECTORS)
        ax.quiver(0 * dy, 0 * dy, dy, dwy, color=COLORS.main, alpha=0.7, scale=1, **TO_SCALE)
        ax.update_datalim(np.c_[dy, dwy])
        ax.autoscale_view()
        ax.axhline(0, color=COLORS.faint, zorder=0)
        ax.axvline(0, color=COLORS.faint, zorder=0)
        units = ", relative to the mean" if result.attrs.get("relative") else ""
        label_axes(ax, name_of(one["dy"]) + units, name_of(one["dwy"]) + units)

    return panels(result[["dy", "dwy"]], view.space, draw, ax, SQUARE)
