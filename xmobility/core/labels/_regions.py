"""The data's regions, and how other inputs are matched to them by label."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import quote, quote_all
from .._types import Array
from ._dims import Dims, holds_geometry, labels_of

# Enough to name every county that a national adjacency list lacks.
MOST_NAMED = 60


@dataclass(frozen=True)
class Regions:
    """One dim of regions, or a raster's cells taken row by row."""

    dims: Dims
    shape: tuple[int, ...]
    indexes: tuple[pd.Index | None, ...]

    @classmethod
    def of(cls, data: xr.DataArray, dims: Dims) -> "Regions":
        indexes = tuple(labels_of(data, dim) for dim in dims)
        for dim, index in zip(dims, indexes, strict=True):
            check_unique(index, f"The dim {quote(dim)}")
        return cls(dims, tuple(data.sizes[dim] for dim in dims), indexes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_raster(self) -> bool:
        return len(self.dims) == 2

    @cached_property
    def labels(self) -> pd.Index | None:
        """One label for each region, or None if the dim has no coordinate."""
        if not self.is_raster:
            return self.indexes[0]
        axes = [
            pd.RangeIndex(size) if index is None else index
            for index, size in zip(self.indexes, self.shape, strict=True)
        ]
        return cell_labels(axes, self.dims)

    def names(self, positions: Array) -> Array:
        """The regions at these positions as text: coordinates for cells, positions for polygons."""
        axes = [
            places if index is None or holds_geometry(index) else index[places]
            for index, places in zip(
                self.indexes, np.unravel_index(positions, self.shape), strict=True
            )
        ]
        cells = zip(*axes, strict=True) if self.is_raster else axes[0]
        return np.array([quote(c) if isinstance(c, tuple) else str(c) for c in cells], object)

    def locate(self, offered: pd.Index | None, size: int, argument: str) -> Array | None:
        """Each region's position among ``size`` offered ones, or None if they line up already."""
        if offered is None:
            if size != self.size:
                raise ValueError(
                    f"{argument} has {size:,} regions and no labels, but the data has "
                    f"{self.size:,}. Label its regions, or pass one entry for each region, in "
                    "the data's order."
                )
            return None
        if self.labels is None:
            return self._locate_unlabeled(offered, argument)
        offered = _in_level_order(offered, self.labels)
        if same_labels(offered, self.labels):
            return None
        positions = _find(offered, self.labels)
        if (positions >= 0).all():
            return positions
        ids = _default_ids(offered)
        if ids is not None and size == self.size and not _uses_ids(self.labels, size):
            return _by_id(ids)
        lacking = self.labels[positions < 0]
        raise ValueError(
            f"{argument} lacks {len(lacking):,} of the data's {self.size:,} regions: "
            f"{quote_all(lacking, MOST_NAMED)}. {_remedy(lacking, offered, argument)}"
        )

    def _locate_unlabeled(self, offered: pd.Index, argument: str) -> Array | None:
        """`locate` for data without labels, which only the default ids 0 to n - 1 can match."""
        ids = _default_ids(offered)
        if ids is None or len(ids) != self.size:
            raise ValueError(
                f"{argument} has {len(offered):,} labeled regions ({quote_all(offered, 3)}), but "
                f"the data's {self.size:,} regions have no labels to match them by. Label them: "
                f"da.assign_coords({self.dims[0]}=...)."
            )
        return _by_id(ids)


def cell_labels(axes: list[pd.Index], dims: Dims) -> pd.MultiIndex:
    """The labels of a raster's cells, row by row.

    Unlike ``from_product``, this keeps each axis in its own order, so unstacking flips no map.
    """
    shape = [len(axis) for axis in axes]
    codes = np.indices(shape, np.min_scalar_type(-max(shape))).reshape(len(axes), -1)
    return pd.MultiIndex(axes, codes, names=dims, verify_integrity=False)


def same_labels(first: pd.Index, second: pd.Index) -> bool:
    """Whether two indexes are equal, without building a tuple for each cell of a raster."""
    if first.nlevels == second.nlevels > 1:
        parts = zip(first.levels, second.levels, first.codes, second.codes, strict=True)
        if all(a.equals(b) and np.array_equal(i, j) for a, b, i, j in parts):
            return True
    return bool(first.equals(second))


def check_unique(labels: pd.Index | None, owner: str) -> None:
    """Refuse repeated labels. ``owner`` is the subject of the error's sentence."""
    if labels is not None and not labels.is_unique:
        raise ValueError(
            f"{owner} has duplicate labels: {quote_all(labels[labels.duplicated()].unique())}. "
            "Drop or merge the repeats, or use labels that tell them apart."
        )


def as_labels(regions: Any, size: int | None = None) -> pd.Index:
    """The ``regions=`` argument of a function that builds weights, as a checked index."""
    if isinstance(regions, xr.DataArray) and regions.ndim == 1:
        regions = regions.to_index()
    if not pd.api.types.is_list_like(regions, allow_sets=False):
        raise TypeError(f"regions must list the regions' labels in order, not {quote(regions)}.")
    labels = regions if isinstance(regions, pd.Index) else pd.Index(regions)
    if size is not None and len(labels) != size:
        raise ValueError(
            f"regions has {len(labels):,} labels for {size:,} regions. Pass one label for each."
        )
    check_unique(labels, "regions")
    return labels


def pair_coords(labels: pd.Index | None, dim: Hashable = "region") -> xr.Coordinates:
    """Coordinates for an array with dims ``(dim, "neighbor")``."""
    if labels is None:
        return xr.Coordinates()
    if not isinstance(labels, pd.MultiIndex):
        return xr.Coordinates({dim: np.asarray(labels), "neighbor": np.asarray(labels)})
    names = [f"level_{i}" if name in (None, dim) else name for i, name in enumerate(labels.names)]
    rows = xr.Coordinates.from_pandas_multiindex(labels.set_names(names), dim)
    columns = labels.set_names([f"neighbor_{name}" for name in names])
    return rows.assign(xr.Coordinates.from_pandas_multiindex(columns, "neighbor"))


def _in_level_order(offered: pd.Index, wanted: pd.Index) -> pd.Index:
    """The offered labels with their levels in the wanted order, such as (y, x) for (x, y)."""
    if offered.nlevels > 1 and None not in wanted.names and set(offered.names) == set(wanted.names):
        return offered.reorder_levels(wanted.names)
    return offered


def _find(offered: pd.Index, wanted: pd.Index) -> Array:
    """Each wanted label's position among the offered ones, or -1."""
    if offered.nlevels != wanted.nlevels and min(offered.nlevels, wanted.nlevels) > 1:
        return np.full(len(wanted), -1)
    if wanted.nlevels > offered.nlevels and offered.dtype != object:
        return np.full(len(wanted), -1)  # spares building a tuple for each cell of a raster
    return np.asarray(offered.get_indexer(wanted))


def _default_ids(labels: pd.Index) -> Array | None:
    """The labels as integers, if they are 0 to n - 1 in any order. GAL files give them as text."""
    if labels.inferred_type == "string" and labels.str.fullmatch(r"0|[1-9][0-9]{0,9}").all():
        labels = labels.astype(np.int64)
    if labels.inferred_type != "integer" or labels.min() != 0 or labels.max() != len(labels) - 1:
        return None
    return np.asarray(labels, np.int64)


def _uses_ids(labels: pd.Index, size: int) -> bool:
    """Whether any label could be read as one of the ids 0 to ``size - 1``."""
    if labels.nlevels > 1:
        return False
    numbers = pd.to_numeric(pd.Series(np.asarray(labels, object)).astype(str), errors="coerce")
    return bool(numbers.isin(range(size)).any())


def _by_id(ids: Array) -> Array | None:
    """The positions that sort default ids, or None if they are in order."""
    return None if (ids[1:] > ids[:-1]).all() else np.argsort(ids)


def _remedy(lacking: pd.Index, offered: pd.Index, argument: str) -> str:
    """What to do about regions that an argument lacks, by the likely cause."""
    if lacking.nlevels > 1:
        return (
            f"Its labels are like {quote_all(offered, 2)}. Build {argument} on the data's own "
            "grid; where coordinates differ only by rounding, copy them with assign_coords."
        )
    if twins := find_respelling(lacking, offered):
        return (
            f"The data has {quote(twins[0])} where {argument} has {quote(twins[1])}. "
            "Give both the same type and spelling."
        )
    return (
        f"Its labels are like {quote_all(offered, 3)}. Add those regions to {argument}, or drop "
        "them from the data with drop_sel."
    )


def find_respelling(labels: pd.Index, others: pd.Index) -> tuple[Any, Any] | None:
    """One of the labels, and one of the others that seems to be the same region."""
    spellings = {_normalized(label): label for label in others}
    matches = (label for label in labels[:1000] if _normalized(label) in spellings)
    return next(((label, spellings[_normalized(label)]) for label in matches), None)


def _normalized(label: Any) -> str:
    """A label without the differences that reading a file brings: type, zeros, case, spaces."""
    return str(label).strip().casefold().removesuffix(".0").lstrip("0")
