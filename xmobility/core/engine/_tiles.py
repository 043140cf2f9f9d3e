"""Spreads one period of a raster over tiles, for a statistic that says how its parts add up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _limits
from .._types import Array
from ..numeric._standardize import extent
from . import _exchange
from ._combining import add, join
from ._graph import Blocks, Chunks, Graph, Ref, Target, blocks, one_by_one, split
from ._halos import Halo, plan_halos, tile_shape
from ._runner import Job, Measured
from ._samples import Sample
from ._statistic import REGION, Measurement
from ._tile_means import as_given

__all__ = ["LARGE", "LAZY_SIDE", "SIDE", "Halo", "Tiles", "Tiling", "count_partitions", "run_tiled"]

#: A period with more cells than this is tiled without being asked.
LARGE = 2**22
#: The side of a tile in memory, at which it stays in the processor's cache.
SIDE = 600
#: The side of a tile on dask, at which a worker of 2 GB can work on one and hold a few more.
LAZY_SIDE = 1_448

_FEWEST_PARTITIONS, _FEWEST_CELLS_IN_A_PARTITION = 3, 2**18
# Roughly, without those that exchange cells between tiles.
_TASKS_PER_TILE = 50


def count_partitions(n_tiles: int, n_cells: int) -> int:
    """The number of partitions in a distributed sort: one for each tile, unless tiles are small."""
    return min(n_tiles, max(_FEWEST_PARTITIONS, n_cells // _FEWEST_CELLS_IN_A_PARTITION))


class Tiling:
    """Adds tasks on the tiles of one map. A list of refs has one for each tile, row by row."""

    def __init__(self, graph: Graph, cuts: Chunks) -> None:
        self.graph = graph
        #: The shape of the whole map.
        self.shape = tuple(sum(sizes) for sizes in cuts)
        indexes, places = zip(*blocks(cuts), strict=True)
        self._indexes = indexes
        #: Each tile's slices of the map.
        self.places: list[tuple[slice, ...]] = list(places)

    def blocks_at(self, corner: tuple[int, ...], source: Blocks) -> list[Any]:
        """Return each tile's block of an input, at this index along the dims before space."""
        return [source[*corner, *index] for index in self._indexes]

    def map(self, function: Callable[..., Any], *args: Any) -> list[Ref]:
        """Call a function for each tile. Of an argument that is a list, each tile gets its item."""
        return [
            self.graph.add(function, *(arg[tile] if isinstance(arg, list) else arg for arg in args))
            for tile in range(len(self.places))
        ]

    def total(self, function: Callable[..., Any], *args: Any, combine: Any = add) -> Ref:
        """Call a function for each tile as ``map`` does, and combine the results."""
        return self.graph.reduce(combine, self.map(function, *args))


class Tiles(Tiling):
    """The tiles of one sample of a raster."""

    def __init__(
        self,
        graph: Graph,
        cuts: Chunks,
        job: Job,
        shared_job: Ref,
        corner: tuple[int, ...],
        inputs: Sequence[Blocks],
    ) -> None:
        """``corner`` is the sample's position along the batch dims of the ``inputs``."""
        super().__init__(graph, cuts)
        self.inference = job.inference
        self._inputs = (shared_job, corner, *(self.blocks_at(corner, source) for source in inputs))
        #: Each tile's ``Sample``.
        self.samples = self.map(_read, None, *self._inputs)

    def samples_after(self, refs: list[Ref]) -> list[Ref]:
        """Return the samples for a step that comes after ``refs``.

        In-memory input is read again then, so that no copy of it has to wait.
        """
        if self.graph.lazy:
            return self.samples
        return self.map(_read, refs, *self._inputs)

    def column(self, index: int) -> list[Ref]:
        """Return each tile's values: those of the period, or of the start (0) or the end (1)."""
        return self.map(_column, self.samples, index)

    def extents(self) -> Ref:
        """Return the ``extent`` of each tile's values, side by side."""
        return self.total(extent, self.column(0), combine=join)

    def each(self, ref: Ref) -> list[Ref]:
        """Hand out the items of a task's list, which has one for each tile."""
        return self.graph.items(ref, len(self.places))

    def surround(self, samples: list[Ref], grid: Any, rings: int = 1) -> list[Ref]:
        """Return each tile's ``Halo``, with the cells up to ``rings`` links away from it."""
        return plan_halos(self.graph, self.places, samples, grid, rings)


