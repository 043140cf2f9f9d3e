"""Measures a workbook before it is loaded.

A small file can describe a huge sheet. What gets allocated is the rectangle out to the last cell
that holds something, and calamine aborts Python if that fails.
"""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from ...core import _limits
from .._table import TOO_LARGE

_ROW = re.compile(rb"<(?:\w+:)?row\b(?:[^>]*?\sr=[\"'](\d+))?")
_FILLED = re.compile(rb"<(?:\w+:)?c\s[^>]*?(?<=\s)r=[\"']([A-Z]+)(\d+)[^>]*(?<!/)><(?!/)")
_REPEATED_ROWS = re.compile(rb"number-rows-repeated\s*=\s*[\"']\+?(\d+)")
_REPEATED_CELLS = re.compile(rb"number-columns-repeated\s*=\s*[\"']\+?(\d+)")
_REPEATED_SPACES = re.compile(rb"text:c\s*=\s*[\"']\+?(\d+)")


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
