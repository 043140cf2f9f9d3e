"""Lays out the tasks of `hot_spots`.

There are up to three passes through the data. The first finds the baseline. The second counts small
p-values and samples the series of z. The third finds z again, which costs less than to keep it in
memory, and classifies each region.

Benjamini and Hochberg's threshold comes from counts that add up over tiles. A p-value passes if at
least ``p * n / alpha`` tests do, so only that number, rounded up, is needed. It is counted exactly
up to 4,096. Beyond that it is rounded up by less than 0.05%, which keeps the table of counts small,
and errs toward caution.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._halos import Halo, plan_halos
from ...core.engine._samples import Reader, Sample
from ...core.inference._corrections import ROUNDING, last_passing
from ...core.space._links import STRANDED, Neighbors
from .._moments import Moments
from .._sampling import SeriesSample
from .._stack import Stack, positions
from ..series._seasons import Calendar
from ..series._trend import FALLING, RISING, TrendTest
from ._gi_star import Patch, Scores, gi_star, has_scores
from ._patterns import COLD, HOT, NEITHER, patterns

# A bin holds the floats that differ only in their last _BITS bits.
_BITS = 41
_FIRST_BIN = int(np.float64(1).view(np.int64)) >> _BITS
_N_BINS = 64 << (52 - _BITS)


class _Survey(NamedTuple):
    """What each tile needs to know of the whole map."""

    #: For each period, the largest p-value of Gi* that is significant.
    levels: Array
    #: The shares of the models of noise.
    shares: Array


@dataclass(frozen=True)
class HotSpots:
    test: TrendTest
    neighbors: Neighbors
    #: Whether all periods together are the baseline, and the family of the correction.
    pooled: bool
    window: int
    allow_for_skew: bool
    alpha: float
    correction: str | None
    name = "hot_spots"

    def lay_out(self, stack: Stack) -> tuple[list[Ref], dict[str, Ref]]:
        graph, plan = stack.graph, stack.graph.share(self)
        moments = stack.total(Moments.of, self._read(stack), combine=Moments.merge)
        needs = sample = None
        if self.correction == "fdr" or self.test.noise:
            tiles = self._surrounded(stack, after=moments)
            parts = stack.map(_survey_tile, plan, tiles, moments, stack.places, stack.shape)
            both = graph.reduce(_merge, parts)
            needs, sample = graph.items(both, 2)
        survey = graph.add(_survey, plan, moments, needs, sample)
        tiles = self._surrounded(stack, after=survey)
        found = stack.map(_classify, plan, tiles, moments, survey, stack.reader)
        test, shares = graph.add(getattr, plan, "test"), graph.add(getattr, survey, "shares")
        return found, {"autocorrelation": graph.add(TrendTest.autocorrelation, test, shares)}

    def _read(self, stack: Stack, after: Ref = None) -> list[Ref]:
        """Return each tile's series, with any seasons taken out."""
        series, calendar = stack.read(after), self.test.calendar
        if not calendar.can_adjust:
            return series
        return stack.map(Calendar.without_seasons, stack.graph.share(calendar), series)

    def _surrounded(self, stack: Stack, after: Ref) -> list[Ref]:
        """Return each tile's halo, or the series of a map that is a single tile."""
        series = self._read(stack, after)
        if len(series) == 1:
            return series
        return plan_halos(stack.graph, stack.places, stack.map(_sample, series), self.neighbors, 1)

    def baseline(self, moments: Moments) -> Moments:
        return moments.pooled() if self.pooled else moments

    def scores(self, tile: Halo | Array, moments: Moments) -> Iterator[Scores]:
        patch = (
            Patch.of_halo(tile) if isinstance(tile, Halo) else Patch.of_map(tile, self.neighbors)
        )
        return gi_star(patch, self.baseline(moments), self.pooled, self.window)


def _sample(series: Array) -> Sample:
    """Wrap a tile's periods as the columns of one sample. Gaps stay in them, as NaN."""
    return Sample(tuple(series), np.ones(series.shape[1], bool))


def _as_stored(z: list[Array]) -> Array:
    """Round z as the result does. A series that varies only by rounding errors becomes constant."""
    return np.array(z, np.float32)


