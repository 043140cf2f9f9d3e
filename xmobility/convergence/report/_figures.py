"""The figures of sigma and beta convergence, and of clubs."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import (
    label_text,
    name_of,
    short_label,
)
from ...core.numeric._running_summary import spread_positions
from ...plot._canvas import (
    LITERAL,
    footnote,
    label_axes,
    legend,
    panels,
    time_axis,
)
from ...plot._points import MOST_POINTS
from ...plot._series import with_time_dim
from ...plot._style import COLORS
from ...report._colors import class_colors, distinct_colors
from ...report._layers import Layer
from ...report._view import View
from ..beta._cross_section import OWN_TERMS, POINTS

_MOST_NAMED, _MOST_LINES, _MOST_CLUBS = 12, 300, 10


def sigma(view: View, ax: Any) -> Any:
    result = view.result
    layers, time = with_time_dim(view, result)
    styles = {
        "cv": (COLORS.main, "-"),
        "std_log": (COLORS.second, "--"),
        "gini": (COLORS.third, "-."),
        "theil": (COLORS.ink, "-"),
        "theil_between": (COLORS.muted, ":"),
    }

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = time_axis(ax, one[time])
        for name in (name for name in styles if name in one):
            color, dashes = styles[name]
            ax.plot(
                x,
                one[name],
                dashes,
                color=color,
                marker="o" if x.size < 15 else "",
                label=name_of(one[name]),
            )
        label_axes(ax, str(time), "dispersion")

    return panels(layers, [time], draw, ax)


def scatter(view: View, ax: Any) -> Any:
    result = view.result
    sampled, names = "sample" in result.dims, list(POINTS)
    points = [f"sample_{name}" for name in names] if sampled else names
    # A result in an older file has no points.
    if not set(points) <= set(result) or "log_initial" not in result.indexes.get("term", ()):
        return coefficients(view, ax)
    grouped = sampled and "sample_regime" in result
    space = ("sample",) if sampled else view.space
    plain = tuple(result["term"].values) == OWN_TERMS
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


def paths(view: View, ax: Any) -> Any:
    result = view.result
    (codes, names), space = _club_classes(result["club"]), view.space
    classes = dict(zip(names.values(), [COLORS.faint, *class_colors(names)[1:]], strict=True))
    time = view.time

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, clubs = time_axis(ax, one[time]), one["club"].transpose(*space).to_numpy().ravel()
        lines = one["transition_path"].transpose(*space, time).to_numpy().reshape(clubs.size, -1)
        shown = spread_positions(clubs.size, _MOST_LINES)
        for code, (name, color) in enumerate(classes.items()):
            if (thin := lines[shown][clubs[shown] == code]).size:
                ax.plot(x, thin.T, color=color, linewidth=0.4, alpha=0.35 if code else 1)
            if code and (members := lines[clubs == code]).size:
                label = f"{name} ({len(members):,})"
                ax.plot(x, members.mean(axis=0), color=color, linewidth=2.5, label=label, zorder=3)
        label_axes(ax, str(time), "relative transition path")

    return panels(result[["transition_path"]].assign(club=codes), (*space, time), draw, ax)


def club_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """Clubs are mapped as classes, and not as numbers."""
    name = variable or "club"
    if name not in ("club", "initial_club") or name not in values:
        return None
    codes, names = _club_classes(values[name])
    return Layer(codes, "convergence club", names)


def _club_classes(clubs: xr.DataArray) -> tuple[xr.DataArray, dict[Any, str]]:
    """Each region's class, and the classes' names. Clubs too many for a legend share the last."""
    n_clubs = int(np.nan_to_num(float(clubs.max())))
    shown = min(n_clubs, _MOST_CLUBS)
    names = {0: "divergent"} | {number: f"club {number}" for number in range(1, shown + 1)}
    if n_clubs > shown:
        names[shown] = f"clubs {shown} to {n_clubs}"
    return clubs.clip(max=shown), names
