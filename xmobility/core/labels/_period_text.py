"""Reads periods that are written as text, such as "1990", "2001Q1", "Mar 2020" or "wave2"."""

import calendar
import datetime
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._types import Array

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_PARTS_OF_A_YEAR: list[Sequence[str]] = [
    MONTHS,
    # Runs of months by their initials, as xarray's seasons are. Winter starts in December.
    [("djfmamjjason" * 2)[first : first + 6] for first in range(12)],
    ["winter", "spring", "summer", "autumn"],
    ["winter", "spring", "summer", "fall"],
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_MONTH_NUMBERS = {name[:size]: i for i, name in enumerate(MONTHS, 1) for size in (3, 4, 9)}

_YEAR = r"(?P<year>[12]\d{3})"
_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_MONTH_NAME = rf"(?P<month_name>{'|'.join(_MONTH_NUMBERS)})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_GAP = r"[-_:/., ]*"
_ZONE = r"(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
_CLOCK = rf"(?:[t ]\s*(?P<clock>\d\d?(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?: ?[ap]m)?{_ZONE}))?"
# All the labels of an axis must be written in one of these ways.
_DATE_SPELLINGS = [
    rf"{_YEAR}[-/._]{_MONTH}[-/._]{_DAY}{_CLOCK}",
    rf"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_YEAR}{_CLOCK}",
    rf"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_YEAR}{_CLOCK}",
    rf"{_DAY}{_GAP}{_MONTH_NAME}{_GAP}{_YEAR}{_CLOCK}",
    rf"{_MONTH_NAME}{_GAP}{_DAY}[-/, ]+{_YEAR}{_CLOCK}",
    rf"{_YEAR}{_GAP}w(?P<week>\d\d?)",
    rf"{_YEAR}{_GAP}q(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4]){_GAP}{_YEAR}",
    rf"(?P<quarter>[1-4])q{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}[sh](?P<half>[12])",
    rf"[sh](?P<half>[12]){_GAP}{_YEAR}",
    rf"{_YEAR}(?:{_GAP}m|[-/_]){_MONTH}",
    rf"{_YEAR}\.(?P<month>0[1-9]|1[0-2])",
    rf"{_MONTH}[-/.]{_YEAR}",
    rf"{_YEAR}{_GAP}{_MONTH_NAME}",
    rf"{_MONTH_NAME}{_GAP}{_YEAR}",
]
# Digits alone could be any count, so they are dates only in the years that data comes from.
_RECENT_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_PACKED_SPELLINGS = [
    rf"{_RECENT_YEAR}(?P<month>\d\d)",
    rf"{_RECENT_YEAR}(?P<day_of_year>\d{{3}})",
    rf"{_RECENT_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
]
_SPAN_OF_YEARS = rf"{_YEAR} ?[-/_\u2013] ?(?P<last>\d\d|[12]\d{{3}})"


def read_text(labels: Sequence[str]) -> pd.Index | None:
    """The numbers or dates that the labels stand for, or None if they do not say.

    A quarter or a month is the date on which it starts, and a span of years is its middle.
    """
    for read in (_spans_of_years, spelled_dates, packed_dates, _numbers, _years, _seasons):
        if (periods := read(labels)) is not None:
            return periods
    return None


def spelled_dates(labels: Sequence[str]) -> pd.DatetimeIndex | None:
    """The labels as dates, if exactly one reading fits them all. "01/02/2001" has two."""
    readings = [_dates(labels, spelling) for spelling in _DATE_SPELLINGS]
    fitting = [dates for dates in readings if dates is not None]
    if fitting and all(dates.equals(fitting[0]) for dates in fitting):
        return fitting[0]
    return None


def packed_dates(labels: Sequence[str]) -> pd.DatetimeIndex | None:
    """The labels as dates, if they are like 200103, 20010331, or 2001090 for a day of the year."""
    readings = (_dates(labels, spelling) for spelling in _PACKED_SPELLINGS)
    return next((dates for dates in readings if dates is not None), None)


def start_date(year: int, *, quarter: int = 1, half: int = 1, month: int = 1) -> datetime.datetime:
    """The day on which a quarter, a half-year or a month starts."""
    return datetime.datetime(year, month + 3 * (quarter - 1) + 6 * (half - 1), 1)


def _match_all(labels: Sequence[str], spelling: str) -> list[dict[str, str]] | None:
    """Each label's named parts. All may share a name before or after, as in "gdp1990"."""
    pattern = re.compile(rf"(\D*?){spelling}(\D*)", re.IGNORECASE)
    parts, names = [], set()
    for label in labels:
        match = pattern.fullmatch(label.strip())
        if match is None:
            return None
        names.add((match[1].casefold(), match[pattern.groups].casefold()))
        parts.append({name: part for name, part in match.groupdict().items() if part})
    return parts if len(names) == 1 else None


def _dates(labels: Sequence[str], spelling: str) -> pd.DatetimeIndex | None:
    matches = _match_all(labels, spelling)
    if matches is None:
        return None
    try:
        return as_dates([_moment(parts) for parts in matches])
    except ValueError:
        return None


def _moment(parts: dict[str, str]) -> datetime.datetime:
    """The start of the period with these parts. Raises ValueError if there is no such date."""
    numbers = {name: int(part) for name, part in parts.items() if part.isdigit()}
    year = numbers["year"]
    if "week" in numbers:
        return datetime.datetime.fromisocalendar(year, numbers["week"], 1)
    if "day_of_year" in numbers:
        if not 1 <= numbers["day_of_year"] <= (366 if calendar.isleap(year) else 365):
            raise ValueError("The year has no such day.")
        return start_date(year) + datetime.timedelta(numbers["day_of_year"] - 1)
    if "month_name" in parts:
        numbers["month"] = _MONTH_NUMBERS[parts["month_name"].lower()]
    within = {name: numbers[name] for name in ("quarter", "half", "month") if name in numbers}
    date = start_date(year, **within).replace(day=numbers.get("day", 1))
    if "clock" in parts:
        return pd.Timestamp(f"{date.date()} {parts['clock'].upper()}")
    return date


def as_dates(moments: Sequence[datetime.date | np.datetime64]) -> pd.DatetimeIndex:
    """Date objects as an index, in microseconds, which reach any year.

    Moments in several zones are given in UTC, unless their clocks all show one time of day: those
    are local days, across a change to summer time.
    """
    stamps = [pd.Timestamp(moment) for moment in moments]
    if len({stamp.time() for stamp in stamps}) > 1:
        stamps = [stamp if stamp.tz is None else stamp.tz_convert(None) for stamp in stamps]
    clocks = [stamp.tz_localize(None).to_datetime64() for stamp in stamps]
    return pd.DatetimeIndex(np.array(clocks, "datetime64[us]"))


def _spans_of_years(labels: Sequence[str]) -> pd.Index | None:
    """The middles of spans such as "1990-1994", or of fiscal years such as "2001-02"."""
    matches = _match_all(labels, _SPAN_OF_YEARS)
    if matches is None:
        return None
    firsts = np.array([int(parts["year"]) for parts in matches])
    lasts = np.array([int(parts["last"]) for parts in matches])
    widths = np.where(lasts < 100, (lasts - firsts) % 100, lasts - firsts)
    could_be_months = ((lasts >= 1) & (lasts <= 12)).all()
    if widths.min() < 0 or (could_be_months and (widths != 1).any()):
        return None
    return pd.Index(firsts + widths / 2)


def _numbers(labels: Sequence[str]) -> pd.Index | None:
    if all(re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", label) for label in labels):
        return pd.Index([float(label) for label in labels])
    return None


def _years(labels: Sequence[str]) -> pd.Index | None:
    """Years beside a name, as in "FY2001", "1990s" or the World Bank's "1990 [YR1990]"."""
    matches = _match_all(labels, rf"{_YEAR}(?: \[yr\d{{4}}\])?")
    return None if matches is None else pd.Index([int(parts["year"]) for parts in matches])


def _seasons(labels: Sequence[str]) -> pd.Index | None:
    """Seasons with their years, as in "2001 DJF" or "Spring 2001", in years."""
    found = _places_in_cycle(labels, _PARTS_OF_A_YEAR)
    if found is None:
        return None
    years, places, length = found
    return pd.Index(years + places / length) if years.all() else None


def text_order(labels: Sequence[str]) -> Array | None:
    """The positions that sort labels which name no time, or None if their order is unclear.

    "wave2" comes before "wave10", and "Mar" before "Apr". The alphabet is otherwise no guide, so
    other text must be in order already.
    """
    if (found := _places_in_cycle(labels, [*_PARTS_OF_A_YEAR, _WEEKDAYS])) is not None:
        years, places, length = found
        steps = np.unique(np.diff(places) % length)
        if not years.any() and steps.size == 1 and 2 * steps[0] < length:
            return np.arange(len(labels))  # a run such as "Nov", "Dec", "Jan"
        return np.lexsort((places, years))
    # The pieces are words at even positions, and numbers at odd ones.
    split = [re.split(r"(\d+)", label) for label in labels]
    keys = [[int(piece) if i % 2 else piece for i, piece in enumerate(own)] for own in split]
    order = sorted(range(len(labels)), key=keys.__getitem__)
    same_words = len({tuple(pieces[::2]) for pieces in split}) == 1
    largest_unit_first = all(len(pieces) == 3 or len("".join(pieces[1:2])) == 4 for pieces in split)
    if order == sorted(order) or (same_words and largest_unit_first):
        return np.array(order)
    return None


def _places_in_cycle(
    labels: Sequence[str], cycles: list[Sequence[str]]
) -> tuple[Array, Array, int] | None:
    """Each label's year (or 0) and place in the first cycle that fits, and that cycle's length."""
    years, words = [], []
    for label in labels:
        match = re.fullmatch(r"(\d{4})?[\W_]*([a-z]{3,})[\W_]*(\d{4})?", label.lower())
        if match is None:
            return None
        years.append(int(match[1] or match[3] or 0))
        words.append(match[2])
    for cycle in cycles:
        places = [
            next((i for i, name in enumerate(cycle) if name.startswith(word)), -1) for word in words
        ]
        if min(places) >= 0:
            return np.array(years), np.array(places), len(cycle)
    return None
