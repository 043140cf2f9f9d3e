"""Puts each region's classes in all periods into one row."""

import numpy as np

from ..core._types import Array
from ..core.engine._combining import join
from ..core.engine._graph import Ref
from ..core.engine._pool import Pool
from ..markov.classes._from_values import Classified


def plan_histories(pool: Pool, classified: Classified) -> Ref:
    """Add the tasks that give the codes by region and period, from transitions of one step."""
    starts = pool.total(_starts, classified.codes, combine=join)
    return pool.graph.add(_with_last_end, starts, classified.codes[-1], classified.checked)


def as_classes(codes: Array, labels: Array) -> Array:
    """The numeric label of each code, or NaN if it is missing."""
    return np.where(codes < 0, np.nan, labels[codes])


def _starts(codes: Array) -> Array:
    return codes[:, : codes.shape[1] // 2]


def _with_last_end(starts: Array, last_block: Array, checked: None) -> Array:
    return np.hstack([starts, last_block[:, -1:]])
