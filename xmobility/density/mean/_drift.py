"""The default mean function: local lines through the changes, in windows that hold many regions.

A region's transitions are not independent evidence. So a window widens until it reaches enough
regions, and the bandwidth is the one that best predicts regions that are left out whole.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.inference._bootstrap import count_units
from ..pairs._atoms import Atoms
from ..pairs._survey import Domain

# Pairs are summed exactly at the nearest of so many nodes, and weighted as if they lay on it.
_NODES = 128
_TRIALS = 12
# Where nearly all of a window's weight is at one value, its slope gives way to none.
_RIDGE = 1e-9


class Nodes(NamedTuple):
    points: Array
    #: The least bandwidth at each.
    floors: Array
    center: float
    scale: float
    #: The slope that is taken off before fitting: one to fit changes, zero to fit levels.
    stay: float

    @classmethod
    def of(cls, domain: Domain | None, stay: float) -> "Nodes | None":
        if domain is None or not domain.spread.deviations.all():
            return None
        points, spread = domain.points(_NODES), domain.spread
        return cls(points, domain.floors(points), spread.mean[0], spread.scale(0), stay)

    def nearest(self, x: Array) -> Array:
        return np.searchsorted((self.points[1:] + self.points[:-1]) / 2, x)

    def weights(self, bandwidth: float) -> Array:
        """Of each node, along the columns, in the window of each row."""
        widths = np.maximum(np.maximum(bandwidth, self.floors), np.gradient(self.points) / 2)
        return np.exp(-0.5 * ((self.points - self.points[:, None]) / widths[:, None]) ** 2)

    def sums(self, places: Array, size: int, x: Array, z: Array, weight: Array | float) -> Array:
        """Of 1, u, u^2, d and ud, for the offset u from the center and the change d."""
        u, change = x - self.center, z - self.stay * x
        terms = np.ones(x.size), u, u * u, change, u * change
        return np.array([np.bincount(places, weight * term, size) for term in terms])

    def lines(self, sums: Array, bandwidth: float, linear: bool) -> tuple[Array, Array]:
        """The change at the center and its slope, in each window. Nodes lie along the last axis."""
        return self.solve(self.windows(sums, bandwidth), self.common_slope(sums, linear))

    def common_slope(self, sums: Array, linear: bool) -> float | None:
        """None for local slopes. Without any slope, a fit of changes would flatten their pull."""
        if linear:
            return None
        return self.stay * float(self.solve(sums.reshape(5, -1).sum(axis=1), None)[1])

    def windows(self, sums: Array, bandwidth: float) -> Array:
        return (sums.reshape(-1, _NODES) @ self.weights(bandwidth).T).reshape(sums.shape)

    def solve(self, windows: Array, common: float | None) -> tuple[Array, Array]:
        u, uu, change, joint = windows[1:] / np.maximum(windows[0], 1e-300)
        spread = np.maximum(uu - u * u, 0) + _RIDGE * self.scale**2
        slope = (joint - u * change) / spread if common is None else np.full(u.shape, common)
        return change - slope * u, slope


def unit_sums(
    block: Block, nodes: Nodes | None, responses: list[Array] | None = None
) -> Array | None:
    """``Nodes.sums`` for each unit of regions."""
    if nodes is None:
        return None
    x, y = (np.concatenate([s.columns[i] for s in block.samples], dtype=np.float64) for i in (0, 1))
    n_units = count_units(block.samples[0].n_regions)
    units = np.concatenate([sample.positions() % n_units for sample in block.samples])
    size = n_units * _NODES
    z = y if responses is None else np.concatenate(responses)
    return nodes.sums(units * _NODES + nodes.nearest(x), size, x, z, 1.0).reshape(5, -1, _NODES)


def cross_validate(nodes: Nodes, units: Array, linear: bool) -> float:
    """The bandwidth with the least error for regions left out, up to an effectively global fit."""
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
    """A fitted mean function, as ``Curve`` is."""

    nodes: Nodes
    sums: Array
    linear: bool
    bandwidth: float

    @classmethod
    def fit(cls, atoms: Atoms, nodes: Nodes, linear: bool, bandwidth: float) -> "Drift":
        sums = nodes.sums(nodes.nearest(atoms.x), _NODES, atoms.x, atoms.z, atoms.weight)
        return cls(nodes, sums, linear, bandwidth)

    def undersmoothed(self) -> "Drift":
        """So that a pilot's bias is of a smaller order than the final fit's."""
        return self._replace(bandwidth=self.bandwidth * self.size**-0.1)

    def is_widened(self, at: Array) -> Array:
        return np.interp(at, self.nodes.points, self.nodes.floors) > self.bandwidth

    @property
    def size(self) -> float:
        return float(self.sums[0].sum())

    def __call__(self, at: Array) -> Array:
        """Between nodes it blends their lines, and beyond them it follows the last."""
        nodes, at = self.nodes, np.asarray(at, np.float64)
        level, slope = (
            np.interp(at, nodes.points, part)
            for part in nodes.lines(self.sums, self.bandwidth, self.linear)
        )
        return nodes.stay * at + level + slope * (at - nodes.center)
