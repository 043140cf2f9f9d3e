"""Opens files and DataFrames as tables."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import _limits
from ..core._errors import quote, quote_all, require
from ..core._text import decode
from ._cells import is_number
from ._periods import match_period
from ._table import Table, as_text
from ._trim import Sheet, find_header, trim

_SMALLER = "Select a part of it with pandas, and pass that to from_frame."
_SEPARATORS = "\t;,|"
_LINES_SNIFFED = 150


def open_table(
    path: Path,
    hints: Collection[str],
    encoding: str | None,
    sep: str | None,
    sheet: str | int | None,
) -> Table:
    """The format is told by the content, since downloads are often misnamed."""
    _limits.FILE.check(path.stat().st_size, _SMALLER)
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PAR1"):
        return frame_table(_read_parquet(path))
    if start.startswith(b"PK\x03\x04"):
        return trim(_read_workbook(path, hints, sheet), hints)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path.name} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    raw = _gunzip(path) if start.startswith(b"\x1f\x8b") else path.read_bytes()
    return trim(_split_text(decode(raw, encoding, path.name), sep), hints)


def frame_table(frame: pd.DataFrame) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            f"from_frame needs a DataFrame, not {type(frame).__name__}. For a file, use read_panel."
        )
    if frame.empty:
        raise ValueError("The table is empty. Check the selection that made it.")
    names = [
        " ".join(map(as_text, n)).strip() if isinstance(n, tuple) else as_text(n)
        for n in frame.columns
    ]
    columns = [_values(frame.iloc[:, j]) for j in range(frame.shape[1])]
    index = frame.index
    # An unnamed index of integers only numbers the rows.
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        levels = [
            j for j, name in enumerate(index.names) if name is None or as_text(name) not in names
        ]
        names[:0] = [as_text(index.names[j]) for j in levels]
        columns[:0] = [_values(index.get_level_values(j)) for j in levels]
    crs = next(
        (
            frame.iloc[:, j].array.crs
            for j, kind in enumerate(frame.dtypes)
            if kind.name == "geometry"
        ),
        None,
    )
    return Table(names, columns, np.asarray(index.to_flat_index()), crs=crs)


def _values(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        return column.to_numpy()
    values = np.array(column, object)
    return np.array(
        [cell.strip() if isinstance(cell, str) else cell for cell in values] + [None], object
    )[:-1]


def _read_parquet(path: Path) -> pd.DataFrame:
    metadata = require("pyarrow.parquet", "io", "Reading Parquet").read_metadata(path)
    _limits.CELLS.check(metadata.num_rows * metadata.num_columns, _SMALLER)
    if b"geo" in (metadata.metadata or {}):
        return require("geopandas", "geo", "Reading GeoParquet").read_parquet(path)
    return pd.read_parquet(path)


def _gunzip(path: Path) -> bytes:
    parts, size = [], 0
    try:
        with gzip.open(path) as file:
            while part := file.read(2**24):
                _limits.FILE.check(size := size + len(part), _SMALLER)
                parts.append(part)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(
            f"{path.name} is damaged or cut short ({error}). Download it again."
        ) from None
    return b"".join(parts)


def _split_text(text: str, sep: str | None) -> Sheet:
    if hint := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):  # Excel's
        sep, text = sep or hint[1], text[hint.end() - 1 :]
    if sep is None:
        sample = text[: 2**18].split("\n")[:_LINES_SNIFFED]
        sep = max(_SEPARATORS, key=lambda mark: _count_entries(sample, mark))
    elif not isinstance(sep, str) or len(sep) != 1:
        raise ValueError(f"sep must be one character, not {quote(sep)}.")
    _limits.CELLS.check(text.count(sep), _SMALLER)
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True)
    # Tuples of text, which the garbage collector stops visiting. With lists, time is not linear.
    cells: list[tuple[str, ...]] = []
    lines = [1]
    try:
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
    # Where commas part the cells, a point is a decimal one.
    return Sheet(cells, lines, "." if sep == "," else None)


def _count_entries(lines: list[str], sep: str) -> tuple[int, int]:
    """How many numbers and periods a separator sets free; failing that, how many cells."""
    cells = [
        cell.strip()
        for line in lines
        for row in csv.reader([line[:2000]], delimiter=sep, skipinitialspace=True)
        for cell in row
    ]
    whole = [cell for cell in cells if not set(cell) & set("\t;|")]
    return sum(
        is_number(cell) or (len(cell) < 25 and match_period(cell) is not None) for cell in whole
    ), len(cells)


def _read_workbook(path: Path, hints: Collection[str], wanted: str | int | None) -> Sheet:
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
    _limits.FILE.check(sum(member.file_size for member in members), _SMALLER)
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
            tops[page.title] = list(page.iter_rows(max_row=_LINES_SNIFFED))
        name = _choose_sheet(tops, hints, wanted)
        formats = {
            (j, cell.number_format or "")
            for row in tops[name]
            for j, cell in enumerate(row)
            if cell.value is not None
        }
        _limits.CELLS.check(sizes[name], _SMALLER)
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
