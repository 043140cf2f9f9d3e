"""Computes a task graph at once, on this machine's cores."""

import functools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from .. import _internals
from .._errors import hold_warnings, is_interactive, warn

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
    with _ONE_BLAS_THREAD, _limit_in_this_thread():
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
            with _limit_in_this_thread():
                value = function(*args, **kwargs)
            self._advance()
            return value

        return super().submit(run)


class _BlasLimit:
    """Holds BLAS to one thread while any call is inside, where the whole process has one limit."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0
        self._limits: Any = None

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside == 1:
                self._limits = _libraries().shared.limit(limits=1)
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
        with _libraries().shared.limit(limits=None):
            pass


# Tasks already fill the cores, and BLAS rounds differently on different numbers of threads.
_ONE_BLAS_THREAD = _BlasLimit()


@contextmanager
def _limit_in_this_thread() -> Iterator[None]:
    """Hold to one thread the BLAS libraries in which each thread has a limit of its own."""
    before = [(library, library.get_num_threads()) for library in _libraries().per_thread]
    try:
        for library, _ in before:
            library.set_num_threads(1)
        yield
    finally:
        for library, limit in before:
            library.set_num_threads(limit)


class _Libraries(NamedTuple):
    #: threadpoolctl's controller of those that have one limit for the whole process.
    shared: Any
    #: Its controller of each of the others, such as MKL and builds on OpenMP.
    per_thread: list[Any]


@functools.cache
def _libraries() -> _Libraries:
    """Find the loaded BLAS libraries, scipy's among them. This is slow, so it is done once."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController().select(user_api="blas")
    libraries = blas.lib_controllers
    # A limit is a thread's own if another thread does not see it.
    with blas.limit(limits=1), ThreadPoolExecutor(1) as other:
        per_thread = [
            library
            for library in libraries
            if other.submit(library.get_num_threads).result() != library.get_num_threads()
        ]
    shared = [library.filepath for library in libraries if library not in per_thread]
    return _Libraries(blas.select(filepath=shared), per_thread)


@contextmanager
def _progress_bar(title: str, n_tasks: int, progress: bool | None) -> Iterator[Callable[[], Any]]:
    """Show a progress bar if one is wanted, and yield the function that advances it by a task."""
    if not (is_interactive() if progress is None else progress):
        yield lambda: None
        return
    from tqdm import tqdm

    delay, lock = 0.0 if progress else _SECONDS_BEFORE_BAR, threading.Lock()
    with tqdm(desc=title, total=n_tasks, unit="task", delay=delay, leave=bool(progress)) as bar:

        def advance() -> None:
            with lock:
                bar.update()

        yield advance
