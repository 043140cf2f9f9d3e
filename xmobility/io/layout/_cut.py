"""Cuts the table out from among a sheet's titles, blank rows, footnotes and other tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ...core._errors import quote, quote_all, warn
from ...core._options import warn_of_no_effect
from ...core._types import Array
from .._advice import Options, Refusal, choose, skipping
from .._ledger import Ledger, Role, excluded_by, read_as
from .._request import Request
from .._table import Sheet, Table, as_text
from ..values._cells import has_number, is_entry, is_number, is_period, is_value
from ._header import (
    NOTE,
    ROWS_SNIFFED,
    filled_width,
    find_header,
    other_possible_headers,
    padded_texts,
    period_columns,
    rows_above_periods,
    starts_wide,
)
from ._header_names import Header, read_header
from ._headings import settle_text_rows
from ._keys import carry_years

_SOURCE = re.compile(r"(notes?|sources?|last updated?)\s*:", re.IGNORECASE)
_MOST_WORDS_IN_A_NAME = 6
_HEADER = read_as("header")


def cut_table(sheet: Sheet, request: Request, ledger: Ledger) -> Table:
    """The sheet's rows of data, under the names that its header gives."""
    if request.skip:
        if absent := sorted(set(request.skip) - set(sheet.lines)):
            only = f"to rows that the file has, and it has no row {quote_all(absent)}"
            warn_of_no_effect("skip", request.call, only)
        is_skipped = np.isin(sheet.lines, request.skip)
        ledger.mark_rows(np.asarray(sheet.lines)[is_skipped], excluded_by("skip"))
        sheet = sheet.only(np.flatnonzero(~is_skipped).tolist())
    lines = np.asarray(sheet.lines, np.int64)
    filled = np.array([len(row) - row.count("") for row in sheet.cells], np.int64)
    ledger.mark_rows(lines[filled == 0], Role("blank"))
    places = _header_places(sheet, request, ledger)
    end = places[-1] + 1 if places else 0
    above = np.flatnonzero(filled[:end])
    ledger.mark_rows(lines[above], excluded_by("header") if request.header else Role("title"))
    ledger.mark_rows(lines[places], _HEADER)
    below = np.flatnonzero(filled[end:]) + end
    if not below.size:
        raise ValueError("The table has no rows below its header.")
    *rows, first_data = padded_texts([sheet.cells[i] for i in (*places, below[0])])
    header = read_header(rows, first_data) if rows else Header([""] * len(first_data), {}, {})

    wanted = None if sheet.is_chosen else request.table
    if places and (part := pick_table(sheet, places, header.keys, filled, wanted)) is not None:
        ledger.mark_rows(lines[filled > 0], excluded_by("table"))
        # Each table has its own header, which the user's is only if it lies within it.
        is_within = request.header and set(request.header) <= set(part.lines)
        options = {"table": None, "skip": None, "header": request.header if is_within else None}
        return cut_table(part, request.with_options(options), ledger)

    is_repeat = _repeats_header(sheet, places, below, header.keys)
    ledger.mark_rows(lines[below[is_repeat]], read_as("header again"))
    body, is_text = _without_notes(sheet, below[~is_repeat], filled, header, request, ledger)
    table = _make_table(sheet, body, header, is_text, has_names=bool(places))
    if request.header and places[0]:
        table = replace(table, above=dict(enumerate(map(as_text, sheet.cells[places[0] - 1]))))
    for position in set(range(len(header.names))) - set(table.positions):
        ledger.columns[position] = Role("empty")
    table, is_year = carry_years(table, is_text)
    table, is_text = ledger.keep_rows(table, ~is_year, read_as("heading")), is_text[~is_year]
    table = settle_text_rows(table, is_text, header.keys, wanted, request, ledger)
    ledger.mark_rows(table.row_ids, Role("data"))
    return table


def header_proposals(sheet: Sheet, request: Request, ledger: Ledger) -> list[Options]:
    """Other rows to try as the header, for an error that a wrong header could have caused."""
    if request.header is not None:
        return []
    proposals: list[Options] = []
    if len(places := rows_above_periods(sheet.cells)) > 1:
        names, *about = (sheet.lines[i] for i in places)
        proposals.append({"header": names, **skipping(about, request.skip)})
    guessed = ledger.rows_as(_HEADER).tolist()
    others = [i for i in other_possible_headers(sheet.cells) if [i] != guessed]
    return proposals + [{"header": sheet.lines[i]} for i in others]


