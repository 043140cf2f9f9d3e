"""A map's classes with their colors and labels. Figures and the page both draw from this."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import check_count
from ..core._options import warn_of_no_effect
from ..core._types import Array
from . import _breaks
from ._colors import MISSING, class_colors, class_label, colors_along
from ._layers import Layer
from ._significance import level_text

DEFAULT_K, _MOST_CLASSES = 5, 100
# A continuous scale has this many shades.
_SHADES = 127
# Breaks are found among at most this many values, taken at even steps through the data.
_MOST_VALUES = 2_000_000


@dataclass(frozen=True)
class Shading:
    """The user's choices of how a map is colored. None leaves the choice to the layer."""

    #: The user's call, for warnings.
    call: str
    scheme: Any = None
    k: int | None = None
    cmap: Any = None

    def ignore(self, name: str, only: str) -> None:
        """Warn if that option was given."""
        if getattr(self, name) is not None:
            warn_of_no_effect(name, self.call, only)


class Entry(NamedTuple):
    """One line of a legend."""

    color: str
    words: str
    #: What is significant is outlined, and what was tested and is not significant is hatched.
    look: Literal["plain", "outlined", "hatched"] = "plain"


@dataclass(frozen=True)
class Legend:
    title: str
    #: Each class's color, as ``#rrggbb``.
    colors: list[str]
    #: Gives the position of each value's class, or NaN. It takes the values of one whole map.
    classify: Callable[[Array], Array]
    #: What each class is called. Empty for a continuous scale, which has a color bar instead.
    labels: list[str]
    #: The values at the two ends of a continuous scale.
    limits: tuple[float, float] | None = None
    #: What counts as significant, in words. Empty if nothing was tested.
    level: str = ""
    #: The position of the class "not significant", if all other classes are significant.
    insignificant: int | None = None

    def count(self, positions: Array, marked: Array) -> Array:
        """The number of regions in each class, then the missing, and last the significant."""
        n_classes = len(self.colors)
        filled = np.nan_to_num(positions, nan=n_classes).astype(np.intp)
        by_class = np.bincount(filled.ravel(), minlength=n_classes + 1)
        return np.append(by_class, np.count_nonzero(marked[filled < n_classes]))

    def entries(self, counts: Array) -> list[Entry]:
        """The lines of the legend, given what `count` found."""
        *by_class, n_missing, n_significant = counts
        lines = []
        for position, label in enumerate(self.labels):
            line = Entry(self.colors[position], f"{label} ({by_class[position]:,})")
            if position == self.insignificant:
                line = line._replace(look="hatched")
            elif self.insignificant is not None:
                line = line._replace(look="outlined")
            lines.append(line)
        if n_missing:
            label = "not tested" if self.level else "missing"
            lines.append(Entry(MISSING, f"{label} ({n_missing:,})"))
        if self.level and self.insignificant is None:
            n_others = sum(by_class) - n_significant
            lines.append(Entry("#ffffff", f"{self.level} ({n_significant:,})", "outlined"))
            lines.append(Entry("#ffffff", f"not significant ({n_others:,})", "hatched"))
        return lines


def legend_of(layer: Layer, shading: Shading) -> Legend:
    """One set of classes for all of the layer's periods."""
    legend = _of_classes(layer, shading) if layer.names else _of_numbers(layer, shading)
    if layer.marked is None:
        return legend
    legend = replace(legend, level=level_text(layer.marked))
    names = layer.names or {}
    if 0 in names and (layer.is_verdict or names[0] == "not_significant"):
        # No line of the legend says at what level, so the title must.
        title = legend.title if legend.level in legend.title else f"{legend.title},\n{legend.level}"
        return replace(legend, title=title, insignificant=list(names).index(0))
    return legend


def _of_classes(layer: Layer, shading: Shading) -> Legend:
    assert layer.names
    for option in ("scheme", "k"):
        shading.ignore(option, "to a map of numbers, and this one shows classes")
    labels = [class_label(name) for name in layer.names.values()]
    colors = class_colors(layer.names, shading.cmap)
    return Legend(layer.label, colors, partial(_by_code, layer.names), labels)


def _of_numbers(layer: Layer, shading: Shading) -> Legend:
    scheme, k = _scheme_and_k(shading)
    name = _breaks.plain_name(scheme) if isinstance(scheme, str) else None
    if name == "ranks":
        labels = [f"{100 * i / k:.0f} to {100 * (i + 1) / k:.0f}%" for i in range(k)]
        colors = colors_along(_evenly(k), shading.cmap, diverging=False)
        return Legend(f"percentile of {layer.label}", colors, partial(_by_rank, k), labels)

    def colors_at(positions: Array) -> list[str]:
        if layer.diverging and layer.red_below_zero and shading.cmap is None:
            positions = 1 - positions
        return colors_along(positions, shading.cmap, layer.diverging, name == "continuous")

    ordered, is_all = _sorted_values(layer.values)
    if name == "continuous":
        low, high = _limits(ordered, layer.diverging)
        colors = colors_at(np.linspace(0, 1, _SHADES))
        breaks = np.linspace(low, high, _SHADES + 1)[1:-1]
        return Legend(layer.label, colors, partial(_by_breaks, breaks), [], (low, high))
    if not ordered.size:
        return Legend(layer.label, [MISSING], partial(_by_breaks, np.empty(0)), [])
    breaks, labels = _cut(layer, scheme, k, ordered, is_all)
    colors = colors_at(_about_zero(breaks) if layer.diverging else _evenly(len(labels)))
    return Legend(layer.label, colors, partial(_by_breaks, breaks), labels)


