"""BLAS is held to one thread in tasks, also where each thread has a limit of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl
from dask.task_spec import Task

from xmobility.core.engine import _threads


@pytest.fixture
def limit(monkeypatch):
    """Make the libraries behave as MKL does. Returns a function that reads this thread's limit."""
    if not (libraries := _threads._libraries().shared.lib_controllers):
        pytest.skip("no BLAS library with a shared limit is loaded")
    own = threading.local()

    def limits():
        return vars(own).setdefault("limits", {})

    for kind in set(map(type, libraries)):
        monkeypatch.setattr(kind, "get_num_threads", lambda it: limits().get(it.filepath, 8))
        monkeypatch.setattr(
            kind, "set_num_threads", lambda it, n: limits().update({it.filepath: n})
        )
    _threads._libraries.cache_clear()
    yield libraries[0].get_num_threads
    _threads._libraries.cache_clear()


def test_the_threads_of_a_call_are_limited(limit):
    assert _threads.compute({"a": Task("a", limit)}, ["a"], "test", False) == (1,)
    assert limit() == 8


def test_overlapping_tasks_each_limit_and_restore_their_own_thread(limit):
    both_inside = threading.Barrier(2, timeout=60)

    def task():
        both_inside.wait()
        return limit()

    def run(before):
        with threadpoolctl.threadpool_limits(before, "blas"):
            return _threads.run_task(task), limit()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, [3, 5])) == [(1, 3), (1, 5)]
