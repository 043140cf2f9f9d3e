"""Cuts a panel into tiles that each hold all periods, and lays out tasks on them.

A trend needs a region's whole history, where the other methods need a period's whole map. The tiles
depend only on the panel's shape, so the result does not depend on how the input is chunked.
"""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._types import Array
from ..core.engine._coding import Coding
from ..core.engine._graph import Blocks, Chunks, Graph, Ref, Target, blocks, one_by_one, split
from ..core.engine._samples import Reader, SampleOptions
from ..core.engine._statistic import REGION, TIME, Output
from ..core.engine._tiles import Tiling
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


class Stack(Tiling):
    """The tiles of one map through time."""

    def __init__(
        self,
        graph: Graph,
        array: Any,
        chunks: Chunks,
        corner: tuple[int, ...],
        reader: Ref,
        inputs: Blocks,
    ) -> None:
        """``array`` is the whole input, with dims ``(*further, time, *space)``.

        ``chunks`` cut it into the blocks that are the ``inputs``.
        """
        super().__init__(graph, chunks[len(corner) + 1 :])
        self._array, self._chunks, self._inputs = array, chunks, inputs
        #: This map's position along the further dims.
        self.corner = corner
        self.reader = reader

    def read(self, after: Ref = None) -> list[Ref]:
        """Return each tile's series. They are read anew, so that none waits for ``after``."""
        inputs = self._inputs
        if after is not None and self.graph.lazy:
            (again,) = self.graph.reread_after([self._array], after)
            inputs = inputs if again is self._array else self.graph.read(again, self._chunks)
        parts = self.blocks_at((*self.corner, 0), inputs)
        return self.map(_read, after, self.reader, self.corner, parts)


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
    further = one_by_one(array.shape[: len(samples.batch) - 1])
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
        overall["n_regions"] = stack.total(_count, tiles, chief)
        for name, output in outputs.items():
            if output.dims:
                targets[name].fill(corner, name, tiles)
            else:
                ones = (1,) * len(corner)
                targets[name].parts[corner] = (np.full, ones, overall[name], output.dtype)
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
