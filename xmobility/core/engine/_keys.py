"""The names of dask tasks. A scheduler takes two tasks of one name to be the same."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _internals
from .._types import Array


def token_of(*parts: Any) -> str:
    """Differs if anything in the parts does."""
    from dask.tokenize import tokenize

    return tokenize(_spelled_out(parts))


def _spelled_out(value: Any) -> Any:
    """dask hashes an array's bytes as they lie in memory, where a square and its transpose agree.

    It also joins an array's strings with a dash, so that "a-b", "c" agrees with "a", "b-c".
    """
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.hasobject else (value, value.strides)
    if is_dataclass(value) and not isinstance(value, type):
        held = [getattr(value, field.name) for field in fields(value)]
        return type(value).__qualname__, _spelled_out(held)
    if isinstance(value, partial):
        return _spelled_out((value.func, value.args, value.keywords))
    if is_dataclass(owner := getattr(value, "__self__", None)):
        return value.__name__, _spelled_out(owner)
    if isinstance(value, dict):
        return _spelled_out(list(value.items()))
    if isinstance(value, tuple | list):
        return type(value).__name__, [_spelled_out(part) for part in value]
    return value


def as_lazy(values: Array, chunks: Any = -1) -> Any:
    """A copy of in-memory values as a dask array."""
    import dask.array

    return dask.array.from_array(values, chunks, name=f"array-{token_of(values, chunks)}")


def clone_with_new_keys(arrays: Sequence[Any], after: Any) -> Sequence[Any]:
    """The dask arrays under new keys, so that their tasks run again once ``after`` is done.

    They stay as they are if they are in memory already, or pass through a shuffle on a cluster.
    dask's ``bind`` is meant for this, but leaves the copied tasks pointing at the originals.
    """
    import dask.array
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import Alias, DataNode, GraphNode, Task, TaskRef
    from dask.utils import key_split

    whole = HighLevelGraph.merge(*(array.__dask_graph__() for array in arrays))
    graph = dict(arrays[0].__dask_optimize__(whole, [array.__dask_keys__() for array in arrays]))
    for task in graph.values():
        if not isinstance(task, GraphNode) or _internals.is_barrier(task):
            return arrays
        if not task.dependencies <= graph.keys():
            return arrays
    token = token_of(after.key, [array.name for array in arrays])
    tasks: dict[Any, Any] = {key: task for key, task in graph.items() if isinstance(task, DataNode)}
    names = {key: f"{key_split(key)}-{token_of(token, key)}" for key in graph if key not in tasks}
    for key, name in names.items():
        moved = {other: names[other] for other in graph[key].dependencies if other in names}
        task = graph[key].substitute(moved, key=name)
        tasks[name] = task if moved else Task(name, _first, task, TaskRef(after.key))
    steps = f"again-{token}"
    base = HighLevelGraph.from_collections(steps, tasks, dependencies=[after])
    copies = []
    for number, array in enumerate(arrays):
        layer, ends = f"again_{number}-{token}", {}
        for index in np.ndindex(array.numblocks):
            chunk = (array.name, *index)
            ends[layer, *index] = Alias((layer, *index), names.get(chunk, chunk))
        meta = np.empty((0,) * array.ndim, array.dtype)
        copies.append(
            dask.array.Array(add_layer(base, steps, layer, ends), layer, array.chunks, meta=meta)
        )
    return copies


def add_layer(base: Any, below: str, layer: str, tasks: dict[Any, Any]) -> Any:
    """The graph with one more layer."""
    from dask.highlevelgraph import HighLevelGraph

    return HighLevelGraph({**base.layers, layer: tasks}, {**base.dependencies, layer: {below}})


def _first(value: Any, *waited_for: Any) -> Any:
    return value


def with_own_last_step(arrays: list[Any]) -> list[Any]:
    """The dask arrays, with one more step on each that another of them is made from."""
    used = {
        layer
        for array in arrays
        for needed in array.__dask_graph__().dependencies.values()
        for layer in needed
    }
    return [
        array.map_blocks(_first, meta=array) if array.name in used else array for array in arrays
    ]
