"""The default mean function: local lines through the changes, in windows that hold many regions.

A region's transitions are not independent evidence. So a window widens until it reaches enough
regions, and the bandwidth is the one that best predicts regions that are left out whole.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.inference._bootstrap import count_units
from ..pairs._atoms import Atoms, pooled_pairs
from ..pairs._domain import Domain

# Pairs are summed exactly at the nearest of so many nodes, and weighted as if they lay on it.
_NODES = 128
_TRIALS = 12
# Where nearly all of a window's weight is at one value, its slope gives way to none.
_RIDGE = 1e-9


class Nodes(NamedTuple):
    """The points at which local lines are fitted, and the arithmetic of those fits."""

    points: Array
    #: The least bandwidth at each point.
    floors: Array
    center: float
    scale: float
    #: The slope that is taken off before fitting: one to fit changes, zero to fit levels.
    base_slope: float

    @classmethod
    def of(cls, domain: Domain | None, base_slope: float) -> "Nodes | None":
        if domain is None or not domain.spread.deviations.all():
            return None
        points, spread = domain.points(_NODES), domain.spread
        return cls(
            points, domain.least_bandwidths(points), spread.mean[0], spread.scale(0), base_slope
        )

    def nearest(self, x: Array) -> Array:
        """The number of the node that is nearest to each value."""
        return np.searchsorted((self.points[1:] + self.points[:-1]) / 2, x)

    def weights(self, bandwidth: float) -> Array:
        """A matrix with the weight of each node (column) in the window of each node (row)."""
        widths = np.maximum(np.maximum(bandwidth, self.floors), np.gradient(self.points) / 2)
        return np.exp(-0.5 * ((self.points - self.points[:, None]) / widths[:, None]) ** 2)

    def sums(self, places: Array, size: int, x: Array, z: Array, weight: Array | float) -> Array:
        """The sums of 1, u, u^2, d and u * d at each of ``size`` places, as five rows.

        Here u is the offset of x from the center, and d is the change that is fitted.
        """
        u, change = x - self.center, z - self.base_slope * x
        terms = np.ones(x.size), u, u * u, change, u * change
        return np.array([np.bincount(places, weight * term, size) for term in terms])

    def lines(self, sums: Array, bandwidth: float, linear: bool) -> tuple[Array, Array]:
        """Each window's line, as its change at the center and its slope."""
        return self.solve(self.windows(sums, bandwidth), self.common_slope(sums, linear))

    def common_slope(self, sums: Array, linear: bool) -> float | None:
        """The one slope that all windows share in a local constant fit, or None if ``linear``.

        A fit of changes needs it: with no slope at all, it would flatten their pull to the center.
        """
        if linear:
            return None
        return self.base_slope * float(self.solve(sums.reshape(5, -1).sum(axis=1), None)[1])

    def windows(self, sums: Array, bandwidth: float) -> Array:
        """Smooth the ``sums`` over the nodes, which lie along the last axis."""
        return (sums.reshape(-1, _NODES) @ self.weights(bandwidth).T).reshape(sums.shape)

    def solve(self, windows: Array, common: float | None) -> tuple[Array, Array]:
        """The least-squares line of each window's sums, with any ``common`` slope imposed."""
        u, uu, change, joint = windows[1:] / np.maximum(windows[0], 1e-300)
        spread = np.maximum(uu - u * u, 0) + _RIDGE * self.scale**2
        slope = (joint - u * change) / spread if common is None else np.full(u.shape, common)
        return change - slope * u, slope


def unit_sums(
    block: Block, nodes: Nodes | None, responses: list[Array] | None = None
) -> Array | None:
    """A block's `Nodes.sums` for each region or group of regions, with dims (sum, unit, node)."""
    if nodes is None:
        return None
    x, y = pooled_pairs(block)
    n_units = count_units(block.samples[0].n_regions)
    units = np.concatenate([sample.positions() % n_units for sample in block.samples])
    size = n_units * _NODES
    z = y if responses is None else np.concatenate(responses)
    return nodes.sums(units * _NODES + nodes.nearest(x), size, x, z, 1.0).reshape(5, -1, _NODES)


def cross_validate(nodes: Nodes | None, units: Array, linear: bool) -> float | None:
    """The bandwidth with the least error for regions left out, up to an effectively global fit."""
    if nodes is None:
        return None
    units = units[:, units[0].any(axis=1)]
    seen, common = units[0] > 0, nodes.common_slope(units, linear)
    count, u, uu, change, joint = units[:, seen]

    def error(bandwidth: float) -> float:
        own = nodes.windows(units, bandwidth)
        others = own.sum(axis=1)[:, np.nonzero(seen)[1]] - own[:, seen]
        level, slope = nodes.solve(others, common)
        fits = level**2 * count + 2 * level * slope * u + slope**2 * uu
        return float(np.sum(fits - 2 * (level * change + slope * joint)))

    span = nodes.points[-1] - nodes.points[0]
    trials = np.r_[np.geomspace(0.03 * nodes.scale, 3 * nodes.scale, _TRIALS), 10 * span]
    errors = np.array([error(trial) for trial in trials])
    # Of errors that differ only by rounding, the smoothest fit's wins.
    return float(trials[np.flatnonzero(errors <= errors.min() + 1e-9 * abs(errors).max())[-1]])


class Drift(NamedTuple):
    """A mean function that is fitted at nodes. It is called with the values to evaluate it at."""

    nodes: Nodes
    sums: Array
    linear: bool
    bandwidth: float

    @classmethod
    def fit(cls, atoms: Atoms, nodes: Nodes, linear: bool, bandwidth: float) -> "Drift":
        sums = nodes.sums(nodes.nearest(atoms.x), _NODES, atoms.x, atoms.z, atoms.weight)
        return cls(nodes, sums, linear, bandwidth)

    def undersmoothed(self) -> "Drift":
        """The same with a narrower bandwidth, so that as a pilot it adds little bias."""
        return self._replace(bandwidth=self.bandwidth * self.size**-0.1)

    def is_widened(self, at: Array) -> Array:
        """Whether the window at each value is wider than the bandwidth, for lack of regions."""
        return np.interp(at, self.nodes.points, self.nodes.floors) > self.bandwidth

    @property
    def size(self) -> float:
        return float(self.sums[0].sum())

    def __call__(self, at: Array) -> Array:
        """The mean. Between nodes it blends their lines, and beyond them it follows the last."""
        nodes, at = self.nodes, np.asarray(at, np.float64)
        level, slope = (
            np.interp(at, nodes.points, part)
            for part in nodes.lines(self.sums, self.bandwidth, self.linear)
        )
        return nodes.base_slope * at + level + slope * (at - nodes.center)
