"""The spatial lag: each region's weighted sum, or mean, of its neighbors' values."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._errors import check_choice
from .._types import Array
from ..numeric._jit import jit, jit_inline
from ..numeric._ranks import first_above_in
from ._links import Links, Neighbors, island_cautions

Standardize: TypeAlias = Literal["row"] | None

# Stands for link values that are all one. Kernels tell by its size.
_ALL_ONES = np.empty(0)


def check_standardize(standardize: Standardize) -> None:
    check_choice("standardize", standardize, ("row", None))


class Lag(NamedTuple):
    """The spatial weights matrix of one sample. Call it on a column to get the spatial lag.

    The weight of a link is its entry in ``values`` over its row's entry in ``divisors``. ``values``
    is empty if they are all one, so equal weights cost no memory for each link.
    """

    links: Links
    values: Array
    divisors: Array

    @classmethod
    def of(cls, links: Links, standardize: Standardize) -> "Lag":
        """Weight the links, so that each row sums to one if ``standardize`` is "row"."""
        values = _ALL_ONES if links.values is None else links.values
        if standardize is None:
            return cls(links, values, np.ones(links.size))
        if links.equal_rows:
            return cls(links, _ALL_ONES, np.maximum(links.degrees, 1.0))
        sums = cls.of(links, None).row_sums()
        return cls(links, values, np.where(sums > 0, sums, 1.0))

    @property
    def arrays(self) -> tuple[Array, Array, Array, Array]:
        """The indptr, indices, values and divisors, which a kernel takes in place of a ``Lag``."""
        return self.links.indptr, self.links.indices, self.values, self.divisors

    def __call__(self, column: Array) -> Array:
        """Return the spatial lag of the column, which is NaN for a region without neighbors."""
        out = np.empty(self.links.size)
        lag_into(out, np.array(column, np.float64), *self.arrays)
        return out

    def weights(self) -> Array:
        """Return the weight of each link."""
        values = self.values if self.values.size else 1
        return values / np.repeat(self.divisors, self.links.degrees)

    def to_scipy(self) -> Any:
        """Return the weights as a scipy CSR array."""
        from scipy.sparse import csr_array

        links = self.links
        return csr_array((self.weights(), links.indices, links.indptr), shape=(links.size,) * 2)

    def row_sums(self, power: int = 1) -> Array:
        """Return the sum of each row's weights, each raised to ``power``."""
        if not self.values.size:
            return self.links.degrees / self.divisors**power
        rows = np.repeat(np.arange(self.links.size), self.links.degrees)
        return np.bincount(rows, self.weights() ** power, self.links.size)


@dataclass(frozen=True)
class LagRule:
    """The weights of the whole map. Each sample's ``Lag`` is made from them, for its regions."""

    neighbors: Neighbors
    standardize: Standardize

    def among(self, present: Array) -> Lag:
        """Return the weights among the regions that are present, standardized anew."""
        return Lag.of(self.neighbors.among(present), self.standardize)

    def cautions(self, lag: Lag) -> tuple[str, ...]:
        """Return a warning's text if missing values left a region without neighbors."""
        return island_cautions(lag.links, self.neighbors)


@jit
def lag_into(
    out: Array, column: Array, indptr: Array, indices: Array, values: Array, divisors: Array
) -> None:
    """Write the spatial lag of the column into ``out``. The other arguments are ``Lag.arrays``."""
    for i in range(out.size):
        first = np.uint64(indptr[i])
        stop = np.uint64(indptr[i + 1])
        total = 0.0
        if values.size:
            for link in range(first, stop):
                total += values[link] * column[indices[link]]
        else:
            for link in range(first, stop):
                total += column[indices[link]]
        out[i] = total / divisors[i] if stop > first else np.nan


@jit_inline
def reverse_link(indptr: Array, indices: Array, i: int, j: int) -> int:
    """Return the position in ``indices`` of the link from j back to i, or -1 if there is none."""
    place = first_above_in(indices, i, indptr[j], indptr[j + 1]) - 1
    return place if place >= indptr[j] and indices[place] == i else -1
