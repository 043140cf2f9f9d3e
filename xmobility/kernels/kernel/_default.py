"""The default stochastic kernel, made so that its long run is right.

Each row is the fitted mean plus the residuals of its window. They are smoothed by their own
spread, not by that of the levels, and shrunk so that smoothing adds no variance: a persistent
process adds any excess up over many steps.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._chains import stationary
from ...core.numeric._grid_density import cell_widths
from ...core.numeric._jit import jit
from ...core.numeric._kde import REACH, add_gaussian, normal_scale
from ...core.numeric._ranks import first_above
from ..mean._drift import Drift
from ..pairs._atoms import Atoms
from ..pairs._bounds import Bounds
from ..pairs._domain import Domain
from ._bandwidths import RESOLVED, Widths, default_marginal_bandwidths, median_step

# Residuals are tabulated at this many values.
_RESIDUAL_NODES = 97
# The common shift is at most this many standard deviations of the residuals.
_MOST_SHIFT = 0.5
# The size of the grid on which that shift is found.
_LONG_RUN_POINTS = 200
# A long-run mean whose logarithm is within this of zero counts as one.
_CLOSE_ENOUGH = 1e-4
# A tilt changes a row by at most this factor, as a logarithm, from one point to the next.
_STEEPEST_TILT, _BISECTIONS = 3.0, 25


class Residuals(NamedTuple):
    """The distribution of the residuals at each of the mean's nodes."""

    #: The values at which they are tabulated. Each residual is shared between the nearest two.
    values: Array
    #: For each node, the weight at each of those values.
    masses: Array
    #: For each node, the exact sums of 1, of the residuals and of their squares.
    moments: Array
    #: The standard deviation of all residuals.
    deviation: float

    @classmethod
    def of(cls, atoms: Atoms, drift: Drift) -> "Residuals":
        errors, weight = atoms.y - drift(atoms.x), atoms.weight
        places, size = drift.nodes.nearest(atoms.x), drift.nodes.points.size
        moments = np.array([np.bincount(places, weight * errors**k, size) for k in range(3)])
        deviation = max(np.sqrt(moments[2].sum() / weight.sum()), 1e-9 * drift.nodes.scale)
        # Finest near zero, where a persistent region's moves are, and out to the largest.
        width = max(np.average(abs(errors), weights=weight), 1e-3 * deviation) / 2
        end = np.arcsinh(max(abs(errors).max(), deviation) / width)
        values = width * np.sinh(np.linspace(-end, end, _RESIDUAL_NODES))
        spot = np.interp(errors, values, np.arange(_RESIDUAL_NODES))
        lower = np.minimum(spot.astype(int), _RESIDUAL_NODES - 2)
        cells, share = places * _RESIDUAL_NODES + lower, spot - lower
        masses = np.bincount(cells, weight * (1 - share), size * _RESIDUAL_NODES)
        masses += np.bincount(cells + 1, weight * share, masses.size)
        return cls(values, masses.reshape(size, -1), moments.T, float(deviation))


class Rows(NamedTuple):
    """Each row of the kernel as a mixture of Gaussians, on the scale that is smoothed."""

    points: Array
    #: For each row, the centers of its Gaussians, and their masses.
    centers: Array
    masses: Array
    #: For each row, the width of its Gaussians, and the variance that it should have in all.
    widths: Array
    variances: Array
    #: The least value there can be: zero for data with zeros and none below, or else -inf.
    floor: float
    #: Those that the user gave.
    bounds: Bounds

    @property
    def ends(self) -> Bounds:
        """Where rows are reflected."""
        return Bounds(max(self.floor, self.bounds.low), self.bounds.high)

    def density(self, shift: float) -> Array:
        """The rows' densities at the points, with ``shift`` added to every move."""
        floors, centers = RESOLVED * np.gradient(self.points), self._centers(shift)
        narrow = self.variances <= floors**2
        masses = np.where(narrow[:, None], 0, self.masses)
        density = np.zeros((self.points.size, self.points.size))
        _sum_gaussians(density, self.points, floors, centers, masses, self.widths, *self.ends)
        density *= self.ends.contain(self.points)
        rows = np.flatnonzero(narrow)
        means = np.sum(self.masses[rows] * centers[rows], axis=1)
        density[rows] = _on_three_points(self.points, means, self.variances[rows])
        if not self.bounds.finite:
            return density
        # A point on a bound has half a cell, which holds all of that point's mass.
        on_bound = np.isclose(self.points[:, None], self.bounds.finite, 1e-12, 0).any(axis=1)
        density[rows] *= self.bounds.contain(self.points) * np.where(on_bound, 2, 1)
        return _tilted(density, self.points, -self._pushed_by_bounds(shift))

    def _pushed_by_bounds(self, shift: float) -> Array:
        """How far reflection moves each row's mean. A long run would add that up at every step."""
        from scipy.special import ndtr

        widths = np.sqrt(np.clip(self.variances, 1e-24 * self.widths**2, self.widths**2))[:, None]
        pushed = np.zeros(self.points.size)
        for outward, end in zip((-1, 1), self.bounds, strict=True):
            if np.isfinite(end):
                z = outward * (self.centers + shift - end) / widths
                overshoot = widths * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
                pushed -= 2 * outward * np.sum(self.masses * overshoot, axis=1)
        return pushed

    def means(self, shift: float, logs: bool) -> Array:
        """The rows' means in the data's units, with ``shift`` added to every move."""
        spread = np.minimum(self.widths**2, self.variances)[:, None]
        centers = self.centers + shift if self.bounds.finite else self._centers(shift)
        values = np.exp(centers + spread / 2) if logs else centers
        limits = np.exp(self.ends) if logs else self.ends
        return np.clip(np.sum(self.masses * values, axis=1), *limits)

    def _centers(self, shift: float) -> Array:
        """Those beyond a given bound are reflected, since piling them on it would make a mode."""
        (low, high), centers = self.bounds, self.centers + shift
        centers = np.where(centers < low, 2 * low - centers, centers)
        return np.clip(np.where(centers > high, 2 * high - centers, centers), *self.ends)


