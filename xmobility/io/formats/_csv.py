"""Splits delimited text into cells."""

import csv
import io
import re

from ...core import _limits
from ...core._errors import quote
from .._table import TOO_LARGE, Sheet
from ..layout._header import ROWS_SNIFFED
from ..values._cells import is_number, is_period

_SEPARATORS = "\t;,|"


def split_text(text: str, sep: str | None) -> Sheet:
    """The cells of a text. Without ``sep``, the separator is the one that frees most numbers."""
    if hint := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):  # Excel's
        sep, text = sep or hint[1], text[hint.end() - 1 :]
    if sep == "  ":  # columns aligned by spaces, whose names may have single ones
        lines_of_text = (re.sub("  +", "\t", line.strip()) for line in text.split("\n"))
        sep, text = "\t", "\n".join(lines_of_text)
    if sep is None:
        sample = text[: 2**18].split("\n")[:ROWS_SNIFFED]
        sep = max(_SEPARATORS, key=lambda mark: _count_entries(sample, mark))
    elif not isinstance(sep, str) or len(sep) != 1:
        raise ValueError(f"sep must be one character or two spaces, not {quote(sep)}.")
    _limits.CELLS.check(text.count(sep), TOO_LARGE)
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True)
    # Tuples of text, which the garbage collector stops visiting. With lists, time is not linear.
    cells: list[tuple[str, ...]] = []
    lines = [1]
    try:
        if '"' not in text:  # each line is a row, so the slower loop below is left nothing to do
            cells = [tuple(map(str.strip, row)) for row in reader]
            lines = list(range(1, len(cells) + 2))
        for row in reader:
            # A quote that is never closed swallows the rows after it.
            if reader.line_num > lines[-1] and any(
                re.search(rf"\n.*{re.escape(sep)}\s*\d", c) for c in row
            ):
                raise csv.Error
            cells.append(tuple(map(str.strip, row)))
            lines.append(reader.line_num + 1)
    except csv.Error:
        raise ValueError(
            f"Row {lines[-1]} opens a quote that is not closed. Close or remove it."
        ) from None
    if _lacks_corner(cells):
        cells[0] = ("", *cells[0])
    # Where commas part the cells, a point is a decimal one.
    return Sheet(cells, lines[:-1], "." if sep == "," else None)


def _lacks_corner(cells: list[tuple[str, ...]]) -> bool:
    """Whether a first row of periods has no cell above the rows' names, as R writes it."""
    if len(cells) < 2 or not cells[0] or len(cells[1]) != len(cells[0]) + 1:
        return False
    return all(map(is_period, cells[0])) and not is_period(cells[1][0]) and cells[1][-1] != ""


def _count_entries(lines: list[str], sep: str) -> tuple[int, int]:
    """How many numbers and periods a separator sets free; failing that, how many cells."""
    cells = [
        cell.strip()
        for line in lines
        for row in csv.reader([line[:2000]], delimiter=sep, skipinitialspace=True)
        for cell in row
    ]
    whole = [cell for cell in cells if not set(cell) & set("\t;|")]
    return sum(is_number(cell) or is_period(cell) for cell in whole), len(cells)
