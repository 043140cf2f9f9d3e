"""Weights as the package handles them inside: scipy CSR beside the regions' labels.

pydata/sparse compiles for seconds on its first index or sum, so it is only ever a container here.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import quote
from ..core._types import Array
from ..core.labels._regions import check_unique, pair_coords
from ..core.space._links import Links


def check_links(n_links: int) -> None:
    _limits.LINKS.check(n_links, "Use weights with fewer neighbors for each region.")


class Matrix(NamedTuple):
    """Sorted rows of positive, finite float64 weights, with no self-links. Owns its arrays."""

    csr: Any
    labels: pd.Index | None

    @classmethod
    def from_links(
        cls, rows: Array, columns: Array, values: Array | None, size: int, labels: pd.Index | None
    ) -> "Matrix":
        """Repeated links add up."""
        from scipy.sparse import csr_array

        check_links(len(rows))
        values = np.ones(len(rows)) if values is None else _as_float(values)
        if (rows[1:] >= rows[:-1]).all():
            indptr = np.searchsorted(rows, np.arange(size + 1, dtype=rows.dtype))
            return cls.from_csr(csr_array((values, columns, indptr), shape=(size, size)), labels)
        return cls.from_csr(csr_array((values, (rows, columns)), shape=(size, size)), labels)

    @classmethod
    def from_csr(cls, given: Any, labels: pd.Index | None) -> "Matrix":
        """A copy without self-links and zeros: they are not neighbors."""
        from scipy.sparse import csr_array

        check_unique(labels, "The weights' region dim")
        check_links(given.nnz)
        indices, indptr = (array.astype(np.int32) for array in (given.indices, given.indptr))
        csr = csr_array((_as_float(given.data).copy(), indices, indptr), shape=given.shape)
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
        from scipy.sparse import csr_array

        parts = np.ones(links.n_links), links.indices.view(np.int32), links.indptr.astype(np.int32)
        return cls(csr_array(parts, shape=(links.size, links.size)), labels)

    @property
    def names(self) -> pd.Index:
        """The labels, or else the positions."""
        return pd.RangeIndex(self.size) if self.labels is None else self.labels

    @property
    def rows(self) -> Array:
        return np.repeat(np.arange(self.size), self.degrees)

    @property
    def size(self) -> int:
        return self.csr.shape[0]

    @property
    def degrees(self) -> Array:
        return np.diff(self.csr.indptr)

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


def _as_float(values: Array) -> Array:
    if values.dtype.kind in "biuf":
        return values.astype(np.float64, copy=False)
    if values.dtype == object:
        try:
            return np.where(pd.isna(values), np.nan, values).astype(np.float64, copy=False)
        except (TypeError, ValueError):
            pass
    raise TypeError(
        f"Weights must be real numbers, but these have dtype {values.dtype}. Convert them with "
        "astype(float); in a table, make the column of labels its index."
    )
