"""Decides which value of a companion belongs to which region, period or class.

A companion is any variable that is passed beside the data: population, covariates, regimes or
clusters. Labels and dim names decide where there are any, and position where there are none.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import quote, quote_all, warn
from .._types import Array
from ..engine._samples import Coding
from ..geo._axes import is_map_axis
from ._dims import Dims, labels_of, likely_space, stacked_axes
from ._missing import coding_of
from ._periods import match_periods
from ._regions import Regions, check_unique


@dataclass(frozen=True)
class Companion:
    """A companion's values as they are stored, with the regions along the last axis."""

    #: What to call it in a message.
    argument: str
    #: A NumPy or dask array, or a pandas array if there are no further dims.
    values: Any
    #: The regions' labels, if it has any.
    labels: pd.Index | None = None
    #: The dims before the regions, such as time, each with its labels if it has any.
    further: Mapping[Hashable, pd.Index | None] = field(default_factory=dict)
    coding: Coding = field(default_factory=Coding)
    attrs: Mapping[Hashable, Any] = field(default_factory=dict)

    def decoded(self) -> Any:
        """The values in one flat array in memory, with gaps as missing. Integers stay integers."""
        if isinstance(self.values, pd.api.extensions.ExtensionArray):
            return self.values
        values = np.asarray(self.values).ravel()
        if self.coding == Coding():
            return values
        values, present = self.coding.decode(values)
        return pd.Series(pd.array(values)).where(present).array

    def numbers(self) -> Any:
        """The values as floats, with NaN for what is missing. A dask array stays lazy."""
        values = self.values
        try:
            if isinstance(values, pd.api.extensions.ExtensionArray) or values.dtype == object:
                objects = np.asarray(values, object)
                return np.where(pd.isna(objects), np.nan, objects).astype(np.float64)
            if self.coding != Coding():
                masked = self.coding.masked
                values = values.map_blocks(masked) if hasattr(values, "dask") else masked(values)
            return values.astype(np.float64)
        except (TypeError, ValueError):
            raise TypeError(
                f"{self.argument} must hold numbers. Convert it with astype(float)."
            ) from None

    def select(
        self, dim: Hashable, wanted: pd.Index, *, is_time: bool
    ) -> tuple["Companion", Array]:
        """The values at these labels of a further dim, and a mask of the labels that it has."""
        offered, axis = self.further[dim], list(self.further).index(dim)
        assert offered is not None
        check_unique(offered, f"The dim {quote(dim)} of {self.argument}")
        positions = match_periods(wanted, offered) if is_time else offered.get_indexer(wanted)
        values = self.values[(slice(None),) * axis + (np.maximum(positions, 0),)]
        return replace(self, values=values, further={**self.further, dim: wanted}), positions >= 0


def align(given: Any, argument: str, data: xr.DataArray, regions: Regions) -> Companion:
    """A companion with its regions in the data's order. Text names one of the data's coords."""
    if isinstance(given, str):
        if given not in data.coords:
            raise ValueError(
                f"{argument}={quote(given)} is not a coordinate of the array. Use one of "
                f"{quote_all(data.coords)}, or pass the values themselves."
            )
        given = data.coords[given]
    if isinstance(given, pd.DataFrame):
        given = _from_wide_table(given, data, regions)
    given = _in_usual_form(given, argument)
    if isinstance(given, xr.DataArray):
        given = _over_all_cells(_at_selected_labels(given, argument, data), argument, data, regions)
    if isinstance(given, xr.DataArray) and not _is_bare_grid(given, data):
        companion = _from_dataarray(given, argument, _space_beside(given, argument, data, regions))
    elif isinstance(given, pd.Series):
        companion = read_companion(given, argument)
    else:
        companion = _by_position(given, argument, data, regions)
    positions = regions.locate(companion.labels, companion.values.shape[-1], argument)
    if positions is None:
        return companion
    values = companion.values
    values = values[..., positions] if companion.further else values[positions]
    return replace(companion, values=values, labels=regions.labels)


def _from_wide_table(table: pd.DataFrame, data: xr.DataArray, regions: Regions) -> Any:
    """A table of regions by periods, or by another of the data's dims, as a labeled array.

    Either may run down the rows. Any other table is returned as it is.
    """
    if regions.is_raster or 1 in table.shape:
        return table
    (space,) = regions.dims
    others = {
        name: _labels_at(data, name)
        for name, coord in data.coords.items()
        if name != space and (name in data.dims or not coord.ndim) and coord.dtype.kind != "V"
    }

    def count_regions(labels: pd.Index) -> int:
        own = pd.RangeIndex(regions.size) if regions.labels is None else regions.labels
        return int(own.isin(labels).sum()) if own.nlevels == labels.nlevels else 0

    frame = table if count_regions(table.index) >= count_regions(table.columns) else table.T
    if frame.columns.nlevels > 1 or not frame.columns.is_unique:
        return table
    for name, wanted in others.items():
        if wanted.nlevels == 1 and (match_periods(wanted, frame.columns) >= 0).any():
            values = xr.DataArray(
                frame.to_numpy(), {name: frame.columns.rename(name)}, (space, name)
            )
            if frame.index.nlevels > 1:
                return values.assign_coords(
                    xr.Coordinates.from_pandas_multiindex(frame.index, space)
                )
            return values.assign_coords({space: frame.index.rename(space)})
    return table


