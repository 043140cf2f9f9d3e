"""Spreads a statistic of single periods or transitions over blocks of periods and of draws."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from .._types import Array
from ..inference._plans import Inference
from ..inference._pvalues import Tally, pvalue_from_tails, tails_from_counts
from ..inference._random import Draws
from ..space._pairs import LazyPairs
from ._graph import CELLS_PER_BLOCK, Chunks, Graph, Target, blocks, split
from ._samples import Reader, present_in_any
from ._statistic import REGION, Measurement, Output, Statistic
from ._threads import thread_count

# A lazy output with at most _SMALL values in a period has one chunk for several blocks. Otherwise
# a store gets a file for each number, and writing them takes longer than the draws.
_SMALL, _BLOCKS_JOINED = 1024, 16
# Each measurement of a block, with the regions that were present and how much data it rests on.
_Measurements = Iterator[tuple[Measurement, Array, dict[str, int]]]


@dataclass(frozen=True)
class Measured:
    """The measurements of a block of samples, and which regions were present in each."""

    shape: tuple[int, ...]
    measurements: list[Measurement]
    present: list[Array]

    def __sizeof__(self) -> int:
        """A dask worker decides by this what to spill to disk."""
        return _bytes_held(self, set())


@dataclass(frozen=True)
class Job:
    """Everything that the tasks of one call share. It enters a dask graph once."""

    statistic: Statistic
    inference: Inference
    #: The shape of one period: (regions,) or (rows, columns).
    space: tuple[int, ...]
    reader: Reader
    #: The side of a tile, if periods are tiled.
    tile: int | None = None
    #: Whether the arrays have an axis of transitions before space, which the statistic pools.
    pools_time: bool = False

    @cached_property
    def outputs(self) -> dict[str, Output]:
        """The statistic's outputs that this call gives, with its p-value and any kept draws."""
        outputs = dict(self.statistic.outputs)
        if self.statistic.tested and self.inference.kind != "none":
            tested = outputs[self.statistic.tested]
            outputs["pvalue"] = Output(f"p-value of {tested.long_name}", tested.dims)
            if self.inference.keep_draws:
                outputs["draws"] = Output(f"{tested.long_name} under the null", tested.dims)
        if not self.n_draws:
            for name in self.statistic.from_draws:
                del outputs[name]
        return outputs

    @property
    def n_draws(self) -> int:
        return self.inference.n_draws or self.statistic.spare_draws

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of an output within one period, and one draw."""
        dims = self.outputs[name].dims
        if dims == (REGION,):
            return self.space
        return tuple(len(self.statistic.coords[dim]) for dim in dims)

    def measure(self, corner: tuple[int, ...], *arrays: Array) -> Measured:
        """Measure each sample in the block whose first sample lies at ``corner``."""
        block = Measured(arrays[0].shape[: len(corner)], [], [])
        measure = self._measure_series if self.statistic.pools else self._measure_samples
        for measurement, present, coverage in measure(corner, arrays):
            block.measurements.append(
                measurement._replace(values={**measurement.values, **coverage})
            )
            block.present.append(present)
        for caution in dict.fromkeys(text for m in block.measurements for text in m.cautions):
            self.reader.warn_once(caution, caution)
        return block

    def _measure_samples(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> _Measurements:
        for sample in self.reader.samples(corner, arrays):
            measurement = self.statistic.measure(sample) if sample.size else Measurement({})
            coverage = {"n_regions": sample.size}
            if sample.weights is not None:
                coverage["n_weighted"] = int(np.count_nonzero(sample.weights))
            yield measurement, sample.present, coverage

    def _measure_series(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> _Measurements:
        length = arrays[0].shape[len(corner)] if self.pools_time else 1
        samples = self.reader.samples((*corner, 0) if self.pools_time else corner, arrays)
        while series := list(itertools.islice(samples, length)):
            present = present_in_any(series)
            series = [sample for sample in series if sample.size]
            measurement = self.statistic.measure(series) if series else Measurement({})
            coverage = {"n_regions": int(present.sum()), "n_transitions": len(series)}
            yield measurement, present, coverage

    def simulate(self, block: Measured, first: int, stop: int) -> list[Tally | None]:
        """Make the draws from ``first`` up to ``stop`` for each sample that has a test."""
        draws = Draws(self.inference.seed, first, stop, self.inference.keep_draws)
        return [m.simulate(draws) if m.simulate else None for m in block.measurements]

    @staticmethod
    def add(*parts: list[Tally | None]) -> list[Tally | None]:
        """Add up blocks of draws. Counts are integers, so any grouping gives the same sum."""
        sums: list[Tally | None] = []
        for of_sample in zip(*parts, strict=True):
            tallies = [tally for tally in of_sample if tally is not None]
            if tallies:
                counts = reduce(np.add, (tally.counts for tally in tallies))
                sums.append(Tally(counts, None, sum(tally.total for tally in tallies)))
            else:
                sums.append(None)
        return sums

    def collect(self, block: Measured, name: str) -> Array:
        """Return the block's chunk of one measured output."""
        return self._assemble(block, name, [m.values.get(name) for m in block.measurements])

    def collect_each(self, block: Measured, names: tuple[str, ...]) -> dict[str, Array]:
        return {name: self.collect(block, name) for name in names}

    def pvalues(self, block: Measured, tallies: list[Tally | None] | None = None) -> Array:
        """Return the block's p-values, from the tallies of all draws or else by formula."""
        pvalues: list[Array | None] = []
        for i, measurement in enumerate(block.measurements):
            if tallies and (tally := tallies[i]):
                tails = tails_from_counts(tally.counts, self.inference.n_draws)
            elif not tallies and measurement.tails:
                tails = measurement.tails()
            else:
                pvalues.append(None)
                continue
            undefined = np.isnan(measurement.values[str(self.statistic.tested)])
            pvalue = pvalue_from_tails(tails, self.inference.alternative)
            pvalues.append(np.where(undefined, np.nan, pvalue))
        return self._assemble(block, "pvalue", pvalues)

    def summary(self, block: Measured, tallies: list[Tally | None], name: str) -> Array:
        """Return the block's chunk of an output that comes from the mean of the draws."""
        parts = [
            m.summarize(np.divide(t.total, self.n_draws))[name] if t and m.summarize else None
            for m, t in zip(block.measurements, tallies, strict=True)
        ]
        return self._assemble(block, name, parts)

    def kept_draws(self, block: Measured, tallies: list[Tally | None], size: int) -> Array:
        """Return the chunk of ``draws`` for one block of samples and ``size`` draws."""
        kept = [
            None if t is None or t.kept is None else np.moveaxis(t.kept, 0, -1) for t in tallies
        ]
        return self._assemble(block, "draws", kept, (size,))

    def _assemble(
        self, block: Measured, name: str, parts: list[Any], trailing: tuple[int, ...] = ()
    ) -> Array:
        """Stack the samples' values, filling in for missing regions and undefined samples."""
        output, shape = self.outputs[name], self.shape(name)
        per_region = output.dims == (REGION,)
        flat = (math.prod(shape),) if per_region else shape
        out = np.empty((len(parts), *flat, *trailing), output.dtype)
        for i, (part, present) in enumerate(zip(parts, block.present, strict=True)):
            if part is None:
                out[i] = output.fill
            elif per_region and not present.all():
                out[i] = output.fill
                out[i][present] = part
            else:
                out[i] = part
        return out.reshape((*block.shape, *shape, *trailing))


