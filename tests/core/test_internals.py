"""A failure here means that dask or numba changed what ``core/_internals.py`` relies on."""

import dask
import dask.array
import numba
import pytest

from xmobility.core import _internals


def test_dask_runs_tasks_through_their_call_method():
    assert not _internals.inside_a_task()
    for scheduler in ("threads", "synchronous"):
        assert dask.delayed(_internals.inside_a_task)().compute(scheduler=scheduler)


@pytest.mark.parametrize(("method", "barrier"), [("p2p", True), ("tasks", False)])
def test_dask_marks_the_barrier_of_a_shuffle(method, barrier):
    array = dask.array.ones((6, 6), chunks=(1, 6)).rechunk((6, 1), method=method)
    graph = array.__dask_optimize__(array.__dask_graph__(), array.__dask_keys__())
    assert any(map(_internals.is_barrier, graph.values())) == barrier


@pytest.mark.parametrize(
    ("options", "entry"),
    [(_internals.NO_C_ENTRY, "cfunc"), (_internals.NO_PYTHON_ENTRY, "cpython")],
)
def test_numba_can_leave_out_entry_points(options, entry):
    def code(**options):
        function = numba.njit("int64()", **options)(lambda: 1)
        return function.inspect_llvm(function.signatures[0])

    assert entry in code()
    assert entry not in code(**options)


def test_numba_can_do_without_reference_counts():
    def make_list(n):
        return len([n] * n)

    assert numba.njit(make_list)(2) == 2
    with pytest.raises(Exception, match="NRT required but not enabled"):
        numba.njit(**_internals.NO_REFERENCE_COUNTS)(make_list)(2)


def test_numba_names_cache_files_after_the_function(tmp_path, monkeypatch):
    def one():
        return 1

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    _internals.name_cache_files(one, "chosen_name")
    assert numba.njit(cache=True)(one)() == 1
    assert list(tmp_path.rglob("*chosen_name*"))


def test_an_array_from_which_another_is_made_gets_a_last_step_of_its_own():
    first = dask.array.ones(4, chunks=2) + 1
    second = first * 2
    kept, last = _internals.with_own_last_step([first, second])
    assert last is second
    assert kept.name not in second.__dask_graph__().layers
    assert [part.tolist() for part in dask.compute(kept, last)] == [[2] * 4, [4] * 4]
