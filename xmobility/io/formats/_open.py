"""Opens a file of any known format."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core import _limits
from ...core._errors import reading_file
from ...core._text import UnclearCodePage, decode
from .._advice import Refusal
from .._request import Request
from .._table import TOO_LARGE, Sheet, Table
from ._archives import decompress, unzip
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
