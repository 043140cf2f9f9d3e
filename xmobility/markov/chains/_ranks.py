"""Chains whose states are ranks, or the regions that hold them."""

from dataclasses import dataclass

import numpy as np

from ...core._types import Array
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._pool_blocks import Block
from ...core.numeric._ranks import rank_values
from ._outputs import chain_outputs, chain_values, class_coords


@dataclass(frozen=True)
class RankMarkov(Estimator):
    name = "rank_markov"
    kind: str
    labels: Array

    def lay_out(self, pool: Pool) -> Layout:
        geographic = self.kind == "geographic"
        outputs, found = chain_outputs(not geographic), []
        for series in pool.series():
            counts = pool.total(_rank_counts, pool.read(series), geographic)
            found.append(dict.fromkeys(outputs, pool.graph.add(chain_values, counts)))
        return Layout(outputs, class_coords(self.labels), found, {"kind": self.kind})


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
