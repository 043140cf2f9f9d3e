"""What all figures share: colors, literal text, and one panel or a grid of them."""

import math
import textwrap
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..core._errors import quote_all, require
from ..core._types import Array
from ..core.labels._names import class_labels, is_period, label_text, period_names
from ._style import COLORS, DIVERGING, SEQUENTIAL

GRAY = "#6b6b6b"
# Users' labels are text: a "$" starts no formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
SQUARE = (5.6, 5.2)
_MOST_PANELS, _PANEL_WIDTH = 12, 3.7


def pyplot() -> Any:
    return require("matplotlib.pyplot", "plot", "Plotting")


def panels(
    result: xr.Dataset,
    drawn: Collection[Hashable],
    draw: Callable[[xr.Dataset, Any], Any],
    ax: Any,
    size: tuple[float, float] = (6.8, 4.2),
    key: Callable[[Any, Any], None] | None = None,
) -> Any:
    """Draw the dims in ``drawn``, with a panel for each step of one further dim.

    ``key(handle, axes)`` adds the one legend or color bar, from what ``draw`` last returned. By
    default it is a legend of whatever was labeled.
    """
    plt = pyplot()
    for dim, index in result.indexes.items():
        if getattr(index, "tz", None):  # drawn as the clocks there read
            result = result.assign_coords({dim: index.tz_localize(None)})
    result = result.squeeze([d for d in result.dims if d not in drawn and result.sizes[d] == 1])
    further = [dim for dim in result.dims if dim not in drawn]
    if len(further) > (ax is None):
        raise ValueError(
            f"{'One Axes' if ax is not None else 'A grid of panels'} cannot show all of the dims "
            f"{quote_all(further)}. Select first, as in .isel({further[0]}=0)."
        )
    if not further:
        if ax is None:
            figure, ax = plt.subplots(figsize=size)
            figure.set_layout_engine("compressed", w_pad=0.1)
        handle = draw(result.compute(), ax)
        _finish(ax, result, _title(result, []))
        (key or labeled_legend)(handle, ax)
        return ax
    (dim,) = further
    filled = _filled(result, dim)
    chosen = filled[
        np.linspace(0, filled.size - 1, min(filled.size, _MOST_PANELS)).round().astype(int)
    ]
    shown = result.isel({dim: chosen}).compute()
    columns = math.ceil(chosen.size / math.ceil(chosen.size / 4))
    rows = math.ceil(chosen.size / columns)
    grid = xr.plot.FacetGrid(
        xr.DataArray(chosen, {dim: shown[dim].variable.to_base_variable()}, [dim]),
        col=dim,
        col_wrap=columns,
        figsize=(_PANEL_WIDTH * columns + 1, _PANEL_WIDTH * size[1] / size[0] * rows + 0.9),
    )
    grid.fig.set_layout_engine("compressed", w_pad=0.08)
    axes = list(grid.axs.flat)
    for i, panel in enumerate(axes[: chosen.size]):
        handle = draw(shown.isel({dim: i}), panel)
        _finish(panel, shown.isel({dim: i}), _title(shown.isel({dim: i}), [dim]), "medium")
        if i % columns:
            panel.set_ylabel("")
        if i + columns < chosen.size:
            panel.set_xlabel("")
        else:
            panel.tick_params(labelbottom=True)
    for panel in axes[chosen.size :]:
        panel.set_visible(False)
    (key or labeled_legend)(handle, axes[: chosen.size])
    if empty := result.sizes[dim] - filled.size:
        footnote(axes, f"Left out for having no values: {empty:,} along {dim}.")
    return grid


def _filled(result: xr.Dataset, dim: Hashable) -> Array:
    """The steps at which the first variable has any value, unless finding out is dear."""
    first = next(iter(result.values()))
    if dim in first.dims and first.chunks is None:
        seen = first.notnull().any([other for other in first.dims if other != dim])
        if seen.any():
            return np.flatnonzero(seen)
    return np.arange(result.sizes[dim])


def _finish(ax: Any, shown: xr.Dataset, title: str, size: str = "large") -> None:
    ax.set_title(textwrap.fill(title, 40), fontsize=size, **LITERAL)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), pyplot().ScalarFormatter):
            _in_full(axis, formatter)
    if next(iter(shown.values())).isnull().all():
        ax.text(0.5, 0.5, "no values", transform=ax.transAxes, ha="center", color=COLORS.muted)


def _in_full(axis: Any, formatter: Any) -> None:
    """No offset or power of ten stands apart from the ticks."""
    formatter.set_useOffset(False)
    formatter.set_powerlimits((-7, 13))
    if 1e4 <= abs(axis.get_view_interval()).max() < 1e13:
        axis.set_major_formatter(lambda value, _: f"{value:,.13g}")
        axis.get_major_locator().set_params(nbins=5)


