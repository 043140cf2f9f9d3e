"""Gi* for every period of a tile, against each period's own values or against all of them."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._halos import Halo
from ...core.inference._pvalues import normal_pvalue
from ...core.space._getis_ord import GiStar
from ...core.space._links import Neighbors
from .._moments import Moments

# A neighborhood's sum that is less skewed than this counts as normal.
_LEAST_SKEWNESS = 0.02
# Values that vary by less than this share of their mean have only rounding errors.
_ROUNDING = 1e-14


class Patch(NamedTuple):
    """The series of a whole map, or of a tile and the cells around it."""

    periods: tuple[Array, ...]
    neighbors: Neighbors
    #: Which of the neighbors' cells the periods cover, and which of those are the tile's own.
    covered: Array
    own: Array | slice

    @classmethod
    def of_map(cls, series: Array, neighbors: Neighbors) -> "Patch":
        return cls(tuple(series), neighbors, np.ones(series.shape[1], bool), slice(None))

    @classmethod
    def of_halo(cls, halo: Halo) -> "Patch":
        return cls(halo.sample.columns, halo.window.neighbors, halo.sample.present, halo.own)


class Scores(NamedTuple):
    """Gi* of a tile's own regions in one period."""

    z: Array
    #: The skewness that each neighborhood's sum would have if the values were shuffled.
    skewness: Array
    #: Whether a region that has a value has no neighbors that do. Its z is NaN.
    has_islands: bool

    def candidates(self, level: float, allow_for_skew: bool) -> tuple[Array, Array]:
        """Return the regions whose two-sided p-value may be below the level, and those p-values.

        Skewed values put more sums far out in one tail than a normal curve does. That tail is then
        read from the gamma distribution with the same skewness, if this gives a larger p-value.
        """
        from scipy.special import gammaincc, ndtri

        (regions,) = np.nonzero(abs(self.z) >= -ndtri(level / 2) - 1e-9)
        z = self.z[regions]
        pvalues = normal_pvalue(z, "two-sided")
        if allow_for_skew:
            skewness = np.sign(z) * self.skewness[regions]
            heavy = skewness > _LEAST_SKEWNESS
            shape = 4 / skewness[heavy] ** 2
            tails = gammaincc(shape, shape + abs(z[heavy]) * np.sqrt(shape))
            pvalues[heavy] = np.maximum(pvalues[heavy], 2 * tails)
        return regions, pvalues


class _Weights(NamedTuple):
    """The neighborhoods among the regions that are ``present``. Sums are for a tile's own."""

    present: Array
    star: GiStar
    #: Each neighborhood's sum of weights, of their squares and of their cubes, as three rows.
    powers: Array
    is_tested: Array
    has_islands: bool

    @classmethod
    def of(cls, patch: Patch, present: Array) -> "_Weights":
        cells = patch.covered.copy()
        cells[patch.covered] = present
        star = GiStar.of(patch.neighbors.among(cells))
        sums = _spread(star.weight_sums, present, patch.own)
        if star.lag.values.size:
            squares = _spread(star.weight_squares, present, patch.own)
            powers = np.array(
                [sums, squares, _spread(1 + star.lag.row_sums(3), present, patch.own)]
            )
        else:
            powers = np.broadcast_to(sums, (3, sums.size))
        is_tested = _spread(star.lag.links.degrees, present, patch.own) > 0
        return cls(present, star, powers, is_tested, bool((present[patch.own] & ~is_tested).any()))


class _Sums(NamedTuple):
    """What one period adds to each neighborhood. The periods of a window add up."""

    scores: Array
    weights: Array
    squares: Array
    #: The third cumulant of the sum of scores.
    cumulants: Array
    n_values: float


def has_scores(baseline: Moments) -> Array:
    """Return which periods have a baseline that values can be judged against."""
    return baseline.size >= 3


def gi_star(patch: Patch, baseline: Moments, pooled: bool, window: int) -> Iterator[Scores]:
    """Yield each period's Gi*. A neighborhood takes in the ``window`` periods before it too."""
    recent: deque[_Sums | None] = deque(maxlen=window + 1)
    weights = None
    for t, (values, is_usable) in enumerate(zip(patch.periods, has_scores(baseline), strict=True)):
        present = ~np.isnan(values)
        if not (is_usable and present.any()):
            recent.append(None)
            nothing = np.full(values[patch.own].size, np.nan)
            yield Scores(nothing, nothing, False)
            continue
        if weights is None or not np.array_equal(present, weights.present):
            weights = _Weights.of(patch, present)
        scores = values if present.all() else values[present]
        if baseline.deviation[t] > _ROUNDING * abs(baseline.mean[t]):
            scores = (scores - baseline.mean[t]) / baseline.deviation[t]
        else:
            # A period without any case, say, is no gap. It shows that no region stands out.
            scores = np.zeros_like(scores)
        sums = _spread(scores + weights.star.neighbor_sums(scores), present, patch.own)
        first, second, third = weights.powers
        recent.append(_Sums(sums, first, second, baseline.skewness[t] * third, baseline.size[t]))
        total = add(*recent)
        n_values = baseline.size[t] if pooled else total.n_values
        star = weights.star._replace(weight_sums=total.weights, weight_squares=total.squares)
        z = np.where(weights.is_tested, total.scores / star.deviations(n_values), np.nan)
        squares = np.maximum(total.squares, 1)
        yield Scores(z, total.cumulants / (squares * np.sqrt(squares)), weights.has_islands)


def _spread(values: Array, present: Array, own: Array | slice) -> Array:
    """Turn values of the regions that are present into those of the tile's own, with 0 for gaps."""
    if values.size < present.size:
        everywhere = np.zeros(present.size)
        everywhere[present] = values
        values = everywhere
    return values[own]