def _tilted(density: Array, points: Array, changes: Array) -> Array:
    """The rows, each times the exponential that changes its mean by so much and keeps its mass."""
    from scipy.special import softmax

    cells, steps = cell_widths(points), np.gradient(points)
    rows = np.flatnonzero((abs(changes) > 1e-6 * steps) & density.any(axis=1))
    masses = density[rows] * cells
    totals = masses.sum(axis=1)
    targets = masses @ points / totals + changes[rows]
    with np.errstate(divide="ignore"):
        logs = np.log(masses)
    high = _STEEPEST_TILT / steps[rows]
    low = -high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        shares = softmax(logs + middle[:, None] * points, axis=1)
        is_short = shares @ points < targets
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    density[rows] = totals[:, None] * shares / cells
    return density


def _on_three_points(points: Array, means: Array, variances: Array) -> Array:
    """Densities of these means and variances, each on the three points nearest to its mean.

    This is for rows that are too narrow for a Gaussian on the grid.
    """
    padded = np.r_[2 * points[0] - points[1], points, 2 * points[-1] - points[-2]]
    near = 1 + np.searchsorted((points[1:] + points[:-1]) / 2, means)
    down, up = padded[near] - padded[near - 1], padded[near + 1] - padded[near]
    offset = np.clip(means - padded[near], -down, up)
    square = np.clip(variances + offset**2, np.maximum(offset * up, -offset * down), down * up)
    lower, upper = (square - offset * up) / down, (square + offset * down) / up
    masses = np.zeros((means.size, padded.size))
    for step, mass in ((-1, lower), (0, down + up - lower - upper), (1, upper)):
        masses[np.arange(means.size), near + step] = mass / (down + up)
    return masses[:, 1:-1] / np.gradient(points)


@jit
def _sum_gaussians(
    density: Array,
    points: Array,
    floors: Array,
    centers: Array,
    masses: Array,
    widths: Array,
    low: float,
    high: float,
) -> None:
    """Add to ``density`` the rows' mixtures at the points, reflected at ``low`` and at ``high``.

    No Gaussian is narrower than the ``floors``, which are what the grid resolves at each point.
    """
    for row in range(points.size):
        for i in range(masses.shape[1]):
            if masses[row, i] > 1e-14:
                center = centers[row, i]
                above = min(max(first_above(points, center), 1), points.size - 1)
                share = (center - points[above - 1]) / (points[above] - points[above - 1])
                share = min(max(share, 0.0), 1.0)
                floor = (1 - share) * floors[above - 1] + share * floors[above]
                width = max(widths[row], floor)
                for image in (center, 2 * low - center, 2 * high - center):
                    if abs(image - center) < 2 * REACH * width:
                        add_gaussian(density[row], points, 0.0, image, width, masses[row, i])


