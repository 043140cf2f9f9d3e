"""Spreads one period of a raster over tiles, for a statistic that says how its parts add up."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _limits
from .._types import Array
from ..numeric._standardize import extent
from ..space._links import Links, PaddedTile
from ._combining import add, join
from ._graph import Graph, Ref, Target, blocks, split
from ._runner import Job, Measured
from ._samples import Sample
from ._statistic import REGION, Measurement
from ._tile_means import as_given

#: A period of more cells is tiled unasked: in memory with tiles that stay in cache, and on dask
#: with larger ones, of which a worker of 2 GB can work on one and hold a few more.
LARGE, SIDE, LAZY_SIDE = 2**22, 600, 1_448
_FEWEST_BANDS, _SMALLEST_BAND = 3, 2**18


def count_bands(n_tiles: int, cells: int) -> int:
    return min(n_tiles, max(_FEWEST_BANDS, cells // _SMALLEST_BAND))


class Tiles:
    """The tiles of one sample. A list of refs has one for each tile, row by row."""

    def __init__(
        self, graph: Graph, job: Job, places: list[tuple[slice, ...]], inputs: tuple[Any, ...]
    ) -> None:
        """``inputs`` are the arguments that read a sample, as ``map`` takes them."""
        self.graph, self.inference, self.shape = graph, job.inference, job.space
        self.places, self._inputs = places, inputs
        self.samples = self.map(_read, None, *inputs)

    def samples_after(self, refs: list[Ref]) -> list[Ref]:
        """For a late step. In memory they are read again, so that no copy waits until then."""
        return self.samples if self.graph.lazy else self.map(_read, refs, *self._inputs)

    def map(self, function: Callable[..., Any], *args: Any) -> list[Ref]:
        """For each tile. An argument that is a list gives each tile its own."""
        return [
            self.graph.add(function, *(a[i] if isinstance(a, list) else a for a in args))
            for i in range(len(self.places))
        ]

    def total(self, function: Callable[..., Any], *args: Any, combine: Any = add) -> Ref:
        return self.graph.reduce(combine, self.map(function, *args))

    def column(self, index: int) -> list[Ref]:
        """Each tile's values: those of the period, or of the start (0) or the end (1)."""
        return self.map(_column, self.samples, index)

    def extents(self) -> Ref:
        """The ``extent`` of each tile's values, side by side."""
        return self.total(extent, self.column(0), combine=join)

    def each(self, ref: Ref, count: int | None = None) -> list[Ref]:
        """The items of a task's list, each of which can then travel alone."""
        return [self.graph.add(operator.getitem, ref, i) for i in range(count or len(self.places))]

    def surround(self, samples: list[Ref], grid: Any, rings: int = 1) -> list[Ref]:
        """Each tile's ``Halo``: with the cells within so many steps between neighbors."""
        windows = [grid.window(*place, rings) for place in self.places]
        side = [part.stop for part in self.places[0]]
        across = math.ceil(self.shape[1] / side[1])
        wanted: list[list[Any]] = [[] for _ in self.places]
        sources = []
        for window in windows:
            rows, columns = (_by_tile(*pair) for pair in zip(window.cells, side, strict=True))
            own = []
            for i, (into_rows, from_rows) in rows.items():
                for j, (into_columns, from_columns) in columns.items():
                    cuts = wanted[i * across + j]
                    own.append((i * across + j, len(cuts), _block(into_rows, into_columns)))
                    cuts.append(_block(from_rows, from_columns))
            sources.append(own)
        shapes = [_shape(place) for place in self.places]
        strips = self.map(_cut, samples, shapes, [tuple(cuts) for cuts in wanted])
        return [
            self.graph.add(
                _paste,
                window,
                tuple(into for *_, into in own),
                *(self.graph.add(operator.getitem, strips[tile], k) for tile, k, _ in own),
            )
            for window, own in zip(windows, sources, strict=True)
        ]


class Halo:
    """A tile and its surroundings. Only what is found for its ``own`` regions is right."""

    def __init__(self, window: PaddedTile, sample: Sample) -> None:
        self.window, self.sample = window, sample

    def __sizeof__(self) -> int:
        return sum(array.nbytes for array in (*self.sample.columns, self.sample.present))

    @property
    def own(self) -> Array:
        inside = np.zeros([cells.size for cells in self.window.cells], bool)
        inside[np.ix_(*self.window.inside)] = True
        return inside.ravel()[self.sample.present]

    def links(self) -> Links:
        return self.window.neighbors.among(self.sample.present)


def _shape(place: tuple[slice, ...]) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in place)


def _by_tile(cells: Array, side: int) -> dict[int, tuple[Array, Array]]:
    """Along one axis: the places in a window of each tile's cells, and their places in the tile."""
    tiles = cells // side
    return {
        int(k): (np.flatnonzero(tiles == k), cells[tiles == k] % side)
        for k in np.unique(tiles[cells >= 0])
    }


