"""Figures in the plane of the initial and the final value."""

from typing import Any

import numpy as np
import xarray as xr

from ._canvas import (
    BLUE,
    ORANGE,
    RED,
    SEQUENTIAL,
    SQUARE,
    color_bar,
    footnote,
    label_axes,
    labeled_legend,
    panels,
    pyplot,
)
from ._value_range import ValueRange

_PLANE, _BEYOND, _ROWS = ("initial", "final"), 0.01, 28


def _window(result: xr.Dataset) -> ValueRange:
    """Highest-density regions in an older file do not say where the data lies."""
    known = result.get("initial_density", xr.full_like(result["initial"], np.nan, float))
    return ValueRange.of([known], "initial", _BEYOND)


def _diagonal(ax: Any, window: ValueRange) -> None:
    ax.plot(window[:2], window[:2], "--", color="black", linewidth=1, label="no change")
    window.fit(ax, "xy")
    ax.set_aspect(1)
    label_axes(ax, "initial value", "final value")


def _key(window: ValueRange, axes: Any) -> None:
    labeled_legend(None, axes)
    footnote(
        axes, "The axes leave out the farthest 1% or less of the data on each side." * window.cuts
    )


def contours(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    plt, window = pyplot(), _window(result)
    density = window.scaled(result[["density"]], "final")["density"]
    density = density.isel(initial=(density["initial"] > 0) | (not window.logs))
    # Most rows of the bulk reach the last color. A row on a spike or an outlier goes beyond it.
    peaks = density.max("final").sel(initial=window.points(50), method="nearest")
    peak = float(peaks.fillna(0).quantile(0.8)) or 1
    levels = plt.MaxNLocator(10).tick_values(0, peak)[1:]
    # Light enough for the lines to show on top.
    shades = plt.get_cmap(SEQUENTIAL)(np.linspace(0.05, 0.65, levels.size))

    def draw(one: xr.Dataset, ax: Any) -> Any:
        rows = one["density"].transpose("final", "initial").fillna(0)
        filled = ax.contourf(
            one["initial"], one["final"], rows, levels, colors=shades, extend="max"
        )
        ax.plot(one["initial"], one["conditional_mean"], color=RED, label="conditional mean")
        _diagonal(ax, window)
        return filled

    def key(filled: Any, axes: Any) -> None:
        color_bar(axes, filled, f"{window.title} of the final value")
        _key(window, axes)

    layers = density.to_dataset().assign(conditional_mean=result["conditional_mean"])
    return panels(layers, _PLANE, draw, ax, (6.4, 5.6), key)


def hdr(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    result = result if "inside" in result else result.mobility.hdr()
    window = _window(result)
    edges = window.points(2 * _ROWS + 1)
    centers, widths = edges[1::2], 0.7 * np.diff(edges[::2])

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.sortby("probability", ascending=False).transpose(..., *_PLANE)
        rows, final = one.sel(initial=centers, method="nearest"), one["final"].values
        rows, first = (
            rows.drop_duplicates("initial"),
            np.unique(rows["initial"], return_index=True)[1],
        )
        shades = pyplot().get_cmap("Blues")(np.linspace(0.3, 0.75, one.sizes["probability"]))
        x, bounds = rows["initial"].values, np.r_[final[0], (final[1:] + final[:-1]) / 2, final[-1]]
        for share, inside, shade in zip(
            one["probability"].values, rows["inside"].values, shades, strict=True
        ):
            # A row's region can come in several pieces.
            row, edge = np.nonzero(np.diff(np.pad(inside, ((0, 0), (1, 1))), axis=1))
            row, low, high = row[::2], bounds[edge[::2]], bounds[edge[1::2]]
            ax.bar(
                x[row],
                high - low,
                widths[first][row],
                low,
                color=shade,
                label=f"{share:.0%} region",
            )
        row, column = np.nonzero(rows["peak"].values)
        ax.plot(x[row], final[column], "o", color=ORANGE, markersize=3.5, label="mode")
        _diagonal(ax, window)

    layers, drawn = result[["inside", "peak"]], (*_PLANE, "probability")
    return panels(layers, drawn, draw, ax, SQUARE, lambda _, axes: _key(window, axes))


def conditional_mean(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    grid = result["initial"].values
    window = ValueRange(grid.min(), grid.max(), False, False)
    if "fitted" in result and result["fitted"].chunks is None and result["fitted"].count():
        bulk = np.nanquantile(result["fitted"], [[_BEYOND, 0.5, 1 - _BEYOND]])
        # Points of the user's own choosing may all lie elsewhere.
        if np.count_nonzero((grid >= bulk[0, 0]) & (grid <= bulk[0, 2])) > 2:
            window = ValueRange.around(bulk, grid)

    def draw(one: xr.Dataset, ax: Any) -> None:
        curve = one["conditional_mean"].sortby("initial")
        style = {"linewidth": 2, "marker": "o" * (grid.size < 10), "label": "conditional mean"}
        ax.plot(curve["initial"], curve, color=BLUE, **style)
        _diagonal(
            ax, window if grid.size > 1 else ValueRange(grid[0] - 1, grid[0] + 1, False, False)
        )

    layers = result[["conditional_mean"]]
    return panels(layers, ["initial"], draw, ax, SQUARE, lambda _, axes: _key(window, axes))
