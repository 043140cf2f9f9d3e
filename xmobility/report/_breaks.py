"""Cuts a map's values into classes, and words each class's range.

A class includes its upper bound, as in mapclassify. ``breaks`` are the upper bounds of all classes
but the last.
"""

import itertools
import warnings
from typing import Any

import numpy as np

from ..core._errors import quote, require
from ..core._types import Array

# mapclassify's schemes that search for their breaks take quadratic time, so they get this many
# evenly spaced order statistics. The others get all values.
_SEARCHING, _MOST_SEARCHED = ("jenks", "natural", "maxp"), 2_000
_WITHOUT_K = ("boxplot", "headtailbreaks", "percentiles", "stdmean")


def read_breaks(scheme: Any) -> Array:
    """The user's own breaks."""
    try:
        breaks = np.array(scheme, np.float64)
    except (TypeError, ValueError):
        breaks = np.empty(0)
    if breaks.ndim != 1 or np.isnan(breaks).any() or not (np.diff(breaks) > 0).all():
        breaks = np.empty(0)
    if not np.isfinite(breaks).any():
        raise ValueError(
            "scheme must be a name, such as 'quantiles', or the classes' upper bounds in ascending "
            f"order, not {quote(scheme)}."
        )
    return breaks[np.isfinite(breaks)]


def plain_name(scheme: str) -> str:
    """So that "FisherJenks" and "fisher_jenks" are one name, as they are to mapclassify."""
    return scheme.lower().replace("_", "").replace(" ", "")


def takes_k(scheme: str) -> bool:
    return plain_name(scheme) not in _WITHOUT_K


def quantile_breaks(ordered: Array, k: int) -> Array:
    """Breaks for up to k classes of equal size, none of them empty. The values are sorted.

    Tied values share a class. Where they swallow a class, the rest are shared out among the others.
    """
    breaks = np.quantile(ordered, np.arange(1, k) / k)
    ends = np.searchsorted(ordered, breaks, "right")
    if np.diff([0, *ends, ordered.size]).all():
        return breaks
    found: list[float] = []
    rest = ordered
    for n_left in range(k, 1, -1):
        bound = rest[max(0, round(rest.size / n_left) - 1)]
        if bound == rest[-1]:  # the tie is at the top, so the class ends just below it
            below = rest[rest < bound]
            if not below.size:
                break
            return np.array([*found, *quantile_breaks(below, n_left - 1), below[-1]])
        found.append(bound)
        rest = rest[rest > bound]
    return np.array(found)


def symmetric_breaks(ordered: Array, k: int) -> Array:
    """Round breaks that mirror each other about zero. An odd k puts zero inside the middle class.

    They are quantiles of the sizes, so that an outlier does not set them.
    """
    sizes = np.abs(ordered[ordered != 0])
    if not sizes.size:
        return np.empty(0)
    shares = np.arange(k - 2, 0, -2) / k
    above = np.unique([float(f"{size:.2g}") for size in np.quantile(sizes, shares)])
    if len(above) and above[-1] >= sizes.max():  # so many sizes tie that no value is beyond it
        above = np.unique([*above[:-1], sizes.max() / 2])
    # A value on a break belongs to the class nearer zero, on both sides.
    below = np.nextafter(-above[::-1], -np.inf)
    return np.concatenate([below, [] if k % 2 else [0], above])


def named_breaks(scheme: str, ordered: Array, k: int) -> Array:
    """The breaks of one of mapclassify's schemes."""
    name = plain_name(scheme)
    if name == "equalinterval":
        return np.unique(np.linspace(ordered[0], ordered[-1], k + 1)[1:-1])
    mapclassify = require("mapclassify", "geo", f"scheme={quote(scheme)}")
    known = {plain_name(own): own for own in mapclassify.CLASSIFIERS if own != "UserDefined"}
    if name not in known:
        raise ValueError(
            f"scheme={quote(scheme)} is not known. Use 'ranks', 'continuous', a list of breaks, or "
            f"one of {', '.join(known.values())}."
        )
    searches = any(word in name for word in _SEARCHING)
    if searches and ordered.size > _MOST_SEARCHED:
        ordered = ordered[np.linspace(0, ordered.size - 1, _MOST_SEARCHED).round().astype(int)]
    distinct = np.unique(ordered)
    if distinct.size <= (k if takes_k(scheme) else 1):
        return distinct[:-1]
    # The searches sum squares in single precision, so they get values of unit spread about zero.
    # Their breaks are values of the data, which are then looked up again without any rounding.
    given = (ordered - ordered.mean()) / ordered.std() if searches else ordered
    # Some schemes draw from NumPy's global generator. The same data must give the same classes.
    state = np.random.get_state()  # noqa: NPY002
    try:
        np.random.seed(0)  # noqa: NPY002
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Not enough unique values")
            options = {"k": k} if takes_k(scheme) else {}
            bins = getattr(mapclassify, known[name])(given, **options).bins
    finally:
        np.random.set_state(state)  # noqa: NPY002
    if searches:
        bins = ordered[abs(given[:, None] - np.asarray(bins)).argmin(axis=0)]
    breaks = np.unique(np.asarray(bins, np.float64))
    return breaks[(breaks >= ordered[0]) & (breaks < ordered[-1])]


def range_labels(ordered: Array, breaks: Array) -> list[str]:
    """Each class's least and greatest value. An empty class goes by its bounds."""
    stops = [0, *np.searchsorted(ordered, breaks, "right"), ordered.size]
    by_bounds = bound_labels(breaks)
    ranges = {
        position: (ordered[start], ordered[stop - 1])
        for position, (start, stop) in enumerate(itertools.pairwise(stops))
        if start < stop
    }
    digits = max(
        _digits_to_tell_apart(np.array(ends)) for ends in zip(*ranges.values(), strict=True)
    )
    labels = []
    for position, fallback in enumerate(by_bounds):
        ends = [_rounded(end, digits) for end in ranges.get(position, ())]
        labels.append(" to ".join(dict.fromkeys(ends)) or fallback)
    return labels


def bound_labels(breaks: Array, *, exact: bool = False, signed: bool = False) -> list[str]:
    """Each class's bounds, with open ends. ``signed`` is for `symmetric_breaks`."""
    if not breaks.size:
        return ["all values"]
    digits = 10 if exact else _digits_to_tell_apart(breaks)
    bounds = [_rounded(bound, digits) for bound in breaks]
    first = "below" if signed and breaks[0] < 0 else "up to"
    inner = [f"{low} to {high}" for low, high in itertools.pairwise(bounds)]
    return [f"{first} {bounds[0]}", *inner, f"over {bounds[-1]}"]


def _digits_to_tell_apart(values: Array) -> int:
    """The fewest significant digits, from three, at which no two of the values read the same."""
    for digits in range(3, 15):
        if len({_rounded(value, digits) for value in values}) == len(values):
            return digits
    return 15


def _rounded(value: float, digits: int) -> str:
    """To so many significant digits, with all of the whole part, and with no trailing zeros."""
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