def _labels_at(data: xr.DataArray, name: Hashable) -> pd.Index:
    """The labels of a dim, or the one label that was selected along it."""
    return labels_of(data if name in data.dims else data.coords[name].expand_dims(name), name)


def _at_selected_labels(given: xr.DataArray, argument: str, data: xr.DataArray) -> xr.DataArray:
    """The companion at the data's period, or sector, if the data is a selection of one."""
    for dim in given.dims:
        offered = labels_of(given, dim)
        if dim not in data.coords or data.coords[dim].ndim or offered is None or len(offered) == 1:
            continue
        check_unique(offered, f"The dim {quote(dim)} of {argument}")
        wanted = _labels_at(data, dim)
        (position,) = match_periods(wanted, offered)
        if position < 0:
            raise ValueError(
                f"The data is that of {dim} = {quote(wanted[0])}, which {argument} lacks: it has "
                f"{quote_all(offered, 3)}. Select the one to use, with .sel({dim}=...)."
            )
        given = given.isel({dim: position})
    return given


def _over_all_cells(
    given: xr.DataArray, argument: str, data: xr.DataArray, regions: Regions
) -> xr.DataArray:
    """A companion along only the rows or only the columns of a raster, repeated along the other."""
    axes = regions.dims if regions.is_raster else stacked_axes(data, regions.dims[0]) or ()
    along = [dim for dim in axes if dim in given.dims]
    if len(along) != 1 or not set(given.dims) <= {*axes, *data.dims}:
        return given
    (lacking,) = (dim for dim in axes if dim not in along)
    if lacking in given.coords:
        raise ValueError(
            f"{argument} was selected at one {quote(lacking)}. Pass the whole raster, or to repeat "
            f"these values along it, .drop_vars({quote(lacking)})."
        )
    if not regions.is_raster:
        return given.expand_dims({lacking: np.unique(data.coords[lacking])})
    labels = regions.indexes[regions.dims.index(lacking)]
    return given.expand_dims({lacking: data.sizes[lacking] if labels is None else labels})


def read_companion(given: Any, argument: str) -> Companion:
    """A companion in its own order, for when there is no data to align it with."""
    given = _in_usual_form(given, argument)
    if isinstance(given, xr.DataArray):
        return _from_dataarray(given, argument, _own_space(given, argument))
    if isinstance(given, pd.Series):
        check_unique(given.index, argument)
        return Companion(argument, given.array, given.index)
    return Companion(argument, given if given.ndim == 1 else given.reshape(-1))


def _in_usual_form(given: Any, argument: str) -> Any:
    """A DataArray, a Series, or an array without labels."""
    if isinstance(given, xr.DataArray | pd.Series | pd.api.extensions.ExtensionArray):
        return given
    if isinstance(given, xr.Variable):
        return xr.DataArray(given)
    if isinstance(given, pd.DataFrame):
        return given.iloc[:, 0] if given.shape[1] == 1 else given.to_numpy()
    if isinstance(given, Mapping) and not isinstance(given, xr.Dataset):
        return pd.Series(dict(given))
    if isinstance(given, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(given), np.array(None), given.data)
    if isinstance(given, list | tuple | range | pd.Index):
        nested = len(given) > 0 and isinstance(given[0], list | np.ndarray)
        return np.asarray(given) if nested else pd.Series(given).array
    if getattr(given, "ndim", 0) > 0:
        return given if hasattr(given, "dask") else np.asarray(given)
    raise TypeError(
        f"{argument} must give each region's value, as a DataArray, Series, mapping or array, not "
        f"{type(given).__name__}. For a coordinate of the data, pass da['name']."
    )


def _is_bare_grid(given: xr.DataArray, data: xr.DataArray) -> bool:
    """Whether neither names nor labels tell its rows from its columns, as in ``dim_0, dim_1``."""
    return given.ndim == 2 and not any(
        dim in data.dims or dim in given.coords or is_map_axis(given, dim, "X")
        for dim in given.dims
    )


