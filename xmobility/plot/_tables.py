"""Figures of matrices and coefficients."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.labels._quadrants import SHORT_QUADRANTS
from ._canvas import (
    BLUE,
    GRAY,
    LITERAL,
    SEQUENTIAL,
    color_bar,
    diverging_colors,
    label_axes,
    panels,
    pyplot,
    text,
)
from ._marks import level_text, with_marks

_MOST_NUMBERED, _MOST_TICKS = 10, 50
_SIZE = (6.4, 5.4)


def _heat_map(
    ax: Any,
    shades: Any,
    numbers: xr.DataArray,
    colors: Any,
    names: list[list[str]],
    marked: Any = None,
) -> None:
    ax.imshow(
        shades,
        cmap=colors.cmap.with_extremes(bad="#bbbbbb"),
        norm=colors.norm,
        interpolation="nearest",
    )
    for labels, set_ticks in zip(names, (ax.set_yticks, ax.set_xticks), strict=True):
        step = -(-len(labels) // _MOST_TICKS)
        slanted = set_ticks == ax.set_xticks and max(map(len, labels)) * len(labels) > 24
        style = (
            {
                "rotation": 45 if len(labels) <= 12 else 90,
                "ha": "right",
                "rotation_mode": "anchor",
                "va": "center",
            }
            if slanted
            else {}
        )
        set_ticks(
            range(0, len(labels), step),
            labels[::step],
            fontsize=9 if len(labels) <= 12 else 6,
            **style,
            **LITERAL,
        )
    for (row, column), value in np.ndenumerate(
        numbers if max(numbers.shape) <= _MOST_NUMBERED else np.empty((0, 0))
    ):
        if not np.isnan(value):
            dark = np.dot(colors.to_rgba(shades[row, column])[:3], (0.3, 0.59, 0.11)) < 0.5
            star = "*" if marked is not None and marked[row, column] else ""
            ax.text(
                column,
                row,
                f"{value:.2f}{star}",
                ha="center",
                va="center",
                fontsize=8,
                color="white" if dark else "black",
            )
    if marked is not None and max(numbers.shape) > _MOST_NUMBERED:
        ax.plot(*np.nonzero(marked)[::-1], "*", color="black", markersize=3)


def regional(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    marked = flags()
    dims = ("regime", "other_regime")
    layers = with_marks(result[["tau"]], result["tau"], marked)
    moves = result.attrs.get("null") == "moves"
    expected = result["expected"] if moves else result["within"] + result["between"]
    layers["_excess"] = (result["tau"] - expected).variable
    colors = diverging_colors(layers["_excess"])
    note = "" if marked is None else f"\n* {level_text(marked)}"

    def draw(one: xr.Dataset, ax: Any) -> None:
        one, names = one.transpose(*dims), [[text(v) for v in one[dim].values] for dim in dims]
        _heat_map(ax, one["_excess"].values, one["tau"], colors, names, one["_marked"].values)
        label_axes(ax, "other regime", "regime")

    label = f"tau less {'its expectation given the start' if moves else 'the overall tau'}{note}"
    return panels(layers, dims, draw, ax, _SIZE, lambda _, axes: color_bar(axes, colors, label))


def transitions(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    plt, dims = pyplot(), ("origin", "destination")
    colors = plt.cm.ScalarMappable(plt.Normalize(0, 1), SEQUENTIAL)
    lisa = result.attrs["method"] == "lisa_markov"
    quadrants = dict(enumerate(SHORT_QUADRANTS, 1)) if lisa else {}

    def draw(one: xr.Dataset, ax: Any) -> None:
        table = one["probability"].transpose(*dims)
        names = [[quadrants.get(v) or text(v) for v in one[dim].values] for dim in dims]
        _heat_map(ax, table.values, table, colors, names)
        label_axes(ax, "destination", "origin")

    label = "transition probability" + ("" if result["observed"].all() else " (gray: unobserved)")
    return panels(
        result[["probability"]],
        dims,
        draw,
        ax,
        _SIZE,
        lambda _, axes: color_bar(axes, colors, label),
    )


def coefficients(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    layers = result[["coefficient", "stderr"]].drop_sel(term="constant", errors="ignore")
    dims = [dim for dim in ("term", "regime") if dim in layers.dims]

    def draw(one: xr.Dataset, ax: Any) -> None:
        table = one.to_dataframe(dims)
        names = [text(key) for key in table.index]
        ax.axvline(0, color=GRAY, linewidth=0.7)
        ax.errorbar(
            table["coefficient"],
            range(len(names)),
            xerr=1.96 * table["stderr"],
            fmt="o",
            color=BLUE,
        )
        ax.set_yticks(range(len(names)), names, **LITERAL)
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.locator_params(axis="x", nbins=5)
        label_axes(ax, "coefficient, with 1.96 standard errors", "term")

    return panels(layers, dims, draw, ax)
