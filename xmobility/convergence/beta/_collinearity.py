"""Finds the regressors that add nothing to those before them."""

import numpy as np

from ...core._types import Array

# A column is redundant if the earlier ones leave less than this share of its length unexplained.
_TOLERANCE = 1e-9


def redundant_columns(x: Array) -> Array:
    """For each column of a matrix, whether it is a linear combination of the earlier ones.

    Of two twins the later is redundant, so put first the columns that must be kept. A column of
    zeros is always redundant. The columns' units do not matter.
    """
    n_columns = x.shape[1]
    # The triangular factor has the same lengths and angles as the columns, in far fewer rows.
    triangle = np.asarray(np.linalg.qr(x, "r"))
    basis = np.zeros(triangle.shape)
    redundant = np.ones(n_columns, bool)
    rank = 0
    for j, column in enumerate(triangle.T):
        earlier = basis[:, :rank]
        rest = column - earlier @ (earlier.T @ column)
        # A second pass removes the rounding error of the first.
        rest -= earlier @ (earlier.T @ rest)
        length = np.linalg.norm(rest)
        if length > _TOLERANCE * np.linalg.norm(column):
            basis[:, rank] = rest / length
            redundant[j] = False
            rank += 1
    return redundant
