"""The first pass through the data: the values' spread, and the range that each region covers."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import Block
from ...core.engine._samples import Sample, TilePosition
from ...core.numeric._running_summary import SKETCHED, Spread, priorities

# On a larger map, the ranges of an evenly spread part of the regions stand for all.
_MOST_RANGES = 2**20


class Summary(NamedTuple):
    """The spread of the initial and the final values in a tile, a transition or a whole series."""

    spread: Spread
    #: That of their logarithms. None unless it was asked for and all values are positive.
    of_logs: Spread | None
    #: The pairs that may enter the quantile sketch, as rows of priorities, starts and ends. They
    #: are picked by their position on the map, so the sketch does not depend on the tiles.
    candidates: Array

    @classmethod
    def of(cls, sample: Sample, with_logs: bool) -> "Summary | None":
        spread = Spread.of(*sample.columns)
        if spread is None:
            return None
        of_logs = None
        if with_logs and spread.knots.min() > 0:
            of_logs = Spread.of(*np.log(sample.floats()))
        candidates = lowest_priorities(priorities(sample.positions()), *sample.columns)
        return cls(spread, of_logs, candidates)

    @staticmethod
    def merge(*parts: "Summary | None") -> "Summary | None":
        """Combine the spreads, and put the candidates side by side."""
        found = [part for part in parts if part is not None]
        spread = Spread.merge(*(part.spread for part in found))
        if spread is None:
            return None
        _, of_logs, candidates = zip(*found, strict=True)
        merged_logs = Spread.merge(*of_logs) if all(of_logs) else None
        return Summary(spread, merged_logs, np.hstack(candidates))

    def sketched(self) -> "Summary":
        """The same, with its quantiles taken from the candidates, which are then dropped."""
        values = lowest_priorities(*self.candidates)[1:]
        of_logs = None if self.of_logs is None else self.of_logs.sketched_by(np.log(values))
        return Summary(self.spread.sketched_by(values), of_logs, np.empty((3, 0)))


class PairSurvey(NamedTuple):
    """A whole series' `Summary`, with the regions' ranges."""

    spread: Spread
    of_logs: Spread | None
    #: Two rows, with the least and the greatest value of each of some regions.
    ranges: Array
    #: The share of the regions that are in ``ranges``.
    share: float

    @classmethod
    def of(cls, summary: Summary | None, ranges: Array, share: float) -> "PairSurvey | None":
        if summary is None:
            return None
        if not ranges.size:
            ranges = summary.spread.knots[:, [0, -1]].T
        return cls(summary.spread, summary.of_logs, ranges, share)


class SurveyTasks(NamedTuple):
    """What `survey_panel` returns. Each list has an item for each series."""

    surveys: list[Ref]
    #: For each tile, the task that gives its regions' "lowest" and "highest" values.
    ranges: list[list[Ref]]
    #: The summaries themselves, if they were computed at once, and otherwise empty.
    summaries: list[Summary | None]


def survey_panel(pool: Pool, with_logs: bool, now: bool) -> SurveyTasks:
    """Add the first pass to the graph.

    A default grid needs the summaries ``now``. They then enter the graph as values, so that they
    are not computed a second time.
    """
    graph, share = pool.graph, min(1.0, _MOST_RANGES / pool.n_regions)
    passes = [pool.read(series) for series in pool.series()]
    summaries = []
    for blocks in passes:
        by_tile = [graph.add(_summarize, block, with_logs) for block in blocks]
        by_period = pool.by_period(by_tile, _merge_tiles)
        summaries.append(pool.total(_merge_periods, by_period, combine=Summary.merge))
    computed = []
    if now:
        computed = graph.compute_now(graph.add(_as_list, *summaries))
        summaries = [graph.share(summary) for summary in computed]
    tasks = SurveyTasks([], [], computed)
    for blocks, summary in zip(passes, summaries, strict=True):
        ranges = pool.by_tile([graph.add(_ranges, block) for block in blocks], _widest)
        thinned = [
            graph.add(_thinned, own, place, share)
            for own, place in zip(ranges, pool.places, strict=True)
        ]
        tasks.surveys.append(graph.add(PairSurvey.of, summary, graph.reduce(join, thinned), share))
        tasks.ranges.append(ranges)
    return tasks


def lowest_priorities(priority: Array, *rows: Array) -> Array:
    """The priorities and the other rows, at no more positions than a sketch takes."""
    if priority.size <= SKETCHED:
        return np.array([priority, *rows])
    first = np.argpartition(priority, SKETCHED)[:SKETCHED]
    return np.array([row[first] for row in (priority, *rows)])


def _summarize(block: Block, with_logs: bool) -> list[Summary | None]:
    return [Summary.of(sample, with_logs) for sample in block.samples]


def _merge_tiles(*tiles: list[Summary | None]) -> list[Summary | None]:
    return [Summary.merge(*parts) for parts in zip(*tiles, strict=True)]


def _merge_periods(summaries: list[Summary | None]) -> Summary | None:
    return Summary.merge(*(summary.sketched() for summary in summaries if summary))


def _as_list(*summaries: Summary | None) -> list[Summary | None]:
    return list(summaries)


def _ranges(block: Block) -> dict[str, Array]:
    """Each region's least and greatest value in a block."""
    each = [
        {"lowest": s.expand(np.minimum(*s.columns)), "highest": s.expand(np.maximum(*s.columns))}
        for s in block.samples
    ]
    return _widest(*each)


def _widest(*parts: dict[str, Array]) -> dict[str, Array]:
    return {
        "lowest": reduce(np.fmin, (part["lowest"] for part in parts)),
        "highest": reduce(np.fmax, (part["highest"] for part in parts)),
    }


def _thinned(ranges: dict[str, Array], place: TilePosition | None, share: float) -> Array:
    """The ranges of an evenly spread ``share`` of a tile's regions, as two rows."""
    lowest, highest = ranges["lowest"], ranges["highest"]
    positions = place.positions() if place else np.arange(lowest.size)
    kept = (priorities(positions) <= share) & ~np.isnan(lowest)
    return np.array([lowest[kept], highest[kept]])
