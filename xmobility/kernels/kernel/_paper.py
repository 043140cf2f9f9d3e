"""The paper's stochastic kernel (eq. 4 and 5), with Hyndman's adjustment of its mean (eq. 7)."""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._grid_density import cell_widths
from ...core.numeric._jit import jit
from ...core.numeric._kde import REACH, add_gaussian, even_step, gaussian_bell
from ...core.numeric._lanes import LANES, load, store
from ...core.numeric._ranks import first_above
from ..mean._regression import Curve
from ..pairs._atoms import Atoms
from ..pairs._domain import Domain
from ._bandwidths import Bandwidths, Rule, Widths, choose
from ._chebyshev import NODES, Cells


class PaperKernel(NamedTuple):
    """The paper's fitted estimator, on the scale that is smoothed."""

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
        bandwidths = choose(atoms, residuals, domain.spread, rule, points)
        return cls(atoms, curve, bandwidths, points, domain)

    def estimate(self) -> tuple[Array, Array, float]:
        """The density, the mean of each of its rows in the data's units, and the common shift."""
        atoms, grid, (a, b, scales, _) = self.atoms, self.points, self.bandwidths
        errors = atoms.y if self.curve is None else atoms.y - self.curve(atoms.x)
        means = np.full(grid.size, np.nan) if self.curve is None else self.curve(grid)
        gaussians = _gaussians(errors, b, scales)
        bounds, step = self.domain.bounds, even_step(grid)
        density = _conditional(
            atoms.x, errors, atoms.weight, scales, gaussians, grid, step, a, means, *bounds
        )
        density = np.maximum(density, 0) * bounds.contain(grid)
        means = np.clip(means, *bounds)
        if self.domain.logs:
            # The row's own values give the mean of their exponential about that of the logs.
            masses = density * cell_widths(grid) + 1e-300
            masses /= masses.sum(axis=1, keepdims=True)
            means = masses @ np.exp(grid) * np.exp(means - masses @ grid)
        return density, means, 0.0

    def reweighted(self, weight: Array) -> "PaperKernel":
        """The kernel fitted again with new weights on the atoms, and the same bandwidths."""
        atoms = self.atoms.reweighted(weight)
        curve = Curve.fit(atoms, True, self.curve.bandwidth) if self.curve else None
        widths = self.bandwidths._replace(scales=self.bandwidths.scales[weight > 0])
        return self._replace(atoms=atoms, curve=curve, bandwidths=widths)

    @property
    def widths(self) -> Widths:
        (of_x, joint), (_, of_y) = self.domain.spread.covariance
        a, b, _, marginal = self.bandwidths
        row_deviation = np.sqrt(of_y - joint**2 / of_x + b**2)
        of_mean = self.curve.bandwidth if self.curve else None
        return Widths(a, b, of_mean, marginal, 2 * row_deviation)


def _gaussians(errors: Array, b: float, scales: Array) -> tuple[Array, Array, Array, Array]:
    """The Gaussians along the final value, and how the atoms' weight is handed to them.

    The arrays are the Gaussians' centers and widths, the first Gaussian of each atom, and ``LANES``
    shares for each atom, in that one and the next. There are no shares if each atom has a Gaussian
    of its own.
    """
    cells = Cells.of(errors, b) if (scales == 1).all() else None
    if cells is None:
        return errors, b * scales, np.arange(errors.size), np.empty(0)
    widths = np.full(cells.nodes.size, b)
    return cells.nodes, widths, cells.numbers * NODES, cells.shares(LANES).ravel()


@jit
def _conditional(
    x: Array,
    errors: Array,
    weight: Array,
    scales: Array,
    gaussians: tuple[Array, Array, Array, Array],
    grid: Array,
    step: float,
    a: Array,
    means: Array,
    low: float,
    high: float,
) -> Array:
    """The kernel's density: in each row, the errors weighted by how near their x is.

    The errors are moved so that they have the row's mean. Where ``means`` is NaN they stay as they
    are, and their mean is written into it. What lies below ``low`` or above ``high`` is reflected.
    """
    centers, widths, firsts, shares = gaussians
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
        masses = np.zeros(centers.size + LANES)
        if shares.size:
            for j in range(first, stop):
                place, own = np.uint64(firsts[j]), load(shares, j * np.uint64(LANES))
                store(masses, place, load(masses, place) + own * k[j])
        else:
            for j in range(first, stop):
                masses[j] = k[j]
        for i in range(centers.size):
            if masses[i]:
                center = centers[i] + shift
                for image in (center, 2 * low - center, 2 * high - center):
                    if math.isfinite(image):
                        add_gaussian(out, grid, step, image, widths[i], masses[i] / total)
    return density
