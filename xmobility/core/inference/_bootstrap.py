"""What the bootstraps share: the units that they resample, standard errors and intervals."""

import numpy as np

from .._types import Array
from ..numeric._jit import jit

# Replicates are clipped to this many scales from zero, and summed in fixed point. Together these
# two numbers keep the squares of 10^8 replicates within 64 bits.
_FARTHEST = 100.0
_FIXED_POINT = 2.0**23

# Past this many units, they are resampled in interleaved groups. A union of independent units is
# itself independent, so the bootstrap stays valid, and its cost stops growing with the map.
MOST_UNITS = 5_000
GROUPS = 1_021
# No replicate is made of fewer units than this, unless there are fewer in all.
_FEWEST_PICKS = 10
# With fewer steps than this, flipping their signs can never give a p-value of 0.05.
FEWEST_STEPS = 6


def count_units(n: int) -> int:
    """Return how many units a bootstrap of ``n`` regions resamples: regions, or groups of them."""
    return n if n <= MOST_UNITS else GROUPS


def region_units(present: Array) -> Array:
    """Return the resampling unit of each region that is present."""
    return np.flatnonzero(present) % count_units(present.size)


@jit
def sum_moments(values: Array, scales: Array) -> Array:
    """Return the count, sum and sum of squares of each column of ``values / scales``, without NaN.

    Each row is a bootstrap replicate. The terms are rounded to fixed point, so that the sums are
    the same however the replicates are split into blocks.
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


def moments_deviation(size: Array, total: Array, total_squares: Array) -> Array:
    """Return the standard deviation, in units of the scales, from the totals of ``sum_moments``."""
    squares = (total_squares - total**2.0 / _FIXED_POINT / np.maximum(size, 1)) / _FIXED_POINT
    return np.sqrt(np.maximum(squares, 0) / np.where(size > 1, size - 1, np.nan))


def interval(draws: Array, confidence: float) -> tuple[Array, Array]:
    """Return the percentile interval of the replicates along the last axis, ignoring NaN."""
    ordered = np.sort(draws, axis=-1)
    valid = np.sum(~np.isnan(draws), axis=-1, keepdims=True)
    bounds = []
    for share in ((1 - confidence) / 2, (1 + confidence) / 2):
        # The r-th of B draws has r / (B + 1) of the distribution below it, on average.
        place = np.clip(share * (valid + 1) - 1, 0, np.maximum(valid - 1, 0))
        low = np.take_along_axis(ordered, np.floor(place).astype(int), -1)
        high = np.take_along_axis(ordered, np.ceil(place).astype(int), -1)
        with np.errstate(invalid="ignore"):  # between two infinite draws
            bound = np.where(low == high, low, low + place % 1 * (high - low))
        bounds.append(bound[..., 0])
    return bounds[0], bounds[1]


def percentile_bands(draws: Array | None, confidence: float) -> dict[str, Array] | None:
    """Return the percentile interval as the outputs "lower" and "upper", or None without draws."""
    if draws is None:
        return None
    lower, upper = interval(draws, confidence)
    return {"lower": lower, "upper": upper}


def design_effect(parts: Array) -> Array:
    """Return the factor by which shocks that regions share inflate the variance of a sum.

    ``parts`` are the sum's terms, with dims (region, period, ...) and a mean of zero. The factor
    compares the periods' totals with what independent regions would give, and so needs no map. It
    is at least one.
    """
    clustered = np.square(parts.sum(axis=0)).sum(axis=0)
    independent = np.square(parts).sum(axis=(0, 1))
    return np.maximum(1, clustered / np.where(independent > 0, independent, np.inf))


def resample_size(n_units: int, effect: float) -> int:
    """Return how many units a replicate draws, in an m-out-of-n bootstrap.

    Drawing fewer units than there are multiplies the variance by the design ``effect``.
    """
    return min(n_units, max(_FEWEST_PICKS, round(n_units / effect)))
