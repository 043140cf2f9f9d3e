"""Reads the cells of one sheet of an xlsx, xls or ods workbook."""

import re
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ...core import _limits
from ...core._errors import require
from .._advice import choose
from .._table import TOO_LARGE, Sheet, as_text
from ..layout._header import ROWS_SNIFFED
from ..layout._likeness import likeness_to_a_panel
from ..values._cells import is_quantity
from ._extents import check_ods, check_xlsx

# A page of contents or of notes has fewer numbers than this beyond its first column.
_FEWEST_NUMBERS = 8


def read_workbook(path: Path, kind: str, hints: Collection[str], wanted: str | int | None) -> Sheet:
    """The ``wanted`` sheet, or the one most like a panel. ``hints`` are names of its columns."""
    calamine = require("python_calamine", "io", f"Reading {kind}")
    if kind == "ods":
        check_ods(path)
    formats: set[tuple[int, str]] = set()
    with path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
    if kind == "xlsx":
        name, rivals, formats = _survey_xlsx(path, hints, wanted)
    else:
        tops = {name: _rows(book, name, ROWS_SNIFFED) for name in book.sheet_names}
        name, rivals = _choose_sheet(tops, hints, wanted)
    rows = _rows(book, name, None)
    cells = [[cell.strip() if isinstance(cell, str) else cell for cell in row] for row in rows]
    # A code such as 01001 is often stored as a number, and shown with zeros by its format.
    for column, zeros in formats:
        if not re.fullmatch("00+", zeros):
            continue
        for row in cells:
            if isinstance(row[column], int | float) and row[column] % 1 == 0:
                row[column] = f"{row[column]:0{len(zeros)}.0f}"
    return Sheet(cells, range(1, len(cells) + 1), name=name, rivals=rivals)


def _rows(book: Any, name: str, most: int | None) -> list[list[Any]]:
    page = book.get_sheet_by_name(name)
    rows, columns = page.end or (0, 0)
    _limits.CELLS.check(min(rows + 1, most or rows + 1) * (columns + 1), TOO_LARGE)
    return page.to_python(skip_empty_area=False, nrows=most)


def _survey_xlsx(
    path: Path, hints: Collection[str], wanted: str | int | None
) -> tuple[str, list[str], set[tuple[int, str]]]:
    """The sheet to read, its rivals, and the number formats in each column near its top.

    openpyxl can read only the top of each sheet, and with its formats. calamine would load it all.
    """
    openpyxl = require("openpyxl", "io", "Reading xlsx")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it lacks
        tops = {}
        for page in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            page.reset_dimensions()  # writers misstate them
            tops[page.title] = list(page.iter_rows(max_row=ROWS_SNIFFED))
    values = {name: [[cell.value for cell in row] for row in rows] for name, rows in tops.items()}
    name, rivals = _choose_sheet(values, hints, wanted)
    check_xlsx(path, name, openpyxl.utils.column_index_from_string)
    filled = ((j, c) for row in tops[name] for j, c in enumerate(row) if c.value is not None)
    return name, rivals, {(j, cell.number_format or "") for j, cell in filled}


def _choose_sheet(
    tops: dict[str, Any], hints: Collection[str], wanted: str | int | None
) -> tuple[str, list[str]]:
    """The sheet to read and, if that is a guess, the others that hold numbers."""
    names = list(tops)
    if wanted is not None or len(names) == 1:
        return names[choose("sheet", wanted, names, "The workbook has the sheets")], []
    texts = {name: [[as_text(cell) for cell in row] for row in tops[name]] for name in names}
    scores = {name: likeness_to_a_panel(texts[name], hints) for name in names}
    best = [name for name in names if scores[name] == max(scores.values()) > 0] or names[:1]
    chosen = best[choose("sheet", None, best, "The workbook has tables on the sheets")]
    return chosen, [name for name in names if name != chosen and _holds_numbers(texts[name])]


def _holds_numbers(rows: list[list[str]]) -> bool:
    numbers = (text for row in rows for text in list(filter(None, row))[1:] if is_quantity(text))
    return sum(1 for _ in numbers) >= _FEWEST_NUMBERS
