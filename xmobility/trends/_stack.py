"""Cuts a panel into tiles that each hold all periods, and lays out tasks on them.

A trend needs a region's whole history, where the other methods need a period's whole map. The tiles
depend only on the panel's shape, so the result does not depend on how the input is chunked.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._types import Array
from ..core.engine._coding import Coding
from ..core.engine._combining import add
from ..core.engine._graph import Graph, Ref, Target, blocks, split
from ..core.engine._halos import tile_shape
from ..core.engine._samples import Reader, SampleOptions
from ..core.engine._statistic import REGION, TIME, Output
from ..core.inference._plans import Inference
from ..core.labels._panel import Panel
from ..core.labels._results import COVERAGE, label_results

# A tile holds at most this many values, unless the user asks for larger ones.
_VALUES_PER_TILE = 2**22
# Roughly, for the method that has most.
_TASKS_PER_TILE = 80


def default_side(n_periods: int) -> int:
    """Return a tile's side. It is a power of two, as the chunks of files usually are."""
    return 2 ** max(3, int(math.log2(_VALUES_PER_TILE / n_periods) / 2))


class Plan(Protocol):
    """A frozen description of one call."""

    @property
    def name(self) -> str: ...

    def lay_out(self, stack: "Stack") -> tuple[list[Ref], dict[str, Ref]]:
        """Add the tasks. Return each tile's dict of outputs, and the single numbers by name."""


@dataclass(frozen=True)
class Stack:
    """The tiles of one map through time. A list of refs has one for each tile, row by row."""

    graph: Graph
    #: The whole input, with dims ``(*further, time, *space)``, and the chunks that it is cut into.
    array: Any
    chunks: tuple[tuple[int, ...], ...]
    #: This map's position along the further dims.
    corner: tuple[int, ...]
    reader: Ref
    #: The blocks of the input, by their index.
    inputs: Mapping[tuple[int, ...], Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape[len(self.corner) + 1 :])

    @property
    def places(self) -> list[tuple[slice, ...]]:
        """Each tile's slices of the map."""
        return [place for _, place in blocks(self.chunks[len(self.corner) + 1 :])]

    def read(self, after: Ref = None) -> list[Ref]:
        """Return each tile's series. They are read anew, so that none waits for ``after``."""
        inputs = self.inputs
        if after is not None and self.graph.lazy:
            (again,) = self.graph.reread_after([self.array], after)
            inputs = inputs if again is self.array else self.graph.read(again, self.chunks)
        tiles = [index for index, _ in blocks(self.chunks[len(self.corner) + 1 :])]
        parts = [inputs[*self.corner, 0, *index] for index in tiles]
        return self.map(_read, after, self.reader, self.corner, parts)

    def map(self, function: Callable[..., Any], *args: Any) -> list[Ref]:
        """Call a function for each tile. Of an argument that is a list, each tile gets its item."""
        n_tiles = math.prod(map(len, self.chunks[len(self.corner) + 1 :]))
        return [
            self.graph.add(function, *(arg[tile] if isinstance(arg, list) else arg for arg in args))
            for tile in range(n_tiles)
        ]


def positions(place: tuple[slice, ...], shape: tuple[int, ...]) -> Array:
    """Return the numbers of a tile's regions on the whole map, counted row by row."""
    along = np.ix_(*(np.arange(part.start, part.stop) for part in place))
    return np.ravel_multi_index(along, shape).ravel()


def run_on_tiles(
    plan: Plan, panel: Panel, side: int | None, outputs: Mapping[str, Output], attrs: dict[str, Any]
) -> xr.Dataset:
    """Run the plan for each map of the panel. With no ``side``, a map is one tile.

    The result gains ``n_regions``, which counts the regions that have the first output.
    """
    chief, outputs = next(iter(outputs)), {**outputs, "n_regions": COVERAGE["n_regions"]}
    samples = panel.steps(panel.time_axis.every_step)
    (array,), shape, n_periods = samples.arrays, panel.regions.shape, len(panel.time_axis)
    further = tuple((1,) * size for size in array.shape[: len(samples.batch) - 1])
    # A block of regions holds as many as a tile of a raster.
    cuts = tuple(split(size, side ** (2 // len(shape)) if side else size) for size in shape)
    chunks = (*further, (n_periods,), *cuts)
    _limits.TASKS.check(
        _TASKS_PER_TILE * math.prod(map(len, chunks)), "Pass a larger tile, or select a part."
    )
    _limits.VALUES.check(
        math.prod(map(max, chunks)),
        "Select fewer periods. On a raster, use a smaller tile, and neighbors such as 'queen'.",
    )
    reader = samples.reader(plan.name, SampleOptions())
    graph = Graph(plan.name, [array], Inference(), (plan, reader, chunks))
    along = {TIME: ((n_periods,),), REGION: cuts}
    targets = {
        name: Target(sum((along[dim] for dim in output.dims), further), output.dtype, {})
        for name, output in outputs.items()
    }
    graph.check_room(targets)
    shared_reader, inputs = graph.share(reader), graph.read(array, chunks)
    for corner, _ in blocks(further):
        stack = Stack(graph, array, chunks, corner, shared_reader, inputs)
        tiles, overall = plan.lay_out(stack)
        overall["n_regions"] = graph.reduce(add, stack.map(_count, tiles, chief))
        ones = (1,) * len(corner)
        for name, output in outputs.items():
            parts = targets[name].parts
            if not output.dims:
                parts[corner] = (np.full, ones, overall[name], output.dtype)
                continue
            for (index, place), tile in zip(blocks(cuts), tiles, strict=True):
                size = tile_shape(place)
                if TIME in output.dims:
                    index, size = (0, *index), (n_periods, *size)
                parts[*corner, *index] = (_chunk, tile, name, (*ones, *size), output.dtype)
    roles = {REGION: panel.regions.dims, TIME: (panel.time,)}
    attrs = {"method": plan.name, **attrs}
    return label_results(
        graph.finish(targets),
        outputs,
        samples.batch[:-1],
        roles,
        {},
        attrs,
        panel.data,
        samples.coords,
    )


def _read(after: Any, reader: Reader, corner: tuple[int, ...], block: Array) -> Array:
    """Return a tile's series, once the task ``after`` is done."""
    values, present = reader.periods((*corner, 0), block)
    series = values.astype(np.float64, copy=False)
    if not present.all() and reader.coding != Coding():
        series = np.where(present, series, np.nan)
    # numba would compile its kernels again for an array that is read-only.
    return series if series.flags.writeable else series.copy()


def _count(found: Mapping[str, Array], name: str) -> int:
    return int(np.count_nonzero(~np.isnan(found[name])))


def _chunk(found: Mapping[str, Any], name: str, shape: tuple[int, ...], dtype: Any) -> Array:
    return np.asarray(found[name], dtype).reshape(shape)
