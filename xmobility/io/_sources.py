"""Opens a file of any known format as a table."""

import gzip
import zlib
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from ..core import _limits
from ..core._errors import require
from ..core._text import decode
from ._csv import split_text
from ._frames import frame_table
from ._table import TOO_LARGE, Table
from ._trim import trim
from ._workbook import read_workbook


def open_table(
    path: Path,
    hints: Collection[str],
    encoding: str | None,
    sep: str | None,
    sheet: str | int | None,
) -> Table:
    """The format is told by the content, since downloads are often misnamed."""
    _limits.FILE.check(path.stat().st_size, TOO_LARGE)
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PAR1"):
        return frame_table(_read_parquet(path))
    if start.startswith(b"PK\x03\x04"):
        return trim(read_workbook(path, hints, sheet), hints)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path.name} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    raw = _gunzip(path) if start.startswith(b"\x1f\x8b") else path.read_bytes()
    return trim(split_text(decode(raw, encoding, path.name), sep), hints)


def _read_parquet(path: Path) -> pd.DataFrame:
    metadata = require("pyarrow.parquet", "io", "Reading Parquet").read_metadata(path)
    _limits.CELLS.check(metadata.num_rows * metadata.num_columns, TOO_LARGE)
    if b"geo" in (metadata.metadata or {}):
        return require("geopandas", "geo", "Reading GeoParquet").read_parquet(path)
    return pd.read_parquet(path)


def _gunzip(path: Path) -> bytes:
    parts, size = [], 0
    try:
        with gzip.open(path) as file:
            while part := file.read(2**24):
                _limits.FILE.check(size := size + len(part), TOO_LARGE)
                parts.append(part)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(
            f"{path.name} is damaged or cut short ({error}). Download it again."
        ) from None
    return b"".join(parts)
