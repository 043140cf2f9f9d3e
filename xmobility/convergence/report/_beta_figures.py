"""The figures of beta convergence."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import (
    label_text,
    short_label,
)
from ...core.numeric._running_summary import spread_positions
from ...plot._canvas import (
    LITERAL,
    footnote,
    label_axes,
    legend,
    panels,
)
from ...plot._points import MOST_POINTS
from ...plot._style import COLORS
from ...report._colors import distinct_colors
from ...report._view import View
from ..beta._observations import POINTS

_MOST_NAMED = 12


def scatter(view: View, ax: Any) -> Any:
    result = view.result
    sampled, names = "sample" in result.dims, list(POINTS)
    points = [f"sample_{name}" for name in names] if sampled else names
    # A result in an older file has no points.
    if not set(points) <= set(result) or "log_initial" not in result.indexes.get("term", ()):
        return coefficients(view, ax)
    grouped = sampled and "sample_regime" in result
    space = ("sample",) if sampled else view.space
    plain = tuple(result["term"].values) == ("constant", "log_initial")
    within = " less the effects" if "effects" in result.attrs else ""
    regimes = [short_label(name) for name in np.ravel(result["regime"])] if grouped else [""]
    codes = np.ravel(result["regime_number"]) if grouped else [0]
    colors = distinct_colors(len(regimes)) if grouped else [COLORS.main]

    def draw(one: xr.Dataset, ax: Any) -> list[Any]:
        x, y = (one[name].transpose(*space).values.ravel() for name in points)
        groups = one["sample_regime"].values if grouped else np.zeros(x.size)
        fits = one["coefficient"].transpose(..., "term").values.reshape(len(regimes), -1)
        size, lines = np.clip(4000 / x.size, 2, 24), []
        for code, color, fit in zip(codes, colors, fits, strict=True):
            own, slope = (
                np.flatnonzero((groups == code) & ~np.isnan(x + y)),
                fit[one.indexes["term"].get_loc("log_initial")],
            )
            # Thinning must not lose the points that pull the line.
            order = own[np.argsort(y[own])]
            shown = np.unique(
                np.r_[own[spread_positions(own.size, MOST_POINTS)], order[:50], order[-50:]]
            )
            ax.scatter(x[shown], y[shown], s=size, color=color, alpha=0.6, linewidths=0)
            ends = np.array([x[own].min(), x[own].max()]) if own.size else np.zeros(0)
            height = fit[0] if plain or not own.size else np.mean(y[own] - slope * x[own])
            lines += ax.plot(ends, height + slope * ends, color=color if grouped else COLORS.ink)
        if not grouped and not np.isnan(slope):
            error = float(one["stderr"].sel(term="log_initial"))
            box = {"facecolor": COLORS.paper, "alpha": 0.7, "linewidth": 0}
            ax.text(
                0.98,
                0.98,
                f"slope {slope:.3g} (error {error:.2g})",
                transform=ax.transAxes,
                ha="right",
                va="top",
                bbox=box,
                fontsize="small",
            )
        label_axes(ax, f"log of the initial level{within}", f"growth rate{within}")
        return lines

    def key(lines: list[Any], axes: Any) -> None:
        if 1 < len(regimes) <= _MOST_NAMED:
            legend(axes, lines, regimes)
        if result.sizes["term"] > 1 and not plain:
            footnote(axes, "The line holds the other terms at their means.")

    used = [*points, "coefficient", "stderr"]
    if grouped:
        used.append("sample_regime")
    view.require(*used, to_draw=True)
    return panels(result[used], (*space, "term", "regime"), draw, ax, key=key)


def coefficients(view: View, ax: Any) -> Any:
    result = view.result
    layers = result[["coefficient", "stderr"]].drop_sel(term="constant", errors="ignore")
    dims = [dim for dim in ("term", "regime") if dim in layers.dims]

    def draw(one: xr.Dataset, ax: Any) -> None:
        table = one.to_dataframe(dims)
        names = [label_text(key) for key in table.index]
        ax.axvline(0, color=COLORS.muted, linewidth=0.7)
        ax.errorbar(
            table["coefficient"],
            range(len(names)),
            xerr=1.96 * table["stderr"],
            fmt="o",
            color=COLORS.main,
        )
        ax.set_yticks(range(len(names)), names, **LITERAL)
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.locator_params(axis="x", nbins=5)
        label_axes(ax, "coefficient, with 1.96 standard errors", "term")

    return panels(layers, dims, draw, ax)
