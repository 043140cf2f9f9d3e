"""Reads a block of cells as numbers, under one decimal mark."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core._errors import quote
from ..core._types import Array
from ._cells import SHAPE, Number, is_missing, read_shape
from ._table import Locate, Spelling, Table, as_text

_SEPARATOR = "\x1f"
_SLICE = 2**14
_MARK_NAMES = {".": "point", ",": "comma"}


class Numbers(NamedTuple):
    values: Array
    unit: str = ""
    flags: tuple[str, ...] = ()


def read_numbers(
    cells: Array,
    locate: Locate,
    decimal: str | None,
    usual: str | None,
    missing: Sequence[object] = (),
) -> Numbers:
    """``decimal`` is the user's mark, and ``usual`` the one to assume if no cell shows which."""
    marks = [as_text(mark) for mark in missing]
    if cells.dtype.kind in "biuf":
        numbers = Numbers(cells.astype(np.float64))
    elif pd.api.types.infer_dtype(cells, skipna=False) == "string":
        numbers = _read_text(
            np.where(pd.Series(cells, dtype=object).isin(marks), "", cells) if marks else cells,
            locate,
            decimal,
            usual,
        )
    else:
        # A spreadsheet's numbers came typed, and no decimal mark applies to them.
        typed = np.array([isinstance(cell, int | float | np.number) for cell in cells], bool)
        texts = np.full(cells.size, "", object)
        texts[~typed] = [as_text(cell) for cell in cells[~typed]]
        numbers = (
            read_numbers(texts, locate, decimal, usual, marks)
            if cells.size
            else Numbers(np.empty(0))
        )
        numbers.values[typed] = cells[typed]
    numbers.values[np.isin(numbers.values, pd.to_numeric(marks, errors="coerce"))] = np.nan
    return numbers


def _read_text(cells: Array, locate: Locate, decimal: str | None, usual: str | None) -> Numbers:
    # A slice at a time, so that the shapes' text stays in cache.
    distinct: dict[str, int] = {}
    codes = np.empty(cells.size, np.int32)
    for first in range(0, cells.size, _SLICE):
        part = cells[first : first + _SLICE]
        shapes = _SEPARATOR.join(part).translate(SHAPE).split(_SEPARATOR)
        if len(shapes) != part.size:
            shapes = [cell.translate(SHAPE) for cell in part]
        own, names = pd.factorize(np.array(shapes, object))
        numbers = [distinct.setdefault(name, len(distinct)) for name in names]
        codes[first : first + _SLICE] = np.array(numbers)[own]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    found: list[tuple[Number, Array]] = []
    for shape, places in zip(distinct, groups, strict=True):
        if number := read_shape(shape):
            found.append((number, places))
        elif not is_missing(shape):
            raise ValueError(
                f"{quote(cells[places[0]])} in {locate(places[0])} is not a number. Correct it, or "
                f"if it marks a missing value, pass missing=[{quote(cells[places[0]])}]."
            )
    for number, places in found:
        if number.unit != found[0][0].unit:
            raise ValueError(
                f"{quote(cells[places[0]])} in {locate(places[0])} has another unit than "
                f"{quote(cells[found[0][1][0]])}. Give all values the same."
            )
    shown = _decimal_mark(cells, found, locate, decimal, usual)
    cleaning = {ord(mark): None for mark in ".,' \u00a0\u202f\u2009\u2019"} | {
        ord(shown or usual or "."): "."
    }
    values = np.full(cells.size, np.nan)
    for number, group in found:
        for places in np.split(group, range(_SLICE, group.size, _SLICE)):
            texts = list(cells[places])
            if number.span != slice(0, len(texts[0])):
                texts = [text[number.span] for text in texts]
            plain = _SEPARATOR.join(texts).translate(cleaning).split(_SEPARATOR)
            values[places] = np.array(plain, np.float64) * (-1 if number.negative else 1)
    flags = tuple(sorted({number.flag for number, _ in found} - {""}))
    return Numbers(values, found[0][0].unit if found else "", flags)


def _decimal_mark(
    cells: Array,
    found: list[tuple[Number, Array]],
    locate: Locate,
    decimal: str | None,
    usual: str | None,
) -> str | None:
    reason, unsure = f"decimal={decimal!r}", []
    for number, places in found:
        place, marks = places[0], set(number.decimals)
        if len(marks) == 2 and number.punctuated:
            # No group of thousands follows a lone zero.
            zeros = (p for p in places if re.match(r"0[.,]", cells[p][number.span]))
            if (zero := next(zeros, None)) is None:
                unsure.append(place)
                continue
            place, marks = zero, {cells[zero][number.span][1]}
        if decimal and decimal not in marks:
            raise ValueError(
                f"{quote(cells[place])} in {locate(place)} is no number with a decimal "
                f"{_MARK_NAMES[decimal]}, which {reason} calls for. Write all numbers one way."
            )
        if not decimal and len(marks) == 1:
            decimal = marks.pop()
            reason = f"{quote(cells[place])} in {locate(place)}"
    for place in unsure if decimal is None else []:
        if usual is None or usual not in cells[place]:
            raise ValueError(
                f"The number {quote(cells[place])} in {locate(place)} is ambiguous: its mark could "
                "set off decimals or thousands. Pass decimal='.' or decimal=','."
            )
    return decimal


def column_numbers(table: Table, columns: list[int], spelling: Spelling) -> Numbers:
    parts = [table.columns[j] for j in columns]
    typed = all(part.dtype.kind in "biuf" for part in parts)
    cells = np.column_stack(
        parts
        if typed
        else [
            table.text(j) if part.dtype.kind == "M" else part.astype(object, copy=False)
            for j, part in zip(columns, parts, strict=True)
        ]
    ).ravel()

    def locate(place: int) -> str:
        return table.place(place // len(columns), columns[place % len(columns)])

    return read_numbers(cells, locate, spelling.decimal, table.usual_decimal, spelling.missing)
