"""The figures of movement vectors, the LDMS field and its forecast."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._significance import level_text
from ...plot._canvas import (
    SQUARE,
    footnote,
    label_axes,
    labeled_legend,
    panels,
)
from ...plot._curves import density_curves
from ...plot._marks import with_marks
from ...plot._points import MOST_POINTS, MOST_VECTORS, TO_SCALE, complete_rows
from ...plot._style import COLORS
from ...report._colors import MISSING
from ...report._view import View

_MOST_ARROWS = 26
#: The longest arrow of a field, in spaces between its points.
_LONGEST = 3


def vectors(view: View, ax: Any) -> Any:
    result = view.result

    def draw(one: xr.Dataset, ax: Any) -> None:
        y, wy, dy, dwy = complete_rows(one, ["level", "spatial_lag", "dy", "dwy"], MOST_VECTORS)
        dy, dwy = (change * result.attrs.get("lag", 1) for change in (dy, dwy))
        ax.quiver(
            y,
            wy,
            dy,
            dwy,
            color=COLORS.main,
            alpha=0.6,
            scale=1,
            label="one transition",
            **TO_SCALE,
        )
        ax.update_datalim(np.c_[y + dy, wy + dwy])
        _plane(ax)

    layers = result[["level", "spatial_lag", "dy", "dwy"]]
    return panels(layers, (*view.space, view.time), draw, ax, SQUARE)


def _plane(ax: Any) -> None:
    ax.autoscale_view()
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.axline((0, 0), slope=1, color=COLORS.muted, linewidth=0.7, linestyle="--")
    label_axes(ax, "level", "spatial lag")


def field(view: View, ax: Any, variable: str = "pvalue") -> Any:
    result = view.result
    layers, marked = result[["dy", "dwy"]], view.judge(variable)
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
    note = f"The longest arrows are cut to {_LONGEST} spaces." if (shrink < 1).any() else ""
    subject = "drift" if variable == "pvalue" else "dependence"

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose("wy", "y")
        groups = [
            (~one["_marked"], MISSING, "not significant" if marked is not None else "mean move")
        ]
        if marked is not None:
            groups.append((one["_marked"], COLORS.marked, f"{subject} {level_text(marked)}"))
        for shown, color, label in groups:
            dy, dwy = (one[name].where(shown) for name in ("dy", "dwy"))
            arrows = ax.quiver(one["y"], one["wy"], dy, dwy, color=color, scale=scale, **TO_SCALE)
            ax.plot([], [], color=color, label=label)
        reference = float(f"{2 * scale * np.diff(one['y']).mean():.1g}")
        words = f"a move of {np.format_float_positional(reference, trim='-')} in one step"
        ax.quiverkey(
            arrows,
            0.14,
            0.97,
            reference,
            words,
            color=COLORS.ink,
            labelpos="E",
            fontproperties={"size": "small"},
        )
        ax.update_datalim([(one["y"][0], one["wy"][-1] + 0.1 * np.ptp(one["wy"].values))])
        _plane(ax)

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        footnote(axes, note)

    return panels(layers, ("wy", "y"), draw, ax, (6.2, 5.8), key)


def dependence(view: View, ax: Any) -> Any:
    return field(view, ax, "pvalue_dependence")


def cloud(view: View, ax: Any) -> Any:
    result = view.result
    if "level" not in result:
        raise ValueError("The forecast has no simulated cloud. Make it with keep_draws=True.")
    view.require("level", "spatial_lag", to_draw=True)

    def draw(one: xr.Dataset, ax: Any) -> None:
        ax.scatter(
            *complete_rows(one, ["level", "spatial_lag"], MOST_POINTS),
            s=2,
            color=COLORS.main,
            alpha=0.2,
            linewidths=0,
        )
        _plane(ax)

    return panels(
        result[["level", "spatial_lag"]],
        (*view.space, "replication"),
        draw,
        ax,
        SQUARE,
    )


def forecast(view: View, ax: Any, projection: xr.Dataset | None = None) -> Any:
    result = view.result
    if projection is not None and getattr(projection.get("density"), "dims", None) != ("value",):
        raise ValueError("projection must be one density, as from kernel.mobility.project(5).")
    return density_curves(result, "forecast", {"observed": "last period"}, ax, projection)