def _survey_tile(
    plan: HotSpots,
    tile: Halo | Array,
    moments: Moments,
    place: tuple[slice, ...],
    shape: tuple[int, ...],
) -> tuple[tuple[Any, ...], SeriesSample]:
    """Return each period's counts for the false discovery rate, and a sample of the series of z."""
    z, needs = [], []
    for scores, n_tests in zip(
        plan.scores(tile, moments), plan.baseline(moments).size, strict=True
    ):
        z.append(scores.z)
        if plan.correction == "fdr":
            _, pvalues = scores.candidates(plan.alpha, plan.allow_for_skew)
            needs.append(count_needs(pvalues, n_tests, plan.alpha))
    return tuple(needs), SeriesSample.of(_as_stored(z), positions(place, shape))


def _merge(*parts: tuple[tuple[Any, ...], SeriesSample]) -> tuple[tuple[Any, ...], SeriesSample]:
    needs, samples = zip(*parts, strict=True)
    return add(*needs), SeriesSample.merge(*samples)


def _survey(
    plan: HotSpots, moments: Moments, needs: tuple[Any, ...], sample: SeriesSample | None
) -> _Survey:
    sizes = plan.baseline(moments).size
    levels = np.full(sizes.size, plan.alpha)
    if plan.correction == "bonferroni":
        levels /= np.maximum(sizes, 1)
    elif plan.correction == "fdr" and plan.pooled:
        levels[:] = threshold(add(*needs), sizes[0], plan.alpha)
    elif plan.correction == "fdr":
        levels[:] = [threshold(*own, plan.alpha) for own in zip(needs, sizes, strict=True)]
    shares = np.empty(0) if sample is None else plan.test.shares(sample.series.astype(np.float64))
    return _Survey(levels * ROUNDING, shares)


def _classify(
    plan: HotSpots, tile: Halo | Array, moments: Moments, survey: _Survey, reader: Reader
) -> dict[str, Array]:
    z_rows, spot_rows = [], []
    for scores, level in zip(plan.scores(tile, moments), survey.levels, strict=True):
        regions, pvalues = scores.candidates(level, plan.allow_for_skew)
        regions = regions[pvalues <= level]
        spot = np.full(scores.z.size, NEITHER, np.int8)
        spot[np.isnan(scores.z)] = 0
        spot[regions] = np.where(scores.z[regions] > 0, HOT, COLD)
        z_rows.append(scores.z)
        spot_rows.append(spot)
        if scores.has_islands and not plan.neighbors.has_islands:
            reader.warn_once(STRANDED, STRANDED)
    z, spots = _as_stored(z_rows), np.array(spot_rows)
    trend = plan.test.measure(z.astype(np.float64), survey.shares)
    direction = np.where(trend["pvalue"] <= plan.alpha * ROUNDING, trend["direction"], 0)
    # Periods at the end in which no region has a z, as a rolling mean leaves, do not count.
    (usable,) = np.nonzero(has_scores(plan.baseline(moments)) & (moments.size > 0))
    counted = spots[: usable.max(initial=0) + 1]
    is_known = spots.any(axis=0)
    return {
        "pattern": patterns(counted, direction == RISING, direction == FALLING),
        "hot_periods": np.where(is_known, np.count_nonzero(spots == HOT, axis=0), np.nan),
        "cold_periods": np.where(is_known, np.count_nonzero(spots == COLD, axis=0), np.nan),
        "slope": trend["slope"],
        "pvalue_trend": trend["pvalue"],
        "z": z,
        "spot": spots,
    }


def count_needs(pvalues: Array, n_tests: float, alpha: float) -> Any:
    """Return a sparse row, which counts these p-values by how many tests each needs to pass."""
    from scipy.sparse import csr_array

    needs = np.maximum(1, np.ceil(pvalues * n_tests / (alpha * ROUNDING)))
    bins = -(-needs.view(np.int64) >> _BITS) - _FIRST_BIN
    bins, counts = np.unique(bins, return_counts=True)
    return csr_array((counts, bins, [0, bins.size]), shape=(1, _N_BINS))


def threshold(counts: Any, n_tests: float, alpha: float) -> float:
    """Return the largest p-value that passes, given the sum of the rows of `count_needs`."""
    needs = ((counts.indices.astype(np.int64) + _FIRST_BIN) << _BITS).view(np.float64)
    return alpha * last_passing(needs, np.cumsum(counts.data), 1) / max(1, n_tests)
