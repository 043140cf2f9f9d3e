"""Takes the table out of a compressed file or a zip archive."""

import bz2
import gzip
import lzma
import re
import shutil
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

from ...core import _limits
from .._advice import choose
from .._table import TOO_LARGE
from ..layout._likeness import HAS_NUMBERS, likeness_to_a_panel
from ._csv import split_text

_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_TEXT = {".csv", ".tsv", ".txt", ".tab", ".dat"}
_TABLES = _TEXT | {".gz", ".parquet", ".dta", ".px", ".rda", ".rds", ".rdata"}
_TABLES |= {".xlsx", ".xlsm", ".xls", ".ods", ".shp", ".gpkg", ".geojson", ".json"}
_NOTES = re.compile(r"meta-?data|read[-_ ]?me|licen[cs]e|footnote|definition", re.IGNORECASE)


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
