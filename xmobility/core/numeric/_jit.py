"""Decorators that compile array functions (kernels) with numba, on first use.

Kernels are serial and release the GIL. The engine does the threading, because numba's own threads
can abort Python when started from dask's.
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
_BUILD_LOCK = threading.RLock()
_COMMON_OPTIONS = {"nogil": True, "error_model": "numpy", **_internals.NO_C_ENTRY}
_HELPER_OPTIONS = _internals.NO_PYTHON_ENTRY


class _Kernel:
    """A stand-in for a numba dispatcher, so that importing the package does not import numba."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._name = function.__name__
        self._options = options
        self._is_helper = _HELPER_OPTIONS.keys() <= options.keys()
        self._built: Any = None

    def __call__(self, *args: Any) -> Any:
        if self._is_helper:
            # A helper's machine code has no entry point for Python.
            return self._function(*args)
        return self._dispatcher()(*args)

    def __reduce__(self) -> str:
        # Pickle by name, so that a dask worker loads its own cached machine code.
        return self._name

    def _dispatcher(self) -> Any:
        """Return numba's dispatcher for the function, creating it on the first call."""
        if self._built is None:
            with _BUILD_LOCK:
                if self._built is None:
                    self._built = self._build()
        return self._built

    def _build(self) -> Any:
        numba = _numba()
        # numba drops its cache only when the function's own file changes. With the checksum in the
        # cache files' names, a change to a helper in another file also causes a recompilation.
        _internals.name_cache_files(self._function, f"{self._name}_{self._helpers_checksum():08x}")
        try:
            dispatcher = numba.njit(cache=True, **_COMMON_OPTIONS, **self._options)(self._function)
        except (RuntimeError, OSError):  # no writable folder: compile in each process
            return numba.njit(**_COMMON_OPTIONS, **self._options)(self._function)
        _internals.forgive_cache_errors(dispatcher)
        return dispatcher

    def _helpers_checksum(self) -> int:
        """Return a checksum of the source of all kernels that this one calls, even indirectly."""
        checksum = zlib.crc32(_source(_lanes.__file__))
        for name in self._function.__code__.co_names:
            helper = self._function.__globals__.get(name)
            if isinstance(helper, _Kernel) and helper is not self:
                checksum = zlib.crc32(_source(helper._function.__code__.co_filename), checksum)
                checksum = zlib.crc32(helper._helpers_checksum().to_bytes(4), checksum)
        return checksum


@functools.cache
def _numba() -> Any:
    """Import numba, and register our kernels and SIMD vectors with its type system."""
    import numba
    from numba.extending import typeof_impl

    @typeof_impl.register(_Kernel)
    def type_of_kernel(kernel: _Kernel, context: Any) -> Any:
        return numba.typeof(kernel._dispatcher())

    _lanes.register_with_numba()
    return numba


@functools.cache
def _source(path: str) -> bytes:
    """Return the bytes of a source file, or none if it cannot be read."""
    try:
        return Path(path).read_bytes()
    except OSError:  # zipped or frozen, so it cannot be edited either
        return b""


def jit(function: _Function) -> _Function:
    """Compile a kernel that both Python and other kernels can call."""
    return cast(_Function, _Kernel(function, {}))


def jit_sums(function: _Function) -> _Function:
    """Compile a kernel whose floating-point sums may be reordered, so that they vectorize.

    Use it only for a kernel that no other calls, and that calls no floating-point helper. Either
    would round differently from one process to the next, depending on what was compiled first.
    """
    return cast(_Function, _Kernel(function, {"fastmath": {"reassoc", "contract"}}))


def jit_helper(function: _Function) -> _Function:
    """Compile a function for other kernels to call. Called from Python, it runs uncompiled."""
    return cast(_Function, _Kernel(function, _HELPER_OPTIONS))


def jit_inline(function: _Function) -> _Function:
    """Compile a small ``jit_helper`` that is inlined in inner loops. It cannot allocate arrays."""
    options = {**_HELPER_OPTIONS, **_internals.NO_REFERENCE_COUNTS, "forceinline": True}
    return cast(_Function, _Kernel(function, options))
