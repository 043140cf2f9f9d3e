"""Chains whose states are ranks, or the regions that hold them."""

from typing import Any

import numpy as np
import xarray as xr

from ..core._pool import Block, Pool
from ..core._ranks import rank_values
from ..core._types import Array
from ._outputs import chain_outputs, chain_values, class_coords


def estimate_ranks(
    pool: Pool, labels: Array, geographic: bool, attrs: dict[str, Any]
) -> xr.Dataset:
    outputs, found = chain_outputs(not geographic), []
    for series in pool.series():
        counts = pool.total(_rank_counts, pool.read(series), geographic)
        found.append(dict.fromkeys(outputs, pool.graph.add(chain_values, counts)))
    return pool.result(outputs, class_coords(labels), found, attrs)


def _rank_counts(block: Block, geographic: bool) -> Array:
    n = block.samples[0].present.size
    counts = np.zeros((n, n), np.int64)
    for sample in block.samples:
        # Each gives the regions from the lowest up, with ties in the order of the data.
        start, end = (rank_values(column).order for column in sample.columns)
        if geographic:
            members = np.flatnonzero(sample.present)
            counts[members[start], members[end]] += 1
        else:
            counts[n - 1 - np.argsort(start), n - 1 - np.argsort(end)] += 1
    return counts
