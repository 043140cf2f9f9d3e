"""Corrections for multiple testing: Bonferroni's, and Benjamini and Hochberg's.

A family is a set of tests that are corrected together, such as those of one period.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array

# A p-value of exactly alpha is significant, whichever way its last bit was rounded.
ROUNDING = 1 + 1e-12
# The accepted chance that pure noise sets off the warning about too few draws.
_FALSE_WARNINGS = 0.01
# A family is large if noise alone puts more than this many times alpha of its tests at the floor.
_MANY_AT_FLOOR = 10


def thresholds_of(pvalues: Array, n_dims: int, alpha: float, correction: str) -> Array:
    """Return the largest p-value that passes, for each family along the last ``n_dims`` axes."""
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
    """Return Benjamini and Hochberg's threshold: the largest p-value at most ``step * rank``.

    ``step`` is alpha over the number of tests. The threshold is zero if no p-value passes.
    """
    return ascending[ascending <= step * ROUNDING * ranks].max(initial=0.0)


def is_at_floor(pvalues: Array, floor: float) -> Array:
    """Return which p-values equal the least that the draws can give, but for rounding."""
    return np.isclose(pvalues, floor, rtol=1e-9, atol=0)


class Counts(NamedTuple):
    """For each family, the counts from which ``held_back`` tells if there were too few draws."""

    #: The number of tests that have a p-value.
    sizes: Array
    #: The number whose p-value is the floor, which is the least that the draws can give.
    at_floor: Array
    #: The number that pass the correction.
    passed: Array
    #: The largest p-value that passes.
    thresholds: Array

    @classmethod
    def of(cls, pvalues: Array, thresholds: Array, floor: float) -> "Counts":
        """Count over the trailing axes of ``pvalues``, which ``thresholds`` lacks."""
        axes = tuple(range(thresholds.ndim, pvalues.ndim))

        def count(flags: Array) -> Array:
            return np.asarray(np.count_nonzero(flags, axis=axes))

        return cls(
            sizes=count(~np.isnan(pvalues)),
            at_floor=count(is_at_floor(pvalues, floor)),
            passed=count(pvalues <= np.expand_dims(thresholds, axes) * ROUNDING),
            thresholds=thresholds,
        )


def draws_for(n_tests: int, alpha: float = 0.05, sides: int = 2) -> int:
    """Return a round number of draws with which one test in ``n_tests`` can pass a correction."""
    needed = sides * n_tests / alpha
    power = 10 ** math.floor(math.log10(needed))
    return next(step * power for step in (1, 2, 5, 10) if step * power * ROUNDING >= needed) - 1


def held_back(counts: Counts, floor: float, sides: int, alpha: float, correction: str) -> int:
    """Return the size of the largest family whose verdict is limited by too few draws, or zero.

    ``floor`` is the least p-value that the draws can give. Some p-values reach it by chance, and
    more draws would not make those significant, so only an excess of them counts.
    """
    from scipy.special import betainc

    sizes, at_floor, passed, thresholds = counts
    by_chance = sizes * floor
    if correction == "bonferroni":
        limited = (at_floor > 0) & (by_chance > alpha * ROUNDING)
        return int(np.max(np.where(limited, sizes, 0)))
    # Tests share their draws, so the count at the floor is negative binomial and not Poisson.
    chance = betainc(np.maximum(at_floor, 1), sides, by_chance / (by_chance + sides))
    excess = (at_floor > 0) & (chance < _FALSE_WARNINGS / thresholds.size)
    # If the threshold is barely above the floor, the seed decides whether a large family has many
    # significant tests or none.
    barely = (by_chance > _MANY_AT_FLOOR * alpha) & (alpha * passed < 2 * by_chance)
    limited = excess & ((thresholds < floor / ROUNDING) | barely)
    return int(np.max(np.where(limited, sizes, 0)))
