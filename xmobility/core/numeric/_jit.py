"""Decorators that compile array functions (kernels) with numba, on first use.

Kernels are serial and release the GIL. The engine does the threading, because numba's own threads
can abort Python when started from dask's.
"""

import functools
import gc
import multiprocessing
import sys
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from .. import _internals
from .._errors import is_interactive
from . import _lanes

_Function = TypeVar("_Function", bound=Callable[..., Any])
_BUILD_LOCK = threading.RLock()
_COMMON_OPTIONS = {"nogil": True, "error_model": "numpy", **_internals.NO_C_ENTRY}
_HELPER_OPTIONS = _internals.NO_PYTHON_ENTRY
_NOTICE = (
    "xmobility is compiling. A method's first call takes a few seconds more, and later calls "
    "reuse the code. xmobility.precompile() compiles every method at once."
)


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
        if self._is_helper:  # its code is saved as part of each kernel that calls it
            return numba.njit(**_COMMON_OPTIONS, **self._options)(self._function)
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


class _Compilation:
    """What happens around the compilation of a kernel. numba compiles one function at a time."""

    def __init__(self) -> None:
        self._outermost: Any = None
        self._was_collecting = self._has_told = False

    def on_start(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        if self._outermost is not None or not _is_ours(dispatcher.py_func):
            return
        # Workers stay silent, or each of a cluster's would say the same.
        if not self._has_told and is_interactive() and not multiprocessing.parent_process():
            self._has_told = True
            print(_NOTICE, file=sys.stderr, flush=True)
        # The compiler makes millions of objects, and searching them for cycles takes a sixth of
        # its time.
        self._outermost, self._was_collecting = event.data, gc.isenabled()
        gc.disable()

    def on_end(self, event: Any) -> None:
        if event.data is not self._outermost:
            return
        self._outermost = None
        if self._was_collecting:
            gc.enable()
            gc.collect(0)
            if not gc.get_freeze_count():
                # What is left stays for good. This puts it in the oldest generation unsearched.
                gc.freeze()
                gc.unfreeze()


def _is_ours(function: Any) -> bool:
    return str(function.__module__).partition(".")[0] == __name__.partition(".")[0]


@functools.cache
def _numba() -> Any:
    """Import numba, and register our kernels and SIMD vectors with its type system."""
    import numba
    from numba.core import event
    from numba.extending import typeof_impl

    class Listener(_Compilation, event.Listener):
        pass

    event.register("numba:compile", Listener())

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


def cache_folder() -> str | None:
    """Return where this folder's kernels are saved, or None if no folder is writable."""
    try:
        return str(_numba().njit(cache=True)(_is_ours).stats.cache_path)
    except (RuntimeError, OSError):
        return None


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
