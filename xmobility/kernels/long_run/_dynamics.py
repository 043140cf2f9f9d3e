"""What a kernel on a grid implies: its chain, its projections and its ergodic density."""

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.numeric._chains import half_life, second_eigenvalue, stationary
from ...core.numeric._grid_density import cell_widths, quantiles
from .._shapes import find_modes

ERGODIC_FACTS = ("half_life", "second_eigenvalue", "leak", "cv", "iqr", "mean_value", "n_modes")
# A kernel that loses this share at each step is held on the grid only by its edge. The smaller
# share is enough if the density also peaks at the edge. A healthy kernel loses about a tenth.
_MOST_LEAK, _MOST_LEAK_AT_EDGE = 0.5, 0.25
# With a second eigenvalue this close to one, some values never reach others.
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


def transition_matrix(density: Array, means: Array, grid: Array) -> tuple[Array, Array]:
    """The kernel as a Markov chain on its grid, and the share of each row that lay on the grid."""
    matrix = density * cell_widths(grid)
    kept = matrix.sum(axis=1)
    # A row that lies wholly off the grid goes to the point that is nearest to its mean.
    gone = np.flatnonzero(kept == 0)
    matrix[gone, np.abs(grid - means[gone, None]).argmin(axis=1)] = 1
    return matrix / matrix.sum(axis=1, keepdims=True), kept


def ergodic(density: Array, means: Array, grid: Array, warning: bool) -> tuple[Array, Array]:
    """The ergodic density and its ``ERGODIC_FACTS``. If there is none, ``warning`` says why."""
    if np.isnan(density).any():
        return _no_density(grid)
    matrix, kept = transition_matrix(density, means, grid)
    second = second_eigenvalue(matrix)
    if not second < _REDUCIBLE:
        if warning:
            warn(_SPLIT)
        return _no_density(grid, second)
    shares = stationary(matrix)
    found = shares / cell_widths(grid)
    leak = max(0.0, 1 - float(shares @ kept))
    peaks_at_edge = found.argmax() in (0, grid.size - 1)
    if leak > (_MOST_LEAK_AT_EDGE if peaks_at_edge else _MOST_LEAK):
        if warning:
            warn(_EXPLOSIVE)
        return _no_density(grid, second, leak)
    mean = shares @ grid
    low, high = quantiles(found, grid, [0.25, 0.75])
    cv = np.sqrt(shares @ (grid - mean) ** 2) / mean if mean > 0 else np.nan
    n_modes = find_modes(found, grid)[0].size
    facts = [half_life(second), second, leak, cv, high - low, mean, n_modes]
    return found, np.array(facts)


def _no_density(grid: Array, second: float = np.nan, leak: float = np.nan) -> tuple[Array, Array]:
    """What `ergodic` returns if there is no ergodic density: NaN, but for the reasons why."""
    known = {"second_eigenvalue": second, "leak": leak}
    return np.full(grid.size, np.nan), np.array([known.get(name, np.nan) for name in ERGODIC_FACTS])


def project(
    density: Array, means: Array, start: Array, grid: Array, steps: Array, warning: bool
) -> tuple[Array, Array]:
    """The density after each number of steps, and the share that its last step lost."""
    matrix, kept = transition_matrix(density, means, grid)
    shares = start * cell_widths(grid)
    shares = shares / (shares.sum() or np.nan)
    before = np.array([shares @ np.linalg.matrix_power(matrix, max(0, n - 1)) for n in steps])
    after = np.where(steps[:, None] > 0, before @ matrix, before)
    leak = np.maximum(0, 1 - before @ kept)
    leak[(steps == 0) & ~np.isnan(leak)] = 0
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
    matrix, _ = transition_matrix(density, means, grid)
    return np.linalg.matrix_power(matrix, int(steps)) / cell_widths(grid)


def from_levels(levels: Array, rows: Array, grid: Array) -> tuple[Array, Array]:
    """The density from each level, and its quartiles and mode along a last axis.

    A level's density is interpolated between the ``rows`` on either side. Off the grid it is NaN.
    """
    places = np.interp(levels, grid, np.arange(grid.size), left=np.nan, right=np.nan)
    lower = np.minimum(np.nan_to_num(places).astype(int), grid.size - 2)
    # Series broadcast along the leading axes of the rows.
    series = np.indices(rows.shape[:-2], sparse=True)
    share = (places - lower)[..., None]
    found = (1 - share) * rows[(*series, lower)] + share * rows[(*series, lower + 1)]
    modes = np.where(np.isnan(found[..., 0]), np.nan, grid[found.argmax(axis=-1)])
    return found, np.concatenate([quantiles(found, grid, [0.25, 0.75]), modes[..., None]], axis=-1)
