"""Spreads an estimator that pools all transitions over passes through the panel, and draws.

Blocks of periods depend on the panel's shape alone, and combine in a fixed order. Floating sums
are therefore the same however the input is chunked.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._types import Array
from ..inference._plans import Inference
from ..inference._random import Draws
from . import _pool_blocks, _pool_ends
from ._combining import add, join, take
from ._graph import CELLS_PER_BLOCK, Chunks, Graph, Ref, Target, blocks, one_by_one, split
from ._pool_passes import Passes, TiledPeriods, WholePeriods
from ._samples import Reader, SampleOptions
from ._statistic import REGION, TIME, Output


class Source(NamedTuple):
    """Bare arrays, and how to read them."""

    arrays: Sequence[Any]
    reader: Reader


class Chunked(NamedTuple):
    """An output in parts along its first dim. Each part is a dict that holds it by name."""

    parts: Sequence[Ref]
    sizes: tuple[int, ...]


class ByTile(NamedTuple):
    """A per-region output, with a part for each of ``Pool.places``."""

    parts: Sequence[Ref]


class Layout(NamedTuple):
    """An estimator's result, before it is computed."""

    outputs: Mapping[str, Output]
    #: Labels of the outputs' own dims.
    coords: Mapping[str, Any]
    #: For each series and output, a dict that holds the output by name.
    found: Sequence[Mapping[str, Ref | Chunked | ByTile]]
    attrs: Mapping[str, Any]


@dataclass(frozen=True)
class Estimator(ABC):
    """A pooled method with all of its options.

    It lays out its tasks from its own fields, and their dask keys are made from the same, so a
    key cannot miss an argument.
    """

    name: ClassVar[str]
    #: Whether it takes all transitions to be of one length.
    pools_steps: ClassVar[bool] = True
    #: Whether its result says, in variables of its own, how much data it rests on.
    counts_data: ClassVar[bool] = True
    reading: SampleOptions
    inference: Inference

    @property
    def streams(self) -> bool:
        """Whether it can work on blocks and tables that each hold one tile of a transition."""
        return False

    @abstractmethod
    def lay_out(self, pool: "Pool") -> Layout: ...


@dataclass(frozen=True)
class DrawBlocks:
    """The blocks of one test's draws."""

    inference: Inference
    sizes: tuple[int, ...]
    test: int

    def __iter__(self) -> Iterator[Draws]:
        seed, keep = self.inference.seed, self.inference.keep_draws
        for _, (part,) in blocks((self.sizes,)):
            yield Draws(seed, part.start, part.stop, keep, self.test)


