"""What any Markov transition matrix implies."""

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array


def stationary(matrix: Array) -> Array:
    """The steady state of a chain that has only one."""
    size = len(matrix)
    # Adding the condition that it sums to one to every equation makes the system regular.
    shares = np.maximum(0, np.linalg.solve((np.eye(size) - matrix + 1).T, np.ones(size)))
    return shares / shares.sum()


def second_eigenvalue(matrix: Array) -> float:
    """In modulus. The distance from the steady state shrinks by this factor at each step."""
    return float(np.sort(np.abs(np.linalg.eigvals(matrix)))[-2])


def half_life(rate: ArrayLike) -> Array:
    """The steps in which a gap halves, if each step multiplies it by ``rate``."""
    with np.errstate(divide="ignore"):
        return np.log(0.5) / np.log(rate)
