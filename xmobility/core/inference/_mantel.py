"""Mantel's variance of a sum over links, when the regions are permuted over the map."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numeric._jit import jit
from ..space._lag import Lag, reverse_link

# What rounding leaves of a difference that is really zero, relative to its terms.
_ROUNDING = 1e-12


class Moments(NamedTuple):
    """The sums of squares of a symmetric matrix, about the mean of its off-diagonal entries.

    Centering drops the squared mean from Mantel's formula, where it would cancel most digits on a
    large map.
    """

    #: The number of rows.
    size: int
    #: The sum of the squared entries.
    squares: float
    #: The sum of the squared row sums.
    row_squares: float

    @classmethod
    def of(cls, rows: Array, squares: float) -> "Moments":
        """Build from the matrix's row sums and the sum of its squared entries."""
        moments = cls.from_sums(row_sums(rows, squares))
        if not moments.squares:
            return moments
        # With all the rows at hand, their variance need lose no digits.
        return moments._replace(row_squares=float(rows.size * rows.var()))

    @classmethod
    def from_sums(cls, sums: Array) -> "Moments":
        """Build from the total of ``row_sums`` over the parts of the matrix."""
        n, total, row_squares, squares = sums
        centered = squares - total**2 / max(1, n * (n - 1))
        if centered <= _ROUNDING * squares:
            return cls(int(n), 0.0, 0.0)
        return cls(int(n), centered, max(0.0, row_squares - total**2 / n))


def row_sums(rows: Array, squares: float) -> Array:
    """Return what some rows add to ``Moments.from_sums``, as an array that adds up over tiles.

    ``rows`` holds the sum of each row, and ``squares`` is the sum of their squared entries.
    """
    return np.array([rows.size, rows.sum(), np.square(rows).sum(), squares])


def weight_sums(lag: Lag, own: Array) -> Array:
    """Return the ``row_sums`` of (W + W') / 2 for the rows that the mask ``own`` marks."""
    rows, squares = _symmetrized_sums(lag, own)
    return row_sums(rows[own], squares)


def weight_moments(lag: Lag) -> Moments:
    """Return the moments of the symmetrized weights, (W + W') / 2."""
    return Moments.of(*_symmetrized_sums(lag, np.ones(lag.divisors.size, bool)))


def permutation_variance(w: Moments, s: Moments) -> float:
    """Return Mantel's (1967) variance of the sum of ``w_ij * s_ij``, over all relabelings of s."""
    # Two pairs have both regions in common, or one, or none.
    products = (
        2 * w.squares * s.squares,
        4 * (w.row_squares - w.squares) * (s.row_squares - s.squares),
        (2 * w.squares - 4 * w.row_squares) * (2 * s.squares - 4 * s.row_squares),
    )
    terms = [
        product / math.perm(w.size, n_distinct)
        for n_distinct, product in zip((2, 3, 4), products, strict=True)
        if n_distinct <= w.size
    ]
    variance = sum(terms)
    return variance if variance > _ROUNDING * terms[0] else 0.0


def _symmetrized_sums(lag: Lag, own: Array) -> tuple[Array, float]:
    """Return the row sums of (W + W') / 2, and the sum of squared entries in the ``own`` rows."""
    rows = np.zeros(own.size)
    return rows, _add_symmetrized(rows, *lag.arrays, own)


@jit
def _add_symmetrized(
    rows: Array, indptr: Array, indices: Array, values: Array, divisors: Array, own: Array
) -> float:
    squares = 0.0
    for i in range(divisors.size):
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            weight = (values[link] if values.size else 1.0) / divisors[i]
            rows[i] += weight / 2
            rows[j] += weight / 2
            # Each of a link's two entries belongs to the row that it is in.
            share = 0.5 * own[i] + 0.5 * own[j]
            squares += share * weight * weight / 2
            back = reverse_link(indptr, indices, i, j) if i < j else -1
            if back >= 0:
                squares += share * weight * (values[back] if values.size else 1.0) / divisors[j]
    return squares
