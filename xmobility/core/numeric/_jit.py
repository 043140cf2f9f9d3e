"""Compiles array functions with numba, on first use.

Kernels are serial and release the GIL: the runner does the threading, because numba's own
threads can abort Python when started from dask's.
"""

import functools
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from .. import _internals
from . import _lanes

_Function = TypeVar("_Function", bound=Callable[..., Any])
_BUILDING = threading.RLock()
_KERNEL = {"nogil": True, "error_model": "numpy", **_internals.NO_C_ENTRY}
_HELPER = _internals.NO_PYTHON_ENTRY


class _Kernel:
    """Stands in for a numba dispatcher, so that importing the package does not import numba."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._name = function.__name__
        self._options = options
        self._built: Any = None

    def __call__(self, *args: Any) -> Any:
        if _HELPER.keys() <= self._options.keys():
            return self._function(*args)
        return self._dispatcher()(*args)

    def __reduce__(self) -> str:
        # By name, so that a dask worker loads its own cached machine code.
        return self._name

    def _dispatcher(self) -> Any:
        if self._built is None:
            with _BUILDING:
                self._built = self._built or self._build()
        return self._built

    def _build(self) -> Any:
        numba = _numba()
        # numba watches only the function's own file for changes.
        _internals.name_cache_files(self._function, f"{self._name}_{self._helpers_checksum():08x}")
        try:
            return numba.njit(cache=True, **_KERNEL, **self._options)(self._function)
        except RuntimeError:  # no writable folder: compile in each process
            return numba.njit(**_KERNEL, **self._options)(self._function)

    def _helpers_checksum(self) -> int:
        """Changes with the source of any kernel that this one calls, however indirectly."""
        checksum = zlib.crc32(_source(_lanes.__file__))
        for name in self._function.__code__.co_names:
            helper = self._function.__globals__.get(name)
            if isinstance(helper, _Kernel) and helper is not self:
                checksum = zlib.crc32(_source(helper._function.__code__.co_filename), checksum)
                checksum = zlib.crc32(helper._helpers_checksum().to_bytes(4), checksum)
        return checksum


@functools.cache
def _numba() -> Any:
    """numba, once it knows how one kernel calls another."""
    import numba
    from numba.extending import typeof_impl

    typeof_impl.register(_Kernel)(lambda kernel, _: numba.typeof(kernel._dispatcher()))
    _lanes.teach_numba()
    return numba


@functools.cache
def _source(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError:  # zipped or frozen, so it cannot be edited either
        return b""


def jit(function: _Function) -> _Function:
    return cast(_Function, _Kernel(function, {}))


def jit_sums(function: _Function) -> _Function:
    """Lets floating sums be reordered, so that they vectorize.

    Only for kernels that no other calls, and that call no floating helper: either would round
    differently from one process to the next, depending on what was compiled first.
    """
    return cast(_Function, _Kernel(function, {"fastmath": {"reassoc", "contract"}}))


def jit_helper(function: _Function) -> _Function:
    """Compiled only for other kernels to call. From Python it runs as plain Python."""
    return cast(_Function, _Kernel(function, _HELPER))


def jit_inline(function: _Function) -> _Function:
    """A ``jit_helper`` that is small, and in an inner loop. It can make no array."""
    options = {**_HELPER, **_internals.NO_REFERENCE_COUNTS, "forceinline": True}
    return cast(_Function, _Kernel(function, options))
