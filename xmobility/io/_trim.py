"""Finds the table among a sheet's titles, blank rows and footnotes."""

import re
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..core._errors import quote, warn
from ._cells import is_missing, is_number
from ._names import names_time
from ._periods import match_period
from ._table import Table, as_text

ROWS_SNIFFED = 150

_MOST_TITLE_ROWS, _ROWS_COMPARED = 100, 20
_SOURCE = re.compile(r"(notes?|sources?|last updated?)\s*:", re.IGNORECASE)
_NOTE = re.compile(
    r"(foot)?notes?\b|sources?\b|legend|last update|generated|exported|copyright"
    r"|[*#†‡©]|\d/ |\(\w{1,2}\) |.*:(\s|$)",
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
    spans = [_span([cell if is_number(cell) else "" for cell in row]) for row in rows]
    for i, row in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        named = [cell for cell in row if cell]
        # A header reaches as far as most rows' numbers do. One that goes beyond it is a fault.
        below = [span for span in spans[i + 1 : i + 1 + _ROWS_COMPARED] if span]
        if (
            len(named) < 2
            or not below
            or _span(row) < np.median(below)
            or (_NOTE.match(named[0]) and len(named) < 3)
        ):
            continue
        periods = _count_periods(row)
        if any(is_number(cell) and not match_period(cell) for cell in named):
            continue
        if periods >= 2 or (
            any(names_time(cell) or cell.casefold() in hints for cell in named)
            and not _starts_wide(rows[i + 1])
        ):
            return places[i]
        if not _starts_wide(rows[i + 1]) and spans[i + 1] and len(named) >= 3:
            return places[i]
        fallback = places[i] if fallback is None and spans[i + 1] else fallback
    return fallback


def _span(row: list[str]) -> int:
    return max((i for i, cell in enumerate(row, 1) if cell), default=0)


def _count_periods(row: list[str]) -> int:
    return sum(match_period(cell) is not None for cell in row)


def _starts_wide(row: list[str]) -> bool:
    """Three periods in even steps. A row of a long table can look like two."""
    years = [int(period.parts["y"]) for cell in row if (period := match_period(cell))]
    return len(years) >= 3 and int(np.ptp(np.diff(years))) <= 1


def trim(sheet: Sheet, hints: Collection[str]) -> Table:
    start = find_header(sheet.cells, hints)
    if start is None:
        raise ValueError(
            "No header row with data below it was found. The table needs a row of column names: "
            "either a region column and one column for each period, or columns for the region, "
            "the period and the value. If the separator is unusual, pass sep=."
        )
    header = [as_text(cell) for cell in sheet.cells[start]]
    filled = [len(row) - row.count("") for row in sheet.cells]
    rows, repeated = enumerate(sheet.cells[start + 1 :], start + 1), sheet.cells[start]
    body = [i for i, row in rows if filled[i] and row != repeated]
    keys = next((i for i, name in enumerate(header) if match_period(name)), 0)
    # Over a wide table's labels, "TIME" leaves their names to the next row.
    if (
        keys
        and any(map(names_time, header[:keys]))
        and body
        and not any(c != "" for c in sheet.cells[body[0]][keys:])
    ):
        names = [as_text(cell) for cell in sheet.cells[body.pop(0)][:keys]]
        header[: len(names)] = names
    first = keys if _count_periods(header) else 1
    body = _without_notes(sheet, body, filled, first, _span(header))
    if not body:
        raise ValueError(f"The table has no rows below its header in row {sheet.lines[start]}.")
    records = [sheet.cells[i] for i in body]
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    width, lines = max(len(header), lengths.max()), np.asarray(sheet.lines)[body]
    for i in np.flatnonzero(lengths < width):
        records[i] = (*records[i], *[""] * (width - lengths[i]))
    grid = np.fromiter(chain.from_iterable(records), object, len(body) * width).reshape(-1, width)
    short = list(lines[lengths < _span(header)])
    header += [""] * (width - len(header))
    _check_widths(sheet, start, body, grid, short)
    used = [j for j in range(width) if header[j] or (grid[:, j] != "").any()]
    return Table([header[j] for j in used], [grid[:, j] for j in used], lines, sheet.usual_decimal)


def _without_notes(
    sheet: Sheet, body: list[int], filled: list[int], first: int, width: int
) -> list[int]:
    """A region without values stays, unless it reads like a note or stands apart at the end."""
    kept: list[int] = []
    # What came after the last row with a value is a footer from here on, if it never gets another.
    footer = None
    for i in body:
        row, whole = sheet.cells[i], filled[i] >= width
        if (whole and footer is None) or any(map(_is_entry, reversed(row[first:]))):
            if whole or not _SOURCE.match(as_text(row[0])):
                kept.append(i)
                footer = None
            continue
        label = as_text(next(cell for cell in row if cell != ""))
        note = _NOTE.match(label) or len(row) == 1
        apart = not filled[i - 1] and kept
        if footer is None and (note or apart or len(row) < width or len(label.split()) > 6):
            footer = len(kept)
        if not note:
            kept.append(i)
    return kept[:footer]


def _is_entry(cell: Any) -> bool:
    text = as_text(cell)
    return bool(text) and (is_number(text) or is_missing(text) or match_period(text) is not None)


def _check_widths(sheet: Sheet, start: int, body: list[int], grid: Any, short: list[int]) -> None:
    width = len(sheet.cells[start])
    for row, column in np.argwhere(grid[:, width:] != "")[:1]:
        raise ValueError(
            f"Row {sheet.lines[body[row]]} has {quote(grid[row, width + column])} in column "
            f"{width + column + 1}, beyond the header's {width}. If a name or a number holds the "
            "separator, put it in quotes."
        )
    if short:
        warn(
            f"{len(short):,} rows, from row {short[0]} on, have fewer cells than the header. The "
            "cells at their ends are read as missing. Check that none was lost further left."
        )
