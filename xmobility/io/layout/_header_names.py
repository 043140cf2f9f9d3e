"""Reads the rows of a header as one name for each column."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core.labels._period_text import parse_periods
from ..values._cells import is_missing
from ._header import filled_width, numbers_the_columns, period_columns
from ._names import names_only_periods, names_series


class Header(NamedTuple):
    names: list[str]
    #: By position, what a row of units says.
    units: dict[int, str]
    #: By position, the series and the period, where they stand in separate rows.
    stacked_names: dict[int, tuple[str, str]]
    #: How many columns come before the first period. It is 0 if the header has no periods.
    keys: int = 0


def read_header(rows: list[list[str]], first_data: list[str]) -> Header:
    """The header that these rows make, which have one width. ``first_data`` is the row below."""
    rows = [row for row in rows if not numbers_the_columns(row, first_data)] or rows
    counts = [len(period_columns(row)) for row in rows]
    if not any(counts):
        return _without_periods(rows)
    dated = max(range(len(rows)), key=lambda i: (counts[i], i))
    return _with_periods(rows[dated], rows[:dated], rows[dated + 1 :])


def _with_periods(dated: list[str], above: list[list[str]], below: list[list[str]]) -> Header:
    """The header of a wide table. Its other rows are parts of the years, series or units."""
    keys = min(period_columns(dated))
    names = [*_key_names(dated, above, below, keys), *dated[keys:]]
    # A merged cell has its text only in its first column.
    spread = _spread(dated, keys, above)
    periods = {
        j: spread[j] for j in range(keys, len(dated)) if dated[j] or any(row[j] for row in below)
    }
    others = [*above, *below]
    for row in others:
        if finer := _parts_of_years(periods, row):
            periods = finer
            others, below = ([own for own in rows if own is not row] for rows in (others, below))
            break
    series = {}
    if len(set(periods.values())) < len(periods):
        levels = [_spread(row, keys) for row in others]
        levels = [row for row in levels if len({row[j] for j in periods}) > 1]
        series = {j: " ".join(filter(None, (row[j] for row in levels))) for j in periods}
    stacked = {}
    for j, label in periods.items():
        names[j] = f"{series.get(j, '')} {label}".strip()
        if series.get(j) and label:
            stacked[j] = series[j], label
    return Header(names, {} if stacked else _units(below, names, keys), stacked, keys)


def _key_names(
    dated: list[str], above: list[list[str]], below: list[list[str]], keys: int
) -> list[str]:
    """The names of the columns before the periods, which may stand below or above their row."""
    names = dated[:keys]
    if any(names) and not any(map(names_only_periods, names)):
        return names
    for row in reversed(below):
        if any(not is_missing(cell) for cell in row[:keys]) and not names_series(row[0]):
            return row[:keys]
    for row in reversed(above):
        if keys and all(row[: keys + 1]) and not names_series(row[0]):
            return row[:keys]
    return names


def _parts_of_years(years: dict[int, str], row: list[str]) -> dict[int, str]:
    """The years joined to a row of quarters or months, or nothing if the row is not one."""
    parts = {j: row[j] for j in years}
    if not any(parts.values()):
        return {}
    numbers = [int(part) for part in parts.values() if re.fullmatch(r"\d\d?", part)]
    letter = "Q" if max(numbers, default=0) <= 4 else "M"
    joined = {
        j: f"{years[j]} {letter if part.isdecimal() else ''}{part}".strip()
        for j, part in parts.items()
    }
    is_spanned = len(set(years.values())) < len(years)
    before = parse_periods(list(years.values()), translate=False)
    after = parse_periods(list(joined.values()), translate=is_spanned)
    finer = sum(
        bool(old and new and old.kind == "year" != new.kind and old.stem == new.stem)
        for old, new in zip(before, after, strict=True)
    )
    return joined if 2 * finer > len(years) else {}


def _without_periods(rows: list[list[str]]) -> Header:
    """The header of a long table, or of one with a column for each region."""
    names, *below = rows[_row_of_names(rows) :]
    for row in list(below):
        filled = [j for j, cell in enumerate(row) if not is_missing(cell)]
        named = [name for name in names if name]
        if all(names[j] for j in filled) and len(set(named)) == len(named):
            continue
        # Names that span several columns, or repeat, need the row below to tell those apart.
        upper = _spread(names, 0)
        if len({row[j] for j in filled}) == len(filled):
            names = [row[j] if j in filled else name for j, name in enumerate(names)]
            below.remove(row)
        else:
            names = [
                f"{upper[j]} {row[j]}".strip() if j in filled and row[j] != name else name
                for j, name in enumerate(names)
            ]
    is_units = [row for row in below if is_missing(row[0]) or row[0] == names[0]]
    return Header(list(names), _units(is_units, names, 0), {})


def _row_of_names(rows: list[list[str]]) -> int:
    """The first row that names every column with a different word, or else the first of all."""
    width = max(map(filled_width, rows))
    first = min(next((j for j, cell in enumerate(row) if cell), width) for row in rows)
    for i, row in enumerate(rows):
        if all(row[first:width]) and len(set(row[first:width])) == width - first:
            return i
    return 0


def _units(rows: Sequence[list[str]], names: list[str], first: int) -> dict[int, str]:
    return {
        j: row[j]
        for row in rows
        for j in range(first, len(names))
        if not is_missing(row[j]) and row[j] != names[j]
    }


def _spread(row: list[str], first: int, above: Sequence[list[str]] = ()) -> list[str]:
    """The row with blanks after its ``first`` cell filled from the left, up to a name ``above``."""
    spread = list(row)
    for j in range(first + 1, len(row)):
        if not spread[j] and not any(own[j] and own[j] != own[j - 1] for own in above):
            spread[j] = spread[j - 1]
    return spread
