"""The figures of movement vectors, and of the LDMS forecast."""

from typing import Any

import numpy as np
import xarray as xr

from ...plot._canvas import (
    SQUARE,
    label_axes,
    panels,
)
from ...plot._curves import density_curves
from ...plot._points import MOST_POINTS, MOST_VECTORS, TO_SCALE, complete_rows
from ...plot._style import COLORS
from ...report._layers import Layer
from ...report._summary import number
from ...report._view import View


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
        plane(ax)

    layers = result[["level", "spatial_lag", "dy", "dwy"]]
    return panels(layers, (*view.space, view.time), draw, ax, SQUARE)


def plane(ax: Any) -> None:
    """Frame what was drawn as Moran space, with the line on which neighbors are alike."""
    ax.autoscale_view()
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    ax.axline((1, 1), (2, 2), color=COLORS.muted, linewidth=0.7, linestyle="--")
    label_axes(ax, "level", "spatial lag")


def destination_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """The regions' destinations as classes, each named with its level."""
    if "destination" not in values or "y" not in view.result or "state" not in view.result.coords:
        return None
    names = {0: "no steady state"} if (values["destination"] == 0).any() else {}
    for state in np.atleast_1d(view.result["state"]):
        names[int(state)] = f"state {state}"
    if view.result["y"].dims == ("state",):
        for state, level in view.result["y"].to_series().dropna().items():
            names[state] += f", at {number(level)}"
    return Layer(values["destination"], "destination", names or {0: "no steady state"})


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
        plane(ax)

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
