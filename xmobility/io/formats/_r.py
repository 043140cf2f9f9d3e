"""Reads R's rda and rds files.

A class can change what a vector's numbers mean, and rdata gives the bare numbers for any class that
it does not know. So a table is read only if the classes of its columns are known here.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import quote, require, warn
from ...core._text import decode
from .._advice import choose
from .._request import Request

# These classes only annotate their numbers.
_PLAIN = {
    "AsIs",
    "labelled",
    "haven_labelled",
    "units",
    "difftime",
    "pseries",
    "numeric",
    "integer",
}


@dataclass(frozen=True)
class _Unknown:
    """Stands for each number of a class that is not known."""

    name: str


class _Constructors(dict[str, Callable[[Any, Any], Any]]):
    """What rdata calls for each class. Unlike its own table, it has an entry for every class."""

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(name, self._other)

    def _other(self, values: Any, attrs: Any) -> Any:
        classes = [str(name) for name in attrs["class"]]
        is_numbers = getattr(values, "ndim", 0) == 1 and values.dtype.kind in "iuf"
        if not is_numbers or set(classes) & {*_PLAIN, *self}:
            return NotImplemented  # rdata then tries the next class, and at last the bare object
        return pd.array(np.full(len(values), _Unknown(classes[0])), object)


def read_r(path: Path, request: Request) -> pd.DataFrame:
    """The data frame or labeled matrix in an rds file, or one of those in an rda file."""
    rdata = require("rdata", "io", "Reading R's rda and rds files")
    constructors = _Constructors(
        rdata.conversion.DEFAULT_CLASS_MAP, Date=_dates, POSIXct=_times, integer64=_long_integers
    )
    with warnings.catch_warnings():
        # It warns of each class, such as a tibble, that it reads as the class beneath.
        warnings.filterwarnings("ignore", module="rdata")
        parsed = rdata.parser.parse_data(path.read_bytes())
        _recode_text(parsed, rdata.parser, request.encoding, path.name)
        content = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    objects = content if isinstance(content, dict) else {path.stem: content}
    tables = {
        str(name): own.to_pandas() if isinstance(own, xr.DataArray) else own
        for name, own in objects.items()
        if isinstance(own, pd.DataFrame | xr.DataArray) and own.ndim == 2
    }
    if not tables:
        raise ValueError(f"{path.name} is an R data file with no data frame in it.")
    names = list(tables)
    frame = tables[names[choose("table", request.table, names, f"{path.name} has the tables")]]
    for name, column in frame.items():
        if len(column) and isinstance(first := column.iloc[0], _Unknown):
            raise ValueError(
                f"The column {quote(name)} of {path.name} has R's class {quote(first.name)}, whose "
                "numbers could be misread. Save the table from R with write.csv."
            )
    return frame.rename_axis(index=None, columns=None)


def _dates(days: Any, attrs: Any) -> Any:
    return pd.to_datetime(days, unit="D")


def _times(seconds: Any, attrs: Any) -> Any:
    """The times as the clocks of their zone show them, which is how R prints them."""
    times = pd.to_datetime(seconds, unit="s", utc=True)
    zone = str(attrs.get("tzone", [""])[0])
    if not zone and (times != times.normalize())[times.notna()].any():
        warn(
            f"R saved times such as {times.dropna()[0]} without their zone, so they are read in "
            "UTC, and may fall on another day. If they are the periods, save them with as.Date."
        )
    return times.tz_convert(zone or "UTC").tz_localize(None)


def _long_integers(doubles: Any, attrs: Any) -> Any:
    """The package bit64 keeps each integer in the bits of a double. The lowest stands for NA."""
    integers = np.array(doubles, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)


def _recode_text(parsed: Any, parser: Any, encoding: str | None, name: str) -> None:
    """Put the text that has no mark of its encoding into UTF-8. Old files do not state theirs."""
    marks = parser.CharFlags.UTF8 | parser.CharFlags.LATIN1
    unmarked = [
        own
        for own in _objects_within(parsed.object, parser.RObject)
        if isinstance(own.value, bytes) and not own.value.isascii() and not own.info.gp & marks
    ]
    raw = b"\x1f".join(own.value for own in unmarked)
    stated = parsed.extra.encoding
    if stated and stated.upper() in ("ASCII", "US-ASCII", "ANSI_X3.4-1968"):
        stated = None  # R had no locale
    if raw:
        for own, text in zip(
            unmarked, decode(raw, encoding or stated, name).split("\x1f"), strict=True
        ):
            own.value, own.info.gp = text.encode(), parser.CharFlags.UTF8


def _objects_within(root: Any, kind: type) -> Iterator[Any]:
    pending = [root]
    while pending:
        own: Any = pending.pop()
        if isinstance(own, list | tuple):
            pending += own
        elif isinstance(own, kind):
            yield own
            pending += [getattr(own, part) for part in ("value", "attributes", "tag")]
