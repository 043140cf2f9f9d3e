"""The figures of stochastic kernels and their densities."""

import operator
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import (
    list_names,
    name_of,
    region_names,
)
from ...core.numeric._grid_density import cell_widths
from ...core.numeric._running_summary import spread_positions
from ...plot._canvas import (
    SQUARE,
    color_bar,
    footnote,
    label_axes,
    labeled_legend,
    panels,
    pyplot,
)
from ...plot._curves import MOST_BEYOND, density_curves
from ...plot._style import COLORS, SEQUENTIAL
from ...plot._value_range import ValueRange
from ...report._view import View
from ..long_run._guard import undetermined

_PLANE, _BEYOND, _ROWS = ("initial", "final"), 0.01, 28

_MOST_CURVES, _MOST_NAMED = 200, 8
# The fewest and the most bins of a histogram.
_BINS = (12, 50)


def _window(result: xr.Dataset) -> ValueRange:
    """Highest-density regions in an older file do not say where the data lies."""
    known = result.get("initial_density", xr.full_like(result["initial"], np.nan, float))
    return ValueRange.of([known], "initial", _BEYOND)


def _diagonal(ax: Any, window: ValueRange) -> None:
    ax.plot(window[:2], window[:2], "--", color=COLORS.ink, linewidth=1, label="no change")
    window.fit(ax, "xy")
    ax.set_aspect(1)
    label_axes(ax, "initial value", "final value")


def _key(window: ValueRange, axes: Any) -> None:
    labeled_legend(None, axes)
    if window.cuts:
        footnote(axes, "The axes leave out the farthest 1% or less of the data on each side.")


def contours(view: View, ax: Any) -> Any:
    result = view.result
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
        ax.plot(
            one["initial"], one["conditional_mean"], color=COLORS.marked, label="conditional mean"
        )
        _diagonal(ax, window)
        return filled

    def key(filled: Any, axes: Any) -> None:
        color_bar(axes, filled, f"{window.title} of the final value")
        _key(window, axes)

    layers = density.to_dataset().assign(conditional_mean=result["conditional_mean"])
    return panels(layers, _PLANE, draw, ax, (6.4, 5.6), key)


def hdr(view: View, ax: Any) -> Any:
    result = view.result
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
            row, edge = np.nonzero(np.diff(np.pad(inside == 1, ((0, 0), (1, 1))), axis=1))
            row, low, high = row[::2], bounds[edge[::2]], bounds[edge[1::2]]
            ax.bar(
                x[row],
                high - low,
                widths[first][row],
                low,
                color=shade,
                label=f"{share:.0%} region",
            )
        row, column = np.nonzero(rows["peak"].values == 1)
        ax.plot(x[row], final[column], "o", color=COLORS.second, markersize=3.5, label="mode")
        _diagonal(ax, window)

    layers, drawn = result[["inside", "peak"]], (*_PLANE, "probability")
    return panels(layers, drawn, draw, ax, SQUARE, lambda _, axes: _key(window, axes))


def conditional_mean(view: View, ax: Any) -> Any:
    result = view.result
    grid = result["initial"].values
    window = ValueRange(grid.min(), grid.max(), False, False)
    if "fitted" in result and result["fitted"].chunks is None and result["fitted"].count():
        bulk = np.nanquantile(result["fitted"], [[_BEYOND, 0.5, 1 - _BEYOND]])
        # Points of the user's own choosing may all lie elsewhere.
        if np.count_nonzero((grid >= bulk[0, 0]) & (grid <= bulk[0, 2])) > 2:
            window = ValueRange.around(bulk, grid)

    def draw(one: xr.Dataset, ax: Any) -> None:
        curve = one["conditional_mean"].sortby("initial")
        style = {
            "linewidth": 2,
            "marker": "o" if grid.size < 10 else "",
            "label": "conditional mean",
        }
        ax.plot(curve["initial"], curve, color=COLORS.main, **style)
        _diagonal(
            ax, window if grid.size > 1 else ValueRange(grid[0] - 1, grid[0] + 1, False, False)
        )

    layers = result[["conditional_mean"]]
    return panels(layers, ["initial"], draw, ax, SQUARE, lambda _, axes: _key(window, axes))