def _header_places(sheet: Sheet, request: Request, ledger: Ledger) -> list[int]:
    if request.header is not None:
        lines = list(sheet.lines)
        for row in set(request.header) - set(lines):
            raise ValueError(f"header={row} is not the number of a row that is read.")
        return [lines.index(row) for row in request.header]
    hints, marks = request.named_columns, request.missing_marks
    if request.convert is None and (places := find_header(sheet.cells, hints, marks)):
        return places
    # A header is known by the numbers below it, and these may be written as "4 (3, 5)".
    plain = [
        [
            "0.5" if j and has_number(text) and not is_number(text) else text
            for j, text in enumerate(row)
        ]
        for row in padded_texts(sheet.cells[:ROWS_SNIFFED])
    ]
    if places := find_header(plain, hints, marks) or find_header(sheet.cells, hints, marks):
        return places
    proposals: list[Options]
    if max(map(len, sheet.cells), default=0) == 1:
        # No separator was found, so the columns may be set apart by spaces.
        proposals = [{"sep": "  "}, {"sep": " "}]
    else:
        proposals = [*header_proposals(sheet, request, ledger), {"header": False}]
    raise Refusal(
        "No header row with data below it was found.",
        proposals,
        otherwise="header= gives the rows that name the columns, and sep= an unusual separator.",
    )


def _repeats_header(sheet: Sheet, header: list[int], rows: Array, keys: int) -> Array:
    """Which rows say again what the header does. Its corner may differ, as by "continued"."""
    own = [sheet.cells[i] for i in header]
    periods = [row[keys:] for row in own if keys and sum(is_period(as_text(c)) for c in row) > 1]
    cells = (sheet.cells[i] for i in rows.tolist())
    if not periods:
        return np.array([row in own for row in cells])
    return np.array([row in own or row[keys:] in periods for row in cells])


def _without_notes(
    sheet: Sheet, rows: Array, filled: Array, header: Header, request: Request, ledger: Ledger
) -> tuple[Array, Array]:
    """The rows that are not plainly notes, and whether each of them has text but no values."""
    width, first = filled_width(header.names), max(header.keys, 1)

    def has_entry(i: int) -> bool:
        if request.convert and any(has_number(as_text(cell)) for cell in sheet.cells[i][first:]):
            return True
        texts = map(as_text, reversed(sheet.cells[i][first:]))
        # Under a header of periods, a cell with a year in it is a note.
        return any(map(is_value if header.keys else is_entry, texts))

    def label(i: int) -> str:
        return as_text(next(cell for cell in sheet.cells[i] if cell != ""))

    is_text, is_note = np.zeros((2, len(rows)), bool)
    # A full row is data. Text in it is then an error, and not a reason to drop it.
    for k in np.flatnonzero(filled[rows] < max(width, 2)).tolist():
        if _SOURCE.match(as_text(sheet.cells[rows[k]][0])):
            is_note[k] = True
        elif not has_entry(rows[k]):
            is_text[k], is_note[k] = True, bool(NOTE.match(label(rows[k])))
    # After the last row with a value, the footer starts at the first row that is unlike a region's.
    after = len(rows)
    while after and (is_note[after - 1] or not has_entry(rows[after - 1])):
        after -= 1
    for k in range(after, len(rows)):
        i = rows[k]
        stands_apart = k > 0 and not filled[i - 1]
        is_long = len(label(i).split()) > _MOST_WORDS_IN_A_NAME
        if is_note[k] or stands_apart or is_long or len(sheet.cells[i]) < width:
            is_note[k:] = True
            break
    ledger.mark_rows(np.asarray(sheet.lines)[rows[is_note]], Role("note"))
    if (is_note | is_text).all():
        raise ValueError("The table has no rows with values below its header.")
    return rows[~is_note], is_text[~is_note]


