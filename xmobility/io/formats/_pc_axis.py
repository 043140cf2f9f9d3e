"""Reads PC-Axis (.px), the cubes that the Nordic, Spanish, Irish and Swiss offices publish.

A file is a list of statements like ``VALUES("year")="2011","2012";`` and then ``DATA=`` with the
cube's cells in row-major order. The library pyaxis reads it too, but importing that reconfigures
the user's logging.
"""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...core import _limits
from ...core._text import decode
from .._request import Request
from .._table import TOO_LARGE

_STATEMENT = re.compile(r'\s*((?:"[^"]*"|[^"=;])+)=((?:"[^"]*"|[^";])*);')


def read_pc_axis(path: Path, request: Request) -> pd.DataFrame:
    """The cube as a long table, in the file's first language, with any codes beside the labels."""
    raw = path.read_bytes()
    text = decode(raw, request.encoding or _declared_encoding(raw), path.name)
    head, *data = re.split(r"(?<=;)\s*DATA\s*=", text, maxsplit=1)
    keywords = {re.sub(r'"\s*\n\s*"', "", key).strip(): _texts(own) for key, own in _pairs(head)}
    dims = [*keywords.get("STUB", []), *keywords.get("HEADING", [])]
    labels = [keywords.get(f'VALUES("{dim}")', []) for dim in dims]
    shape = [len(own) for own in labels]
    _limits.CELLS.check(math.prod(shape) * (len(dims) + 1), TOO_LARGE)
    cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s,;"]+', "".join(data))]
    if not dims or len(cells) != math.prod(shape) or any(k.startswith("KEYS") for k in keywords):
        raise ValueError(
            f"{path.name} is a PC-Axis file whose data is cut short, or stored by keys, which is "
            "not read. Download the table as CSV."
        )
    columns = {}
    for dim, own, places in zip(dims, labels, np.indices(shape, sparse=False), strict=True):
        columns[dim] = np.array(own, object)[places.ravel()]
        codes = keywords.get(f'CODES("{dim}")', own)
        if codes != own and len(codes) == len(own):
            columns[f"{dim} code"] = np.array(codes, object)[places.ravel()]
    # Up to six dots mark the kinds of missing value. A dash in quotes is nil.
    values = ["" if set(cell) <= {"."} else "0" if cell == "-" else cell for cell in cells]
    numbers = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce")
    is_other = numbers.isna() & (np.array(values, object) != "")
    return pd.DataFrame({**columns, "value": numbers.astype(object).mask(is_other, values)})


def _pairs(head: str) -> list[tuple[str, str]]:
    """The keyword and the value of each statement."""
    pairs, start = [], 0
    while statement := _STATEMENT.match(head, start):
        pairs.append((statement[1], statement[2]))
        start = statement.end()
    return pairs


def _texts(value: str) -> list[str]:
    """The items of a list. A long one is written as several quoted pieces with no comma between."""
    items = re.findall(r'(?:"[^"]*"\s*)+', value)
    return ["".join(re.findall(r'"([^"]*)"', item)).strip() for item in items]


def _declared_encoding(raw: bytes) -> str | None:
    """The code page that the file names, unless it is UTF-8 whatever it says."""
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        declared = re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', raw[:4096])
        return declared[1].decode() if declared else None
    return None
