"""What all figures share: one panel or a grid of them, labels that stay text, and keys."""

import math
import textwrap
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..core._errors import quote_all, require
from ..core._types import Array
from ..core.labels._names import class_labels, is_period, label_text, period_names
from . import _sizes
from ._style import COLORS, DIVERGING, SEQUENTIAL

# Users' labels are text: a "$" starts no formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
SQUARE = (5.6, 5.2)
_MOST_PANELS = 12
# In characters: a legend's handle with its gaps, and a whole legend beside a map.
_HANDLE_WIDTH, _BESIDE_WIDTH = 7, 33
_BESIDE = "beside"


def pyplot() -> Any:
    return require("matplotlib.pyplot", "plot", "Plotting")


def panels(
    result: xr.Dataset,
    drawn: Collection[Hashable],
    draw: Callable[[xr.Dataset, Any], Any],
    ax: Any,
    size: tuple[float, float] = (6.4, 4.2),
    key: Callable[[Any, Any], None] | None = None,
    *,
    is_map: bool = False,
) -> Any:
    """Draw the dims in ``drawn``, with a panel for each step of one further dim.

    ``draw(one, ax)`` draws one panel. ``key(handle, axes)`` adds the one legend or color bar, from
    what ``draw`` last returned; by default it is a legend of whatever was labeled. Its ``axes`` are
    one Axes, or a list of them for a grid. ``size`` is in inches, and yields to the user's style.
    """
    for dim, index in result.indexes.items():
        if getattr(index, "tz", None):  # drawn as the clocks there read
            result = result.assign_coords({dim: index.tz_localize(None)})
    result = result.squeeze([d for d in result.dims if d not in drawn and result.sizes[d] == 1])
    further = [dim for dim in result.dims if dim not in drawn]
    if len(further) > (1 if ax is None else 0):
        raise ValueError(
            f"{'One Axes' if ax is not None else 'A grid of panels'} cannot show all of the dims "
            f"{quote_all(further)}. Select first, as in .isel({further[0]}=0)."
        )
    key = key or labeled_legend
    if further:
        return _grid(result, further[0], draw, key, size, is_map)
    is_ours = ax is None
    if is_ours:
        figure, ax = pyplot().subplots(figsize=_sizes.single_size(size, is_map))
        figure.set_layout_engine("compressed", w_pad=0.05 if is_map else 0.1)
    handle = draw(result.compute(), ax)
    _finish(ax, result, _title(result, []))
    key(handle, ax)
    if not is_ours:
        _sizes.keep_inside(ax)
    elif _sizes.users_size() and not is_map:
        below = _sizes.inches_below(ax, ax.xaxis, ax.get_legend(), *ax.texts)
        _sizes.grow(ax.figure, below - _sizes.inches_below(ax, ax.xaxis))
    return ax


def _grid(
    result: xr.Dataset,
    dim: Hashable,
    draw: Callable[[xr.Dataset, Any], Any],
    key: Callable[[Any, Any], None],
    size: tuple[float, float],
    is_map: bool,
) -> Any:
    """A panel for each of up to twelve evenly spaced steps along the dim."""
    filled = _filled(result, dim)
    n_panels = min(filled.size, _MOST_PANELS)
    chosen = filled[np.linspace(0, filled.size - 1, n_panels).round().astype(int)]
    shown = result.isel({dim: chosen}).compute()
    columns, figsize = _sizes.grid_size(n_panels, size, is_map)
    labels = shown[dim].variable.to_base_variable()
    if not shown.get_index(dim).is_unique:  # a FacetGrid refuses repeats
        labels = xr.Variable([dim], chosen)
    steps = xr.DataArray(chosen, {dim: labels}, [dim])
    grid = xr.plot.FacetGrid(steps, col=dim, col_wrap=columns, figsize=figsize)
    grid.fig.set_layout_engine("compressed", w_pad=0.04 if is_map else 0.08)
    axes = list(grid.axs.flat)[:n_panels]
    for position, ax in enumerate(axes):
        one = shown.isel({dim: position})
        handle = draw(one, ax)
        _finish(ax, one, _title(one, [dim]), "medium")
        if position % columns:
            ax.set_ylabel("")
        if position + columns < n_panels:
            ax.set_xlabel("")
        else:
            ax.tick_params(labelbottom=True)
    for spare in list(grid.axs.flat)[n_panels:]:
        spare.set_visible(False)
    key(handle, axes)
    if n_empty := result.sizes[dim] - filled.size:
        footnote(axes, f"Left out for having no values: {n_empty:,} along {dim}.")
    _sizes.stack_below(grid.fig)
    return grid


