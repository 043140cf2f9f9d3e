"""The figures of Markov chains."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import short_label
from ...plot._canvas import LITERAL, color_bar, label_axes, panels, plain_log, pyplot
from ...plot._matrix import MATRIX_SIZE, ONE_LINE, cell_size, heat_map
from ...plot._style import COLORS, SEQUENTIAL
from ...report._view import View
from ._classes import axis_label, names_with_ranges, tick_labels
from ._memory import TRIPLE, next_moves

_MOVE = ("origin", "destination")
# In points. A cell shrinks once the ranges beside the matrix have taken their room.
_ROOM_FOR_COUNTS = 38
_MOST_TICKS = 25
_MOST_STEPS = 4


def transitions(view: View, ax: Any) -> Any:
    """The matrix on a log scale, so that rare moves show beside a strong diagonal."""
    result = _named_panels(view.result)
    probability = result["probability"]
    least = min(0.01, float(probability.where(probability > 0).fillna(1).min()))
    colors = _log_colors(least)

    def draw(one: xr.Dataset, ax: Any) -> float:
        table, counts = (one[n].transpose(*_MOVE).values for n in ("probability", "transitions"))
        cell = cell_size(ax, table)
        words = None
        if cell >= ONE_LINE:
            words = np.vectorize(_cell_text, otypes=[object])(
                table, counts, cell >= _ROOM_FOR_COUNTS
            )
        # A move that never occurs falls below the scale, and is left white.
        shades = np.maximum(table, least / 10)
        heat_map(ax, shades, words, colors, [tick_labels(one, dim) for dim in _MOVE])
        label_axes(ax, axis_label(one, "destination", "to"), axis_label(one, "origin", "from"))
        return cell

    def key(cell: float, axes: Any) -> None:
        label = "probability (count)" if cell >= _ROOM_FOR_COUNTS else "probability"
        plain_log(color_bar(axes, colors, label).long_axis)

    shown = [name for name in ("probability", "transitions", "cutoffs") if name in result]
    return panels(result[shown], (*_MOVE, "cutoff"), draw, ax, MATRIX_SIZE, key)


def _named_panels(result: xr.Dataset) -> xr.Dataset:
    """The result with any dim of groups in words, for the panels' titles."""
    over = result.attrs.get("over")
    if "group" in result.dims and over in ("era", "regime") and over not in result.variables:
        return result.rename(group=over)
    for dim, title in (("lag_class", "neighbors"), ("previous", "before")):
        if dim in result.dims and title not in result.variables:
            names = names_with_ranges(result, dim)
            result = result.assign_coords({dim: names}).rename({dim: title})
    return result


def _log_colors(least: float) -> Any:
    plt = pyplot()
    shades = plt.get_cmap(SEQUENTIAL)(np.linspace(0.12, 1, 256))
    scale = plt.matplotlib.colors.LogNorm(least * 0.99, 1)
    return plt.cm.ScalarMappable(scale, plt.matplotlib.colors.ListedColormap(shades))


def _cell_text(probability: float, count: float, with_count: bool) -> str:
    """The probability, which never rounds to 0 or 1, and if there is room the count below it."""
    if not count:
        return ""
    if 0.01 <= probability <= 0.99 or probability == 1:
        share = f"{probability:.2f}"
    else:
        share = f"{probability:.3f}"
        share = {"0.000": "<.001", "1.000": ">.999"}.get(share, share)
    if not with_count:
        return share.removeprefix("0")
    if count >= 1e7:
        return f"{share}\n({count / 1e6:.0f}M)"
    if count >= 1e4:
        return f"{share}\n({count / 1e3:.0f}k)"
    return f"{share}\n({count:.0f})"


def memory(view: View, ax: Any) -> Any:
    """How often each next move follows each last one, beside what no memory would give."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        moves = next_moves(one)
        rows = np.arange(len(moves))
        observed, expected = (100 * moves[n] / moves["out of"] for n in ("observed", "expected"))
        ax.barh(rows, observed, color=COLORS.main, label="observed")
        style = {"color": COLORS.marked, "linewidth": 2.5}
        ax.vlines(expected, rows - 0.48, rows + 0.48, label="expected", **style)
        ax.set_yticks(rows, list(moves["a region"]))
        ax.yaxis.set_inverted(True)
        label_axes(ax, "% after that last move", "last move and next")

    return panels(view.result[["transitions", "expected"]], TRIPLE, draw, ax)


def shares(view: View, ax: Any) -> Any:
    """The classes' shares at the start as bars, and after a few of the steps as dots."""
    result = view.result
    if "step" not in result.dims:
        cutoffs = {name: result[name].variable for name in result if name == "cutoffs"}
        result = result.expand_dims("step").assign(cutoffs)

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = np.arange(one.sizes["origin"])
        ax.bar(x, one.isel(step=0)["observed"], color=COLORS.faint, label="start")
        steps = np.unique(np.linspace(0, one.sizes["step"] - 1, _MOST_STEPS).astype(int))
        # Later steps are darker, and further to the right so that they hide no others.
        shades = np.linspace(1, 0.35, steps.size)[::-1]
        shifts = 0.16 * (np.arange(steps.size) - (steps.size - 1) / 2)
        for step, shade, shift in zip(steps, shades, shifts, strict=True):
            own, style = one.isel(step=step), {"color": COLORS.main, "alpha": shade}
            ax.plot(x + shift, own["share"], "o", label=f"after {own['step'].item():,}", **style)
            if "lower" in own:
                ax.vlines(x + shift, own["lower"], own["upper"], **style)
        every = math.ceil(x.size / _MOST_TICKS)
        names = [short_label(name, 24) for name in tick_labels(one, "origin")[::every]]
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 30 else {}
        ax.set_xticks(x[::every], names, **slanted, **LITERAL)
        label_axes(ax, axis_label(one, "origin", "class"), "share")

    return panels(result, ("step", "origin", "cutoff"), draw, ax)
