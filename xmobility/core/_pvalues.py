"""From draws to tail counts, and from tails to p-values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._jit import jit, jit_inline
from ._random import Draws
from ._search import first_above
from ._types import Array

# Together these keep the squares of 10^8 draws within 64 bits.
_FIXED_POINT, _FARTHEST = 2.0**23, 100.0


class Tally(NamedTuple):
    """What a block of draws reduces to.

    ``counts[0]`` is the number of draws at or below the observed value, and ``counts[1]`` the
    number at or above it. ``kept`` holds the draws themselves, along its first axis, on request.
    """

    counts: Array
    kept: Array | None
    #: The sum of the draws, for a statistic of whole numbers that reports their mean.
    total: Array | int = 0


@jit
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


@jit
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


@jit
def sum_moments(values: Array, scales: Array) -> Array:
    """For each column of ``values / scales``: how many draws have one, their sum and squares.

    They are rounded to whole numbers, whose sum is the same for any grouping of the draws.
    """
    sums = np.zeros((3, scales.size), np.int64)
    for draw in range(values.shape[0]):
        for i in range(scales.size):
            sums[0, i] += not np.isnan(values[draw, i])
            score = values[draw, i] / scales[i]
            if not np.isnan(score):
                score = max(-_FARTHEST, min(_FARTHEST, score))
                sums[1, i] += round(score * _FIXED_POINT)
                sums[2, i] += round(score * score * _FIXED_POINT)
    return sums


def moments_deviation(size: Array, first: Array, second: Array) -> Array:
    """The standard deviation, in units of the scales, from the totals of ``sum_moments``."""
    squares = (second - first**2.0 / _FIXED_POINT / np.maximum(size, 1)) / _FIXED_POINT
    return np.sqrt(np.maximum(squares, 0) / np.where(size > 1, size - 1, np.nan))


def interval(draws: Array, confidence: float) -> tuple[Array, Array]:
    """The percentile interval along the last axis, from the draws that are not NaN."""
    ordered, valid = np.sort(draws, axis=-1), np.sum(~np.isnan(draws), axis=-1, keepdims=True)
    bounds = []
    for share in ((1 - confidence) / 2, (1 + confidence) / 2):
        # The r-th of B draws has r / (B + 1) of the distribution below it, on average.
        place = np.clip(share * (valid + 1) - 1, 0, np.maximum(valid - 1, 0))
        low, high = (
            np.take_along_axis(ordered, f(place).astype(int), -1) for f in (np.floor, np.ceil)
        )
        with np.errstate(invalid="ignore"):  # between two infinite draws
            bounds.append(np.where(low == high, low, low + place % 1 * (high - low))[..., 0])
    return bounds[0], bounds[1]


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
