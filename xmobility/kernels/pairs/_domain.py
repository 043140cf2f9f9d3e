"""The scale on which a series is smoothed, linear or logarithmic, and where its data lies on it."""

import math
from typing import NamedTuple, NoReturn

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.engine._samples import Sample
from ...core.numeric._running_summary import Spread
from ._bounds import UNBOUNDED, Bounds
from ._survey import PairSurvey, Summary

# Points are evenly spaced within about this many standard deviations, and thin out beyond.
_BULK = 2.0
# The default grid reaches this share of the data's range beyond it, or this many deviations.
_MARGIN, _MARGIN_DEVIATIONS = 0.2, 1.0
_BISECTIONS = 30


def takes_logs(scale: str | None, *surveys: PairSurvey | Summary | None) -> bool:
    """Whether to smooth in logarithms. By default it does if every series is positive."""
    found = [survey for survey in surveys if survey is not None]
    positive = all(survey.of_logs for survey in found)
    if scale == "log" and not positive:
        refuse_logs(min(survey.spread.knots.min() for survey in found))
    return scale != "linear" and positive


def refuse_logs(least: float) -> NoReturn:
    raise ValueError(
        f"scale='log' needs values above zero, but the data has {least:g}. Pass scale='linear', or "
        "mask the rest: da.where(da > 0)."
    )


def in_logs(block: Block, logs: bool) -> Block:
    """The block in logarithms if ``logs``, and otherwise as it is."""
    if not logs:
        return block
    return block._replace(samples=[_logged(sample) for sample in block.samples])


def _logged(sample: Sample) -> Sample:
    # The last period can hold a region that no transition does, and that need not be positive.
    weights = None if sample.weights is None else sample.weights[sample.columns[0] > 0]
    logs = tuple(np.log(column[column > 0]) for column in sample.floats())
    return sample._replace(columns=logs, weights=weights)


class Domain(NamedTuple):
    """A series' `PairSurvey`, on the scale that is smoothed."""

    logs: bool
    spread: Spread
    #: The regions' least and greatest values, each sorted on its own.
    lowest: Array
    highest: Array
    #: The share of the regions with values that those two hold.
    share: float
    #: Those that the user gave.
    bounds: Bounds

    @classmethod
    def of(
        cls, survey: PairSurvey | None, logs: bool, bounds: Bounds = UNBOUNDED
    ) -> "Domain | None":
        if survey is None:
            return None
        bounds.check(survey.spread.knots)
        lowest, highest = np.sort(survey.ranges)
        if logs and survey.of_logs:
            ranges = np.log(lowest), np.log(highest)
            return cls(True, survey.of_logs, *ranges, survey.share, bounds.on_scale(True))
        return cls(False, survey.spread, lowest, highest, survey.share, bounds)

    @property
    def n_regions(self) -> int:
        return round(self.lowest.size / self.share)

    def points(self, size: int) -> Array:
        """The series' own default grid."""
        return spaced_points(self.spread, self.logs, size, self.bounds)

    def least_bandwidths(self, points: Array) -> Array:
        """The bandwidth that each point needs to hold enough regions. It is zero in the bulk."""
        deciles = self.spread.quantiles(0, np.linspace(0.1, 0.9, 9))
        usual = np.median(self._distance_to_regions(deciles))
        return 1.5 * np.maximum(0, self._distance_to_regions(points) - 2 * usual)

    def _distance_to_regions(self, points: Array) -> Array:
        """How far from each point a window must go to touch the ranges of sqrt(n) regions."""
        wanted = min(self.lowest.size, math.ceil(math.sqrt(self.n_regions) * self.share))
        near = np.zeros(points.size)
        far = abs(points - self.lowest[0]) + abs(points - self.highest[-1])
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            begun = np.searchsorted(self.lowest, points + middle, "right")
            ended = np.searchsorted(self.highest, points - middle)
            enough = begun - ended >= wanted
            near, far = np.where(enough, near, middle), np.where(enough, middle, far)
        return far


def spaced_points(
    spread: Spread, logs: bool, size: int, bounds: Bounds, margin: float | None = None
) -> Array:
    """A grid that is densest in the bulk of the data.

    It has a ``margin`` beyond the data, since a grid's edge pushes a distribution back. It ends
    at any ``bounds``, which are on the same scale.
    """
    low, high = spread.knots.min(), spread.knots.max()
    floor = bounds.low
    if margin is None:
        margin = min(_MARGIN * (high - low), _MARGIN_DEVIATIONS * spread.deviations.max())
        if not logs and low >= 0:
            floor = max(floor, 0.0)
    first, last = max(low - margin, floor), min(high + margin, bounds.high)
    center, width = spread.quantiles(0, [0.5])[0], _BULK * (spread.scale(0) or high - low)
    ends = np.arcsinh((np.array([first, last]) - center) / width)
    points = center + width * np.sinh(np.linspace(ends[0], ends[1], size))
    points[0] = first
    if last == bounds.high:
        points[-1] = last
    return points


def in_data_units(points: Array, logs: bool, bounds: Bounds) -> Array:
    """A default grid in the data's units. An end that lies on one of the ``bounds`` is exact."""
    grid = np.exp(points) if logs else points.copy()
    for end, smoothed, exact in zip((0, -1), bounds.on_scale(logs), bounds, strict=True):
        if points[end] == smoothed:
            grid[end] = exact
    return grid
