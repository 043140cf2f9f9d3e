"""Reads the labels of periods: years, quarters, months and dates, however they are spelled."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core._errors import quote
from ...core._types import Array
from .._table import Locate

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: i for i, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_Y = r"(?P<y>[12]\d{3})"
_M = r"(?P<m>0?[1-9]|1[0-2])"
_D = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_GAP = r"[-_:/., ]*"
_NAME = rf"(?P<name>{'|'.join(sorted(_MONTH_NUMBERS, key=len, reverse=True))})"
_ZONE = r"(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
_CLOCK = rf"(?:[t ]\s*(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?{_ZONE}))?"
_SPELLINGS = [
    ("date", rf"{_Y}[-/._]{_M}[-/._]{_D}{_CLOCK}"),
    ("date", rf"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<y>[12]\d{{3}}|\d\d){_CLOCK}"),
    ("date", rf"{_D}{_GAP}{_NAME}{_GAP}(?P<y>[12]\d{{3}}|\d\d){_CLOCK}"),
    ("date", rf"{_NAME}{_GAP}{_D}[-/, ]+{_Y}{_CLOCK}"),
    ("quarter", rf"{_Y}{_GAP}q(?P<q>[1-4])"),
    ("quarter", rf"q(?P<q>[1-4]){_GAP}{_Y}"),
    ("quarter", rf"(?P<q>[1-4])q{_GAP}{_Y}"),
    ("half-year", rf"{_Y}{_GAP}[sh](?P<h>[12])"),
    ("month", rf"{_Y}(?:{_GAP}m|[-/_]){_M}"),
    ("month", rf"{_Y}\.(?P<m>0[1-9]|1[0-2])"),
    ("month", rf"{_M}[-/.]{_Y}"),
    ("month", rf"{_Y}{_GAP}{_NAME}"),
    ("month", rf"{_NAME}{_GAP}(?P<y>[12]\d{{3}}|\d\d)"),
    ("year", rf"{_Y}(?:[.,]0+)?"),
]
# A name may stand before or after, and a flag, a footnote or the World Bank's code at the end.
_NOTE = r"(?:\s*(?:[*†‡]+|\([^)]*\)|\[[^\]]*\]|\d/)|[ _]?[per])?"
_NO_NAME = {"x", "y", "yr", "fy", "year", "f"}


class Period(NamedTuple):
    #: The name of the series, as "pcgdp" in "pcgdp1990".
    stem: str
    unit: str
    parts: dict[str, str]


@functools.cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    """Compiled on first use, since that takes a fifth of the package's time to import."""
    after = r"(?P<after>(?:[_ .]?[^\W\d_][^\d]*?)??)"
    return [
        (unit, re.compile(rf"(?P<before>{before}){body}{after}{_NOTE}", re.IGNORECASE))
        for before in ("", r".*?(?:[^\W\d]|[^\W\d][-_ .:]+|\d[_ ])")
        for unit, body in _SPELLINGS
    ]


def match_period(text: str) -> Period | None:
    if len(text) > 80 or not re.search(r"\d\d", text):
        return None
    for unit, pattern in _patterns():
        if match := pattern.fullmatch(text):
            parts = {name: part for name, part in match.groupdict().items() if part}
            stem = " ".join(
                parts.pop(side, "").strip("-_ .:") for side in ("before", "after")
            ).strip()
            return Period("" if stem.casefold() in _NO_NAME else stem, unit, parts)
    return None


def read_periods(labels: Sequence[str], locate: Locate, dayfirst: bool | None) -> Array:
    """Years as integers, and all else as the date on which the period starts."""
    periods = []
    for i, label in enumerate(labels):
        period = match_period(label)
        if period is None:
            raise ValueError(
                f"{quote(label)} in {locate(i)} is not a period. Write periods like 1990, 1990Q1, "
                "2020-03 or 2020-03-31, or name the right column with time=."
            )
        periods.append(period)
        if (period.unit, period.stem.casefold()) != (periods[0].unit, periods[0].stem.casefold()):
            raise ValueError(
                f"{quote(label)} in {locate(i)} is another kind of period than {quote(labels[0])}. "
                "Keep one kind, with where= if a column tells them apart."
            )
        if len(period.parts["y"]) == 2:
            raise ValueError(
                f"{quote(label)} in {locate(i)} is ambiguous: its year has no century. "
                "Save the file with four-digit years."
            )
    if periods[0].unit == "year":
        return np.array([int(period.parts["y"]) for period in periods])
    if len(periods) > 1 and all(_could_span_two_years(label) for label in labels):
        raise ValueError(
            f"{quote(labels[0])} in {locate(0)} is ambiguous: it could be a month, or a year that "
            "spans two. Write it as one year, or as 2010M11."
        )
    dayfirst = _day_comes_first(periods, labels, locate) if dayfirst is None else dayfirst
    starts = []
    for i, period in enumerate(periods):
        try:
            starts.append(_start(period.parts, dayfirst))
        except ValueError:
            raise ValueError(
                f"{quote(labels[i])} in {locate(i)} is no date. Correct it, or check dayfirst=."
            ) from None
    times = np.array(starts, "datetime64[us]")
    # Nanoseconds are what xarray reads back from a file, where they reach.
    return times.astype("datetime64[ns]") if all(1678 <= s.year <= 2261 for s in starts) else times


def _could_span_two_years(label: str) -> bool:
    match = re.fullmatch(r"(\d{4})[-/](\d\d)", label)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _day_comes_first(periods: list[Period], labels: Sequence[str], locate: Locate) -> bool:
    pairs = {
        i: (int(p.parts["first"]), int(p.parts["second"]))
        for i, p in enumerate(periods)
        if "first" in p.parts
    }
    for first, second in pairs.values():
        if max(first, second) > 12:
            return first > 12
    for i, (first, second) in pairs.items():
        if first != second:
            raise ValueError(
                f"The date {quote(labels[i])} in {locate(i)} is ambiguous: the day or the month "
                "could come first. Pass dayfirst=True or dayfirst=False."
            )
    return True


def _start(parts: dict[str, str], dayfirst: bool) -> pd.Timestamp:
    month, day = int(parts.get("m", 1)), int(parts.get("d", 1))
    if "first" in parts:
        day, month = [int(parts["first"]), int(parts["second"])][:: 1 if dayfirst else -1]
    elif "name" in parts:
        month = _MONTH_NUMBERS[parts["name"].lower()]
    elif "q" in parts or "h" in parts:
        month = 3 * int(parts["q"]) - 2 if "q" in parts else 6 * int(parts["h"]) - 5
    date = pd.Timestamp(year=int(parts["y"]), month=month, day=day)
    if "clock" not in parts:
        return date
    moment = pd.Timestamp(f"{date.date()} {parts['clock'].upper()}")
    return moment if moment.tz is None else moment.tz_convert(None)