def _block(rows: Array, columns: Array) -> tuple[Any, ...]:
    if all((np.diff(places) == 1).all() for places in (rows, columns)):
        return tuple(slice(int(places[0]), int(places[-1]) + 1) for places in (rows, columns))
    return np.ix_(rows, columns)


def _cut(sample: Sample, shape: tuple[int, int], cuts: tuple[Any, ...]) -> list[list[Array]]:
    layers = [sample.present]
    for column in sample.columns:
        layers.append(column if sample.present.all() else np.zeros(layers[0].size, column.dtype))
        if layers[-1] is not column:
            layers[-1][sample.present] = column
    return [[np.ascontiguousarray(a.reshape(shape)[cut]) for a in layers] for cut in cuts]


def _paste(window: PaddedTile, places: tuple[Any, ...], *strips: list[Array]) -> Halo:
    layers = [np.zeros([cells.size for cells in window.cells], a.dtype) for a in strips[0]]
    for place, strip in zip(places, strips, strict=True):
        for layer, values in zip(layers, strip, strict=True):
            layer[place] = values
    return Halo(window, Sample(tuple(a[layers[0]] for a in layers[1:]), layers[0].ravel()))


def run_tiled(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    """As ``run``. The statistic gives the ref of one ``Measurement`` for the whole period.

    If its outputs are per region, it gives a function that measures a tile, and that function's
    arguments as ``Tiles.map`` takes them. So a tile's many results never wait between tasks.
    """
    assert job.tile is not None
    assert job.statistic.tiled is not None
    graph = Graph(job.statistic.name, arrays, job.inference, job)
    batch = tuple((1,) * size for size in arrays[0].shape[:-2])
    cuts = tuple(split(size, job.tile) for size in job.space)
    n_tiles = math.prod(map(len, cuts))
    # A shuffle has two tasks for each tile and band, and a transition has two shuffles.
    n_bands = count_bands(n_tiles, math.prod(job.space)) * job.reader.reading.rank_based
    n_tasks = (50 + 4 * n_bands) * n_tiles * math.prod(map(len, batch))
    _limits.TASKS.check(n_tasks, "Pass a larger tile, or select fewer periods.")
    targets = {
        name: Target((*batch, *(cuts if REGION in output.dims else ())), output.dtype, {})
        for name, output in job.outputs.items()
    }
    graph.check_room(targets)
    local = tuple(name for name, output in job.outputs.items() if REGION in output.dims)
    overall = tuple(name for name in targets if name not in local)
    shared, inputs = graph.share(job), [graph.read(array, (*batch, *cuts)) for array in arrays]
    indexes, places = zip(*blocks(cuts), strict=True)
    for corner, _ in blocks(batch):
        own = ([source[*corner, *index] for index in indexes] for source in inputs)
        tiles = Tiles(graph, job, list(places), (shared, corner, *own))
        found, size = job.statistic.tiled(tiles), tiles.total(_size, tiles.samples)
        if local:
            shapes = [_shape(place) for place in places]
            # Masks, so that the samples' values need not be held to the end.
            masks = tiles.map(getattr, tiles.samples, "present")
            parts = tiles.map(_finish, shared, local, len(corner), shapes, masks, *found)
            for index, part in zip(indexes, parts, strict=True):
                for name in local:
                    targets[name].parts[*corner, *index] = (operator.getitem, part, name)
        whole = graph.add(_conclude, shared, overall, len(corner), size, None if local else found)
        for name in overall:
            targets[name].parts[corner] = (operator.getitem, whole, name)
    return graph.finish(targets)


def _read(after: Any, job: Job, corner: tuple[int, ...], *arrays: Array) -> Sample:
    """A tile cannot know the period's mean, so a statistic of relative values divides by it."""
    return next(as_given(job.reader).samples(corner, arrays))


def _column(sample: Sample, index: int) -> Array:
    return sample.columns[index]


def _size(sample: Sample) -> int:
    return sample.size


def _finish(
    job: Job,
    names: tuple[str, ...],
    n_dims: int,
    shape: tuple[int, ...],
    present: Array,
    measure: Callable[..., Measurement],
    *args: Any,
) -> dict[str, Array]:
    found = measure(*args) if present.any() else Measurement({})
    return _collect(job, names, n_dims, shape, present, found)


def _collect(
    job: Job,
    names: tuple[str, ...],
    n_dims: int,
    shape: tuple[int, ...],
    present: Array,
    found: Measurement,
) -> dict[str, Array]:
    for caution in found.cautions:
        job.reader.warn_once(caution, caution)
    job, block = replace(job, space=shape), Measured((1,) * n_dims, [found], [present])
    return {n: job.pvalues(block) if n == "pvalue" else job.collect(block, n) for n in names}


def _conclude(
    job: Job, names: tuple[str, ...], n_dims: int, size: int, found: Measurement | None
) -> dict[str, Array]:
    found = found if found and size else Measurement({})
    found = found._replace(values={**found.values, "n_regions": size})
    return _collect(job, names, n_dims, job.space, np.empty(0, bool), found)
