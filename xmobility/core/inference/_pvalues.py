"""Counts the draws in each tail of a null distribution, and turns tails into p-values.

Everywhere here, index 0 of ``counts`` or ``tails`` is the lower tail and index 1 the upper. A draw
that ties with the observed value counts in both. ``tie`` is the tolerance for that.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from ..numeric._jit import jit, jit_helper, jit_inline
from ..numeric._ranks import first_above
from ._random import Draws

# Draws are summed as whole multiples of one over this, so that the order of the sum has no effect.
_FIXED_POINT = 2.0**50
# How many binary searches ``count_sorted`` runs side by side.
_SEARCHES = 64


class Tally(NamedTuple):
    """The tail counts of a block of draws, which add up over blocks.

    ``counts[0]`` is the number of draws at or below the observed value, and ``counts[1]`` the
    number at or above it. ``kept`` holds the draws themselves, along its first axis, on request.
    """

    counts: Array
    kept: Array | None
    #: A sum over the draws. Whole numbers, so that it is the same for any grouping of them.
    total: Array | int = 0


@jit_helper
def count_draw(draw: Array, low: Array, high: Array, less: Array, greater: Array) -> None:
    """Add one draw of many statistics to their tails. A value from ``low`` to ``high`` ties."""
    for i in range(draw.size):
        less[i] += draw[i] <= high[i]
        greater[i] += draw[i] >= low[i]


@jit_inline
def count_value(
    counts: Array, i: int, value: float, observed: float, tie: float, times: int
) -> None:
    """Add one draw to the tails of statistic ``i``, or with ``times=-1`` take it back."""
    # Multiplying by the comparisons keeps the caller's inner loop free of branches.
    counts[0, i] += times * (value <= observed + tie)
    counts[1, i] += times * (value >= observed - tie)


@jit_helper
def count_values(counts: Array, i: int, values: Array, observed: float, tie: float) -> None:
    """Add many draws to the tails of statistic ``i``."""
    less = greater = 0
    for draw in range(values.size):
        less += values[draw] <= observed + tie
        greater += values[draw] >= observed - tie
    counts[0, i] += less
    counts[1, i] += greater


@jit
def count_sorted(null: Array, observed: Array, tie: float, members: Array, counts: Array) -> None:
    """Add the ascending draws ``null`` to the tails of each of the ``members`` that share them."""
    # Searches go in step and without branches, so that the processor overlaps them.
    places, bounds = np.empty(_SEARCHES, np.uint64), np.empty(_SEARCHES)
    for first in range(0, members.size, _SEARCHES):
        batch = members[first : first + _SEARCHES]
        for m in range(batch.size):
            places[m], bounds[m] = 0, observed[batch[m]] - tie
        remaining = null.size
        while remaining > 1:
            half = np.uint64(remaining >> 1)
            for m in range(batch.size):
                places[m] += half * np.uint64(null[places[m] + half] < bounds[m])
            remaining -= remaining >> 1
        for m in range(batch.size):
            below = int(places[m]) + (null[places[m]] < bounds[m])
            high = observed[batch[m]] + tie
            at_most = below
            if below < null.size and null[below] <= high:
                at_most = first_above(null, high)
            counts[0, batch[m]] += at_most
            counts[1, batch[m]] += null.size - below


@jit
def _count_draws(values: Array, low: Array, high: Array, less: Array, greater: Array) -> None:
    for draw in range(values.shape[0]):
        count_draw(values[draw], low, high, less, greater)


def count_each(values: Array, observed: ArrayLike, tolerance: float = 0.0) -> Array:
    """Return both tail counts of ``values``, which has a row for each draw. NaN is in neither.

    A floating sum needs a ``tolerance``: added in another order, it no longer ties with itself.
    """
    flat = np.asarray(observed, np.float64).ravel()
    rows = np.ascontiguousarray(values, np.float64).reshape(len(values), flat.size)
    counts = np.zeros((2, flat.size), np.int32)
    _count_draws(rows, flat - tolerance, flat + tolerance, counts[0], counts[1])
    return counts.reshape((2, *values.shape[1:]))


def tally(values: Array, observed: ArrayLike, draws: Draws, tolerance: float = 0.0) -> Tally:
    """Count a block of draws, one in each row of ``values``, and keep them if the user asked."""
    return Tally(count_each(values, observed, tolerance), values if draws.keep else None)


def with_moments(counted: Tally, values: Array) -> Tally:
    """Add to a tally the sum of one statistic's draws and of their squares, for ``moments``."""
    # Python's integers, in which the squares cannot overflow.
    whole = np.rint(values * _FIXED_POINT).astype(np.int64).astype(object)
    return counted._replace(total=np.array([whole.sum(), (whole * whole).sum()], object))


def moments(means: Array) -> dict[str, float]:
    """Return the null's mean and variance, from the total of ``with_moments`` over the draws'
    count.
    """
    mean, mean_square = means
    return {
        "expected": mean / _FIXED_POINT,
        "variance": max(0, mean_square - mean**2) / _FIXED_POINT**2,
    }


def mean_over(divisor: Array | int, means: Array) -> dict[str, Array]:
    """Return the null's mean, for a ratio whose numerators are summed in ``Tally.total``."""
    return {"expected": means / np.where(divisor, divisor, np.nan)}


def tails_from_counts(counts: Array, n_draws: int | Array) -> Array:
    """Return the Monte Carlo tail probabilities, (count + 1) / (draws + 1).

    The observed arrangement is one of the possible ones, hence the + 1.
    """
    return (counts + 1.0) / (n_draws + 1)


def normal_tails(z: ArrayLike) -> Array:
    """Return the lower and upper tail probabilities of standard normal scores."""
    from scipy.special import ndtr

    return np.array([ndtr(z), ndtr(np.negative(z))])


def normal_pvalue(z: Array, alternative: str) -> Array:
    """Return ``pvalue_from_tails(normal_tails(z))``, computing only the tail that is needed."""
    from scipy.special import ndtr

    if alternative == "less":
        return ndtr(z)
    if alternative == "greater":
        return ndtr(-z)
    smaller_tail = ndtr(-np.abs(z))
    return smaller_tail if alternative == "folded" else 2 * smaller_tail


def pvalue_from_tails(tails: Array, alternative: str) -> Array:
    """Return the p-value, from P(statistic <= observed) and P(statistic >= observed)."""
    less, greater = tails
    if alternative == "less":
        pvalue = less
    elif alternative == "greater":
        pvalue = greater
    elif alternative == "folded":
        pvalue = np.minimum(less, greater)
    else:
        pvalue = 2 * np.minimum(less, greater)
    return np.minimum(pvalue, 1.0)
