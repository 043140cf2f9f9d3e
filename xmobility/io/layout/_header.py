"""Guesses which rows of a sheet are its header."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np

from ...core.labels._period_spellings import Period
from ...core.labels._period_text import parse_periods
from .._table import as_text
from ..values._cells import is_entry, is_missing, is_number, is_period, is_quantity
from ._names import names_only_periods, names_series, names_time

Cells: TypeAlias = Sequence[Sequence[Any]]

ROWS_SNIFFED = 150
NOTE = re.compile(
    r"(foot)?notes?\b|sources?\b|legend|last update|generated|exported|copyright"
    r"|[*#†‡©※]|[_=]{3}|-{4}|\d\d?[/)] |\(\w{1,2}\) |\[[^\]]*\] |.*[:\uff1a](\s|$)",
    re.IGNORECASE,
)
_MOST_TITLE_ROWS, _ROWS_COMPARED, _MOST_HEADER_ROWS = 100, 20, 6


def find_header(cells: Cells, hints: Collection[str], marks: Collection[str]) -> list[int]:
    """The places of the header's rows, which are none if no row is like one.

    ``hints`` are column names that the user gave, and ``marks`` those of missing values.
    """
    places, rows = top_rows(cells)
    # A row with only its first cell is a title or a heading, and may stand anywhere.
    wider = [i for i, row in enumerate(rows) if any(row[1:])]
    found = _main_row([rows[i] for i in wider], hints)
    if found is None:
        return []
    first = last = main = wider[found]
    while (
        first > max(0, main - _MOST_HEADER_ROWS)
        and places[first - 1] == places[first] - 1
        and _belongs_above(rows[first - 1], rows[main])
    ):
        first -= 1
    while last + 2 < min(len(rows), main + _MOST_HEADER_ROWS + 2):
        later = rows[last + 2 : last + 2 + _ROWS_COMPARED]
        if not _belongs_below(rows[last + 1], rows[first : last + 1], rows[main], later, marks):
            break
        last += 1
    return places[first : last + 1]


def other_possible_headers(cells: Cells) -> list[int]:
    """The places of the first few rows without numbers that stand just above a row with some."""
    places, rows = top_rows(cells)
    counts = [sum(map(is_quantity, row)) for row in rows]
    found = [
        places[i]
        for i in range(len(rows) - 1)
        if sum(map(bool, rows[i])) > 1
        and (not i or not counts[i])
        and counts[i + 1] > 2 * counts[i]
    ]
    # Periods may be spelled as numbers, so the first row with any may be the header.
    numbered = [place for place, count in zip(places, counts, strict=True) if count > 1]
    return list(dict.fromkeys([*found[:3], *numbered[:1]]))


def rows_above_periods(cells: Cells) -> list[int]:
    """In a table whose first column is of periods: the row of names, and those that follow it.

    They describe the columns, and may hold numbers and dates themselves.
    """
    places, rows = top_rows(cells)
    starts = (i for i in range(len(rows) - 1) if is_period(rows[i][0]) and any(rows[i][1:]))
    first = next((i for i in starts if is_period(rows[i + 1][0])), 0)
    for i, row in enumerate(rows[:first]):
        names = row[1 : filled_width(rows[first])]
        if all(names) and len(set(names)) == len(names):
            return places[i:first]
    return []


def top_rows(cells: Cells) -> tuple[list[int], list[list[str]]]:
    """The places and the texts of the first rows that are not blank, padded to one width."""
    filled = (i for i, row in enumerate(cells) if any(cell != "" for cell in row))
    places = [i for i, _ in zip(filled, range(_MOST_TITLE_ROWS + _ROWS_COMPARED), strict=False)]
    return places, padded_texts([cells[i] for i in places])


def padded_texts(rows: Cells) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [[*map(as_text, row), *[""] * (width - len(row))] for row in rows]


def filled_width(row: Sequence[str]) -> int:
    """How many cells there are up to the last one that is not blank."""
    return next((j + 1 for j in reversed(range(len(row))) if row[j]), 0)


def period_columns(row: Sequence[str]) -> dict[int, Period]:
    """The periods that a header's row has over its columns.

    A year in a single name, as in "NUTS 2021 code" or "GDP at 2010 prices", does not count. One in
    several names does, even if they differ, since they may be months in another language.
    """
    found = {j: own for j, own in enumerate(parse_periods(row, translate=False)) if own}
    sizes = Counter(period.series for period in found.values())
    in_series = {j: own for j, own in found.items() if sizes[own.series] > 1 or not own.stem}
    return in_series or (found if len(found) > 2 else {})


def starts_wide(row: Sequence[str]) -> bool:
    """Whether a row has three periods in even steps. A row of a long table can seem to have two."""
    years = [period.year for period in period_columns(row).values()]
    return len(years) >= 3 and bool(np.ptp(np.diff(years)) <= 1)


def _main_row(rows: list[list[str]], hints: Collection[str]) -> int | None:
    """The first row that has periods or names over the columns in which numbers follow."""
    ends = [_end_of_numbers(row) for row in rows]
    fallback = None
    for i, row in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        named = [cell for cell in row if cell]
        below = [end for end in ends[i + 1 : i + 1 + _ROWS_COMPARED] if end]
        if len(named) < 2 or not below or _reach(row) < np.median(below):
            continue
        if NOTE.match(named[0]) and len(named) < 3:
            continue
        periods = [
            cell for cell, own in zip(row, parse_periods(row, translate=False), strict=True) if own
        ]
        # Beside a column of periods, numbers are the regions' codes.
        over_periods = names_time(row[0]) and is_period(rows[i + 1][0])
        if any(is_number(cell) and cell not in periods for cell in named) and not over_periods:
            continue
        if len(periods) >= 2:
            return i
        if not starts_wide(rows[i + 1]):
            if any(names_time(cell) or cell.casefold() in hints for cell in named):
                return i
            if ends[i + 1] and len(named) >= 3:
                return i
        if fallback is None and ends[i + 1]:
            fallback = i
    return _over_unnamed_keys(rows) if fallback is None else fallback


def _end_of_numbers(row: list[str]) -> int:
    return next((j + 1 for j in reversed(range(len(row))) if row[j] and is_number(row[j])), 0)


def _reach(row: list[str]) -> int:
    """How far a header extends. Its last period may span as many columns as the others do."""
    filled = [j for j, cell in enumerate(row) if cell][-2:]
    if len(filled) == 2 and all(is_period(row[j]) for j in filled):
        return filled[1] + (filled[1] - filled[0])
    return filled_width(row)


def _over_unnamed_keys(rows: list[list[str]]) -> int | None:
    """The row above the first numbers, if it names only their columns."""
    for i, row in enumerate(rows[1:], 1):
        width = filled_width(row)
        if width > 1 and is_entry(row[width - 1]):
            return i - 1 if not rows[i - 1][0] and filled_width(rows[i - 1]) == width else None
    return None


def _belongs_above(row: list[str], main: list[str]) -> bool:
    """Whether a row has names that span the main row's, and is not a title."""
    if not any(row[1:]) or NOTE.match(row[0]) or any(map(is_quantity, row)):
        return False
    # The names of the keys stand in one row or in the other.
    if period_columns(main) or not row[0] or not main[0]:
        return True
    periods = period_columns(row)
    return len(periods) > 1 or (bool(periods) and row[0] == main[0])


