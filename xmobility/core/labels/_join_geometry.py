"""Joins polygons to the data's regions by label, as a coord."""

import os
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import quote, quote_all, reading_file, require
from ..geo._polygons import holds_geometry
from ._regions import MOST_NAMED, Regions, find_respelling

_Labeled = TypeVar("_Labeled", xr.DataArray, xr.Dataset)


def join_geometry(
    data: _Labeled, regions: Regions, source: Any, on: Hashable, missing: str, columns: Any = None
) -> _Labeled:
    """The data with the coord ``geometry``, and a coord for each of the source's ``columns``."""
    if regions.is_raster or regions.labels is None:
        raise ValueError(
            "with_geometry matches polygons to the labels of one dim of regions, and this array "
            "has none. Label the regions with assign_coords. A raster needs no polygons."
        )
    frame = open_shapes(source)
    labels, dim = _as_text(regions.labels), regions.dims[0]
    on, ids = _id_column(frame, labels, on)
    used = ids.isin(labels)
    if (repeats := ids[used & ids.duplicated()].unique()).size:
        raise ValueError(
            f"These regions have several polygons: {quote_all(repeats)}. Merge them first: "
            f"frame.dissolve({quote(on)})."
        )
    shapes = frame.geometry[used].set_axis(ids[used]).reindex(labels)
    lacking = np.asarray(pd.isna(np.asarray(shapes)) | shapes.is_empty)
    if lacking.any() and missing == "raise":
        hint = _spelling_hint(labels[lacking], [ids[~used]])
        raise ValueError(
            f"{lacking.sum():,} of the {regions.size:,} regions have no polygon: "
            f"{quote_all(regions.labels[lacking], MOST_NAMED)}. {hint}Pass missing='drop' to leave "
            "them out (as drop_sel would), or missing='keep'."
        )
    old = [
        name
        for name, c in data.coords.items()
        if name != dim and c.dims == (dim,) and holds_geometry(c)
    ]
    crs = {"crs": shapes.crs.to_wkt()} if shapes.crs else {}
    joined = data.drop_vars(old).assign_coords(geometry=(dim, np.asarray(shapes, object), crs))
    for column, name in _coord_names(frame, columns).items():
        values = frame[column][used].set_axis(ids[used]).reindex(labels)
        joined = _with_coord(joined, name, xr.Variable(dim, _plain_values(values)), column)
    return joined.isel({dim: np.flatnonzero(~lacking)}) if missing == "drop" else joined


def _spelling_hint(labels: pd.Index, columns: list[pd.Index]) -> str:
    """A sentence on a label that one of the columns spells differently, or else nothing."""
    for ids in columns:
        if twins := find_respelling(labels, ids):
            return f"The data has {quote(twins[0])} where they have {quote(twins[1])}. "
    return ""


def _coord_names(frame: Any, columns: Any) -> dict[Hashable, Hashable]:
    """For each column that the user asked for, the name of its coord."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        listed = columns if pd.api.types.is_list_like(columns) else [columns]
        columns = {column: column for column in listed}
    known = [name for name in frame.columns if name != frame.geometry.name]
    if unknown := [column for column in columns if column not in known]:
        raise ValueError(
            f"columns= names {quote_all(unknown)}, and the polygons have only "
            f"{quote_all(known, 20)}."
        )
    return dict(columns)


def _plain_values(column: pd.Series) -> np.ndarray:
    """The column in a type of NumPy's, which netCDF can hold, with NaN for what is missing."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return column.to_numpy()
    return column.astype(object).where(column.notna(), np.nan).infer_objects().to_numpy()


def _with_coord(data: _Labeled, name: Hashable, coord: xr.Variable, column: Hashable) -> _Labeled:
    """Add the coord, unless that would overwrite other values."""
    existing = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
    if name not in existing and name not in data.dims:
        return data.assign_coords({name: coord})
    if name in existing and coord.equals(existing[name]):
        return data
    raise ValueError(
        f"The data already has {quote(name)}, with other values than the polygons' column. Give "
        f"the column another name: columns={{{quote(column)}: 'new_name'}}."
    )


def open_shapes(source: Any, purpose: str = "with_geometry") -> Any:
    """A GeoDataFrame from a frame, a series or a file. ``purpose`` names the call in errors."""
    geopandas = require("geopandas", "geo", purpose)
    if isinstance(source, str | os.PathLike):
        path = os.path.expanduser(source)
        if not os.path.exists(path):
            raise FileNotFoundError(f"There is no file {path!r}. Check the path.")
        read = geopandas.read_parquet if path.endswith("parquet") else geopandas.read_file
        with reading_file(path):
            source = read(path)
    if isinstance(source, geopandas.GeoSeries):
        source = geopandas.GeoDataFrame(geometry=source)
    if not isinstance(source, geopandas.GeoDataFrame):
        raise TypeError(
            f"{purpose} needs polygons, and this {type(source).__name__} has none. Pass a "
            "GeoDataFrame, a GeoSeries, or the path of a file that geopandas reads."
        )
    return source


def _as_text(values: Any) -> pd.Index:
    """The labels as text, so that 1001, 1001.0 and "1001" are one label."""
    text = pd.Index([str(value) for value in values], dtype=object)
    return text.str.removesuffix(".0") if values.dtype.kind == "f" else text


def _id_column(frame: Any, labels: pd.Index, on: Hashable) -> tuple[Hashable, pd.Index]:
    """The name and the values of the column that holds the most of the regions' labels."""
    columns = {name: frame[name] for name in frame.columns if frame[name].dtype.name != "geometry"}
    # Row numbers would match any regions that are numbered too.
    if not isinstance(frame.index, pd.RangeIndex) or not columns or on == "index":
        columns.setdefault(frame.index.name or "index", frame.index)
    if on is not None and on not in columns:
        raise ValueError(f"on={quote(on)} is not among the columns {quote_all(columns)}.")
    ids = {name: _as_text(values) for name, values in columns.items() if on in (None, name)}
    found = {name: int(labels.isin(values).sum()) for name, values in ids.items()}
    best = max(found, key=found.__getitem__)
    if not found[best]:
        hint = _spelling_hint(labels, list(ids.values()))
        raise ValueError(
            f"None of the columns {quote_all(ids)} holds the regions' labels, which are like "
            f"{quote_all(labels, 3)}. {hint}Give the polygons a column of those labels."
        )
    rivals = [name for name in ids if 2 * found[name] > found[best]]
    if any(
        not ids[name][ids[name].isin(labels)].equals(ids[best][ids[name].isin(labels)])
        for name in rivals
    ):
        raise ValueError(
            f"The regions' labels could be in any of the columns {quote_all(rivals)}. "
            f"Name one: on={quote(best)}."
        )
    return best, ids[best]
