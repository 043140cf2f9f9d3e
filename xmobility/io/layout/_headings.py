"""Settles the rows of a table that have a label and no values.

Such a row is the heading of the rows below it, a caption, or a region without data.
"""

import re
from typing import Any

import numpy as np

from ...core._errors import quote_all, warn
from ...core._types import Array
from .._advice import choose
from .._ledger import Ledger, Role, excluded_by, read_as
from .._request import Request
from .._table import Table
from ._columns import are_periods, is_numeric


def settle_text_rows(
    table: Table, is_text: Array, keys: int, wanted: Any, request: Request, ledger: Ledger
) -> Table:
    """The table without its captions, and with its headings as columns.

    ``keys`` is the position of the header's first period, or 0. ``wanted`` chooses one section.
    """
    titles, sections = [""], np.zeros(len(is_text), np.int64)
    if is_text.any():
        cells = np.column_stack([column[is_text] != "" for column in table.columns])
        # The column of each row's only cell, or -1.
        lone = np.full(len(is_text), -1)
        lone[is_text] = np.where(cells.sum(axis=1) == 1, cells.argmax(axis=1), -1)
        table, is_heading = _fill_indented(table, is_text, lone)
        key_columns = _key_columns(table.keep_rows(~is_text), keys)
        lone[is_heading] = -1
        headings = _section_headings(table, is_text, lone, key_columns)
        if len(headings) > 1:
            sections = np.searchsorted(list(headings), np.arange(len(is_text)), "right") - 1
            is_heading[[i for own in headings.values() for i in own if i >= 0]] = True
            table, titles = _add_headings(table, list(headings.values()), lone, sections)
        ledger.mark_rows(table.row_ids[is_heading], read_as("heading"))
        is_caption = _captions(table, is_text, is_heading, lone, key_columns, request, ledger)
        kept = ~is_heading & ~is_caption
        table, sections = table.keep_rows(kept), sections[kept]
    if wanted is None:
        return table
    section = choose("table", wanted, titles, "The sheet has the tables")
    return ledger.keep_rows(table, sections == section, excluded_by("table"))


def _fill_indented(table: Table, is_text: Array, lone: Array) -> tuple[Table, Array]:
    """Fill each column that has only headings down to the next one. Also returns their rows."""
    is_heading = np.zeros(len(lone), bool)
    for j in np.unique(lone[lone >= 0]):
        is_own = table.columns[j] != ""
        if not is_own[~is_text].any() and any(
            table.text(k)[-1] for k in range(j + 1, len(table.names))
        ):
            latest = np.maximum.accumulate(np.where(is_own, np.arange(len(lone)), 0))
            table = table.with_values(j, table.columns[j][latest])
            is_heading |= lone == j
    return table, is_heading


def _key_columns(data: Table, keys: int) -> list[int]:
    """The columns that label the rows: those before the periods, or before the first numbers."""
    if keys:
        return [j for j, position in enumerate(data.positions) if position < keys] or [0]
    columns = range(1, len(data.names))
    first = next((j for j in columns if is_numeric(data, j) and not are_periods(data, j)), 1)
    return list(range(first))


def _section_headings(
    table: Table, is_text: Array, lone: Array, key_columns: list[int]
) -> dict[int, list[int]]:
    """The first row of each section, with the rows of its headings from the outermost in.

    A section starts where a heading is followed by a label that the section before had too. A
    heading that is absent has the row -1.
    """
    labels = list(zip(*(table.text(j) for j in key_columns), strict=True))
    sections: dict[int, list[int]] = {}
    seen: set[tuple[str, ...]] = set()
    pending: list[int] = []
    for i, label in enumerate(labels):
        if is_text[i]:
            if lone[i] >= 0:
                pending.append(i)
            continue
        if not sections:
            sections[0] = pending or [-1]
        elif pending and label in seen:
            # Fewer headings than before replace the inner ones.
            before = list(sections.values())[-1]
            inner = pending[-len(before) :]
            sections[inner[0]] = [*before[: len(before) - len(inner)], *inner]
            seen = set()
        seen.add(label)
        pending = []
    return sections


def _add_headings(
    table: Table, headings: list[list[int]], lone: Array, sections: Array
) -> tuple[Table, list[str]]:
    """The table with a column for each level of headings that varies, and each section's title."""
    texts = {j: table.text(j) for j in np.unique(lone[lone >= 0])}
    words = [[texts[lone[i]][i] if i >= 0 else "" for i in own] for own in headings]
    levels = [level for level in zip(*words, strict=True) if len(set(level)) > 1]
    for k, level in enumerate(levels, 1):
        name = "heading" if k == 1 else f"heading {k}"
        table = table.with_new_column(name, np.array(level, object)[sections])
    return table, [own[-1] for own in words]


def _captions(
    table: Table,
    is_text: Array,
    is_heading: Array,
    lone: Array,
    key_columns: list[int],
    request: Request,
    ledger: Ledger,
) -> Array:
    """Which rows of one cell are captions. The others are regions without data.

    Where a name alone labels the regions, the two look alike, so the guess is given in a warning.
    """
    is_caption = np.zeros(len(lone), bool)
    data = table.keep_rows(~is_text)
    labeled = [j for j in key_columns if (data.columns[j] != "").mean() > 0.9]
    doubts: dict[bool, list[str]] = {True: [], False: []}
    for j in np.unique(lone[(lone >= 0) & ~is_heading]):
        rows = np.flatnonzero((lone == j) & ~is_heading)
        if labeled != [j]:
            is_caption[rows] = True
            continue
        names, texts = data.coded(j)[1], table.text(j)
        codes = {_shape(name) for name in names if _is_code(name)}
        are_codes = 2 * sum(map(_is_code, names)) > len(names)
        most_words = max(len(name.split()) for name in names)
        for i in rows:
            if _shape(texts[i]) not in codes and request.regions is None:
                is_caption[i] = are_codes or len(texts[i].split()) > most_words + 1
                doubts[bool(is_caption[i])].append(texts[i])
    ledger.mark_rows(table.row_ids[is_caption], Role("caption"))
    if doubts[True]:
        warn(
            f"The rows without values, {quote_all(doubts[True])}, are taken for captions and left "
            "out. Confirm that with skip=, or say what the regions are with regions=."
        )
    if doubts[False]:
        warn(
            f"The rows without values, {quote_all(doubts[False])}, are read as regions. If they "
            "are captions, leave them out with skip=, or say what the regions are with regions=."
        )
    return is_caption


def _is_code(label: str) -> bool:
    return " " not in label and (len(label) <= 2 or label.isupper() or any(map(str.isdigit, label)))


def _shape(label: str) -> str:
    """A label with each run of capitals and digits as one A, so that AT and AT11 are alike."""
    return re.sub(r"[A-Z\d]+", "A", re.sub(r"[a-z]", "a", label))
