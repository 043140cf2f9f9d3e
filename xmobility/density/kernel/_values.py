"""From either fitted kernel to the result's values, in the data's units."""

from typing import Any, TypeAlias

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.inference._bootstrap import design_effect, resample_size
from ...core.inference._random import Draws, resample_counts
from ...core.numeric._kde import densities, normal_scale
from ...core.numeric._running_summary import Spread
from ._default import DefaultKernel
from ._paper import PaperKernel

Kernel: TypeAlias = DefaultKernel | PaperKernel

_COARSE = (
    "The grid is too coarse for this kernel: its rows are narrower than its steps, so sums over "
    "them, as in ergodic(), are unreliable. Pass a larger grid, points that are denser where the "
    "data is, or a longer lag."
)


def smoothed_points(grid: Array, logs: bool) -> Array:
    if logs and grid[-2] <= 0:
        raise ValueError("The values are all above zero, but the grid is not. Pass one that is.")
    return np.log(grid[grid > 0]) if logs else grid


def _per_unit(density: Array, grid: Array, logs: bool) -> Array:
    """A density of logarithms, along the last axis, as one of values. It is zero up to zero."""
    if not logs:
        return density
    found = np.zeros((*density.shape[:-1], grid.size))
    found[..., grid > 0] = density / grid[grid > 0]
    return found


def _each_row(rows: Array, grid: Array) -> Array:
    """Points without a logarithm repeat the first that has one."""
    return rows[np.maximum(0, np.arange(len(rows) - grid.size, len(rows)))]


def kernel_values(
    kernel: Kernel | None, grid: Array, latest: tuple[int, Array] | None
) -> dict[str, Any] | None:
    if kernel is None:
        return None
    atoms, points, widths = kernel.atoms, kernel.points, kernel.widths
    logs, spread = kernel.domain.logs, kernel.domain.spread
    density, means, shift = kernel.estimate()
    middle = np.clip(np.searchsorted(points, spread.mean[1]), 1, points.size - 1)
    if points[middle] - points[middle - 1] > widths.longest_step:
        warn(_COARSE)
    marginals = densities(np.array([atoms.x, atoms.y]), widths.marginal, points, atoms.weight)
    initial, final = _per_unit(marginals, grid, logs)
    # A width in logarithms is a share of the level: of the row's own, or of the typical one.
    typical = np.exp(spread.mean[0]) if logs else 1.0
    values = {
        "density": _each_row(_per_unit(density, grid, logs), grid),
        "conditional_mean": _each_row(means, grid),
        "initial_density": initial,
        "final_density": final,
        "initial_bandwidth": _each_row(widths.initial * (np.exp(points) if logs else 1), grid),
        "final_bandwidth": widths.final * typical,
        "mean_bandwidth": widths.mean and widths.mean * typical,
        "common_shift": shift * typical,
        "n_observations": spread.size,
    }
    if latest is not None and latest[0] > 0:
        values["latest_density"] = _per_unit(latest[1] / latest[0], grid, logs)
    return values


def spread_of(block: Block) -> Spread | None:
    return Spread.of(*block.samples[0].columns)


def latest_sums(
    last: Block, kernel: Kernel | None, spread: Spread | None
) -> tuple[int, Array] | None:
    """The size of a part of the last period, and its density times that."""
    (sample,) = last.samples
    if kernel is None or spread is None or spread.size < 2 or not sample.size:
        return None
    default = isinstance(kernel, DefaultKernel)
    width = kernel.widths.marginal[1:] if default else normal_scale(spread.deviations, spread.size)
    density = densities(sample.columns[0][None], width, kernel.points, sample.weights)
    return sample.size, sample.size * density


def first_levels(first: Block) -> dict[str, Array]:
    (sample,) = first.samples
    return {"level": sample.expand(sample.columns[0])}


def sample_values(pairs: Array) -> dict[str, Array]:
    return {"sample_initial": pairs[0], "sample_final": pairs[1]}


def shared_shocks(kernel: Kernel | None, pairs: Array) -> float:
    """The design effect on the moves' slope or size. The paper's bootstrap allows for none."""
    if not isinstance(kernel, DefaultKernel):
        return 1.0
    x, y = np.log(pairs) if kernel.domain.logs else pairs
    if not (seen := ~np.isnan(x)).any():
        return 1.0
    residuals, parts = y[seen] - kernel.drift(x[seen]), np.zeros((*x.shape, 2))
    terms = np.c_[residuals * (x[seen] - x[seen].mean()), abs(residuals)]
    parts[seen] = terms - terms.mean(axis=0)
    # The pairs are of part of a large map, and sharing adds up over all of it.
    return 1 + (design_effect(parts).max() - 1) * kernel.domain.n_regions / seen.any(axis=1).sum()


def among_people(
    kernel: Kernel | None, members: tuple[Array, Array], people: Array
) -> Kernel | None:
    """The bandwidths stay those of the regions, and the weights still add up to their number."""
    return kernel and kernel.reweighted(np.bincount(members[0], people / people.mean()))


def resample(
    kernel: Kernel | None,
    grid: Array,
    members: tuple[Array, Array],
    people: Array | None,
    effect: float,
    draws: Draws,
) -> dict[str, Any] | None:
    """Regions are drawn with replacement, and the mean is fitted again. Bandwidths stay."""
    if kernel is None:
        return None
    (places, units), kernels = members, []
    n_units = int(units.max()) + 1
    picks, shares = resample_size(n_units, effect), 1 if people is None else people / people.mean()
    for counts in resample_counts(n_units, picks, draws.streams()).T * (n_units / picks):
        weight = np.bincount(places, counts[units] * shares, kernel.atoms.x.size)
        density = kernel.reweighted(weight).estimate()[0]
        kernels.append(_each_row(_per_unit(density, grid, kernel.domain.logs), grid))
    kept = np.array(kernels, np.float32)
    return {"draws": kept, "stack": np.moveaxis(kept, 0, -1)}
