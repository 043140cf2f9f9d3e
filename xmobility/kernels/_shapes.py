"""Summaries of densities on a grid: highest-density regions, modes, and a test of two."""

import itertools

import numpy as np

from ..core._types import Array
from ..core.numeric._grid_density import cell_widths, cumulative

# A mode stands above its saddle by this share of its height, and by this many standard errors of
# the two heights. It holds this share of the distribution.
_LEAST_RISE, _LEAST_ERRORS, _LEAST_SHARE = 0.1, 0.9, 0.05


def highest_density(
    density: Array, grid: Array, probabilities: Array
) -> tuple[Array, Array, Array]:
    """The highest-density regions of each row, as three arrays.

    They are the density above which each probability of the row's mass lies, the row's mode, and a
    mask of its local peaks within the widest region.
    """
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
    from scipy.integrate import trapezoid
    from scipy.special import gammaln, kve

    points = np.union1d(*grids)
    f, g = (
        np.interp(points, grid, cumulative(d, grid))
        for d, grid in zip((first, second), grids, strict=True)
    )
    if np.isnan(f + g).any():
        return np.full(2, np.nan)
    statistic = n * m / (n + m) * trapezoid((f - g) ** 2, (n * f + m * g) / (n + m))
    if not 0.003 < statistic < 8:  # the p-value is 1 or 0 to sixteen places
        return np.array([statistic, float(statistic < 1)])
    # Anderson and Darling's (1952) series for the limiting distribution.
    j = np.arange(30)
    q = (4 * j + 1) ** 2 / (16 * statistic)
    terms = np.exp(gammaln(j + 0.5) - gammaln(j + 1) - 2 * q) * np.sqrt(4 * j + 1) * kve(0.25, q)
    return np.array([statistic, np.clip(1 - terms.sum() / (np.pi**1.5 * statistic**0.5), 0, 1)])


def find_modes(density: Array, grid: Array, noise: float = 0.0) -> tuple[Array, Array]:
    """The positions of the modes on the grid, and the share of the mass around each.

    ``noise`` is the sampling variance of the density over its height. There is always one mode.
    """
    from scipy.signal import find_peaks

    peaks, found = find_peaks(np.r_[0, density, 0], prominence=0)
    peaks, rises = peaks - 1, found["prominences"]
    heights = density[peaks]
    errors = np.sqrt(noise * (2 * heights - rises))
    peaks = peaks[rises >= np.maximum(_LEAST_RISE * heights, _LEAST_ERRORS * errors)]
    peaks = peaks[_shares_around(peaks, density, grid)[: peaks.size] >= _LEAST_SHARE]
    if not peaks.size:
        peaks = np.array([density.argmax()])
    return peaks, _shares_around(peaks, density, grid)


def _shares_around(peaks: Array, density: Array, grid: Array) -> Array:
    """The mass between the lowest points on either side of each peak."""
    saddles = [low + density[low:high].argmin() for low, high in itertools.pairwise(peaks)]
    return np.diff(cumulative(density, grid)[[0, *saddles, -1]])
