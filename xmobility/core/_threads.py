"""Computes a task graph at once, on this machine's cores."""

import functools
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from ._errors import hold_warnings, warn

_SECONDS_BEFORE_BAR = 2.0


def thread_count() -> int:
    """All the cores this process may use, unless dask's ``num_workers`` setting says otherwise."""
    import dask.config
    import dask.system

    if _inside_a_task():
        return 1
    return int(dask.config.get("num_workers", None) or dask.system.CPU_COUNT)


def _inside_a_task() -> bool:
    """A call from within a dask task shares the cores with that scheduler's other tasks."""
    frames = traceback.walk_stack(None)
    return any(frame.f_globals.get("__name__") == "dask._task_spec" for frame, _ in frames)


def run_task(function: Callable[..., Any], *args: Any) -> Any:
    """What a lazy graph's tasks run, wherever they are sent."""
    with _ONE_BLAS_THREAD:
        return function(*args)


def compute(tasks: dict[Any, Any], keys: list[Any], title: str, progress: bool | None) -> Any:
    from dask.local import get_async
    from dask.optimization import cull

    threads, tasks = thread_count(), cull(tasks, keys)[0]
    # A pool for each call: a shared one would hang in a forked child.
    held: list[str] = []
    pool = ThreadPoolExecutor(threads, "xmobility", hold_warnings, (held,))
    try:
        with _ONE_BLAS_THREAD, _progress_callbacks(title, progress) as callbacks:
            values = get_async(pool.submit, threads, tasks, keys, callbacks=callbacks, chunksize=1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    for message in sorted(set(held)):
        warn(message)
    return values


class _BlasLimit:
    """Holds BLAS to one thread while any call is inside. The setting is the whole process's."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0
        self._limits: Any = None

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside == 1:
                self._limits = _libraries().limit(limits=1, user_api="blas")

    def __exit__(self, *error: Any) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.restore_original_limits()


# Tasks already fill the cores, and BLAS rounds differently on different numbers of threads.
_ONE_BLAS_THREAD = _BlasLimit()


@functools.cache
def _libraries() -> Any:
    """Finding them is slow, so it is done once, with scipy's own among them."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _progress_callbacks(title: str, progress: bool | None) -> Iterator[list[Any]]:
    if not (_is_interactive() if progress is None else progress):
        yield []
        return
    from tqdm import tqdm

    delay = 0.0 if progress else _SECONDS_BEFORE_BAR
    with tqdm(desc=title, unit="task", delay=delay, leave=bool(progress)) as bar:

        def start(graph: Any, state: dict[str, Any]) -> None:
            bar.total = len(state["ready"]) + len(state["waiting"])

        # In dask's order: start, start_state, pretask, posttask, finish.
        yield [(None, start, None, lambda *_: bar.update(), None)]


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
