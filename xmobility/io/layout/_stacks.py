"""Splits a sheet on which several tables stand one below another."""

from typing import Any

from .._table import as_text, choose
from ._header import Header, Sheet, count_periods, is_entry, starts_wide


def pick_table(sheet: Sheet, header: Header, filled: list[int], wanted: Any) -> Sheet | None:
    """The wanted table's rows, or None if the sheet has only one. Pages of one table are one."""
    cells, top = sheet.cells, sheet.cells[header.row]
    corner, wide = top[0], count_periods(header.names) > 0
    body = range(header.end, len(cells))
    heads = [
        i
        for i in body
        if filled[i] > 1
        and (cells[i][0] == corner or filled[i - 1] < 2)
        and (cells[i] == top or (wide and _heads_a_table(cells[i], corner)))
    ]
    shared = not heads
    if shared:  # one header, and a title over each part
        heads = [i for i in body[:-1] if filled[i] == 1 and filled[i + 1] > 1]
        if not heads or any(filled[i] > 1 for i in range(header.end, heads[0])):
            heads = []
    starts = heads if shared else [header.row, *heads]
    parts = list(zip(starts, [*starts[1:], len(cells)], strict=False))
    if len(parts) < 2 or not _differ(sheet, parts, filled, header.keys if wide else -1, shared):
        if wanted is not None:
            choose("table", wanted, [""], "The sheet has one table:")
        return None
    above = [i if shared else _title_row(filled, i) for i in starts]
    titles = ["" if i is None else as_text(next(c for c in cells[i] if c != "")) for i in above]
    k = choose("table", wanted, titles, f"The sheet has {len(parts)} tables, one below another:")
    first, last = parts[k]
    last = (above[k + 1] or last) if k + 1 < len(parts) else last
    rows = (
        [*range(header.end), *range(first + 1, last)] if shared else [*range(first * (k > 0), last)]
    )
    return sheet._replace(cells=[cells[i] for i in rows], lines=[sheet.lines[i] for i in rows])


def _heads_a_table(row: Any, corner: Any) -> bool:
    texts = [as_text(cell) for cell in row]
    periods = count_periods(texts)
    if periods != sum(map(is_entry, texts)):
        return False
    return periods > 0 if row[0] == corner != "" else starts_wide(texts)


def _differ(
    sheet: Sheet, parts: list[tuple[int, int]], filled: list[int], keys: int, shared: bool
) -> bool:
    """Under other headers, or with the same regions again."""
    if not shared and any(sheet.cells[i] != sheet.cells[parts[0][0]] for i, _ in parts):
        return True
    labels = [
        {
            tuple(sheet.cells[i][:keys])
            for i in range(first + 1, last)
            if filled[i] > 1 and any(map(is_entry, sheet.cells[i][keys:]))
        }
        for first, last in parts
    ]
    return len(set().union(*labels)) < 0.75 * sum(map(len, labels))


def _title_row(filled: list[int], start: int) -> int | None:
    row = next((i for i in range(start - 1, -1, -1) if filled[i]), None)
    return row if row is not None and filled[row] == 1 else None
