"""The labels and ticks of a chart's axes."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.labels._names import label_text, period_names
from . import _sizes
from ._sizes import wrap
from ._style import LITERAL, pyplot

# A panel is narrow if it is less than so many times the font's size across.
_NARROW = 28


def label_axes(ax: Any, x: str, y: str) -> None:
    """Label both axes, in lines that fit along them."""
    settings = pyplot().rcParams
    width, height = ax.get_position(original=True).size * ax.figure.bbox.size / ax.figure.dpi
    size = settings["axes.labelsize"]
    ax.set_xlabel(wrap(x, _sizes.characters_in(width, size)), **LITERAL)
    ax.set_ylabel(wrap(y, _sizes.characters_in(0.95 * height, size)), **LITERAL)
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


def plain_log(axis: Any) -> None:
    """Label a log axis with plain numbers, and not with powers of ten."""
    ticker = pyplot().matplotlib.ticker
    decades = np.log10(np.divide(*axis.get_view_interval()[::-1]))
    axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if decades < 3 else (1,), numticks=7))
    axis.set_major_formatter(lambda value, _: f"{value:,.12f}".rstrip("0").rstrip("."))
    axis.set_minor_formatter(ticker.NullFormatter())


def write_in_full(axis: Any) -> None:
    """Write each tick's whole number, with no offset or power of ten beside the axis."""
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, pyplot().ScalarFormatter):
        return
    formatter.set_useOffset(False)
    formatter.set_powerlimits((-7, 13))
    if 1e4 <= abs(axis.get_view_interval()).max() < 1e13:
        axis.set_major_formatter(lambda value, _: f"{value:,.13g}")
        axis.get_major_locator().set_params(nbins=5)


def thin_crowded_ticks(axes: list[Any], lay_out: bool) -> None:
    """Drop ticks until their labels stand apart. The panels share their axes with the first.

    With ``lay_out``, the figure is laid out first, so that the panels have their final size.
    """
    ax = axes[0]
    if not ax.axison:
        return
    # In a wide figure the size before the layout is close enough, and costs nothing to find.
    if lay_out and ax.bbox.width / ax.figure.dpi < _NARROW * _sizes.font_inches():
        ax.figure.get_layout_engine().execute(ax.figure)
    ax.apply_aspect()
    ticker = pyplot().matplotlib.ticker
    for axis in (ax.xaxis, ax.yaxis):
        locator, every = axis.get_major_locator(), _crowding(axis)
        if every == 1:
            continue
        ticks = axis.get_majorticklocs()
        if isinstance(locator, ticker.FixedLocator):
            labels = axis.get_major_formatter().format_ticks(ticks)
            axis.set_major_locator(ticker.FixedLocator(ticks[::every]))
            axis.set_major_formatter(ticker.FixedFormatter(labels[::every]))
        elif isinstance(locator, ticker.MaxNLocator):
            locator.set_params(nbins=max(1, (len(ticks) - 1) // every), min_n_ticks=2)


def _crowding(axis: Any) -> int:
    """How many of the axis's steps one of its labels needs."""
    ticks, (low, high) = axis.get_majorticklocs(), sorted(axis.get_view_interval())
    is_shown = (ticks >= low) & (ticks <= high)
    if is_shown.sum() < 2:
        return 1
    is_across = axis.axis_name == "x"
    places = axis.axes.transData.transform(np.c_[ticks, ticks][is_shown])[:, 0 if is_across else 1]
    step = abs(np.diff(places)).min() * 72 / axis.figure.dpi
    label = axis.get_major_ticks(1)[0].label1
    needed = 0.95 * label.get_fontsize()
    if is_across and not label.get_rotation():
        texts = np.array(axis.get_major_formatter().format_ticks(ticks))[is_shown]
        # Some styles wrap each number in markup, which takes no room.
        widest = max(_sizes.width_in_ems(text.replace(r"$\mathdefault", "")) for text in texts)
        needed = (widest + 0.4) * label.get_fontsize()
    return math.ceil(needed / step) if step > 0 else 1
