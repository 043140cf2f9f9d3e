"""Opens a file of any known format, which may be compressed or in a zip archive."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from ...core import _limits
from ...core._errors import reading_file
from ...core._text import UnclearCodePage, decode
from .._advice import Refusal, choose
from .._request import Request
from .._table import TOO_LARGE, Sheet, Table
from ..layout._likeness import HAS_NUMBERS, likeness_to_a_panel
from ._csv import split_text
from ._frames import frame_table
from ._pc_axis import read_pc_axis
from ._r import read_r
from ._sniff import ARCHIVES, WORKBOOKS, format_of
from ._typed import read_map, read_old_stata, read_parquet, read_stata
from ._workbook import read_workbook

_FRAME_READERS = {
    "Parquet": read_parquet,
    "Stata": read_stata,
    "old Stata": read_old_stata,
    "R": read_r,
    "map": read_map,
    "PC-Axis": read_pc_axis,
}
# A zip may hold a gzipped file, which may be a workbook.
_DEEPEST = 2

_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_TEXT = {".csv", ".tsv", ".txt", ".tab", ".dat"}
_TABLES = _TEXT | {".gz", ".parquet", ".dta", ".px", ".rda", ".rds", ".rdata"}
_TABLES |= {".xlsx", ".xlsm", ".xls", ".ods", ".shp", ".gpkg", ".geojson", ".json"}
_NOTES = re.compile(r"meta-?data|read[-_ ]?me|licen[cs]e|footnote|definition", re.IGNORECASE)


def file_source(path: Path) -> Callable[[Request], Sheet | Table]:
    """A function that opens the file, and keeps its latest cells for the trials of advice."""
    latest: dict[Any, Sheet | Table] = {}

    def source(request: Request) -> Sheet | Table:
        key = repr((request.encoding, request.sep, request.sheet, request.table))
        if key not in latest:
            latest.clear()
            with reading_file(path):
                latest[key] = _open(path, request)
        return latest[key]

    return source


def _open(path: Path, request: Request, depth: int = 0) -> Sheet | Table:
    _limits.FILE.check(path.stat().st_size, TOO_LARGE)
    try:
        kind = format_of(path)
        if kind in _FRAME_READERS:
            return frame_table(_FRAME_READERS[kind](path, request))
        if kind in WORKBOOKS:
            return read_workbook(path, kind, request.named_columns, request.sheet)
        if kind in ARCHIVES:
            return _open_archive(path, kind, request, depth)
        return split_text(decode(path.read_bytes(), request.encoding, path.name), request.sep)
    except UnclearCodePage as error:
        proposals = [{"encoding": page} for page in error.pages[:1]]
        raise Refusal(str(error), proposals, lead="The likeliest is", is_choice=True) from None


def _open_archive(path: Path, kind: str, request: Request, depth: int) -> Sheet | Table:
    if depth >= _DEEPEST or (depth and kind == "zip"):
        raise ValueError(f"{path.name} is an archive within an archive. Unpack it.")
    with tempfile.TemporaryDirectory() as folder:
        if kind != "zip":
            return _open(decompress(path, kind, Path(folder)), request, depth + 1)
        member, was_chosen = unzip(path, Path(folder), request.table)
        if not was_chosen:
            return _open(member, request, depth + 1)
        grid = _open(member, request.with_options({"table": None}), depth + 1)
        if isinstance(grid, Sheet):
            return grid._replace(is_chosen=True, name=grid.name or member.stem)
        return grid


def decompress(path: Path, kind: str, folder: Path) -> Path:
    """Write the file's content into the folder, and return its path there."""
    target, size = folder / (re.sub(r"\.(gz|bz2|xz)$", "", path.name) or "table"), 0
    with _OPENERS[kind](path) as file, target.open("wb") as out:
        while part := file.read(2**24):
            size += len(part)
            _limits.FILE.check(size, TOO_LARGE)
            out.write(part)
    return target


def unzip(path: Path, folder: Path, wanted: Any) -> tuple[Path, bool]:
    """Write the archive's table into the folder. Returns its path, and whether ``wanted`` chose it.

    If the archive has only one table, ``wanted`` may be meant for the tables within that file.
    """
    with zipfile.ZipFile(path) as archive:
        names = [
            name
            for name in archive.namelist()
            if not name.endswith("/") and PurePosixPath(name).name[:1] not in (".", "")
        ]
        tables = _tables_among(archive, names, wanted)
        if not tables:
            raise ValueError(f"{path.name} is a zip archive with no table in it.")
        was_chosen = len(tables) > 1 or wanted in tables
        place = choose("table", wanted, tables, f"{path.name} holds") if was_chosen else 0
        chosen = PurePosixPath(tables[place])
        # A shapefile is several files of one name.
        for name in names:
            if (member := PurePosixPath(name)).with_suffix("") == chosen.with_suffix(""):
                with archive.open(name) as file, (folder / member.name).open("wb") as out:
                    shutil.copyfileobj(file, out)
    return folder / chosen.name, was_chosen


def _tables_among(archive: zipfile.ZipFile, names: list[str], wanted: Any) -> list[str]:
    """The files that are tables, going by their names and, if several remain, by their content."""
    if wanted in names:
        return [wanted]
    tables = [name for name in names if _suffix(name) in _TABLES] or names
    tables = [name for name in tables if not _NOTES.search(PurePosixPath(name).name)] or tables
    if len(tables) > 1 and wanted is None:
        with_numbers = [name for name in tables if not _is_prose(archive, name)]
        if len(with_numbers) == 1:
            return with_numbers
    return tables


def _is_prose(archive: zipfile.ZipFile, name: str) -> bool:
    """Whether a file is text with no column of numbers near its top."""
    if _suffix(name) not in _TEXT:
        return False
    with archive.open(name) as file:
        # Any code page will do to see numbers, and so will UTF-16 without its zero bytes.
        lines = file.read(2**16).replace(b"\0", b"").decode("ascii", "replace").splitlines()
    try:
        return likeness_to_a_panel(split_text("\n".join(lines), None).cells, ()) < HAS_NUMBERS
    except ValueError:
        return False


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()