def project(view: View, ax: Any) -> Any:
    result = view.result
    if "start_density" not in result or "value" not in result["start_density"].dims:
        return density_curves(result, "projection", {"observed": "start"}, ax)
    # The smoothed start is wider than the data, and beside it any projection would seem to narrow.
    n_bins = np.clip(2 * np.sqrt(np.nan_to_num(np.max(result.get("n_regions", 100)))), *_BINS)
    start = _histogram(result["start_density"], int(n_bins))
    curves = {
        name: result[name].where(result["step"] != 0, start)
        for name in ("density", "lower", "upper")
        if name in result and "step" in result.coords
    }
    shown = result.assign(curves | {"start_density": start})
    return density_curves(shown, "projection", {"start_density": "start, as a histogram"}, ax)


def _histogram(density: xr.DataArray, n_bins: int) -> xr.DataArray:
    """The density averaged within so many runs of its grid's points."""
    grid = density["value"].to_numpy()
    if grid.size < 2:
        return density
    bins = np.arange(grid.size) * n_bins // grid.size
    weights = (bins[:, None] == bins) * cell_widths(grid)[:, None]
    density = density.transpose(..., "value")
    return density.copy(data=density.to_numpy() @ (weights / weights.sum(axis=0)))


def ergodic(view: View, ax: Any) -> Any:
    result = view.result
    note, flags = "", list(undetermined(result).values())
    if flags and "lower" in result and (unknown := reduce(operator.or_, flags)).any():
        note = "The long run is not determined by these data, so its band is left out."
        if unknown.all():
            result = result.drop_vars(["lower", "upper"], errors="ignore")
        else:
            note = "Where the long run is not determined by these data, its band is left out."
            result = result.assign(lower=result["lower"].where(~unknown))
    others = {"initial_density": "initial", "final_density": "final"}
    return density_curves(result, "ergodic", others, ax, note=note)


def transitional(view: View, ax: Any) -> Any:
    result = view.result
    space, notes = view.space, list[str]()
    groups = {
        0: (COLORS.faint, "neither tail"),
        -1: (COLORS.main, "lower tail"),
        1: (COLORS.marked, "upper tail"),
    }
    window = ValueRange.of([result["density"].mean(space)], "value", MOST_BEYOND)

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose(*space, "value")
        density = window.scaled(one[["density"]], "value")["density"]
        curves, tendency = (
            density.values.reshape(-1, density.shape[-1]),
            one["tendency"].values.ravel(),
        )
        notes.clear()
        for code, (color, label) in groups.items():
            rows = np.flatnonzero(tendency == code)
            lines = curves[rows[spread_positions(rows.size, _MOST_CURVES)]].T
            ax.plot(density["value"], lines, color=color, linewidth=1 if rows.size < 50 else 0.4)
            ax.plot([], [], color=color, label=f"tends to {'the ' if code else ''}{label}")
            if code and rows.size:
                first = rows[np.argsort(-code * one["level"].values.ravel()[rows])[:_MOST_NAMED]]
                names = list_names(region_names(one, space, first), _MOST_NAMED, rows.size)
                names = names if len(space) == 1 else f"{rows.size:,} cells"
                notes.append(f"{label.capitalize()}: {names}.")
        window.fit(ax, "x")
        after = "1 transition" if one["steps"] == 1 else f"{float(one['steps']):.0f} transitions"
        label_axes(ax, f"value after {after}", f"each region's {window.title}")

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        if not isinstance(axes, list):
            footnote(axes, " ".join(notes))

    layers = result[["density", "tendency", "steps", "level"]]
    return panels(layers, (*space, "value"), draw, ax, (6.8, 5.2), key)


def correlogram(view: View, ax: Any) -> Any:
    result = view.result

    def draw(one: xr.Dataset, ax: Any) -> None:
        ax.axhline(0, color=COLORS.muted, linewidth=0.7)
        ax.plot(one["distance"], one["correlation"], color=COLORS.main, linewidth=2)
        label_axes(ax, name_of(one["distance"]), "spatial correlation")

    return panels(result, ["distance"], draw, ax)


def compare(view: View, ax: Any) -> Any:
    result = view.result

    def draw(one: xr.Dataset, ax: Any) -> None:
        pvalue = float(one["pvalue"])
        shown = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"
        statistic = one.get("f_statistic", one["statistic"])
        ax.barh(0, statistic, 0.5, color=COLORS.third, label=f"observed, {shown}")
        # That of F depends on the number of regions, and is never below this.
        critical = (
            (2.37, "least 5% critical value")
            if "f_statistic" in one
            else (0.461, "5% critical value")
        )
        ax.axvline(critical[0], color=COLORS.ink, linestyle="--", label=critical[1])
        ax.set(yticks=[], ylim=(-1, 1))
        label_axes(ax, name_of(statistic), "two densities")

    return panels(result, [], draw, ax, (6, 2.4))
