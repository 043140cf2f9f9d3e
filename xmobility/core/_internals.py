"""All that the package assumes of dask and numba beyond their documented APIs.

Neither has a public way to do these things. ``tests/core/test_internals.py`` checks each one.
"""

import contextlib
import inspect
import traceback
from collections.abc import Sequence
from typing import Any

import numpy as np

# Entry points that nothing calls take a tenth of the time to compile.
NO_C_ENTRY = {"no_cfunc_wrapper": True}
NO_PYTHON_ENTRY = {"no_cpython_wrapper": True}
# Counting the references to its array arguments can cost a small function more than its work.
NO_REFERENCE_COUNTS = {"_nrt": False}


def name_cache_files(function: Any, stem: str) -> None:
    """Choose the name of a function's cache files, which numba takes from its qualified name."""
    function.__qualname__ = stem


class _ForgivingCache:
    """One function's cache on disk. Whatever goes wrong with it, the function is compiled."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *args: Any) -> Any:
        return self._try(self._cache.load_overload, *args)

    def save_overload(self, *args: Any) -> None:
        self._try(self._cache.save_overload, *args)

    def _try(self, action: Any, *args: Any) -> Any:
        try:
            return action(*args)
        except Exception:  # unpickling a damaged file can raise almost anything
            # An empty index replaces a damaged one, and points to no file that was left unwritten.
            with contextlib.suppress(OSError):
                self._cache.flush()
            return None


def forgive_cache_errors(dispatcher: Any) -> None:
    """Let a numba function work on when its cache files are damaged, or the disk is full."""
    if hasattr(dispatcher, "_cache"):  # with NUMBA_DISABLE_JIT it is a plain function
        dispatcher._cache = _ForgivingCache(dispatcher._cache)


def inside_a_task() -> bool:
    """Whether dask is running this code. It has a public way to ask only on a cluster."""
    from dask.task_spec import Task

    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_code is Task.__call__.__code__ for frame, _ in frames)


def dependencies_of(task: Any) -> frozenset[Any]:
    """Return the keys of the tasks whose results this one needs."""
    return frozenset(task.dependencies)


def is_barrier(task: Any) -> bool:
    """Whether the task is the barrier of a peer-to-peer shuffle."""
    return bool(task.block_fusion)


def clone_with_new_keys(arrays: Sequence[Any], after: Any) -> Sequence[Any]:
    """Copy dask arrays under new keys, so that their tasks run again once ``after`` is done.

    Arrays whose tasks cannot be copied are returned as they are. dask's ``bind`` is meant for
    this, but leaves the copied tasks pointing at the originals.
    """
    import dask.array
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import Alias
    from dask.tokenize import tokenize

    merged = HighLevelGraph.merge(*(array.__dask_graph__() for array in arrays))
    graph = dict(arrays[0].__dask_optimize__(merged, [array.__dask_keys__() for array in arrays]))
    if not _can_be_copied(graph):
        return arrays
    token = tokenize(after.key, [array.name for array in arrays])
    tasks, new_keys = _copy_tasks(graph, token, after.key)
    shared_layer = f"again-{token}"
    shared = HighLevelGraph.from_collections(shared_layer, tasks, dependencies=[after])
    copies = []
    for number, array in enumerate(arrays):
        layer = f"again_{number}-{token}"
        aliases = {}
        for index in np.ndindex(array.numblocks):
            chunk = (array.name, *index)
            aliases[layer, *index] = Alias((layer, *index), new_keys.get(chunk, chunk))
        whole = add_layer(shared, shared_layer, layer, aliases)
        meta = np.empty((0,) * array.ndim, array.dtype)
        copies.append(dask.array.Array(whole, layer, array.chunks, meta=meta))
    return copies


def add_layer(graph: Any, below: str, name: str, tasks: dict[Any, Any]) -> Any:
    """Return the graph with one more layer, which depends on the layer named ``below``."""
    from dask.highlevelgraph import HighLevelGraph

    return HighLevelGraph({**graph.layers, name: tasks}, {**graph.dependencies, name: {below}})


def _can_be_copied(graph: dict[Any, Any]) -> bool:
    """Data on a cluster has no tasks, and a scheduler knows a shuffle's barrier by its key."""
    from dask.task_spec import GraphNode

    return all(
        isinstance(task, GraphNode) and not is_barrier(task) and task.dependencies <= graph.keys()
        for task in graph.values()
    )


def _copy_tasks(
    graph: dict[Any, Any], token: str, wait_for: Any
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """Return the copied tasks, and each one's new key. Stored data is shared, not copied."""
    from dask.task_spec import DataNode, Task, TaskRef
    from dask.tokenize import tokenize
    from dask.utils import key_split

    tasks: dict[Any, Any] = {key: task for key, task in graph.items() if isinstance(task, DataNode)}
    new_keys = {
        key: f"{key_split(key)}-{tokenize(token, key)}" for key in graph if key not in tasks
    }
    for key, new_key in new_keys.items():
        renamed = {other: new_keys[other] for other in graph[key].dependencies if other in new_keys}
        task = graph[key].substitute(renamed, key=new_key)
        if not renamed:
            # Nothing else holds back a task that starts a chain.
            task = Task(new_key, _first, task, TaskRef(wait_for))
        tasks[new_key] = task
    return tasks, new_keys


def _first(value: Any, *waited_for: Any) -> Any:
    return value


def with_own_last_step(arrays: list[Any]) -> list[Any]:
    """Add a step that does nothing to each dask array from which another of them is made.

    Without it, dask can fuse that array into the other, and then not find its chunks.
    """
    used = {
        layer
        for array in arrays
        for needed in array.__dask_graph__().dependencies.values()
        for layer in needed
    }
    return [
        array.map_blocks(_unchanged, meta=array) if array.name in used else array
        for array in arrays
    ]


def _unchanged(chunk: Any) -> Any:
    return chunk
