"""The figures of `density`: several periods' curves, over one another or in a stack."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._names import period_names, short_label
from ...plot._canvas import LITERAL, footnote, label_axes, labeled_legend, panels, pyplot
from ...plot._style import COLORS
from ...plot._value_range import ValueRange
from ...report._view import View

_MOST_OVERLAID, _MOST_STACKED = 5, 20
# The share of any period that the axis may leave out on each side.
_BEYOND = 0.01
# What was smoothed in logarithms gets a log axis if its top is so many times its bottom.
_WIDE_SPAN = 15
# In a stack, a typical period's peak is this many rows high.
_OVERLAP = 1.8


class _Curve(NamedTuple):
    """One period, as it is drawn."""

    name: str
    x: Array
    y: Array
    #: The positions of its modes among the points.
    peaks: Array


def overlay(view: View, ax: Any) -> Any:
    """A few evenly spaced periods on one pair of axes, from light to dark."""

    def draw(curves: list[_Curve], ax: Any, title: str) -> str:
        colors = pyplot().get_cmap("viridis")(np.linspace(0.8, 0.1, len(curves)))
        for curve, color in zip(curves, colors if len(curves) > 1 else [COLORS.main], strict=False):
            ax.plot(curve.x, curve.y, color=color, linewidth=2, label=curve.name or None)
            ax.plot(curve.x[curve.peaks], curve.y[curve.peaks], "o", color=color, markersize=5)
        ax.set_ylim(bottom=0)
        return title

    return _periods(view, ax, draw, _MOST_OVERLAID, (6.4, 4.4))


def stack(view: View, ax: Any) -> Any:
    """Evenly spaced periods, each on a baseline of its own, with the earliest at the top."""

    def draw(curves: list[_Curve], ax: Any, title: str) -> str:
        row = np.median([curve.y.max() for curve in curves] or 1) / _OVERLAP
        baselines = -row * np.arange(len(curves))
        fill = {"color": COLORS.faint, "alpha": 0.85, "linewidth": 0}
        for layer, (curve, base) in enumerate(zip(curves, baselines, strict=True)):
            # Each period lies in front of the one before, and all lie below the axes' own parts.
            style = {"color": COLORS.main, "zorder": 1 + (layer + 0.5) / len(curves)}
            y = base + curve.y
            ax.fill_between(curve.x, base, y, zorder=1 + layer / len(curves), **fill)
            ax.plot(curve.x, y, linewidth=1.2, **style)
            ax.plot(curve.x[curve.peaks], y[curve.peaks], "o", markersize=3.5, color=COLORS.marked)
        ax.set_yticks(baselines, [curve.name for curve in curves], **LITERAL)
        return f"{title}, by period"

    return _periods(view, ax, draw, _MOST_STACKED, (6.4, 6.0))


def _periods(
    view: View,
    ax: Any,
    draw_curves: Callable[[list[_Curve], Any, str], str],
    most: int,
    size: tuple[float, float],
) -> Any:
    """Draw up to ``most`` periods. ``draw_curves`` returns the label of the vertical axis."""
    result, time = view.result, view.time
    in_logs = bool((result.get("in_logs", xr.DataArray(False)) == 1).any())
    result = result[[name for name in ("density", "mode") if name in result]]
    is_timed, notes = time in result.dims, []
    if is_timed:
        if time not in result.coords:
            result = result.assign_coords({time: np.arange(result.sizes[time])})
        density = result["density"]
        filled = np.flatnonzero(density.notnull().any([d for d in density.dims if d != time]))
        if filled.size > most:
            notes.append(f"{most} of {filled.size:,} periods are shown. Choose others with .sel.")
            filled = filled[np.linspace(0, filled.size - 1, most).round().astype(int)]
        result = result.isel({time: filled}) if filled.size else result
    window = ValueRange.of([result["density"]], "value", _BEYOND)
    if in_logs and window.high > _WIDE_SPAN * window.low > 0:
        # Over such a span, the levels' peaks are not the logarithms' modes.
        window = window._replace(logs=True)
    if "mode" in result:
        notes.insert(0, "Dots mark the modes. Other bumps are minor, or may be chance.")
    if window.cuts:
        notes.append("The axis leaves out the farthest 1% or less on each side.")

    def draw(one: xr.Dataset, ax: Any) -> None:
        names = period_names(one, time) if is_timed else [""]
        periods = [one.isel({time: t}) for t in range(len(names))] if is_timed else [one]
        curves = [
            _curve(period, short_label(name), window)
            for period, name in zip(periods, names, strict=True)
            if period["density"].notnull().any()
        ]
        title = draw_curves(curves, ax, window.title)
        window.fit(ax, "x")
        label_axes(ax, "relative level" if result.attrs.get("relative") else "level", title)

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        footnote(axes, " ".join(notes))

    return panels(result, ("value", "peak", time), draw, ax, size, key)


def _curve(period: xr.Dataset, name: str, window: ValueRange) -> _Curve:
    density = window.scaled(period[["density"]], "value")["density"]
    x, y = density["value"].to_numpy(), np.nan_to_num(density.to_numpy())
    modes = np.ravel(period.get("mode", []))
    starts = np.abs(x - modes[~np.isnan(modes), None]).argmin(axis=1)
    return _Curve(name, x, y, np.array([_climb(y, start) for start in starts], int))


def _climb(heights: Array, place: int) -> int:
    """The peak that lies uphill. A mode of the logarithms is a little off that of the levels."""
    while True:
        first = max(place - 1, 0)
        highest = first + int(heights[first : place + 2].argmax())
        if heights[highest] <= heights[place]:
            return place
        place = highest
