"""What all figures share: colors, literal text, and one panel or a grid of them."""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import quote_all, require
from ..core._types import Array
from ..core.labels._dims import is_axis
from ..core.labels._results import long_name

# Okabe and Ito's colors, and ColorBrewer's maps, stay apart for color-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
GRAY, PALE = "#6b6b6b", "#d9d9d9"
DIVERGING, SEQUENTIAL = "RdBu", "YlGnBu"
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
        ax = plt.subplots(figsize=size, layout="compressed")[1] if ax is None else ax
        handle = draw(result.compute(), ax)
        ax.set_title(_title(result, []), **LITERAL)
        (key or labeled_legend)(handle, ax)
        return ax
    (dim,), count = further, result.sizes[further[0]]
    chosen = np.linspace(0, count - 1, min(count, _MOST_PANELS)).round().astype(int)
    shown = result.isel({dim: chosen}).compute()
    columns = math.ceil(chosen.size / math.ceil(chosen.size / 4))
    rows = math.ceil(chosen.size / columns)
    grid = xr.plot.FacetGrid(
        xr.DataArray(chosen, {dim: shown[dim].variable.to_base_variable()}, [dim]),
        col=dim,
        col_wrap=columns,
        figsize=(_PANEL_WIDTH * columns + 1, _PANEL_WIDTH * size[1] / size[0] * rows + 0.9),
    )
    grid.fig.set_layout_engine("compressed")
    axes = list(grid.axs.flat)
    for i, panel in enumerate(axes[: chosen.size]):
        handle = draw(shown.isel({dim: i}), panel)
        panel.set_title(_title(shown.isel({dim: i}), [dim]), fontsize="medium", **LITERAL)
        if i % columns:
            panel.set_ylabel("")
        if i + columns < chosen.size:
            panel.set_xlabel("")
        else:
            panel.tick_params(labelbottom=True)
    for panel in axes[chosen.size :]:
        panel.set_visible(False)
    (key or labeled_legend)(handle, axes[: chosen.size])
    return grid


def _title(result: xr.Dataset, faceted: list[Hashable]) -> str:
    """The period, and the panel's own label."""
    scalars = [name for name, coord in result.coords.items() if not coord.ndim]
    times = [name for name in scalars if name != "time_end" and _is_time(result[name])]
    parts = [f"{d} = {text(result[d].values)}" for d in faceted if d in scalars and d not in times]
    ends = ["time_end"] * ("time_end" in scalars and len(times) > 0)
    if times:
        parts.insert(0, " to ".join(text(result[name].values) for name in (times[0], *ends)))
    return ", ".join(parts)


def _is_time(coord: xr.DataArray) -> bool:
    return is_axis(coord, coord.name, "T") or coord.dtype.kind == "M"


def text(label: Any) -> str:
    value = label[()] if isinstance(label, np.ndarray) else label
    if isinstance(value, tuple):
        return ", ".join(map(text, value))
    if isinstance(value, np.datetime64 | pd.Timestamp):
        return pd.Timestamp(value).tz_localize(None).isoformat().removesuffix("T00:00:00")
    if isinstance(value, np.timedelta64):
        return str(pd.Timedelta(value)).removesuffix(" 00:00:00")
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, precision=10, trim="-")
    if hasattr(value, "centroid"):  # an xvec label, which spelled out would fill the figure
        return ", ".join(f"{axis:.6g}" for point in value.centroid.coords for axis in point)
    return str(value)


def name_of(values: xr.DataArray) -> str:
    name, units = long_name(values), values.attrs.get("units")
    return f"{name} [{units}]" if units else name


def label_axes(ax: Any, x: str, y: str) -> None:
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)


def time_axis(ax: Any, time: xr.DataArray) -> Array:
    """Where to draw each period. Labels that matplotlib cannot place are written out."""
    if time.dtype.kind in "iufM":
        if time.dtype.kind in "iu":
            ticks = pyplot().MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
            ax.xaxis.set_major_locator(ticks)
        return time.values
    places = np.unique(np.linspace(0, time.size - 1, 7).round().astype(int))
    ax.set_xticks(places, [text(label) for label in time.values[places]], **LITERAL)
    return np.arange(time.size)


def labeled_legend(handle: Any, axes: Any) -> None:
    first = axes[0] if isinstance(axes, list) else axes
    legend(axes, *first.get_legend_handles_labels())


def legend(axes: Any, handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
    """Below the panels, where it hides no data."""
    if not handles:
        return
    options = {"frameon": False, "fontsize": "small", "title": title or None}
    if isinstance(axes, list):
        columns = min(len(handles), 6)
        made = axes[0].figure.legend(
            handles, labels, loc="outside lower center", ncols=columns, **options
        )
    else:
        below = pyplot().matplotlib.transforms.offset_copy(
            axes.transAxes, axes.figure, y=-36, units="points"
        )
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        made = axes.legend(handles, labels, ncols=2 if len(handles) == 4 else 3, **place, **options)
    for entry in (*made.get_texts(), made.get_title()):
        entry.set(**LITERAL)


def color_bar(axes: Any, mappable: Any, label: str) -> None:
    if isinstance(axes, list):
        bar = axes[0].figure.colorbar(mappable, ax=axes, shrink=0.8, aspect=30)
    else:
        bar = axes.figure.colorbar(mappable, cax=axes.inset_axes((1.03, 0.05, 0.035, 0.9)))
    bar.set_label(label, **LITERAL)


def diverging_colors(values: xr.DataArray) -> Any:
    """A scale about zero that reaches the largest of the values, in whichever panel."""
    plt = pyplot()
    reach = float(abs(values).fillna(0).max()) or 1.0
    return plt.cm.ScalarMappable(plt.Normalize(-reach, reach), DIVERGING)
