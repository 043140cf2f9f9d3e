"""Tells the ledger what the columns are that hold neither the regions, periods nor values."""

import re

import numpy as np

from ..core._types import Array
from ..core.labels._period_spellings import readings
from ._ledger import Ledger, Role, excluded_by, read_as
from ._request import Request
from ._table import Table
from .layout._columns import are_periods, follows, is_counter, is_numeric, varies
from .layout._layout import TableLayout
from .layout._names import CODE, mentions_time, names_position, region_rank
from .values._numbers import read_numbers

# Successive periods of one series have medians within this factor of each other.
_ALIKE = 2.5
_ROWS_SAMPLED = 500
_DOUBTFUL = Role(
    "it may be a period whose name was not understood: map that name or its position to its "
    "period with periods=, or list the right columns with time="
)


def mark_leftovers(
    table: Table,
    layout: TableLayout,
    described: dict[int, str],
    cells: Array,
    request: Request,
    ledger: Ledger,
) -> None:
    """``described`` says which columns became coords or attrs, and ``cells`` are the values."""
    fixed = {table.find(key, "where's") for key in request.where}
    for j, kept_as in described.items():
        ledger.mark_columns(table, [j], read_as(kept_as))
    for j in layout.others:
        if j in fixed and j not in described:
            role = read_as("selects rows")
        elif is_counter(table, j):
            role = read_as("row numbers")
        elif not layout.time and _may_be_a_period(table, layout, j, cells, request):
            role = excluded_by("time") if layout.is_stated else _DOUBTFUL
        elif j in described:
            continue
        elif layout.time and _repeats_the_periods(table, layout, j):
            role = read_as("the periods again")
        elif layout.is_stated:
            role = excluded_by("value" if layout.time else "time")
        elif _numbers_the_rows(table, j):
            role = read_as("row numbers")
        else:
            role = Role("it changes within a region: choose one series with value=")
        ledger.mark_columns(table, [j], role)


def _may_be_a_period(
    table: Table, layout: TableLayout, column: int, cells: Array, request: Request
) -> bool:
    """Whether a wide table's column, which could be kept as a coord, may belong to the values.

    It may if it stands among them, or beside them with a name or with numbers that suit a period.
    """
    name, first, last = table.names[column], min(layout.values), max(layout.values)
    if not is_numeric(table, column):
        return False
    if first < column < last:
        return True
    if layout.region is not None and (table.text(column) == table.text(layout.region)).all():
        return False
    # "Rank in 2022" says something else of a period that the panel has.
    known = {period.when for period in layout.periods}
    if any(own.when in known and re.search(r"[^\W\d]{3}", own.stem) for own in readings(name)[:1]):
        return False
    if column > last and (not name or re.search(r"\d\d", name)) and region_rank(name) != CODE:
        return True
    between = range(column + 1, first) if column < first else range(last + 1, column)
    if column == 0 or any(j == layout.region or not is_numeric(table, j) for j in between):
        return False
    if not name or name[0].isdigit():
        return True
    if region_rank(name) == CODE or names_position(name) or not varies(table, column):
        return False
    rows = slice(None, None, max(1, len(cells) // _ROWS_SAMPLED))
    try:
        own = read_numbers(table.keep_rows(rows), [column], request).values
    except ValueError:
        return True
    filled = np.flatnonzero(np.isfinite(cells[rows]).any(axis=0))
    if not filled.size or not np.isfinite(own).any():
        return False
    nearest = cells[rows, filled[0] if column < first else filled[-1]]
    sizes = np.nanmedian(abs(own)), np.nanmedian(abs(nearest))
    return bool(max(sizes) <= _ALIKE * min(sizes))


def _repeats_the_periods(table: Table, layout: TableLayout, column: int) -> bool:
    """Whether a column is a code or another spelling of the periods, or a part of them."""
    periods = np.zeros(len(table.rows), np.int64)
    for j in layout.time:
        codes, texts = table.coded(j)
        periods = periods * len(texts) + codes
    if not follows(table.coded(column)[0], periods):
        return False
    name = table.names[column]
    pairs = zip(table.text(column)[:200], table.text(layout.time[0]), strict=False)
    return (
        mentions_time(name)
        or region_rank(name) == CODE
        or are_periods(table, column)
        or all(len(label) >= 4 and text.startswith(label[:4]) for text, label in pairs)
    )


def _numbers_the_rows(table: Table, column: int) -> bool:
    """Whether a column is an id that differs in every row."""
    is_id = region_rank(table.names[column]) == CODE
    return is_id and len(table.coded(column)[1]) == len(table.rows)
