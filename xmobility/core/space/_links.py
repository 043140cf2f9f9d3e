"""Who neighbors whom, in the form that array functions use."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._types import Array
from ..numeric._jit import jit

STRANDED = (
    "Missing values leave some regions without neighbors in some periods. "
    "Their neighbor statistics and p-values are NaN there."
)


@dataclass(frozen=True, eq=False)
class Links:
    """Compressed sparse rows without self-links: i's neighbors are at ``indptr[i]:indptr[i+1]``.

    Each row of ``indices`` ascends. ``values`` is None where every link weighs one.
    """

    indptr: Array
    indices: Array
    values: Array | None = None

    @classmethod
    def from_scipy(cls, matrix: Any) -> "Links":
        values = None if (matrix.data == 1).all() else matrix.data
        return cls(
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int32, copy=False).view(np.uint32),
            values,
        )

    @property
    def size(self) -> int:
        return self.indptr.size - 1

    @property
    def n_links(self) -> int:
        return self.indices.size

    @property
    def degrees(self) -> Array:
        return np.diff(self.indptr)

    @property
    def has_islands(self) -> bool:
        return not self.degrees.all()

    @property
    def max_degree(self) -> int:
        return int(self.degrees.max(initial=0))

    @property
    def equal_rows(self) -> bool:
        """Whether each region weighs all its neighbors alike."""
        return self.values is None or _rows_are_constant(self.indptr, self.values)

    def among(self, present: Array) -> "Links":
        if present.all():
            return self
        indptr, indices, kept = _subset(self.indptr, self.indices, present)
        return Links(indptr, indices, None if self.values is None else self.values[kept])


class Neighbors(Protocol):
    """Stored links, or a rule that makes them where they are needed."""

    @property
    def n_links(self) -> int:
        """An upper bound is enough."""

    @property
    def has_islands(self) -> bool: ...

    @property
    def max_degree(self) -> int: ...

    @property
    def equal_rows(self) -> bool: ...

    def among(self, present: Array) -> Links:
        """The links between the regions that are present, renumbered from zero."""


class PaddedTile(NamedTuple):
    """A tile of a raster, with the cells around it."""

    #: Its rows and its columns in the raster, with -1 for those that the array lacks.
    cells: tuple[Array, ...]
    #: The places among them of the tile's own.
    inside: tuple[Array, ...]
    neighbors: Neighbors


def can_be_tiled(neighbors: Neighbors) -> bool:
    return hasattr(neighbors, "window")


def island_cautions(links: Links, neighbors: Neighbors) -> tuple[str, ...]:
    """Islands in the weights themselves were named at the call, and one warning is enough."""
    return (STRANDED,) if links.has_islands and not neighbors.has_islands else ()


def degree_groups(degrees: Array) -> Iterator[tuple[int, Array]]:
    """Each number of neighbors above zero, and the regions that have it."""
    sizes = np.bincount(degrees)
    order, stops = stable_order(degrees), np.cumsum(sizes)
    for k in np.flatnonzero(sizes[1:]) + 1:
        yield int(k), order[stops[k - 1] : stops[k]]


def stable_order(keys: Array) -> Array:
    # NumPy sorts 8- and 16-bit integers in linear time.
    return np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")


@jit
def _rows_are_constant(indptr: Array, values: Array) -> bool:
    for i in range(indptr.size - 1):
        for link in range(indptr[i] + 1, indptr[i + 1]):
            if values[link] != values[link - 1]:
                return False
    return True


@jit
def _subset(indptr: Array, indices: Array, present: Array) -> tuple[Array, Array, Array]:
    renumbered = np.empty(present.size, np.uint32)
    size = 0
    for i in range(present.size):
        renumbered[i] = size
        size += present[i]
    new_indptr = np.zeros(size + 1, np.int64)
    new_indices = np.empty(indices.size, np.uint32)
    kept = np.zeros(indices.size, np.bool_)
    count = 0
    for i in range(present.size):
        if present[i]:
            for link in range(indptr[i], indptr[i + 1]):
                if present[indices[link]]:
                    kept[link] = True
                    new_indices[count] = renumbered[indices[link]]
                    count += 1
            new_indptr[renumbered[i] + 1] = count
    return new_indptr, new_indices[:count], kept