def run(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    """Return each output as an array. ``arrays`` have the batch dims first and space last.

    Each block of periods is measured once. Each block of its draws then reduces to counts.
    """
    statistic, inference = job.statistic, job.inference
    graph = Graph(statistic.name, arrays, inference, job)
    chunks = _batch_chunks(job, arrays[0], blocks_wanted=1 if graph.lazy else thread_count())
    kept = math.prod(job.shape("draws")) if inference.keep_draws else 0
    n_pooled = arrays[0].shape[len(chunks)] if job.pools_time else 1
    draw_chunks = graph.draw_chunks(
        job.n_draws,
        cost=math.prod(max(sizes) for sizes in chunks) * n_pooled * statistic.draw_cost,
        size=max(statistic.draw_size, kept),
        others=math.prod(len(sizes) for sizes in chunks),
        kept=kept * graph.held(chunks),
    )
    targets = {}
    for name, output in job.outputs.items():
        own_chunks: list[tuple[int, ...]] = [(size,) for size in job.shape(name)]
        if name == "draws":
            own_chunks.append(draw_chunks)
        targets[name] = Target((*chunks, *own_chunks), output.dtype, {})
    graph.check_room(targets)
    shared = graph.share(job)
    inputs = [graph.read(array, chunks) for array in arrays]
    small = _small_outputs(job) if graph.lazy and any(len(sizes) > 1 for sizes in chunks) else []
    drawn = set(statistic.from_draws)
    if statistic.tested:
        drawn.add("pvalue")
    measured = tuple(name for name in small if name not in drawn)
    for index, slices in blocks(chunks):
        corner = tuple(part.start for part in slices)
        block = graph.add(Job.measure, shared, corner, *(source[index] for source in inputs))
        tallies = [
            graph.add(Job.simulate, shared, block, draws.start, draws.stop)
            for _, (draws,) in blocks((draw_chunks,))
        ]
        total = graph.reduce(Job.add, tallies) if tallies else None
        # Small outputs leave the block in tasks of their own, so that it need not wait for others.
        values = graph.add(Job.collect_each, shared, block, measured) if measured else None
        for name, target in targets.items():
            place = (*index, *(0,) * len(job.shape(name)))
            if name == "draws":
                for i, size in enumerate(draw_chunks):
                    target.parts[*place, i] = (Job.kept_draws, shared, block, tallies[i], size)
            elif name in drawn:
                part: tuple[Any, ...] = (Job.summary, shared, block, total, name)
                if name not in statistic.from_draws:
                    part = (Job.pvalues, shared, block, total)
                target.parts[place] = (np.asarray, graph.add(*part)) if name in small else part
            elif name in small:
                target.fill(index, name, [values])
            else:
                target.parts[place] = (Job.collect, shared, block, name)
    for name in small:
        targets[name] = targets[name].joined(_BLOCKS_JOINED)
    return graph.finish(targets)


def _small_outputs(job: Job) -> list[str]:
    """All the outputs, if all are small. A result's variables must agree on their chunks."""
    are_small = all(
        REGION not in output.dims and name != "draws" and math.prod(job.shape(name)) <= _SMALL
        for name, output in job.outputs.items()
    )
    return list(job.outputs) if are_small else []


def _batch_chunks(job: Job, array: Any, blocks_wanted: int) -> Chunks:
    """Cut the samples into blocks as large as fit, but no larger than the input's own chunks."""
    shape = array.shape[: array.ndim - len(job.space) - job.pools_time]
    largest = getattr(array, "chunksize", array.shape)[: len(shape)]
    measured_together = math.prod(array.shape[len(shape) :])
    cells = max(measured_together, *(math.prod(job.shape(name)) for name in job.outputs))
    room = max(1, min(CELLS_PER_BLOCK // cells, math.ceil(math.prod(shape) / blocks_wanted)))
    chunks = []
    for size, most in zip(reversed(shape), reversed(largest), strict=True):
        step = max(1, min(room, most))
        room //= step
        chunks.append(split(size, step))
    return tuple(reversed(chunks))


def _bytes_held(value: Any, seen: set[int]) -> int:
    """Add up the arrays inside a value, counting each once."""
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, partial):
        value = value.args
    elif is_dataclass(value) or isinstance(value, LazyPairs):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    return sum(_bytes_held(part, seen) for part in value) if isinstance(value, tuple | list) else 0
