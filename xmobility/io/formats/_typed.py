"""Reads the formats that have named and typed columns: Parquet, Stata, R and maps."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ...core import _limits
from ...core._errors import require, warn
from ...core._text import decode, western_word
from .._advice import choose
from .._request import Request
from .._table import TOO_LARGE


def read_parquet(path: Path, request: Request) -> pd.DataFrame:
    metadata = require("pyarrow.parquet", "io", "Reading Parquet").read_metadata(path)
    _limits.CELLS.check(metadata.num_rows * metadata.num_columns, TOO_LARGE)
    if b"geo" in (metadata.metadata or {}):
        return require("geopandas", "geo", "Reading GeoParquet").read_parquet(path)
    return pd.read_parquet(path)


def read_map(path: Path, request: Request) -> Any:
    geopandas = require("geopandas", "geo", f"Reading {path.name}")
    try:
        layers = list(geopandas.list_layers(path)["name"])
        layer = layers[choose("table", request.table, layers, f"{path.name} has the layers")]
        return geopandas.read_file(path, layer=layer, encoding=request.encoding)
    except RuntimeError as error:
        raise ValueError(
            f"{path.name} cannot be read as a map: {error} A shapefile needs its .shx and .dbf "
            "files beside it."
        ) from None


def read_stata(path: Path, request: Request) -> pd.DataFrame:
    try:
        return pd.read_stata(path)
    except ValueError:  # two codes have one label
        return pd.read_stata(path, convert_categoricals=False)


def read_old_stata(path: Path, request: Request) -> pd.DataFrame:
    """A file from before Stata 14, whose text is in a code page that pandas takes for Latin-1."""
    frame = read_stata(path, request)
    worded = [name for name in frame if frame[name].dtype.kind == "O"]
    texts = {*frame.columns, *(text for name in worded for text in frame[name].unique())}
    stored = sorted(text for text in texts if isinstance(text, str) and not text.isascii())
    raw = "\x1f".join(stored).encode("latin-1")
    if not stored or (request.encoding is None and western_word(raw)):
        return frame
    try:
        decoded = decode(raw, request.encoding, path.name).split("\x1f")
    except ValueError as error:
        if request.encoding is not None:
            raise
        warn(f"The text is read as Latin-1, which seems wrong. {error}")
        return frame
    right = dict(zip(stored, decoded, strict=True))
    for name in worded:
        frame[name] = frame[name].astype(object).map(lambda text: right.get(text, text))
    return frame.rename(columns=right)


def read_r(path: Path, request: Request) -> pd.DataFrame:
    """The data frame or labeled matrix in an rds file, or one of those in an rda file."""
    rdata = require("rdata", "io", "Reading R's rda and rds files")
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, attrs: pd.to_datetime(days, unit="D"),
        "POSIXct": lambda seconds, attrs: pd.to_datetime(seconds, unit="s"),
    }
    try:
        with warnings.catch_warnings():
            # It warns of each class, such as a tibble, that it reads as the class beneath.
            warnings.filterwarnings("ignore", module="rdata")
            parsed = rdata.parser.parse_data(path.read_bytes())
            content = rdata.conversion.convert(parsed, classes, default_encoding=request.encoding)
    except (ValueError, NotImplementedError, IndexError, AssertionError) as error:
        raise ValueError(
            f"{path.name} is an R data file that cannot be read ({error}). Save the table from R "
            "with write.csv."
        ) from None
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
    return frame.rename_axis(index=None, columns=None)
