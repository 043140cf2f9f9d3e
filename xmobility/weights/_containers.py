"""Unpacks weights from the containers that xarray, pandas, scipy and libpysal keep them in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import is_instance, quote, quote_all
from ..core._types import Array, Weights
from ..core.labels._dims import labels_of
from ..core.labels._regions import check_unique, same_labels
from ._grid import GridRule

#: A scipy CSR matrix, which may be the user's own, and the labels of its rows, if any.
Unpacked = tuple[Any, pd.Index | None]


def unpack(w: Weights) -> Unpacked:
    """The links and the labels of any kind of weights that the package accepts."""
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
        return _from_graph(w)
    if is_instance(w, "libpysal.weights", "W") or is_instance(w, "libpysal.weights", "WSP"):
        if isinstance(cells := getattr(w, "index", None), pd.MultiIndex):  # made from a raster
            return _from_square(w.sparse, cells, None)
        return _from_square(w.sparse, None if w.id_order is None else pd.Index(w.id_order), None)
    if isinstance(w, Mapping):
        return _from_neighbors(list(w.values()), pd.Index(list(w)))
    if isinstance(w, pd.Series) and all(map(pd.api.types.is_list_like, w)):
        return _from_neighbors(list(w), w.index)
    if isinstance(w, list | tuple) and _lists_neighbors(w):
        return _from_neighbors(w, None)
    if isinstance(w, np.ndarray | list | tuple):
        return _from_square(np.asarray(np.ma.filled(w, 0)), None, None)
    if hasattr(w, "tocoo") or is_instance(w, "sparse", "SparseArray"):
        return _from_square(w, None, None)
    if isinstance(w, GridRule):
        raise TypeError(
            "These neighbors are of a raster too large to store its links. They serve only as the "
            "w of a method on a raster. Coarsen it, or select a part, and call grid again."
        )
    raise TypeError(
        f"w must be spatial weights, not {quote(w) if isinstance(w, str) else type(w).__name__}. "
        "Build them with xm.weights, or pass a libpysal W or Graph, a labeled DataFrame, a "
        "scipy or NumPy matrix, or each region's list of neighbors."
    )


def _lists_neighbors(rows: Sequence[Any]) -> bool:
    """Whether these are no rows of a square matrix. No region has as many neighbors as that."""
    are_lists = len(rows) > 0 and all(map(pd.api.types.is_list_like, rows))
    return are_lists and any(len(row) != len(rows) for row in rows)


def _from_neighbors(lists: Sequence[Any], labels: pd.Index | None) -> Unpacked:
    """From each region's neighbors, by label or else by position. A mapping gives their weights."""
    regions = pd.RangeIndex(len(lists)) if labels is None else labels
    check_unique(regions, "The weights' region dim")
    if not len(lists) or not all(map(pd.api.types.is_list_like, lists)):
        raise TypeError(
            "w must give each region a list of its neighbors. To link the regions that share a "
            "regime, pass xm.weights.block(regimes)."
        )
    check_links(sum(map(len, lists)))
    rows = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
    named = [neighbor for own in lists for neighbor in own]
    columns = regions.get_indexer(pd.Index(named, dtype=object)) if named else rows
    if (columns < 0).any():
        known = f"positions from 0 to {len(lists) - 1}" if labels is None else "among its regions"
        raise ValueError(
            f"The weights list neighbors that are not {known}: "
            f"{quote_all([named[i] for i in np.flatnonzero(columns < 0)])}. Pass a mapping from "
            "each region's label to its neighbors' labels, or a square matrix."
        )
    repeats = pd.MultiIndex.from_arrays([rows, columns]).duplicated()
    # Without labels, these are the signs of a list of pairs or of a matrix that is not square.
    if (is_odd := repeats | ((rows == columns) & (labels is None))).any():
        raise ValueError(
            f"As lists of neighbors, the weights give region {quote(regions[rows[is_odd][0]])} a "
            "neighbor twice, or itself. A matrix must be square, and pairs of regions go to "
            "xm.weights.from_edges."
        )
    values = [
        value
        for own in lists
        for value in (own.values() if isinstance(own, Mapping) else [1] * len(own))
    ]
    return links_to_csr(rows, columns, np.array(values), len(lists)), labels


def _from_graph(graph: Any) -> Unpacked:
    ids, adjacency = graph.unique_ids, graph.adjacency
    check_links(len(adjacency))
    index = adjacency.index
    rows, columns = (ids.get_indexer(index.levels[i])[index.codes[i]] for i in (0, 1))
    labels = pd.Index(list(ids)) if len(ids) and isinstance(ids[0], tuple) else ids
    return links_to_csr(rows, columns, adjacency.to_numpy(), len(ids)), labels


def _computed(lazy: Any) -> Any:
    """A dask array in memory, unless it is dense and too large for that."""
    if lazy.size > _limits.LINKS.most and isinstance(lazy[:0, :0].compute(), np.ndarray):
        _limits.VALUES.check(lazy.size, "Pass the weights as a sparse matrix.")
        check_links(int((lazy != 0).sum().compute()))
    return lazy.compute()


def _from_square(data: Any, rows: pd.Index | None, columns: pd.Index | None) -> Unpacked:
    """From a square array, whose columns are put in the order of its rows."""
    if len(data.shape) != 2 or data.shape[0] != data.shape[1]:
        raise ValueError(
            f"Weights must be square, with the same regions on both sides, but w has shape "
            f"{data.shape}. Methods drop unused regions themselves, so pass the weights whole."
        )
    if getattr(data, "format", None) == "csr" and hasattr(data, "tocoo") and columns is None:
        return data, rows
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
    return links_to_csr(row, column, values, data.shape[0]), columns if rows is None else rows


def _entries(data: Any) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each entry that is not zero."""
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


def links_to_csr(rows: Array, columns: Array, values: Array | None, size: int) -> Any:
    """A scipy CSR matrix of these links. Without values, each weighs one."""
    from scipy.sparse import csr_array

    check_links(len(rows))
    values = np.ones(len(rows)) if values is None else as_float(values)
    if (rows[1:] >= rows[:-1]).all():  # sorted already, which spares scipy a pass
        indptr = np.searchsorted(rows, np.arange(size + 1, dtype=rows.dtype))
        return csr_array((values, columns, indptr), shape=(size, size))
    return csr_array((values, (rows, columns)), shape=(size, size))


def check_links(n_links: int) -> None:
    """Refuse more links than the limit, before any room is taken for them."""
    _limits.LINKS.check(n_links, "Use weights with fewer neighbors for each region.")


def as_float(values: Array) -> Array:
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
