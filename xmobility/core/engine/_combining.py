"""Puts the results of tasks together."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from .._types import Array


def add(*parts: Any) -> Any:
    """The sum of arrays, or of tuples of them. None stands for nothing."""
    present = [part for part in parts if part is not None]
    if not present or not isinstance(present[0], tuple):
        return reduce(operator.add, present) if present else None
    sums = [add(*fields) for fields in zip(*present, strict=True)]
    return present[0]._make(sums) if hasattr(present[0], "_make") else tuple(sums)


def join(*parts: Array | None) -> Array | None:
    """Side by side, along the last axis."""
    present = [part for part in parts if part is not None]
    return np.concatenate(present, axis=-1) if present else None


def take(values: Mapping[str, Any] | None, name: str) -> Any:
    return None if values is None else values[name]
