"""Makes the keys of dask tasks. A scheduler takes two tasks with one key to be the same."""

from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from .._types import Array


def token_of(*parts: Any) -> str:
    """Return a hash that changes if anything in the parts changes."""
    from dask.tokenize import tokenize

    return tokenize(_spelled_out(parts))


def _spelled_out(value: Any) -> Any:
    """Rewrite a value so that dask's hash of it tells it from every other.

    dask hashes an array's bytes as they lie in memory, where a square and its transpose agree. It
    also joins an array's strings with a dash, so that "a-b", "c" agrees with "a", "b-c".
    """
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.hasobject else (value, value.strides)
    if is_dataclass(value) and not isinstance(value, type):
        held = [getattr(value, field.name) for field in fields(value)]
        return type(value).__qualname__, _spelled_out(held)
    if isinstance(value, partial):
        return _spelled_out((value.func, value.args, value.keywords))
    if is_dataclass(owner := getattr(value, "__self__", None)):
        return value.__name__, _spelled_out(owner)
    if isinstance(value, dict):
        return _spelled_out(list(value.items()))
    if isinstance(value, tuple | list):
        return type(value).__name__, [_spelled_out(part) for part in value]
    return value


def as_lazy(values: Array, chunks: Any = -1) -> Any:
    """Copy in-memory values into a dask array."""
    import dask.array

    return dask.array.from_array(values, chunks, name=f"array-{token_of(values, chunks)}")
