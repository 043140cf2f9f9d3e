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
from .._counts import net_among, pair_sign, sort_threshold

# Regions taken through all the draws together, few enough to stay in the fastest cache.
_BATCH = 1024


def simulate_location(
    x: Array, y: Array, degrees: Array, observed: Array, neighborhood: bool, draws: Draws
) -> Tally:
    """Tally each region's ``observed`` net concordance against that with random neighbors."""
    n = x.size
    samples = sample_regions(n, int(degrees.max()) + 1, draws.streams())
    counts = np.zeros((2, n), np.int32)
    kept = np.full((draws.size if draws.keep else 0, n), np.nan)
    # Each region's position among those with k neighbors, or -1 if it has another number.
    position = np.full(n, -1, np.int32)
    for k, members in degree_groups(degrees):
        position[members] = np.arange(members.size)
        drawn = np.ascontiguousarray(samples[:, : k + 1])
        drawn_x, drawn_y = x[drawn], y[drawn]
        threshold = sort_threshold(k) if neighborhood else None
        shared, with_spare = _sample_nets(drawn_x, drawn_y, neighborhood, threshold)
        kept_nets = np.empty((len(kept), members.size))
        counts[:, members] = _count_tails(
            x[members],
            y[members],
            observed[members],
            drawn_x,
            drawn_y,
            position[drawn],
            shared,
            with_spare,
            neighborhood,
            kept_nets,
        )
        n_pairs = k * (k + 1) / 2 if neighborhood else k
        kept[:, members] = kept_nets / n_pairs
        position[members] = -1
    return Tally(counts, kept if draws.keep else None)


@jit
def _sample_nets(
    drawn_x: Array, drawn_y: Array, neighborhood: bool, threshold: int | None
) -> tuple[Array, Array]:
    """Return the parts of each draw's nets that need only the sample itself.

    ``shared`` is the net among the first k, which every neighborhood holds (zero for the neighbor
    LIMA). ``with_spare`` is what the spare region brings to each of the first k, for which it
    stands in.
    """
    n_draws, k = drawn_x.shape[0], drawn_x.shape[1] - 1
    shared = np.zeros(n_draws, np.int64)
    with_spare = np.empty((n_draws, k), np.int32)
    for draw in range(n_draws):
        x, y = drawn_x[draw], drawn_y[draw]
        if neighborhood:
            shared[draw] = net_among(x[:k], y[:k], threshold)
        total = 0
        for j in range(k):
            with_spare[draw, j] = pair_sign(x[j], y[j], x[k], y[k])
            total += with_spare[draw, j]
        if neighborhood:
            # A drawn region's neighborhood is the whole sample: ``shared``, and the spare's pairs.
            for j in range(k):
                with_spare[draw, j] = total
    return shared, with_spare


@jit
def _count_tails(
    x: Array,
    y: Array,
    observed: Array,
    drawn_x: Array,
    drawn_y: Array,
    positions: Array,
    shared: Array,
    with_spare: Array,
    neighborhood: bool,
    kept: Array,
) -> Array:
    """Return both tail counts of the regions that have k neighbors.

    ``positions`` says which of these regions each drawn one is, or -1. If ``kept`` has rows, each
    draw's nets are written to it.
    """
    counts = np.zeros((2, x.size), np.int32)
    for first in range(0, x.size, _BATCH):
        stop = min(first + _BATCH, x.size)
        batch_x, batch_y, batch_observed = x[first:stop], y[first:stop], observed[first:stop]
        less, greater = counts[0, first:stop], counts[1, first:stop]
        own, nets = np.empty(stop - first, np.int32), np.empty(stop - first, np.int64)
        for draw in range(drawn_x.shape[0]):
            own[:] = 0
            for j in range(drawn_x.shape[1] - 1):
                other_x, other_y = drawn_x[draw, j], drawn_y[draw, j]
                for i in range(own.size):
                    own[i] += pair_sign(batch_x[i], batch_y[i], other_x, other_y)
            for j in range(drawn_x.shape[1] - 1):
                if first <= positions[draw, j] < stop:
                    i = positions[draw, j] - first
                    own[i] = with_spare[draw, j] + (0 if neighborhood else own[i])
            for i in range(own.size):
                nets[i] = own[i] + shared[draw]
            count_draw(nets, batch_observed, batch_observed, less, greater)
            if kept.shape[0]:
                for i in range(own.size):
                    kept[draw, first + i] = nets[i]
    return counts
