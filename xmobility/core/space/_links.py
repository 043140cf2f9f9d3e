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
    """A sparse matrix of neighbors in compressed sparse row (CSR) form, without self-links.

    Region i's neighbors are ``indices[indptr[i] : indptr[i + 1]]``, in ascending order. ``values``
    is None if every link weighs one.
    """

    indptr: Array
    indices: Array
    values: Array | None = None
    #: A dask ``Delayed`` that gives the same links. A lazy graph holds it in their place.
    loader: Any = None

    @classmethod
    def from_scipy(cls, matrix: Any) -> "Links":
        """Convert a scipy CSR matrix that has sorted indices and an empty diagonal."""
        values = None if (matrix.data == 1).all() else matrix.data
        return cls(
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int32, copy=False).view(np.uint32),
            values,
        )

    def as_matrix(self, values: Array) -> Any:
        """Return a scipy CSR array that has one of these values on each link."""
        from scipy.sparse import csr_array

        return csr_array((values, self.indices.view(np.int32), self.indptr), (self.size,) * 2)

    @property
    def size(self) -> int:
        """The number of regions."""
        return self.indptr.size - 1

    @property
    def n_links(self) -> int:
        return self.indices.size

    @property
    def degrees(self) -> Array:
        """Each region's number of neighbors."""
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
        """Return the links between the regions that are present, renumbered from zero."""
        if present.all():
            return self
        indptr, indices, kept = _subset(self.indptr, self.indices, present)
        return Links(indptr, indices, None if self.values is None else self.values[kept])


class Neighbors(Protocol):
    """The neighbors on a whole map: stored ``Links``, or a rule that makes them on demand."""

    @property
    def n_links(self) -> int:
        """The number of links, or an upper bound on it."""

    @property
    def has_islands(self) -> bool:
        """Whether a region has no neighbors even when all regions are present."""

    @property
    def max_degree(self) -> int:
        """The most neighbors that any region has."""

    @property
    def equal_rows(self) -> bool:
        """Whether each region weighs all its neighbors alike."""

    def among(self, present: Array) -> Links:
        """Return the links between the regions that are present, renumbered from zero."""


class PaddedTile(NamedTuple):
    """Where a tile of a raster and its halo lie. The halo is the ring of cells around the tile."""

    #: The raster's rows and columns that it covers, with -1 for those dropped from the array.
    cells: tuple[Array, ...]
    #: The positions, within ``cells``, of the tile's own rows and columns.
    inside: tuple[Array, ...]
    #: The neighbors among the cells that it covers.
    neighbors: Neighbors


def can_be_tiled(neighbors: Neighbors) -> bool:
    """Return whether the neighbors are a grid rule, whose ``window`` gives a ``PaddedTile``."""
    return hasattr(neighbors, "window")


def island_cautions(links: Links, neighbors: Neighbors) -> tuple[str, ...]:
    """Return a warning's text if missing values left a region of the sample without neighbors.

    Islands in the weights themselves were named at the call, and one warning is enough.
    """
    if links.has_islands and not neighbors.has_islands:
        return (STRANDED,)
    return ()


def degree_groups(degrees: Array) -> Iterator[tuple[int, Array]]:
    """Yield each number of neighbors above zero, with the regions that have that many."""
    sizes = np.bincount(degrees)
    order = stable_order(degrees)
    stops = np.cumsum(sizes)
    for k in np.flatnonzero(sizes[1:]) + 1:
        yield int(k), order[stops[k - 1] : stops[k]]


def stable_order(keys: Array) -> Array:
    """Return the stable argsort of integers that are not negative."""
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
    """Return the indptr and indices among the present regions, and a mask of the links kept."""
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
