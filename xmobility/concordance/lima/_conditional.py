"""Conditional permutations of both LIMAs: a region stays, and draws k others as its neighbors.

One sample of k + 1 regions serves every region with k neighbors. The first k stand in for the
neighbors; a region that is itself among them takes the spare one instead. Each region still gets
a uniform sample of the others, and the pairs inside the sample are counted only once.
"""

import numpy as np

from ...core._types import Array
from ...core.inference._pvalues import Tally, count_draw
from ...core.inference._random import Draws, sample_regions
from ...core.numeric._jit import jit
from ...core.space._links import degree_groups
from .._counts import net_pairs, pair_sign, sort_above

# Regions taken through all the draws together, few enough to stay in the fastest cache.
_TILE = 1024


def simulate_lima(
    x: Array, y: Array, degrees: Array, observed: Array, neighborhood: bool, draws: Draws
) -> Tally:
    n = x.size
    samples = sample_regions(n, int(degrees.max()) + 1, draws.streams())
    counts = np.zeros((2, n), np.int32)
    kept = np.full((draws.size if draws.keep else 0, n), np.nan)
    place = np.full(n, -1, np.int32)
    for k, members in degree_groups(degrees):
        place[members] = np.arange(members.size)
        chosen = np.ascontiguousarray(samples[:, : k + 1])
        xs, ys = x[chosen], y[chosen]
        shared, with_spare = _sample_nets(xs, ys, neighborhood, sort_above(k * neighborhood))
        nets = np.empty((len(kept), members.size))
        group = x[members], y[members], observed[members]
        drawn = xs, ys, place[chosen], shared, with_spare
        counts[:, members] = _count(*group, *drawn, neighborhood, nets)
        kept[:, members] = nets / (k * (k + 1) / 2 if neighborhood else k)
        place[members] = -1
    return Tally(counts, kept if draws.keep else None)


@jit
def _sample_nets(xs: Array, ys: Array, neighborhood: bool, few: int | None) -> tuple[Array, Array]:
    """For each draw: what all regions share, and the spare's part for those in the sample."""
    n_draws, k = xs.shape[0], xs.shape[1] - 1
    shared = np.zeros(n_draws, np.int64)
    with_spare = np.empty((n_draws, k), np.int32)
    for draw in range(n_draws):
        x, y = xs[draw], ys[draw]
        if neighborhood:
            shared[draw] = net_pairs(x[:k], y[:k], few)
        total = 0
        for j in range(k):
            with_spare[draw, j] = pair_sign(x[j], y[j], x[k], y[k])
            total += with_spare[draw, j]
        if neighborhood:
            # Its neighborhood is then the whole sample, and its own pairs are in ``shared``.
            for j in range(k):
                with_spare[draw, j] = total
    return shared, with_spare


@jit
def _count(
    x: Array,
    y: Array,
    observed: Array,
    xs: Array,
    ys: Array,
    places: Array,
    shared: Array,
    with_spare: Array,
    neighborhood: bool,
    kept: Array,
) -> Array:
    """Tail counts for regions with equally many neighbors. ``places`` finds them in the samples."""
    counts = np.zeros((2, x.size), np.int32)
    for first in range(0, x.size, _TILE):
        stop = min(first + _TILE, x.size)
        tile_x, tile_y, seen = x[first:stop], y[first:stop], observed[first:stop]
        less, greater = counts[0, first:stop], counts[1, first:stop]
        own, nets = np.empty(stop - first, np.int32), np.empty(stop - first, np.int64)
        for draw in range(xs.shape[0]):
            own[:] = 0
            for j in range(xs.shape[1] - 1):
                other_x, other_y = xs[draw, j], ys[draw, j]
                for i in range(own.size):
                    own[i] += pair_sign(tile_x[i], tile_y[i], other_x, other_y)
            for j in range(xs.shape[1] - 1):
                if first <= places[draw, j] < stop:
                    i = places[draw, j] - first
                    own[i] = with_spare[draw, j] + (0 if neighborhood else own[i])
            for i in range(own.size):
                nets[i] = own[i] + shared[draw]
            count_draw(nets, seen, seen, less, greater)
            if kept.shape[0]:
                for i in range(own.size):
                    kept[draw, first + i] = nets[i]
    return counts