def run_tiled(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    """Return each output as an array, as ``run`` does, but work in tiles.

    The statistic's ``tiled`` plan returns the ref of one ``Measurement`` for the whole period. If
    its outputs are per region, it instead returns a function that measures one tile, followed by
    that function's arguments as ``Tiles.map`` takes them. A tile is then measured in the task that
    stores it, and its many results never wait in memory.
    """
    assert job.tile is not None
    assert job.statistic.tiled is not None
    graph = Graph(job.statistic.name, arrays, job.inference, job)
    batch = one_by_one(arrays[0].shape[:-2])
    cuts = tuple(split(size, job.tile) for size in job.space)
    _check_task_count(job, math.prod(map(len, cuts)), math.prod(map(len, batch)))
    targets = {
        name: Target((*batch, *cuts) if REGION in output.dims else batch, output.dtype, {})
        for name, output in job.outputs.items()
    }
    graph.check_room(targets)
    local = tuple(name for name, output in job.outputs.items() if REGION in output.dims)
    overall = tuple(name for name in targets if name not in local)
    shared_job = graph.share(job)
    inputs = [graph.read(array, (*batch, *cuts)) for array in arrays]
    for corner, _ in blocks(batch):
        tiles = Tiles(graph, cuts, job, shared_job, corner, inputs)
        plan = job.statistic.tiled(tiles)
        size = tiles.total(_size, tiles.samples)
        if local:
            shapes = [tile_shape(place) for place in tiles.places]
            # Only the masks wait for the last step, so that the samples' values can be let go.
            masks = tiles.map(getattr, tiles.samples, "present")
            parts = tiles.map(_finish_tile, shared_job, local, len(corner), shapes, masks, *plan)
            for name in local:
                targets[name].fill(corner, name, parts)
        measurement = None if local else plan
        whole = graph.add(_finish_period, shared_job, overall, len(corner), size, measurement)
        for name in overall:
            targets[name].fill(corner, name, [whole])
    return graph.finish(targets)


def _check_task_count(job: Job, n_tiles: int, n_samples: int) -> None:
    n_tasks = _TASKS_PER_TILE * n_tiles
    if job.reader.reading.rank_based:
        # Each end of a transition is sorted.
        n_partitions = count_partitions(n_tiles, math.prod(job.space))
        n_tasks += 2 * _exchange.count_tasks(n_tiles, n_partitions)
    _limits.TASKS.check(n_tasks * n_samples, "Pass a larger tile, or select fewer periods.")


def _read(after: Any, job: Job, corner: tuple[int, ...], *arrays: Array) -> Sample:
    """Read one tile, once the task ``after`` is done.

    A tile cannot know the period's mean, so a statistic of relative values divides by it itself.
    """
    return next(as_given(job.reader).samples(corner, arrays))


def _column(sample: Sample, index: int) -> Array:
    return sample.columns[index]


def _size(sample: Sample) -> int:
    return sample.size


def _finish_tile(
    job: Job,
    names: tuple[str, ...],
    n_batch_dims: int,
    shape: tuple[int, ...],
    present: Array,
    measure: Callable[..., Measurement],
    *args: Any,
) -> dict[str, Array]:
    """Measure one tile, and return its chunk of each per-region output."""
    measurement = measure(*args) if present.any() else Measurement({})
    return _as_chunks(replace(job, space=shape), names, n_batch_dims, present, measurement)


def _finish_period(
    job: Job, names: tuple[str, ...], n_batch_dims: int, size: int, measurement: Measurement | None
) -> dict[str, Array]:
    """Return one period's chunk of each output that is not per region."""
    if measurement is None or size == 0:
        measurement = Measurement({})
    measurement = measurement._replace(values={**measurement.values, "n_regions": size})
    return _as_chunks(job, names, n_batch_dims, np.empty(0, bool), measurement)


def _as_chunks(
    job: Job, names: tuple[str, ...], n_batch_dims: int, present: Array, measurement: Measurement
) -> dict[str, Array]:
    for caution in measurement.cautions:
        job.reader.warn_once(caution, caution)
    block = Measured((1,) * n_batch_dims, [measurement], [present])
    return {
        name: job.pvalues(block) if name == "pvalue" else job.collect(block, name) for name in names
    }
