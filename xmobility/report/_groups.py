"""Gives the result of ``groupby().map`` the dim of its groups, where xarray did not.

If a method returns anything for each region, xarray joins the groups' results along the regions,
and repeats each group's estimates at every one of its regions. Groups of periods fare the same.
"""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from ..core._types import Array
from ..core.labels._dims import Dims
from ..core.labels._names import region_names
from ..core.labels._results import COVERAGE, HALF_LIVES, check_names_are_free
from ..core.labels._settings import marked_dims, markers_of, without_markers
from ._layout import DimRoles
from ._record import REGION, TIME, Record

# What the groups' dim is called if no coord tells them apart.
_UNNAMED = "subset"
_OWN_COORDS = (*HALF_LIVES, "sample_start", "sample_end")


def with_group_dim(result: xr.Dataset, record: Record, name: Hashable = None) -> xr.Dataset:
    """The result along a dim of groups, or as it is if its estimates are not those of groups.

    ``name`` is the coord of the groups. By default it is the one that the estimates follow.
    """
    for role, dims in _repeated_along(result, record, name).items():
        own = [v for v in result if role in (record.dims_of(v) or ())]
        shared = [v for v in result if v not in own and set(dims) <= set(result[v].dims)]
        if name is not None:
            codes, labels = pd.factorize(_in_a_row(result[name], result, dims), sort=True)
            return _regrouped(result, shared, dims, codes, pd.Index(labels, name=name))
        # Only counts and settings differ between the parts of a joined map, which stays one map.
        estimates = [v for v in without_markers(result[shared]) if v not in COVERAGE]
        codes = _distinct_estimates(result[estimates], dims) if estimates else np.zeros(1, int)
        if codes.max() > 0:
            return _regrouped(result, shared, dims, *_named(result, dims, codes))
    return result


def coord_of_joined_maps(result: xr.Dataset, record: Record) -> Hashable:
    """The coord of the groups, if this is one map whose parts were each measured on their own.

    It is the coord whose groups best fit the counts of regions, which the join has kept.
    """
    dims = _repeated_along(result, record, None).get(REGION)
    if not dims or "n_regions" not in result or not set(dims) <= set(result["n_regions"].dims):
        return None
    space = DimRoles.of(without_markers(result), record).space
    stored = result["n_regions"].fillna(0)
    counts = _in_a_row(stored.max([dim for dim in stored.dims if dim not in dims]), result, space)
    spare = {}
    for name, coord in result.coords.items():
        if coord.ndim and name not in dims and set(coord.dims) <= set(dims):
            labels = _in_a_row(coord, result, space)
            groups = pd.Series(counts).groupby(labels, sort=False).agg(["min", "max", "size"])
            fits = (groups["min"] == groups["max"]) & (groups["max"] <= groups["size"])
            if len(groups) > 1 and fits.all():
                spare[name] = int((groups["size"] - groups["max"]).sum())
    best = [name for name in spare if spare[name] == min(spare.values())]
    return best[0] if len(best) == 1 else None


def _repeated_along(result: xr.Dataset, record: Record, name: Hashable) -> dict[str, Dims]:
    """The dims of regions, and of pooled periods, along which a join has repeated single values."""
    statistics = without_markers(result)
    if not statistics.data_vars or not all(result.sizes.values()):
        return {}
    layout = DimRoles.of(statistics, record)
    # A result from before there were markers has its count of regions along the same dims.
    repeated = marked_dims(result) or getattr(result.get("n_regions"), "dims", ())
    roles = [REGION, TIME] if record.pooled and record.variables_along(TIME) else [REGION]
    found = {role: tuple(d for d in layout.dims_for(role) if d in repeated) for role in roles}
    return {
        role: dims
        for role, dims in found.items()
        if dims and (name is None or set(result[name].dims) <= set(dims))
    }


def _in_a_row(values: xr.DataArray, result: xr.Dataset, dims: Dims) -> Array:
    return values.variable.set_dims({dim: result.sizes[dim] for dim in dims}).to_numpy().ravel()