def _make_table(
    sheet: Sheet, body: Array, header: Header, is_text: Array, has_names: bool
) -> Table:
    records = [sheet.cells[i] for i in body.tolist()]
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    width, lines = max(len(header.names), lengths.max()), np.asarray(sheet.lines)[body]
    for i in np.flatnonzero(lengths < width):
        records[i] = (*records[i], *[""] * (width - lengths[i]))
    grid = np.fromiter(chain.from_iterable(records), object, len(body) * width).reshape(-1, width)
    named = filled_width(header.names)
    if has_names:
        _refuse_overflow(grid, lines, named)
    if (short := lines[(lengths < named) & ~is_text]).size:
        warn(
            f"{len(short):,} rows, from row {short[0]} on, have fewer cells than the header. The "
            "cells at their ends are read as missing. Check that none was lost further left."
        )
    names = [*header.names, *[""] * (width - len(header.names))]
    used = [j for j in range(width) if names[j] or (grid[:, j] != "").any()]
    return Table(
        [names[j] for j in used],
        [grid[:, j] for j in used],
        used,
        lines,
        lines,
        sheet.usual_decimal,
        is_from_sheet=True,
        units=header.units,
        stacked_names=header.stacked_names,
    )


def _refuse_overflow(grid: Array, lines: Array, named: int) -> None:
    """Refuse a few rows that have values beyond the last name: their cells may all have shifted."""
    cells = np.argwhere(grid[:, named:] != "") + np.array([0, named])
    if 2 * len(set(cells[:, 0])) > len(grid):
        return  # a column without a name
    if strays := [(row, column) for row, column in cells if is_entry(as_text(grid[row, column]))]:
        row, column = strays[0]
        rows = list(dict.fromkeys(lines[row] for row, _ in strays))
        others = f" So have the rows {quote_all(rows[1:], 20)}." if len(rows) > 1 else ""
        raise Refusal(
            f"Row {lines[row]} has {quote(grid[row, column])} in column {column}, beyond the "
            f"header's last name.{others}",
            otherwise="If a name or a number holds the separator, put it in quotes. If not, name "
            "the column, or leave such rows out with skip=.",
        )


def pick_table(
    sheet: Sheet, header: list[int], keys: int, filled: Array, wanted: Any
) -> Sheet | None:
    """The rows of the wanted table, or None if the sheet has only one. Pages of one table are one.

    ``header`` has the places of the first header's rows, ``keys`` is the position of its first
    period or 0, and ``filled`` counts each row's cells that are not blank.
    """
    cells = sheet.cells
    main = max(header, key=lambda i: len(period_columns([as_text(cell) for cell in cells[i]])))
    top, is_short = cells[main], (filled < 2).tolist()
    starts = [main] + [
        i
        for i in range(header[-1] + 1, len(cells))
        if not is_short[i]
        and (cells[i][0] == top[0] or is_short[i - 1])
        and (cells[i] == top or (keys and _heads_a_table(cells[i], top[0])))
    ]
    parts = list(zip(starts, [*starts[1:], len(cells)], strict=True))
    if len(parts) < 2 or _are_pages(sheet, parts, filled, keys or -1):
        return None
    above = [_title_row(filled, i) for i in starts]
    titles = ["" if i is None else as_text(next(c for c in cells[i] if c != "")) for i in above]
    k = choose("table", wanted, titles, f"The sheet has {len(parts)} tables, one below another:")
    # The rows of a header above its periods go with it.
    first = 0 if k == 0 else starts[k] - (main - header[0])
    last = len(cells) if k + 1 == len(parts) else above[k + 1] or starts[k + 1] - (main - header[0])
    return sheet.only(range(first, last))


def _heads_a_table(row: Sequence[Any], corner: Any) -> bool:
    """Whether a row is a header of other periods. ``corner`` is the first header's first cell."""
    texts = [as_text(cell) for cell in row]
    periods = len(period_columns(texts))
    if periods != sum(map(is_entry, texts)):
        return False
    return periods > 0 if row[0] == corner != "" else starts_wide(texts)


def _are_pages(sheet: Sheet, parts: list[tuple[int, int]], filled: Array, keys: int) -> bool:
    """Whether the parts have the same header and, mostly, other regions."""
    if any(sheet.cells[first] != sheet.cells[parts[0][0]] for first, _ in parts):
        return False
    labels = [
        {
            tuple(sheet.cells[i][:keys])
            for i in range(first + 1, last)
            if filled[i] > 1 and any(is_entry(as_text(cell)) for cell in sheet.cells[i][keys:])
        }
        for first, last in parts
    ]
    return len(set().union(*labels)) >= 0.75 * sum(map(len, labels))


def _title_row(filled: Array, start: int) -> int | None:
    """The last row before this one that is not blank, if it has a single cell."""
    before = np.flatnonzero(filled[:start])
    return int(before[-1]) if before.size and filled[before[-1]] == 1 else None
