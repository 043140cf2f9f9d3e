"""The stochastic kernel (eq. 4 and 5), with Hyndman's adjustment of its mean (eq. 7)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..core._errors import warn
from ..core._types import Array
from ..core.engine._pool import Block
from ..core.inference._random import Draws, resample_counts
from ..core.numeric._jit import jit
from ..core.numeric._kde import REACH, add_bump, bell, densities, even_step, normal_scale
from ..core.numeric._ranks import first_above
from ..core.numeric._running_summary import Spread
from ._atoms import Atoms
from ._bandwidths import Bandwidths, Rule, choose
from ._regression import Curve

_NODES = 12
_COARSE = (
    "The grid is too coarse for this kernel: its rows' densities fall between the points, so sums "
    "over them, as in ergodic(), are unreliable. Pass a larger grid, or points that are denser "
    "where the data is."
)


class Fit(NamedTuple):
    atoms: Atoms
    #: None for the plain estimator.
    curve: Curve | None
    bandwidths: Bandwidths
    grid: Array

    @classmethod
    def of(
        cls, atoms: Atoms | None, curve: Curve | None, spread: Spread, rule: Rule, grid: Array
    ) -> "Fit | None":
        if atoms is None:
            return None
        residuals = atoms.y - curve(atoms.x) if curve and rule.name == "cv" else None
        return cls(atoms, curve, choose(atoms, residuals, spread, rule, grid), grid)

    def estimate(self) -> tuple[Array, Array]:
        """The density, and the mean of each of its rows."""
        atoms, grid, (a, b, scales, _) = self.atoms, self.grid, self.bandwidths
        errors = atoms.y if self.curve is None else atoms.y - self.curve(atoms.x)
        means = np.full(grid.size, np.nan) if self.curve is None else self.curve(grid)
        bumps = _bumps(errors, b, scales)
        density = _conditional(
            atoms.x, errors, atoms.weight, scales, bumps, grid, even_step(grid), a, means
        )
        return np.maximum(density, 0), means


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
            k[j] = heights[j] * bell(k[j] - least) if k[j] - least < REACH**2 else 0.0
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
                add_bump(out, grid, step, centers[i] + shift, widths[i], masses[i] / total)
    return density


def kernel_values(fit: Fit | None, spread: Spread, last: Block) -> dict[str, Any] | None:
    if fit is None:
        return None
    atoms, grid, widths = fit.atoms, fit.grid, fit.bandwidths
    density, means = fit.estimate()
    (of_x, joint), (_, of_y) = spread.covariance
    middle = np.clip(np.searchsorted(grid, spread.mean[1]), 1, grid.size - 1)
    if grid[middle] - grid[middle - 1] > 2 * np.sqrt(of_y - joint**2 / of_x + widths.final**2):
        warn(_COARSE)
    initial, final = densities(np.array([atoms.x, atoms.y]), widths.marginal, grid, atoms.weight)
    (latest,) = last.samples[0].columns
    values = {
        "density": density,
        "conditional_mean": means,
        "initial_density": initial,
        "final_density": final,
        "initial_bandwidth": widths.initial,
        "final_bandwidth": widths.final,
        "mean_bandwidth": fit.curve and fit.curve.bandwidth,
        "n_observations": spread.size,
    }
    if latest.size > 1:
        width = normal_scale(latest.std(ddof=1, dtype=np.float64, keepdims=True), latest.size)
        values["latest_density"] = densities(latest[None], width, grid)
    return values


def first_levels(first: Block) -> dict[str, Array]:
    (sample,) = first.samples
    return {"level": sample.expand(sample.columns[0])}


def resample(fit: Fit | None, members: tuple[Array, Array], draws: Draws) -> dict[str, Any] | None:
    """Regions are drawn with replacement, and the mean is fitted again. Bandwidths stay."""
    if fit is None:
        return None
    (places, units), kernels = members, []
    for counts in resample_counts(int(units.max()) + 1, draws.streams()).T:
        weight = np.bincount(places, counts[units], fit.atoms.x.size)
        atoms = fit.atoms.reweighted(weight)
        curve = fit.curve and Curve.fit(atoms, True, fit.curve.bandwidth)
        widths = fit.bandwidths._replace(scales=fit.bandwidths.scales[weight > 0])
        kernels.append(Fit(atoms, curve, widths, fit.grid).estimate()[0])
    kept = np.array(kernels, np.float32)
    return {"draws": kept, "stack": np.moveaxis(kept, 0, -1)}
