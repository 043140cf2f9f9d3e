"""Tidy tables: each holds the variables that share dims, with a column for each label."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import check_choice
from ..core.labels._classes import are_yes_or_no, class_names
from ..core.labels._dims import Dims, holds_geometry
from ..core.labels._names import class_labels, label_text
from ..core.labels._results import DRAW_DIMS, HALF_LIVES
from ._table import Table
from ._view import View

MATRIX = "matrix"
_CRS_ATTRS = {"crs_wkt", "spatial_ref", "grid_mapping_name"}


def table_names(view: View) -> dict[str, list[Hashable]]:
    """The variables of each table, with the chief table first."""
    tables: dict[str, list[Hashable]] = {_table_of(view, view.main): []}
    for name in view.result.data_vars:
        tables.setdefault(_table_of(view, name), []).append(name)
    return tables


def _table_of(view: View, name: Hashable) -> str:
    """The table that a variable belongs in, by the dims that it has now."""
    dims = set(view.result[name].dims)
    for dim in DRAW_DIMS:
        if dim in dims and dim in view.own:
            return f"{dim}s"
    own = {role for role, dim in view.layout.own.items() if dim in dims}
    for key, table in view.record.tables.items():
        if key == name or (isinstance(key, tuple) and set(key) <= own):
            return table
    return "regions" if view.space and set(view.space) <= dims else "overall"


def offered_tables(view: View) -> list[str]:
    """The names that ``to_table`` takes for this result."""
    return [
        *table_names(view),
        *view.record.derived_tables,
        *([MATRIX] if view.record.matrix else []),
    ]


def table_of(view: View, table: str | None) -> Table:
    """The table of that name, or else the chief one."""
    offered = offered_tables(view)
    check_choice("table", table, [*offered, None])
    if table and table in view.record.derived_tables:
        return Table(view.record.derived_tables[table](view))
    return Table(_matrix(view) if table == MATRIX else _tidy(view, table or offered[0]))


def _matrix(view: View) -> pd.DataFrame:
    """The chief variable as a labeled square. Any other dims add outer levels to the rows."""
    assert view.record.matrix is not None
    view.require(view.record.main, to_draw=True)
    rows, columns = view.record.matrix
    values = view.result[view.record.main]
    check_size(values.to_dataset())
    row_dims = view.layout.dims_for(rows)
    outer = [dim for dim in values.dims if dim not in (*row_dims, columns)]
    values = values.transpose(*outer, *row_dims, columns)
    levels = [_matrix_labels(values, dim) for dim in values.dims[:-1]]
    index = pd.MultiIndex.from_product(levels) if len(levels) > 1 else levels[0]
    cells = values.to_numpy().reshape(len(index), values.sizes[columns])
    return pd.DataFrame(cells, index, _matrix_labels(values, columns))


def _matrix_labels(values: xr.DataArray, dim: Hashable) -> pd.Index:
    """The dim's labels, with the names of any classes for their codes."""
    if class_names(values[dim]) or holds_geometry(values[dim]):
        return pd.Index(class_labels(values[dim]), name=dim)
    return values.get_index(dim).to_flat_index().rename(dim)


def _tidy(view: View, table: str) -> pd.DataFrame:
    names = table_names(view)[table]
    check_size(view.result[names])
    verdicts = view.verdicts_of(names)
    # A table without p-values needs no verdicts, nor their warnings.
    view = view.loaded() if verdicts else view.of(view.result[names]).without_verdicts()
    values = view.values[[*names, *(name for name in verdicts if name in view.values)]]
    if view.record.spread.get(table) in values.dims:
        values = _spread(values, view.record.spread[table])
    order = dict.fromkeys((*view.further, *view.space, *view.batch, *view.own))
    return to_frame(values, tuple(dim for dim in order if dim in values.dims), shapes_as_keys=True)


def check_size(values: xr.Dataset) -> None:
    """Refuse values whose table would have too many cells."""
    dims = {dim for variable in values.data_vars.values() for dim in variable.dims}
    _limits.CELLS.check(
        math.prod(values.sizes[dim] for dim in dims) * (len(values.data_vars) + len(dims)),
        "Select fewer periods or regions with .sel, or write a raster with to_raster().",
    )


def _spread(values: xr.Dataset, dim: str) -> xr.Dataset:
    """A column for each label of the dim, so that variables without it are not repeated."""
    columns = {}
    for name, variable in values.data_vars.items():
        if dim in variable.dims:
            for position, label in enumerate(values[dim].values):
                columns[f"{name}_{label}"] = variable.isel({dim: position}, drop=True)
    return values.drop_dims(dim).assign(columns)


def to_frame(values: xr.Dataset, dims: Dims, *, shapes_as_keys: bool = False) -> pd.DataFrame:
    """A column for each label, coord and variable. Rows run through the ``dims`` in their order.

    Shapes are left out, unless ``shapes_as_keys`` keeps those that label a dim, as xvec's do.
    """
    values = values.compute()
    sizes = {dim: values.sizes[dim] for dim in dims}
    coords = [name for name, coord in values.coords.items() if _is_column(coord, shapes_as_keys)]
    keys = [dim for dim in dims if dim not in values.coords or dim in coords]
    columns = {}
    for name in dict.fromkeys([*keys, *coords, *values.data_vars]):
        array = values[name]
        positions = xr.Variable(array.dims, np.arange(array.size).reshape(array.shape))
        rows = positions.set_dims(sizes).values.ravel()
        # A boolean coord is the user's, and a code with a coord of names beside it needs no other.
        is_plain = f"{name}_name" in coords or (array.dtype == bool and name in coords)
        columns[name] = (_flat(array) if is_plain else _decoded(array)).take(rows)
    return pd.DataFrame(columns)


def _is_column(coord: xr.DataArray, shapes_as_keys: bool) -> bool:
    """A CRS is no column, nor is a stacked dim, whose levels are coords themselves."""
    if coord.name in HALF_LIVES:
        return False
    is_dim = coord.name in coord.dims
    if holds_geometry(coord):
        return shapes_as_keys and is_dim
    index = coord.xindexes.get(coord.name)
    is_stacked = is_dim and isinstance(index, xr.indexes.PandasMultiIndex)
    return not is_stacked and not _CRS_ATTRS & set(coord.attrs)


def _flat(values: xr.DataArray) -> Any:
    """The values in a row. Types that only pandas has, such as zoned times, are kept."""
    if values.ndim == 1 and not isinstance(values.dtype, np.dtype) and not holds_geometry(values):
        return values.variable.to_index().array
    return values.to_numpy().ravel()


def _decoded(values: xr.DataArray) -> Any:
    """The values in a row, with names for class codes and with booleans that can be missing."""
    flat = _flat(values)
    names = class_names(values) if values.dtype.kind in "biuf" else None
    if not names:
        return flat
    if are_yes_or_no(names):
        return pd.array(flat, "boolean")
    unnamed = np.setdiff1d(flat[~np.isnan(flat)], list(names))
    names |= {code: label_text(code) for code in unnamed.tolist()}
    return pd.Categorical.from_codes(pd.Index(list(names)).get_indexer(flat), list(names.values()))
