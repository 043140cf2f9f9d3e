"""Binary search for use inside kernels, where NumPy's takes seconds to compile."""

import numpy as np

from ._jit import jit_inline
from ._types import Array


@jit_inline
def first_above_in(ascending: Array, value: float, low: int, high: int) -> int:
    """The first position from ``low`` that holds more than ``value``, or else ``high``."""
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] <= value else (low, middle)
    return low


@jit_inline
def first_above(ascending: Array, value: float) -> int:
    return first_above_in(ascending, value, int(np.int64(0)), ascending.size)
