"""The figures of beta convergence."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._names import short_label
from ...core.numeric._running_summary import spread_positions
from ...plot._canvas import LITERAL, footnote, label_axes, legend, panels, pyplot, time_axis
from ...plot._points import MOST_POINTS
from ...plot._style import COLORS
from ...report._colors import distinct_colors
from ...report._view import View
from ..beta._observations import ADJUSTED_POINTS, POINTS
from ..beta._specification import CONSTANT, SLOPE, SPATIAL_PARAMETERS
from . import _beta_fit as fit

_MOST_NAMED = 16
# Thinning keeps so many of the highest and of the lowest points, since they pull the line.
_EXTREMES = 50
# The estimates that a scatter plot states, where the result has them.
_STATED = {"coefficient": "slope", "corrected_coefficient": "corrected", "total": "total impact"}


def scatter(view: View, ax: Any) -> Any:
    """Growth against the log initial level, with a fitted line for each regime.

    With further terms it is an added-variable plot, since raw points would miss the line.
    """
    result = view.result
    is_sampled = "sample" in result.dims
    prefix = "sample_" if is_sampled else ""
    has_other_terms = bool(set(fit.terms_of(result)) - {CONSTANT, SLOPE, "lambda"})
    # Selecting terms takes them from the result, but not from the fit.
    is_adjusted = has_other_terms or all(prefix + name in result for name in ADJUSTED_POINTS)
    points = [prefix + name for name in (ADJUSTED_POINTS if is_adjusted else POINTS)]
    # A result in an older file may lack the points.
    if not set(points) <= set(result) or SLOPE not in result.indexes.get("term", ()):
        return coefficients(view, ax)
    space = ("sample",) if is_sampled else view.space
    is_grouped = "sample_regime" in result
    used = [*points, "coefficient", "stderr"]
    if is_grouped:
        used += ["sample_regime", "regime_number"]
    view.require(*used, to_draw=True)
    for name in _STATED:
        used += [own for own in (name, f"{name}_stderr") if own in result and own not in used]
    names = [short_label(name) for name in np.ravel(result["regime"])] if is_grouped else [""]
    colors = distinct_colors(len(names)) if is_grouped else [COLORS.main]
    has_one_slope = not fit.has_own_slopes(result)
    within = ", less the effects" if "effects" in result.attrs else ""
    if is_adjusted:
        within = ", given the other terms"
    y_label = f"growth a {fit.time_unit(result)}{within}"

    def draw(one: xr.Dataset, ax: Any) -> list[Any]:
        x, y = (one[name].transpose(*space).values.ravel() for name in points)
        slopes = np.ravel(one["coefficient"].sel(term=SLOPE))
        size, lines = np.clip(4000 / x.size, 2, 24), []
        for position, color in enumerate(colors):
            own = ~np.isnan(x + y)
            if is_grouped:
                own &= one["sample_regime"].values == np.ravel(one["regime_number"])[position]
            shown = _thinned(np.flatnonzero(own), y)
            ax.scatter(x[shown], y[shown], s=size, color=color, alpha=0.6, linewidths=0)
            ends, constant = np.zeros(0), np.nan
            if own.any():
                ends = np.array([x[own].min(), x[own].max()])
                constant = np.mean(y[own] - slopes[position] * x[own])
            if CONSTANT in one["term"] and not is_adjusted:
                constant = np.ravel(one["coefficient"].sel(term=CONSTANT))[position]
            line_color = color if is_grouped else COLORS.ink
            lines += ax.plot(ends, constant + slopes[position] * ends, color=line_color)
        if has_one_slope:
            _state_estimates(ax, fit.common_part(one).sel(term=SLOPE))
        ax.yaxis.set_major_formatter(lambda value, _: _percent(value))
        label_axes(ax, f"log of the initial level{within}", y_label)
        return lines

    def key(lines: list[Any], axes: Any) -> None:
        if 1 < len(names) <= _MOST_NAMED:
            legend(axes, lines, names)
        if is_adjusted:
            footnote(
                axes, "Added-variable plot: what the other terms explain is taken from both axes."
            )

    return panels(result[used], (*space, "term", "regime"), draw, ax, key=key)


def _percent(rate: float) -> str:
    """A tick's label, with the minus sign of the other axis."""
    return pyplot().matplotlib.ticker.Formatter.fix_minus(f"{round(100 * rate, 10) + 0:g}%")


def _thinned(positions: Array, y: Array) -> Array:
    order = positions[np.argsort(y[positions])]
    spread = positions[spread_positions(positions.size, MOST_POINTS)]
    return np.unique(np.r_[spread, order[:_EXTREMES], order[-_EXTREMES:]])


