"""Finds the role of each dim of a result: regions, time, the method's own, or broadcast."""

import json
from collections.abc import Hashable
from dataclasses import dataclass

import xarray as xr

from ..core.labels._dims import Dims, find_dims, is_time
from ..core.labels._joins import VARIABLE
from ..core.labels._names import is_period
from ..core.labels._results import DRAW_DIMS
from ._record import REGION, TIME, Record


@dataclass(frozen=True)
class DimRoles:
    """The roles of a result's dims. Any other dim was broadcast, as a sector is."""

    #: The dim of regions, or a raster's two. Empty if no values are by region.
    space: Dims
    #: A dim, a scalar coord, or None.
    time: Hashable
    #: For each dim that the method made, outermost first, what it is called in this result.
    own: dict[str, Hashable]

    @classmethod
    def of(cls, result: xr.Dataset, record: Record) -> "DimRoles":
        own = _own_dims(result, record)
        space = _space_dims(result, record, tuple(own.values()))
        used = known_dims(result, record)
        others = tuple(dim for dim in used if dim not in (*space, *own.values()))
        return cls(space, _time(result, record, others), own)

    def dims_for(self, role: str) -> Dims:
        """The result's dims for REGION, TIME or the name of an own dim."""
        if role == REGION:
            return self.space
        dim = self.time if role == TIME else self.own.get(role)
        return () if dim is None else (dim,)


def known_dims(result: xr.Dataset, record: Record) -> Dims:
    """The dims of the record's own variables, which leaves out those of any that were merged in."""
    names = [name for name in result if name == record.main or record.dims_of(name) is not None]
    return tuple(dict.fromkeys(dim for name in names or result for dim in result[name].dims))


def named_region_dims(result: xr.Dataset) -> list[str]:
    """What the regions' dims were called when the result was made. Early files do not say."""
    return json.loads(result.attrs.get("region_dims", "[]"))


def is_one_region(result: xr.Dataset) -> bool:
    """Whether a single region was selected, which leaves its label as a scalar coord."""
    named = named_region_dims(result)
    return bool(named) and all(name in result.coords and not result[name].ndim for name in named)


def _own_dims(result: xr.Dataset, record: Record) -> dict[str, Hashable]:
    found: dict[str, Hashable] = {}
    for dim in record.dims:
        if dim.found_by in result.coords:
            if result[dim.found_by].ndim:
                found[dim.name] = result[dim.found_by].dims[-1]
        elif dim.name in result.dims:
            found[dim.name] = dim.name
    return found | {dim: dim for dim in DRAW_DIMS if dim in result.dims}


def _space_dims(result: xr.Dataset, record: Record, own: Dims) -> Dims:
    """The dims along which the regions lie, also after they were stacked or renamed."""
    by_region = [name for name in record.variables_along(REGION) if name in result]
    if not by_region:
        return ()
    values, named = result[by_region[0]], named_region_dims(result)
    if named and set(named) <= {*values.dims, *values.coords}:
        return tuple(dict.fromkeys(dim for name in named for dim in values[name].dims))
    try:
        # An empty array has the dims and the coords to be recognized by, and needs no first label.
        bare = values.coords.to_dataset().drop_dims(own, errors="ignore")
        sizes = {dim: size for dim, size in values.sizes.items() if dim not in own}
        probe = xr.DataArray(xr.Variable((), 0).set_dims(sizes), bare.coords)
        space = find_dims(probe, need_time=False)[0]
    except ValueError:
        return ()
    # After a mean over the regions, or over a raster's rows, a dim that is left is not theirs.
    if len(space) < len(named) or _is_batch(result, space):
        return ()
    return space


def _is_batch(result: xr.Dataset, dims: Dims) -> bool:
    """Whether the count of regions runs over these dims, and is more than they could hold."""
    counts = result.get("n_regions")
    if counts is None or not set(dims) <= set(counts.dims) or not counts.size:
        return False
    return len(dims) == 1 and bool(counts.max() > result.sizes[dims[0]])


def _time(result: xr.Dataset, record: Record, others: Dims) -> Hashable:
    """The dim or the scalar coord of periods, if any. ``others`` are the dims that could be it."""
    over_time = [name for name in record.variables_along(TIME) if name in result]
    if record.pooled and not over_time:
        # Pooled results that were concatenated along time are separate fits, as for any other dim.
        others = ()
    elif "time_end" in result.coords and result["time_end"].ndim == 1:
        return result["time_end"].dims[0]
    for dim in others:
        if is_time(result[dim], dim) or dim == result.attrs.get("time_dim"):
            return dim
    for name, coord in result.coords.items():
        if not coord.ndim and name != "time_end" and is_period(coord):
            return name
    if over_time and record.main in result:
        for dim in others:
            if dim in result[over_time[0]].dims and dim not in result[record.main].dims:
                return dim
    # Where no pair of periods was compared, a lone dim was most likely time by another name.
    if len(others) == 1 and not {"lag", "n_periods"} & set(result.attrs):
        return others[0] if _could_be_periods(result[others[0]]) else None
    return None


def _could_be_periods(labels: xr.DataArray) -> bool:
    """Whether the labels are numbers or have one each, as "wave 2" has and "north" has not."""
    if labels.name == VARIABLE or labels.dtype == bool:
        return False
    return all(any(letter.isdigit() for letter in str(label)) for label in labels.values)
