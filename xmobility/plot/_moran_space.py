"""Figures in the plane of a level and its spatial lag."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._significance import level_text
from ..core._types import Array
from ..core.labels._names import name_of, shown_name
from ..core.labels._quadrants import QUADRANTS
from ..core.labels._results import space_of
from ..core.numeric._running_summary import spread_positions
from ..report._colors import class_colors
from ._canvas import (
    BLUE,
    GRAY,
    PALE,
    RED,
    SQUARE,
    footnote,
    label_axes,
    labeled_legend,
    panels,
    pyplot,
)
from ._marks import with_marks

_MOST_POINTS, _MOST_VECTORS, _MOST_ARROWS = 20_000, 1_500, 26
_LONGEST = 3
_CLUSTERS = dict(enumerate(["not_significant", *QUADRANTS]))
_TO_SCALE = {"angles": "xy", "scale_units": "xy", "width": 0.003}


def _columns(one: xr.Dataset, names: list[str], most: int) -> Array:
    """Complete rows, thinned evenly to what a figure can show."""
    rows = np.array(
        [one[name].transpose(*one[names[0]].dims).values.ravel() for name in names], float
    )
    rows = rows[:, ~np.isnan(rows).any(axis=0)]
    return rows[:, spread_positions(rows.shape[1], most)]


def scatter(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    space, marked = space_of(result, "level"), flags()
    layers = result[["level", "spatial_lag"]]
    layers = with_marks(layers, result["quadrant"], marked)
    layers["_class"] = result["quadrant"].variable * layers["_marked"].variable

    def draw(one: xr.Dataset, ax: Any) -> None:
        y, wy, classes = _columns(one, ["level", "spatial_lag", "_class"], _MOST_POINTS)
        groups = zip(map(shown_name, _CLUSTERS.values()), class_colors(_CLUSTERS), strict=True)
        for code, (name, color) in enumerate(groups if marked is not None else [("", BLUE)]):
            style = {
                "s": np.clip(3000 / max(1, y.size), 3, 30),
                "edgecolors": GRAY,
                "linewidths": 0.3 * (y.size < 500 or not code),
            }
            ax.scatter(y[classes == code], wy[classes == code], color=color, label=name, **style)
        if y.size > 2 and np.ptp(y):
            mean = float(one["level"].mean())
            slope = np.polyfit(y, wy, 1)[0]
            ax.axvline(mean, color=GRAY, linewidth=0.7)
            ax.axhline(
                mean if result.attrs.get("standardize") == "row" else wy.mean(),
                color=GRAY,
                linewidth=0.7,
            )
            ax.axline((y.mean(), wy.mean()), slope=slope, color="black", linewidth=1.2)
            ax.text(0.03, 0.97, f"slope {slope:.2f}", transform=ax.transAxes, va="top")
        label_axes(ax, name_of(one["level"]), "spatial lag")

    return panels(layers, space, draw, ax, SQUARE)


def rose(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    (dim,) = result["sector_start"].dims
    marked = flags()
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
            color = RED if one["_marked"][i] else BLUE
            ax.add_patch(
                wedge(
                    (0, 0), count**0.5, first, last, facecolor=color, edgecolor="white", alpha=0.8
                )
            )
            if "expected" in one:
                arc = np.radians(np.linspace(first, last, 20))
                radius = float(one["expected"][i]) ** 0.5
                ax.plot(radius * np.cos(arc), radius * np.sin(arc), color="black", linewidth=1.2)
            middle = np.radians((first + last) / 2)
            if len(angles) <= 16:
                ax.text(
                    0.92 * reach * np.cos(middle),
                    0.92 * reach * np.sin(middle),
                    f"{count:.0f}",
                    ha="center",
                    va="center",
                )
        ax.fill([], [], color=BLUE, alpha=0.8, label="regions (area)")
        if marked is not None:
            ax.fill([], [], color=RED, alpha=0.8, label=level_text(marked).split(",")[0])
            ax.plot([], [], color="black", label="expected")
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[], aspect=1)
        ax.axhline(0, color=PALE, zorder=0)
        ax.axvline(0, color=PALE, zorder=0)
        label_axes(ax, "direction of own change", "direction of the neighbors' change")

    return panels(layers, [dim], draw, ax, SQUARE)


def directions(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        dy, dwy = _columns(one, ["dy", "dwy"], _MOST_VECTORS)
        ax.quiver(0 * dy, 0 * dy, dy, dwy, color=BLUE, alpha=0.7, scale=1, **_TO_SCALE)
        ax.update_datalim(np.c_[dy, dwy])
        ax.autoscale_view()
        label_axes(ax, name_of(one["dy"]), name_of(one["dwy"]))

    return panels(result[["dy", "dwy"]], space_of(result, "dy"), draw, ax, SQUARE)


def vectors(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        y, wy, dy, dwy = _columns(one, ["level", "spatial_lag", "dy", "dwy"], _MOST_VECTORS)
        dy, dwy = (change * result.attrs.get("lag", 1) for change in (dy, dwy))
        ax.quiver(
            y, wy, dy, dwy, color=BLUE, alpha=0.6, scale=1, label="one transition", **_TO_SCALE
        )
        ax.update_datalim(np.c_[y + dy, wy + dwy])
        _plane(ax)

    return panels(result, (*space_of(result, "dy"), *result["time_end"].dims), draw, ax, SQUARE)


def _plane(ax: Any) -> None:
    ax.autoscale_view()
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.axline((0, 0), slope=1, color=GRAY, linewidth=0.7, linestyle="--")
    label_axes(ax, "level", "spatial lag")


def field(result: xr.Dataset, ax: Any, flags: Any, variable: str = "pvalue") -> Any:
    layers, marked = result[["dy", "dwy"]], flags(variable)
    either = None if marked is None else marked.any(set(marked.dims) & {"component"})
    layers = with_marks(layers, result["dy"], either)
    layers = layers.thin({dim: -(-result.sizes[dim] // _MOST_ARROWS) for dim in ("y", "wy")})
    # One scale for all panels, on which all but the longest arrows stop short of the next point.
    across, up = (layers[f"d{dim}"].values / np.diff(layers[dim]).mean() for dim in ("y", "wy"))
    cells = np.hypot(across, up)
    scale = np.quantile(cells[cells > 0], 0.9) / 1.3 if (cells > 0).any() else 1.0
    # Where few vectors support a point, its arrow can cross the whole figure.
    shrink = np.minimum(1, _LONGEST * scale / np.where(cells > 0, cells, np.inf) + ~(cells > 0))
    layers = layers.assign({name: layers[name] * shrink for name in ("dy", "dwy")})
    note = f"The longest arrows are cut to {_LONGEST} spaces." * bool((shrink < 1).any())
    subject = "drift" if variable == "pvalue" else "dependence"

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose("wy", "y")
        groups = [
            (~one["_marked"], "#9a9a9a", "not significant" if marked is not None else "mean move")
        ]
        if marked is not None:
            groups.append((one["_marked"], RED, f"{subject} {level_text(marked)}"))
        for shown, color, label in groups:
            dy, dwy = (one[name].where(shown) for name in ("dy", "dwy"))
            arrows = ax.quiver(one["y"], one["wy"], dy, dwy, color=color, scale=scale, **_TO_SCALE)
            ax.plot([], [], color=color, label=label)
        reference = float(f"{2 * scale * np.diff(one['y']).mean():.1g}")
        words = f"a move of {np.format_float_positional(reference, trim='-')} in one step"
        ax.quiverkey(
            arrows,
            0.14,
            0.97,
            reference,
            words,
            color="black",
            labelpos="E",
            fontproperties={"size": "small"},
        )
        ax.update_datalim([(one["y"][0], one["wy"][-1] + 0.1 * np.ptp(one["wy"].values))])
        _plane(ax)

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        footnote(axes, note)

    return panels(layers, ("wy", "y"), draw, ax, (6.2, 5.8), key)


def dependence(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return field(result, ax, flags, "pvalue_dependence")


def cloud(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    if "level" not in result:
        raise ValueError("The forecast has no simulated cloud. Make it with keep_draws=True.")

    def draw(one: xr.Dataset, ax: Any) -> None:
        ax.scatter(
            *_columns(one, ["level", "spatial_lag"], _MOST_POINTS),
            s=2,
            color=BLUE,
            alpha=0.2,
            linewidths=0,
        )
        _plane(ax)

    return panels(
        result[["level", "spatial_lag"]],
        (*space_of(result, "level"), "replication"),
        draw,
        ax,
        SQUARE,
    )
