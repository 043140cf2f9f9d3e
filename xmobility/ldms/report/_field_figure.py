"""The figure of a field: where the data lies, the flow, the findings and the steady states."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...plot._canvas import footnote, labeled_legend, panels, plain_log, pyplot
from ...plot._marks import with_marks
from ...plot._points import TO_SCALE
from ...plot._style import COLORS
from ...report._phrases import count
from ...report._significance import level_text
from ...report._view import View
from ..steady._methods import STABLE, obstacle_to_states, steady_states
from ._figures import plane
from ._readings import off_the_lattice

# The shades enclose these shares of the vectors' start points.
_ENCLOSED = 0.99, 0.9, 0.5
_MOST_ARROWS = 17
# Most arrows are at most about this share of the frame long, and none is over twice that.
_ARROW_LENGTH = 0.06


def field(view: View, ax: Any, variable: str = "pvalue") -> Any:
    result = view.result
    marked = view.judge(variable)
    either = None if marked is None else marked.any(set(marked.dims) & {"component"})
    layers = with_marks(result, result["dy"], either)
    logs, has_states = result.attrs.get("scale") == "log", not obstacle_to_states(result)
    steps = _steps_of_arrows(layers, logs)
    subject = "drift" if variable == "pvalue" else "dependence"
    notes = []
    if marked is not None and layers["_marked"].any():
        notes.append(f"Straight arrows are the mean move over {count(steps, 'step')}.")
    elif marked is not None:
        notes.append(f"No {subject} is {level_text(marked)}.")
    if "share_outside" in result and result["share_outside"].size == 1:
        notes.append(off_the_lattice(result.squeeze()))

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose(..., "wy", "y")
        if logs:
            ax.set(xscale="log", yscale="log")
        if min(one["dy"].shape) > 1 and one["dy"].notnull().any():
            _draw_flow(one, ax, _shade_data(one, ax, logs), logs)
        if marked is not None and one["_marked"].any():
            label = f"{subject} {level_text(marked)}"
            if _draw_arrows(one, ax, steps, logs, label):
                notes.append("The longest are cut short.")
        if has_states:
            # A label such as state="Texas" would clash with the names of the steady states.
            labels = [name for name, coord in one.coords.items() if not coord.ndim]
            _draw_states(steady_states(one.drop_vars(labels)), ax)
        ax.update_datalim([(one["y"][end], one["wy"][end]) for end in (0, -1)])
        ax.use_sticky_edges = False
        ax.margins(0.02)
        plane(ax)
        if logs:
            _label_logs(ax.xaxis)
            _label_logs(ax.yaxis)

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        footnote(axes, " ".join(dict.fromkeys(note for note in notes if note)))

    drawn = [dim for dim in layers.dims if dim not in view.further]
    return panels(layers, drawn, draw, ax, (6.2, 6.2), key)


def dependence(view: View, ax: Any) -> Any:
    return field(view, ax, "pvalue_dependence")


def _label_logs(axis: Any) -> None:
    plain_log(axis)
    low, high = axis.get_view_interval()
    # So short an axis may hold no round power, or only one.
    if high < 10 * low:
        axis.set_major_locator(pyplot().MaxNLocator(6))
        axis.set_minor_locator(pyplot().NullLocator())


def _as_drawn(layers: xr.Dataset, dim: str, logs: bool) -> tuple[Array, xr.DataArray]:
    """One axis of the lattice and the moves along it, on the scale on which they are drawn."""
    points, moves = layers[dim], layers[f"d{dim}"]
    if logs:
        return np.log10(points.values), moves / points / np.log(10)
    return points.values, moves


def _lengths(layers: xr.Dataset, logs: bool) -> xr.DataArray:
    """The length of each move, as a share of the frame."""
    (y, dy), (wy, dwy) = (_as_drawn(layers, dim, logs) for dim in ("y", "wy"))
    return ((dy / (np.ptp(y) or 1)) ** 2 + (dwy / (np.ptp(wy) or 1)) ** 2) ** 0.5


def _steps_of_arrows(layers: xr.Dataset, logs: bool) -> float:
    """A round number of steps over which the marked moves are long enough to see, in all panels."""
    lengths = _lengths(layers, logs).where(layers["_marked"]).values
    lengths = lengths[lengths > 0]
    if not lengths.size:
        return 1
    return max(1, float(f"{_ARROW_LENGTH / np.quantile(lengths, 0.75):.1g}"))


def _shade_data(one: xr.Dataset, ax: Any, logs: bool) -> Array:
    """Shade where the vectors start. Returns how thickly they do so, from 0 to 1."""
    if "support" not in one:
        return np.ones(one["dy"].shape)
    support = np.nan_to_num(one["support"].values)
    across, up = (np.gradient(_as_drawn(one, dim, logs)[0]) for dim in ("y", "wy"))
    order = np.argsort(-support, axis=None)
    enclosed = np.cumsum((support * np.outer(up, across)).ravel()[order])
    edges = support.ravel()[order][np.searchsorted(enclosed, np.multiply(_ENCLOSED, enclosed[-1]))]
    for edge in edges:
        levels = [edge - 0.5, support.max() + 1]
        ax.contourf(one["y"], one["wy"], support, levels, colors=[COLORS.ink], alpha=0.07)
    shares = ", ".join(f"{share:.0%}" for share in _ENCLOSED[::-1])
    ax.fill([], [], color=COLORS.faint, label=f"where {shares} of the moves start")
    return np.where(support >= edges[0], np.sqrt(support / max(1, support.max())), np.nan)


def _draw_flow(one: xr.Dataset, ax: Any, thickness: Array, logs: bool) -> None:
    """Lines that follow the arrows, and that are thicker where more data is behind them."""
    from scipy.interpolate import RegularGridInterpolator

    (y, dy), (wy, dwy) = (_as_drawn(one, dim, logs) for dim in ("y", "wy"))
    layers = np.stack([dy.transpose("wy", "y"), dwy.transpose("wy", "y"), thickness], axis=-1)
    layers[np.isnan(layers).any(axis=-1)] = np.nan
    # Streamlines need evenly spaced points, which a user's lattice need not have.
    across, up = (np.linspace(axis[0], axis[-1], 100) for axis in (y, wy))
    even = RegularGridInterpolator((wy, y), layers)(tuple(np.meshgrid(up, across, indexing="ij")))
    lines = ax.streamplot(
        across,
        up,
        even[..., 0],
        even[..., 1],
        linewidth=0.4 + 1.1 * np.nan_to_num(even[..., 2]),
        color=COLORS.main,
        density=1.1,
        arrowsize=0.8,
        zorder=2,
        transform=ax.transScale.inverted() + ax.transData,
    )
    lines.lines.sticky_edges.x.clear()
    lines.lines.sticky_edges.y.clear()
    ax.ignore_existing_data_limits = True
    ax.plot([], [], color=COLORS.main, linewidth=1, label="flow of the mean moves")


def _draw_arrows(one: xr.Dataset, ax: Any, steps: float, logs: bool, label: str) -> bool:
    """An arrow for one marked point in each square of the lattice. Says if any was cut short."""
    rows, columns = np.nonzero(one["_marked"].values)
    high, wide = (-(-size // _MOST_ARROWS) for size in one["_marked"].shape)
    squares = rows // high * one.sizes["y"] + columns // wide
    shown = np.unique(squares, return_index=True)[1]
    rows, columns = rows[shown], columns[shown]
    lengths = steps * _lengths(one, logs).transpose("wy", "y").values[rows, columns]
    shrink = 2 * _ARROW_LENGTH / np.maximum(lengths, 2 * _ARROW_LENGTH)
    starts = one["y"].values[columns], one["wy"].values[rows]
    moves = [steps * shrink * one[name].values[rows, columns] for name in ("dy", "dwy")]
    if logs:
        moves = [start * np.expm1(move / start) for start, move in zip(starts, moves, strict=True)]
    style = TO_SCALE | {"width": 0.005, "scale": 1, "zorder": 3}
    ax.quiver(*starts, *moves, color=COLORS.marked, **style)
    ax.plot([], [], color=COLORS.marked, linewidth=2, label=label)
    return bool((shrink < 1).any())


def _draw_states(states: xr.Dataset, ax: Any) -> None:
    """A dot for each steady state, hollow if it is not stable, with its share of the regions."""
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=3, foreground=COLORS.paper)]
    columns = (states[name].values for name in ("y", "wy", "share", "stability"))
    for y, wy, share, stability in zip(*columns, strict=True):
        is_stable = stability >= STABLE
        ax.plot(
            y,
            wy,
            "o",
            markersize=9,
            markeredgewidth=1.5,
            color=COLORS.ink,
            markerfacecolor=COLORS.ink if is_stable else COLORS.paper,
            zorder=4,
            label="steady state, with its share" if is_stable else "uncertain steady state",
        )
        place = {"xytext": (8, 6), "textcoords": "offset points"}
        ax.annotate(f"{share:.0%}", (y, wy), path_effects=halo, zorder=4, **place)
