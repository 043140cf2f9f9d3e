"""A table with named columns, which can say where any of its cells came from."""

import datetime
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..core._errors import quote, quote_all
from ..core._types import Array

TOO_LARGE = "Select a part of it with pandas, and pass that to from_frame."

#: Gives the place, in words, of the cell at a position.
Locate: TypeAlias = Callable[[int], str]


@dataclass(frozen=True)
class Table:
    names: list[str]
    #: Stripped text, or values that came typed.
    columns: list[Array]
    #: Each row's line in the file, or its label in the DataFrame.
    rows: Array
    #: The decimal mark to assume if no number shows which it is.
    usual_decimal: str | None = None
    crs: Any = None
    #: By column, what a row of units says.
    units: dict[int, str] = field(default_factory=dict)
    _coded: dict[int, tuple[Array, Array]] = field(default_factory=dict, init=False)

    def find(self, name: Any, argument: str) -> int:
        """The column of that name, or else of that name in another letter case."""
        for fold in (str, str.casefold):
            found = [i for i, own in enumerate(self.names) if fold(own) == fold(as_text(name))]
            if len(found) == 1:
                return found[0]
        problem = "names several columns" if found else "is not a column"
        raise ValueError(
            f"{argument} {quote(name)} {problem}. The columns are {quote_all(self.names, 15)}."
        )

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

    def no_regions(self) -> ValueError:
        return ValueError(
            f"No column of regions was found among {quote_all(self.names, 15)}. Name it with "
            "region=."
        )

    def place(self, row: int, column: int) -> str:
        return f"row {quote(self.rows[row])}, column {quote(self.names[column] or column + 1)}"

    def only(self, column: int) -> "Table":
        return replace(self, names=[self.names[column]], columns=[self.columns[column]])

    def keep(self, rows: Array) -> "Table":
        return replace(
            self, columns=[column[rows] for column in self.columns], rows=self.rows[rows]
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


class Spelling(NamedTuple):
    """The user's word on what a table leaves open."""

    decimal: str | None
    dayfirst: bool | None
    missing: Sequence[Any]


def choose(argument: str, wanted: Any, names: Sequence[str], subject: str) -> int:
    """The position of the one sheet, layer or table that is wanted, by name or by position."""
    if wanted is None and len(names) == 1:
        return 0
    if isinstance(wanted, str) and wanted in names:
        return names.index(wanted)
    if isinstance(wanted, numbers.Integral) and wanted in range(len(names)):
        return int(wanted)
    example = repr(names[0]) if names and names[0] and len(set(names)) == len(names) else 0
    problem = "" if wanted is None else f"{argument}={quote(wanted)} is not among them. "
    raise ValueError(
        f"{subject} {quote_all(names, 12)}. {problem}Pass {argument}={example}, or another, by "
        "name or by position."
    )
