"""The one runner: cuts a job into blocks of periods and draws, and spreads them.

In-memory and dask input get the same task graph, so they cannot disagree. The first is computed
at once on threads; the second is handed back as lazy arrays.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from . import _limits
from ._errors import warn
from ._job import Block, Job
from ._threads import compute, thread_count

Chunks = tuple[tuple[int, ...], ...]

# Small samples share a block, since a task has a fixed cost.
_CELLS_PER_BLOCK = 2**18
# In nanoseconds. The longest keeps Ctrl-C prompt; the shortest is worth a thread.
_LONGEST_TASK, _SHORTEST_TASK = 5e8, 2e6
# Draws of one task, as numbers held before they reduce to counts.
_VALUES_PER_TASK = 2**23
_FAN_IN = 4


def run(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    """Each output as an array. ``arrays`` have the batch dims first and space last."""
    if isinstance(arrays[0], np.ndarray) and job.inference.draw_chunks is None:
        return _run_now(job, arrays)
    return _run_lazily(job, arrays)


def _run_now(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    from dask.task_spec import Task

    batch = arrays[0].shape[: -len(job.space)]
    if job.inference.keep_draws:
        _limits.VALUES.check(
            math.prod((*batch, *job.shape("draws"), job.inference.n_draws)),
            "Pass fewer permutations, or draw_chunks= to get the draws as a lazy array.",
        )
    threads = thread_count()
    chunks = _batch_chunks(job, batch, batch, blocks_wanted=threads)
    graph = _Graph(job, "now", chunks, _draw_chunks(job, chunks, threads))
    results: dict[str, Any] = {
        name: np.empty([sum(sizes) for sizes in graph.chunks_of(name)], output.dtype)
        for name, output in job.outputs.items()
    }
    # One task stores all of a block's outputs, since a task costs more than most of them do.
    stores: dict[tuple[int, ...], list[Any]] = {}
    for index, slices in _blocks(chunks):
        inputs = [array[(*slices, ...)] for array in arrays]
        block = graph.add_block(index, slices, inputs, warn_in_task=False)
        stores[index] = [block]
    for name, result in results.items():
        for index, slices in _blocks(graph.chunks_of(name)):
            part = graph.tasks.pop((graph.layer(name), *index))
            stores[index[: len(batch)]].append(Task(None, np.copyto, result[(*slices, ...)], part))
    keys = [graph.add(("store", *index), _cautions, *steps).key for index, steps in stores.items()]
    cautions = compute(graph.tasks, keys, job.statistic.name, job.inference.progress)
    for caution in dict.fromkeys(itertools.chain.from_iterable(cautions)):
        warn(caution)
    return results


def _run_lazily(job: Job, arrays: Sequence[Any]) -> dict[str, Any]:
    import dask.array
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import TaskRef
    from dask.tokenize import tokenize

    n_space = len(job.space)
    batch = arrays[0].shape[:-n_space]
    given = getattr(arrays[0], "chunksize", arrays[0].shape)[:-n_space]
    chunks = _batch_chunks(job, batch, given, blocks_wanted=1)
    whole = (*chunks, *((size,) for size in job.space))
    arrays = [
        dask.array.from_array(array, whole)
        if isinstance(array, np.ndarray)
        else array.rechunk(whole)
        for array in arrays
    ]
    token = tokenize(job, [array.name for array in arrays])
    graph = _Graph(job, token, chunks, _draw_chunks(job, chunks, threads=1))
    if job.inference.keep_draws:
        _limits.VALUES.check(
            math.prod(max(sizes) for sizes in graph.chunks_of("draws")), "Pass smaller draw_chunks."
        )
    for index, slices in _blocks(chunks):
        inputs = [TaskRef((array.name, *index, *(0,) * n_space)) for array in arrays]
        graph.add_block(index, slices, inputs, warn_in_task=True)
    layers: dict[str, dict[Any, Any]] = {graph.layer(name): {} for name in job.outputs}
    shared: dict[Any, Any] = {}
    for key, task in graph.tasks.items():
        layers.get(key[0], shared)[key] = task
    base = HighLevelGraph.from_collections(graph.layer("steps"), shared, dependencies=arrays)
    results = {}
    for name, output in job.outputs.items():
        layer = graph.layer(name)
        tasks = HighLevelGraph(
            {**base.layers, layer: layers[layer]},
            {**base.dependencies, layer: {graph.layer("steps")}},
        )
        meta = np.empty((0,) * len(graph.chunks_of(name)), output.dtype)
        results[name] = dask.array.Array(tasks, layer, graph.chunks_of(name), meta=meta)
    return results


class _Graph:
    """Per block of periods: measure once, simulate each block of draws, add up, and collect."""

    def __init__(self, job: Job, token: str, chunks: Chunks, draw_chunks: tuple[int, ...]) -> None:
        from dask.task_spec import DataNode

        self._job, self._token, self._chunks, self._draw_chunks = job, token, chunks, draw_chunks
        key = (self.layer("job"), 0)
        self.tasks: dict[Any, Any] = {key: DataNode(key, job)}
        self._shared = self.tasks[key].ref()

    def layer(self, name: str) -> str:
        return f"{self._job.statistic.name}_{name}-{self._token}"

    def chunks_of(self, name: str) -> Chunks:
        chunks = (*self._chunks, *((size,) for size in self._job.shape(name)))
        return (*chunks, self._draw_chunks) if name == "draws" else chunks

    def add(self, key: tuple[Any, ...], function: Any, *args: Any) -> Any:
        from dask.task_spec import Task

        key = (self.layer(key[0]), *key[1:])
        self.tasks[key] = Task(key, function, *args)
        return self.tasks[key].ref()

    def add_block(
        self, index: tuple[int, ...], slices: tuple[slice, ...], inputs: Any, warn_in_task: bool
    ) -> Any:
        job, corner = self._shared, tuple(part.start for part in slices)
        block = self.add(("measure", *index), Job.measure, job, corner, warn_in_task, *inputs)
        tallies = [
            self.add(("simulate", *index, i), Job.simulate, job, block, draws.start, draws.stop)
            for (i,), (draws,) in _blocks((self._draw_chunks,))
        ]
        total = self._add_up(index, tallies)
        for name in self._job.outputs:
            key = (name, *index, *(0,) * len(self._job.shape(name)))
            if name == "pvalue":
                self.add(key, Job.pvalues, job, block, *total)
            elif name == self._job.statistic.mean_of_draws:
                self.add(key, Job.mean_of_draws, job, block, *total)
            elif name == "draws":
                for i, size in enumerate(self._draw_chunks):
                    self.add((*key, i), Job.kept_draws, job, block, tallies[i], size)
            else:
                self.add(key, Job.collect, job, block, name)
        return block

    def _add_up(self, index: tuple[int, ...], tallies: list[Any]) -> list[Any]:
        """A tree of sums, so that few blocks of counts are in memory at once."""
        level = 0
        while len(tallies) > 1:
            level += 1
            tallies = [
                self.add(("add", *index, level, i), Job.add, *tallies[i : i + _FAN_IN])
                for i in range(0, len(tallies), _FAN_IN)
            ]
        return tallies


def _batch_chunks(
    job: Job, shape: tuple[int, ...], largest: tuple[int, ...], blocks_wanted: int
) -> Chunks:
    cells = max(math.prod(job.shape(name)) for name in job.outputs)
    cells = max(cells, math.prod(job.space))
    room = max(1, min(_CELLS_PER_BLOCK // cells, math.ceil(math.prod(shape) / blocks_wanted)))
    chunks = []
    for size, most in zip(reversed(shape), reversed(largest), strict=True):
        step = max(1, min(room, most))
        room //= step
        chunks.append(_split(size, step))
    return tuple(reversed(chunks))


def _draw_chunks(job: Job, chunks: Chunks, threads: int) -> tuple[int, ...]:
    n_draws, step = job.inference.n_draws, job.inference.draw_chunks
    if not n_draws:
        return ()
    if step is None:
        samples = math.prod(max(sizes) for sizes in chunks)
        cost = max(1.0, samples * job.statistic.draw_cost)
        n_tasks = math.ceil(n_draws * cost / _LONGEST_TASK)
        if math.prod(len(sizes) for sizes in chunks) < threads:
            n_tasks = min(
                math.ceil(n_tasks / threads) * threads, int(n_draws * cost / _SHORTEST_TASK)
            )
        step = math.ceil(n_draws / max(1, n_tasks))
        held = job.statistic.draw_size
        if job.inference.keep_draws:
            held = max(held, math.prod(job.shape("draws")))
        step = min(step, max(1, _VALUES_PER_TASK // held))
    return _split(n_draws, step)


def _split(size: int, step: int) -> tuple[int, ...]:
    whole, rest = divmod(size, step)
    return (step,) * whole + ((rest,) if rest else ())


def _blocks(chunks: Chunks) -> Iterator[tuple[tuple[int, ...], tuple[slice, ...]]]:
    edges = [list(itertools.accumulate(sizes, initial=0)) for sizes in chunks]
    for index in itertools.product(*(range(len(sizes)) for sizes in chunks)):
        yield index, tuple(slice(e[i], e[i + 1]) for e, i in zip(edges, index, strict=True))


def _cautions(block: Block, *stored: None) -> list[str]:
    return block.cautions
