"""Spreads a statistic of single periods or transitions over blocks of periods and of draws."""

import math
from collections.abc import Sequence
from typing import Any

from ._graph import CELLS_PER_BLOCK, Chunks, Graph, Target, blocks, split, token_of
from ._job import Job
from ._threads import thread_count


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
    for index, slices in blocks(chunks):
        corner = tuple(part.start for part in slices)
        block = graph.add(Job.measure, shared, corner, *(source[index] for source in inputs))
        tallies = [
            graph.add(Job.simulate, shared, block, draws.start, draws.stop)
            for _, (draws,) in blocks((draw_chunks,))
        ]
        total = graph.reduce(Job.add, tallies) if tallies else None
        for name, target in targets.items():
            place = (*index, *(0,) * len(job.shape(name)))
            if name == "draws":
                for i, size in enumerate(draw_chunks):
                    target.parts[*place, i] = (Job.kept_draws, shared, block, tallies[i], size)
            elif name == "pvalue" and statistic.tested:
                target.parts[place] = (Job.pvalues, shared, block, total)
            elif name == statistic.mean_of_draws:
                target.parts[place] = (Job.mean_of_draws, shared, block, total)
            else:
                target.parts[place] = (Job.collect, shared, block, name)
    return graph.finish(targets)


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
