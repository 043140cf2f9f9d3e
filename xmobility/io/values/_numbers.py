"""Reads columns of cells as numbers, under one decimal mark.

Many cells of text are read at once, by grouping those that differ only in their digits.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core._errors import quote, quote_all, warn
from ...core._options import warn_of_no_effect
from ...core._types import Array
from .._advice import Refusal, skipping
from .._request import Request
from .._table import Table, as_text
from ._cells import (
    FULL_WIDTH,
    FULL_WIDTH_OFFSET,
    SHAPE,
    Number,
    has_number,
    is_missing,
    is_number,
    read_shape,
)

# A float64 holds any whole number of this many digits, so dividing it rounds only once.
_EXACT_DIGITS = 15

# Cells are taken a band of rows at a time, so that each is in cache for all that is done to it.
_CELLS_IN_BAND, _FEWEST_ROWS = 2**15, 256
_MOST_MARKS = 5
_MARK_NAMES = {".": "point", ",": "comma"}


class Group(NamedTuple):
    """Numbers of one shape."""

    number: Number
    places: Array
    #: A row for each, with the code points of its ``number.span``.
    characters: Array

    def leading_zero(self) -> int | None:
        """The first row that starts with a zero and a mark, which cannot be of thousands."""
        first, second = self.characters[:, :2].T
        rows = np.flatnonzero((first == ord("0")) & np.isin(second, [ord("."), ord(",")]))
        return int(rows[0]) if rows.size else None

    def values(self, decimal: str) -> Array:
        """The numbers, exactly as Python would read them with this decimal mark."""
        example = "".join(map(chr, self.characters[0]))
        digits = [i for i, mark in enumerate(example) if mark.isdigit()]
        sign = -1.0 if self.number.negative else 1.0
        if len(digits) <= _EXACT_DIGITS and "e" not in example.lower():
            powers = (10 ** np.arange(len(digits), dtype=np.int64))[::-1]
            whole = (self.characters[:, digits] - ord("0")) @ powers
            return whole / (sign * 10 ** len(example.partition(decimal)[2]))
        kept = [i for i, mark in enumerate(example) if mark in f"0123456789eE+-{decimal}"]
        plain = self.characters.take(kept, axis=1).astype(np.uint8)
        plain[plain == ord(decimal)] = ord(".")
        return sign * np.array(plain.view(f"S{len(kept)}")[:, 0].tolist(), np.float64)


def by_shape(texts: list[str]) -> Iterator[tuple[Array, Array]]:
    """The positions of the texts of each shape, and their code points. Blanks are left out."""
    joined, lengths = "".join(texts), np.fromiter(map(len, texts), np.int64, len(texts))
    if joined.isascii():
        points = np.frombuffer(joined.encode(), np.uint8)
    else:
        points = np.frombuffer(joined.encode("utf-32-le", "surrogatepass"), "<u4")
        is_wide = (points >= FULL_WIDTH.start) & (points < FULL_WIDTH.stop)
        points = np.where(is_wide, points - FULL_WIDTH_OFFSET, points)
    starts = np.cumsum(lengths) - lengths
    for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
        rows = np.flatnonzero(lengths == length)
        # A text in each column, since NumPy is slow along a short last axis.
        found = points[np.arange(length)[:, None] + starts[rows]]
        while rows.size:
            digits = (found >= ord("0")) & (found <= ord("9"))
            same = ((found == found[:, :1]) | (digits & digits[:, :1])).all(axis=0)
            yield rows[same], found[:, same].T
            rows, found = rows[~same], found[:, ~same]


class Numbers(NamedTuple):
    #: Row by row.
    values: Array
    unit: str
    flags: tuple[str, ...]
    #: Whether any had to be read from text.
    were_text: bool


def read_numbers(table: Table, columns: list[int], request: Request) -> Numbers:
    """The cells of these columns as floats. A cell's place counts along each row in turn."""

    def cell(place: int) -> str:
        return as_text(table.columns[columns[place % len(columns)]][place // len(columns)])

    def describe(place: int) -> str:
        where = table.place(place // len(columns), columns[place % len(columns)])
        return f"{quote(cell(place))} in {where}"

    marks = request.missing_marks
    values, groups = np.full(len(table.rows) * len(columns), np.nan), list[Group]()
    for first, cells in _bands(table, columns):
        places, texts = _store_typed(cells, values[first : first + cells.size])
        if marks:
            texts = ["" if text in marks else text for text in texts]
        for rows, points in by_shape(texts):
            if number := read_shape(texts[rows[0]].translate(SHAPE)):
                groups.append(Group(number, first + places[rows], points[:, number.span]))
            elif not is_missing(texts[rows[0]]):
                bad = next(i for i, t in enumerate(texts) if not (is_number(t) or is_missing(t)))
                raise _not_a_number(describe(first + places[bad]), table, columns, request)
    groups.sort(key=lambda group: group.places[0])
    unit = groups[0].number.unit if groups else ""
    if odd := [group for group in groups if group.number.unit != unit]:
        raise ValueError(
            f"{describe(odd[0].places[0])} has another unit than "
            f"{quote(cell(groups[0].places[0]))}. Give all values the same."
        )
    decimal = _decimal_mark(groups, describe, request.decimal, table.usual_decimal)
    for group in groups:
        values[group.places] = group.values(decimal)
    if marks:
        values[np.isin(values, pd.to_numeric(marks, errors="coerce"))] = np.nan
    flags = tuple(sorted({group.number.flag for group in groups} - {""}))
    return Numbers(values, unit, flags, bool(groups))


def converted(table: Table, columns: list[int], request: Request) -> Table:
    """The table with what ``convert=`` makes of these columns' text. Missing marks are left."""
    assert request.convert is not None
    results: dict[str, Any] = {}
    marks = request.missing_marks
    for j in columns:
        if table.columns[j].dtype != object:
            continue
        cells = table.columns[j].copy()
        for row, cell in enumerate(cells):
            if not isinstance(cell, str) or is_missing(cell) or cell in marks:
                continue
            try:
                if cell not in results:
                    result = request.convert(cell)
                    results[cell] = (
                        as_text(result)
                        if result is None or isinstance(result, str)
                        else float(result)
                    )
            except Exception as error:
                raise ValueError(
                    f"convert= fails on {quote(cell)} in {table.place(row, j)} ({error!r}). It "
                    "must give a number for each cell of text, or None for a missing value."
                ) from error
            cells[row] = results[cell]
        table = table.with_values(j, cells)
    if not results:
        warn_of_no_effect("convert", request.call, "to values that are stored as text")
    return table


def _not_a_number(cell: str, table: Table, columns: list[int], request: Request) -> Refusal:
    """The error for a cell of text, which proposes every such text as a mark of missing values."""
    texts = dict.fromkeys(text for j in columns for text in table.coded(j)[1])
    known = request.missing_marks
    odd = [text for text in texts if not (is_number(text) or is_missing(text) or text in known)]
    problem = f"{cell} is not a number."
    if len(odd) > 1:
        problem += f" The cells of text are {quote_all(odd, 5)}."
    # To pass "12k" off as missing would lose a number. "<5" withholds one.
    with_digits = [text for text in odd if text[0] not in "<>" and any(map(str.isdigit, text))]
    are_marks = not with_digits and len(odd) <= _MOST_MARKS
    rows = wordy_rows(table, columns, request)
    if rows.size and not (are_marks and len(odd) == 1):
        return Refusal(
            problem,
            [skipping(table.row_ids[rows], request.skip)],
            lead="To leave out the rows that have only text, pass",
            otherwise="missing= lists the marks of missing values.",
            is_choice=True,
        )
    if not are_marks:
        return Refusal(
            problem,
            otherwise="convert= takes a function from such text to its number, and skip= leaves "
            "out rows.",
        )
    proposal = {"missing": [*request.missing, *odd]}
    return Refusal(
        problem, [proposal], lead="If such text marks a missing value, pass", is_choice=True
    )


def wordy_rows(table: Table, columns: list[int], request: Request) -> Array:
    """The rows of a file that have text in these columns, if they are several, and no number."""
    words, numbers = np.zeros((2, len(table.rows)), np.int64)
    if table.is_from_sheet and len(columns) > 1:
        marks = request.missing_marks
        for codes, texts in map(table.coded, columns):
            numbers += np.array([has_number(text) for text in texts])[codes]
            words += np.array([not is_missing(text) and text not in marks for text in texts])[codes]
    return np.flatnonzero((words > 0) & (numbers == 0))


def _bands(table: Table, columns: list[int]) -> Iterator[tuple[int, Array]]:
    """Some rows' cells at a time, and the place of the first among all."""
    parts = [table.columns[j] for j in columns]
    parts = [
        table.text(j) if p.dtype.kind == "M" else p for j, p in zip(columns, parts, strict=True)
    ]
    step = max(_FEWEST_ROWS, _CELLS_IN_BAND // len(parts))
    for row in range(0, len(table.rows), step):
        yield row * len(parts), np.column_stack([part[row : row + step] for part in parts]).ravel()


def _store_typed(cells: Array, values: Array) -> tuple[Array, list[str]]:
    """Store the numbers that came typed, and so have no decimal mark. Gives the other cells."""
    if cells.dtype.kind in "biuf":
        values[:] = cells
        return np.empty(0, np.int64), []
    if pd.api.types.infer_dtype(cells, skipna=False) == "string":
        return np.arange(cells.size), cells.tolist()
    typed = np.fromiter(
        map(isinstance, cells, repeat((float, int, np.number, Decimal))), bool, cells.size
    )
    values[typed] = cells[typed]
    return np.flatnonzero(~typed), [as_text(cell) for cell in cells[~typed]]


def _decimal_mark(
    groups: list[Group], describe: Callable[[int], str], decimal: str | None, usual: str | None
) -> str:
    """The one decimal mark under which all the numbers are well formed.

    ``decimal`` is the user's mark, and ``usual`` the one to assume if no cell shows which.
    """
    reason, unsure = f"decimal={decimal!r}", []
    for group in groups:
        place, marks = group.places[0], set(group.number.decimals)
        if len(marks) == 2 and group.number.punctuated:
            if (row := group.leading_zero()) is None:
                unsure.append(group)
                continue
            place, marks = group.places[row], {chr(group.characters[row, 1])}
        if decimal and decimal not in marks:
            raise ValueError(
                f"{describe(place)} is no number with a decimal {_MARK_NAMES[decimal]}, which "
                f"{reason} calls for. Write all numbers one way."
            )
        if not decimal and len(marks) == 1:
            decimal, reason = marks.pop(), describe(place)
    if decimal is not None:
        return decimal
    for group in unsure:
        if usual is None or ord(usual) not in group.characters[0]:
            raise _ambiguous(group, describe(group.places[0]))
    # Decimals that always come in threes, except in numbers below 1000, are likelier thousands.
    whole = {own.characters.shape[1]: own for own in groups if not own.number.punctuated}
    if unsure and max(whole, default=0) == 3:
        warn(
            f"{describe(unsure[0].places[0])} is read with a decimal point, though "
            f"{describe(whole[3].places[0])} has none. If the point sets off thousands, pass "
            "decimal=','. If not, pass decimal='.'."
        )
    return usual or "."


def _ambiguous(group: Group, cell: str) -> Refusal:
    """The error for a number such as 1,234."""
    written, other = (".", ",") if ord(".") in group.characters[0] else (",", ".")
    # Three decimals in every cell are rarer than thousands, unless they are all zeros.
    are_round = (group.characters[:, -3:] == ord("0")).all()
    likelier, unlikelier = (written, other) if are_round else (other, written)
    return Refusal(
        f"The number {cell} is ambiguous: its mark could set off decimals or thousands.",
        [{"decimal": likelier}, {"decimal": unlikelier}],
        otherwise=f"With decimal={other!r} it is {group.values(other)[0]:.0f}.",
        is_choice=True,
        show_all=True,
    )
