"""A task graph that is either computed at once, on threads, or handed back as lazy arrays.

In-memory and dask input get the same tasks, so they cannot disagree.
"""

import itertools
import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from .. import _internals, _limits
from ..inference._plans import Inference
from ._keys import as_lazy, token_of
from ._loading import loaders_in, pickle_without, unpickle_with
from ._threads import compute, run_task, thread_count

Chunks: TypeAlias = tuple[tuple[int, ...], ...]
#: A reference to what a task will return. Pass it as an argument to later tasks.
Ref: TypeAlias = Any
#: The blocks of an input by their index, as arrays or as refs.
Blocks: TypeAlias = dict[tuple[int, ...], Any]

# Small samples share a block, since a task has a fixed cost.
CELLS_PER_BLOCK = 2**18
# Lengths of tasks, in nanoseconds. Longer ones delay Ctrl-C, and shorter ones gain nothing from
# a thread of their own.
_LONGEST_TASK, _SHORTEST_TASK = 5e8, 2e6
# How many numbers one task's draws may hold before they are reduced to counts.
_VALUES_PER_TASK = 2**23
# How many parts one task of a reduction combines.
_FAN_IN = 4
# The most blocks of draws in a lazy graph, so that it does not grow with the map.
_MOST_LAZY_BLOCKS = 16
# Bytes of input that may wait in memory from one pass to the next.
_HELD_BETWEEN_PASSES = 2**27


