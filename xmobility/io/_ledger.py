"""Records what became of each row and column, and checks that no number is lost in silence.

The invariant: every row and column that holds numbers is in the panel, is left out by one of the
user's options, or is named in a warning. A step that only guesses, as that a row is a title, may
describe the row, but that does not excuse it. So no guess needs its own check for what it loses.
"""

import copy
import enum
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from ..core._errors import quote, quote_all, warn
from ..core._types import Array
from ._table import Sheet, Table, as_text
from .values._cells import is_number


class Fate(enum.Enum):
    #: It is in the panel, as values, labels or a coord, or it says again what is there.
    READ = enum.auto()
    #: One of the user's options leaves it out.
    EXCLUDED = enum.auto()
    #: It is left out, and a warning has said so.
    REPORTED = enum.auto()
    #: The reader took it for something other than data. It must then hold no numbers.
    GUESSED = enum.auto()


class Role(NamedTuple):
    text: str
    fate: Fate = Fate.GUESSED


def read_as(text: str) -> Role:
    return Role(text, Fate.READ)


def excluded_by(option: str) -> Role:
    return Role(f"left out by {option}=", Fate.EXCLUDED)


UNKNOWN = Role("not read")


class Ledger:
    """The role of each row and column of one grid. The latest role that a step gives it counts."""

    def __init__(self) -> None:
        self.grid: Sheet | Table | None = None
        #: By position.
        self.columns: dict[int, Role] = {}
        self.column_names: dict[int, str] = {}
        #: The names of the rows that ``aggregates="drop"`` left out, in all grids so far.
        self.dropped: list[str] = []
        #: What ``aggregates=`` would settle, in all grids so far.
        self.unsettled: list[str] = []
        self._row_ids: Array = np.empty(0, np.int64)
        # Each row has an index into the roles, since a long table has millions of rows.
        self._row_codes: Array = np.empty(0, np.int16)
        self._roles = [UNKNOWN]

    def start(self, grid: Sheet | Table) -> None:
        self.grid, self.columns, self.column_names = grid, {}, {}
        self._row_ids = np.asarray(grid.lines if isinstance(grid, Sheet) else grid.row_ids)
        self._row_codes = np.zeros(len(self._row_ids), np.int16)

    def copy(self) -> "Ledger":
        twin = copy.copy(self)
        twin.columns, twin._row_codes = dict(self.columns), self._row_codes.copy()
        return twin

    def include(self, other: "Ledger") -> None:
        """Take the roles from a copy that followed one series, but keep what another has read."""
        for position, role in other.columns.items():
            if self.columns.get(position, UNKNOWN).fate is not Fate.READ:
                self.columns[position] = role
        is_read = self.rows_with(Fate.READ)
        self._row_codes, before = other._row_codes.copy(), self._row_codes
        self._row_codes[is_read] = before[is_read]

    def mark_rows(self, row_ids: Collection[int] | Array, role: Role) -> None:
        if role not in self._roles:
            self._roles.append(role)
        places = np.searchsorted(self._row_ids, np.asarray(row_ids, np.int64))
        self._row_codes[places] = self._roles.index(role)

    def mark_columns(self, table: Table, columns: Iterable[int], role: Role) -> None:
        for j in columns:
            self.columns[table.positions[j]] = role
            self.column_names[table.positions[j]] = table.names[j]

    def keep_rows(self, table: Table, kept: Array, role: Role) -> Table:
        """The table's ``kept`` rows. The others get this role."""
        self.mark_rows(table.row_ids[~kept], role)
        return table if kept.all() else table.keep_rows(kept)

    @property
    def rows(self) -> list[Role]:
        """The role of each row of the grid."""
        return [self._roles[code] for code in self._row_codes]

    def rows_with(self, fate: Fate) -> Array:
        """The places in the grid of the rows with this fate."""
        has_fate = np.array([role.fate is fate for role in self._roles])
        return np.flatnonzero(has_fate[self._row_codes])

    def rows_as(self, role: Role) -> Array:
        """The places in the grid of the rows with this role."""
        return np.flatnonzero(np.array([own == role for own in self._roles])[self._row_codes])

    def rows_called(self, *texts: str) -> Array:
        """The ids of the rows with any of these roles."""
        return self._row_ids[np.array([own.text in texts for own in self._roles])[self._row_codes]]

    def check(self, table: Table, values: Collection[int], years: Collection[str]) -> bool:
        """Warn of the numbers that nothing accounts for, and return whether there are none.

        ``values`` are the table's columns of values, and ``years`` the panel's periods as text.
        """
        value_positions = {table.positions[j] for j in values}
        rows = [
            i
            for i in self.rows_with(Fate.GUESSED)
            if self._holds_numbers(i, value_positions, years)
        ]
        if rows:
            self._warn_of_rows(rows)
        columns = [
            j
            for j, position in enumerate(table.positions)
            if self.columns.get(position, UNKNOWN).fate is Fate.GUESSED and holds_numbers(table, j)
        ]
        for role in dict.fromkeys(self.columns.get(table.positions[j], UNKNOWN) for j in columns):
            alike = [j for j in columns if self.columns.get(table.positions[j], UNKNOWN) == role]
            warn(
                f"The numbers in {_plural('column', alike)} {table.listing(alike)} are not among "
                f"the panel's values ({role.text}). xm.preview shows how the table was read."
            )
        if isinstance(self.grid, Sheet) and self.grid.rivals:
            warn(
                f"The sheet {quote(self.grid.name)} is read, but there are numbers on "
                f"{quote_all(self.grid.rivals)} too. Say which you want with sheet=."
            )
        return not rows and not columns

    def texts(self, row: int) -> list[str]:
        """The cells of a row of the grid."""
        assert self.grid is not None
        if isinstance(self.grid, Sheet):
            return [as_text(cell) for cell in self.grid.cells[row]]
        return [as_text(column[row]) for column in self.grid.columns]

    def _holds_numbers(self, row: int, values: Collection[int], years: Collection[str]) -> bool:
        filled = [(j, text) for j, text in enumerate(self.texts(row)) if text]
        # A number that starts a row outside the values is a code, or the mark of a footnote.
        if filled and filled[0][0] not in values:
            filled = filled[1:]
        # Zeros lead only in a code, such as the table's own.
        numbers = [text for _, text in filled if is_number(text) and not re.match(r"0\d", text)]
        # A title may give a base year, or the years that the table covers.
        if len(numbers) == len(filled) == 1 and re.fullmatch(r"(19|20)\d\d", numbers[0]):
            return False
        return not all(text in years for text in numbers)

    def _warn_of_rows(self, rows: list[int]) -> None:
        first = [text for text in self.texts(rows[0]) if text]
        role = self._roles[self._row_codes[rows[0]]]
        warn(
            f"The numbers in {_plural('row', rows)} {quote_all(self._row_ids[rows])} are not in "
            f"the panel. Row {quote(self._row_ids[rows[0]])} has {quote_all(first, 4)} "
            f"({role.text}). Say where the table starts with header=, or leave such rows out with "
            "skip=. xm.preview shows how the table was read."
        )


def holds_numbers(table: Table, column: int) -> bool:
    values = table.columns[column]
    if values.dtype.kind in "iuf":
        return bool((values == values).any())
    return any(map(is_number, table.coded(column)[1]))


def _plural(noun: str, items: Collection[object]) -> str:
    return noun if len(items) == 1 else f"{noun}s"
