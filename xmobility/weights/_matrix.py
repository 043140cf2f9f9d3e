"""Weights as the package handles them inside: scipy CSR beside the regions' labels.

pydata/sparse compiles for seconds on its first index or sum, so it is only ever a container here.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import quote
from ..core._types import Array, Weights
from ..core.labels._regions import check_unique, pair_coords
from ..core.space._links import Links
from ._containers import as_float, check_links, links_to_csr, unpack


def read_weights(w: Weights) -> "Matrix":
    """Any kind of weights as a checked copy. Every function that takes weights starts here."""
    return Matrix.from_csr(*unpack(w))


class Matrix(NamedTuple):
    """Checked weights: positive, finite float64 values in sorted rows, with no self-links.

    It shares no array with the user's input, so it may be changed in place.
    """

    csr: Any
    labels: pd.Index | None

    @classmethod
    def from_links(
        cls, rows: Array, columns: Array, values: Array | None, size: int, labels: pd.Index | None
    ) -> "Matrix":
        """From each link's region and neighbor, as positions. Repeated links add up."""
        return cls.from_csr(links_to_csr(rows, columns, values, size), labels)

    @classmethod
    def from_csr(cls, given: Any, labels: pd.Index | None) -> "Matrix":
        """From a scipy matrix, which is copied. Self-links and zeros are not neighbors."""
        from scipy.sparse import csr_array

        check_unique(labels, "The weights' region dim")
        check_links(given.nnz)
        indices, indptr = (array.astype(np.int32) for array in (given.indices, given.indptr))
        csr = csr_array((as_float(given.data).copy(), indices, indptr), shape=given.shape)
        csr.sum_duplicates()
        if csr.diagonal().any():
            csr.data[csr.indices == cls(csr, None).rows] = 0
        if not csr.data.all():
            csr.eliminate_zeros()
        matrix = cls(csr, labels)
        if csr.nnz and not (csr.data.min() > 0 and csr.data.max() < np.inf):
            bad = np.flatnonzero(~np.isfinite(csr.data) | (csr.data < 0))[0]
            region, neighbor = matrix.names[[matrix.rows[bad], csr.indices[bad]]]
            raise ValueError(
                f"Weights must be finite and not negative, but the weight from {quote(region)} "
                f"to {quote(neighbor)} is {csr.data[bad]}. Use 0 where there is no link "
                "(fillna(0) does so for NaN)."
            )
        return matrix

    @classmethod
    def from_pattern(cls, links: Links, labels: pd.Index | None) -> "Matrix":
        """Binary weights from links that the package made itself, and so need no checks."""
        from scipy.sparse import csr_array

        parts = np.ones(links.n_links), links.indices.view(np.int32), links.indptr.astype(np.int32)
        return cls(csr_array(parts, shape=(links.size, links.size)), labels)

    @property
    def names(self) -> pd.Index:
        """The labels, or else the positions."""
        return pd.RangeIndex(self.size) if self.labels is None else self.labels

    @property
    def rows(self) -> Array:
        """The row of each link, as ``csr.indices`` holds its column."""
        return np.repeat(np.arange(self.size), self.degrees)

    @property
    def size(self) -> int:
        return self.csr.shape[0]

    @property
    def degrees(self) -> Array:
        """Each region's number of neighbors."""
        return np.diff(self.csr.indptr)

    def to_links(self, positions: Array | None) -> Links:
        """The links among the regions at these positions, in that order. None stands for all."""
        if positions is None:
            return Links.from_scipy(self.csr)
        csr = self.csr[positions][:, positions]
        csr.sort_indices()
        return Links.from_scipy(csr)

    def to_dataarray(self) -> xr.DataArray:
        import sparse

        data = sparse.COO(
            np.stack([self.rows, self.csr.indices]),
            self.csr.data,
            shape=self.csr.shape,
            has_duplicates=False,
            sorted=True,
        )
        return xr.DataArray(data, pair_coords(self.labels), ("region", "neighbor"), "weights")
