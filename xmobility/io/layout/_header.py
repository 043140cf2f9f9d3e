"""Finds the rows that name a table's columns, and reads them as one."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._table import as_text
from ..values._cells import is_missing, is_number
from ..values._periods import match_period
from ._names import names_series, names_time

ROWS_SNIFFED = 150

_MOST_TITLE_ROWS, _ROWS_COMPARED = 100, 20
NOTE = re.compile(
    r"(foot)?notes?\b|sources?\b|legend|last update|generated|exported|copyright"
    r"|[*#†‡©]|[_=]{3}|-{4}|\d/ |\(\w{1,2}\) |.*:(\s|$)",
    re.IGNORECASE,
)


class Sheet(NamedTuple):
    #: Stripped text, or values that came typed. Rows can differ in length.
    cells: Sequence[Sequence[Any]]
    lines: Sequence[int]
    usual_decimal: str | None = None


def find_header(cells: Sequence[Sequence[Any]], hints: Collection[str]) -> int | None:
    """``hints`` are column names that the user gave."""
    filled = (i for i, row in enumerate(cells) if any(cell != "" for cell in row))
    places = [i for i, _ in zip(filled, range(_MOST_TITLE_ROWS + _ROWS_COMPARED), strict=False)]
    rows = [[as_text(cell) for cell in cells[i]] for i in places]
    fallback = None
    spans = [span([cell if is_number(cell) else "" for cell in row]) for row in rows]
    for i, row in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        named = [cell for cell in row if cell]
        # A header reaches as far as most rows' numbers do. One that goes beyond it is a fault.
        below = [span for span in spans[i + 1 : i + 1 + _ROWS_COMPARED] if span]
        if (
            len(named) < 2
            or not below
            or _reach(row) < np.median(below)
            or (NOTE.match(named[0]) and len(named) < 3)
        ):
            continue
        periods = count_periods(row)
        if any(is_number(cell) and not match_period(cell) for cell in named):
            continue
        if periods >= 2 or (
            any(names_time(cell) or cell.casefold() in hints for cell in named)
            and not starts_wide(rows[i + 1])
        ):
            return places[i]
        if not starts_wide(rows[i + 1]) and spans[i + 1] and len(named) >= 3:
            return places[i]
        fallback = places[i] if fallback is None and spans[i + 1] else fallback
    return _over_unnamed_keys(rows, places) if fallback is None else fallback


def _over_unnamed_keys(rows: list[list[str]], places: list[int]) -> int | None:
    """The row above the first numbers, if it names only their columns."""
    for i, row in enumerate(rows[1:], 1):
        if span(row) > 1 and is_entry(row[span(row) - 1]):
            return places[i - 1] if not rows[i - 1][0] and span(rows[i - 1]) == span(row) else None
    return None


def _reach(row: list[str]) -> int:
    """Each period may span several columns, and so may the last."""
    last = [j for j, cell in enumerate(row) if cell][-2:]
    spanning = len(last) == 2 and all(match_period(row[j]) for j in last)
    return span(row) + (last[1] - last[0] - 1) * spanning


def span(row: list[str]) -> int:
    return max((i for i, cell in enumerate(row, 1) if cell), default=0)


def count_periods(row: list[str]) -> int:
    return sum(match_period(cell) is not None for cell in row)


def starts_wide(row: list[str]) -> bool:
    """Three periods in even steps. A row of a long table can look like two."""
    years = [int(period.parts["y"]) for cell in row if (period := match_period(cell))]
    return len(years) >= 3 and int(np.ptp(np.diff(years))) <= 1


class Header(NamedTuple):
    names: list[str]
    units: dict[int, str]
    row: int
    #: The first row below it.
    end: int

    @property
    def keys(self) -> int:
        """How many columns come before the periods."""
        return next((j for j, name in enumerate(self.names) if match_period(name)), 0)


def is_entry(cell: Any) -> bool:
    text = as_text(cell)
    return bool(text) and (is_number(text) or is_missing(text) or match_period(text) is not None)


def read_header(cells: Sequence[Sequence[Any]], start: int, marks: Collection[str]) -> Header:
    """Joins the row found with those around it that hold names, periods or units."""
    width = len(cells[start])

    def row(i: int) -> list[str]:
        texts = [as_text(cell) for cell in cells[i][:width]] if 0 <= i < len(cells) else []
        return texts + [""] * (width - len(texts))

    def shape(i: int) -> list[bool]:
        return list(map(bool, row(i)))

    while not row(start)[0] and not count_periods(row(start)) and shape(start - 1) == shape(start):
        start -= 1
    header = Header(row(start), {}, start, start + 1)
    names, keys = header.names, header.keys
    # The keys' names may stand above, beside a word that spans the periods.
    if keys and not any(names[:keys]) and all(row(start - 1)[: keys + 1]):
        names[:keys] = row(start - 1)[:keys]
    for i in range(start + 1, min(start + 6, len(cells) - 1)):
        if any(lower := row(i)):
            later = {cell for k in range(i + 1, i + 1 + _ROWS_COMPARED) for cell in row(k)}
            if not _take_in(header, lower, later, marks):
                break
            header = header._replace(end=i + 1)
    return header


def _take_in(header: Header, lower: list[str], later: set[str], marks: Collection[str]) -> bool:
    """Add a row to the header above it, unless it is the first of the data."""
    names, keys = header.names, header.keys
    new = [j for j, cell in enumerate(lower) if cell and cell != names[j]]
    if not keys:
        # Under a spanning word come its periods, and under a series its unit.
        if not new or new[0] == 0:
            return False
        if all(match_period(lower[j]) for j in new) and not any(map(names_time, names[: new[0]])):
            if lower[0] or not any(lower[: new[0]]):
                names[new[0] :] = [low or up for low, up in zip(lower, names, strict=True)][
                    new[0] :
                ]
                return new[-1] + 1 >= span(names)
        elif not any(is_entry(cell) or cell in marks or cell in later for cell in lower if cell):
            header.units.update({j: lower[j] for j in new})
            return True
        return False
    last = max(j for j, name in enumerate(names) if match_period(name))
    under = {j: lower[j] for j in new if j >= keys and (j <= last or not names[j])}
    if any(is_entry(text) or text in marks or text in later for text in under.values()):
        return False
    # "TIME" over the labels leaves their names to the next row.
    unnamed = any(map(names_time, names[:keys])) or (bool(under) and not any(names[:keys]))
    labeled = lower[0] and not all(names_series(lower[j]) for j in new if j < keys)
    if not unnamed and (labeled or not under):
        return False
    if unnamed and any(lower[:keys]):
        names[:keys] = lower[:keys]
    if len(set(under.values())) > 1 and (
        len(set(names[keys:])) < len(names[keys:]) or "" in names[keys : span(lower)]
    ):
        period = ""
        for j in range(keys, span(lower)):  # several series under each period
            period = names[j] or period
            names[j] = f"{lower[j]} {period}" if lower[j] else names[j]
    else:
        header.units.update(under)
    return True


def likeness_to_a_panel(cells: Sequence[Sequence[str]], hints: Collection[str]) -> int:
    """1 for a header, 2 with a column of numbers, and 3 with periods too."""
    if (start := find_header(cells, hints)) is None:
        return 0
    header = read_header(cells, start, ())
    rows = [row for row in cells[header.end :] if any(row)]
    columns = [
        [row[j] for row in rows if j < len(row) and row[j]] for j in range(len(header.names))
    ]
    dated = [
        names_time(name) or (not match_period(name) and count_periods(column) > 0.6 * len(column))
        for name, column in zip(header.names, columns, strict=True)
    ]
    if not any(
        not is_time and 2 * sum(map(is_number, column)) > len(column)
        for is_time, column in zip(dated[1:], columns[1:], strict=True)
    ):
        return 1
    named = any(name.casefold() in hints or match_period(name) for name in header.names)
    return 2 + (named or any(dated))
