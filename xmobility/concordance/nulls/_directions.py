"""The null that keeps the size of each region's moves, and lets a coin decide their direction.

A region's *move* is the part of its change that its level does not explain. Under the null,
different regions' moves are independent and have a mean of zero, whatever their size and shape. A
region has one coin for all transitions, so its own history stays whole.

The draws do not rank a map of flipped moves. Noise or rounding puts part of a move into the start,
so such a map differs from a real one in ways that a large test detects. They instead change the
observed statistic by the effect that the flipped moves are expected to have on it.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array

# A map needs so many regions for a curve of two more terms than a line, and for one of five more.
_FEWEST_FOR_CURVE, _FEWEST_FOR_FINE_CURVE = 100, 2_000
_FEWEST_REGIONS = 4
# The steepest slope of the end on the start, both in standard scores, that noise may explain.
_STEEPEST = 1.25
# How far below least squares drifts may put that slope, in standard deviations of the residuals.
_FLATTER = 0.25
# Moves smaller than this, in standard deviations of the levels, are errors of rounding.
_NO_MOVE = 1e-9
# The least and the greatest cap on a move, in mean absolute moves.
_CAPS = 4, 12


def rescale(values: Array, least: float) -> Array:
    """Return logarithms, or square roots if there are zeros, given the least value at either end.

    On both scales, growth that all regions share is a straight line. Negative values rule both out.
    """
    values = values.astype(np.float64)
    if least < 0:
        return values
    return np.log(values) if least > 0 else np.sqrt(values)


class MoveFit(NamedTuple):
    """Splits the ends of one transition into each region's level and its move.

    Noise in the start flattens a least-squares line, which would leave the smooth map of levels in
    the moves. The slope is therefore instrumented by the start of each region's surroundings. The
    *level* is the mix of start and end that is uncorrelated with the move: the start if changes
    last, and the midpoint if they are all noise. A curve in the level takes up the rest.
    """

    #: The mean and the standard deviation of the start, and of the end.
    centers: Array
    spreads: Array
    slope: float
    #: Whether the surroundings set the slope. If not, it stopped at a bound.
    is_instrumented: bool
    #: The level is the start less this share of the residual.
    share_in_start: float
    curve: Array
    #: Residuals are capped at this size, and then standardized by ``offset`` and ``scale``.
    cap: float
    offset: float
    scale: float
    #: The standard deviation of a typical region's move, in the units of the levels.
    typical_move: float
    #: How far fitting lowers the mean product of neighbors' moves.
    shortfall: float

    @classmethod
    def of(cls, start: Array, end: Array, around: Array, n_pooled: int) -> "MoveFit | None":
        """Fit rescaled values, or return None if no region moves.

        ``around`` is the mean start of each region's surroundings without itself, or NaN.
        ``n_pooled`` is the number of transitions in the test.
        """
        n = start.size
        if n < _FEWEST_REGIONS or start.min() == start.max() or end.min() == end.max():
            return None
        centers, spreads = np.array([start.mean(), end.mean()]), np.array([start.std(), end.std()])
        x, y = (start - centers[0]) / spreads[0], (end - centers[1]) / spreads[1]
        instrument = np.nan_to_num((around - centers[0]) / spreads[0])
        instrument -= instrument.mean()
        # With noise, the true slope lies between those of the regressions of each end on the
        # other. Lasting drifts make it a little flatter than either.
        slope = correlation = float(np.mean(x * y))
        flattest = correlation - _FLATTER * math.sqrt(max(0.0, 1 - correlation**2))
        steepest = 1 / max(correlation, 1 / _STEEPEST)
        smoothness, is_instrumented = float(np.mean(x * instrument)), False
        if smoothness > 0:
            instrumented = float(np.mean(y * instrument)) / smoothness
            slope = min(max(instrumented, flattest), steepest)
            is_instrumented = slope == instrumented
        residuals = y - slope * x
        if residuals.std() < _NO_MOVE:
            return None
        share_in_start = float(np.mean(x * residuals) / residuals.var())
        n_terms = 2 if n < _FEWEST_FOR_CURVE else 4 if n < _FEWEST_FOR_FINE_CURVE else 7
        terms = level_terms(x - share_in_start * residuals, n_terms)
        curve = np.linalg.lstsq(terms @ terms.T, terms @ residuals, rcond=1e-12)[0]
        residuals -= curve @ terms
        size = float(np.abs(residuals).mean())
        if size < _NO_MOVE:
            return None
        # A cap keeps one outlier from deciding the test. But it shifts the mean of skewed moves,
        # and more data would detect that shift, so more data gets a wider cap.
        cap = size * float(np.clip((n * n_pooled) ** 0.25, *_CAPS))
        capped = np.clip(residuals, -cap, cap)
        scale = float(capped.std(ddof=n_terms))
        # Each term takes out of the moves a pattern as smooth as itself. If the start has a Moran's
        # I of m, its k-th power has about m^k.
        moran = max(smoothness, 0.0)
        smoothness_of_terms = moran ** np.arange(n_terms)
        if is_instrumented:
            smoothness_of_terms[1] = min(1.0, instrument.var() / smoothness)
        return cls(
            centers,
            spreads,
            slope,
            is_instrumented,
            share_in_start,
            curve,
            cap,
            offset=float(capped.mean()),
            scale=scale,
            typical_move=size * math.sqrt(math.pi / 2),
            shortfall=float(smoothness_of_terms.sum()) / n,
        )

    def split(self, start: Array, end: Array) -> tuple[Array, Array]:
        """Return the levels of some regions, and their moves in standard deviations."""
        x = (start - self.centers[0]) / self.spreads[0]
        residuals = (end - self.centers[1]) / self.spreads[1] - self.slope * x
        levels = x - self.share_in_start * residuals
        residuals -= self.curve[0] + self.curve[1] * levels
        if self.curve.size > 2:
            bounded = _bounded(levels)
            residuals -= bounded**2 * np.polyval(self.curve[:1:-1], bounded)
        return levels, (np.clip(residuals, -self.cap, self.cap) - self.offset) / self.scale

    def gaps_in_moves(self, gaps: Array) -> Array:
        """Return gaps between levels, in standard deviations of the difference of two moves."""
        return gaps / (math.sqrt(2) * self.typical_move)


def level_terms(levels: Array, n_terms: int) -> Array:
    """Return rows for a constant, the levels, and powers of them that outliers cannot sway."""
    terms = np.ones((n_terms, levels.size))
    terms[1] = levels
    power = bounded = _bounded(levels)
    for row in range(2, n_terms):
        terms[row] = power = power * bounded
    return terms


def _bounded(levels: Array) -> Array:
    return levels / np.sqrt(4 + levels**2)


# With normal moves, a pair that starts ``gap`` standard deviations apart keeps its order with the
# chance Phi(|gap|). The two effects below are derivatives of its expected sign.


def effect_of_agreeing(gaps: Array) -> Array:
    """Return how a pair's expected sign rises with the correlation of its two moves."""
    return np.abs(gaps) * _normal_density(gaps)


def effect_of_climbing(gaps: Array) -> Array:
    """Return how a pair's expected sign rises with the mean move of its first region."""
    return math.sqrt(2) * np.sign(gaps) * _normal_density(gaps)


def _normal_density(z: Array) -> Array:
    return np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
