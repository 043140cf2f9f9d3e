"""The time axis: the periods' order, the time between them, and the transitions to measure."""

import datetime
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import check_count, quote, quote_all
from .._types import Array
from ._calendar import is_dated, plain_labels, read_moments, years_of
from ._dims import labels_of
from ._period_text import text_order
from ._wording import label_text

TimeUnit = Literal["year", "time unit", "step"]

# Numbers in this range are taken for years, unless their name or units say otherwise.
_FIRST_YEAR, _LAST_YEAR = 1000, 2500
_YEAR_WORDS = {"year", "years", "yr"}
_OTHER_UNITS = {"quarter", "month", "week", "day", "hour", "minute", "second", "step"}
# Steps count as even if they differ by no more than the lengths of months do.
_EVEN_RATIO = 1.12


class TransitionRange(NamedTuple):
    """Every transition of ``lag`` steps from position ``first`` to position ``last``."""

    first: int
    last: int
    lag: int
    #: One transition was asked for by its labels, so the result has no time dim.
    single: bool

    @property
    def starts(self) -> slice:
        return slice(self.first, self.last - self.lag + 1)

    @property
    def ends(self) -> slice:
        return slice(self.first + self.lag, self.last + 1)


@dataclass(frozen=True)
class TimeAxis:
    """Periods in time order. Every spelling of the same periods gives the same times."""

    #: The user's own labels, sorted.
    labels: pd.Index
    #: The positions that sort the labels as they were given.
    order: Array
    #: The numbers, dates or durations that the labels stand for, if they do.
    moments: pd.Index | None
    #: "time unit" is for numbers that are not years, and "step" for labels that name no time.
    unit: TimeUnit
    #: The time of the first period, and the time from it to each period, in ``unit``.
    origin: float
    elapsed: Array

    @classmethod
    def along(cls, data: xr.DataArray | xr.Dataset, dim: Hashable) -> "TimeAxis":
        """The axis of one dim. Without a coordinate, its periods are numbered from 0."""
        labels = labels_of(data, dim)
        if labels is None:
            return cls.of(pd.RangeIndex(data.sizes[dim]), dim)
        return cls.of(labels, dim, data.coords.variables[dim].attrs.get("units"))

    @classmethod
    def of(cls, labels: pd.Index, dim: Hashable = "time", units: Any = None) -> "TimeAxis":
        """The axis of distinct labels in any order. ``units`` is their coordinate's attr."""
        if not isinstance(labels, pd.MultiIndex) and labels.hasnans:
            raise ValueError(f"The time dim {quote(dim)} has a missing label. {_remedy(dim)}")
        moments = read_moments(labels)
        if moments is not None and not moments.is_unique:
            moments = None
        unit = _unit(moments, dim, units)
        order = _sort(labels, moments, unit, dim)
        if moments is None or not moments[order].is_monotonic_increasing:
            return cls(labels[order], order, None, "step", 0.0, np.arange(float(len(labels))))
        moments = moments[order]
        if moments.dtype.kind in "iuf":
            numbers = moments.to_numpy()
            if numbers.dtype.itemsize < 8:
                numbers = numbers.astype(np.float64)  # small integers overflow when subtracted
            origin, elapsed = float(numbers[0]), (numbers - numbers[0]).astype(np.float64)
        else:
            origin, elapsed = years_of(moments)
        return cls(labels[order], order, moments, unit, origin, elapsed)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def times(self) -> Array:
        """Each period's time in ``unit``, such as 2001.25 for the second quarter of 2001."""
        return self.origin + self.elapsed

    @property
    def periods_per_year(self) -> float | None:
        """How many typical steps make a year: 12 for months, and 0.1 for decades.

        It is None where the labels do not say. Gaps do not count, and a number close to a whole
        one is rounded to it, so that weeks give 52.
        """
        if self.unit != "year" or len(self) < 2:
            return None
        steps = np.diff(self.elapsed)
        typical = float(np.quantile(steps, 0.5, method="lower"))
        if typical < 1 / 12:
            # Three periods to a month mostly last 10 days, but make 36 to a year only on average.
            typical = float(steps[np.rint(steps / typical) == 1].mean())
        count = 1 / typical
        return float(round(count)) if abs(count - round(count)) < 0.05 * count else count

    @property
    def every_step(self) -> TransitionRange:
        """The transitions from each period to the next."""
        return TransitionRange(0, len(self) - 1, 1, single=False)

    def lengths(self, window: TransitionRange | None = None) -> Array:
        """The length of each transition in ``unit``. By default, of every step."""
        window = window or self.every_step
        return self.elapsed[window.ends] - self.elapsed[window.starts]

    def is_even(self, window: TransitionRange | None = None) -> bool:
        """Whether the transitions are equally long. Whole years or units must agree exactly."""
        lengths = self.lengths(window)
        if lengths.size < 2 or (lengths == lengths[0]).all():
            return True
        whole = np.round(lengths)
        if whole.all() and np.allclose(lengths, whole, rtol=0, atol=1e-9):
            return bool(whole.max() == whole.min())
        return bool(lengths.max() <= _EVEN_RATIO * lengths.min())

    def uneven_steps(self, window: TransitionRange | None = None) -> str | None:
        """The shortest and the longest transition in words, or None if all are equally long."""
        if self.is_even(window):
            return None
        window = window or self.every_step
        lengths = self.lengths(window)
        lengths = np.round(lengths / lengths.max(), 9)  # rounding errors must not break ties
        starts = window.first + np.array([lengths.argmin(), lengths.argmax()])
        return " and ".join(f"{self.name(i)} to {self.name(i + window.lag)}" for i in starts)

    def name(self, position: int) -> str:
        """A period as it is printed."""
        return label_text(self.labels[position])

    def transitions(
        self, lag: int | None, start: Any, end: Any, *, whole_by_default: bool = False
    ) -> TransitionRange:
        """The transitions that a method's ``lag``, ``start`` and ``end`` ask for."""
        labels = self.labels
        if len(labels) < 2:
            raise ValueError(
                f"This method compares periods, but the array has {len(labels)}. Pass two or more."
            )
        first = 0 if start is None else self.locate("start", start)
        last = len(labels) - 1 if end is None else self.locate("end", end)
        if first >= last:
            raise ValueError(
                f"start ({quote(labels[first])}) must come before end ({quote(labels[last])}). "
                "Pass an earlier start or a later end."
            )
        if lag is None and (whole_by_default or start is not None or end is not None):
            return TransitionRange(first, last, last - first, single=True)
        lag = 1 if lag is None else check_count("lag", lag, least=1)
        if lag > last - first:
            raise ValueError(
                f"lag={lag} is too long: it counts steps along the time dim, and there are "
                f"{last - first} from {quote(labels[first])} to {quote(labels[last])}. "
                f"Pass a lag of at most {last - first}."
            )
        return TransitionRange(first, last, lag, single=False)

    def locate(self, argument: str, label: Any) -> int:
        """The position of the period that an argument names: by its label, date or year."""
        found = _positions(self.labels, label)
        if not found.size and self.moments is not None:
            found = _positions(self.moments, _as_key(label) if is_dated(self.moments) else label)
        if found.size == 1:
            return int(found[0])
        problem = f"matches {found.size} periods" if found.size else "is not a period of the array"
        raise ValueError(
            f"{argument}={quote(label)} {problem}. Pass one of its labels, which run from "
            f"{quote(self.labels[0])} to {quote(self.labels[-1])}: {quote_all(self.labels, 5)}."
        )


