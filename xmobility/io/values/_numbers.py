"""Reads columns of cells as numbers, under one decimal mark."""

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core._errors import quote
from ...core._types import Array
from .._table import Spelling, Table, as_text
from ._cells import SHAPE, is_missing, is_number, read_shape
from ._shapes import Group, by_shape

# Cells are taken a band of rows at a time, so that each is in cache for all that is done to it.
_CELLS_IN_BAND, _FEWEST_ROWS = 2**15, 256
_MARK_NAMES = {".": "point", ",": "comma"}


class Numbers(NamedTuple):
    #: Row by row.
    values: Array
    unit: str
    flags: tuple[str, ...]


def read_numbers(table: Table, columns: list[int], spelling: Spelling) -> Numbers:
    def cell(place: int) -> str:
        return as_text(table.columns[columns[place % len(columns)]][place // len(columns)])

    def describe(place: int) -> str:
        where = table.place(place // len(columns), columns[place % len(columns)])
        return f"{quote(cell(place))} in {where}"

    marks = [as_text(mark) for mark in spelling.missing]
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
                more = [*spelling.missing, texts[bad][:80]]
                remedy = f", or if it marks a missing value, pass missing={more!r}"
                # To pass a number off as missing would lose it.
                remedy *= not any(map(str.isdigit, texts[bad]))
                raise ValueError(
                    f"{describe(first + places[bad])} is not a number. Correct it{remedy}."
                )
    groups.sort(key=lambda group: group.places[0])
    unit = groups[0].number.unit if groups else ""
    if odd := [group for group in groups if group.number.unit != unit]:
        raise ValueError(
            f"{describe(odd[0].places[0])} has another unit than "
            f"{quote(cell(groups[0].places[0]))}. Give all values the same."
        )
    decimal = _decimal_mark(groups, describe, spelling.decimal, table.usual_decimal)
    for group in groups:
        values[group.places] = group.values(decimal)
    if marks:
        values[np.isin(values, pd.to_numeric(marks, errors="coerce"))] = np.nan
    return Numbers(values, unit, tuple(sorted({group.number.flag for group in groups} - {""})))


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
    typed = np.fromiter(map(isinstance, cells, repeat((float, int, np.number))), bool, cells.size)
    values[typed] = cells[typed]
    return np.flatnonzero(~typed), [as_text(cell) for cell in cells[~typed]]


def _decimal_mark(
    groups: list[Group], describe: Callable[[int], str], decimal: str | None, usual: str | None
) -> str:
    """``decimal`` is the user's mark, and ``usual`` the one to assume if no cell shows which."""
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
    for group in unsure if decimal is None else []:
        if usual is None or ord(usual) not in group.characters[0]:
            raise ValueError(
                f"The number {describe(group.places[0])} is ambiguous: its mark could set off "
                "decimals or thousands. Pass decimal='.' or decimal=','."
            )
    return decimal or usual or "."
