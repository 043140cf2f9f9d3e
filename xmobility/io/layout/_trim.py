"""Cuts the table out from among a sheet's titles, blank rows and footnotes."""

import re
from collections.abc import Collection
from itertools import chain
from typing import Any

import numpy as np

from ...core._errors import quote, warn
from .._table import Table, as_text
from ._header import NOTE, Sheet, count_periods, find_header, is_entry, read_header, span
from ._stacks import pick_table

_SOURCE = re.compile(r"(notes?|sources?|last updated?)\s*:", re.IGNORECASE)


def trim(sheet: Sheet, hints: Collection[str], marks: Collection[str], table: Any) -> Table:
    start = find_header(sheet.cells, hints)
    if start is None:
        raise ValueError(
            "No header row with data below it was found. The table needs a row of column names: "
            "either a region column and one column for each period, or columns for the region, "
            "the period and the value. If the separator is unusual, pass sep=."
        )
    found = read_header(sheet.cells, start, marks)
    header, keys, start = found.names, found.keys, found.row
    filled = [len(row) - row.count("") for row in sheet.cells]
    if part := pick_table(sheet, found, filled, table):
        return trim(part, hints, marks, None)
    rows, repeated = enumerate(sheet.cells[found.end :], found.end), sheet.cells[start : found.end]
    body = [i for i, row in rows if filled[i] and row not in repeated]
    first = keys if count_periods(header) else 1
    body = _without_notes(sheet, body, filled, first, span(header))
    if not body:
        raise ValueError(f"The table has no rows below its header in row {sheet.lines[start]}.")
    records = [sheet.cells[i] for i in body]
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    width, lines = max(len(header), lengths.max()), np.asarray(sheet.lines)[body]
    for i in np.flatnonzero(lengths < width):
        records[i] = (*records[i], *[""] * (width - lengths[i]))
    grid = np.fromiter(chain.from_iterable(records), object, len(body) * width).reshape(-1, width)
    short = list(lines[lengths < span(header)])
    header += [""] * (width - len(header))
    _check_widths(sheet, start, body, grid, short)
    used = [j for j in range(width) if header[j] or (grid[:, j] != "").any()]
    units = {k: found.units[j] for k, j in enumerate(used) if j in found.units}
    names, columns = [header[j] for j in used], [grid[:, j] for j in used]
    return Table(names, columns, lines, sheet.usual_decimal, units=units)


def _without_notes(
    sheet: Sheet, body: list[int], filled: list[int], first: int, width: int
) -> list[int]:
    """A region without values stays, unless it reads like a note or stands apart at the end."""
    kept: list[int] = []
    # What came after the last row with a value is a footer from here on, if it never gets another.
    footer = None
    for i in body:
        row, whole = sheet.cells[i], filled[i] >= width
        if (whole and footer is None) or any(map(is_entry, reversed(row[first:]))):
            if whole or not _SOURCE.match(as_text(row[0])):
                kept.append(i)
                footer = None
            continue
        label = as_text(next(cell for cell in row if cell != ""))
        note = NOTE.match(label) or len(row) == 1
        apart = not filled[i - 1] and kept
        if footer is None and (note or apart or len(row) < width or len(label.split()) > 6):
            footer = len(kept)
        if not note:
            kept.append(i)
    return kept[:footer]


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
