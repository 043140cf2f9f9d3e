"""Lays out the tasks of `local_trend`: one pass to survey the map, and one to measure it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._samples import Reader, mean_level
from ._moments import Moments
from ._sampling import SeriesSample
from ._stack import Stack, positions
from .series._trend import TrendTest

# A relative series that varies by less than this share of its level has only rounding errors.
_ROUNDING = 1e-13


class _Survey(NamedTuple):
    """What each tile needs to know of the whole map."""

    #: Each period's mean, if the values are to be relative to it.
    means: Array | None
    #: The shares of the models of noise.
    shares: Array


@dataclass(frozen=True)
class LocalTrend:
    test: TrendTest
    relative: bool
    name = "local_trend"

    def lay_out(self, stack: Stack) -> tuple[list[Ref], dict[str, Ref]]:
        graph, test = stack.graph, stack.graph.share(self.test)
        series = stack.read()
        if self.test.noise is None and not self.relative:
            survey = graph.share(_Survey(None, np.empty(0)))
        else:
            samples = stack.map(_sample, series, stack.places, stack.shape)
            sample, moments = graph.reduce(SeriesSample.merge, samples), None
            if self.relative:
                moments = stack.total(Moments.of, series, combine=Moments.merge)
            survey = graph.add(_survey, test, sample, moments, stack.reader, stack.corner)
            series = stack.read(after=survey)
        fitted = graph.add(TrendTest.autocorrelation, test, graph.add(getattr, survey, "shares"))
        return stack.map(_measure, test, series, survey), {"autocorrelation": fitted}


def _sample(series: Array, place: tuple[slice, ...], shape: tuple[int, ...]) -> SeriesSample:
    return SeriesSample.of(series, positions(place, shape))


def _survey(
    test: TrendTest,
    sample: SeriesSample,
    moments: Moments | None,
    reader: Reader,
    corner: tuple[int, ...],
) -> _Survey:
    if moments is None:
        return _Survey(None, test.shares(sample.series))
    extents = np.array([moments.size, moments.mean, moments.low, moments.low])
    means = np.array([mean_level(e[:, None]) if e[0] else 1.0 for e in extents.T])
    series = _relative(sample.series, means)
    for t in np.flatnonzero(np.diff(moments.size)):
        moves = series[t + 1] - series[t]
        if (moves := moves[~np.isnan(moves)]).size:
            reader.check_coverage((*corner, t), moves.mean(), moves.std())
    return _Survey(means, test.shares(series))


def _relative(series: Array, means: Array) -> Array:
    """Divide by the means. A region that grew exactly as they did gets a constant series."""
    series = series / means[:, None]
    low, high = np.fmin.reduce(series), np.fmax.reduce(series)
    is_flat = high - low <= _ROUNDING * abs(high)
    series[:, is_flat] = np.minimum(series[:, is_flat], low[is_flat])
    return series


def _measure(test: TrendTest, series: Array, survey: _Survey) -> dict[str, Array]:
    if survey.means is not None:
        series = _relative(series, survey.means)
    return test.measure(series, survey.shares)