def set_title(drawn: Any, title: str) -> None:
    """Give the user's title to one panel, in place of its own, or to a whole grid."""
    if not isinstance(drawn, xr.plot.FacetGrid):
        before = _sizes.inches_above(drawn)
        drawn.set_title(_wrap(title, _sizes.characters_across(drawn, "large")))
        if not drawn.axison and drawn.figure.get_gid() == _sizes.FITTED:
            _sizes.grow(drawn.figure, _sizes.inches_above(drawn) - before)
    elif title:
        text = drawn.fig.suptitle(
            _wrap(title, _sizes.characters_across([drawn.axs.flat[0]], "large"))
        )
        _sizes.grow_above(drawn.fig, text.get_window_extent().height / drawn.fig.dpi)


def _wrap(text: str, width: int) -> str:
    """In lines of at most so many characters. The text's own line breaks stay."""
    lines = text.split("\n")
    return "\n".join(textwrap.fill(line, width, break_long_words=False) for line in lines)


def _filled(result: xr.Dataset, dim: Hashable) -> Array:
    """The steps at which the first variable has any value. Of a lazy result, all steps."""
    first = next(iter(result.values()))
    if dim in first.dims and first.chunks is None:
        seen = first.notnull().any([other for other in first.dims if other != dim])
        if seen.any():
            return np.flatnonzero(seen)
    return np.arange(result.sizes[dim])


def _finish(ax: Any, shown: xr.Dataset, title: str, size: str | None = None) -> None:
    """Add the title, write the ticks in full, and say so if the panel is empty."""
    size = size or pyplot().rcParams["axes.titlesize"]
    ax.set_title(_wrap(title, _sizes.characters_across(ax, size)), fontsize=size, **LITERAL)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), pyplot().ScalarFormatter):
            _in_full(axis, formatter)
    if next(iter(shown.values())).isnull().all():
        ax.text(0.5, 0.5, "no values", transform=ax.transAxes, ha="center", color=COLORS.muted)


def _in_full(axis: Any, formatter: Any) -> None:
    """Write each tick's whole number, with no offset or power of ten beside the axis."""
    formatter.set_useOffset(False)
    formatter.set_powerlimits((-7, 13))
    if 1e4 <= abs(axis.get_view_interval()).max() < 1e13:
        axis.set_major_formatter(lambda value, _: f"{value:,.13g}")
        axis.get_major_locator().set_params(nbins=5)


def footnote(axes: Any, words: str) -> None:
    """A note on what is shown, below the legend of one panel or of a list of them."""
    if not words:
        return
    room = _sizes.characters_across(axes)
    style = {"fontsize": "small", "color": COLORS.ink, "alpha": 0.75, "ha": "center", **LITERAL}
    if isinstance(axes, list):
        axes[0].figure.text(0.5, 0, _wrap(words, room), va="bottom", gid=_sizes.NOTE, **style)
        return
    above = axes.xaxis.label if axes.axison else axes
    if (key := axes.get_legend()) is not None and key.get_gid() == _BESIDE:
        room -= _BESIDE_WIDTH
    elif key is not None:
        above = key
    above = next((text for text in axes.texts[::-1] if text.get_gid() == _sizes.NOTE), above)
    words = _wrap(words, room)
    place = {"xycoords": ("axes fraction", above), "textcoords": "offset points"}
    axes.annotate(
        words, (0.5, 0), (0, -4), va="top", gid=_sizes.NOTE, annotation_clip=False, **place, **style
    )


def _title(result: xr.Dataset, faceted: list[Hashable]) -> str:
    """The period, and the panel's own label."""
    scalars = [name for name, coord in result.coords.items() if not coord.ndim]
    times = [name for name in scalars if name != "time_end" and is_period(result[name])]
    parts = [
        f"{d} = {class_labels(result[d])[0]}" for d in faceted if d in scalars and d not in times
    ]
    if times:
        ends = [times[0], "time_end"] if "time_end" in scalars else times[:1]
        parts.insert(0, " to ".join(label_text(result[name].values) for name in ends))
    return ", ".join(parts)


