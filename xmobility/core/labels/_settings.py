"""Lets each result keep its own attrs when xarray joins it with others.

``concat``, ``merge`` and ``groupby().map`` keep the attrs of the first Dataset only. So every
result also has a variable of ones, its *marker*, whose attr holds a copy of its settings and whose
name is a hash of them, such as ``settings_3f9a1c07``. Results that were made alike share a marker.
Otherwise xarray keeps all the markers, and fills each with NaN where the others' values are. After
any selection, the marker that is still 1 says how those values were made.

A coord would not do. One that differs makes ``merge`` fail, and would follow each variable that is
taken from the result. Text would not do either, since it makes ``round`` and arithmetic fail.
"""

import hashlib
import json
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..engine._keys import token_of
from ._dims import Dims
from ._results import DOUBTS, DRAW_DIMS

# The attrs that say nothing of how to read a result's values. Nor do those that name dims.
_NOT_SETTINGS = (DOUBTS, "seed", "region_noun", "xmobility_format", "xmobility_version")
_PREFIX, _ATTR = "settings_", "xmobility_settings"
# The attr that lists the dims and coords of a result with doubts. Any other one came with a join.
_NAMES = "xmobility_names"


class Settings(NamedTuple):
    """How a result was made."""

    attrs: dict[str, Any]
    #: Each variable, with the kind of its dtype.
    variables: dict[str, str]
    #: The sizes of the method's own dims. A larger size shows that an outer join has padded one.
    sizes: dict[str, int]


def with_marker(result: xr.Dataset, batch: Dims, own: Dims) -> xr.Dataset:
    """The result with its marker, which runs along the ``batch`` dims."""
    result = without_markers(result)
    settings = Settings(
        _settings_among(result.attrs),
        {str(name): v.dtype.kind for name, v in result.items() if not _holds_draws(name)},
        {str(dim): result.sizes[dim] for dim in own if _has_fixed_size(dim)},
    )
    # The user's names for dims, and the types of variables, have no part in the hash.
    # Nor has the rounding error in an attr that was computed, such as the range of a grid.
    rounded = json.loads(json.dumps(settings.attrs), parse_float=lambda text: f"{float(text):.6g}")
    used = {str(dim) for values in result.values() for dim in values.dims}
    hashed = rounded, sorted(size for dim, size in settings.sizes.items() if dim in used)
    digest = hashlib.sha256(json.dumps(hashed, sort_keys=True).encode()).hexdigest()
    # Arithmetic with a bare array works on a result whose variables all have the same dims, so
    # there the marker has them too.
    first, *others = (values.dims for values in result.values())
    if all(dims == first for dims in others) and set(first) <= {*batch, *settings.sizes}:
        batch = first
    ones = np.ones([result.sizes[dim] for dim in batch], np.int8)
    if lazy := [v for v in result.values() if v.chunks is not None]:
        import dask.array

        chunks = tuple(result.chunksizes.get(dim, (result.sizes[dim],)) for dim in batch)
        name = f"settings-{token_of(digest, [v.data.name for v in lazy])}"
        ones = dask.array.ones(ones.shape, dtype=np.int8, chunks=chunks, name=name)
    attrs = {
        "long_name": "1 where the values were made with these settings",
        _ATTR: json.dumps(settings._asdict(), sort_keys=True),
    }
    # A lazy result finds its doubts only when it is computed, so they are no part of the name.
    if DOUBTS in result.attrs:
        names = sorted({*map(str, result.dims), *map(str, result.coords)})
        attrs |= {DOUBTS: result.attrs[DOUBTS], _NAMES: json.dumps(names)}
    return result.assign({_PREFIX + digest[:8]: xr.Variable(batch, ones, attrs)})


def _settings_among(attrs: dict[Any, Any]) -> dict[str, Any]:
    """Those of the attrs that are settings, in the types of JSON."""
    return {
        str(name): np.asarray(value).tolist()
        for name, value in attrs.items()
        if name not in _NOT_SETTINGS and not str(name).endswith(("_dim", "_dims"))
    }


def _holds_draws(name: Hashable) -> bool:
    return str(name).startswith("draws")


def _has_fixed_size(dim: Hashable) -> bool:
    """Whether the size belongs to the estimate, and does not just count regions, draws or steps."""
    return dim not in (*DRAW_DIMS, "sample", "step") and not str(dim).endswith("region")


def markers_of(result: xr.Dataset) -> dict[Hashable, Settings]:
    """The settings of each marker. A result from before there were markers has none."""
    return {
        name: Settings(**json.loads(values.attrs[_ATTR]))
        for name, values in result.variables.items()
        if _ATTR in values.attrs
    }


def without_markers(result: xr.Dataset) -> xr.Dataset:
    """The result with its statistics alone."""
    names = [name for name in result.data_vars if str(name).startswith(_PREFIX)]
    # A marker is known by its name too, since arithmetic may drop its attrs.
    return result.drop_vars([name for name in names if len(str(name)) == len(_PREFIX) + 8])


def settings_in_force(result: xr.Dataset) -> list[Settings]:
    """The settings behind the values that are left. Empty if the attrs are all there is to go by.

    The markers of a result that was never joined are not read, so that it stays lazy.
    """
    markers = markers_of(result)
    if not markers or "method" not in result.attrs:
        return []
    stated = _settings_among(result.attrs)
    if len(markers) == 1:
        ((name, only),) = markers.items()
        if result[name].dtype.kind == "i" or not _differences([only.attrs, stated]):
            return [only._replace(attrs=stated)]
    is_set = (result[list(markers)] > 0).compute()
    found = {name: own for name, own in markers.items() if is_set[name].any()}
    # Results of other methods that were merged in beside this one do not describe its variables.
    alike = [name for name, own in found.items() if own.attrs["method"] == stated["method"]]
    others = [name for name in found if name not in alike]
    if any((is_set[name] & is_set[other]).any() for name in alike for other in others):
        return [found[name] for name in alike]
    return list(found.values())


