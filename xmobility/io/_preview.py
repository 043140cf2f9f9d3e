"""Shows a table's grid, with the role that the reader gave to each row and column."""

import html
import itertools
import textwrap
from collections.abc import Sequence

import pandas as pd

from ..core._errors import quote
from ._ledger import UNKNOWN, Ledger
from ._steps import Reading, describe
from ._table import Sheet

_MOST_ROWS, _MOST_COLUMNS, _ALL_SHOWN = 60, 10, 10
_CELL_WIDTH, _PAGE_WIDTH = 16, 100


class Preview:
    """How a table is read. Print it, or let a notebook show it.

    Attributes
    ----------
    rows : Series
        The role of every row, by its number.
    columns : DataFrame
        The ``name`` and the ``role`` of every column, by its position.
    warnings : list of str
        Those that reading gives.
    problem : str
        Why the table is refused. It is empty if the table can be read.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.rows = _row_roles(reading.ledger)
        self.columns = _column_roles(reading.ledger)
        self.warnings, self.problem = reading.warnings, reading.problem

    def __repr__(self) -> str:
        grid, panel = self._reading.ledger.grid, self._reading.panel
        parts = [f"Sheet {quote(grid.name)}"] if isinstance(grid, Sheet) and grid.name else []
        if len(self.rows):
            parts += [self._grid_text(), self._columns_text()]
        verdict = f"Refused: {self.problem}" if panel is None else f"Read: {describe(panel)}."
        notes = [*(f"Warning: {warning}" for warning in self.warnings), *verdict.split("\n")]
        # Advice is to be copied, so a line that holds a call is not broken.
        notes = [note if "=" in note else textwrap.fill(note, _PAGE_WIDTH) for note in notes]
        return "\n\n".join([*parts, "\n".join(notes)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def _grid_text(self) -> str:
        rows = _ends_of_runs(list(self.rows), _MOST_ROWS, head=3)
        columns = _ends_of_runs(list(self.columns["role"]), _MOST_COLUMNS, head=2)
        lines = [["row", "role", *("..." if j is None else str(j) for j in columns)]]
        for i in rows:
            if i is None:
                lines.append(["..."])
                continue
            texts = dict(enumerate(self._reading.ledger.texts(i)))
            cells = ["" if j is None else _shorten(texts.get(j, "")) for j in columns]
            lines.append([str(self.rows.index[i]), self.rows.iloc[i], *cells])
        return _aligned(lines)

    def _columns_text(self) -> str:
        lines = [["column", "name", "role"]]
        for role, group in itertools.groupby(self.columns.itertuples(), lambda own: own.role):
            run = list(group)
            if len(run) <= 3:
                lines += [[str(own.Index), _shorten(own.name, 40), role] for own in run]
            else:
                names = f"{_shorten(run[0].name)} ... {_shorten(run[-1].name)}"
                lines.append([f"{run[0].Index}-{run[-1].Index}", names, role])
        return _aligned(lines)


def _row_roles(ledger: Ledger) -> pd.Series:
    grid = ledger.grid
    labels = [] if grid is None else grid.lines if isinstance(grid, Sheet) else grid.rows
    roles = [role.text for role in ledger.rows]
    return pd.Series(roles, pd.Index(labels[: len(roles)], name="row"), object, "role")


def _column_roles(ledger: Ledger) -> pd.DataFrame:
    grid, names = ledger.grid, dict(ledger.column_names)
    width = 0
    if isinstance(grid, Sheet):
        width = max(map(len, grid.cells), default=0)
    elif grid is not None:
        names = dict(zip(grid.positions, grid.names, strict=True)) | names
    positions = range(max([width, *(position + 1 for position in names)]))
    return pd.DataFrame(
        {
            "name": [names.get(position, "") for position in positions],
            "role": [ledger.columns.get(position, UNKNOWN).text for position in positions],
        },
        pd.Index(positions, name="column"),
    )


def _ends_of_runs(roles: Sequence[str], most: int, head: int) -> list[int | None]:
    """The places to show: the first few and the last of each run of one role. None is a gap."""
    places: list[int] = []
    for role, group in itertools.groupby(range(len(roles)), roles.__getitem__):
        run = list(group)
        # Where nothing is known, the user needs to see enough to find the header.
        first = most // 2 if role == UNKNOWN.text else head
        places += run if len(run) <= first + 2 else [*run[:first], run[-1]]
    if len(roles) <= _ALL_SHOWN:
        places = list(range(len(roles)))
    elif len(places) > most:
        places = [*places[: most - most // 3], *places[-(most // 3) :]]
    shown: list[int | None] = []
    for before, place in itertools.pairwise([-1, *places]):
        shown += [place] if place == before + 1 else [None, place]
    return shown


def _shorten(text: str, width: int = _CELL_WIDTH) -> str:
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 1] + "…"


def _aligned(lines: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in itertools.zip_longest(*lines, fillvalue="")]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=False)).rstrip()
        for line in lines
    )
