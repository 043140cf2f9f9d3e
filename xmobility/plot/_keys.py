"""What explains a figure: its legend or color bar, and its notes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from . import _sizes
from ._axes import write_in_full
from ._sizes import wrap
from ._style import COLORS, DIVERGING, LITERAL, pyplot

# In characters: a legend's handle with its gaps, and a whole legend beside a map.
_HANDLE_WIDTH, _BESIDE_WIDTH = 7, 33
_BESIDE = "beside"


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
    labels = [wrap(label, max(8, room - _HANDLE_WIDTH)) for label in labels]
    options = {
        "title": wrap(title, room) or None,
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


def footnote(axes: Any, words: str) -> None:
    """A note on what is shown, below the legend of one panel or of a list of them."""
    if not words:
        return
    room = _sizes.characters_across(axes)
    style = {"fontsize": "small", "color": COLORS.ink, "alpha": 0.75, "ha": "center", **LITERAL}
    if isinstance(axes, list):
        axes[0].figure.text(0.5, 0, wrap(words, room), va="bottom", gid=_sizes.NOTE, **style)
        return
    above = axes.xaxis.label if axes.axison else axes
    if (key := axes.get_legend()) is not None and key.get_gid() == _BESIDE:
        room -= _BESIDE_WIDTH
    elif key is not None:
        above = key
    above = next((text for text in axes.texts[::-1] if text.get_gid() == _sizes.NOTE), above)
    words = wrap(words, room)
    place = {"xycoords": ("axes fraction", above), "textcoords": "offset points"}
    axes.annotate(
        words, (0.5, 0), (0, -4), va="top", gid=_sizes.NOTE, annotation_clip=False, **place, **style
    )


def color_bar(axes: Any, mappable: Any, label: str) -> Any:
    """A color bar to the right of one panel, or of a list of them."""
    if isinstance(axes, list):
        bar = axes[0].figure.colorbar(mappable, ax=axes, shrink=0.8, aspect=30, pad=0.02)
    else:
        bar = axes.figure.colorbar(mappable, cax=axes.inset_axes((1.03, 0.05, 0.035, 0.9)))
    height = bar.ax.bbox.height / bar.ax.figure.dpi
    bar.set_label(wrap(label, max(24, _sizes.characters_in(height, "medium"))), **LITERAL)
    write_in_full(bar.long_axis)
    return bar


def diverging_colors(values: xr.DataArray) -> Any:
    """A scale about zero that reaches the largest of the values, in whichever panel."""
    plt = pyplot()
    reach = float(abs(values).fillna(0).max()) or 1.0
    return plt.cm.ScalarMappable(plt.Normalize(-reach, reach), DIVERGING)
