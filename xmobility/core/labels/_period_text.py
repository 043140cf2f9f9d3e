"""Reads periods that are written as text, such as "1990", "2001Q1", "Mar 2020" or "wave2".

This is the one parser of such text, for the labels of a coordinate and for those in a file.
"""

import calendar
import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd

from .._types import Array
from ._month_names import ENGLISH_MONTHS, months_in_one_language
from ._period_spellings import Period, readings, stem_of, without_marks

_PARTS_OF_A_YEAR: list[Sequence[str]] = [
    ENGLISH_MONTHS,
    # Runs of months by their initials, as xarray's seasons are. Winter starts in December.
    [("djfmamjjason" * 2)[first : first + 6] for first in range(12)],
    ["winter", "spring", "summer", "autumn"],
    ["winter", "spring", "summer", "fall"],
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# Digits alone could be any count, so they are dates only in the years that data comes from.
_PACKED = re.compile(r"((?:18|19|20|21)\d\d)(\d{2,4})")
# Where two readings fit as many labels: "2009-10, 2010-11" are fiscal years and not months, and
# in "gdp2001_2005, gdp2002_2005" the year that stays is a base year and not the end of a span.
_PREFERRED = {"span": 1, "year": 2}
_UNDATED = ("year", "span", "season", "number")
# A word, perhaps with a day before it, as in "1 de enero de" or "31. Dezember".
_DAY_AND_WORD = re.compile(
    r"(?:(?<!\d)(\d\d?)(?:er|o)?[-. ]*(?:de )?)?([^\W\d_]{3,})(?:\.? del?$)?", re.IGNORECASE
)


def read_text(labels: Sequence[str]) -> pd.Index | None:
    """The numbers or dates that the labels stand for, or None if they do not say.

    A quarter or a month is the date on which it starts. A fiscal year is the year in which it
    starts, and a longer span of years is its middle.
    """
    if (periods := _one_series(labels)) is not None:
        dayfirst = day_comes_first(periods)
        try:
            return None if dayfirst is None else period_times(periods, dayfirst)
        except ValueError:
            return None
    if all(re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", label) for label in labels):
        return pd.Index([float(label) for label in labels])
    return None


def spelled_dates(labels: Sequence[str]) -> pd.DatetimeIndex | None:
    """The labels as dates, if they can be nothing else. Digits alone could be codes."""
    if any(label.isdigit() or not readings(label) for label in labels):
        return None
    times = read_text(labels)
    return times if isinstance(times, pd.DatetimeIndex) else None


def packed_dates(labels: Sequence[str]) -> pd.DatetimeIndex | None:
    """The labels as dates, if they are like 200103, 20010331, or 2001090 for a day of the year."""
    periods = _packed(labels)
    return period_times(periods, dayfirst=True) if periods else None


def parse_periods(labels: Sequence[str], *, translate: bool = True) -> list[Period | None]:
    """Each label's period, or None if it names none. The labels may be of several series.

    Where a label has several readings, it takes the one that gives its series the most periods.
    ``translate=False`` leaves out months in other languages, whose names take a moment to load.
    """
    options = [readings(label) for label in labels]
    periods_in = defaultdict(set)
    for period in (period for own in options for period in own):
        periods_in[period.series].add(period.when)

    def support(period: Period) -> tuple[int, int]:
        count = len(periods_in[period.series])
        return count, _PREFERRED.get(period.kind, 0) if count > 1 else 0

    periods = [max(own, key=support, default=None) for own in options]
    digits = [i for i, label in enumerate(labels) if len(label) > 5 and label.isdecimal()]
    for i, period in zip(digits, _packed([labels[i] for i in digits]), strict=False):
        periods[i] = period
    for i, period in _flagged(labels, periods).items():
        periods[i] = period
    years = {i: p for i, p in enumerate(periods) if p and p.kind == "year" and p.stem}
    # Many languages share most of their short names with English, but not "maj" or "okt".
    english = {labels[i]: p for i, p in enumerate(periods) if p and p.kind in ("month", "date")}
    are_several = len({period.series for period in years.values()}) > 1
    finer = (
        _named_months(years, english) if translate and years and (are_several or english) else {}
    )
    if are_several and not finer:
        finer = _seasons(years)
    for i, period in finer.items():
        periods[i] = period
    return periods


def day_comes_first(periods: Sequence[Period]) -> bool | None:
    """Whether dates such as 01/02/2001 start with the day, or None if none of them shows it."""
    pairs = [(period.day, period.month) for period in periods if period.swappable]
    for first, second in pairs:
        if max(first, second) > 12:
            return first > 12
    return True if all(first == second for first, second in pairs) else None


def period_times(periods: Sequence[Period], dayfirst: bool) -> pd.Index:
    """Years as numbers, and all else as the date on which the period starts.

    The periods are of one kind. Raises ValueError if there is no such date.
    """
    if periods[0].kind not in _UNDATED:
        return as_dates([_start(period, dayfirst) for period in periods])
    years = np.array([period.year for period in periods])
    return pd.Index(years if (years % 1).any() else years.astype(np.int64))


def _start(period: Period, dayfirst: bool) -> datetime.datetime:
    month, day = period.month, period.day
    if period.swappable and not dayfirst:
        month, day = day, month
    date = datetime.datetime(int(period.year), month, day)
    return pd.Timestamp(f"{date.date()} {period.clock}") if period.clock else date


def _one_series(labels: Sequence[str]) -> list[Period] | None:
    """The labels' periods, if all are of one kind, have one stem and show their centuries."""
    periods = [period for period in parse_periods(labels) if period and period.year >= 100]
    fits = len(periods) == len(labels) and len({period.series for period in periods}) == 1
    return periods if fits else None


def _packed(labels: Sequence[str]) -> list[Period]:
    """The periods of labels that are digits alone, if all are dates of one length. Else none."""
    periods = []
    for label in labels:
        if not (match := _PACKED.fullmatch(label)) or len(label) != len(labels[0]):
            return []
        year, rest = int(match[1]), match[2]
        if len(rest) == 3:
            if not 1 <= int(rest) <= (366 if calendar.isleap(year) else 365):
                return []
            date = datetime.date(year, 1, 1) + datetime.timedelta(int(rest) - 1)
        else:
            try:
                date = datetime.date(year, int(rest[:2]), int(rest[2:] or 1))
            except ValueError:
                return []
        periods.append(
            Period("", "month" if len(rest) == 2 else "date", year, date.month, date.day)
        )
    return periods


def _flagged(labels: Sequence[str], periods: Sequence[Period | None]) -> dict[int, Period]:
    """The periods of the labels that continue another series, once they are rid of their marks.

    A mark that makes a label repeat a period, as in "2019, 2019F", names a series of its own.
    """
    members: dict[tuple[str, str], dict[int, Period]] = defaultdict(dict)
    for i, period in enumerate(periods):
        if period:
            members[period.series][i] = period
    if len(members) < 2:
        return {}
    taken = {series: {own.when for own in found.values()} for series, found in members.items()}
    flagged: dict[int, Period] = {}
    for series, found in members.items():
        bare = {
            i: period
            for i in found
            if found[i].stem
            for period in reversed(readings(without_marks(labels[i])))
            if period.series != series and period.series in taken
            if period.when not in taken[period.series] and period.kind == found[i].kind
        }
        if len(bare) == len(found):
            flagged |= bare
    # Two marks on one period, as in "2022 m, 2022 f", are series too.
    claims = Counter((period.series, period.when) for period in flagged.values())
    return {i: period for i, period in flagged.items() if claims[period.series, period.when] == 1}


def _named_months(years: dict[int, Period], english: dict[str, Period]) -> dict[int, Period]:
    """Those of these years whose stems name a month in another language, as months or dates.

    ``english`` has the labels that are months or dates, which help to tell the language.
    """
    words = {i: list(_DAY_AND_WORD.finditer(period.stem)) for i, period in years.items()}
    beside = [word for label in english for word in _DAY_AND_WORD.finditer(label)]
    months = months_in_one_language({word[2].casefold() for word in chain(beside, *words.values())})
    found = {}
    for i, period in years.items():
        for word in words[i]:
            if month := months.get(word[2].casefold()):
                stem = stem_of(period.stem[: word.start()], period.stem[word.end() :])
                day = int(word[1] or 1)
                found[i] = Period(stem, "date" if word[1] else "month", period.year, month, day)
    # One such word beside each name is a coincidence.
    series = {period.series for period in found.values()}
    together = [*found.values(), *(own for own in english.values() if own.series in series)]
    is_series = len({(own.series, own.month) for own in together}) > len(series)
    return found if is_series else {}


def _seasons(years: dict[int, Period]) -> dict[int, Period]:
    """These years as fractions, if all their stems are seasons, as in "2001 DJF"."""
    found = _places_in_cycle([period.stem for period in years.values()], _PARTS_OF_A_YEAR)
    if found is None:
        return {}
    _, places, length = found
    return {
        i: Period("", "season", period.year + place / length)
        for (i, period), place in zip(years.items(), places, strict=True)
    }


def start_date(year: int, *, quarter: int = 1, half: int = 1, month: int = 1) -> datetime.datetime:
    """The day on which a quarter, a half-year or a month starts."""
    return datetime.datetime(year, month + 3 * (quarter - 1) + 6 * (half - 1), 1)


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
