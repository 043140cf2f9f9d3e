"""Conditional permutations of local Moran's I: a region stays, and draws others as neighbors.

Each draw is one ordered sample that all regions share. A region with k neighbors takes the first
k; if it is itself among them, the next one takes its place.
"""

import numpy as np

from ..core._types import Array
from ..core.inference._pvalues import Tally, count_sorted, count_value, count_values
from ..core.inference._random import Draws, sample_regions
from ..core.numeric._jit import jit
from ..core.space._links import degree_groups

# Sums of standard scores that are this close, for each unit of weight and of the largest score,
# differ only in the order of their terms.
TIE = 1e-13
# For fewer regions with one null, such as a raster's corners, a scan is quicker than a sort.
_WORTH_SORTING = 32


def simulate_local_moran(
    z: Array,
    lagged: Array,
    indptr: Array,
    values: Array,
    divisors: Array,
    equal_rows: bool,
    draws: Draws,
) -> Tally:
    n, degrees = z.size, np.diff(indptr)
    samples = sample_regions(n, int(degrees.max()) + 1, draws.streams())
    drawn = np.ascontiguousarray(z[samples].T)
    observed, tie = lagged * divisors, TIE * max(z.max(), -z.min())
    counts = np.zeros((2, n), np.int32)
    kept = np.full((n, draws.size * draws.keep), np.nan)
    if equal_rows and not draws.keep:
        if values.size:
            observed[degrees > 0] /= values[indptr[:-1][degrees > 0]]
        count_shared(None, samples, drawn, degrees, observed, tie, counts)
    else:
        holders = np.argsort(samples.ravel(), kind="stable")
        starts = np.r_[0, np.cumsum(np.bincount(samples.ravel(), minlength=n))]
        _count_each_region(drawn, holders, starts, indptr, values, observed, tie, counts, kept)
    orient(counts, z, draws.size)
    return Tally(counts, kept.T * (z / divisors) if draws.keep else None)


def count_shared(
    nulls: Array | None,
    samples: Array,
    drawn: Array,
    degrees: Array,
    observed: Array,
    tie: float,
    counts: Array,
) -> None:
    """Regions with k equal neighbors share one null. Given those ``nulls``, sorted and for each k
    from one, the draws need only be those that hold one of these regions."""
    sums, summed = np.zeros(len(samples)), 0
    for k, members in degree_groups(degrees):
        for row in drawn[summed:k]:
            sums += row
        summed = k
        if nulls is None and members.size < _WORTH_SORTING:
            _count_unsorted(sums, observed, k * tie, members, counts)
        else:
            null = np.sort(sums) if nulls is None else nulls[k - 1]
            count_sorted(null, observed, k * tie, members, counts)
        _swap_in_spares(sums, samples, drawn, k, degrees == k, observed, k * tie, counts)


@jit
def _count_unsorted(
    sums: Array, observed: Array, tie: float, members: Array, counts: Array
) -> None:
    for i in members:
        count_values(counts, i, sums, observed[i], tie)


@jit
def _swap_in_spares(
    sums: Array,
    samples: Array,
    drawn: Array,
    k: int,
    has_k: Array,
    observed: Array,
    tie: float,
    counts: Array,
) -> None:
    """Recount the draws in which a region with k neighbors drew itself."""
    for draw in range(sums.size):
        for j in range(k):
            i = samples[draw, j]
            if has_k[i]:
                swapped = sums[draw] - drawn[j, draw] + drawn[k, draw]
                count_value(counts, i, sums[draw], observed[i], tie, -1)
                count_value(counts, i, swapped, observed[i], tie, 1)


@jit
def _count_each_region(
    drawn: Array,
    holders: Array,
    starts: Array,
    indptr: Array,
    values: Array,
    observed: Array,
    tie: float,
    counts: Array,
    kept: Array,
) -> None:
    """The route for any weights. ``holders[starts[i]:starts[i + 1]]`` finds i in the samples."""
    width, n_draws = drawn.shape
    sums = np.empty(n_draws)
    for i in range(observed.size):
        first, k, total = indptr[i], indptr[i + 1] - indptr[i], 0.0
        if not k:
            continue
        sums[:] = 0.0
        for j in range(k):
            weight = values[first + j] if values.size else 1.0
            total += weight
            for draw in range(n_draws):
                sums[draw] += weight * drawn[j, draw]
        for place in range(starts[i], starts[i + 1]):
            draw, j = divmod(holders[place], width)
            if j < k:
                weight = values[first + j] if values.size else 1.0
                sums[draw] += weight * (drawn[k, draw] - drawn[j, draw])
        count_values(counts, i, sums, observed[i], total * tie)
        for draw in range(kept.shape[1]):
            kept[i, draw] = sums[draw]


@jit
def orient(counts: Array, z: Array, n_draws: int) -> None:
    """From tails of the lag to tails of I, which is the lag times the region's own score."""
    for i in range(z.size):
        less, greater = counts[0, i], counts[1, i]
        counts[0, i] = less if z[i] > 0 else greater if z[i] < 0 else n_draws
        counts[1, i] = greater if z[i] > 0 else less if z[i] < 0 else n_draws
