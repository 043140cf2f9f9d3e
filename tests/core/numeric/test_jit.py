import errno
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from xmobility import _precompile
from xmobility.core.inference._random import shuffle_into
from xmobility.core.numeric._jit import jit
from xmobility.core.numeric._lanes import LANES, load, positive_part, store

HELPER = "from xmobility.core.numeric._jit import jit\n@jit\ndef helper():\n    return {}\n"
CALLER = """
from helper import helper, jit
@jit
def caller():
    return helper()
print(caller(), sum(caller._dispatcher().stats.cache_hits.values()))
"""


def python(*arguments, **environment):
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **environment}
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True).split()


def test_the_cache_is_used_until_a_helper_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert python(tmp_path / "caller.py") == ["1", "0"]
    assert python(tmp_path / "caller.py") == ["1", "1"]
    (tmp_path / "helper.py").write_text(HELPER.format(22))
    assert python(tmp_path / "caller.py") == ["22", "0"]


def test_works_without_a_writable_cache_folder(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    blocker = tmp_path / "__pycache__"
    blocker.write_text("a file, so that no folder can be made here or below")
    blocked = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocker))
    assert python(tmp_path / "caller.py", **blocked) == ["1", "0"]


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
def test_a_damaged_cache_is_replaced(tmp_path, monkeypatch, files):
    def add_one(x):
        return x + 1

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    jit(add_one)(1)
    (path,) = tmp_path.rglob(files)
    for damaged in (path.read_bytes()[:50], b"", bytes(99)):
        path.write_bytes(damaged)
        for hits in (0, 1):
            kernel = jit(add_one)
            assert kernel(1) == 2
            assert sum(kernel._dispatcher().stats.cache_hits.values()) == hits


def test_a_full_disk_does_not_stop_a_kernel(tmp_path, monkeypatch):
    def refuse(*args):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("os.replace", refuse)
    assert jit(lambda x: x + 1)(1) == 2
    assert not list(tmp_path.rglob("*.nb?"))


def test_kernels_pickle_by_name():
    assert pickle.loads(pickle.dumps(shuffle_into)) is shuffle_into


def test_importing_loads_nothing_heavy():
    script = (
        "import sys, xarray; a = set(sys.modules); import xmobility; print(*set(sys.modules) - a)"
    )
    loaded = {name.partition(".")[0] for name in python("-c", script)}
    assert not loaded & {"numba", "scipy", "sparse", "dask", "libpysal", "matplotlib"}


def _blend(out, a, b):
    store(out, 3, load(out, 1) + (load(a, 2) - load(b, 0)) * 3 - 1)


def _rectify(out):
    store(out, 0, positive_part(load(out, 1) * 0.5))


@pytest.mark.parametrize(("wide", "narrow"), [("i8", "i2"), ("i4", "i4"), ("f8", "f8")])
def test_lanes_compile_to_what_they_do_in_python(wide, narrow):
    out, a, b = np.random.default_rng(0).integers(-99, 99, (3, LANES + 5)).astype(narrow)
    found, expected = out.astype(wide), out.astype(wide)
    jit(_blend)(found, a, b)
    _blend(expected, a, b)
    if wide == "f8":
        jit(_rectify)(found)
        _rectify(expected)
    np.testing.assert_array_equal(found, expected)


NOTICE = """
import gc, sys
from xmobility.core.numeric import _jit
sys.stderr = sys.stdout
sys.stdout.isatty = lambda: {terminal}
def one():
    return 1
def two():
    return 2
one.__module__ = two.__module__ = _jit.__name__
_jit.jit(one)(), _jit.jit(two)()
assert gc.isenabled() and not gc.get_freeze_count()
"""


def test_a_terminal_is_told_once_that_kernels_compile(tmp_path):
    def notices(terminal, cache):
        return python(tmp_path / f"{terminal}.py", NUMBA_CACHE_DIR=str(cache)).count("compiling.")

    for terminal in (True, False):
        (tmp_path / f"{terminal}.py").write_text(NOTICE.format(terminal=terminal))
    assert [notices(True, tmp_path / "a") for _ in range(2)] == [1, 0]
    assert notices(False, tmp_path / "b") == 0


def test_precompile_saves_kernels_from_another_process(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    only_last = [_precompile.GROUPS.index(_precompile._convergence)]
    run = _precompile._run_in_new_process
    monkeypatch.setattr(_precompile, "GROUPS", only_last)
    monkeypatch.setattr(_precompile, "_run_in_new_process", lambda numbers: run(only_last))
    _precompile.precompile()
    assert list(tmp_path.rglob("*find_core*.nbc"))


def test_precompile_refuses_to_work_for_nothing(monkeypatch):
    monkeypatch.setattr(_precompile, "cache_folder", lambda: None)
    with pytest.raises(OSError, match="NUMBA_CACHE_DIR"):
        _precompile.precompile()
