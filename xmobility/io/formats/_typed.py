"""Reads the formats that have named and typed columns: Parquet, Stata and maps."""

from pathlib import Path
from typing import Any

import pandas as pd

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
    if path.suffix == ".shp" and not any(path.with_suffix(s).exists() for s in (".shx", ".SHX")):
        raise ValueError(f"{path.name} is a shapefile. Put its .shx and .dbf files beside it.")
    layers = list(geopandas.list_layers(path)["name"])
    layer = layers[choose("table", request.table, layers, f"{path.name} has the layers")]
    return geopandas.read_file(path, layer=layer, encoding=request.encoding)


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
