"""Turns either fitted kernel into the result's values, in the data's units."""

from typing import Any, TypeAlias

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ..pairs._observed import data_quantiles, weights_on_grid
from ._chebyshev import density_of
from ._default import DefaultKernel
from ._paper import PaperKernel

Kernel: TypeAlias = DefaultKernel | PaperKernel

_COARSE = (
    "The grid is too coarse for this kernel: its rows are narrower than its steps, so sums over "
    "them, as in ergodic(), are unreliable. Pass a larger grid, points that are denser where the "
    "data is, or a longer lag."
)


def smoothed_points(grid: Array, logs: bool) -> Array:
    """The grid on the scale that is smoothed. Logarithms leave out the points up to zero."""
    if not logs:
        return grid
    if grid[-2] <= 0:
        raise ValueError(
            "The kernel is smoothed in logarithms, but the grid has fewer than two points above "
            "zero. Pass a grid that covers the data, or scale='linear'."
        )
    return np.log(grid[grid > 0])


def kernel_values(
    kernel: Kernel | None, grid: Array, latest: tuple[int, Array] | None
) -> dict[str, Any] | None:
    """The result's densities and bandwidths, by name. ``latest`` is from `EndTasks`."""
    if kernel is None:
        return None
    atoms, points, widths = kernel.atoms, kernel.points, kernel.widths
    logs, spread = kernel.domain.logs, kernel.domain.spread
    density, means, shift = kernel.estimate()
    middle = np.clip(np.searchsorted(points, spread.mean[1]), 1, points.size - 1)
    if points[middle] - points[middle - 1] > widths.longest_step:
        warn(_COARSE)
    initial = density_of(atoms.x, atoms.weight, widths.marginal[0], points, kernel.domain.bounds)
    final = density_of(atoms.y, atoms.weight, widths.marginal[1], points, kernel.domain.bounds)
    # A width in logarithms is a share of the level: of the row's own, or of the typical one.
    row_levels = np.exp(points) if logs else 1.0
    typical = np.exp(spread.mean[0]) if logs else 1.0
    values = {
        "density": density_on_grid(density, grid, logs),
        "conditional_mean": _rows_on_grid(means, grid),
        "initial_density": per_unit(initial, grid, logs),
        "final_density": per_unit(final, grid, logs),
        "initial_bandwidth": _rows_on_grid(widths.initial * row_levels, grid),
        "final_bandwidth": widths.final * typical,
        "mean_bandwidth": None if widths.mean is None else widths.mean * typical,
        "common_shift": shift * typical,
        "n_observations": spread.size,
    }
    for side, smoothed in (("initial", atoms.x), ("final", atoms.y)):
        levels = np.exp(smoothed) if logs else smoothed
        values[f"{side}_shares"] = weights_on_grid(levels, atoms.weight, grid) / atoms.weight.sum()
        values[f"{side}_quantiles"] = data_quantiles(levels, atoms.weight)
    if latest is not None and latest[0] > 1:
        n_regions, total = latest
        values["latest_density"] = per_unit(total / n_regions, grid, logs)
    return values


def weigh_by_population(
    kernel: Kernel | None, members: tuple[Array, Array], population: Array
) -> Kernel | None:
    """The kernel with each pair weighted by its population.

    The bandwidths stay those of the regions, and the weights still add up to the number of pairs.
    """
    if kernel is None:
        return None
    return kernel.reweighted(np.bincount(members[0], population / population.mean()))


def density_on_grid(density: Array, grid: Array, logs: bool) -> Array:
    """A kernel's density at its `smoothed_points`, as one of the data's units on the whole grid."""
    return _rows_on_grid(per_unit(density, grid, logs), grid)


def per_unit(density: Array, grid: Array, logs: bool) -> Array:
    """Convert a density of logarithms, along the last axis, to one of values: zero up to zero."""
    if not logs:
        return density
    found = np.zeros((*density.shape[:-1], grid.size))
    found[..., grid > 0] = density / grid[grid > 0]
    return found


def _rows_on_grid(rows: Array, grid: Array) -> Array:
    """A row for each point of the grid. Points without a logarithm repeat the first with one."""
    return rows[np.maximum(0, np.arange(len(rows) - grid.size, len(rows)))]