def footnote(axes: Any, words: str) -> None:
    """Below one panel and its legend, or above a grid of them."""
    if not words:
        return
    style = {"fontsize": "small", "color": "#444444", **LITERAL}
    if isinstance(axes, list):
        figure = axes[0].figure
        lines = [figure.get_suptitle(), textwrap.fill(words, int(14 * figure.get_figwidth()))]
        figure.suptitle("\n".join(filter(None, lines)), **style)
    else:
        above = axes.get_legend() or axes.xaxis.label
        place = {"xycoords": ("axes fraction", above), "textcoords": "offset points"}
        axes.annotate(
            textwrap.fill(words, 72), (0.5, 0), (0, -4), ha="center", va="top", **place, **style
        )


def _title(result: xr.Dataset, faceted: list[Hashable]) -> str:
    """The period, and the panel's own label."""
    scalars = [name for name, coord in result.coords.items() if not coord.ndim]
    times = [name for name in scalars if name != "time_end" and is_period(result[name])]
    parts = [
        f"{d} = {class_labels(result[d])[0]}" for d in faceted if d in scalars and d not in times
    ]
    ends = ["time_end"] * ("time_end" in scalars and len(times) > 0)
    if times:
        parts.insert(0, " to ".join(label_text(result[name].values) for name in (times[0], *ends)))
    return ", ".join(parts)


def label_axes(ax: Any, x: str, y: str) -> None:
    ax.set_xlabel(textwrap.fill(x, 50), **LITERAL)
    ax.set_ylabel(textwrap.fill(y, 36), **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)


def time_axis(ax: Any, time: xr.DataArray) -> Array:
    """Where to draw each period. Labels that matplotlib cannot place are written out."""
    if time.size == 1:
        ax.set_xticks([0], period_names(time, time.name), **LITERAL)
        ax.set_xlim(-1, 1)
        return np.zeros(1)
    if time.dtype.kind in "iufM":
        if time.dtype.kind == "M":
            dates = pyplot().matplotlib.dates
            ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(minticks=3, maxticks=7))
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
        if time.dtype.kind in "iu":
            ticks = pyplot().MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
            ax.xaxis.set_major_locator(ticks)
        return time.values
    places = np.unique(np.linspace(0, time.size - 1, 7).round().astype(int))
    ax.set_xticks(places, [label_text(label) for label in time.values[places]], **LITERAL)
    return np.arange(time.size)


def labeled_legend(handle: Any, axes: Any) -> None:
    entries: dict[str, Any] = {}
    for ax in axes if isinstance(axes, list) else [axes]:
        entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True)) | entries
    legend(axes, list(entries.values()), list(entries))


def legend(axes: Any, handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
    """Below the panels, where it hides no data."""
    if not handles:
        return
    options = {"frameon": False, "fontsize": "small", "title": title or None}
    longest = max(map(len, labels))
    if isinstance(axes, list):
        room = int(12 * axes[0].figure.get_figwidth())
        columns = min(len(handles), 6, max(1, room // (longest + 4)))
        made = axes[0].figure.legend(
            handles, labels, loc="outside lower center", ncols=columns, **options
        )
    else:
        below = pyplot().matplotlib.transforms.offset_copy(
            axes.transAxes, axes.figure, y=-36, units="points"
        )
        columns = min(2 if len(handles) == 4 else 3, max(1, 66 // (longest + 4)))
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        made = axes.legend(handles, labels, ncols=columns, **place, **options)
    for handle in made.legend_handles:
        if hasattr(handle, "set_sizes"):  # a crowded scatter's own dots are too small to read
            handle.set_sizes([30])
    for entry in (*made.get_texts(), made.get_title()):
        entry.set(**LITERAL)


def color_bar(axes: Any, mappable: Any, label: str) -> Any:
    if isinstance(axes, list):
        bar = axes[0].figure.colorbar(mappable, ax=axes, shrink=0.8, aspect=30)
    else:
        bar = axes.figure.colorbar(mappable, cax=axes.inset_axes((1.03, 0.05, 0.035, 0.9)))
    bar.set_label("\n".join(textwrap.fill(line, 45) for line in label.split("\n")), **LITERAL)
    if isinstance(bar.formatter, pyplot().ScalarFormatter):
        _in_full(bar.long_axis, bar.formatter)
    return bar


def diverging_colors(values: xr.DataArray) -> Any:
    """A scale about zero that reaches the largest of the values, in whichever panel."""
    plt = pyplot()
    reach = float(abs(values).fillna(0).max()) or 1.0
    return plt.cm.ScalarMappable(plt.Normalize(-reach, reach), DIVERGING)


def sequential_colors(values: xr.DataArray) -> Any:
    """A scale from the least of the values to the largest, in whichever panel."""
    plt = pyplot()
    low, high = np.nan_to_num([float(values.min()), float(values.max())])
    return plt.cm.ScalarMappable(plt.Normalize(low, high if high > low else low + 1), SEQUENTIAL)


def plain_log(axis: Any) -> None:
    """Ticks as numbers, and not as powers."""
    ticker = pyplot().matplotlib.ticker
    decades = np.log10(np.divide(*axis.get_view_interval()[::-1]))
    axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if decades < 3 else (1,), numticks=7))
    axis.set_major_formatter(lambda value, _: f"{value:,.12f}".rstrip("0").rstrip("."))
    axis.set_minor_formatter(ticker.NullFormatter())
