"""Joins results along a dim, and undoes what xarray's own joins and indexes leave behind."""

import json
from collections.abc import Hashable, Sequence
from itertools import permutations
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from .._errors import quote
from ._results import DOUBTS, long_name, prevent_fusion
from ._settings import markers_of, without_doubts

_Labeled = TypeVar("_Labeled", xr.Dataset, xr.DataArray)
#: The dim along which the results for a Dataset's variables lie.
VARIABLE = "variable"
# The attr of a joined variable that holds what its long name and units are for each of them.
_BY_VARIABLE = "attrs_by_variable"


def join(parts: Sequence[_Labeled], dim: Hashable, labels: pd.Index | None = None) -> _Labeled:
    """The parts along a new dim. Each has NaN at the labels that only others have."""
    options: dict[str, Any] = {"coords": "different", "compat": "equals", "join": "outer"}
    if isinstance(parts[0], xr.Dataset):
        options["data_vars"] = "all"
    joined = xr.concat(parts, dim if labels is None else labels.rename(dim), **options)
    for other, index in parts[0].xindexes.items():
        # An outer join sorts labels, which would put text such as the terms of a fit out of order.
        is_text = other in joined.dims and joined[other].dtype.kind in "OUT"
        if is_text and type(index) is xr.indexes.PandasIndex:
            order = pd.Index([label for part in parts for label in part[other].values]).unique()
            if not order.equals(joined.get_index(other)):
                joined = joined.sel({other: order})
    if isinstance(joined, xr.Dataset):
        # Padding turns booleans into objects, which cannot be saved.
        flags = [n for n, v in parts[0].items() if v.dtype == bool and joined[n].dtype == object]
        joined = joined.assign({name: joined[name].astype(float) for name in flags})
    return prevent_fusion(joined)


def join_variables(results: dict[Hashable, _Labeled], data: xr.Dataset) -> _Labeled:
    """The result for each of the data's variables, along the dim ``variable``."""
    parts = list(results.values())
    joined = join(parts, VARIABLE, pd.Index(list(results), dtype=object))
    if isinstance(joined, xr.DataArray):
        joined.attrs = _shared_attrs({n: part.attrs for n, part in results.items()}, data)
        return joined.rename(parts[0].name if len({part.name for part in parts}) == 1 else None)
    doubts = [
        f"In {quote(name)}: {doubt}"
        for name, part in results.items()
        for doubt in part.attrs.get(DOUBTS, "").splitlines()
    ]
    if doubts:
        joined.attrs[DOUBTS] = "\n".join(doubts)
    markers = markers_of(joined)
    for name, values in joined.variables.items():
        attrs = {n: part[name].attrs for n, part in results.items() if name in part.variables}
        if name in markers:
            values.attrs = without_doubts(values.attrs)
        elif attrs:
            values.attrs = _shared_attrs(attrs, data)
    return joined


def _shared_attrs(by_variable: dict[Hashable, dict[Any, Any]], data: xr.Dataset) -> dict[Any, Any]:
    """The attrs on which all agree, with a long name that suits all."""
    (first_name, first), *_ = by_variable.items()
    shared = {
        key: value
        for key, value in first.items()
        if all(repr(attrs.get(key)) == repr(value) for attrs in by_variable.values())
    }
    if "long_name" in first and "long_name" not in shared:
        # As "slope of GDP per capita" becomes "slope of value".
        before, found, after = first["long_name"].rpartition(long_name(data[first_name]))
        shared["long_name"] = f"{before}value{after}" if found else after
    own = {
        str(name): {k: str(attrs[k]) for k in ("long_name", "units") if k in attrs}
        for name, attrs in by_variable.items()
    }
    if len({json.dumps(attrs) for attrs in own.values()}) > 1:
        shared[_BY_VARIABLE] = json.dumps(own)
    return shared


def with_attrs_of_variable(labeled: _Labeled) -> _Labeled:
    """After one ``variable`` was selected, with the long names, units and doubts that it has."""
    if VARIABLE not in labeled.coords or labeled[VARIABLE].ndim:
        return labeled
    labeled, chosen = labeled.copy(deep=False), str(labeled[VARIABLE].item())
    is_array = isinstance(labeled, xr.DataArray)
    for values in [labeled.variable] if is_array else labeled.variables.values():
        attrs = dict(values.attrs)
        own = json.loads(attrs.pop(_BY_VARIABLE, "{}"))
        values.attrs = attrs | own.get(chosen, {})
    opening, doubts = f"In {quote(labeled[VARIABLE].item())}: ", labeled.attrs.get(DOUBTS, "")
    if doubts.startswith("In '"):
        kept = [d.removeprefix(opening) for d in doubts.splitlines() if d.startswith(opening)]
        labeled = labeled.assign_attrs({DOUBTS: "\n".join(kept)})
    return labeled


def with_unstacked_names(result: xr.Dataset) -> xr.Dataset:
    """The result with the raster's own dims in its attrs, after ``groupby`` has unstacked it.

    A method that is mapped over zones gets their cells along a dim such as ``stacked_y_x``.
    """
    named = result.attrs.get("region_dims", "")
    if not named.startswith('["stacked_') or json.loads(named)[0] in result.dims:
        return result
    for first, second in permutations(result.dims, 2):
        if named == json.dumps([f"stacked_{first}_{second}"]):
            unstacked = json.dumps([first, second], default=str)
            result = result.copy().assign_attrs(region_dims=unstacked)
            for values in result.variables.values():
                if values.attrs.get("family") == named:
                    values.attrs = values.attrs | {"family": unstacked}
    return result


def with_plain_indexes(labeled: _Labeled) -> _Labeled:
    """With each index that pandas cannot stand in for replaced by the labels that it gives.

    Such an index, as rasterix makes from a transform, lets neither xarray's ``indexes`` nor a
    selection by a list of positions work.
    """
    names = [name for name, index in labeled.xindexes.items() if not _has_labels(index)]
    if not names:
        return labeled
    coords = {name: labeled.coords.variables[name] for name in names}
    plain = {n: xr.Variable(v.dims, v.to_numpy(), v.attrs, v.encoding) for n, v in coords.items()}
    return labeled.drop_vars(names).assign_coords(plain)


def _has_labels(index: xr.Index) -> bool:
    try:
        index.to_pandas_index()
    except TypeError:
        # An index of a scalar coord, such as a CRS, has no labels to give.
        return False
    return True
