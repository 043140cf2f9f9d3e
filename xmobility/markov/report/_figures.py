"""The figures of Markov chains."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import (
    class_labels,
    short_label,
)
from ...core.labels._quadrants import SHORT_QUADRANTS
from ...plot._canvas import (
    LITERAL,
    color_bar,
    footnote,
    label_axes,
    panels,
    plain_log,
    pyplot,
)
from ...plot._matrix import MATRIX_SIZE, ONE_LINE, TWO_LINES, cell_size, heat_map
from ...plot._style import COLORS, SEQUENTIAL
from ...report._view import View


def transitions(view: View, ax: Any) -> Any:
    """On a log scale, so that rare moves show beside a strong diagonal. White is no move at all."""
    result = view.result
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
        cell = cell_size(ax, table)
        words = (
            np.vectorize(_cell_text, otypes=[object])(table, counts, cell)
            if cell >= ONE_LINE
            else None
        )
        heat_map(ax, np.maximum(table, least / 10), words, colors, names)
        label_axes(ax, "destination", "origin")
        return cell

    def key(cell: float, axes: Any) -> None:
        plain_log(color_bar(axes, colors, "transition probability").long_axis)
        notes = []
        if cell >= ONE_LINE:
            notes.append("Counts are in brackets." if cell >= TWO_LINES else "Numbers are counts.")
        notes.append("White is no move.")
        if probability.isnull().all("destination").any():
            notes.append("Gray rows are of classes that no transition starts in.")
        footnote(axes, " ".join(notes))

    return panels(result[["probability", "transitions"]], dims, draw, ax, MATRIX_SIZE, key)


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
    return f"{share}\n({counted})" if cell >= TWO_LINES else counted


def shares(view: View, ax: Any) -> Any:
    result = view.result
    result = result if "step" in result.dims else result.expand_dims("step")

    def draw(one: xr.Dataset, ax: Any) -> None:
        names, x = (
            [short_label(name, 24) for name in class_labels(one["origin"])],
            np.arange(one.sizes["origin"]),
        )
        ax.bar(x, one.isel(step=0)["observed"], color=COLORS.faint, label="start")
        steps = np.unique(np.linspace(0, one.sizes["step"] - 1, 4).astype(int))
        for place, shade in zip(steps, np.linspace(1, 0.35, steps.size)[::-1], strict=True):
            own, label = one.isel(step=place), f"after {one['step'].values[place]:,}"
            ax.plot(x, own["share"], "o", color=COLORS.main, alpha=shade, label=label)
            if "lower" in own:
                ax.vlines(x, own["lower"], own["upper"], color=COLORS.main, alpha=shade)
        every = -(-x.size // 25)
        slanted = {"rotation": 45, "ha": "right"} if sum(map(len, names[::every])) > 30 else {}
        ax.set_xticks(x[::every], names[::every], **slanted, **LITERAL)
        label_axes(ax, "class", "share")

    return panels(result, ("step", "origin"), draw, ax)
