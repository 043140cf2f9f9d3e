"""From draws to tail counts, and from tails to p-values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._jit import jit
from ._random import Draws
from ._types import Array


class Tally(NamedTuple):
    """What a block of draws reduces to.

    ``counts[0]`` is the number of draws at or below the observed value, and ``counts[1]`` the
    number at or above it. ``kept`` holds the draws themselves, along its first axis, on request.
    """

    counts: Array
    kept: Array | None


@jit
def count_draw(draw: Array, low: Array, high: Array, less: Array, greater: Array) -> None:
    """Add one draw to the tails. A value from ``low`` to ``high`` ties, and counts in both."""
    for i in range(draw.size):
        less[i] += draw[i] <= high[i]
        greater[i] += draw[i] >= low[i]


@jit
def _count_draws(values: Array, low: Array, high: Array) -> Array:
    counts = np.zeros((2, low.size), np.int32)
    for draw in range(values.shape[0]):
        count_draw(values[draw], low, high, counts[0], counts[1])
    return counts


def tally(values: Array, observed: ArrayLike, draws: Draws, tolerance: float = 0.0) -> Tally:
    """Count ``values``, one draw per row, against the observed statistic.

    A floating sum needs a ``tolerance``: added in another order, it no longer ties with itself.
    """
    flat = np.asarray(observed, np.float64).ravel()
    rows = np.ascontiguousarray(values, np.float64).reshape(len(values), flat.size)
    counts = _count_draws(rows, flat - tolerance, flat + tolerance)
    return Tally(counts.reshape((2, *values.shape[1:])), values if draws.keep else None)


def tails_from_counts(counts: Array, n_draws: int) -> Array:
    """The observed arrangement is one of the possible ones, hence the + 1."""
    return (counts + 1.0) / (n_draws + 1)


def normal_tails(z: ArrayLike) -> Array:
    from scipy.special import ndtr

    return np.array([ndtr(z), ndtr(np.negative(z))])


def pvalue_from_tails(tails: Array, alternative: str) -> Array:
    """``tails[0]`` is P(statistic <= observed) and ``tails[1]`` is P(statistic >= observed)."""
    less, greater = tails
    if alternative in ("less", "greater"):
        return np.minimum(less if alternative == "less" else greater, 1.0)
    folded = np.minimum(less, greater)
    return np.minimum(folded if alternative == "folded" else 2 * folded, 1.0)
