"""Conditional permutations of a spatial lag: a region stays, and draws others as its neighbors.

Each draw is one ordered sample that all regions share. A region with k neighbors takes the first
k; if it is itself among them, the next one, the spare, takes its place.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.inference._corrections import draws_for
from ...core.inference._plans import DEFAULT_DRAWS
from ...core.inference._pvalues import Tally, count_sorted, count_value, count_values
from ...core.inference._random import Draws, sample_regions
from ...core.numeric._jit import jit
from ...core.space._lag import Lag
from ...core.space._links import Neighbors, degree_groups

# Sums of standard scores that are this close, for each unit of weight and of the largest score,
# differ only in the order of their terms.
TIE = 1e-13
# For fewer regions with one null, such as a raster's corners, a scan is quicker than a sort.
_WORTH_SORTING = 32
# Up to so many regions, the usual number of draws is enough for a correction.
_FEW_TESTS = 300
_ROUND_DRAWS = (4_999, 19_999, 49_999, 99_999, 199_999, 999_999)
# What the default draws of one period may cost.
_NANOSECONDS = 1e9


def cost_of_a_draw(neighbors: Neighbors) -> float:
    """Estimate a draw's nanoseconds. With equal weights they do not grow with the map."""
    if neighbors.equal_rows:
        return neighbors.max_degree * (neighbors.max_degree + 50)
    return neighbors.n_links / 2


def default_draws(neighbors: Neighbors, n_regions: int) -> int:
    """Return as many draws as a correction needs, while they cost about what the map does."""
    if n_regions <= _FEW_TESTS or not neighbors.equal_rows:
        return DEFAULT_DRAWS
    affordable = min(_NANOSECONDS / (cost_of_a_draw(neighbors) + 1), max(2 * 10**5, n_regions))
    most = max((draws for draws in _ROUND_DRAWS if draws <= affordable), default=DEFAULT_DRAWS)
    return min(draws_for(n_regions), most)


def snap_to_mean(scores: Array) -> Array:
    """Set scores that are zero but for rounding to zero, in place, and return them."""
    scores[np.abs(scores) < TIE] = 0
    return scores


class ConditionalTest(NamedTuple):
    """What the draws need of one period: each region's weights, but not who its neighbors are."""

    #: The standard scores that are shuffled, and their observed spatial lag.
    scores: Array
    lagged: Array
    #: The weights, as a ``Lag`` holds them.
    indptr: Array
    values: Array
    divisors: Array
    equal_rows: bool

    @classmethod
    def of(cls, scores: Array, lagged: Array, lag: Lag) -> "ConditionalTest":
        links = lag.links
        return cls(scores, lagged, links.indptr, lag.values, lag.divisors, links.equal_rows)

    def tally(self, draws: Draws) -> Tally:
        """Count the tails of each region's lag. Kept draws are not yet divided by ``divisors``."""
        scores, indptr, values = self.scores, self.indptr, self.values
        n, degrees = scores.size, np.diff(indptr)
        samples = sample_regions(n, int(degrees.max()) + 1, draws.streams())
        drawn = np.ascontiguousarray(scores[samples].T)
        observed = self.lagged * self.divisors
        tie = TIE * max(scores.max(), -scores.min())
        counts = np.zeros((2, n), np.int32)
        if self.equal_rows and not draws.keep:
            if values.size:
                observed[degrees > 0] /= values[indptr[:-1][degrees > 0]]
            count_by_degree(None, samples, drawn, degrees, observed, tie, counts)
            return Tally(counts, None)
        places = np.argsort(samples.ravel(), kind="stable")
        starts = np.r_[0, np.cumsum(np.bincount(samples.ravel(), minlength=n))]
        kept = np.full((n, draws.size if draws.keep else 0), np.nan)
        _count_each_region(drawn, places, starts, indptr, values, observed, tie, counts, kept)
        return Tally(counts, kept.T if draws.keep else None)


def count_by_degree(
    sorted_sums: Array | None,
    samples: Array,
    drawn: Array,
    degrees: Array,
    observed: Array,
    tie: float,
    counts: Array,
) -> None:
    """Add to the tail ``counts`` of regions that weigh their neighbors alike.

    All regions with k neighbors share one null distribution: the sums of the first k ``drawn``
    scores. A tile is given these, as row k - 1 of ``sorted_sums``. Its ``samples`` and ``drawn``
    then need hold only the draws in which one of its own regions comes up.
    """
    sums, n_summed = np.zeros(len(samples)), 0
    for k, members in degree_groups(degrees):
        for row in drawn[n_summed:k]:
            sums += row
        n_summed = k
        if sorted_sums is not None:
            count_sorted(sorted_sums[k - 1], observed, k * tie, members, counts)
        elif members.size >= _WORTH_SORTING:
            count_sorted(np.sort(sums), observed, k * tie, members, counts)
        else:
            _count_unsorted(sums, observed, k * tie, members, counts)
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
    places: Array,
    starts: Array,
    indptr: Array,
    values: Array,
    observed: Array,
    tie: float,
    counts: Array,
    kept: Array,
) -> None:
    """Add to the tail ``counts`` for any weights, by summing each region's draws on their own.

    ``places[starts[i]:starts[i + 1]]`` are where region i comes up in the flattened samples. If
    ``kept`` has columns, the sums are written to it.
    """
    width, n_draws = drawn.shape
    sums = np.empty(n_draws)
    for i in range(observed.size):
        first, k, total_weight = indptr[i], indptr[i + 1] - indptr[i], 0.0
        if not k:
            continue
        sums[:] = 0.0
        for j in range(k):
            weight = values[first + j] if values.size else 1.0
            total_weight += weight
            for draw in range(n_draws):
                sums[draw] += weight * drawn[j, draw]
        for entry in range(starts[i], starts[i + 1]):
            draw, j = divmod(places[entry], width)
            if j < k:
                weight = values[first + j] if values.size else 1.0
                sums[draw] += weight * (drawn[k, draw] - drawn[j, draw])
        count_values(counts, i, sums, observed[i], total_weight * tie)
        for draw in range(kept.shape[1]):
            kept[i, draw] = sums[draw]
