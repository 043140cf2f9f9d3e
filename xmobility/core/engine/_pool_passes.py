"""The two ways in which a pooled estimator reads the transitions: in whole periods, or in tiles.

Either way, a pass has a task for each block of transitions and each place on the map, in that
order. Whole periods have a single place, and tiles have a single transition in each block.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from . import _pool_blocks
from ._combining import join
from ._graph import Chunks, Graph, Ref, blocks, split
from ._samples import TilePosition
from ._tile_means import Levels

#: A position along the extra dims, such as one sector.
Series: TypeAlias = tuple[int, ...]
#: Each array's part, listed by block of transitions and then by place.
Inputs: TypeAlias = list[list[list[Ref]]]


class Passes(ABC):
    """Adds the tasks that read a series. The arrays have the extra dims, then time, then space."""

    #: The number of each block's first transition.
    firsts: Sequence[int]
    #: Each tile's position, or a single None if periods are read whole.
    places: list[TilePosition | None]
    #: The chunks of an output that has a part for each place.
    cuts: Chunks

    def __init__(self, graph: Graph, reader: Ref, arrays: Sequence[Any]) -> None:
        self._graph, self._reader, self._arrays = graph, reader, arrays
        self._readings: dict[Any, Inputs] = {}

    def inputs(self, series: Series, after: Ref) -> Inputs:
        """Return a series' parts. Passes that come ``after`` the same task share one reading."""
        key = series, None if after is None else after.key
        if key not in self._readings:
            self._readings[key] = self.cut([array[series] for array in self._arrays], after)
        return self._readings[key]

    @abstractmethod
    def cut(self, arrays: Sequence[Any], after: Ref) -> Inputs:
        """Cut one series' arrays into parts, which are read once the task ``after`` is done."""

    @abstractmethod
    def samples(self, series: Series, after: Ref) -> list[Ref]:
        """Add a pass that gives ``Block``s."""

    @abstractmethod
    def tables(self, series: Series, after: Ref, first_new_end: int) -> list[Ref]:
        """Add a pass that gives ``RegionTable``s."""

    def means(self, series: Series) -> list[Ref]:
        """Return the means by which each block must be divided, or None where it needs none."""
        return [None] * len(self.firsts)


class WholePeriods(Passes):
    """Reads blocks of consecutive transitions, each with all its regions."""

    def __init__(
        self,
        graph: Graph,
        reader: Ref,
        arrays: Sequence[Any],
        space: tuple[int, ...],
        period_chunks: tuple[int, ...],
    ) -> None:
        super().__init__(graph, reader, arrays)
        self.firsts = [part.start for _, (part,) in blocks((period_chunks,))]
        self.places, self.cuts = [None], tuple((size,) for size in space)
        self._period_chunks = period_chunks
        # A series that fits in one block is read once, for all passes.
        self._only_blocks: dict[Any, list[Ref]] = {}

    def cut(self, arrays: Sequence[Any], after: Ref) -> Inputs:
        if after is not None and len(self.firsts) > 1:
            arrays = self._graph.reread_after(arrays, after)
        inputs = [self._graph.read(array, (self._period_chunks,)) for array in arrays]
        return [[[source[index] for source in inputs]] for index in inputs[0]]

    def samples(self, series: Series, after: Ref) -> list[Ref]:
        return self._pass(_pool_blocks.read_block, series, after)

    def tables(self, series: Series, after: Ref, first_new_end: int) -> list[Ref]:
        return self._pass(_pool_blocks.read_table, series, after, first_new_end)

    def _pass(self, read: Callable[..., Any], series: Series, after: Ref, *args: Any) -> list[Ref]:
        if (read, series) in self._only_blocks:
            return self._only_blocks[read, series]
        refs = [
            self._graph.add(read, self._reader, series, first, *args, *arrays)
            for first, (arrays,) in zip(self.firsts, self.inputs(series, after), strict=True)
        ]
        if len(refs) == 1:
            self._only_blocks[read, series] = refs
        return refs


class TiledPeriods(Passes):
    """Reads each transition of a raster in tiles.

    A tile cannot know its period's mean, so ``relative`` values take a pass that finds the means.
    """

    def __init__(
        self, graph: Graph, reader: Ref, arrays: Sequence[Any], side: int, relative: bool
    ) -> None:
        super().__init__(graph, reader, arrays)
        n_periods, space = arrays[0].shape[-3], tuple(arrays[0].shape[-2:])
        self.firsts = range(n_periods)
        self.cuts = tuple(split(size, side) for size in space)
        self.places = [TilePosition(y, x, space) for _, (y, x) in blocks(self.cuts)]
        self._relative = relative
        self._means: dict[Series, list[Ref]] = {}

    def cut(self, arrays: Sequence[Any], after: Ref) -> Inputs:
        if after is not None:
            arrays = self._graph.reread_after(arrays, after)
        inputs = [self._graph.read(array, ((1,) * len(array), *self.cuts)) for array in arrays]
        return [
            [[source[first, *index] for source in inputs] for index, _ in blocks(self.cuts)]
            for first in self.firsts
        ]

    def samples(self, series: Series, after: Ref) -> list[Ref]:
        return self._pass(_pool_blocks.read_tile, series, after)

    def tables(self, series: Series, after: Ref, first_new_end: int) -> list[Ref]:
        return self._pass(_pool_blocks.read_tile_table, series, after, first_new_end)

    def means(self, series: Series) -> list[Ref]:
        if not self._relative:
            return super().means(series)
        if series not in self._means:
            inputs = self.cut([array[series] for array in self._arrays], None)
            self._means[series] = [
                self._means_of(series, first, tiles) for first, tiles in enumerate(inputs)
            ]
        return self._means[series]

    def _means_of(self, series: Series, first: int, tiles: list[list[Ref]]) -> Ref:
        """Add the tasks that find the means at both ends of one transition."""
        graph, transition = self._graph, (self._reader, series, first)
        levels = [graph.add(_pool_blocks.tile_levels, *transition, *arrays) for arrays in tiles]
        return graph.add(_pool_blocks.period_means, *transition, graph.reduce(Levels.merge, levels))

    def _pass(self, read: Callable[..., Any], series: Series, after: Ref, *args: Any) -> list[Ref]:
        means = self.means(series)
        if after is None and self._relative:
            after = self._graph.reduce(join, means)
        return [
            self._graph.add(read, self._reader, means[first], place, series, first, *args, *arrays)
            for first, tiles in enumerate(self.inputs(series, after))
            for place, arrays in zip(self.places, tiles, strict=True)
        ]
