"""Tidy tables: each holds the variables of one grain, with a column for each label."""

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
from ..core.labels._names import label_text
from ._view import View

# A table is named after the first of these dims that its variables have.
_NAMES = {
    "draw": "draws",
    "permutation": "permutations",
    "replication": "replications",
    "sample": "sample",
    "sample_region": "sample",
    "other_region": "pairs",
    "other_regime": "pairs",
    "term": "terms",
    "regime": "regimes",
    "sector": "sectors",
    "rose_sector": "sectors",
    "y": "field",
    "wy": "field",
    "value": "density",
    "distance": "distances",
    "club_id": "clubs",
    "initial_club_id": "initial_clubs",
    "cutoff": "cutoffs",
    "lag_cutoff": "lag_cutoffs",
}
_BY_DIMS = {
    ("origin", "destination"): "transitions",
    ("initial", "final"): "density",
    ("origin",): "classes",
    ("initial",): "initial",
    ("final",): "final",
    ("lag_class",): "lag_classes",
    ("group",): "groups",
    ("step",): "steps",
}
_CRS_ATTRS = {"crs_wkt", "spatial_ref", "grid_mapping_name"}


def table_names(view: View) -> dict[str, list[Hashable]]:
    """The variables of each table, with the chief table first."""
    tables: dict[str, list[Hashable]] = {_table_of(view, view.main): []}
    for name in view.result.data_vars:
        tables.setdefault(_table_of(view, name), []).append(name)
    return tables


def _table_of(view: View, name: Hashable) -> str:
    dims = view.result[name].dims
    own = {dim for dim in dims if dim in view.own}
    named = next((table for dim, table in _NAMES.items() if dim in own), None)
    named = named or next((table for key, table in _BY_DIMS.items() if own >= set(key)), None)
    if name in ("transition_path", "sequence"):
        return "paths"
    if name == "threshold":
        return "thresholds"
    by_region = view.space and set(view.space) <= set(dims)
    return named or ("regions" if by_region else "overall")


def tidy(view: View, table: str | None) -> pd.DataFrame:
    tables = table_names(view)
    check_choice("table", table, [*tables, None])
    names = tables[table or next(iter(tables))]
    check_size(view.result[names])
    verdicts = {
        "pvalue": ["significant", "cluster"],
        "pvalue_dependence": ["significant_dependence"],
    }
    judged = [flag for name in names for flag in verdicts.get(str(name), [])]
    # A table without p-values needs no verdicts, nor their warnings.
    view = view.loaded() if judged else view.of(view.result[names])
    values = view.values[[*names, *(name for name in judged if name in view.values)]]
    if {"component", "y"} <= set(values.dims) and "component" in view.own:
        values = _spread(values, "component")
    order = (*view.further, *view.space, *view.batch, *view.own)
    return to_frame(values, tuple(dim for dim in dict.fromkeys(order) if dim in values.dims))


def check_size(values: xr.Dataset) -> None:
    dims = {dim for variable in values.data_vars.values() for dim in variable.dims}
    _limits.CELLS.check(
        math.prod(values.sizes[dim] for dim in dims) * (len(values.data_vars) + len(dims)),
        "Select fewer periods or regions with .sel, or write a raster with to_raster().",
    )


def _spread(values: xr.Dataset, dim: str) -> xr.Dataset:
    """A column for each label, so that the table keeps its grain."""
    columns = {
        f"{name}_{label}": variable.sel({dim: label}, drop=True)
        for name, variable in values.data_vars.items()
        for label in (values[dim].values if dim in variable.dims else ())
    }
    return values.drop_dims(dim).assign(columns)


def to_frame(values: xr.Dataset, dims: Dims) -> pd.DataFrame:
    """Rows run through the ``dims`` in their order."""
    values, sizes = values.compute(), {dim: values.sizes[dim] for dim in dims}
    coords = {name: c for name, c in values.coords.items() if _is_column(c)}
    # A stacked dim has its levels as coords, and geometry is no label to print.
    keys = [dim for dim in dims if dim not in values.coords or dim in coords]
    columns = {}
    for name in dict.fromkeys([*keys, *coords, *values.data_vars]):
        array = values[name]
        places = xr.Variable(array.dims, np.arange(array.size).reshape(array.shape))
        rows = places.set_dims(sizes).values.ravel()
        columns[name] = _column(array, name in values.data_vars, f"{name}_name" in coords).take(
            rows
        )
    return pd.DataFrame(columns)


def _is_column(coord: xr.DataArray) -> bool:
    stacked = isinstance(coord.indexes.get(coord.name), pd.MultiIndex) and coord.name in coord.dims
    return not (stacked or _CRS_ATTRS & set(coord.attrs) or holds_geometry(coord))


def _column(values: xr.DataArray, is_variable: bool, named_beside: bool) -> Any:
    zoned = values.ndim == 1 and not isinstance(values.dtype, np.dtype)
    flat = values.variable.to_index().array if zoned else values.to_numpy().ravel()
    if (
        named_beside
        or (values.dtype == bool and not is_variable)
        or not (names := class_names(values))
    ):
        return flat
    if are_yes_or_no(names):
        return pd.array(flat, "boolean")
    others = np.setdiff1d(flat[~np.isnan(flat)], list(names))
    names |= {code: label_text(code) for code in others.tolist()}
    return pd.Categorical.from_codes(pd.Index(list(names)).get_indexer(flat), list(names.values()))
