"""Lays out the tasks of `rank_markov`: a chain whose states are ranks, or their holders."""

from dataclasses import dataclass

import numpy as np

from ...core._types import Array
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._pool_blocks import Block
from ...core.numeric._ranks import rank_values
from ._outputs import chain_outputs, class_coords
from ._properties import checked_properties


@dataclass(frozen=True)
class RankMarkov(Estimator):
    """Regions move between ranks, or with the "geographic" ``kind`` ranks move between regions."""

    name = "rank_markov"
    kind: str
    labels: Array

    def lay_out(self, pool: Pool) -> Layout:
        geographic = self.kind == "geographic"
        outputs = chain_outputs(ordered=not geographic)
        found = []
        for series in pool.series():
            counts = pool.total(_count_rank_moves, pool.read(series), geographic)
            found.append(dict.fromkeys(outputs, pool.graph.add(checked_properties, counts)))
        return Layout(outputs, class_coords(self.labels), found, {"kind": self.kind})


def _count_rank_moves(block: Block, geographic: bool) -> Array:
    """The block's table of transitions. Ranks are listed from the highest down."""
    n = block.samples[0].present.size
    counts = np.zeros((n, n), np.int64)
    for sample in block.samples:
        # Each order lists the regions from the lowest up, with ties in the order of the data.
        start_order, end_order = (rank_values(column).order for column in sample.columns)
        if geographic:
            regions = np.flatnonzero(sample.present)
            counts[regions[start_order], regions[end_order]] += 1
        else:
            counts[n - 1 - np.argsort(start_order), n - 1 - np.argsort(end_order)] += 1
    return counts
