"""The null of directions for regimes: do a regime's members go the same way?

All that matters is each regime's sum of moves. The members of a large regime are dealt into
*bundles* that share a coin, so a draw costs no more on a million cells than on a few thousand.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, present_in_any
from ...core.inference._random import Draws, random_signs
from ...core.space._links import stable_order
from ._directions import MoveFit, effect_of_agreeing, effect_of_climbing, level_terms, rescale

# The most bundles in a regime, if there are few regimes and if there are many. Both are prime, so
# that a bundle does not run down a column of a raster.
_BUNDLES, _FEWER_BUNDLES, _MANY_REGIMES = 251, 31, 64
# Moves are rounded to multiples of this. Their sums are then exact, in any order.
_UNIT = 2.0**-20
# Levels are binned this finely, in standard deviations of the difference of two moves. A pair
# further apart than the reach does not swap.
_BIN, _REACH, _MOST_BINS = 0.25, 4, 4_096
# The number of values in one batch of draws.
_BATCH = 2**20


class RegimeMoves(NamedTuple):
    """The moves of one transition, added up by regime and by bundle."""

    #: Each regime's number of regions, and its sum of moves.
    sizes: Array
    sums: Array
    #: The sum of all absolute moves.
    moved: float
    #: For each bundle, its sum of moves.
    bundle_sums: Array
    #: A row for each term of the fit: what each bundle adds to that term's coefficient, and each
    #: regime's sum of the term. With these a draw is fitted anew, as the data was.
    bundle_terms: Array
    regime_terms: Array
    #: Each region's regime, and its level in standard deviations of the difference of two moves.
    codes: Array
    levels: Array

    def effects(self) -> tuple[Array, Array]:
        """Return tables of how the net concordance of each two regimes rises with their moves.

        The first goes with the row's mean move less the column's, and the second with the product
        of the two.
        """
        from scipy.ndimage import convolve1d

        n_regimes, levels = self.sizes.size, self.levels
        far = 8 * levels.std()
        levels = np.clip(levels, -far, far)
        width = max(_BIN, np.ptp(levels) / _MOST_BINS)
        bins = ((levels - levels.min()) / width).astype(np.int64)
        counts = np.bincount(bins * n_regimes + self.codes, minlength=(bins.max() + 1) * n_regimes)
        counts = counts.reshape(-1, n_regimes).astype(np.float64)
        # Where the bins had to be wider, the gaps keep their shape, and fewer pairs are that close.
        gaps = np.arange(-_REACH, _REACH + _BIN, _BIN)
        climbing, agreeing = (
            counts.T @ convolve1d(counts, effect(gaps) * _BIN / width, axis=0, mode="constant")
            for effect in (effect_of_climbing, effect_of_agreeing)
        )
        # Within a regime each pair is counted twice, and no region is paired with itself.
        within = np.diagonal(agreeing) / 2 * self.sizes / np.maximum(self.sizes - 1, 1)
        np.fill_diagonal(agreeing, within)
        return (climbing - climbing.T) / 2, (agreeing + agreeing.T) / 2


class RegimeDirections(NamedTuple):
    """The moves of some transitions, ready for draws."""

    transitions: list[RegimeMoves]
    #: Each regime's first bundle, followed by the number of bundles.
    bounds: Array

    @classmethod
    def of(
        cls, series: list[Sample], codes: Array, n_regimes: int, given_means: bool = False
    ) -> "RegimeDirections":
        """Fit each transition's moves. ``codes`` are the whole map's regimes, with -1 for none.

        Where the slope was instrumented, the moves are also regressed on their regime's mean
        level, and only the residuals are kept. With ``given_means`` that is always done.
        """
        bundles, bounds = _deal_bundles(np.where(present_in_any(series), codes, -1), n_regimes)
        found = [
            _regime_moves(
                sample,
                codes[sample.present],
                bundles[sample.present],
                bounds,
                len(series),
                given_means,
            )
            for sample in series
        ]
        return cls([moves for moves in found if moves is not None], bounds)

    def draw(self, draws: Draws, values_in_a_draw: int) -> Iterator[Iterator[Array]]:
        """Yield batches, which each yield every transition's regime sums with a row per draw."""
        streams, n_bundles = draws.streams(), self.bounds[-1]
        batch = max(1, _BATCH // (n_bundles + values_in_a_draw))
        for first in range(0, streams.size, batch):
            coins = random_signs(n_bundles, streams[first : first + batch])
            yield (self._drawn_sums(moves, coins) for moves in self.transitions)

    def _drawn_sums(self, moves: RegimeMoves, coins: Array) -> Array:
        sums = np.add.reduceat(coins * moves.bundle_sums[:, None], self.bounds[:-1])
        coefficients = moves.bundle_terms @ coins
        for of_regimes, coefficient in zip(moves.regime_terms, coefficients, strict=True):
            sums -= of_regimes[:, None] * coefficient
        return _rounded(sums.T)


def _deal_bundles(codes: Array, n_regimes: int) -> tuple[Array, Array]:
    """Return each region's bundle, and the ``bounds``. Each regime has at least one bundle."""
    most = _BUNDLES if n_regimes <= _MANY_REGIMES else _FEWER_BUNDLES
    # The regions without a regime sort first, and their bundles are never used.
    sizes = np.bincount(codes + 1, minlength=n_regimes + 1)
    places = np.empty(codes.size, np.int64)
    places[stable_order(codes + 1)] = np.arange(codes.size) - np.repeat(
        np.cumsum(sizes) - sizes, sizes
    )
    bounds = np.r_[0, np.cumsum(np.clip(sizes[1:], 1, most))]
    return bounds[codes] + places % most, bounds


def _regime_moves(
    sample: Sample, codes: Array, bundles: Array, bounds: Array, n_pooled: int, given_means: bool
) -> RegimeMoves | None:
    n_regimes, n_bundles = bounds.size - 1, bounds[-1]
    least = min(column.min() for column in sample.columns)
    start, end = (rescale(column, least) for column in sample.columns)
    sizes, totals = np.bincount(codes, minlength=n_regimes), np.bincount(codes, start, n_regimes)
    n_others = np.where(sizes > 1, sizes - 1, np.nan)
    fit = MoveFit.of(start, end, (totals[codes] - start) / n_others[codes], n_pooled)
    if fit is None:
        return None
    levels, moves = fit.split(start, end)
    terms = level_terms(levels, fit.curve.size)
    if fit.is_instrumented or given_means:
        terms[1] = np.bincount(codes, levels)[codes] / sizes[codes]
    terms = _orthonormal(terms)
    moves -= terms @ moves @ terms
    # Fitting shrinks each move by its leverage, and would shrink it again in a draw.
    leverages = np.einsum("ki,ki->i", terms, terms)
    unshrunk = moves / np.sqrt(np.maximum(1 - leverages, 1e-3))
    return RegimeMoves(
        sizes,
        sums=_rounded(np.bincount(codes, moves, n_regimes)),
        moved=float(np.abs(moves).sum()),
        bundle_sums=_rounded(np.bincount(bundles, unshrunk, n_bundles)),
        bundle_terms=_rounded(
            np.array([np.bincount(bundles, term * unshrunk, n_bundles) for term in terms]), _UNIT**2
        ),
        regime_terms=np.array([np.bincount(codes, term, n_regimes) for term in terms]),
        codes=codes,
        levels=fit.gaps_in_moves(levels),
    )


def _orthonormal(rows: Array) -> Array:
    """Return orthonormal rows that span the same space. Tied levels may leave fewer of them."""
    squares, directions = np.linalg.eigh(rows @ rows.T)
    kept = squares > 1e-12 * squares[-1]
    return (directions[:, kept] / np.sqrt(squares[kept])).T @ rows


def _rounded(values: Array, unit: float = _UNIT) -> Array:
    return np.rint(values / unit) * unit
