"""Compares a result with its record, to find what xarray has done to it since it was made.

A result is a plain Dataset, so it may have been masked, joined, averaged, cast or stacked. The
invariant is that each variable has the dims that its record lists, and no others but the broadcast
ones. What ``where`` and ``concat`` have only repeated along a dim is put back. Any other variable
that breaks the invariant is marked as unusable, with the reason, and no reading or figure sees it.
"""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import quote, quote_all
from ..core.labels._dims import Dims, is_time
from ..core.labels._names import is_period
from ..core.labels._results import COVERAGE, DRAW_DIMS
from ._layout import DimRoles, is_one_region, known_dims, named_region_dims
from ._record import REGION, TIME, Record

MASKED = (
    "Part of this result is blank, as after where(). Counts and corrections cover only the rest."
)
_JOINED = (
    "This joins results for different regions. Each was measured against its own regions only."
)
_MAYBE_AVERAGED = (
    "Its counts have turned into floats, as they do in mean(). If it is an average of results, "
    "do not read it as one result."
)
_MAYBE_REDUCED = (
    "It has no period's label. If it is a sum or an extreme over time, do not read it as one "
    "transition."
)
_AVERAGED = "it was averaged, as by mean(). Select with .sel instead"


@dataclass
class Condition:
    """What has happened to a result."""

    #: The variables that no longer mean what the record says, each with the cause and the remedy.
    unusable: dict[Hashable, str] = field(default_factory=dict)
    #: Whether values were blanked.
    masked: bool = False
    #: Why the result as a whole has no reading, though its values can still be drawn.
    unreadable: str | None = None
    #: What a summary must caution against.
    doubts: list[str] = field(default_factory=list)
    #: The periods that were left out of the view for being wholly blank.
    n_blank_periods: int = 0


def restore(result: xr.Dataset, record: Record) -> tuple[xr.Dataset, DimRoles, Condition]:
    """The result with its variables' own dims, the roles of its dims, and what else was found."""
    result = _with_periods_as_dim(_with_numbers(result))
    layout, condition = DimRoles.of(result, record), Condition()
    if not all(result.sizes[dim] for dim in known_dims(result, record) if dim not in layout.own):
        return result, layout, condition
    restored = _without_repeats(result, record, layout, condition)
    was_broadcast = any(restored[name].ndim < result[name].ndim for name in result)
    _check_stacking(restored, condition)
    _check_own_labels(restored, layout, condition)
    _check_counts(restored, record, layout, condition, was_broadcast)
    _check_pvalues(restored, record, layout, condition)
    if condition.masked:
        condition.doubts.append(MASKED)
    return restored, layout, condition


def lacking_dims(
    result: xr.Dataset, record: Record, layout: DimRoles, variable: Hashable
) -> list[str]:
    """Those of a variable's listed dims that it no longer has, apart from the optional ones."""
    lacking = []
    for role in record.dims_of(variable) or ():
        own, dims = record.dim(role), layout.dims_for(role)
        is_present = bool(dims) and set(dims) <= set(result[variable].dims)
        if not is_present and not (own and own.optional):
            lacking.append(role)
    return lacking


def describe_dims(roles: list[str]) -> str:
    """Those dims in words, for a message."""
    words = {REGION: "the regions", TIME: "time"}
    return " and ".join(words.get(role) or quote(role) for role in roles)


def _with_numbers(result: xr.Dataset) -> xr.Dataset:
    """Masking turns booleans into objects. This makes floats of them, with NaN for the blanks."""
    numbers = {}
    for name, values in result.items():
        if values.dtype == object and values.size:
            sample = values.to_numpy().ravel()
            if pd.api.types.infer_dtype(sample) in ("boolean", "floating", "integer", "empty"):
                numbers[name] = values.variable.astype(np.float64)
    return result.assign(numbers) if numbers else result


def _with_periods_as_dim(result: xr.Dataset) -> xr.Dataset:
    """Single transitions that were concatenated along a new dim run over their periods again."""
    if "time_end" not in result.coords or result["time_end"].ndim != 1:
        return result
    (dim,) = result["time_end"].dims
    if is_time(result[dim], dim) or isinstance(result.indexes.get(dim), pd.MultiIndex):
        return result
    for name, coord in result.coords.items():
        if name == "time" and coord.dims == (dim,):
            return result.swap_dims({dim: name})
    return result


def _without_repeats(
    result: xr.Dataset, record: Record, layout: DimRoles, condition: Condition
) -> xr.Dataset:
    """Take from each variable the dims that it should not have, if it only repeats along them."""
    listed = [name for name in result if record.dims_of(name) is not None or name in COVERAGE]
    restored = {}
    for name, values in result.items():
        extra = _extra_dims(result, record, layout, name)
        if not extra:
            continue
        # ``where`` and ``concat`` give their dims to all variables. If the record's own do not all
        # have them, this is one that the user added, and it stays as it is.
        if name not in listed and not all(set(extra) <= set(result[n].dims) for n in listed):
            continue
        single = _single_value(values.variable, extra)
        if single is None:
            condition.unusable[name] = (
                f"{quote(name)} differs along {quote_all(extra)}, as when results are joined by "
                "concat() or groupby().map(), or a dim is renamed. Use each result on its own, or "
                "join them along a new dim"
            )
        else:
            restored[name] = single
            condition.masked |= bool((values.variable.isnull() & single.notnull()).any())
    result = result.assign(restored) if restored else result
    return _with_one_end(result, layout, condition)


