"""Splits a sheet on which several tables stand one below another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core._types import Array
from .._advice import choose
from .._table import Sheet, as_text
from ..values._cells import is_entry
from ._header import period_columns, starts_wide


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
