"""Puts the results of tasks together."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from .._types import Array


def add(*parts: Any) -> Any:
    """Add up arrays, or tuples of arrays field by field. Parts that are None are skipped."""
    present = [part for part in parts if part is not None]
    if not present:
        return None
    if not isinstance(present[0], tuple):
        return reduce(operator.add, present)
    sums = [add(*fields) for fields in zip(*present, strict=True)]
    return present[0]._make(sums) if hasattr(present[0], "_make") else tuple(sums)


def join(*parts: Array | None) -> Array | None:
    """Concatenate arrays along their last axis. Parts that are None are skipped."""
    present = [part for part in parts if part is not None]
    return np.concatenate(present, axis=-1) if present else None


def take(values: Mapping[str, Any] | None, name: str) -> Any:
    """Return one entry of a dict, or None if there is no dict."""
    return None if values is None else values[name]
