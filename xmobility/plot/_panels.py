"""Lays a figure out as one panel, or as a grid of them."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from ..core._errors import quote_all
from ..core._types import Array
from ..core.labels._names import class_labels, is_period, label_text
from . import _sizes
from ._axes import thin_crowded_ticks, write_in_full
from ._keys import footnote, labeled_legend
from ._sizes import wrap
from ._style import COLORS, LITERAL, pyplot

#: The size of a figure whose two axes are alike, in inches.
SQUARE = (5.6, 5.2)
MOST_PANELS, _MOST_COLUMNS = 12, 4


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
    """Draw the dims in ``drawn``, with a panel for each step of any further dims.

    ``draw(one, ax)`` draws one panel. ``key(handle, axes)`` adds the one legend or color bar, from
    what ``draw`` last returned; by default it is a legend of whatever was labeled. Its ``axes`` are
    one Axes, or a list of them for a grid. ``size`` is in inches, and yields to the user's style.
    """
    for dim, index in result.indexes.items():
        if getattr(index, "tz", None):  # drawn as the clocks there read
            result = result.assign_coords({dim: index.tz_localize(None)})
    result = result.squeeze([d for d in result.dims if d not in drawn and result.sizes[d] == 1])
    further = [dim for dim in result.dims if dim not in drawn]
    if further and ax is not None:
        raise ValueError(
            f"One Axes cannot show all of the dims {quote_all(further)}. Select first, as in "
            f".isel({further[0]}=0)."
        )
    key = key or labeled_legend
    if further:
        return _grid(result, further, draw, key, size, is_map)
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
    thin_crowded_ticks([ax], lay_out=is_ours)
    return ax


def _grid(
    result: xr.Dataset,
    dims: list[Hashable],
    draw: Callable[[xr.Dataset, Any], Any],
    key: Callable[[Any, Any], None],
    size: tuple[float, float],
    is_map: bool,
) -> Any:
    """A panel for each of up to twelve evenly spaced steps along one dim, or a row for each member.

    With several dims, the columns go through time, or else through the last of them.
    """
    *outer, dim = sorted(dims, key=lambda name: is_period(result[name]))
    members = list(islice(np.ndindex(*(result.sizes[name] for name in outer)), MOST_PANELS))
    filled = _filled(result, dim)
    n_steps = min(filled.size, _MOST_COLUMNS if outer else MOST_PANELS)
    chosen = filled[np.linspace(0, filled.size - 1, n_steps).round().astype(int)]
    shown, n_panels = result.isel({dim: chosen}).compute(), n_steps * len(members)
    columns, figsize = _sizes.grid_size(n_panels, size, is_map)
    labels = shown[dim].variable.to_base_variable()
    if outer:
        width, height = figsize[0] / columns, figsize[1] / math.ceil(n_panels / columns)
        scale = min(1, figsize[0] / (width * n_steps))
        columns, figsize = n_steps, (scale * width * n_steps, scale * height * len(members) + 0.6)
    if outer or not shown.get_index(dim).is_unique:  # a FacetGrid refuses repeats
        labels = xr.Variable([dim], np.arange(n_panels) if outer else chosen)
    steps = xr.DataArray(np.arange(n_panels), {dim: labels}, [dim])
    grid = xr.plot.FacetGrid(steps, col=dim, col_wrap=columns, figsize=figsize)
    grid.fig.set_layout_engine("compressed", w_pad=0.04 if is_map else 0.08)
    axes = list(grid.axs.flat)[:n_panels]
    for position, ax in enumerate(axes):
        member, step = divmod(position, n_steps)
        one = shown.isel({dim: step, **dict(zip(outer, members[member], strict=True))})
        handle = draw(one, ax)
        _finish(ax, one, _title(one, [*outer, dim]), "medium")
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
    if n_steps < filled.size and (outer or not is_period(result[dim])):
        footnote(axes, f"Shown: {n_steps} of {filled.size:,} along {dim}. Choose others with .sel.")
    _note_members(axes, len(members), math.prod(result.sizes[name] for name in outer))
    _sizes.stack_below(grid.fig)
    thin_crowded_ticks(axes, lay_out=True)
    return grid


def separate_panels(drawings: Mapping[str, Callable[[Any], Any]], n_members: int) -> Any:
    """A grid whose panels share neither axes nor legends. Each title has a function of an Axes."""
    columns = min(len(drawings), 2 if len(drawings) <= 4 else 3)
    figsize = 5.2 * columns, 4.8 * math.ceil(len(drawings) / columns)
    steps = xr.DataArray(np.arange(len(drawings)), {"panel": list(drawings)})
    grid = xr.plot.FacetGrid(
        steps, col="panel", col_wrap=columns, figsize=figsize, sharex=False, sharey=False
    )
    grid.fig.set_layout_engine("constrained")
    axes = list(grid.axs.flat)[: len(drawings)]
    for spare in list(grid.axs.flat)[len(drawings) :]:
        spare.set_visible(False)
    for ax, (title, draw) in zip(axes, drawings.items(), strict=True):
        draw(ax)
        title = ", ".join(part for part in (ax.get_title(), title) if part)
        ax.set_title(wrap(title, _sizes.characters_across(ax, "medium")), size="medium", **LITERAL)
    _note_members(axes, len(drawings), n_members)
    return grid


def _note_members(axes: list[Any], n_shown: int, n_members: int) -> None:
    if n_shown < n_members:
        footnote(axes, f"Shown: the first {n_shown} of {n_members:,}. Choose others with .sel.")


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
    ax.set_title(wrap(title, _sizes.characters_across(ax, size)), fontsize=size, **LITERAL)
    for axis in (ax.xaxis, ax.yaxis):
        write_in_full(axis)
    if next(iter(shown.values())).isnull().all():
        ax.text(0.5, 0.5, "no values", transform=ax.transAxes, ha="center", color=COLORS.muted)


def _title(result: xr.Dataset, faceted: list[Hashable]) -> str:
    """A panel's title: its period, and its label along the dim that the grid goes through."""
    scalars = [name for name, coord in result.coords.items() if not coord.ndim]
    times = [name for name in scalars if name != "time_end" and is_period(result[name])]
    parts = [
        f"{d} = {class_labels(result[d])[0]}" for d in faceted if d in scalars and d not in times
    ]
    if times:
        ends = [times[0], "time_end"] if "time_end" in scalars else times[:1]
        parts.insert(0, " to ".join(label_text(result[name].values) for name in ends))
    return ", ".join(parts)


def with_title(drawn: Any, title: str | None) -> Any:
    """The panel with the user's title in place of its own, or the grid with it above."""
    if title is None:
        return drawn
    is_grid = isinstance(drawn, xr.plot.FacetGrid)
    title = wrap(
        str(title), _sizes.characters_across([*drawn.axs.flat] if is_grid else drawn, "large")
    )
    if not is_grid:
        before = _sizes.inches_above(drawn)
        drawn.set_title(title, **LITERAL)
        if drawn.figure.get_gid() == _sizes.FITTED:
            _sizes.grow(drawn.figure, _sizes.inches_above(drawn) - before)
    elif title:
        text = drawn.fig.suptitle(title, **LITERAL)
        _sizes.grow_above(drawn.fig, text.get_window_extent().height / drawn.fig.dpi)
    return drawn