def match_periods(wanted: pd.Index, offered: pd.Index) -> Array:
    """Each wanted period's position among the offered ones, or -1, however each is spelled."""
    positions = np.asarray(offered.get_indexer(wanted))
    if (positions >= 0).any() or any(own.nlevels > 1 or own.hasnans for own in (wanted, offered)):
        return positions
    ours, theirs = read_moments(wanted), read_moments(offered)
    if ours is None or theirs is None:
        return positions
    if is_dated(ours) != is_dated(theirs):
        # One side has years, so the other's dates stand for their years.
        ours, theirs = (pd.Index(own.year) if is_dated(own) else own for own in (ours, theirs))
    elif is_dated(ours):
        ours, theirs = (pd.Index(own.strftime("%Y-%m-%d %H:%M:%S")) for own in (ours, theirs))
    if not (ours.is_unique and theirs.is_unique):
        return positions
    return np.asarray(theirs.get_indexer(ours))


def _remedy(dim: Hashable) -> str:
    return f"Assign numbers or dates: da.assign_coords({dim}=...)."


def _unit(moments: pd.Index | None, dim: Hashable, units: Any) -> TimeUnit:
    if moments is None:
        return "step"
    if moments.dtype.kind not in "iuf":
        return "year"
    # CF's units are like "days since 2000-01-01".
    word = (str(units or "").split() or [str(dim)])[0].lower()
    if word in _YEAR_WORDS:
        return "year"
    in_range = moments.min() >= _FIRST_YEAR and moments.max() <= _LAST_YEAR
    return "year" if in_range and word.removesuffix("s") not in _OTHER_UNITS else "time unit"


def _sort(labels: pd.Index, moments: pd.Index | None, unit: TimeUnit, dim: Hashable) -> Array:
    """The positions that put the periods in time order."""
    if isinstance(labels, pd.CategoricalIndex) and labels.ordered and unit != "year":
        return np.asarray(labels.argsort())
    if moments is not None:
        return np.asarray(moments.argsort())
    labels = plain_labels(labels)
    if labels.inferred_type == "string":
        order = text_order(list(labels))
        if order is None:
            raise ValueError(
                f"The labels of the time dim {quote(dim)} are text whose order in time is "
                f"unclear: {quote_all(labels, 5)}. {_remedy(dim)}"
            )
        return order
    try:
        return np.asarray(labels.argsort())
    except TypeError:
        raise ValueError(
            f"The labels of the time dim {quote(dim)} mix types: {quote_all(labels, 5)}. "
            + _remedy(dim)
        ) from None


def _as_key(label: Any) -> Any:
    """A year or a day as text, which an index of dates takes for all the moments within it."""
    is_year = isinstance(label, int | np.integer) and _FIRST_YEAR <= label <= _LAST_YEAR
    return str(label) if is_year or type(label) is datetime.date else label


def _positions(labels: pd.Index, label: Any) -> Array:
    try:
        # A partial date such as "1999-03" gives a slice or a mask.
        return np.atleast_1d(np.arange(len(labels))[labels.get_loc(label)])
    except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        return np.array([], int)
