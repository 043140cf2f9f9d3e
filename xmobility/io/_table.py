"""A file's grid of cells, and the table with named columns that is cut from it."""

import datetime
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core._errors import quote, quote_all
from ..core._types import Array

TOO_LARGE = "Select a part of it with pandas, and pass that to from_frame."


class Sheet(NamedTuple):
    """The cells of a text file or a worksheet, before anything is known about them."""

    #: Stripped text, or values that came typed. Rows can differ in length.
    cells: Sequence[Sequence[Any]]
    #: Each row's number, from 1, as an editor or a spreadsheet shows it.
    lines: Sequence[int]
    #: The decimal mark to assume if no number shows which it is.
    usual_decimal: str | None = None
    #: The worksheet's name, or that of the file that ``table=`` chose from an archive.
    name: str = ""
    #: ``table=`` chose this file from an archive, so it does not choose among the tables in it.
    is_chosen: bool = False
    #: The other worksheets that hold numbers, if this one was only guessed to be the table.
    rivals: Sequence[str] = ()

    def only(self, rows: Sequence[int]) -> "Sheet":
        return self._replace(
            cells=[self.cells[i] for i in rows], lines=[self.lines[i] for i in rows]
        )


@dataclass(frozen=True)
class Table:
    """Named columns, which can say where any of their cells came from.

    The code refers to a column by its index in ``names``. The user refers to it by its position
    in the file, where empty columns count too.
    """

    names: list[str]
    #: Stripped text, or values that came typed.
    columns: list[Array]
    positions: list[int]
    #: Each row's number in the file, or its label in the DataFrame.
    rows: Array
    #: Each row's key in the ledger: its number in the file, or its position in the DataFrame.
    row_ids: Array
    usual_decimal: str | None = None
    crs: Any = None
    #: Whether regions' ids that came as integers stay so. A file's ids are text.
    integer_ids: bool = False
    #: Whether the rows have numbers that ``skip=`` can take.
    is_from_sheet: bool = False
    #: By position, what a row of units says.
    units: dict[int, str] = field(default_factory=dict)
    #: By position, the series and the period, where the header has them in separate rows.
    stacked_names: dict[int, tuple[str, str]] = field(default_factory=dict)
    #: By position, the cells of the row above a header that the user gave.
    above: dict[int, str] = field(default_factory=dict)
    _coded: dict[int, tuple[Array, Array]] = field(default_factory=dict, init=False)

    def find(self, key: Any, argument: str) -> int:
        """The column of that name, whatever its letter case and spacing, or at that position."""
        found = [j for j, name in enumerate(self.names) if name == as_text(key)]
        if not found:
            words = as_text(key).casefold().split()
            found = [j for j, name in enumerate(self.names) if name.casefold().split() == words]
        if not found and isinstance(key, numbers.Integral):
            found = [j for j, position in enumerate(self.positions) if position == key]
        if len(found) == 1:
            return found[0]
        problem = "names several columns" if found else "is not a column"
        raise ValueError(
            f"{argument} {quote(key)} {problem}. The columns are {self.listing(most=15)}. Give a "
            "name, or a position from 0."
        )

    def key(self, column: int) -> str | int:
        """What the user would type for a column: its name if unique, or else its position."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else self.positions[column]

    def listing(self, columns: Sequence[int] | None = None, most: int = 10) -> str:
        """Some columns, or all, for a message."""
        columns = range(len(self.names)) if columns is None else columns
        return quote_all([self.names[j] or self.positions[j] for j in columns], most)

    def place(self, row: int, column: int) -> str:
        return f"row {quote(self.rows[row])}, column {self.listing([column])}"

    def text(self, column: int) -> Array:
        values = self.columns[column]
        if values.dtype == object and pd.api.types.infer_dtype(values, skipna=False) == "string":
            return values
        codes, distinct = pd.factorize(values)
        return np.array([*map(as_text, distinct), ""], object)[codes]

    def coded(self, column: int) -> tuple[Array, Array]:
        """Each row's position among the column's distinct texts, and those texts."""
        if column not in self._coded:
            self._coded[column] = pd.factorize(self.text(column))
        return self._coded[column]

    def keep_columns(self, columns: Sequence[int]) -> "Table":
        return replace(
            self,
            names=[self.names[j] for j in columns],
            columns=[self.columns[j] for j in columns],
            positions=[self.positions[j] for j in columns],
        )

    def keep_rows(self, rows: Array | slice) -> "Table":
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], row_ids=self.row_ids[rows])

    def with_values(self, column: int, values: Array) -> "Table":
        return replace(self, columns=[*self.columns[:column], values, *self.columns[column + 1 :]])

    def with_new_column(self, name: str, values: Array) -> "Table":
        """The table with a column that the file does not have, after the last of its own."""
        while name in self.names:
            name += "_"
        return replace(
            self,
            names=[*self.names, name],
            columns=[*self.columns, values],
            positions=[*self.positions, max(self.positions) + 1],
        )


def as_text(value: Any) -> str:
    """A typed value as it would stand in a CSV file."""
    if isinstance(value, str):
        return value.strip()
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).isoformat().removesuffix("T00:00:00")
    if isinstance(value, pd.Period):
        return str(value) if value.freqstr in ("Y-DEC", "Q-DEC", "M") else as_text(value.start_time)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value)).removesuffix(".0")
    return str(value)
