"""Figures of matrices."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._significance import level_text
from ..core.labels._names import class_labels, label_text, short_label
from ..core.labels._quadrants import SHORT_QUADRANTS
from ..report._colors import MISSING
from ._canvas import (
    LITERAL,
    SEQUENTIAL,
    color_bar,
    diverging_colors,
    footnote,
    label_axes,
    panels,
    plain_log,
    pyplot,
)
from ._marks import with_marks

# A cell of so many points has room for a number, and one of the second for two.
_ONE_LINE, _TWO_LINES = 13, 24
_MOST_TICKS = 50
_SIZE = (6.4, 5.4)


def _heat_map(
    ax: Any,
    shades: Any,
    words: Any,
    colors: Any,
    names: list[list[str]],
    marked: Any = None,
) -> None:
    """``words`` has the text of each cell."""
    ax.imshow(
        shades,
        cmap=colors.cmap.with_extremes(bad=MISSING, under="white"),
        norm=colors.norm,
        interpolation="nearest",
    )
    names = [[short_label(label, 24) for label in labels] for labels in names]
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
    cell = _cell_size(ax, shades)
    numbered = cell >= _ONE_LINE
    for row, column in np.argwhere(~np.isnan(shades) & numbered):
        color = colors.cmap.with_extremes(under="white")(colors.norm(shades[row, column]))
        dark = np.dot(color[:3], (0.3, 0.59, 0.11)) < 0.5
        star = "*" if marked is not None and marked[row, column] else ""
        font = {"fontsize": min(8, cell / 3.1), "color": "white" if dark else "black"}
        ax.text(column, row, words[row, column] + star, ha="center", va="center", **font)
    if marked is not None and not numbered:
        ax.plot(*np.nonzero(marked)[::-1], "*", color="black", markersize=3)


def _cell_size(ax: Any, table: Any) -> float:
    return min(ax.bbox.size) * 72 / ax.figure.dpi / max(table.shape)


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
        one, names = (
            one.transpose(*dims),
            [[label_text(v) for v in one[dim].values] for dim in dims],
        )
        words = np.char.mod("%.2f", one["tau"].values)
        _heat_map(ax, one["_excess"].values, words, colors, names, one["_marked"].values)
        label_axes(ax, "other regime", "regime")

    label = f"tau less {'its expectation given the start' if moves else 'the overall tau'}{note}"
    return panels(layers, dims, draw, ax, _SIZE, lambda _, axes: color_bar(axes, colors, label))


def transitions(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    """On a log scale, so that rare moves show beside a strong diagonal. White is no move at all."""
    plt, dims = pyplot(), ("origin", "destination")
    probability = result["probability"]
    least = min(0.01, float(probability.where(probability > 0).fillna(1).min()))
    shades = plt.get_cmap(SEQUENTIAL)(np.linspace(0.12, 1, 256))
    colors = plt.cm.ScalarMappable(
        plt.matplotlib.colors.LogNorm(least * 0.99, 1), plt.matplotlib.colors.ListedColormap(shades)
    )
    lisa = result.attrs["method"] == "lisa_markov"

    def draw(one: xr.Dataset, ax: Any) -> float:
        table, counts = (
            one[name].transpose(*dims).values for name in ("probability", "transitions")
        )
        names = [
            [SHORT_QUADRANTS[code - 1] for code in one[d].values] if lisa else class_labels(one[d])
            for d in dims
        ]
        cell = _cell_size(ax, table)
        words = (
            np.vectorize(_cell_text, otypes=[object])(table, counts, cell)
            if cell >= _ONE_LINE
            else None
        )
        _heat_map(ax, np.maximum(table, least / 10), words, colors, names)
        label_axes(ax, "destination", "origin")
        return cell

    def key(cell: float, axes: Any) -> None:
        plain_log(color_bar(axes, colors, "transition probability").long_axis)
        counts = (
            "Counts are in brackets. "
            if cell >= _TWO_LINES
            else "Numbers are counts. " * bool(cell >= _ONE_LINE)
        )
        gray = " Gray rows are of classes that no transition starts in." * (
            not result["observed"].all()
        )
        footnote(axes, f"{counts}White is no move.{gray}")

    return panels(result[["probability", "transitions"]], dims, draw, ax, _SIZE, key)


def _cell_text(probability: float, count: float, cell: float) -> str:
    if not count:
        return ""
    share = (
        f"{probability:.2f}"
        if 0.01 <= probability <= 0.99 or probability == 1
        else f"{probability:.3f}"
    )
    share = {"0.000": "<.001", "1.000": ">.999"}.get(share, share)
    scale, unit = (1e6, "M") if count >= 1e7 else (1e3, "k") if count >= 1e4 else (1, "")
    counted = f"{count / scale:.0f}{unit}"
    return f"{share}\n({counted})" if cell >= _TWO_LINES else counted
