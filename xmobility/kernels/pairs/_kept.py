"""The pairs that a kernel keeps in its result, for the tests that it may later be put to."""

from functools import reduce

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import Block
from ...core.numeric._running_summary import spread_positions

DIMS = ("sample_region", "sample_transition")
_MOST_REGIONS, _FEWEST_REGIONS, _MOST_PAIRS = 4_000, 200, 200_000


def kept_regions(n_regions: int, n_transitions: int) -> Array:
    """The positions of the regions whose pairs are kept: all, or an evenly spread part."""
    most = min(_MOST_REGIONS, max(_FEWEST_REGIONS, _MOST_PAIRS // n_transitions))
    return spread_positions(n_regions, most)


def collect(pool: Pool, series: tuple[int, ...], kept: Array) -> Ref:
    """The task that gives the kept pairs, with dims (initial or final, region, transition)."""
    parts = [pool.graph.add(_pairs_in, block, kept) for block in pool.read(series)]
    return pool.graph.reduce(join, pool.by_period(parts, _overlay))


def as_outputs(pairs: Array) -> dict[str, Array]:
    return {"sample_initial": pairs[0], "sample_final": pairs[1]}


def _pairs_in(block: Block, kept: Array) -> Array:
    """The kept pairs of one block, with NaN for the regions that it lacks."""
    pairs = np.full((2, kept.size, len(block.samples)), np.nan)
    for period, sample in enumerate(block.samples):
        # The added position is past every region, so that each search finds one.
        positions = np.r_[sample.positions(), sample.n_regions]
        places = np.searchsorted(positions, kept)
        seen = positions[places] == kept
        pairs[:, seen, period] = [column[places[seen]] for column in sample.columns]
    return pairs


def _overlay(*tiles: Array) -> Array:
    """Combine the pairs of several tiles. A region is NaN in all but its own."""
    return reduce(np.fmin, tiles)
