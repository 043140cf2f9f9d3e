"""Reads the cells of one sheet of an xlsx, xls or ods workbook.

A workbook is measured before it is loaded, since a small file can describe a huge sheet. What gets
allocated is the rectangle out to the last cell that holds something, and calamine aborts Python if
that fails.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...core import _limits
from ...core._errors import require
from .._advice import choose
from .._table import TOO_LARGE, Sheet, as_text
from ..layout._header import ROWS_SNIFFED
from ..layout._likeness import likeness_to_a_panel
from ..values._cells import is_quantity

# A page of contents or of notes has fewer numbers than this beyond its first column.
_FEWEST_NUMBERS = 8

_ROW = re.compile(rb"<(?:\w+:)?row\b(?:[^>]*?\sr=[\"'](\d+))?")
_FILLED = re.compile(rb"<(?:\w+:)?c\s[^>]*?(?<=\s)r=[\"']([A-Z]+)(\d+)[^>]*(?<!/)><(?!/)")
_REPEATED_ROWS = re.compile(rb"number-rows-repeated\s*=\s*[\"']\+?(\d+)")
_REPEATED_CELLS = re.compile(rb"number-columns-repeated\s*=\s*[\"']\+?(\d+)")
_REPEATED_SPACES = re.compile(rb"text:c\s*=\s*[\"']\+?(\d+)")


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


def check_xlsx(path: Path, sheet: str, column_number: Callable[[str], int]) -> None:
    """Refuse a sheet that is too large. ``column_number`` turns a column's letters into that."""
    xml = _sheet_xml(path, sheet)
    numbers = _ROW.findall(xml)
    rows = max(len(numbers), max(map(int, filter(None, numbers)), default=0))
    widest = 16_384 if re.search(rb"r=[\"'][A-Z]{3}", xml) else 702
    if rows * widest <= _limits.CELLS.most:
        return
    columns, last = set(), 0
    for cell in _FILLED.finditer(xml):
        columns.add(cell[1])
        last = max(last, int(cell[2]))
    letters = max(columns, key=lambda text: (len(text), text), default=b"A").decode()
    _limits.CELLS.check(
        max(last * column_number(letters), xml.count(b"<c>")),
        f"The sheet reaches to row {last:,} and column {letters}. Delete any stray cells there. "
        + TOO_LARGE,
    )


def _sheet_xml(path: Path, name: str) -> bytes:
    with zipfile.ZipFile(path) as archive:
        book, links = (
            ElementTree.fromstring(archive.read(part))
            for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        sheet = next(s for s in book.findall(".//{*}sheet") if s.get("name") == name)
        key = next(value for tag, value in sheet.items() if tag.endswith("}id"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def check_ods(path: Path) -> None:
    """Refuse a workbook that is too large once its repeated rows and cells are written out."""
    with zipfile.ZipFile(path) as archive:
        xml = archive.read("content.xml")
    cells = size = 0
    for sheet in re.split(rb"<table:table[\s>]", xml)[1:]:
        rows = height = width = 0
        for row in re.split(rb"<table:table-row(?=[\s>/])", sheet)[1:]:
            repeated = _REPEATED_ROWS.search(row)
            copies = int(repeated[1]) if repeated else 1
            rows += copies
            # The blank rows and cells that fill a sheet to its edges cost nothing.
            last = max(row.rfind(mark) for mark in (b"value", b"table:formula"))
            if last < 0:
                continue
            filled = row[: row.find(b">", last)]
            repeats = [int(number) for number in _REPEATED_CELLS.findall(filled)]
            written = filled.count(b"<table:table-cell") + filled.count(
                b"<table:covered-table-cell"
            )
            height, width = rows, max(width, written + sum(repeats) - len(repeats))
            size += copies * _text_size(row, max(repeats, default=1))
        cells += height * width
    remedy = f"Delete any stray or repeated cells. {TOO_LARGE}"
    _limits.CELLS.check(cells, remedy)
    _limits.FILE.check(size, remedy)


def _text_size(row: bytes, most_repeats: int) -> int:
    """About how many bytes the long texts of a row take, if any may be the one most repeated."""
    spaces = sum(map(int, _REPEATED_SPACES.findall(row)))
    texts = sum(map(len, re.findall(rb">[^<]{100,}|string-value=[^>]{100,}", row)))
    return (spaces + texts) * most_repeats
