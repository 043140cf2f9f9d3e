"""What the first pass finds: the scale to smooth on, and the stretch that each region covers."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import Block
from ...core.engine._samples import Sample, TilePosition
from ...core.numeric._running_summary import SKETCHED, Spread, priorities, spread_positions

# Points are evenly spaced within about this many standard deviations, and thin out beyond.
_BULK = 2.0
# The default grid reaches this share of the data's range beyond it, or this many deviations.
_MARGIN, _MARGIN_DEVIATIONS = 0.2, 1.0
_MOST_RANGES = 2**20
_MOST_KEPT, _FEWEST_KEPT, _MOST_KEPT_PAIRS = 4_000, 200, 200_000


class Piece(NamedTuple):
    """Of one transition, or of some of its tiles. Their sizes have no say in the sketch."""

    spread: Spread
    of_logs: Spread | None
    #: The regions that are first in line for the sketch: rows of priorities, starts and ends.
    sample: Array

    @classmethod
    def of(cls, sample: Sample, logs: bool) -> "Piece | None":
        if (spread := Spread.of(*sample.columns)) is None:
            return None
        positive = logs and spread.knots.min() > 0
        of_logs = Spread.of(*np.log(sample.floats())) if positive else None
        return cls(spread, of_logs, _first_in_line(priorities(sample.positions()), *sample.columns))

    @staticmethod
    def merge(*parts: "Piece | None") -> "Piece | None":
        """The samples are only put side by side."""
        found = [part for part in parts if part is not None]
        if (spread := Spread.merge(*(part.spread for part in found))) is None:
            return None
        _, of_logs, samples = zip(*found, strict=True)
        return Piece(spread, Spread.merge(*of_logs) if all(of_logs) else None, np.hstack(samples))

    def sketched(self) -> "Piece":
        values = _first_in_line(*self.sample)[1:]
        of_logs = self.of_logs and self.of_logs.sketched_by(np.log(values))
        return Piece(self.spread.sketched_by(values), of_logs, np.empty((3, 0)))


def _first_in_line(*rows: Array) -> Array:
    many = rows[0].size > SKETCHED
    first = np.argpartition(rows[0], SKETCHED)[:SKETCHED] if many else slice(None)
    return np.array([row[first] for row in rows])


def _pieces(block: Block, logs: bool) -> list[Piece | None]:
    return [Piece.of(sample, logs) for sample in block.samples]


def _over_tiles(*tiles: list[Piece | None]) -> list[Piece | None]:
    return [Piece.merge(*parts) for parts in zip(*tiles, strict=True)]


def _over_periods(pieces: list[Piece | None]) -> Piece | None:
    return Piece.merge(*(piece and piece.sketched() for piece in pieces))


def _ranges(block: Block) -> dict[str, Array]:
    each = [
        {"lowest": s.expand(np.minimum(*s.columns)), "highest": s.expand(np.maximum(*s.columns))}
        for s in block.samples
    ]
    return _widest(*each)


def _widest(*parts: dict[str, Array]) -> dict[str, Array]:
    picks = {"lowest": np.fmin, "highest": np.fmax}
    return {name: reduce(pick, (part[name] for part in parts)) for name, pick in picks.items()}


def _thinned(ranges: dict[str, Array], place: TilePosition | None, share: float) -> Array:
    lowest, highest = ranges["lowest"], ranges["highest"]
    positions = place.positions() if place else np.arange(lowest.size)
    kept = (priorities(positions) <= share) & ~np.isnan(lowest)
    return np.array([lowest[kept], highest[kept]])


class Survey(NamedTuple):
    """Of the initial and the final values. ``of_logs`` is None unless they are all positive."""

    spread: Spread
    of_logs: Spread | None
    #: Rows of the least and the greatest values of that ``share`` of the regions.
    ranges: Array
    share: float

    @classmethod
    def of(cls, whole: Piece | None, ranges: Array, share: float) -> "Survey | None":
        if whole is None:
            return None
        ranges = ranges if ranges.size else whole.spread.knots[:, [0, -1]].T
        return cls(whole.spread, whole.of_logs, ranges, share)


class Surveyed(NamedTuple):
    """An item for each series."""

    surveys: list[Ref]
    #: For each of the pool's places, its regions' least and greatest values.
    ranges: list[list[Ref]]
    #: Those that were computed at once.
    pieces: list[Piece | None]


def survey_panel(pool: Pool, logs: bool, now: bool) -> Surveyed:
    """Pieces that a coord needs ``now`` enter the graph as values, so they are found only once."""
    graph, share = pool.graph, min(1.0, _MOST_RANGES / pool.n_regions)
    passes, wholes = [pool.read(series) for series in pool.series()], []
    for blocks in passes:
        pieces = pool.by_period([graph.add(_pieces, block, logs) for block in blocks], _over_tiles)
        wholes.append(pool.total(_over_periods, pieces, combine=Piece.merge))
    found = Surveyed([], [], graph.compute_now(graph.add(_listed, *wholes)) if now else [])
    for blocks, whole in zip(
        passes, map(graph.share, found.pieces) if now else wholes, strict=True
    ):
        ranges = pool.by_tile([graph.add(_ranges, block) for block in blocks], _widest)
        thinned = [
            graph.add(_thinned, *own, share) for own in zip(ranges, pool.places, strict=True)
        ]
        found.surveys.append(graph.add(Survey.of, whole, graph.reduce(join, thinned), share))
        found.ranges.append(ranges)
    return found


def _listed(*pieces: Piece | None) -> list[Piece | None]:
    return list(pieces)


def takes_logs(scale: str | None, *surveys: Survey | Piece | None) -> bool:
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
    return sample._replace(columns=logs, weights=weights)


class Domain(NamedTuple):
    """A series on the scale that is smoothed."""

    logs: bool
    spread: Spread
    #: Those of a ``share`` of the regions that have values, each in ascending order.
    lowest: Array
    highest: Array
    share: float

    @classmethod
    def of(cls, survey: Survey | None, logs: bool) -> "Domain | None":
        if survey is None:
            return None
        lowest, highest = np.sort(survey.ranges)
        if logs and survey.of_logs:
            return cls(True, survey.of_logs, np.log(lowest), np.log(highest), survey.share)
        return cls(False, survey.spread, lowest, highest, survey.share)

    @property
    def n_regions(self) -> int:
        return round(self.lowest.size / self.share)

    def floors(self, points: Array) -> Array:
        """The least bandwidth at each point. It is zero where regions are as dense as usual."""
        usual = np.median(self._reach(self.spread.quantiles(0, np.linspace(0.1, 0.9, 9))))
        return 1.5 * np.maximum(0, self._reach(points) - 2 * usual)

    def _reach(self, points: Array) -> Array:
        """How far from each point a window must go to touch the square root of the regions."""
        wanted = min(self.lowest.size, math.ceil(math.sqrt(self.n_regions) * self.share))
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
    return spread_positions(
        n_regions, min(_MOST_KEPT, max(_FEWEST_KEPT, _MOST_KEPT_PAIRS // n_periods))
    )


def kept_pairs(block: Block, kept: Array) -> Array:
    """Initial and final values along the first axis, then regions, then transitions."""
    pairs = np.full((2, kept.size, len(block.samples)), np.nan)
    for period, sample in enumerate(block.samples):
        positions = np.r_[sample.positions(), sample.n_regions]
        places = np.searchsorted(positions, kept)
        seen = positions[places] == kept
        pairs[:, seen, period] = [column[places[seen]] for column in sample.columns]
    return pairs


def overlay(*pairs: Array) -> Array:
    """The ``kept_pairs`` of several tiles."""
    return reduce(np.fmin, pairs)


def people(block: Block) -> Array:
    """The weight of each pair, in the order in which the atoms' members are."""
    return np.concatenate(
        [sample.weights for sample in block.samples if sample.weights is not None]
    )
