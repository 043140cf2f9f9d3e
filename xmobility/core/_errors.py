"""Warnings, argument checks and the wording that error messages share."""

import importlib
import inspect
import numbers
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]
_THREAD = threading.local()


class MobilityWarning(UserWarning):
    """The result was computed, but something about the input affects how to read it."""


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    if (held := getattr(_THREAD, "held", None)) is not None:
        held.append(message)
        return
    if _on_a_worker():
        # The client shows it. A worker's own output is seldom read.
        return sys.modules["distributed"].warn(message, MobilityWarning)
    warnings.warn(message, MobilityWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """Return the ``stacklevel`` at which a warning from `warn` points to the user's line.

    That is the caller of the package's outermost frame. The nearest frame outside the package
    will not do, since it may belong to NumPy or xarray, which call the package's functions too.
    """
    frame, level, outermost = inspect.currentframe(), 0, 0
    while frame:
        if frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
            outermost = level
        frame, level = frame.f_back, level + 1
    return outermost + 1


def _on_a_worker() -> bool:
    """Whether this code runs on a worker of a dask cluster."""
    try:
        return "distributed" in sys.modules and bool(sys.modules["distributed"].get_worker())
    except ValueError:
        return False


def is_interactive() -> bool:
    """Whether someone is likely to be watching, in a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def hold_warnings(held: list[str]) -> None:
    """Make this thread leave its warnings in ``held``, for the calling thread to give once."""
    _THREAD.held = held


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list instead of giving them, as for a summary."""
    before, _THREAD.held = getattr(_THREAD, "held", None), []
    try:
        yield _THREAD.held
    finally:
        _THREAD.held = before


@contextmanager
def reading_file(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a ValueError that names the file."""
    try:
        yield
    except (FileNotFoundError, PermissionError, IsADirectoryError, ImportError, Warning):
        raise
    except BaseException as error:
        # A panic in Rust is no Exception, and each library has its own class for it.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        is_ours = frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE
        if is_ours and isinstance(error, ValueError):
            raise
        raise ValueError(
            f"{os.path.basename(path)} is damaged, cut short or encrypted, or is not what it seems "
            f"({type(error).__name__}: {str(error)[:200]}). Download or save it again."
        ) from error


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with xmobility's {extra!r} "
            f'extra: pip install "xmobility[{extra}]", or ".[{extra}]" in a clone.'
        ) from error


def is_instance(value: Any, module: str, name: str) -> bool:
    """``isinstance`` for an optional library's class. One that is not imported has no instances."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def quote(value: Any) -> str:
    """A label as the user would type it, without NumPy's scalar wrappers."""
    if isinstance(value, tuple):
        return f"({', '.join(map(quote, value))})"
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def quote_all(values: Collection[Any], most: int = 10) -> str:
    """The first few values, quoted, and how many more there are."""
    listed = ", ".join(quote(value) for value in islice(values, most))
    return listed if len(values) <= most else f"{listed} and {len(values) - most:,} more"


def check_choice(name: str, value: Any, choices: Collection[str | None]) -> None:
    """Refuse an argument that is not one of the choices."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name}={quote(value)} is not known. Use one of {quote_all(choices)}.")


def check_flag(name: str, value: Any) -> bool:
    """The argument as a bool. Anything but True or False is refused."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {quote(value)}.")
    return bool(value)


def check_count(name: str, value: Any, least: int) -> int:
    """The argument as an int, if it is a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {quote(value)}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {quote(value)}.")
    return int(value)


def check_number(name: str, value: Any, above: float, below: float = np.inf) -> float:
    """The argument as a float, if it lies strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {quote(value)}.")
    if not above < float(value) < below:
        bounds = f"above {above:g} and " + (f"below {below:g}" if below < np.inf else "finite")
        raise ValueError(f"{name} must be {bounds}, not {quote(value)}.")
    return float(value)