class Target(NamedTuple):
    """An output array, and for each of its chunks the function and arguments that make it."""

    chunks: Chunks
    dtype: DTypeLike
    parts: dict[tuple[int, ...], tuple[Any, ...]]

    def fill(self, corner: tuple[int, ...], name: str, sources: Sequence[Ref]) -> None:
        """Say where the chunks come from whose indexes begin with ``corner``.

        ``sources`` has a task for each of them, row by row, whose dict holds it under ``name``.
        """
        leading = [sizes[i] for sizes, i in zip(self.chunks, corner, strict=False)]
        own = self.chunks[len(corner) :]
        indexes = itertools.product(*(range(len(sizes)) for sizes in own))
        for index, shape, source in zip(indexes, itertools.product(*own), sources, strict=True):
            self.parts[*corner, *index] = (_pick, source, name, (*leading, *shape), self.dtype)

    def joined(self, count: int) -> "Target":
        """Merge each run of ``count`` chunks into one, along the axis that has the most."""
        from dask.task_spec import Task

        axis = max(range(len(self.chunks)), key=lambda axis: len(self.chunks[axis]))
        chunks, sizes = list(self.chunks), self.chunks[axis]
        chunks[axis] = tuple(sum(sizes[i : i + count]) for i in range(0, len(sizes), count))
        parts: dict[tuple[int, ...], tuple[Any, ...]] = {}
        for index in sorted(self.parts):
            place = (*index[:axis], index[axis] // count, *index[axis + 1 :])
            parts[place] = (*parts.get(place, (_join, axis)), Task(None, *self.parts[index]))
        return Target(tuple(chunks), self.dtype, parts)


class Graph:
    """Collects the tasks of one call. It is lazy if the input is, or if draw_chunks was given."""

    def __init__(self, name: str, arrays: Sequence[Any], inference: Inference, call: Any) -> None:
        """``call`` is a frozen object that holds all that the tasks depend on besides ``arrays``.

        The tasks' keys are made from the two, so that different calls never share a key.
        """
        lazy = inference.draw_chunks is not None or not isinstance(arrays[0], np.ndarray)
        self._name, self._inference = name, inference
        self._token = token_of(*arrays, call) if lazy else None
        self._tasks: dict[Any, Any] = {}
        self._counts: Counter[str] = Counter()
        self._sources: list[Any] = []

    @property
    def lazy(self) -> bool:
        return self._token is not None

    def _layer(self, step: str) -> str:
        return f"{self._name}_{step}-{self._token or 'now'}"

    def _new_key(self, step: str) -> tuple[str, int]:
        self._counts[step] += 1
        return self._layer(step), self._counts[step] - 1

    def share(self, value: Any) -> Ref:
        """Put a large input in the graph once, however many tasks use it."""
        from dask.task_spec import DataNode, TaskRef

        if self.lazy and (loaders := loaders_in(value)):
            self._sources.extend(loaders)
            loaded = [TaskRef(loader.key) for loader in loaders]
            return self.add(unpickle_with, pickle_without(value, loaders), *loaded)
        key = self._new_key("shared")
        self._tasks[key] = DataNode(key, value)
        return self._tasks[key].ref()

    def add(self, function: Callable[..., Any], *args: Any) -> Ref:
        """Add a task that calls ``function``. An argument that is a ``Ref`` becomes its result."""
        from dask.task_spec import Task

        key = self._new_key(function.__name__.strip("_"))
        if self.lazy:
            self._tasks[key] = Task(key, run_task, function, *args)
        else:
            self._tasks[key] = Task(key, function, *args)
        return self._tasks[key].ref()

    def items(self, ref: Ref, count: int) -> list[Ref]:
        """Take the first items of a task's list, so that each can go to another worker alone."""
        from dask.task_spec import Task

        refs = []
        for index in range(count):
            key = self._new_key("getitem")
            self._tasks[key] = Task(key, operator.getitem, ref, index)
            refs.append(self._tasks[key].ref())
        return refs

    def reduce(self, combine: Callable[..., Any], parts: Sequence[Ref]) -> Ref:
        """Combine the parts in a tree, so that few are in memory at once and their order is set."""
        while len(parts) > 1:
            parts = [
                self.add(combine, *parts[i : i + _FAN_IN]) for i in range(0, len(parts), _FAN_IN)
            ]
        return parts[0]

    def read(self, array: Any, chunks: Chunks) -> Blocks:
        """Return an input's blocks by index. ``chunks`` cuts its leading axes, and no others."""
        if not self.lazy:
            return {index: array[(*slices, ...)] for index, slices in blocks(chunks)}
        from dask.task_spec import TaskRef

        rest = array.shape[len(chunks) :]
        whole = (*chunks, *((size,) for size in rest))
        array = as_lazy(array, whole) if isinstance(array, np.ndarray) else array.rechunk(whole)
        self._sources.append(array)
        return {
            index: TaskRef((array.name, *index, *(0,) * len(rest))) for index, _ in blocks(chunks)
        }

    def reread_after(self, arrays: Sequence[Any], after: Ref) -> Sequence[Any]:
        """Return large dask input as copies that are read anew once the task ``after`` is done.

        Otherwise dask would hold all of a panel in memory from its first pass to its second.
        """
        if any(isinstance(a, np.ndarray) or a.nbytes <= _HELD_BETWEEN_PASSES for a in arrays):
            return arrays
        return _internals.clone_with_new_keys(arrays, self._delayed(self.add(_wait_for, after)))

    def draw_chunks(
        self, n_draws: int, cost: float, size: int, others: int = 1, kept: int = 0
    ) -> tuple[int, ...]:
        """Return the size of each block of draws.

        Each draw takes about ``cost`` nanoseconds, and holds ``size`` numbers until it is counted.

        ``others`` is the number of tasks that each block of draws becomes. ``kept`` is the number
        of values that each draw adds to the result, or to one chunk of a lazy one.
        """
        step = self._inference.draw_chunks
        if step is None:
            total, threads = n_draws * max(1.0, cost), thread_count()
            n_tasks = math.ceil(total / _LONGEST_TASK)
            if self.lazy:
                n_tasks = min(n_tasks, _MOST_LAZY_BLOCKS)
            elif others < threads:
                n_tasks = min(math.ceil(n_tasks / threads) * threads, int(total / _SHORTEST_TASK))
            step = max(1, min(math.ceil(n_draws / max(1, n_tasks)), _VALUES_PER_TASK // size))
        _check_held(kept * (min(step, n_draws) if self.lazy else n_draws))
        _limits.TASKS.check(
            math.ceil(n_draws / step) * others, "Pass larger draw_chunks, or fewer draws."
        )
        return split(n_draws, step)

    def held(self, chunks: Chunks) -> int:
        """How many of an array's values are in memory at once."""
        return math.prod((max if self.lazy else sum)(sizes) for sizes in chunks)

    def check_room(self, targets: Mapping[str, Target]) -> None:
        """Refuse outputs that are too large to hold, before anything is allocated."""
        for target in targets.values():
            _check_held(self.held(target.chunks))

    def compute_now(self, ref: Ref) -> Any:
        """Compute one value before the rest, for coords that depend on the data."""
        from dask.task_spec import DataNode

        if self.lazy:
            return self._delayed(ref).compute()
        # What it is made from is kept too, since the rest of the graph builds on the same.
        keys = [ref.key, *_internals.dependencies_of(self._tasks[ref.key])]
        values = compute(self._tasks, keys, self._name, self._inference.progress)
        self._tasks |= {key: DataNode(key, value) for key, value in zip(keys, values, strict=True)}
        return values[0]

    def finish(self, targets: Mapping[str, Target]) -> dict[str, Any]:
        """Return each output: as a dask array if the graph is lazy, and otherwise computed."""
        self.check_room(targets)
        return self._as_lazy(targets) if self.lazy else self._as_numpy(targets)

    def _as_numpy(self, targets: Mapping[str, Target]) -> dict[str, Any]:
        from dask.task_spec import Task

        results: dict[str, Any] = {}
        # Outputs made from the same tasks are stored by one task, since a task's overhead is
        # larger than most of these copies.
        stores: dict[frozenset[Any], list[Any]] = {}
        for name, target in targets.items():
            results[name] = np.empty([sum(sizes) for sizes in target.chunks], target.dtype)
            for index, slices in blocks(target.chunks):
                place = results[name][(*slices, ...)]
                part = Task(None, *target.parts[index])
                copy = Task(None, np.copyto, place, part)
                stores.setdefault(_internals.dependencies_of(part), []).append(copy)
        keys = [self.add(_wait_for, *steps).key for steps in stores.values()]
        compute(self._tasks, keys, self._name, self._inference.progress)
        return results

    def _as_lazy(self, targets: Mapping[str, Target]) -> dict[str, Any]:
        import dask.array
        from dask.highlevelgraph import HighLevelGraph
        from dask.task_spec import Task

        steps = self._layer("steps")
        base = HighLevelGraph.from_collections(steps, self._tasks, dependencies=self._sources)
        results = {}
        for name, target in targets.items():
            layer = self._layer(f"result_{name}")
            tasks: dict[Any, Any] = {
                (layer, *i): Task((layer, *i), *part) for i, part in target.parts.items()
            }
            graph = _internals.add_layer(base, steps, layer, tasks)
            meta = np.empty((0,) * len(target.chunks), target.dtype)
            results[name] = dask.array.Array(graph, layer, target.chunks, meta=meta)
        return results

    def _delayed(self, ref: Ref) -> Any:
        """Wrap a task as a dask collection. All tasks added so far move to its layer."""
        from dask.delayed import Delayed
        from dask.highlevelgraph import HighLevelGraph
        from dask.task_spec import Alias

        layer = "{}-{}".format(*self._new_key("steps"))
        tasks = {**self._tasks, layer: Alias(layer, ref.key)}
        graph = HighLevelGraph.from_collections(layer, tasks, dependencies=self._sources)
        self._tasks, self._sources = {}, [Delayed(layer, graph)]
        return self._sources[0]


def _check_held(n_values: int) -> None:
    _limits.VALUES.check(
        n_values,
        "Keep fewer draws, or select fewer periods. With smaller draw_chunks=, or on dask input, "
        "the result is lazy and can be written to disk chunk by chunk.",
    )


def split(size: int, step: int) -> tuple[int, ...]:
    """Cut a length into chunks of ``step``. The last may be shorter."""
    return tuple(min(step, size - start) for start in range(0, size, step))


def blocks(chunks: Chunks) -> Iterator[tuple[tuple[int, ...], tuple[slice, ...]]]:
    """Yield each block's index and its slices, row by row."""
    edges = [list(itertools.accumulate(sizes, initial=0)) for sizes in chunks]
    for index in itertools.product(*(range(len(sizes)) for sizes in chunks)):
        yield index, tuple(slice(e[i], e[i + 1]) for e, i in zip(edges, index, strict=True))


def one_by_one(shape: Sequence[int]) -> Chunks:
    """Return the chunks that hold a single position each."""
    return tuple((1,) * size for size in shape)


def _pick(values: Mapping[str, Any] | None, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    """Return one output from a task's values. If they lack it, it is NaN, or 0 for a count."""
    if values is None or values.get(name) is None:
        return np.full(shape, np.nan if np.dtype(dtype).kind == "f" else 0, dtype)
    return np.asarray(values[name], dtype).reshape(shape)


def _join(axis: int, *parts: Any) -> Any:
    return np.concatenate(parts, axis)


def _wait_for(*results: Any) -> None:
    """A task that does nothing itself, and is done when its arguments have been computed."""