def _distinct_estimates(estimates: xr.Dataset, dims: Dims) -> Array:
    """A code for each region, the same where the estimates are, and -1 where there are none."""
    numbers = estimates[[name for name, v in estimates.items() if v.dtype.kind in "biuf"]]
    if not numbers.data_vars:
        return np.zeros(1, int)
    others = [dim for dim in numbers.dims if dim not in dims]
    # Extremes are exact, where sums would depend on the order of adding. Blanks do not count.
    with np.errstate(invalid="ignore"):
        filled = numbers.astype(np.float64).where(np.isfinite)
    ends = filled.fillna(-np.inf).max(others), -filled.fillna(np.inf).min(others)
    rows = np.stack([_in_a_row(v, estimates, dims) for end in ends for v in end.values()], axis=1)
    has_values = np.isfinite(rows).any(axis=1)
    codes = np.full(len(rows), -1)
    # A mask that differs from one period to the next also gives regions different extremes.
    if has_values.any() and _differ_where_present(filled, dims):
        codes[has_values] = pd.MultiIndex.from_arrays(rows[has_values].T).factorize()[0]
    return codes


def _differ_where_present(numbers: xr.Dataset, dims: Dims) -> bool:
    differ = numbers.fillna(-np.inf).max(dims) > numbers.fillna(np.inf).min(dims)
    return any(bool(values.any()) for values in differ.values())


def _named(result: xr.Dataset, dims: Dims, codes: Array) -> tuple[Array, pd.Index]:
    """The groups by the coord that divides the regions as these codes do, or by their first one."""
    has_group = codes >= 0
    for name, coord in result.coords.items():
        if not coord.ndim or name in dims or not set(coord.dims) <= set(dims):
            continue
        try:
            own, labels = pd.factorize(_in_a_row(coord, result, dims)[has_group], sort=True)
        except TypeError:  # shapes, which have no order
            continue
        n_pairs = len(set(zip(own, codes[has_group], strict=True)))
        if own.min() >= 0 and n_pairs == len(labels) == codes.max() + 1:
            codes = codes.copy()
            codes[has_group] = own
            return codes, pd.Index(labels, name=name)
    check_names_are_free([_UNNAMED], [*result.variables, *result.dims])
    _, firsts, sizes = np.unique(codes[has_group], return_index=True, return_counts=True)
    names = region_names(result, dims, np.flatnonzero(has_group)[firsts])
    labels = [f"{name} and {size - 1:,} more" for name, size in zip(names, sizes, strict=True)]
    return codes, pd.Index(labels, dtype=object, name=_UNNAMED)


def _regrouped(
    result: xr.Dataset, shared: list[Hashable], dims: Dims, codes: Array, labels: pd.Index
) -> xr.Dataset:
    """Take the ``shared`` variables once for each group, and blank the others outside it."""
    name, shape = labels.name, [result.sizes[dim] for dim in dims]
    if name in result.sizes or name in {
        d for own in markers_of(result).values() for d in own.sizes
    }:
        check_names_are_free([name], [name])
    numbers, firsts = np.unique(codes, return_index=True)
    places = np.unravel_index(firsts[numbers >= 0], shape)
    first = {dim: xr.Variable([name], own) for dim, own in zip(dims, places, strict=True)}
    is_inside = xr.Variable([name], np.arange(len(labels))) == xr.Variable(
        dims, codes.reshape(shape)
    )
    variables = {}
    for key, values in result.items():
        if key in shared:
            variables[key] = values.variable.isel(first).transpose(name, ...)
        else:
            inside = values.variable.where(is_inside).transpose(name, ...)
            variables[key] = xr.Variable(inside.dims, inside.data, values.attrs, values.encoding)
    coords = result.coords.to_dataset().drop_vars([name], errors="ignore")
    # A coord that differed between the groups' results was repeated along the regions too.
    for key, coord in coords.variables.items():
        is_joined = key in _OWN_COORDS and set(dims) <= set(coord.dims)
        if is_joined:
            coords = coords.assign_coords({key: coord.isel(first)})
    return coords.assign_coords({name: labels}).assign(variables).assign_attrs(result.attrs)
