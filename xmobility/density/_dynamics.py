"""What a kernel on a grid implies: its chain, its ergodic density and its densities' shapes."""

import numpy as np

from ..core._chains import half_life, second_eigenvalue, stationary
from ..core._errors import warn
from ..core._types import Array

ERGODIC_FACTS = ("half_life", "second_eigenvalue", "leak", "cv", "iqr")
# A kernel that loses this much at each step is held on the grid only by its edge. Less will do
# if the density also peaks there. A healthy one loses about a tenth.
_MOST_LEAK, _MOST_LEAK_AT_EDGE = 0.5, 0.25
_REDUCIBLE = 1 - 1e-9

_EXPLOSIVE = (
    "This kernel has no ergodic density: it drives the distribution off the edge of the grid (see "
    "leak). The results are NaN. Use project() for a finite horizon."
)
_SPLIT = (
    "This kernel has no single ergodic density: some values never reach others, so the long run "
    "depends on the start. The results are NaN. Drop outliers, widen the bandwidths, or use "
    "project()."
)


def cell_widths(grid: Array) -> Array:
    """The trapezoid rule's weights."""
    return np.diff(np.r_[grid[0], (grid[1:] + grid[:-1]) / 2, grid[-1]])


def transition_matrix(density: Array, means: Array, grid: Array) -> tuple[Array, Array]:
    """With rows that sum to one, and the share of each row that was on the grid."""
    matrix = density * cell_widths(grid)
    kept = matrix.sum(axis=1)
    gone = np.flatnonzero(kept == 0)
    matrix[gone, np.abs(grid - means[gone, None]).argmin(axis=1)] = 1
    return matrix / matrix.sum(axis=1, keepdims=True), kept


def ergodic(density: Array, means: Array, grid: Array, warning: bool) -> tuple[Array, Array]:
    """The density, and the ``ERGODIC_FACTS``."""
    nothing = np.full(grid.size, np.nan)
    if np.isnan(density).any():
        return nothing, np.full(len(ERGODIC_FACTS), np.nan)
    matrix, kept = transition_matrix(density, means, grid)
    second, leak, problem = second_eigenvalue(matrix), np.nan, _SPLIT
    if second < _REDUCIBLE:
        shares = stationary(matrix)
        found, leak, problem = shares / cell_widths(grid), max(0.0, 1 - shares @ kept), _EXPLOSIVE
        if leak <= (_MOST_LEAK if 0 < found.argmax() < grid.size - 1 else _MOST_LEAK_AT_EDGE):
            mean, (low, high) = shares @ grid, quantiles(found, grid, [0.25, 0.75])
            cv = np.sqrt(shares @ (grid - mean) ** 2) / mean if mean > 0 else np.nan
            return found, np.array([half_life(second), second, leak, cv, high - low])
    if warning:
        warn(problem)
    return nothing, np.array([np.nan, second, leak, np.nan, np.nan])


def project(
    density: Array, means: Array, start: Array, grid: Array, steps: Array, warning: bool
) -> tuple[Array, Array]:
    """The density after each number of steps, and the share that its last step lost."""
    matrix, kept = transition_matrix(density, means, grid)
    shares = start * cell_widths(grid)
    shares = shares / (shares.sum() or np.nan)
    before = np.array([shares @ np.linalg.matrix_power(matrix, max(0, n - 1)) for n in steps])
    after, moved = np.where(steps[:, None] > 0, before @ matrix, before), steps > 0
    leak = np.maximum(0, 1 - before @ kept) * moved
    if warning and (leak > _MOST_LEAK).any():
        warn(
            "The projection drives most of the distribution off the edge of the grid (see leak), "
            "and piles it up there. Project fewer steps, or estimate on a wider grid."
        )
    return after / cell_widths(grid), leak


def rows_after(density: Array, means: Array, steps: float, grid: Array) -> Array:
    """The density after so many steps, from each point of the grid."""
    if np.isnan(steps):
        return np.full(density.shape, np.nan)
    return np.linalg.matrix_power(
        transition_matrix(density, means, grid)[0], int(steps)
    ) / cell_widths(grid)