class Pool:
    """Builds the task graph of one call of a pooled estimator.

    Each combination of the extra dims, such as one sector, is a series, and is pooled on its own.
    A pass is one reading of a series, as a task for each block of transitions or each tile.
    ``_pool_passes.py`` lays out those two kinds.
    """

    def __init__(
        self,
        estimator: Estimator,
        transitions: Source,
        periods: Source,
        space: tuple[int, ...],
        lag: int,
        timed: bool,
        tile: int | None,
    ) -> None:
        """Arrays have the extra dims, then time, then ``space``.

        ``periods`` runs from the first start to the last end. A single transition is not ``timed``.
        """
        arrays, reader = transitions
        self._periods, self.weighted = periods, reader.weighted
        self.inference, self._space, self.lag, self._timed = estimator.inference, space, lag, timed
        self._arrays = tuple(arrays)
        if not timed:
            # A single transition gets a time axis of length one.
            with_time = (..., None, *(slice(None) for _ in space))
            self._arrays = tuple(array[with_time] for array in arrays)
        self._shape = self._arrays[0].shape[: -len(space) - 1]
        self.n_periods, self.n_regions = self._arrays[0].shape[len(self._shape)], math.prod(space)
        self.period_chunks = split(self.n_periods, max(1, CELLS_PER_BLOCK // self.n_regions))
        self.n_steps = self.n_periods + lag - 1
        call = estimator, reader, periods.reader, space, lag, tile
        self.graph = Graph(estimator.name, (*arrays, *periods.arrays), self.inference, call)
        self._reader = self.graph.share(reader)
        given = self.graph, self._reader, self._arrays
        self._passes: Passes
        if tile:
            self._passes = TiledPeriods(*given, tile, reader.reading.relative)
        else:
            self._passes = WholePeriods(*given, space, self.period_chunks)
        #: Each tile's position, or a single None if periods are read whole.
        self.places = self._passes.places

    def series(self) -> list[tuple[int, ...]]:
        """Return each series' index along the extra dims."""
        return list(np.ndindex(self._shape))

    def read(self, series: tuple[int, ...], after: Ref = None) -> list[Ref]:
        """Add a pass that reads a series as ``Block``s.

        A later pass waits for the task ``after``, so that the input need not stay in memory.
        """
        return self._passes.samples(series, after)

    def tables(self, series: tuple[int, ...], after: Ref = None) -> list[Ref]:
        """Add a pass like that of ``read``, which gives a table of regions by periods instead."""
        return self._passes.tables(series, after, self.n_periods - self.lag)

    def coverage(self, series: tuple[int, ...]) -> Ref:
        """Add the tasks that count the regions and the transitions with any pair of values."""
        # Any population at the starts comes third.
        arrays = [array[series] for array in self._arrays[: 3 if self.weighted else 2]]
        pairs = [pair for tiles in self._passes.cut(arrays, None) for pair in tiles]
        seen = [self.graph.add(_pool_blocks.seen, self._reader, *pair) for pair in pairs]
        return self.graph.add(
            _pool_blocks.coverage,
            self.total(_pool_blocks.count_seen, self.by_tile(seen, _pool_blocks.seen_in_any)),
        )

    def by_period(self, parts: Sequence[Ref], combine: Callable[..., Any]) -> list[Ref]:
        """Combine the results of a pass over the tiles, which leaves one for each period."""
        step = len(self.places)
        return [self.graph.reduce(combine, parts[i : i + step]) for i in range(0, len(parts), step)]

    def by_tile(self, parts: Sequence[Ref], combine: Callable[..., Any]) -> list[Ref]:
        """Combine the results of a pass over the periods, which leaves one for each tile."""
        step = len(self.places)
        return [self.graph.reduce(combine, parts[i::step]) for i in range(step)]

    def periods(self, series: tuple[int, ...], after: Ref = None) -> list[tuple[slice, Ref]]:
        """Add a pass that reads every period, those inside a transition too, as ``Periods``."""
        chunks = (split(self.n_steps + 1, max(1, CELLS_PER_BLOCK // self.n_regions)),)
        arrays: Sequence[Any] = [self._periods.arrays[0][series]]
        (array,) = arrays if after is None else self.graph.reread_after(arrays, after)
        inputs, reader = self.graph.read(array, chunks), self.graph.share(self._periods.reader)
        return [
            (
                part,
                self.graph.add(
                    _pool_blocks.read_periods, reader, series, part.start, inputs[index]
                ),
            )
            for index, (part,) in blocks(chunks)
        ]

    def histories(self, series: tuple[int, ...]) -> list[tuple[int, Ref]]:
        """One pass through the regions, as ``PeriodBlock``s that each hold every period of some.

        Each comes with the number of its first region. A raster is cut into strips of rows.
        """
        array, reader = self._periods.arrays[0][series], self.graph.share(self._periods.reader)
        width = math.prod(self._space[1:])
        rows = split(self._space[0], max(1, 4 * CELLS_PER_BLOCK // (len(array) * width)))
        chunks = (len(array),), rows
        inputs, read = self.graph.read(array, chunks), _pool_blocks.read_periods
        return [
            (part.start * width, self.graph.add(read, reader, series, 0, inputs[index]))
            for index, (_, part) in blocks(chunks)
        ]

    def find_ends(self, series: tuple[int, ...]) -> Ref:
        """Add the tasks that find the first and the last period with data, as ``Ends``."""
        counts = [
            self.graph.add(_pool_ends.count_present, self._reader, *arrays[:2])
            for tiles in self._passes.inputs(series, None)
            for arrays in tiles
        ]
        whole = self.graph.reduce(join, self.by_period(counts, add))
        return self.graph.add(_pool_ends.find_ends, whole)

    def read_end(self, series: tuple[int, ...], ends: Ref, last: bool, after: Ref) -> list[Ref]:
        """Read the first or the last period with data, as a ``Block`` for each of ``places``.

        ``ends`` is from `find_ends`. This takes a whole pass, which it shares with any other that
        comes ``after`` the same task. That task should itself wait for the first pass.
        """
        inputs = self._passes.inputs(series, after)
        firsts, means = self._passes.firsts, self._passes.means(series)
        wanted = self._reader, series, ends, last
        found = [
            self.graph.add(_pool_ends.read_if_held, *wanted, first, place, mean, *arrays)
            for first, mean, tiles in zip(firsts, means, inputs, strict=True)
            for place, arrays in zip(self.places, tiles, strict=True)
        ]
        return self.by_tile(found, _pool_ends.the_one_found)

    def total(
        self,
        function: Callable[..., Any],
        parts: Sequence[Ref],
        *args: Any,
        combine: Callable[..., Any] | None = None,
    ) -> Ref:
        """Call ``function(part, *args)`` on each part, and add up or ``combine`` the results."""
        mapped = [self.graph.add(function, part, *args) for part in parts]
        return self.graph.reduce(combine or add, mapped)

    def stack(self, parts: Sequence[Ref], name: str) -> Ref:
        """Join the arrays of that name from each block of draws, along their last axis."""
        return self.total(take, parts, name, combine=join)

    def draws(
        self,
        n_draws: int,
        cost: float,
        size: int,
        kept: int,
        *,
        per_block: bool = False,
        test: int = 0,
    ) -> DrawBlocks:
        """Cut the draws into blocks. Each ``test`` of one call has random numbers of its own.

        ``kept`` is the size of a draw that is kept. Ask before any pass, since this checks limits.
        """
        n_series = math.prod(self._shape)
        others = n_series * (len(self.period_chunks) if per_block else 1)
        if not self.inference.keep_draws:
            kept = 0
        elif not self.graph.lazy:
            kept *= n_series
        sizes = self.graph.draw_chunks(n_draws, cost, size, others, kept)
        return DrawBlocks(self.inference, sizes, test)

    def finish(self, layout: Layout) -> dict[str, Any]:
        """Return each output as an array, with the extra dims first."""
        outputs, coords, found, _ = layout
        sizes: dict[str, tuple[int, ...]] = {
            REGION: self._space,
            TIME: (self.n_periods,) if self._timed else (),
            **{dim: (len(labels),) for dim, labels in coords.items()},
        }
        targets = {}
        for name, output in outputs.items():
            whole = tuple((size,) for dim in output.dims for size in sizes[dim])
            sources = [of_series[name] for of_series in found]
            own: Chunks = whole
            if isinstance(sources[0], Chunked) and sizes[output.dims[0]]:
                own = (sources[0].sizes, *whole[1:])
            elif isinstance(sources[0], ByTile):
                own = self._passes.cuts
            targets[name] = Target((*one_by_one(self._shape), *own), output.dtype, {})
            for series, source in zip(self.series(), sources, strict=True):
                refs = source.parts if isinstance(source, Chunked | ByTile) else [source]
                targets[name].fill(series, name, refs)
        return self.graph.finish(targets)


def chunked_by_draw(parts: Sequence[Ref], draws: DrawBlocks) -> Chunked:
    return Chunked(parts, draws.sizes)


def even_grid(size: int, *bounds: tuple[float, float] | None) -> Array:
    """Return evenly spaced points that span all the series' bounds."""
    found = [pair for pair in bounds if pair is not None]
    if not found or not np.ptp(found) > 0:
        raise ValueError(
            "The data has no spread of values to lay a grid over. Check that regions have values "
            "in the periods compared, and that their values differ."
        )
    return np.linspace(np.min(found), np.max(found), size)