def differing_settings(result: xr.Dataset) -> list[str]:
    """The attrs in which the results that are joined here differ."""
    return _differences([own.attrs for own in settings_in_force(result)])


def _differences(all_attrs: list[dict[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for attrs in all_attrs for name in attrs)
    return [name for name in names if len({json.dumps(a.get(name)) for a in all_attrs}) > 1]


def has_lost_settings(result: xr.Dataset) -> bool:
    """Whether the attrs are known to be those of another result, and its own are not known.

    That is so for a result without a marker that was joined after one that has a marker.
    """
    stated = _settings_among(result.attrs)
    are_anothers = any(not _differences([own.attrs, stated]) for own in markers_of(result).values())
    if not are_anothers:
        return False
    is_unmarked = not (result[list(markers_of(result))] > 0).to_dataarray("_marker").any()
    return is_unmarked and any(
        values.notnull().any() for values in without_markers(result).values()
    )


def with_own_attrs(result: xr.Dataset) -> xr.Dataset:
    """The result with the attrs of the values that are left. Of several, those of the first."""
    result = with_own_doubts(result)
    in_force = settings_in_force(result)
    if not in_force or not _differences([in_force[0].attrs, _settings_among(result.attrs)]):
        return result
    # An attr that no marker has was added by the user.
    known = {name for own in markers_of(result).values() for name in own.attrs}
    kept = {name: value for name, value in result.attrs.items() if name not in known}
    own = {
        name: np.array(value) if isinstance(value, list) else value
        for name, value in in_force[0].attrs.items()
    }
    result = result.copy()
    result.attrs = kept | own
    return result


def with_own_doubts(result: xr.Dataset) -> xr.Dataset:
    """The result with the doubts of the values that are left, as far as its markers tell.

    Results that share a marker have only the first one's doubts, which are then called so.
    """
    markers = [result[name] for name in markers_of(result)]
    if not any(DOUBTS in marker.attrs for marker in markers):
        return result
    names = {*map(str, result.dims), *(str(n) for n, v in result.coords.items() if not v.ndim)}
    doubts = []
    for marker in markers:
        if DOUBTS in marker.attrs and (len(markers) == 1 or (marker > 0).any()):
            is_joined = names - set(json.loads(marker.attrs[_NAMES]))
            opening = "In the first of the joined results made this way: " if is_joined else ""
            doubts += [opening + doubt for doubt in marker.attrs[DOUBTS].splitlines()]
    result = result.assign_attrs({DOUBTS: "\n".join(doubts)})
    if not doubts:
        del result.attrs[DOUBTS]
    return result


def without_doubts(attrs: dict[Any, Any]) -> dict[Any, Any]:
    """A marker's attrs, for a join that keeps the doubts of all its parts by itself."""
    return {name: value for name, value in attrs.items() if name not in (DOUBTS, _NAMES)}


def marked_dims(result: xr.Dataset) -> Dims:
    """The dims along which the markers run: time, any further dims, and those of a join."""
    markers = markers_of(result)
    dims = (
        dim for name, own in markers.items() for dim in result[name].dims if dim not in own.sizes
    )
    return tuple(dict.fromkeys(dims))


def is_uneven(result: xr.Dataset) -> bool:
    """Whether this joins results that differ in their settings, or in the labels of an own dim."""
    in_force = settings_in_force(result)
    return len(in_force) > 1 or any(_padded_dims(result, own) for own in in_force)


def _padded_dims(result: xr.Dataset, settings: Settings) -> list[str]:
    return [dim for dim, size in settings.sizes.items() if result.sizes.get(dim, 0) > size]


def without_padding(result: xr.Dataset) -> xr.Dataset:
    """One result that was selected from a join, without the others' labels and variables."""
    in_force, markers = settings_in_force(result), markers_of(result)
    if len(in_force) != 1:
        return result
    (own,) = in_force
    others = {name for other in markers.values() for name in other.variables} - set(own.variables)
    result = result.drop_vars(
        [name for name in others if name in result and _is_blank(result[name])]
    )
    padded = _padded_dims(result, own)
    for dim in padded:
        result = result.isel({dim: labels_with_values(result, dim)})
    return with_own_dtypes(result) if padded or len(markers) > 1 else result


def labels_with_values(result: xr.Dataset, dim: Hashable) -> Any:
    """A mask of the labels along the dim at which any variable has a value."""
    along = [values.variable for values in result.values() if dim in values.dims]
    # Some dims have only coords, which keep what a method on the result needs.
    kept = [v for name, v in result.coords.variables.items() if name not in result.xindexes]
    along = along or [values for values in kept if dim in values.dims]
    if not along:
        return np.ones(result.sizes[dim], bool)
    found = {i: v.notnull().any([d for d in v.dims if d != dim]) for i, v in enumerate(along)}
    return np.any([mask.values for mask in xr.Dataset(found).compute().values()], axis=0)


def with_own_dtypes(result: xr.Dataset) -> xr.Dataset:
    """The result with its integers and booleans, which padding with NaN had turned into floats."""
    restored = {}
    for own in settings_in_force(result)[:1]:
        for name, kind in own.variables.items():
            if kind in "biu" and name in result and result[name].dtype.kind in "fO":
                values = result[name].variable
                if (values.astype(np.float64) % 1 == 0).all():
                    restored[name] = values.astype(bool if kind == "b" else np.int64)
    return result.assign(restored)


def _is_blank(values: xr.DataArray) -> bool:
    return bool(values.isnull().all())
