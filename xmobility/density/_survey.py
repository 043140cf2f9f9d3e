"""What the first pass finds: the scale to smooth on, and the stretch that each region covers."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._pool import Block
from ..core.engine._reading import Sample
from ..core.numeric._running_summary import Spread, scattered

# Points are evenly spaced within about this many standard deviations, and thin out beyond.
_BULK = 2.0
# The default grid reaches this share of the data's range beyond it, or this many deviations.
_MARGIN, _MARGIN_DEVIATIONS = 0.2, 1.0
_MOST_KEPT, _FEWEST_KEPT, _MOST_KEPT_PAIRS = 4_000, 200, 200_000


class Survey(NamedTuple):
    """Of the initial and the final values. ``of_logs`` is None unless they are all positive."""

    spread: Spread
    of_logs: Spread | None
    #: Each region's least and greatest value, at either end of a transition.
    lowest: Array
    highest: Array

    @classmethod
    def of(cls, block: Block, logs: bool) -> "Survey | None":
        parts = []
        for sample in block.samples:
            if (spread := Spread.of(*sample.columns)) is not None:
                positive = logs and spread.knots.min() > 0
                of_logs = Spread.of(*np.log(sample.floats())) if positive else None
                ends = (sample.expand(pick(*sample.columns)) for pick in (np.minimum, np.maximum))
                parts.append(cls(spread, of_logs, *ends))
        return cls.merge(*parts)

    @staticmethod
    def merge(*parts: "Survey | None") -> "Survey | None":
        found = [part for part in parts if part is not None]
        if (spread := Spread.merge(*(part.spread for part in found))) is None:
            return None
        _, of_logs, lowest, highest = zip(*found, strict=True)
        logged = Spread.merge(*of_logs) if all(of_logs) else None
        return Survey(spread, logged, reduce(np.fmin, lowest), reduce(np.fmax, highest))


def takes_logs(scale: str | None, *surveys: Survey | None) -> bool:
    found = [survey for survey in surveys if survey is not None]
    positive = all(survey.of_logs for survey in found)
    if scale == "log" and not positive:
        raise ValueError(
            f"scale='log' needs values above zero, but the data has "
            f"{min(survey.spread.knots.min() for survey in found):g}. Pass scale='linear', or mask "
            "the rest: da.where(da > 0)."
        )
    return scale != "linear" and positive


def in_logs(block: Block, logs: bool) -> Block:
    if not logs:
        return block
    return block._replace(samples=[_logged(sample) for sample in block.samples])


def _logged(sample: Sample) -> Sample:
    # The last period can hold a region that no transition does, and that need not be positive.
    weights = None if sample.weights is None else sample.weights[sample.columns[0] > 0]
    logs = tuple(np.log(column[column > 0]) for column in sample.floats())
    return Sample(logs, sample.present, weights)


class Domain(NamedTuple):
    """A series on the scale that is smoothed."""

    logs: bool
    spread: Spread
    #: Those of the regions that have values, each in ascending order.
    lowest: Array
    highest: Array

    @classmethod
    def of(cls, survey: Survey | None, logs: bool) -> "Domain | None":
        if survey is None:
            return None
        ends = [np.sort(end[~np.isnan(end)]) for end in (survey.lowest, survey.highest)]
        if logs and survey.of_logs:
            return cls(True, survey.of_logs, *np.log(ends))
        return cls(False, survey.spread, *ends)

    @property
    def n_regions(self) -> int:
        return self.lowest.size

    def floors(self, points: Array) -> Array:
        """The least bandwidth at each point. It is zero where regions are as dense as usual."""
        usual = np.median(self._reach(self.spread.quantiles(0, np.linspace(0.1, 0.9, 9))))
        return 1.5 * np.maximum(0, self._reach(points) - 2 * usual)

    def _reach(self, points: Array) -> Array:
        """How far from each point a window must go to touch the square root of the regions."""
        wanted = min(self.n_regions, math.ceil(math.sqrt(self.n_regions)))
        near, far = (
            np.zeros(points.size),
            abs(points - self.lowest[0]) + abs(points - self.highest[-1]),
        )
        for _ in range(30):
            middle = (near + far) / 2
            touched = np.searchsorted(self.lowest, points + middle, "right")
            enough = touched - np.searchsorted(self.highest, points - middle) >= wanted
            near, far = np.where(enough, near, middle), np.where(enough, middle, far)
        return far

    def points(self, size: int) -> Array:
        return spaced_points(self.spread, self.logs, size)


def spaced_points(spread: Spread, logs: bool, size: int) -> Array:
    """Densest in the bulk, and with a margin, since an edge pushes a distribution back."""
    low, high = spread.knots.min(), spread.knots.max()
    margin = min(_MARGIN * (high - low), _MARGIN_DEVIATIONS * spread.deviations.max())
    first = low - margin if logs or low < 0 else max(0.0, low - margin)
    center, width = spread.quantiles(0, [0.5])[0], _BULK * (spread.scale(0) or high - low)
    ends = np.arcsinh((np.array([first, high + margin]) - center) / width)
    points = center + width * np.sinh(np.linspace(ends[0], ends[1], size))
    points[0] = first
    return points


def kept_regions(n_regions: int, n_periods: int) -> Array:
    """Those whose pairs a kernel keeps, for the tests that it may later be put to."""
    return scattered(n_regions, min(_MOST_KEPT, max(_FEWEST_KEPT, _MOST_KEPT_PAIRS // n_periods)))


def kept_pairs(block: Block, kept: Array) -> Array:
    """Initial and final values along the first axis, then regions, then transitions."""
    pairs = np.full((2, kept.size, len(block.samples)), np.nan)
    for period, sample in enumerate(block.samples):
        seen = sample.present[kept]
        places = np.searchsorted(np.flatnonzero(sample.present), kept[seen])
        pairs[:, seen, period] = [column[places] for column in sample.columns]
    return pairs


def people(block: Block) -> Array:
    """The weight of each pair, in the order in which the atoms' members are."""
    return np.concatenate(
        [sample.weights for sample in block.samples if sample.weights is not None]
    )
