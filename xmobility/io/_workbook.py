"""Reads the cells of one sheet of an xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..core import _limits
from ..core._errors import quote, quote_all, require
from ._table import TOO_LARGE, as_text
from ._trim import ROWS_SNIFFED, Sheet, find_header


def read_workbook(path: Path, hints: Collection[str], wanted: str | int | None) -> Sheet:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise ValueError(f"{path.name} is damaged or cut short. Download it again.") from None
    if "xl/workbook.xml" not in {member.filename for member in members}:
        raise ValueError(
            f"{path.name} is a zip archive but no xlsx workbook. Unpack it, and read the table in "
            "it."
        )
    _limits.FILE.check(sum(member.file_size for member in members), TOO_LARGE)
    # openpyxl reads the top of each sheet with its formats, and calamine the whole of one, fast.
    calamine, openpyxl = (
        require(name, "io", "Reading xlsx") for name in ("python_calamine", "openpyxl")
    )
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it lacks
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sizes, tops = {}, {}
        for page in book.worksheets:
            sizes[page.title] = (page.max_row or 0) * (page.max_column or 0)
            page.reset_dimensions()  # writers misstate them
            tops[page.title] = list(page.iter_rows(max_row=ROWS_SNIFFED))
        name = _choose_sheet(tops, hints, wanted)
        formats = {
            (j, cell.number_format or "")
            for row in tops[name]
            for j, cell in enumerate(row)
            if cell.value is not None
        }
        _limits.CELLS.check(sizes[name], TOO_LARGE)
        file.seek(0)
        rows = (
            calamine.CalamineWorkbook.from_filelike(file)
            .get_sheet_by_name(name)
            .to_python(skip_empty_area=False)
        )
    cells = [[cell.strip() if isinstance(cell, str) else cell for cell in row] for row in rows]
    # A code such as 01001 is often stored as a number, and shown with zeros by its format.
    for column, zeros in formats:
        for row in cells if re.fullmatch("00+", zeros) else ():
            if isinstance(row[column], int | float) and row[column] % 1 == 0:
                row[column] = f"{row[column]:0{len(zeros)}.0f}"
    return Sheet(cells, range(1, len(cells) + 1))


def _choose_sheet(tops: dict[str, Any], hints: Collection[str], wanted: str | int | None) -> str:
    names = list(tops)
    if wanted is not None:
        if wanted not in (*names, *range(len(names))):
            raise ValueError(f"sheet={quote(wanted)} is not among the sheets {quote_all(names)}.")
        return wanted if isinstance(wanted, str) else names[wanted]
    values = {
        name: [[as_text(cell.value) for cell in row] for row in rows] for name, rows in tops.items()
    }
    tables = [name for name, rows in values.items() if find_header(rows, hints) is not None]
    if len(tables) > 1:
        raise ValueError(
            f"The workbook has tables on the sheets {quote_all(tables)}. Pass "
            f"sheet={quote(tables[0])}, or another."
        )
    return (tables or names)[0]
