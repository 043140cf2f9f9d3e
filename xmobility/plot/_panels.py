"""Lays a figure out as one panel, or as a grid of them."""

from collections.abc import Callable, Collection, Hashable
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
_MOST_PANELS = 12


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
    thin_crowded_ticks([ax], lay_out=is_ours)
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
    thin_crowded_ticks(axes, lay_out=True)
    return grid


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
