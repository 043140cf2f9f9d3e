"""The classes' shares in the last period that has data, from which a projection starts.

That need not be the panel's last period: a centered rolling mean leaves it empty, and series along
further dims can end at different times.
"""

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._statistic import Output, ratio
from ..classes._from_values import Classified
from ._outputs import ROW

LATEST = {"latest_share": Output("share in the last period", ROW)}


def plan_latest_shares(pool: Pool, classified: Classified, k: int) -> Ref:
    """Add the tasks that give ``latest_share`` of a classified series."""
    graph = pool.graph
    if pool.weighted:
        blocks = zip(classified.tables, classified.codes, strict=True)
        sizes = [graph.add(_latest_populations, table, codes, k) for table, codes in blocks]
    else:
        sizes = [graph.add(latest_sizes, codes, k) for codes in classified.codes]
    return combine_latest_sizes(pool, sizes)


def combine_latest_sizes(pool: Pool, sizes: list[Ref]) -> Ref:
    """Add the tasks that give ``latest_share`` from the ``latest_sizes`` of each block."""
    last = pool.graph.reduce(_last_not_empty, pool.by_period(sizes, add))
    return pool.graph.add(_as_shares, last)


def latest_sizes(codes: Array, k: int, weights: Array | None = None) -> Array:
    """The size of each class at the last of a block's ends that has data, or zeros if none has."""
    for column in reversed(range(codes.shape[1] // 2, codes.shape[1])):
        people = None if weights is None else weights[:, column]
        # The missing values fall into a first bin, which is dropped.
        sizes = np.bincount(codes[:, column] + 1, people, k + 1)[1:]
        if sizes.any():
            break
    return sizes


def _latest_populations(table: RegionTable, codes: Array, k: int) -> Array:
    return latest_sizes(codes, k, table.weights)


def _last_not_empty(*sizes: Array) -> Array:
    return next((part for part in reversed(sizes) if part.any()), sizes[-1])


def _as_shares(sizes: Array) -> dict[str, Array]:
    return {"latest_share": ratio(sizes, sizes.sum())}