def _extra_dims(result: xr.Dataset, record: Record, layout: DimRoles, name: Hashable) -> Dims:
    """The dims that a variable has, and that its record does not give it."""
    if str(name).startswith("draws"):  # their dims are those of whichever statistic was drawn
        return ()
    roles = [*(record.dims_of(name) or ()), *([] if record.pooled else [TIME])]
    allowed = {dim for role in roles for dim in layout.dims_for(role)}
    with_a_role = {*layout.space, layout.time, *layout.own.values()}
    allowed |= set(known_dims(result, record)) - with_a_role
    return tuple(dim for dim in result[name].dims if dim not in allowed)


def _single_value(values: xr.Variable, dims: Dims) -> xr.Variable | None:
    """The one value that is repeated along the dims, apart from blanks. None if there are more."""
    if values.dtype.kind not in "biufmM" or not all(values.sizes[dim] for dim in dims):
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN", RuntimeWarning)
        ends = xr.Dataset({"low": values.min(dims), "high": values.max(dims)}).compute()
    single = ends["high"].variable
    if not single.equals(ends["low"].variable):
        return None
    return xr.Variable(single.dims, single.data, values.attrs, values.encoding)


def _with_one_end(result: xr.Dataset, layout: DimRoles, condition: Condition) -> xr.Dataset:
    """The coord ``time_end`` along time alone. Unstacking and concatenating broadcast it."""
    if "time_end" not in result.coords or result["time_end"].ndim < 2:
        return result
    ends = result["time_end"].variable
    single = _single_value(ends, tuple(dim for dim in ends.dims if dim != layout.time))
    if single is not None:
        return result.assign_coords(time_end=single)
    condition.unreadable = "its transitions end in different periods. Select one result first"
    return result


def _check_stacking(result: xr.Dataset, condition: Condition) -> None:
    """Mark all variables along a dim that stacks regions or time with a dim of another role."""
    region_dims = set(named_region_dims(result))
    for dim, index in result.indexes.items():
        if dim not in result.dims or dim in region_dims or not isinstance(index, pd.MultiIndex):
            continue
        roles: set[str | None] = set()
        for level in index.names:
            if level in region_dims:
                roles.add(REGION)
            else:
                roles.add(TIME if is_period(result[level]) else None)
        if len(roles) > 1:
            cause = f"{quote(dim)} stacks {quote_all(index.names)}. Call .unstack() first"
            condition.unusable |= {name: cause for name in result if dim in result[name].dims}


def _check_own_labels(result: xr.Dataset, layout: DimRoles, condition: Condition) -> None:
    """Mark all variables along one of the method's own dims whose labels now repeat."""
    for role, dim in layout.own.items():
        if role in DRAW_DIMS or dim not in result.indexes or result.indexes[dim].is_unique:
            continue
        cause = (
            f"the labels of {quote(dim)} repeat, as when results are joined by concat(). Use each "
            "result on its own, or join them along a new dim"
        )
        condition.unusable |= {name: cause for name in result if dim in result[name].dims}


def _check_counts(
    result: xr.Dataset, record: Record, layout: DimRoles, condition: Condition, was_broadcast: bool
) -> None:
    """Read the traces that masks, joins and averages leave in the count of regions."""
    if "n_regions" not in result or record.dims_of("n_regions") is not None:
        return
    counts = result["n_regions"]
    if "n_regions" in condition.unusable or _has_more_regions(result, record, layout):
        condition.unusable.setdefault("n_regions", _JOINED)
        condition.doubts.append(_JOINED)
        return
    lost_time = layout.time is None and not record.pooled and "n_transitions" not in result
    if counts.dtype.kind != "f":
        if lost_time and "lag" in result.attrs:
            condition.doubts.append(_MAYBE_REDUCED)
        return
    counts = counts.compute()
    condition.masked |= bool(counts.isnull().any())
    if was_broadcast or condition.masked:
        return
    if lost_time or (counts % 1).any():
        condition.unreadable = _AVERAGED
        for name, values in result.items():
            if _is_pvalue(name) or name in record.classes or "flag_values" in values.attrs:
                condition.unusable[name] = _AVERAGED
    else:
        condition.doubts.append(_MAYBE_AVERAGED)


def _has_more_regions(result: xr.Dataset, record: Record, layout: DimRoles) -> bool:
    """Whether more regions have values than were measured together. A lazy result is not read."""
    names = [name for name in record.variables_along(REGION) if name in result]
    if record.pooled or not layout.space or not names or result[names[0]].chunks is not None:
        return False
    values, counts = result[names[0]], result["n_regions"]
    if values.dtype.kind != "f" or counts.dtype.kind not in "iuf":
        return False
    return bool((values.count(layout.space) > counts).any())


def _check_pvalues(
    result: xr.Dataset, record: Record, layout: DimRoles, condition: Condition
) -> None:
    """Mark what a cast has rounded away, and the p-values that were reduced along a dim."""
    for name, values in result.items():
        if name in record.labels:
            continue
        needs_floats = _is_pvalue(name) or (name == record.main and not record.main_is_whole)
        if values.dtype.kind not in ("f" if needs_floats else "biuf"):
            condition.unusable[name] = (
                f"{quote(name)} was cast to {values.dtype}. Use the result from before astype()"
            )
        elif _is_pvalue(name):
            lacking = lacking_dims(result, record, layout, name)
            lost = [role for role in lacking if not _was_selected(result, record, role)]
            if lost:
                condition.unusable[name] = (
                    f"{quote(name)} has lost {describe_dims(lost)}, as after mean() or rename(). "
                    "Select with .sel instead"
                )


def _was_selected(result: xr.Dataset, record: Record, role: str) -> bool:
    """Whether one label was chosen along the dim, which leaves that label as a coord."""
    if role == REGION:
        return is_one_region(result)
    own = record.dim(role)
    return own is not None and (own.found_by or own.name) in result.coords


def _is_pvalue(name: Hashable) -> bool:
    return str(name).startswith("pvalue")
