"""All that the package assumes of dask and numba beyond their documented APIs.

Neither has a public way to do these things. ``tests/core/test_internals.py`` checks each one.
"""

import inspect
import traceback
from typing import Any

# Entry points that nothing calls take a tenth of the time to compile.
NO_C_ENTRY = {"no_cfunc_wrapper": True}
NO_PYTHON_ENTRY = {"no_cpython_wrapper": True}
# Counting the references to its array arguments can cost a small function more than its work.
NO_REFERENCE_COUNTS = {"_nrt": False}


def name_cache_files(function: Any, stem: str) -> None:
    """numba names a function's cache files after its qualified name."""
    function.__qualname__ = stem


def inside_a_task() -> bool:
    """Whether dask is running this code. Only its distributed scheduler can be asked."""
    from dask.task_spec import Task

    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_code is Task.__call__.__code__ for frame, _ in frames)


def is_barrier(task: Any) -> bool:
    """The scheduler knows the barrier of a peer-to-peer shuffle by its key, so it has no copies."""
    return bool(task.block_fusion)
