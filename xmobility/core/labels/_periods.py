"""Puts periods in order, and picks transitions between them."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import check_count, quote, quote_all
from .._types import Array

_MONTHS = "january february march april may june july august september october november december"
_CYCLES = [
    _MONTHS.split(),
    # Runs of months by their initials, as xarray's seasons are. Winter starts in December.
    [("djfmamjjason" * 2)[first : first + 6] for first in range(12)],
    ["winter", "spring", "summer", "autumn"],
    ["winter", "spring", "summer", "fall"],
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"],
]
_DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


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


def time_order(labels: pd.Index, dim: Hashable) -> Array:
    """The positions that sort the periods."""
    remedy = f"Assign numbers or dates: da.assign_coords({dim}=...)."
    if not isinstance(labels, pd.MultiIndex) and labels.hasnans:
        raise ValueError(f"The time dim {quote(dim)} has a missing label. {remedy}")
    if isinstance(labels, pd.CategoricalIndex) and not labels.ordered:
        labels = pd.Index(np.asarray(labels))
    if labels.inferred_type == "string":
        order = _text_order(list(labels))
        if order is None:
            raise ValueError(
                f"The labels of the time dim {quote(dim)} are text whose order in time is "
                f"unclear: {quote_all(labels, 5)}. {remedy}"
            )
        return order
    try:
        return np.asarray(labels.argsort())
    except TypeError:
        raise ValueError(
            f"The labels of the time dim {quote(dim)} mix types: {quote_all(labels, 5)}. {remedy}"
        ) from None


def _text_order(labels: list[str]) -> Array | None:
    """Sort "wave2" before "wave10". The alphabet is no guide to "Q1 1990"."""
    if all(re.fullmatch(r"-?\d+(\.\d+)?", label) for label in labels):
        return np.argsort(np.array(labels, float))
    if (named := _calendar_order(labels)) is not None:
        return named
    parts = [re.split(r"(\d+)", label) for label in labels]
    keys = [[int(text) if i % 2 else text for i, text in enumerate(part)] for part in parts]
    order = sorted(range(len(labels)), key=keys.__getitem__)
    one_pattern = len({tuple(part[::2]) for part in parts}) == 1
    leads_with_largest_unit = all(len(part) == 3 or len("".join(part[1:2])) == 4 for part in parts)
    if order == sorted(order) or (one_pattern and leads_with_largest_unit):
        return np.array(order)
    return None


def _calendar_order(labels: list[str]) -> Array | None:
    """For names of months, seasons or days, each with a year or all without."""
    found = [
        re.fullmatch(r"(\d{4})?[\W_]*([a-z]{3,})[\W_]*(\d{4})?", label.lower()) for label in labels
    ]
    if len(matches := [match for match in found if match]) < len(labels):
        return None
    years = [int(match[1] or match[3] or 0) for match in matches]
    for cycle in _CYCLES:
        places = [
            next((i for i, name in enumerate(cycle) if name.startswith(m[2])), -1) for m in matches
        ]
        if min(places) >= 0:
            # Without years, a run such as "Nov", "Dec", "Jan" stays as it is.
            steps = np.diff(places) % len(cycle)
            regular = not any(years) and np.unique(steps).size == 1 and 2 * steps[0] < len(cycle)
            return np.arange(len(labels)) if regular else np.lexsort((places, years))
    return None


def pick_transitions(
    labels: pd.Index, lag: int | None, start: Any, end: Any, *, whole_by_default: bool = False
) -> TransitionRange:
    """Read ``lag``, ``start`` and ``end`` against labels that are in time order."""
    if len(labels) < 2:
        raise ValueError(
            f"This method compares periods, but the array has {len(labels)}. Pass two or more."
        )
    first = 0 if start is None else locate_period(labels, "start", start)
    last = len(labels) - 1 if end is None else locate_period(labels, "end", end)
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


def durations(starts: pd.Index, ends: pd.Index, steps: int) -> tuple[Array, str]:
    """The lengths of transitions of so many ``steps``, and their unit."""
    if starts.dtype.kind in "iuf":
        return np.asarray(ends - starts, np.float64), "time unit"
    if isinstance(starts, pd.PeriodIndex):
        starts, ends = starts.start_time, pd.PeriodIndex(ends).start_time
    if starts.dtype.kind not in "mM" and not isinstance(starts, xr.CFTimeIndex):
        return np.full(len(starts), float(steps)), "step"
    days = pd.to_timedelta(ends.to_numpy() - starts.to_numpy()) / pd.Timedelta(days=1)
    return np.asarray(days) / _DAYS_IN_YEAR.get(getattr(starts, "calendar", ""), 365.25), "year"


def uneven_steps(starts: pd.Index, ends: pd.Index) -> str | None:
    """The shortest and longest transitions, if they differ by more than calendar months do."""
    lengths = durations(starts, ends, 1)[0]
    if lengths.max() <= (1 if starts.dtype.kind in "iu" else 1.12) * lengths.min():
        return None
    extremes = (np.argmin(lengths), np.argmax(lengths))
    return " and ".join(f"{starts[i]} to {ends[i]}" for i in extremes)


def locate_period(labels: pd.Index, argument: str, label: Any) -> int:
    try:
        # A partial date such as "1999-03" gives a slice or a mask.
        found = np.atleast_1d(np.arange(len(labels))[labels.get_loc(label)])
    except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        found = np.array([], int)
    if found.size != 1:
        problem = f"matches {found.size} periods" if found.size else "is not a period of the array"
        raise ValueError(
            f"{argument}={quote(label)} {problem}. Pass one of its labels, which run from "
            f"{quote(labels[0])} to {quote(labels[-1])}: {quote_all(labels, 5)}."
        )
    return int(found[0])