def label_axes(ax: Any, x: str, y: str) -> None:
    """Label both axes, in lines that fit along them."""
    settings = pyplot().rcParams
    width, height = ax.get_position(original=True).size * ax.figure.bbox.size / ax.figure.dpi
    size = settings["axes.labelsize"]
    ax.set_xlabel(_wrap(x, _sizes.characters_in(width, size)), **LITERAL)
    ax.set_ylabel(_wrap(y, _sizes.characters_in(0.95 * height, size)), **LITERAL)
    # A style that has ticks on all four sides needs its whole frame.
    if not (settings["xtick.top"] or settings["ytick.right"]):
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
    """A legend of whatever was drawn with a label, in any of the panels."""
    entries: dict[str, Any] = {}
    for ax in axes if isinstance(axes, list) else [axes]:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True)) | entries
    legend(axes, list(entries.values()), list(entries))


def legend(
    axes: Any, handles: Sequence[Any], labels: Sequence[str], title: str = "", beside: bool = False
) -> None:
    """A legend below one panel or a list of them, or ``beside`` one, where it hides no data."""
    if not handles:
        return
    room = _BESIDE_WIDTH if beside else _sizes.characters_across(axes)
    labels = [_wrap(label, max(8, room - _HANDLE_WIDTH)) for label in labels]
    options = {
        "title": _wrap(title, room) or None,
        "ncols": math.ceil(len(labels) / 24) if beside else _legend_columns(labels, room),
        "fontsize": _unless_styled("legend.fontsize", "small"),
        "title_fontsize": _unless_styled("legend.title_fontsize", "small"),
        "handlelength": _unless_styled("legend.handlelength", 1.6),
        "columnspacing": _unless_styled("legend.columnspacing", 1.2),
        "frameon": False,
        "borderaxespad": 0,
    }
    if isinstance(axes, list):
        made = axes[0].figure.legend(handles, labels, loc="lower center", **options)
    elif beside:
        place = {"loc": "center left", "bbox_to_anchor": (1.02, 0.5), "alignment": "left"}
        made = axes.legend(handles, labels, **place, **options)
        made.set_gid(_BESIDE)
    else:
        drop = _sizes.inches_below(axes, axes.xaxis if axes.axison else None) + 0.04
        below = pyplot().matplotlib.transforms.offset_copy(axes.transAxes, axes.figure, y=-drop)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        made = axes.legend(handles, labels, **place, **options)
    for handle in made.legend_handles:
        if hasattr(handle, "set_sizes"):  # a crowded scatter's own dots are too small to read
            handle.set_sizes([30])
    for entry in (*made.get_texts(), made.get_title()):
        entry.set(**LITERAL)
    made.get_title().set_multialignment("left" if beside else "center")


def _legend_columns(labels: list[str], room: int) -> int:
    """The number of columns that takes the fewest rows within so many characters."""
    widths = [_sizes.width_in_characters(label) + _HANDLE_WIDTH for label in labels]
    for rows in range(1, len(labels)):
        columns = math.ceil(len(labels) / rows)
        # matplotlib fills the columns in this way, the longer ones first.
        if sum(part.max() for part in np.array_split(widths, columns)) <= room:
            return columns
    return 1


def _unless_styled(setting: str, ours: Any) -> Any:
    """The user's value of one of matplotlib's settings, or ours if they have left its default."""
    value = pyplot().rcParams[setting]
    return ours if value == pyplot().rcParamsDefault[setting] else value


def color_bar(axes: Any, mappable: Any, label: str) -> Any:
    """A color bar to the right of one panel, or of a list of them."""
    if isinstance(axes, list):
        bar = axes[0].figure.colorbar(mappable, ax=axes, shrink=0.8, aspect=30, pad=0.02)
    else:
        bar = axes.figure.colorbar(mappable, cax=axes.inset_axes((1.03, 0.05, 0.035, 0.9)))
    height = bar.ax.bbox.height / bar.ax.figure.dpi
    bar.set_label(_wrap(label, max(24, _sizes.characters_in(height, "medium"))), **LITERAL)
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
