"""Spreads an estimator that pools all transitions over passes through the panel, and draws.

Blocks of periods depend on the panel's shape alone, and combine in a fixed order. Floating sums
are therefore the same however the input is chunked.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ._errors import warn
from ._graph import CELLS_PER_BLOCK, Graph, Ref, Target, blocks, split, token_of
from ._inference import Inference
from ._panel import Samples
from ._periods import uneven_steps
from ._random import Draws
from ._results import label_results
from ._sampler import Sampler
from ._statistic import REGION, TIME, Output, Reading, Sample
from ._types import Array


class Block(NamedTuple):
    """Consecutive transitions, or periods, the first of which is number ``first``."""

    first: int
    samples: list[Sample]


class Table(NamedTuple):
    """A block by region, with NaN in gaps: a column for each transition's start, then each end.

    Unlike in a ``Block``, a period keeps the regions that the other end of its transition lacks.
    """

    values: Array
    #: The columns that, over all blocks, hold each period once.
    distinct: Array

    @property
    def n_transitions(self) -> int:
        return self.values.shape[1] // 2


class Chunked(NamedTuple):
    """An output that comes in parts along its first dim, each a dict that holds it by name."""

    parts: Sequence[Ref]
    sizes: tuple[int, ...]


class Pool:
    """One call's graph. Each combination of the extra dims is a series, pooled on its own."""

    def __init__(
        self, samples: Samples, name: str, reading: Reading, inference: Inference, *identity: Any
    ) -> None:
        """``identity`` must hold every other argument that the result depends on."""
        panel = samples.panel
        self._samples, self._name, self.inference = samples, name, inference
        self._extra = tuple(dim for dim in samples.batch if dim != panel.time)
        self._arrays = samples.arrays
        sampler = samples.sampler(name, reading)
        if panel.time not in samples.batch:
            self._arrays = tuple(
                a[(slice(None),) * len(self._extra) + (None,)] for a in self._arrays
            )
        elif len(self._arrays) == 2 and (steps := uneven_steps(*samples.spans)):
            warn(
                f"{name} pools transitions of unequal length, {steps}, as if they were alike. "
                "Select evenly spaced periods, or pass start= and end=."
            )
        self._shape = self._arrays[0].shape[: len(self._extra)]
        self.n_periods, self.n_regions = (
            self._arrays[0].shape[len(self._extra)],
            samples.regions.size,
        )
        self.period_chunks = split(self.n_periods, max(1, CELLS_PER_BLOCK // self.n_regions))
        lazy = inference.draw_chunks is not None
        token = token_of(self._arrays, lazy, sampler, inference, *identity)
        self.graph = Graph(name, token, inference.progress)
        self._sampler = self.graph.share(sampler)
        self._only_blocks: dict[Any, list[Ref]] = {}

    def series(self) -> list[tuple[int, ...]]:
        return list(np.ndindex(self._shape))

    def read(self, series: tuple[int, ...], after: Ref = None) -> list[Ref]:
        """One pass through a series, as ``Block``s. A later pass names what it comes ``after``."""
        return self._pass(_read, series, after)

    def tables(self, series: tuple[int, ...], after: Ref = None) -> list[Ref]:
        """The same, as ``Table``s."""
        return self._pass(_read_table, series, after, self.n_periods - self._samples.lag)

    def _pass(
        self, reader: Callable[..., Any], series: tuple[int, ...], after: Ref, *args: Any
    ) -> list[Ref]:
        if (reader, series) in self._only_blocks:
            return self._only_blocks[reader, series]
        chunks = (self.period_chunks,)
        single = len(self.period_chunks) == 1
        inputs = [
            self.graph.read(a[series], chunks, None if single else after) for a in self._arrays
        ]
        refs = [
            self.graph.add(
                reader, self._sampler, series, part.start, *args, *(i[index] for i in inputs)
            )
            for index, (part,) in blocks(chunks)
        ]
        if single:
            self._only_blocks[reader, series] = refs
        return refs

    def read_last(self, series: tuple[int, ...]) -> Ref:
        """A ``Block`` of the last period alone."""
        return self._read_period(series, self._arrays[-1], self.n_periods - 1)

    def read_first(self, series: tuple[int, ...]) -> Ref:
        """A ``Block`` of the first period alone."""
        return self._read_period(series, self._arrays[0], 0)

    def _read_period(self, series: tuple[int, ...], array: Any, period: int) -> Ref:
        (values,) = self.graph.read(array[series][period : period + 1], ((1,),)).values()
        return self.graph.add(_read, self._sampler, series, period, values)

    def total(
        self,
        function: Callable[..., Any],
        parts: Sequence[Ref],
        *args: Any,
        combine: Callable[..., Any] | None = None,
    ) -> Ref:
        """``function(part, *args)`` for each part, added up unless ``combine`` says otherwise."""
        mapped = [self.graph.add(function, part, *args) for part in parts]
        return self.graph.reduce(combine or add, mapped)

    def stack(self, parts: Sequence[Ref], name: str) -> Ref:
        """The arrays of that name in each block of draws, joined along their last axis."""
        return self.total(take, parts, name, combine=join)

    def draws(
        self, n_draws: int, cost: float, size: int, *, per_block: bool = False, test: int = 0
    ) -> list[Draws]:
        """Blocks of draws. Each ``test`` of one call has random numbers of its own."""
        inference = self.inference
        others = math.prod(self._shape) * (len(self.period_chunks) if per_block else 1)
        chunks = self.graph.draw_chunks(n_draws, inference.draw_chunks, cost, size, others)
        return [
            Draws(inference.seed, part.start, part.stop, inference.keep_draws, test)
            for _, (part,) in blocks((chunks,))
        ]

    def span(self, bounds: Sequence[Ref], size: int) -> Array:
        """Points that cover each series' bounds. They become a coord, so they are computed now."""
        return self.graph.now(self.graph.add(_span, size, *bounds))

    def result(
        self,
        outputs: Mapping[str, Output],
        coords: Mapping[str, Any],
        found: Sequence[Mapping[str, Ref | Chunked]],
        attrs: Mapping[str, Any],
    ) -> xr.Dataset:
        """``found`` gives, for each series and output, a dict that holds the output by name."""
        samples, panel = self._samples, self._samples.panel
        timed = panel.time in samples.batch
        sizes: dict[str, tuple[int, ...]] = {
            REGION: samples.regions.shape,
            TIME: (self.n_periods,) * timed,
            **{dim: (len(labels),) for dim, labels in coords.items()},
        }
        targets = {}
        for name, output in outputs.items():
            shape = [size for dim in output.dims for size in sizes[dim]]
            parts = {}
            for series, sources in zip(self.series(), found, strict=True):
                source = sources[name]
                own: list[tuple[int, ...]] = [(size,) for size in shape]
                chunked = isinstance(source, Chunked) and bool(sizes[output.dims[0]])
                if chunked:
                    own[0] = source.sizes
                refs = source.parts if isinstance(source, Chunked) else [source]
                for (index, slices), ref in zip(blocks(tuple(own)), refs, strict=True):
                    size = (*(1,) * len(series), *(part.stop - part.start for part in slices))
                    parts[*series, *index] = (_pick, ref, name, size, output.dtype)
            chunks = (*((1,) * size for size in self._shape), *own)
            targets[name] = Target(chunks, output.dtype, parts)
        attrs = {"method": self._name, **samples.attrs, **self.inference.attrs, **attrs}
        roles = {REGION: samples.regions.dims, TIME: (panel.time,) * timed}
        arrays = self.graph.finish(targets)
        return label_results(
            arrays, outputs, self._extra, roles, coords, attrs, panel.data, samples.coords
        )


def add(*parts: Any) -> Any:
    """The sum of arrays, or of tuples of them. None stands for nothing."""
    present = [part for part in parts if part is not None]
    if not present or not isinstance(present[0], tuple):
        return reduce(operator.add, present) if present else None
    sums = [add(*fields) for fields in zip(*present, strict=True)]
    return present[0]._make(sums) if hasattr(present[0], "_make") else tuple(sums)


def join(*parts: Array | None) -> Array | None:
    """Side by side, along the last axis."""
    present = [part for part in parts if part is not None]
    return np.concatenate(present, axis=-1) if present else None


def take(values: Mapping[str, Any] | None, name: str) -> Any:
    return None if values is None else values[name]


def in_draws(parts: Sequence[Ref], draws: Sequence[Draws]) -> Chunked:
    return Chunked(parts, tuple(block.size for block in draws))


def _placed(
    sampler: Sampler, series: tuple[int, ...], first: int, arrays: Sequence[Array]
) -> tuple[tuple[int, ...], list[Array]]:
    """The block's corner, and its arrays with the sampler's axes."""
    corner = (*series, first)[: len(sampler.batch_labels)]
    lead = (1,) * len(series) + arrays[0].shape[: len(corner) - len(series)]
    return corner, [np.asarray(array).reshape((*lead, -1)) for array in arrays]


def _read(sampler: Sampler, series: tuple[int, ...], first: int, *arrays: Array) -> Block:
    return Block(first, list(sampler.samples(*_placed(sampler, series, first, arrays))))


def _read_table(
    sampler: Sampler, series: tuple[int, ...], first: int, first_new_end: int, *arrays: Array
) -> Table:
    corner, (starts, ends) = _placed(sampler, series, first, arrays)
    size = len(arrays[0])
    table = np.empty((starts.shape[-1], 2 * size))
    for half, array in zip(np.split(table, 2, axis=1), (starts, ends), strict=True):
        values, present = sampler.periods(corner, array)
        half[:] = values.T
        half[~present.T] = np.nan
    return Table(table, np.r_[np.ones(size, bool), first + np.arange(size) >= first_new_end])


def _span(size: int, *bounds: tuple[float, float] | None) -> Array:
    found = [pair for pair in bounds if pair is not None]
    if not found or not np.ptp(found) > 0:
        raise ValueError(
            "The data has no spread of values to lay a grid over. Check that regions have values "
            "in the periods compared, and that their values differ."
        )
    return np.linspace(np.min(found), np.max(found), size)


def _pick(values: Mapping[str, Any] | None, name: str, shape: tuple[int, ...], dtype: Any) -> Array:
    """What a series leaves out is undefined."""
    if values is None or values.get(name) is None:
        return np.full(shape, np.nan if np.dtype(dtype).kind == "f" else 0, dtype)
    return np.asarray(values[name], dtype).reshape(shape)