def _space_beside(given: xr.DataArray, argument: str, data: xr.DataArray, regions: Regions) -> Dims:
    """The companion's dims of regions, in the order of the data's. Their names may differ."""
    if set(regions.dims) <= set(given.dims):
        return regions.dims
    shared = [dim for dim in given.dims if dim in data.dims and dim not in regions.dims]
    if given.ndim == 1 and not shared:
        return given.dims
    own = [dim for dim in given.dims if dim not in shared and given.sizes[dim] > 1]
    if not own or (len(own) == 1 and own[0] in regions.dims):
        raise ValueError(
            f"{argument} has the dims {quote(given.dims)}. It needs the regions', and may have "
            f"the data's others: {quote(data.dims)}."
        )
    space = _own_space(given.isel({dim: 0 for dim in given.dims if dim not in own}), argument)
    if regions.is_raster and is_map_axis(data, regions.dims[0], "X") != is_map_axis(
        given, space[0], "X"
    ):
        return space[::-1]
    return space


def _own_space(given: xr.DataArray, argument: str) -> Dims:
    space = given.dims if given.ndim == 1 else likely_space(given)
    if len(space) not in (1, 2):
        raise ValueError(
            f"{argument} must have one dim of regions, or the two dims of a raster, but its dims "
            f"are {quote(given.dims)}. Pass one value for each region."
        )
    return space


def _from_dataarray(given: xr.DataArray, argument: str, space: Dims) -> Companion:
    labels = Regions.of(given, space).labels
    if not isinstance(given.dtype, np.dtype) and given.ndim == 1:
        return Companion(argument, given.to_series().array, labels)
    further = {dim: labels_of(given, dim) for dim in given.dims if dim not in space}
    variable = given.variable.transpose(*further, *space)
    values = variable.to_numpy() if variable.chunks is None else variable.data
    values = values.reshape(*values.shape[: len(further)], -1)
    return Companion(argument, values, labels, further, coding_of(given), given.attrs)


def _by_position(given: Any, argument: str, data: xr.DataArray, regions: Regions) -> Companion:
    """A companion without labels. A grid's axes are taken in the order of the data's own dims."""
    if isinstance(given, xr.DataArray):
        plain = _by_position(given.data, argument, data, regions)
        return replace(plain, coding=coding_of(given), attrs=given.attrs)
    stored_dims = tuple(dim for dim in data.dims if dim in regions.dims)
    stored_shape = tuple(data.sizes[dim] for dim in stored_dims)
    shape = _without_ones(given.shape)
    if len(shape) < 2:
        if stored_dims != regions.dims and min(regions.shape) > 1 and shape == (regions.size,):
            warn(
                f"{argument} is flat, and is read in the order {quote(regions.dims)}, but the data "
                f"is transposed: {quote(stored_dims)}. Pass an array of shape {stored_shape}, or "
                "a DataArray."
            )
    elif shape == stored_shape:
        given = given.reshape(shape)
        if stored_dims != regions.dims:
            given = given.T
    elif shape != regions.shape and not _is_stacked_grid(shape, regions):
        raise ValueError(
            f"{argument} has shape {given.shape}, but the data's {quote(stored_dims)} has "
            f"{stored_shape}. Pass an array of that shape, or a labeled DataArray."
        )
    return Companion(argument, given if given.ndim == 1 else given.reshape(-1))


def _without_ones(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size for size in shape if size != 1)


def _is_stacked_grid(shape: tuple[int, ...], regions: Regions) -> bool:
    """Whether one dim of regions could be the cells of a grid of this shape, row by row."""
    if regions.is_raster or np.prod(shape) != regions.size:
        return False
    return getattr(regions.labels, "levshape", shape) == shape


def align_class_table(table: Any, argument: str, classes: list[Any]) -> Array:
    """A square table, such as one of costs, with its rows and columns in the classes' order."""
    if isinstance(table, xr.DataArray):
        table = table.to_pandas()
    values = np.asarray(table)
    axes = table.axes if isinstance(table, pd.DataFrame) else [None, None]
    places = [_class_positions(axis, argument, classes) for axis in axes]
    for own, other in ((0, 1), (1, 0)):
        if places[own] is None and isinstance(axes[own], pd.RangeIndex):
            places[own] = places[other]  # only one axis was given labels
    if places[0] is not None and places[1] is not None:
        return values[np.ix_(places[0], places[1])]
    numbered = [axis is None or isinstance(axis, pd.RangeIndex) for axis in axes]
    if len(values) != len(classes) or not all(numbered):
        raise ValueError(
            f"{argument} needs a row and a column for each of the classes {quote_all(classes)}."
        )
    if axes[0] is None or axes[1] is None:
        return values
    # pandas' default numbers count the classes, in whichever direction they run.
    return values[np.ix_(axes[0].argsort(), axes[1].argsort())]


def _class_positions(axis: pd.Index | None, argument: str, classes: list[Any]) -> Array | None:
    """Each class's position along a table's axis, if it has them all."""
    if axis is None:
        return None
    check_unique(axis, argument)
    positions = axis.get_indexer(classes)
    if positions.min() < 0 and axis.inferred_type == "string":
        # A file's header makes text of numbers.
        positions = axis.get_indexer([str(label) for label in classes])
    return positions if positions.min() >= 0 else None
