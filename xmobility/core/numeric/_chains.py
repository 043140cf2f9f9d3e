"""The steady state of a Markov chain, and how fast the chain approaches it."""

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array


def stationary(matrix: Array) -> Array:
    """Return the stationary distribution of a transition matrix that has exactly one."""
    size = len(matrix)
    # Adding the condition that it sums to one to every equation makes the system regular.
    shares = np.maximum(0, np.linalg.solve((np.eye(size) - matrix + 1).T, np.ones(size)))
    return shares / shares.sum()


def second_eigenvalue(matrix: Array) -> float:
    """Return the second largest modulus among a transition matrix's eigenvalues.

    The distance from the steady state shrinks by this factor at each step.
    """
    return float(np.sort(np.abs(np.linalg.eigvals(matrix)))[-2])


def half_life(rate: ArrayLike) -> Array:
    """Return the number of steps in which a gap halves, if each multiplies it by ``rate``."""
    with np.errstate(divide="ignore"):
        return np.log(0.5) / np.log(rate)
