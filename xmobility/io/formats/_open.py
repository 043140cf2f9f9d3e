"""Opens a file of any known format as a table."""

import gzip
import re
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from ...core import _limits
from ...core._errors import quote, require
from ...core._text import decode
from .._table import TOO_LARGE, Table, choose
from ..layout._trim import trim
from ._csv import split_text
from ._frames import frame_table
from ._workbook import read_workbook

_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]")
_MAP = re.compile(rb'SQLite format 3\0|\0\0\x27\x0a|(\xef\xbb\xbf)?\s*\{.*"Feature', re.DOTALL)
_OTHER_FORMATS = {
    rb"II[*+]\0|MM\0[*+]": "a TIFF image. Use xm.read_rasters",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a netCDF or HDF file. Use xarray.open_dataset",
    rb"%PDF": "a PDF document. Download the table as CSV",
    rb"\$FL[23]": "an SPSS file. Pass pandas.read_spss's table to from_frame",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "an archive other than zip or gzip. Unpack it",
    rb"(\xef\xbb\xbf)?\s*<(?i:!doctype|html|table|\?xml)": "a web page or XML. Save it as CSV",
}
_TABLES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".gz", ".parquet", ".dta"}
_TABLES |= {".xlsx", ".xlsm", ".xls", ".ods", ".shp", ".gpkg", ".geojson", ".json"}
_BESIDE = re.compile(r"meta-?data|read[-_ ]?me|licen[cs]e|footnote|definition", re.IGNORECASE)


class Source(NamedTuple):
    """The user's word on where in a file the table is, and how it is written."""

    #: Names of columns, and marks for missing values.
    hints: Collection[str]
    marks: Collection[str]
    encoding: str | None
    sep: str | None
    sheet: str | int | None
    table: str | int | None


def open_table(path: Path, source: Source, packed: bool = False) -> Table:
    """The format is told by the content, since downloads are often misnamed."""
    _limits.FILE.check(path.stat().st_size, TOO_LARGE)
    with path.open("rb") as file:
        start = file.read(4096)
    try:
        if start.startswith(b"PAR1"):
            return frame_table(_read_parquet(path))
        if _STATA.match(start):
            return frame_table(_read_stata(path))
        if _MAP.match(start):
            return frame_table(_read_map(path, source))
        if kind := _workbook_kind(path, start):
            sheet = read_workbook(path, kind, source.hints, source.sheet)
        elif start.startswith((b"PK", b"\x1f\x8b")) and start[2:3] < b"\t":
            return _unpack(path, source, packed)
        else:
            for pattern, advice in _OTHER_FORMATS.items():
                if re.match(pattern, start):
                    raise ValueError(f"{path.name} is {advice}.")
            sheet = split_text(decode(path.read_bytes(), source.encoding, path.name), source.sep)
    except (EOFError, gzip.BadGzipFile, zlib.error, zipfile.BadZipFile, struct.error) as error:
        raise ValueError(
            f"{path.name} is damaged or cut short ({error}). Download it again."
        ) from None
    return trim(sheet, source.hints, source.marks, source.table)


def _workbook_kind(path: Path, start: bytes) -> str | None:
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if not start.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(path) as archive:
        _limits.FILE.check(sum(member.file_size for member in archive.infolist()), TOO_LARGE)
        names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "ods" if {"mimetype", "content.xml"} <= names else None


def _read_parquet(path: Path) -> pd.DataFrame:
    metadata = require("pyarrow.parquet", "io", "Reading Parquet").read_metadata(path)
    _limits.CELLS.check(metadata.num_rows * metadata.num_columns, TOO_LARGE)
    if b"geo" in (metadata.metadata or {}):
        return require("geopandas", "geo", "Reading GeoParquet").read_parquet(path)
    return pd.read_parquet(path)


def _read_stata(path: Path) -> pd.DataFrame:
    try:
        return pd.read_stata(path)
    except ValueError:  # two codes have one label
        return pd.read_stata(path, convert_categoricals=False)


def _read_map(path: Path, source: Source) -> Any:
    geopandas = require("geopandas", "geo", f"Reading {path.name}")
    try:
        layers = list(geopandas.list_layers(path)["name"])
        layer = layers[choose("table", source.table, layers, f"{path.name} has the layers")]
        return geopandas.read_file(path, layer=layer, encoding=source.encoding)
    except RuntimeError as error:
        raise ValueError(
            f"{path.name} cannot be read as a map: {error} A shapefile needs its .shx and .dbf "
            "files beside it."
        ) from None


def _unpack(path: Path, source: Source, packed: bool) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        if zipfile.is_zipfile(path):
            if packed:
                raise ValueError(f"{path.name} is an archive within an archive. Unpack it.")
            inner, source = _unzip(path, Path(folder), source)
        else:
            inner, size = Path(folder, path.name.removesuffix(".gz") or "table"), 0
            with gzip.open(path) as file, inner.open("wb") as out:
                while part := file.read(2**24):
                    _limits.FILE.check(size := size + len(part), TOO_LARGE)
                    out.write(part)
        return open_table(inner, source, True)


def _unzip(path: Path, folder: Path, source: Source) -> tuple[Path, Source]:
    with zipfile.ZipFile(path) as archive:
        files = {PurePosixPath(name): name for name in archive.namelist() if name[-1] != "/"}
        files = {p: name for p, name in files.items() if p.name[:1] not in (".", "")}
        tables = _tables_among(list(files), source.table)
        if not tables:
            raise ValueError(f"{path.name} is a zip archive with no table in it.")
        names, chosen = [files[table] for table in tables], tables[0]
        if len(tables) > 1 or source.table in names:
            chosen = tables[choose("table", source.table, names, f"{path.name} holds")]
            source = source._replace(table=None)
        # A shapefile is several files of one name.
        for member in (p for p in files if p.with_suffix("") == chosen.with_suffix("")):
            try:
                with archive.open(files[member]) as file, (folder / member.name).open("wb") as out:
                    shutil.copyfileobj(file, out)
            except RuntimeError as error:  # a password, or an unusual compression
                raise ValueError(
                    f"{quote(member.name)} in {path.name} cannot be unpacked ({error}). Unpack it "
                    "first."
                ) from None
    return folder / chosen.name, source


def _tables_among(files: Sequence[PurePosixPath], wanted: Any) -> list[PurePosixPath]:
    tables = [file for file in files if file.suffix.lower() in _TABLES] or list(files)
    named = [file for file in tables if str(file) == wanted]
    return named or [file for file in tables if not _BESIDE.search(file.name)] or tables
