"""Picks patches of a large map, on which a test that rebuilds the whole panel is affordable."""

import numpy as np

from ...core._types import Array
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import PeriodBlock
from ...core.numeric._running_summary import spread_positions
from ...core.space._lag import LagRule

# The patches hold about so many values, but never fewer regions than this.
_MOST_VALUES = 400_000
_FEWEST_REGIONS = 2_000
_N_PATCHES = 32


def count_regions_tested(pool: Pool) -> int:
    return min(pool.n_regions, max(_FEWEST_REGIONS, _MOST_VALUES // (pool.n_steps + 1)))


def choose_patches(ever: Array, rule: LagRule, most: int) -> Array:
    """A mask of the regions that ever have a value, or of at most ``most`` of them.

    Patches grow ring by ring from evenly spread seeds. If they fill their islands before there are
    enough regions, more seeds are added.
    """
    n_regions = int(ever.sum())
    if n_regions <= most:
        return ever
    links = rule.among(ever).to_scipy()
    chosen = np.zeros(n_regions, bool)
    room, n_seeds = most, _N_PATCHES
    while room > 0:
        free = np.flatnonzero(~chosen)
        ring = free[spread_positions(free.size, n_seeds)][:room]
        while ring.size:
            chosen[ring] = True
            room -= ring.size
            reached = np.unique(links[ring].indices)
            ring = reached[~chosen[reached]][:room]
        room = most - int(chosen.sum())
        n_seeds *= 4
    kept = ever.copy()
    kept[ever] = chosen
    return kept


def select_regions(periods: PeriodBlock, kept: Array) -> Array:
    """The values of the kept regions, with a row for each."""
    return periods.values[:, kept].T