def _scheme_and_k(shading: Shading) -> tuple[Any, int]:
    """The scheme as None, a name or an array of breaks; and the number of classes."""
    k = DEFAULT_K if shading.k is None else check_count("k", shading.k, least=2)
    if k > _MOST_CLASSES:
        raise ValueError(
            f"k={k:,} is more classes than a legend can list. Use at most {_MOST_CLASSES}, or "
            "scheme='continuous'."
        )
    scheme = shading.scheme
    if scheme is None:
        return None, k
    is_name = isinstance(scheme, str)
    if not is_name or _breaks.plain_name(scheme) == "continuous" or not _breaks.takes_k(scheme):
        shading.ignore("k", "to a scheme that takes a number of classes")
    return scheme if is_name else _breaks.read_breaks(scheme), k


def _cut(
    layer: Layer, scheme: Any, k: int, ordered: Array, is_all: bool
) -> tuple[Array, list[str]]:
    """The breaks, and the label of each class. ``is_all`` is False if the values are a sample."""
    if isinstance(scheme, np.ndarray):
        labels = _breaks.bound_labels(scheme, exact=True)
        if layer.values.dtype == np.float32:  # so that a stored 0.1 is not above a break of 0.1
            scheme = scheme.astype(np.float32).astype(np.float64)
        return scheme, labels
    if scheme is None and layer.diverging:
        breaks = _breaks.symmetric_breaks(ordered, k)
        if is_all and not (ordered % 1).any():
            return breaks, _breaks.range_labels(ordered, breaks)
        return breaks, _breaks.bound_labels(breaks, signed=True)
    if scheme is None or _breaks.plain_name(scheme) == "quantiles":
        breaks = _breaks.quantile_breaks(ordered, k)
        if is_all:
            return breaks, _breaks.range_labels(ordered, breaks)
    else:
        breaks = _breaks.named_breaks(scheme, ordered, k)
    return breaks, _breaks.bound_labels(breaks)


def _sorted_values(values: xr.DataArray) -> tuple[Array, bool]:
    """The finite values in ascending order, and whether they are all of them or only a sample."""
    variable = values.variable
    longest = sorted(variable.dims, key=lambda dim: -variable.sizes[dim])[:2]
    step = math.ceil((variable.size / _MOST_VALUES) ** (1 / max(1, len(longest))))
    sample = variable.isel(dict.fromkeys(longest, slice(None, None, max(1, step)))).to_numpy()
    return np.sort(sample[np.isfinite(sample)].astype(np.float64)), step <= 1


def _limits(ordered: Array, diverging: bool) -> tuple[float, float]:
    low, high = (float(ordered[0]), float(ordered[-1])) if ordered.size else (0.0, 0.0)
    if diverging:
        reach = max(-low, high) or 1.0
        return -reach, reach
    return low, high if high > low else low + 1


def _evenly(n_classes: int) -> Array:
    """Places along a color map, short of its ends, which are close to white and to black."""
    return np.linspace(0.08, 0.92, n_classes) if n_classes > 1 else np.array([0.5])


def _about_zero(breaks: Array) -> Array:
    """Places along a diverging color map. Only a class that spans zero gets the neutral middle."""
    lows, highs = np.r_[-np.inf, breaks], np.r_[breaks, np.inf]
    n_below, n_above = np.count_nonzero(highs <= 0), np.count_nonzero(lows >= 0)
    middle = [0] if n_below + n_above < lows.size else []
    steps = np.array([*range(-n_below, 0), *middle, *range(1, n_above + 1)])
    return 0.5 + 0.42 * steps / max(1, n_below, n_above)


def _by_code(names: dict[Any, str], values: Array) -> Array:
    positions = pd.Index(list(names), np.float64).get_indexer(values.ravel().astype(np.float64))
    return np.where(positions < 0, np.nan, positions).reshape(values.shape)


def _by_breaks(breaks: Array, values: Array) -> Array:
    return np.where(np.isfinite(values), np.searchsorted(breaks, values), np.nan)


def _by_rank(k: int, values: Array) -> Array:
    """Classes of the share of regions that have a lower value, so that the lowest come first."""
    ordered = np.sort(values[np.isfinite(values)])
    shares = (np.searchsorted(ordered, values) + 0.5) / max(1, ordered.size)
    return np.where(np.isfinite(values), np.floor(k * shares), np.nan)
