"""The paper's stochastic kernel (eq. 4 and 5), with Hyndman's adjustment of its mean (eq. 7)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...core._types import Array
from ...core.numeric._grid_density import cell_widths
from ...core.numeric._jit import jit
from ...core.numeric._kde import REACH, add_gaussian, even_step, gaussian_bell
from ...core.numeric._ranks import first_above
from ..mean._regression import Curve
from ..pairs._atoms import Atoms
from ..pairs._survey import Domain
from ._bandwidths import Bandwidths, Rule, Widths, choose

_NODES = 12


class PaperKernel(NamedTuple):
    """On the scale that is smoothed."""

    atoms: Atoms
    #: None for the plain estimator.
    curve: Curve | None
    bandwidths: Bandwidths
    points: Array
    domain: Domain

    @classmethod
    def of(
        cls, atoms: Atoms, curve: Curve | None, domain: Domain, rule: Rule, points: Array
    ) -> "PaperKernel":
        residuals = atoms.y - curve(atoms.x) if curve and rule.name == "cv" else None
        return cls(
            atoms, curve, choose(atoms, residuals, domain.spread, rule, points), points, domain
        )

    def estimate(self) -> tuple[Array, Array, float]:
        """The density, the mean of each of its rows in the data's units, and the common shift."""
        atoms, grid, (a, b, scales, _) = self.atoms, self.points, self.bandwidths
        errors = atoms.y if self.curve is None else atoms.y - self.curve(atoms.x)
        means = np.full(grid.size, np.nan) if self.curve is None else self.curve(grid)
        bumps = _bumps(errors, b, scales)
        density = _conditional(
            atoms.x, errors, atoms.weight, scales, bumps, grid, even_step(grid), a, means
        )
        density = np.maximum(density, 0)
        if self.domain.logs:
            # The row's own values give the mean of their exponential about that of the logs.
            masses = density * cell_widths(grid) + 1e-300
            masses /= masses.sum(axis=1, keepdims=True)
            means = masses @ np.exp(grid) * np.exp(means - masses @ grid)
        return density, means, 0.0

    def reweighted(self, weight: Array) -> "PaperKernel":
        atoms = self.atoms.reweighted(weight)
        curve = self.curve and Curve.fit(atoms, True, self.curve.bandwidth)
        widths = self.bandwidths._replace(scales=self.bandwidths.scales[weight > 0])
        return self._replace(atoms=atoms, curve=curve, bandwidths=widths)

    @property
    def widths(self) -> Widths:
        (of_x, joint), (_, of_y) = self.domain.spread.covariance
        a, b, _, marginal = self.bandwidths
        row = np.sqrt(of_y - joint**2 / of_x + b**2)
        return Widths(a, b, self.curve and self.curve.bandwidth, marginal, 2 * row)


def _bumps(errors: Array, b: float, scales: Array) -> tuple[Array, Array, Array, Array]:
    """The Gaussians to draw, as centers and widths; each atom's first, and its shares of them.

    Across one bandwidth, a Gaussian is as good as a polynomial in its center. So many atoms of one
    width can hand their mass to a few Chebyshev nodes, which changes the sum only by rounding.
    """
    cells = np.floor((errors - errors.min()) / b)
    used, slots = np.unique(cells, return_inverse=True)
    if (scales != 1).any() or 4 * _NODES * used.size > errors.size:
        return errors, b * scales, np.arange(errors.size), np.ones((errors.size, 1))
    nodes = chebpts1(_NODES)
    offsets = 2 * ((errors - errors.min()) / b - cells) - 1
    shares = chebvander(offsets, _NODES - 1) @ np.linalg.inv(chebvander(nodes, _NODES - 1))
    centers = (errors.min() + b * (used[:, None] + (nodes + 1) / 2)).ravel()
    return centers, np.full(centers.size, b), slots * _NODES, np.ascontiguousarray(shares)


@jit
def _conditional(
    x: Array,
    errors: Array,
    weight: Array,
    scales: Array,
    bumps: tuple[Array, Array, Array, Array],
    grid: Array,
    step: float,
    a: Array,
    means: Array,
) -> Array:
    """Each row's errors are moved to have the row's mean. A mean of NaN is filled in instead."""
    centers, widths, slots, shares = bumps
    density, k = np.zeros((grid.size, grid.size)), np.empty(x.size)
    widest = scales.max()
    sharpness = 1 / scales**2
    heights = weight / scales
    for row in range(grid.size):
        # Weights are relative to the greatest, so a row far from the data is still defined.
        near = min(first_above(x, grid[row]), x.size - 1)
        gap = abs(x[near] - grid[row]) / scales[near]
        gap = min(gap, abs(x[max(0, near - 1)] - grid[row]) / scales[max(0, near - 1)])
        reach = widest * math.hypot(gap, REACH * a[row]) * (1 + 1e-12)
        first = np.uint64(first_above(x, grid[row] - reach))
        stop = np.uint64(first_above(x, grid[row] + reach))
        least, total, mean, scale = np.inf, 0.0, 0.0, 1 / a[row] ** 2
        for j in range(first, stop):
            k[j] = (x[j] - grid[row]) ** 2 * scale * sharpness[j]
            least = min(least, k[j])
        for j in range(first, stop):
            k[j] = heights[j] * gaussian_bell(k[j] - least) if k[j] - least < REACH**2 else 0.0
        for j in range(first, stop):
            total += k[j]
            mean += k[j] * errors[j]
        if math.isnan(means[row]):
            means[row] = mean / total
        shift, out = means[row] - mean / total, density[row]
        masses = np.zeros(centers.size)
        for j in range(first, stop):
            for node in range(shares.shape[1]):
                masses[np.uint64(slots[j] + node)] += k[j] * shares[j, node]
        for i in range(centers.size):
            if masses[i]:
                add_gaussian(out, grid, step, centers[i] + shift, widths[i], masses[i] / total)
    return density
