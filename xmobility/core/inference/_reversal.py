"""Tests whether regions that have just risen tend to fall back, given where they now stand."""

import numpy as np

from .._types import Array
from ..numeric._lag_profile import divide_or_zero

# A region's recent rise is measured from its mean over this many earlier periods.
_EARLIER_PERIODS = 3
# The bands of the level: their width, and how far out they reach, in standard deviations.
_BAND_WIDTH, _BAND_REACH = 0.25, 3
# What remains of a sum of squares after a regression is rounding error below this share.
_ROUNDING = 1e-18


def reversal_pvalue(panel: Array, weights: Array | None = None, enough: float = 1.0) -> float:
    """The one-sided p-value against the null that only a region's level matters to its next move.

    ``panel`` has a row for each period, with NaN in gaps. In each period, the next value and the
    recent rise are both regressed on the level, and the product of their residuals is the score.
    Its mean is tested once with periods and once with regions as clusters, and the larger p-value
    counts. Periods allow for shocks that regions share, and regions for a few that are erratic.

    A pull that is not linear in the level, as toward clubs, is no passing move. So the test is
    repeated within narrow bands of the level, and again the larger p-value counts. A first one
    of ``enough`` or more is returned as it is.
    """
    present = ~np.isnan(panel)
    has_values = present.any(axis=1)
    if not has_values.all():
        panel, present = panel[has_values], present[has_values]
    if len(panel) < 4:
        return np.nan
    values = np.where(present, panel, 0)
    counts = present.sum(axis=1, keepdims=True)
    values = np.where(present, values - values.sum(axis=1, keepdims=True) / counts, 0)
    earlier, n_earlier = values[:-2].copy(), present[:-2].astype(np.float64)
    for back in range(1, _EARLIER_PERIODS):
        earlier[back:] += values[: -2 - back]
        n_earlier[back:] += present[: -2 - back]
    used = (present[1:-1] & present[2:] & (n_earlier > 0)).astype(np.float64)
    if weights is not None:
        used *= np.sqrt(weights)
    sizes = _row_products(used, used)

    def centered(rows: Array) -> Array:
        rows = rows * used
        return np.asarray(rows - used * divide_or_zero(_row_products(rows, used), sizes))

    level = centered(values[1:-1])
    spread = _row_products(level, level)

    def unexplained(rows: Array) -> tuple[Array, Array]:
        """What the level leaves of each row, and its sum of squares, or zero if it is rounding."""
        rows = centered(rows)
        rows -= level * divide_or_zero(_row_products(rows, level), spread)
        squares = _row_products(rows, rows)
        return rows, np.where(squares > _ROUNDING * spread, squares, 0)

    # Given the level, a high earlier mean is a recent fall.
    fall, fall_squares = unexplained(earlier / np.maximum(n_earlier, 1))
    move, move_squares = unexplained(values[2:])
    informative = ((fall_squares > 0) & (move_squares > 0))[:, 0]
    # Dividing by the size of recent moves keeps a few turbulent periods from drowning the rest.
    scales = divide_or_zero(sizes, fall_squares)
    regions = used[informative].any(axis=0)

    def pvalue(fall: Array, move: Array) -> float:
        scores = (fall * move * scales)[informative]
        by_period, by_region = scores.sum(axis=1), scores.sum(axis=0)[regions]
        return float(np.maximum(mean_is_positive(by_period), mean_is_positive(by_region)))

    linear = pvalue(fall, move)
    if not linear < enough:
        return linear
    standard_level = divide_or_zero(level * np.sqrt(divide_or_zero(sizes, spread)), used)
    shifted = np.clip(standard_level, -_BAND_REACH, _BAND_REACH) + _BAND_REACH
    bands = (shifted / _BAND_WIDTH).astype(np.intp)
    band_sizes = np.bincount(bands.ravel(), (used * used).ravel())

    def within_bands(rows: Array) -> Array:
        means = divide_or_zero(np.bincount(bands.ravel(), (rows * used).ravel()), band_sizes)
        return np.asarray(rows - used * means[bands])

    return max(linear, pvalue(within_bands(fall), within_bands(move)))


def _row_products(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("tr,tr->t", first, second)[:, None])


def mean_is_positive(totals: Array) -> float:
    """The one-sided p-value of Student's t test on the clusters' totals."""
    from scipy.special import stdtr

    n = len(totals)
    if n < 2:
        return np.nan
    mean = totals.sum() / n
    error = np.sqrt((totals - mean) @ (totals - mean) / (n - 1) / n)
    return float(stdtr(n - 1, -mean / error)) if error > 0 else np.nan
