"""From draws to tail counts, and from tails to p-values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from ..numeric._jit import jit, jit_helper, jit_inline
from ..numeric._ranks import first_above
from ._random import Draws

_FIXED_POINT = 2.0**50


class Tally(NamedTuple):
    """What a block of draws reduces to.

    ``counts[0]`` is the number of draws at or below the observed value, and ``counts[1]`` the
    number at or above it. ``kept`` holds the draws themselves, along its first axis, on request.
    """

    counts: Array
    kept: Array | None
    #: A sum over the draws. Whole numbers, so that it is the same for any grouping of them.
    total: Array | int = 0


@jit_helper
def count_draw(draw: Array, low: Array, high: Array, less: Array, greater: Array) -> None:
    """Add one draw to the tails. A value from ``low`` to ``high`` ties, and counts in both."""
    for i in range(draw.size):
        less[i] += draw[i] <= high[i]
        greater[i] += draw[i] >= low[i]


@jit_inline
def count_value(
    counts: Array, i: int, value: float, observed: float, tie: float, times: int
) -> None:
    counts[0, i] += times * (value <= observed + tie)
    counts[1, i] += times * (value >= observed - tie)


@jit_helper
def count_values(counts: Array, i: int, values: Array, observed: float, tie: float) -> None:
    """Add many draws to the tails of one statistic."""
    less = greater = 0
    for draw in range(values.size):
        less += values[draw] <= observed + tie
        greater += values[draw] >= observed - tie
    counts[0, i] += less
    counts[1, i] += greater


@jit
def count_sorted(null: Array, observed: Array, tie: float, members: Array, counts: Array) -> None:
    """Count one ascending set of draws against each of the ``members`` that share it."""
    # Searches go in step and without branches, so that the processor overlaps them.
    places, bounds = np.empty(64, np.uint64), np.empty(64)
    for first in range(0, members.size, 64):
        batch = members[first : first + 64]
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
            high, at_most = observed[batch[m]] + tie, below
            if below < null.size and null[below] <= high:
                at_most = first_above(null, high)
            counts[0, batch[m]] += at_most
            counts[1, batch[m]] += null.size - below


@jit
def _count_draws(values: Array, low: Array, high: Array) -> Array:
    counts = np.zeros((2, low.size), np.int32)
    for draw in range(values.shape[0]):
        count_draw(values[draw], low, high, counts[0], counts[1])
    return counts


def count_each(values: Array, observed: ArrayLike, tolerance: float = 0.0) -> Array:
    """Both tail counts of ``values``, one draw per row. A NaN counts in neither.

    A floating sum needs a ``tolerance``: added in another order, it no longer ties with itself.
    """
    flat = np.asarray(observed, np.float64).ravel()
    rows = np.ascontiguousarray(values, np.float64).reshape(len(values), flat.size)
    return _count_draws(rows, flat - tolerance, flat + tolerance).reshape((2, *values.shape[1:]))


def tally(values: Array, observed: ArrayLike, draws: Draws, tolerance: float = 0.0) -> Tally:
    return Tally(count_each(values, observed, tolerance), values if draws.keep else None)


def with_moments(counted: Tally, values: Array) -> Tally:
    """With the sums of one statistic's draws and of their squares, as ``moments`` reads them."""
    # Python's integers, in which the squares cannot overflow.
    whole = np.rint(values * _FIXED_POINT).astype(np.int64).astype(object)
    return counted._replace(total=np.array([whole.sum(), (whole * whole).sum()], object))


def moments(means: Array) -> dict[str, float]:
    first, second = means
    return {
        "expected": first / _FIXED_POINT,
        "variance": max(0, second - first**2) / _FIXED_POINT**2,
    }


def mean_over(divisor: Array | int, means: Array) -> dict[str, Array]:
    """For a statistic whose ``Tally.total`` holds the numerators."""
    return {"expected": means / np.where(divisor, divisor, np.nan)}


def tails_from_counts(counts: Array, n_draws: int | Array) -> Array:
    """The observed arrangement is one of the possible ones, hence the + 1."""
    return (counts + 1.0) / (n_draws + 1)


def normal_tails(z: ArrayLike) -> Array:
    from scipy.special import ndtr

    return np.array([ndtr(z), ndtr(np.negative(z))])


def normal_pvalue(z: Array, alternative: str) -> Array:
    """``pvalue_from_tails(normal_tails(z))``, from the one tail that is needed."""
    from scipy.special import ndtr

    if alternative in ("less", "greater"):
        return ndtr(z if alternative == "less" else -z)
    return ndtr(-np.abs(z)) * (1 if alternative == "folded" else 2)


def pvalue_from_tails(tails: Array, alternative: str) -> Array:
    """``tails[0]`` is P(statistic <= observed) and ``tails[1]`` is P(statistic >= observed)."""
    less, greater = tails
    if alternative in ("less", "greater"):
        return np.minimum(less if alternative == "less" else greater, 1.0)
    folded = np.minimum(less, greater)
    return np.minimum(folded if alternative == "folded" else 2 * folded, 1.0)
