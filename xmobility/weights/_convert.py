"""Reads weights from the containers that other libraries keep them in."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import check_choice, is_instance, quote, quote_all, require
from ..core._types import Array, Weights
from ..core.labels._dims import labels_of
from ..core.labels._regions import as_labels, check_unique, same_labels
from ._matrix import Matrix, check_links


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


def read_weights(w: Weights) -> Matrix:
    if isinstance(w, xr.DataArray):
        if w.ndim != 2:
            raise ValueError(
                f"Weights need the two dims (region, neighbor), but w has {quote(w.dims)}. "
                "To link the regions that share a regime, pass xm.weights.block(regimes)."
            )
        w = w.transpose() if w.dims[0] == "neighbor" or w.dims[1] == "region" else w
        data = w.data if w.chunks is None else _computed(w.data)
        return _from_square(data, *(labels_of(w, dim) for dim in w.dims))
    if isinstance(w, pd.DataFrame):
        all_sparse = w.shape[1] and all(
            isinstance(dtype, pd.SparseDtype) and dtype.fill_value == 0 for dtype in w.dtypes
        )
        return _from_square(w.sparse.to_coo() if all_sparse else w.to_numpy(), w.index, w.columns)
    if is_instance(w, "libpysal.graph", "Graph"):
        ids, adjacency = w.unique_ids, w.adjacency
        check_links(len(adjacency))
        index = adjacency.index
        rows, columns = (ids.get_indexer(index.levels[i])[index.codes[i]] for i in (0, 1))
        labels = pd.Index(list(ids)) if len(ids) and isinstance(ids[0], tuple) else ids
        return Matrix.from_links(rows, columns, adjacency.to_numpy(), len(ids), labels)
    if is_instance(w, "libpysal.weights", "W") or is_instance(w, "libpysal.weights", "WSP"):
        if isinstance(cells := getattr(w, "index", None), pd.MultiIndex):  # made from a raster
            return _from_square(w.sparse, cells, None)
        return _from_square(w.sparse, None if w.id_order is None else pd.Index(w.id_order), None)
    if isinstance(w, np.ndarray | list | tuple):
        return _from_square(np.asarray(np.ma.filled(w, 0)), None, None)
    if hasattr(w, "tocoo") or is_instance(w, "sparse", "SparseArray"):
        return _from_square(w, None, None)
    if is_instance(w, f"{__package__}._grid", "Reach"):
        raise TypeError(
            "These neighbors are of a raster too large to store its links. They serve only as the "
            "w of a method on a raster. Coarsen it, or select a part, and call grid again."
        )
    raise TypeError(
        f"w must be spatial weights, not {quote(w) if isinstance(w, str) else type(w).__name__}. "
        "Build them with xm.weights, or pass a libpysal W or Graph, a labeled DataFrame, or a "
        "scipy or NumPy matrix."
    )


def _computed(lazy: Any) -> Any:
    if lazy.size > _limits.LINKS.most and isinstance(lazy[:0, :0].compute(), np.ndarray):
        _limits.VALUES.check(lazy.size, "Pass the weights as a sparse matrix.")
        check_links(int((lazy != 0).sum().compute()))
    return lazy.compute()


def _from_square(data: Any, rows: pd.Index | None, columns: pd.Index | None) -> Matrix:
    if len(data.shape) != 2 or data.shape[0] != data.shape[1]:
        raise ValueError(
            f"Weights must be square, with the same regions on both sides, but w has shape "
            f"{data.shape}. Methods drop unused regions themselves, so pass the weights whole."
        )
    if getattr(data, "format", None) == "csr" and hasattr(data, "tocoo") and columns is None:
        return Matrix.from_csr(data, rows)
    row, column, values = _entries(data)
    if rows is not None and columns is not None and not same_labels(rows, columns):
        check_unique(rows, "The weights' region dim")
        check_unique(columns, "The weights' neighbor dim")
        positions = rows.get_indexer(columns)
        if (positions < 0).any():
            raise ValueError(
                f"The weights have neighbors that are not among their regions: "
                f"{quote_all(columns[positions < 0])}. The regions are like {quote_all(rows, 3)}. "
                "Give rows and columns the same labels, of the same type."
            )
        column = positions[column]
    return Matrix.from_links(row, column, values, data.shape[0], columns if rows is None else rows)


def _entries(data: Any) -> tuple[Array, Array, Array]:
    if is_instance(data, "sparse", "SparseArray"):
        if data.fill_value != 0:
            raise ValueError(
                f"The weights hold {data.fill_value} wherever there is no link. Use 0 there: "
                "w.fillna(0). To row-standardize, use xm.weights.standardize(w)."
            )
        check_links(data.nnz)
        data = data.asformat("coo")
        return data.coords[0], data.coords[1], data.data
    if hasattr(data, "tocoo"):
        check_links(data.nnz)
        data = data.tocoo()
        return data.row, data.col, data.data
    linked = np.where(pd.isna(data), 1, data) if data.dtype == object else data
    check_links(int(np.count_nonzero(linked)))
    rows, columns = np.nonzero(linked)
    return rows, columns, data[rows, columns]
