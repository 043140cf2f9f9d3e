"""What the bootstraps share: the units that they resample, their spread and their intervals."""

import numpy as np

from .._types import Array
from ..numeric._jit import jit

# Together these keep the squares of 10^8 draws within 64 bits.
_FIXED_POINT, _FARTHEST = 2.0**23, 100.0

# Past this many units, they are resampled in interleaved groups. A union of independent units is
# itself independent, so the bootstrap stays valid, and its cost stops growing with the map.
MOST_UNITS, GROUPS = 5_000, 1_021
_FEWEST_PICKS = 10
# With fewer steps than this, flipping their signs can never give a p-value of 0.05.
FEWEST_STEPS = 6


def count_units(n: int) -> int:
    return n if n <= MOST_UNITS else GROUPS


def region_units(present: Array) -> Array:
    """The unit of each region that is present."""
    return np.flatnonzero(present) % count_units(present.size)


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
    ordered = np.sort(draws, axis=-1)
    valid = np.sum(~np.isnan(draws), axis=-1, keepdims=True)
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


def percentile_bands(draws: Array | None, confidence: float) -> dict[str, Array] | None:
    if draws is None:
        return None
    return dict(zip(("lower", "upper"), interval(draws, confidence), strict=True))


def design_effect(parts: Array) -> Array:
    """How much shocks that regions share add to the variance of a sum, for each last index.

    ``parts`` has regions and then periods first, and a mean of zero. It compares the periods'
    totals with what independent regions would give, and so needs no map. It is at least one.
    """
    together, apart = np.square(parts.sum(axis=0)).sum(axis=0), np.square(parts).sum(axis=(0, 1))
    return np.maximum(1, together / np.where(apart > 0, apart, np.inf))


def resample_size(n_units: int, effect: float) -> int:
    """Resampling fewer units than there are multiplies the variance by the design effect."""
    return min(n_units, max(_FEWEST_PICKS, round(n_units / effect)))