def from_levels(levels: Array, rows: Array, grid: Array) -> tuple[Array, Array]:
    """Each level's density, between the rows on either side, and its quartiles and mode."""
    places = np.interp(levels, grid, np.arange(grid.size), left=np.nan, right=np.nan)
    lower = np.minimum(np.nan_to_num(places).astype(int), grid.size - 2)
    # Series broadcast along the leading axes of the rows.
    series = np.indices(rows.shape[:-2], sparse=True)
    share = (places - lower)[..., None]
    found = (1 - share) * rows[(*series, lower)] + share * rows[(*series, lower + 1)]
    modes = np.where(np.isnan(found[..., 0]), np.nan, grid[found.argmax(axis=-1)])
    return found, np.concatenate([quantiles(found, grid, [0.25, 0.75]), modes[..., None]], axis=-1)


def cumulative(density: Array, grid: Array) -> Array:
    """Along the last axis, from zero to one."""
    areas = np.cumsum((density[..., 1:] + density[..., :-1]) * np.diff(grid), axis=-1)
    with np.errstate(invalid="ignore"):
        return np.concatenate([0 * areas[..., :1], areas], axis=-1) / areas[..., -1:]


def quantiles(density: Array, grid: Array, shares: list[float]) -> Array:
    below = cumulative(density, grid)
    upper = np.clip(
        np.stack([(below < share).sum(axis=-1) for share in shares], -1), 1, grid.size - 1
    )
    low, high = (np.take_along_axis(below, place, -1) for place in (upper - 1, upper))
    return grid[upper - 1] + (shares - low) / (high - low) * np.diff(grid)[upper - 1]


def highest_density(
    density: Array, grid: Array, probabilities: Array
) -> tuple[Array, Array, Array]:
    """For each row: the density above which each share of its mass lies, its mode, its peaks."""
    order = np.argsort(-density, axis=1)
    ranked = np.take_along_axis(density, order, 1)
    mass = np.cumsum(ranked * cell_widths(grid)[order], axis=1)
    defined = mass[:, -1] > 0
    last = (mass < probabilities[:, None, None] * mass[:, -1:]).sum(axis=-1)
    thresholds = np.where(defined, ranked[np.arange(len(ranked)), last], np.nan)
    padded = np.pad(density, ((0, 0), (1, 1)), constant_values=np.inf)
    peaks = (density > padded[:, :-2]) & (density >= padded[:, 2:])
    return (
        thresholds,
        np.where(defined, grid[order[:, 0]], np.nan),
        peaks & (density >= thresholds.min(axis=0)[:, None]),
    )


def cramer_von_mises(
    first: Array, second: Array, n: float, m: float, grids: tuple[Array, Array]
) -> Array:
    """The two-sample statistic for samples of n and m, and its asymptotic p-value."""
    from scipy.special import gammaln, kve

    points = np.union1d(*grids)
    f, g = (
        np.interp(points, grid, cumulative(d, grid))
        for d, grid in zip((first, second), grids, strict=True)
    )
    if np.isnan(f + g).any():
        return np.full(2, np.nan)
    statistic = n * m / (n + m) * np.trapezoid((f - g) ** 2, (n * f + m * g) / (n + m))
    if not 0.003 < statistic < 8:  # the p-value is 1 or 0 to sixteen places
        return np.array([statistic, float(statistic < 1)])
    # Anderson and Darling's (1952) series for the limiting distribution.
    j = np.arange(30)
    q = (4 * j + 1) ** 2 / (16 * statistic)
    terms = np.exp(gammaln(j + 0.5) - gammaln(j + 1) - 2 * q) * np.sqrt(4 * j + 1) * kve(0.25, q)
    return np.array([statistic, np.clip(1 - terms.sum() / (np.pi**1.5 * statistic**0.5), 0, 1)])
