"""Corrections for the number of tests."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array

# A p-value of exactly alpha is significant, whichever way its last bit was rounded.
ROUNDING = 1 + 1e-12
# The chance that pure noise is taken for a result that the draws hold back.
_FALSE_WARNINGS = 0.01
_FEW = 10


def thresholds_of(pvalues: Array, n_dims: int, alpha: float, correction: str) -> Array:
    """The largest p-value that passes, in each family along the last ``n_dims`` axes."""
    thresholds = np.zeros(pvalues.shape[:-n_dims])
    for index in np.ndindex(thresholds.shape):
        family = pvalues[index]
        step = alpha / max(1, int(np.count_nonzero(~np.isnan(family))))
        if correction == "bonferroni":
            thresholds[index] = step
        else:
            candidates = np.sort(family[family <= alpha * ROUNDING])
            thresholds[index] = last_passing(candidates, np.arange(1, candidates.size + 1), step)
    return thresholds


def last_passing(ascending: Array, ranks: Array, step: float) -> float:
    return ascending[ascending <= step * ROUNDING * ranks].max(initial=0.0)


class Counts(NamedTuple):
    """Of each family's tests: all, those at the floor and those that pass. And its threshold."""

    sizes: Array
    lowest: Array
    passed: Array
    thresholds: Array

    @classmethod
    def of(cls, pvalues: Array, thresholds: Array, floor: float) -> "Counts":
        axes = tuple(range(thresholds.ndim, pvalues.ndim))
        sizes, lowest, passed = (
            np.asarray(np.count_nonzero(flags, axis=axes))
            for flags in (
                ~np.isnan(pvalues),
                np.isclose(pvalues, floor, rtol=1e-9, atol=0),
                pvalues <= np.expand_dims(thresholds, axes) * ROUNDING,
            )
        )
        return cls(sizes, lowest, passed, thresholds)


def draws_for(n_tests: int, alpha: float = 0.05, sides: int = 2) -> int:
    """A round number of draws with which a single one of so many tests can pass a correction."""
    needed = sides * n_tests / alpha
    power = 10 ** math.floor(math.log10(needed))
    return next(step * power for step in (1, 2, 5, 10) if step * power * ROUNDING >= needed) - 1


def held_back(counts: Counts, floor: float, sides: int, alpha: float, correction: str) -> int:
    """The size of the largest family whose verdict the least possible p-value decides, or zero.

    Some p-values reach that ``floor`` by chance, and more draws would not make those significant.
    """
    from scipy.special import betainc

    sizes, lowest, passed, thresholds = counts
    by_chance = sizes * floor
    if correction == "bonferroni":
        return int(np.max(sizes * (lowest > 0) * (by_chance > alpha * ROUNDING)))
    # Tests share their draws, so the count at the floor is negative binomial and not Poisson.
    chance = betainc(np.maximum(lowest, 1), sides, by_chance / (by_chance + sides))
    excess = (lowest > 0) & (chance < _FALSE_WARNINGS / thresholds.size)
    # Just past the floor, a large map is all or nothing by the seed.
    barely = (by_chance > _FEW * alpha) & (alpha * passed < 2 * by_chance)
    return int(np.max(sizes * excess * ((thresholds < floor / ROUNDING) | barely)))
