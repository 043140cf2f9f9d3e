"""Edge tables that dask's workers can read for themselves: a Parquet file, or a dask DataFrame.

The call reads the table once, to check it and to match it to the data. A lazy result then holds the
steps that read it again, in place of the links.
"""

import os
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core._errors import is_instance, require
from ..core._types import Array, Weights
from ..core.engine._keys import token_of
from ..core.space._links import Links
from ._matrix import Matrix
from .exchange._edges import read_edges

# Fewer links than this add under a megabyte to a graph, and are not worth a second reading.
_FEW_LINKS = 50_000


def is_table(w: Weights) -> bool:
    """Whether the weights are a lazy edge table, or the path of one."""
    if isinstance(w, str):
        return w.rstrip("/").lower().endswith((".parquet", ".pq"))
    return isinstance(w, os.PathLike) or is_instance(w, "dask.dataframe", "DataFrame")


def read_table(w: Weights) -> Matrix:
    if not isinstance(w, str | os.PathLike):
        return read_edges(w.compute())
    if not is_table(os.fspath(w)):
        raise ValueError(
            f"w={os.fspath(w)!r} does not end in .parquet. Read other files with "
            "xm.weights.read_gal, xm.weights.read_gwt or dask.dataframe.read_csv."
        )
    require("pyarrow", "io", "An edge table in Parquet")
    return read_edges(pd.read_parquet(w))


def with_loader(links: Links, w: Weights, labels: pd.Index, positions: Array | None) -> Links:
    """The links, with a dask task that makes them anew from the table.

    ``positions`` are those of the data's regions among the table's ``labels``.
    """
    import dask

    if links.n_links < _FEW_LINKS:
        return links
    if isinstance(w, str | os.PathLike):
        # A worker has its own working directory.
        path = os.path.abspath(w) if os.path.exists(w) else os.fspath(w)
        parts, source = [], path
    else:
        parts, path = w.to_delayed(), None
        source = [part.key for part in parts]
    is_sorted = (
        positions is not None
        and positions.size == labels.size
        and labels[positions].is_monotonic_increasing
    )
    order = None if positions is None or is_sorted else positions.astype(np.int32)
    reading = _Reading(path, order, is_sorted, links.values is None, _checksum(links))
    key = f"load_weights-{token_of(source, reading)}"
    loader = dask.delayed(reading.load, name=key)(parts, dask_key_name=key)
    return Links(links.indptr, links.indices, links.values, loader)


class _Reading(NamedTuple):
    """How a worker gets from the table to the links that the call found."""

    path: str | None
    #: Each region's position in the table, unless the data has them in its order, or sorted.
    positions: Array | None
    is_sorted: bool
    binary: bool
    checksum: int

    def load(self, parts: Sequence[pd.DataFrame]) -> Links:
        matrix = read_edges(pd.concat(parts)) if self.path is None else read_table(self.path)
        links = matrix.to_links(matrix.names.argsort() if self.is_sorted else self.positions)
        if self.binary:
            links = Links(links.indptr, links.indices)
        if _checksum(links) != self.checksum:
            raise ValueError(
                "The edge table is not what it was when the method was called. Call the method "
                "again, and see that every worker finds the same file."
            )
        return links


def _checksum(links: Links) -> int:
    checksum = 0
    for array in (links.indptr, links.indices, links.values):
        if array is not None:
            checksum = zlib.crc32(array.data, checksum)
    return checksum
