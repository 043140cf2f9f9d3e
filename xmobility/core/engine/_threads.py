"""Computes a task graph at once, on this machine's cores."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .. import _internals
from .._errors import hold_warnings, warn

_SECONDS_BEFORE_BAR = 2.0


def thread_count() -> int:
    """Return dask's ``num_workers`` setting, or else the cores that this process may use."""
    import dask.config
    import dask.system

    # A call from within a task shares the cores with that scheduler's other tasks.
    if _internals.inside_a_task():
        return 1
    return int(dask.config.get("num_workers", None) or dask.system.CPU_COUNT)


def run_task(function: Callable[..., Any], *args: Any) -> Any:
    """Run one task of a lazy graph with BLAS held to one thread, on whichever worker has it."""
    with _ONE_BLAS_THREAD:
        return function(*args)


def compute(tasks: dict[Any, Any], keys: list[Any], title: str, progress: bool | None) -> Any:
    """Return the values of the keys. The tasks' warnings are given afterwards, in this thread."""
    import dask.threaded
    from dask.optimization import cull
    from dask.task_spec import DataNode

    tasks = cull(tasks, keys)[0]
    held: list[str] = []
    n_tasks = sum(not isinstance(task, DataNode) for task in tasks.values())
    with _ONE_BLAS_THREAD, _progress_bar(title, n_tasks, progress) as advance:
        pool = _Threads(held, advance)
        try:
            values = dask.threaded.get(tasks, keys, pool=pool, callbacks=(), chunksize=1)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    for message in sorted(set(held)):
        warn(message)
    return values


class _Threads(ThreadPoolExecutor):
    """The threads of one call. dask's shared pool would hang after a fork, and outlive Ctrl-C."""

    def __init__(self, held: list[str], advance: Callable[[], Any]) -> None:
        super().__init__(thread_count(), "xmobility", hold_warnings, (held,))
        self._advance = advance

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def run() -> Any:
            value = function(*args, **kwargs)
            self._advance()
            return value

        return super().submit(run)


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
                self._let_go()

    def __exit__(self, *error: Any) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.restore_original_limits()
                self._let_go()

    @staticmethod
    def _let_go() -> None:
        """Let other threads change the limit.

        threadpoolctl heeds only the thread that last set one, until that leaves a ``with`` block.
        """
        with _libraries().limit(limits=None):
            pass


# Tasks already fill the cores, and BLAS rounds differently on different numbers of threads.
_ONE_BLAS_THREAD = _BlasLimit()


@functools.cache
def _libraries() -> Any:
    """Find the loaded BLAS libraries, scipy's among them. This is slow, so it is done once."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _progress_bar(title: str, n_tasks: int, progress: bool | None) -> Iterator[Callable[[], Any]]:
    """Show a progress bar if one is wanted, and yield the function that advances it by a task."""
    if not (_is_interactive() if progress is None else progress):
        yield lambda: None
        return
    from tqdm import tqdm

    delay, lock = 0.0 if progress else _SECONDS_BEFORE_BAR, threading.Lock()
    with tqdm(desc=title, total=n_tasks, unit="task", delay=delay, leave=bool(progress)) as bar:

        def advance() -> None:
            with lock:
                bar.update()

        yield advance


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