class Windows(NamedTuple):
    """How each row of a grid pools the nodes' residuals. The bootstrap leaves this as it is."""

    points: Array
    #: For each row, the bandwidth along the initial value, and the weight of each of the nodes.
    widths: Array
    weights: Array
    floor: float
    bounds: Bounds

    @classmethod
    def of(cls, domain: Domain, drift: Drift, points: Array) -> "Windows":
        base = normal_scale(domain.spread.scale(0), domain.n_regions)
        nodes = drift.nodes.points
        # Beyond the nodes, a row has the residuals of the last.
        at = np.clip(points, nodes[0], nodes[-1])
        widths = np.hypot(base, np.interp(at, nodes, drift.nodes.floors))
        weights = np.exp(-0.5 * ((nodes - at[:, None]) / widths[:, None]) ** 2)
        floor = 0.0 if not domain.logs and domain.lowest[0] == 0 else -np.inf
        return cls(points, widths, weights, floor, domain.bounds)

    def rows(self, drift: Drift, residuals: Residuals) -> Rows:
        """Each row's mixture: the mean there, plus its window's residuals, shrunk and smoothed."""
        weights = self.weights + 1e-200
        total, first, second = (weights @ residuals.moments).T
        masses, mean = weights @ residuals.masses / total[:, None], first / total
        variance = np.maximum(second / total - mean**2, 0)
        offsets = residuals.values - mean[:, None]
        widths = normal_scale(np.sqrt(variance), drift.size)
        widths = np.maximum(widths, RESOLVED * np.gradient(self.points))
        held = np.maximum(np.sum(masses * offsets**2, axis=1), 1e-300)
        shrink = np.sqrt(np.maximum(variance - widths**2, 0) / held)
        centers = drift(self.points)[:, None] + shrink[:, None] * offsets
        return Rows(self.points, centers, masses, widths, variance, self.floor, self.bounds)


class DefaultKernel(NamedTuple):
    """The fitted default estimator, on the scale that is smoothed."""

    atoms: Atoms
    drift: Drift
    residuals: Residuals
    windows: Windows
    #: For relative values, the series' own default grid. The shift is found there, so that it does
    #: not depend on the grid that is asked for.
    long_run: Windows | None
    domain: Domain

    @classmethod
    def of(
        cls, atoms: Atoms, drift: Drift, domain: Domain, relative: bool, points: Array
    ) -> "DefaultKernel":
        long_run = Windows.of(domain, drift, domain.points(_LONG_RUN_POINTS)) if relative else None
        windows = Windows.of(domain, drift, points)
        return cls(atoms, drift, Residuals.of(atoms, drift), windows, long_run, domain)

    @property
    def points(self) -> Array:
        return self.windows.points

    def estimate(self) -> tuple[Array, Array, float]:
        """The density, the mean of each of its rows in the data's units, and the common shift."""
        shift, logs = 0.0, self.domain.logs
        if self.long_run:
            rows = self.long_run.rows(self.drift, self.residuals)
            shift = _common_shift(rows, logs, self.residuals.deviation)
        rows = self.windows.rows(self.drift, self.residuals)
        return rows.density(shift), rows.means(shift, logs), shift

    def reweighted(self, weight: Array) -> "DefaultKernel":
        """The kernel fitted again with new weights on the atoms, and the same bandwidths."""
        atoms, old = self.atoms.reweighted(weight), self.drift
        drift = Drift.fit(atoms, old.nodes, old.linear, old.bandwidth)
        return self._replace(atoms=atoms, drift=drift, residuals=Residuals.of(atoms, drift))

    @property
    def widths(self) -> Widths:
        spread, deviation = self.domain.spread, self.residuals.deviation
        least = RESOLVED * median_step(self.domain, self.points)
        final = max(normal_scale(deviation, spread.size), least)
        marginal = default_marginal_bandwidths(self.domain, self.points)
        return Widths(self.windows.widths, final, self.drift.bandwidth, marginal, 4 * deviation)


def _common_shift(rows: Rows, logs: bool, deviation: float) -> float:
    """What to add to every move for a long-run mean of one, which relative values must have.

    Dividing by each period's mean does the same to the real moves, by an amount that depends on
    the distribution at the time. The sample shows it only for the distributions that it holds.
    """
    from scipy.optimize import brentq

    grid = np.exp(rows.points) if logs else rows.points
    cells = cell_widths(grid) / (grid if logs else 1)

    def excess(shift: float) -> float:
        """The logarithm of the long-run mean, for a shift in standard deviations."""
        matrix = rows.density(shift * deviation) * cells + 1e-13 / grid.size
        shares = stationary(matrix / matrix.sum(axis=1, keepdims=True))
        return float(np.log(max(float(shares @ grid), 1e-9)))

    known = {0.0: excess(0.0)}

    def remaining(shift: float) -> float:
        value = known[shift] if shift in known else excess(shift)
        return value if abs(value) > _CLOSE_ENOUGH else 0.0

    # Look for a change of sign in ever longer steps, since most shifts are tiny.
    direction, near = -np.sign(known[0.0]), 0.0
    for far in direction * _MOST_SHIFT * np.array([0.02, 0.2, 1]):
        known[far] = excess(far)
        if known[far] * direction >= 0:
            return deviation * brentq(remaining, near, far, xtol=1e-9, disp=False)
        near = far
    return deviation * near
