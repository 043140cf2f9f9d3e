"""Replaces many Gaussians of one width by a few, whose sum is the same but for rounding.

While its center moves by one bandwidth, a Gaussian is very nearly a polynomial in that center. So
the centers are cut into cells one bandwidth wide, and each hands its mass to its cell's Chebyshev
nodes, in the shares that interpolate a polynomial.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...core._types import Array
from ...core.numeric._jit import jit
from ...core.numeric._kde import densities
from ..pairs._bounds import UNBOUNDED, Bounds

NODES = 12
_POSITIONS = chebpts1(NODES)
# Turns the Chebyshev polynomials at a center into that center's share for each node.
_INTERPOLATION = np.linalg.inv(chebvander(_POSITIONS, NODES - 1))
# Nodes save time only if there are this many centers for each of them.
_CENTERS_PER_NODE = 4


class Cells(NamedTuple):
    """The cells that hold any center."""

    #: All the cells' nodes, one cell after another.
    nodes: Array
    #: For each center, the number of its cell, and where it lies in it, from -1 to 1.
    numbers: Array
    offsets: Array

    @classmethod
    def of(cls, centers: Array, width: float) -> "Cells | None":
        """The cells of these centers, or None if the centers are too few to gain from them."""
        lowest = centers.min()
        scaled = (centers - lowest) / width
        floors = np.floor(scaled)
        numbers, occupied = pd.factorize(floors)
        if _CENTERS_PER_NODE * NODES * occupied.size > centers.size:
            return None
        nodes = lowest + width * (occupied[:, None] + (_POSITIONS + 1) / 2)
        return cls(nodes.ravel(), numbers, 2 * (scaled - floors) - 1)

    def shares(self, n_columns: int) -> Array:
        """Each center's share for each node of its cell, padded with zeros to ``n_columns``."""
        padded = np.pad(_INTERPOLATION, ((0, 0), (0, n_columns - NODES)))
        return chebvander(self.offsets, NODES - 1) @ padded

    def masses(self, weights: Array) -> Array:
        """The mass of each node, for centers of these weights."""
        sums = np.zeros((self.nodes.size // NODES, NODES))
        _add_polynomials(sums, self.numbers, self.offsets, weights)
        return (sums @ _INTERPOLATION).ravel()


def density_of(
    values: Array, weights: Array, bandwidth: float, points: Array, bounds: Bounds = UNBOUNDED
) -> Array:
    """The Gaussian kernel density of weighted values, at the ascending ``points``.

    What would lie beyond the ``bounds`` is reflected back in.
    """
    if cells := Cells.of(values, bandwidth):
        values, weights = cells.nodes, cells.masses(np.array(weights, np.float64))
    images = np.array([values, *(2 * end - values for end in bounds.finite)])
    density = densities(images, np.full(len(images), bandwidth), points, weights).sum(axis=0)
    # Some nodes have negative masses, so rounding can take a far tail below zero.
    return np.where(bounds.contain(points), np.maximum(density, 0), 0)


@jit
def _add_polynomials(sums: Array, numbers: Array, offsets: Array, weights: Array) -> None:
    """Add up for each cell the weighted Chebyshev polynomials of its centers."""
    for i in range(offsets.size):
        term, following = weights[i], weights[i] * offsets[i]
        for degree in range(NODES):
            sums[np.uint64(numbers[i]), degree] += term
            term, following = following, 2 * offsets[i] * following - term
