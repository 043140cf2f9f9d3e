"""Weights to and from a table with one row for each link."""

from collections.abc import Hashable, Sequence, Sized
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_flag, is_instance, quote, quote_all, warn
from ...core._types import Array, Weights
from ...core.labels._regions import as_labels, find_respelling
from .._containers import check_links
from .._matrix import Matrix, read_weights


def from_edges(
    edges: pd.DataFrame | Sequence[Sequence[Any]],
    *,
    regions: Sequence[Any] | xr.DataArray | None = None,
    weight: Hashable = None,
    symmetric: bool = False,
) -> xr.DataArray:
    """Weights from a list of directed links: borders, trade, migration or any other ties.

    Parameters
    ----------
    edges : DataFrame or sequence of rows
        The first two columns are the region and its neighbor.
    regions : sequence, optional
        The regions, in order. A list of links cannot show an island, so name them here. Regions
        that only ``edges`` has are added after these, with a warning.
    weight : column name or False, optional
        The column of link values, or False for binary weights. By default, the column named
        "weight", or else the only further column of numbers.
    symmetric : bool
        Make each link run both ways.

    Examples
    --------
    >>> xm.weights.from_edges([("a", "b", 5), ("b", "a", 2)], regions=["a", "b", "c"]).to_numpy()
    array([[0., 5., 0.],
           [2., 0., 0.],
           [0., 0., 0.]])
    """
    if is_instance(edges, "dask.dataframe", "DataFrame"):
        edges = edges.compute()  # type: ignore[union-attr]
    return read_edges(edges, regions, weight, check_flag("symmetric", symmetric)).to_dataarray()


def read_edges(
    edges: Any, regions: Any = None, weight: Hashable = None, symmetric: bool = False
) -> Matrix:
    """The checked matrix of an edge table. The arguments are those of `from_edges`."""
    if isinstance(edges, Sized):
        check_links(len(edges))
    table = _as_table(edges)
    ends = table.iloc[:, :2].set_axis(["region", "neighbor"], axis=1)
    if (blank := ends.isna().any(axis=1)).any():
        raise ValueError(
            f"edges has no region or no neighbor in the rows {quote_all(table.index[blank])}. "
            "Drop those rows, and name any islands in regions=."
        )
    labels = _labels(ends, regions)
    rows, columns = (labels.get_indexer(ends[name]).astype(np.int32) for name in ends)
    column = _weight_column(table, weight)
    values = None if column is None else table[column].to_numpy()
    if not symmetric and not _has_repeats(rows, columns):
        return Matrix.from_links(rows, columns, values, len(labels), labels)
    links = pd.DataFrame({"region": rows, "neighbor": columns})
    links["weight"] = 1.0 if values is None else values
    if column is not None:
        _refuse_repeats(links, labels)
    if symmetric:
        links = pd.concat(
            [links, links.rename(columns={"region": "neighbor", "neighbor": "region"})]
        )
    links = links.drop_duplicates()
    _refuse_repeats(links, labels)
    rows, columns, values = (links[name].to_numpy() for name in ("region", "neighbor", "weight"))
    return Matrix.from_links(rows, columns, values, len(labels), labels)


def to_edges(w: Weights) -> pd.DataFrame:
    """A table with the columns ``region``, ``neighbor`` and ``weight``, one row for each link.

    Islands have no row: ``from_edges(table, regions=w.region)`` brings them back.

    Examples
    --------
    >>> xm.weights.to_edges(xm.weights.block({"a": 1, "b": 1}))
      region neighbor  weight
    0      a        b     1.0
    1      b        a     1.0
    """
    matrix = read_weights(w)
    names = matrix.names.to_flat_index()
    ends = {"region": names[matrix.rows], "neighbor": names[matrix.csr.indices]}
    return pd.DataFrame({**ends, "weight": matrix.csr.data})


def _as_table(edges: Any) -> pd.DataFrame:
    if not isinstance(edges, pd.DataFrame):
        if isinstance(edges, dict) or not pd.api.types.is_list_like(edges):
            raise TypeError(
                f"edges must be a DataFrame or a list of rows, not {quote(edges)}. "
                "Read a file with pandas.read_csv(path, dtype=...), keeping ids as text."
            )
        edges = pd.DataFrame(list(edges) or {0: [], 1: []})
    if edges.shape[1] < 2:
        raise ValueError(
            f"edges needs a column of regions and one of neighbors, but it has {edges.shape[1]}. "
            "If they are in its index, call reset_index() first."
        )
    return edges


def _labels(ends: pd.DataFrame, regions: Any) -> pd.Index:
    """All the regions in order: those that were named, and then any others that have links."""
    named = pd.Index(ends["region"]).unique() if regions is None else as_labels(regions)
    used = pd.Index(
        pd.concat([pd.Series(ends[name].unique(), dtype=ends[name].dtype) for name in ends])
    ).unique()
    extra = used[named.get_indexer(used) < 0]
    if not len(extra):
        return named
    if twins := find_respelling(extra, named):
        raise ValueError(
            f"edges has {quote(twins[0])} where the regions have {quote(twins[1])}. Give both the "
            "same type and spelling; pandas.read_csv(dtype=...) keeps ids as text."
        )
    if regions is not None:
        warn(f"edges names {len(extra):,} more regions, which were added: {quote_all(extra)}.")
    return named.append(extra)


def _weight_column(table: pd.DataFrame, weight: Hashable) -> Hashable:
    """The name of the column of link values, or None for binary weights."""
    further = table.iloc[:, 2:]
    if weight is False:
        return None
    if weight is not None and weight not in further:
        raise ValueError(
            f"weight={quote(weight)} is not a column after the first two, which are "
            f"[{quote_all(further.columns)}]."
        )
    if weight is not None or "weight" in further:
        return "weight" if weight is None else weight
    numeric = further.select_dtypes(["number", "bool"]).columns
    if len(numeric) == 1 or further.columns.empty:
        return next(iter(numeric), None)
    raise ValueError(
        f"It is unclear whether one of the columns {quote_all(further.columns)} holds the links' "
        "values. Name a column of numbers with weight=, or pass weight=False for binary weights."
    )


def _has_repeats(rows: Array, columns: Array) -> bool:
    """Whether a link comes twice. On a large table this needs far less memory than pandas does."""
    keys = rows.astype(np.int64) << 32 | columns
    keys.sort()
    return bool((keys[1:] == keys[:-1]).any())


def _refuse_repeats(links: pd.DataFrame, labels: pd.Index) -> None:
    repeats = np.flatnonzero(links.duplicated(["region", "neighbor"]))
    if repeats.size:
        region, neighbor = (labels[links[end].iloc[repeats[0]]] for end in ("region", "neighbor"))
        raise ValueError(
            f"edges gives the link from {quote(region)} to {quote(neighbor)} more than one value. "
            "Add them up with groupby, or drop the repeats."
        )