def _belongs_below(
    row: list[str],
    above: list[list[str]],
    main: list[str],
    later: list[list[str]],
    marks: Collection[str],
) -> bool:
    """Whether a row continues the header, rather than being the first of the data."""
    if numbers_the_columns(row, later[0]):
        return True
    new = {j: cell for j, cell in enumerate(row) if cell and cell != main[j]}
    dated = max(above, key=lambda own: len(period_columns(own)))
    periods = period_columns(dated)
    if not periods and any(map(is_period, new.values())):
        # Under a word that spans them come the periods.
        keys = main[: min(new)]
        return (
            0 not in new
            and all(map(is_period, new.values()))
            and not any(map(names_time, keys))
            and (bool(row[0]) or not any(row[: min(new)]))
        )
    data = {cell for own in later if any(map(is_quantity, own)) for cell in own}
    if periods:
        return _continues_periods(row, new, dated, periods, {*data, *marks})
    words = [cell for cell in new.values() if not _is_dashes(cell)]
    if any(is_entry(cell) or cell in marks or cell in data for cell in words):
        return False
    if 0 not in new or _is_dashes(row[0]):
        return bool(new)
    # A second row of names, such as a translation, has a different word over every column.
    return len(set(words)) == filled_width(main) == filled_width(row) > 2


def _continues_periods(
    row: list[str],
    new: dict[int, str],
    dated: list[str],
    periods: dict[int, Period],
    data: Collection[str],
) -> bool:
    """Whether a row under a row of periods has units, series, parts of years or the keys' names."""
    first, last = min(periods), max(periods)
    under = [cell for j, cell in new.items() if j >= first and (j <= last or not dated[j])]
    label = "" if _is_dashes(new.get(0, "")) else new.get(0, "")
    spans = len(set(periods.values())) < len(periods) or any(
        row[j] and not dated[j] for j in range(first, len(row))
    )
    if spans and not label and all(re.fullmatch(r"0?[1-9]|1[0-2]", cell) for cell in under):
        return bool(under)
    if not label and all(map(_is_dashes, new.values())):
        return bool(new)
    if any(is_entry(cell) or cell in data for cell in under):
        return False
    # "TIME" over the labels leaves their names to the next row.
    if any(map(names_only_periods, dated[:first])):
        return True
    says_unit = all(names_series(cell) for j, cell in new.items() if j < first)
    return bool(under) and (spans or not label or says_unit or not any(dated[:first]))


def numbers_the_columns(row: list[str], following: list[str]) -> bool:
    """Whether a row is "(1) (2) (3)" or "A 1 2 3", by which a text can refer to the columns."""
    cells = [cell for cell in row if cell]
    counts = [re.fullmatch(r"[-(\[]?(\d{1,3})[)\]]?", cell) for cell in cells]
    numbers = [int(count[1]) for count in counts if count]
    if len(numbers) < 3 or numbers not in (list(range(k, k + len(numbers))) for k in (1, 2)):
        return False
    letters = [cell for cell, count in zip(cells, counts, strict=True) if not count]
    if any(len(cell) > 1 or not cell.isupper() for cell in letters):
        return False
    # A row of data could be the same, but then the next would be like it.
    return any(len(cell) > 2 and not is_missing(cell) for cell in following[:2])


def _is_dashes(text: str) -> bool:
    return bool(re.fullmatch(r"[-=_\u2010-\u2015]+", text))
