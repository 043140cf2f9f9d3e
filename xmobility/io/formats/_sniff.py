"""Tells a file's format from its content, since downloads are often misnamed."""

import os
import re
import zipfile
from pathlib import Path

from ...core import _limits
from .._table import TOO_LARGE

_TEXT_START = rb"(\xef\xbb\xbf)?\s*"
_SIGNATURES = {
    "Parquet": rb"PAR1",
    "old Stata": rb"<stata_dta><header><release>117|[\x68-\x73][\x01\x02]\x01[\x00\x01]",
    "Stata": rb"<stata_dta>",
    "R": rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]",
    "map": rb"SQLite format 3\0|\0\0\x27\x0a|" + _TEXT_START + rb'\{.*"Feature',
    "PC-Axis": _TEXT_START
    + rb'(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|MATRIX|DECIMALS)\s*=\s*["\d]',
    "xls": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK[\0-\x08]",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ",
}
_NOT_READ = {
    rb"II[*+]\0|MM\0[*+]": "a TIFF image. Use xm.read_rasters",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a netCDF or HDF file. Use xarray.open_dataset",
    rb"%PDF": "a PDF document. Download the table as CSV",
    rb"\$FL[23]": "an SPSS file. Pass pandas.read_spss's table to from_frame",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*": (
        "a SAS file. Pass pandas.read_sas's table to from_frame"
    ),
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it",
    _TEXT_START + rb"<(?i:!doctype|html|table|\?xml)": "a web page or XML. Save it as CSV",
    _TEXT_START + rb'(\[\s*)?(\{\s*"[^"]*"\s*:|\[\s*\[)': (
        "JSON, such as JSON-stat. Download the table as CSV, or pass a DataFrame to from_frame"
    ),
}
WORKBOOKS = ("xlsx", "xls", "ods")
ARCHIVES = ("zip", "gzip", "bzip2", "xz")


def format_of(path: Path) -> str:
    """A key of ``_SIGNATURES``, "xlsx", "ods" or "text". Formats that are not read are refused."""
    with path.open("rb") as file:
        start = file.read(4096)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return _zip_format(path) if name == "zip" else name
    for signature, advice in _NOT_READ.items():
        if re.match(signature, start):
            raise ValueError(f"{path.name} is {advice}.")
    return "text"


def can_be(path: str | os.PathLike[str], *formats: str) -> bool:
    """Whether a file is of one of these formats, or an archive, which may hold any."""
    found = format_of(Path(path).expanduser())
    return found in ARCHIVES or ("workbook" if found in WORKBOOKS else found) in formats


def _zip_format(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        _limits.FILE.check(sum(member.file_size for member in archive.infolist()), TOO_LARGE)
        names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "ods" if {"mimetype", "content.xml"} <= names else "zip"