def _state_estimates(ax: Any, slope: xr.Dataset) -> None:
    """Write the slope in the upper corner that its line leaves empty."""
    lines = []
    for name, title in _STATED.items():
        if name in slope and slope[name].notnull():
            error = slope.get("stderr" if name == "coefficient" else f"{name}_stderr")
            in_brackets = "" if error is None else f" (s.e. {float(error):.2g})"
            lines.append(f"{title} {float(slope[name]):.3g}{in_brackets}")
    x, side = (0.02, "left") if slope["coefficient"] > 0 else (0.98, "right")
    box = {"facecolor": COLORS.paper, "alpha": 0.7, "linewidth": 0, "pad": 1}
    place = {"transform": ax.transAxes, "ha": side, "va": "top"}
    ax.text(x, 0.98, "\n".join(lines), bbox=box, fontsize="small", **place)


def coefficients(view: View, ax: Any) -> Any:
    """Each coefficient but the constants, with its interval.

    A spatial parameter is written out above the others, which its scale would hide.
    """
    layers = view.result[["coefficient", "stderr"]]
    if layers.sizes.get(view.time, 1) > 1:
        return _slope_over_time(view, layers, ax)
    if set(fit.terms_of(layers)) != {CONSTANT}:
        layers = layers.drop_sel(term=CONSTANT, errors="ignore")
    dims = [dim for dim in ("term", "regime") if dim in layers.dims]
    first_fit = {dim: 0 for dim in layers.dims if dim not in dims}

    def draw(one: xr.Dataset, ax: Any) -> None:
        shown = fit.distinct_coefficients(one)
        if any(own.term not in SPATIAL_PARAMETERS for own in shown):
            for own in shown:
                if own.term in SPATIAL_PARAMETERS:
                    value, error = (float(one[name].variable.isel(own.position)) for name in layers)
                    words = f"{own.term} {value:.3g} (s.e. {error:.2g})"
                    ax.text(0.02, 1, words, transform=ax.transAxes, va="top", fontsize="small")
            shown = [own for own in shown if own.term not in SPATIAL_PARAMETERS]
        names = [own.term if own.regime is None else f"{own.term}, {own.regime}" for own in shown]
        values, errors = (
            np.array([float(one[name].variable.isel(own.position)) for own in shown])
            for name in ("coefficient", "stderr")
        )
        ax.axvline(0, color=COLORS.muted, linewidth=0.7)
        ax.errorbar(values, range(len(names)), xerr=1.96 * errors, fmt="o", color=COLORS.main)
        ax.set_yticks(range(len(names)), [short_label(name) for name in names], **LITERAL)
        ax.set_ylim(len(names) - 0.5, -1 if ax.texts else -0.5)
        ax.locator_params(axis="x", nbins=4)
        label_axes(ax, "coefficient, with 1.96 standard errors", "term")

    n_rows = len(fit.distinct_coefficients(layers.isel(first_fit)))
    return panels(layers, dims, draw, ax, (6.4, float(np.clip(1.6 + 0.2 * n_rows, 2.6, 24))))


def _slope_over_time(view: View, layers: xr.Dataset, ax: Any) -> Any:
    """The slope as one path over the transitions, or one for each regime that has its own.

    If the slope was selected away, it is the first of the other terms.
    """
    term = min(fit.terms_of(layers), key=fit.importance)
    if term != CONSTANT and not fit.has_own_slopes(layers):
        layers = fit.common_part(layers)
    layers = layers.sel(term=term, drop=True)
    is_grouped = "regime" in layers.dims
    names = [short_label(name) for name in layers["regime"].values] if is_grouped else [""]
    colors = distinct_colors(len(names)) if is_grouped else [COLORS.main]

    def draw(one: xr.Dataset, ax: Any) -> list[Any]:
        x, lines = time_axis(ax, one[view.time]), []
        for position, color in enumerate(colors):
            own = one.isel(regime=position, missing_dims="ignore")
            values, margin = own["coefficient"].values, 1.96 * own["stderr"].values
            ax.fill_between(x, values - margin, values + margin, color=color, alpha=0.18, lw=0)
            lines += ax.plot(x, values, "o-", color=color, markersize=3)
        ax.axhline(0, color=COLORS.muted, linewidth=0.7, zorder=1)
        label_axes(ax, f"{view.time} (start of transition)", f"coefficient of {short_label(term)}")
        return lines

    def key(lines: list[Any], axes: Any) -> None:
        if 1 < len(names) <= _MOST_NAMED:
            legend(axes, lines, names)
        footnote(
            axes, "The band is 1.96 standard errors to either side, for each transition alone."
        )

    return panels(layers, [view.time, "regime"], draw, ax, key=key)
