"""Converts any weights to a DataArray, or to libpysal's objects."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_choice, require
from ...core._types import Weights
from ...core.labels._regions import as_labels
from .._matrix import read_weights


def as_weights(w: Weights, *, regions: Sequence[Any] | xr.DataArray | None = None) -> xr.DataArray:
    """Convert weights to a sparse-backed DataArray with dims ``(region, neighbor)``.

    Every method does this itself, so call it only to inspect weights or to label a bare matrix.
    Self-links and stored zeros are dropped, and ``w`` is left as it was.

    Parameters
    ----------
    w : DataArray, DataFrame, libpysal W or Graph, scipy sparse matrix or NumPy array
        Square, with each region's neighbors in its row. Labeled columns may be in any order.
    regions : sequence, optional
        Labels for the rows and columns, in order. They replace any that ``w`` has.

    Examples
    --------
    >>> w = xm.weights.as_weights([[0, 1], [1, 0]], regions=["north", "south"])
    >>> w.as_numpy().to_pandas()
    neighbor  north  south
    region
    north       0.0    1.0
    south       1.0    0.0
    """
    matrix = read_weights(w)
    if regions is not None:
        matrix = matrix._replace(labels=as_labels(regions, matrix.size))
    return matrix.to_dataarray()


def to_libpysal(w: Weights, kind: Literal["Graph", "W"] = "Graph") -> Any:
    """Weights as a libpysal ``Graph``, or as its older ``W``. Needs the ``geo`` extra.

    Regions keep their order. A raster's cells are numbered from zero, row by row.

    Examples
    --------
    >>> xm.weights.to_libpysal(xm.datasets.us_contiguity()).neighbors["Maine"]
    ('New Hampshire',)
    """
    check_choice("kind", kind, ("Graph", "W"))
    libpysal = require("libpysal", "geo", "to_libpysal")
    matrix = read_weights(w)
    ids = matrix.names if matrix.names.nlevels == 1 else pd.RangeIndex(matrix.size)
    cuts = matrix.csr.indptr[1:-1]
    neighbors, values = (
        {region: row.tolist() for region, row in zip(ids, np.split(flat, cuts), strict=True)}
        for flat in (np.asarray(ids)[matrix.csr.indices], matrix.csr.data)
    )
    if kind == "W":
        return libpysal.weights.W(neighbors, values, id_order=list(ids), silence_warnings=True)
    return libpysal.graph.Graph.from_dicts(neighbors, values)
