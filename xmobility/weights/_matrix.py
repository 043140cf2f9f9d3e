"""Weights as the package handles them inside: scipy CSR beside the regions' labels.

pydata/sparse compiles for seconds on its first index or sum, so it is only ever a container here.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import quote
from ..core._regions import check_unique, pair_coords
from ..core._types import Array


class Matrix(NamedTuple):
    """Sorted rows of positive, finite float64 weights, with no self-links. Owns its arrays."""

    csr: Any
    labels: pd.Index | None

    @classmethod
    def from_links(
        cls, rows: Array, columns: Array, values: Array | None, size: int, labels: pd.Index | None
    ) -> "Matrix":
        """Repeated links add up. Self-links and zeros are dropped: they are not neighbors."""
        from scipy.sparse import csr_array

        check_unique(labels, "The weights' region dim")
        _limits.LINKS.check(len(rows), "Use weights with fewer neighbors for each region.")
        values = np.ones(len(rows)) if values is None else _as_float(values)
        linked = (rows != columns) & (values != 0)
        if not linked.all():
            rows, columns, values = rows[linked], columns[linked], values[linked]
        if (bad := np.flatnonzero(~np.isfinite(values) | (values < 0))).size:
            ends = [i if labels is None else labels[i] for i in (rows[bad[0]], columns[bad[0]])]
            raise ValueError(
                f"Weights must be finite and not negative, but the weight from {quote(ends[0])} "
                f"to {quote(ends[1])} is {values[bad[0]]}. Use 0 where there is no link "
                "(fillna(0) does so for NaN)."
            )
        return cls(csr_array((values, (rows, columns)), shape=(size, size)), labels)

    @property
    def size(self) -> int:
        return self.csr.shape[0]

    @property
    def degrees(self) -> Array:
        return np.diff(self.csr.indptr)

    def to_dataarray(self) -> xr.DataArray:
        import sparse

        rows = np.repeat(np.arange(self.size), self.degrees)
        data = sparse.COO(
            np.stack([rows, self.csr.indices]),
            self.csr.data,
            shape=self.csr.shape,
            has_duplicates=False,
            sorted=True,
        )
        return xr.DataArray(data, pair_coords(self.labels), ("region", "neighbor"), "weights")


def _as_float(values: Array) -> Array:
    if values.dtype.kind in "biufO":
        try:
            return np.where(pd.isna(values), np.nan, values).astype(np.float64, copy=False)
        except (TypeError, ValueError):
            pass
    raise TypeError(
        f"Weights must be real numbers, but these have dtype {values.dtype}. Convert them with "
        "astype(float); in a table, make the column of labels its index."
    )
