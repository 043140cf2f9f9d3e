"""Spreads a statistic of single periods or transitions over blocks of periods and of draws."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._graph import CELLS_PER_BLOCK, Chunks, Graph, Target, blocks, split, token_of
from ._job import Job
from ._statistic import REGION
from ._threads import thread_count

# A lazy output of at most so many values in a period has one chunk for several blocks. Otherwise a
# store gets a file for each number, and writing them takes longer than the draws.
_SMALL, _BLOCKS_JOINED = 1024, 16


def run(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    """Each output as an array. ``arrays`` have the batch dims first and space last.

    Each block of periods is measured once. Each block of its draws then reduces to counts.
    """
    statistic, inference = job.statistic, job.inference
    token = token_of(arrays, inference.draw_chunks is not None, job)
    graph = Graph(statistic.name, token, inference.progress)
    chunks = _batch_chunks(job, arrays[0], blocks_wanted=1 if graph.lazy else thread_count())
    kept = math.prod(job.shape("draws")) if inference.keep_draws else 0
    draw_chunks = graph.draw_chunks(
        inference.n_draws,
        inference.draw_chunks,
        cost=math.prod(max(sizes) for sizes in chunks) * statistic.draw_cost,
        size=max(statistic.draw_size, kept),
        others=math.prod(len(sizes) for sizes in chunks),
    )
    targets = {}
    for name, output in job.outputs.items():
        own = (*((size,) for size in job.shape(name)), *([draw_chunks] * (name == "draws")))
        targets[name] = Target((*chunks, *own), output.dtype, {})
    shared = graph.share(job)
    inputs = [graph.read(array, chunks) for array in arrays]
    small = _small_outputs(job) if graph.lazy and any(len(sizes) > 1 for sizes in chunks) else []
    drawn: dict[str | None, Any] = {statistic.mean_of_draws: Job.mean_of_draws}
    if statistic.tested:
        drawn["pvalue"] = Job.pvalues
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
                part = drawn[name], shared, block, total
                target.parts[place] = (np.asarray, graph.add(*part)) if name in small else part
            elif name in small:
                target.parts[place] = (operator.getitem, values, name)
            else:
                target.parts[place] = (Job.collect, shared, block, name)
    for name in small:
        targets[name] = targets[name].joined(_BLOCKS_JOINED)
    return graph.finish(targets)


def _small_outputs(job: Job) -> list[str]:
    return [
        name
        for name, output in job.outputs.items()
        if REGION not in output.dims and name != "draws" and math.prod(job.shape(name)) <= _SMALL
    ]


def _batch_chunks(job: Job, array: Any, blocks_wanted: int) -> Chunks:
    """As many samples in a block as fit, but no more than the input's own chunks hold."""
    shape = array.shape[: -len(job.space)]
    largest = getattr(array, "chunksize", array.shape)[: len(shape)]
    cells = max(math.prod(job.space), *(math.prod(job.shape(name)) for name in job.outputs))
    room = max(1, min(CELLS_PER_BLOCK // cells, math.ceil(math.prod(shape) / blocks_wanted)))
    chunks = []
    for size, most in zip(reversed(shape), reversed(largest), strict=True):
        step = max(1, min(room, most))
        room //= step
        chunks.append(split(size, step))
    return tuple(reversed(chunks))
