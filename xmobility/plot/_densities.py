"""Figures of densities, kernels and fitted curves."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.numeric._running_summary import scattered
from ._canvas import (
    BLUE,
    GRAY,
    GREEN,
    ORANGE,
    PALE,
    RED,
    SEQUENTIAL,
    SQUARE,
    color_bar,
    label_axes,
    labeled_legend,
    name_of,
    panels,
    pyplot,
)
from ._marks import space_of

_SQUARE_DIMS, _MOST_CURVES = ("initial", "final"), 200


def _curves(
    result: xr.Dataset, main: str, others: dict[str, str], ax: Any, over: Any = None
) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        x = one["value"]
        if "lower" in one:
            share = f"{result.attrs.get('confidence', 0.95):.0%} band"
            ax.fill_between(
                x, one["lower"], one["upper"], color=BLUE, alpha=0.2, linewidth=0, label=share
            )
        exists = bool(one["density"].notnull().any())
        ax.plot(
            x,
            one["density"],
            color=BLUE,
            linewidth=2,
            label=main if exists else f"no {main} density",
        )
        for (name, label), style in zip(
            others.items(), [("--", "black"), (":", GRAY)], strict=False
        ):
            ax.plot(x, one[name], style[0], color=style[1], label=label)
        if over is not None:
            ax.plot(
                over["value"],
                over["density"],
                "-.",
                color=ORANGE,
                linewidth=2,
                label="kernel projection",
            )
        height = one[["density", *others]].to_dataarray().max("variable")
        if (seen := x[height > 0.005 * height.max()]).size > 1:
            ax.set_xlim(seen[0], seen[-1])
        ax.set_ylim(bottom=0)
        label_axes(ax, "relative level" if result.attrs.get("relative") else "level", "density")

    shown = [name for name in ("density", "lower", "upper", *others) if name in result]
    return panels(result[shown], ["value"], draw, ax)


def forecast(result: xr.Dataset, ax: Any, flags: Any, projection: xr.Dataset | None = None) -> Any:
    if projection is not None and getattr(projection.get("density"), "dims", None) != ("value",):
        raise ValueError("projection must be one density, as from kernel.mobility.project(5).")
    return _curves(result, "forecast", {"observed": "last period"}, ax, projection)


def project(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return _curves(result, "projection", {"observed": "start"}, ax)


def ergodic(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return _curves(result, "ergodic", {"initial_density": "initial", "final_density": "final"}, ax)


def _diagonal(ax: Any, grid: xr.DataArray) -> None:
    ax.plot(grid[[0, -1]], grid[[0, -1]], "--", color="black", linewidth=1, label="no change")
    ax.set(xlim=grid.values[[0, -1]], ylim=grid.values[[0, -1]], aspect=1)
    label_axes(ax, "initial value", "final value")


def contours(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    plt = pyplot()
    peak = float(result["density"].fillna(0).max()) or 1
    levels = plt.MaxNLocator(10).tick_values(0, peak)[1:]
    # Light enough for the lines to show on top.
    shades = plt.get_cmap(SEQUENTIAL)(np.linspace(0.05, 0.6, levels.size - 1))

    def draw(one: xr.Dataset, ax: Any) -> Any:
        density = one["density"].transpose("final", "initial").fillna(0)
        filled = ax.contourf(one["initial"], one["final"], density, levels, colors=shades)
        ax.plot(one["initial"], one["conditional_mean"], color=RED, label="conditional mean")
        _diagonal(ax, one["initial"])
        return filled

    def key(filled: Any, axes: Any) -> None:
        color_bar(axes, filled, "density of the final value")
        labeled_legend(filled, axes)

    return panels(result[["density", "conditional_mean"]], _SQUARE_DIMS, draw, ax, (6, 5.2), key)


def hdr(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    result = result if "inside" in result else result.mobility.hdr()

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.sortby("probability", ascending=False).transpose(..., "initial", "final")
        rows = one.thin(initial=max(1, one.sizes["initial"] // 28))
        width = 0.7 * float(np.diff(rows["initial"]).min())
        final = one["final"].values
        shades = pyplot().get_cmap("Blues")(np.linspace(0.3, 0.75, one.sizes["probability"]))
        for share, inside, shade in zip(
            one["probability"].values, rows["inside"].values, shades, strict=True
        ):
            # A row's region can come in several pieces.
            row, edge = np.nonzero(np.diff(np.pad(inside, ((0, 0), (1, 1))), axis=1))
            low, high = final[edge[::2]], final[edge[1::2] - 1]
            ax.bar(
                rows["initial"].values[row[::2]],
                high - low,
                width,
                low,
                color=shade,
                label=f"{share:.0%} region",
            )
        row, column = np.nonzero(rows["peak"].values)
        ax.plot(
            rows["initial"].values[row],
            final[column],
            "o",
            color=ORANGE,
            markersize=3.5,
            label="mode",
        )
        _diagonal(ax, one["initial"])

    return panels(result[["inside", "peak"]], (*_SQUARE_DIMS, "probability"), draw, ax, SQUARE)


def transitional(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    space = space_of(result, "tendency")
    groups = {
        0: (PALE, "tends to neither"),
        -1: (RED, "tends to the lower tail"),
        1: (BLUE, "tends to the upper tail"),
    }

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose(*space, "value")
        curves = one["density"].values.reshape(-1, one.sizes["value"])
        tendency = one["tendency"].values.ravel()
        for code, (color, label) in groups.items():
            rows = np.flatnonzero(tendency == code)
            ax.plot(
                one["value"],
                curves[rows[scattered(rows.size, _MOST_CURVES)]].T,
                color=color,
                linewidth=1,
            )
            ax.plot([], [], color=color, label=label)
        label_axes(
            ax, f"value after {float(one['steps']):.0f} transitions", "each region's density"
        )

    return panels(result[["density", "tendency", "steps"]], (*space, "value"), draw, ax)


def correlogram(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        ax.axhline(0, color=GRAY, linewidth=0.7)
        ax.plot(one["distance"], one["correlation"], color=BLUE, linewidth=2)
        label_axes(ax, name_of(one["distance"]), "spatial correlation")

    return panels(result, ["distance"], draw, ax)


def conditional_mean(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.sortby("initial")
        ax.plot(
            one["initial"],
            one["conditional_mean"],
            color=BLUE,
            linewidth=2,
            label="conditional mean",
        )
        ax.plot(one["initial"], one["initial"], "--", color="black", linewidth=1, label="no change")
        label_axes(ax, "initial value", "final value")

    return panels(result[["conditional_mean"]], ["initial"], draw, ax, SQUARE)


def compare(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        pvalue = float(one["pvalue"])
        shown = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"
        statistic = one.get("f_statistic", one["statistic"])
        ax.barh(0, statistic, 0.5, color=GREEN, label=f"observed, {shown}")
        # That of F depends on the number of regions, and is never below this.
        critical = (
            (2.37, "least 5% critical value")
            if "f_statistic" in one
            else (0.461, "5% critical value")
        )
        ax.axvline(critical[0], color="black", linestyle="--", label=critical[1])
        ax.set(yticks=[], ylim=(-1, 1))
        label_axes(ax, name_of(statistic), "two densities")

    return panels(result, [], draw, ax, (6, 2.4))
