"""Gaussian kernel regression, local constant or local linear, and its cross-validation."""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.numeric._kde import REACH, gaussian_bell
from ...core.numeric._ranks import first_above
from ..pairs._atoms import Atoms
from ._drift import Drift, Nodes

# Where more points than this lie within one bandwidth, the fit is interpolated from this many
# Chebyshev nodes. It is so smooth at that scale that the error is near rounding.
_NODES = 11
# Cross-validation is exact up to this many atoms, and beyond runs on at most this many bins.
_MOST_VALIDATED = 1_000
# Where one point has nearly all the weight, the local slope gives way to the overall one.
_RIDGE = 1e-12


class Curve(NamedTuple):
    """A mean function that is fitted wherever it is evaluated. It is called with those values."""

    x: Array
    z: Array
    weight: Array
    #: The slope of one line through all the pairs. NaN asks for a local constant fit.
    slope: float
    bandwidth: float
    #: The fit to use where too few regions lie within the bandwidth.
    wide: Drift | None = None

    @classmethod
    def fit(
        cls, atoms: Atoms, linear: bool, bandwidth: float | None, nodes: Nodes | None = None
    ) -> "Curve":
        """Fit the atoms, with the bandwidth given or else cross-validated.

        With ``nodes``, outlying regions steer neither the bandwidth nor the fit around them.
        """
        x, z, weight = atoms.x, atoms.z, atoms.weight
        offsets = x - np.average(x, weights=weight)
        spread = np.sum(weight * offsets**2)
        slope = np.sum(weight * offsets * (z - z[0])) / spread if spread else 0.0
        slope = float(slope) if linear else np.nan
        bandwidth = bandwidth or _cross_validate(_bulk(atoms) if nodes else atoms, slope)
        wide = Drift.fit(atoms, nodes, linear, bandwidth) if nodes else None
        return cls(x, z, weight, slope, bandwidth, wide)

    def undersmoothed(self) -> "Curve":
        """The same with a narrower bandwidth, so that as a pilot it adds little bias."""
        wide = self.wide.undersmoothed() if self.wide else None
        return self._replace(bandwidth=self.bandwidth * self.weight.sum() ** -0.1, wide=wide)

    def __call__(self, at: Array) -> Array:
        points, places = np.unique(np.asarray(at, np.float64), return_inverse=True)
        fitted = _evaluate(self.x, self.z, self.weight, self.slope, self.bandwidth, points)
        if self.wide and (sparse := self.wide.is_widened(points)).any():
            fitted[sparse] = self.wide(points[sparse])
        return fitted[places]


def at_starts(curve: Curve | Drift, block: Block) -> list[Array]:
    """The fit at the initial values of each of the block's transitions.

    They are evaluated together, since a fit costs little more at many points than at a few.
    """
    starts = [sample.columns[0] for sample in block.samples]
    return np.split(curve(np.concatenate(starts)), np.cumsum([own.size for own in starts])[:-1])


def _bulk(atoms: Atoms) -> Atoms:
    """The atoms whose x is not far out, by Tukey's rule."""
    counts = np.cumsum(atoms.weight)
    low, high = np.interp([counts[-1] / 4, 3 * counts[-1] / 4], counts, atoms.x)
    inside = abs(atoms.x - (low + high) / 2) <= 3.5 * (high - low)
    return atoms.reweighted(np.where(inside, atoms.weight, 0)) if inside.sum() > 3 else atoms


@jit_helper
def _fit_at(
    x: Array,
    z: Array,
    weight: Array,
    slope: float,
    width: float,
    at: float,
    left_out: int,
    k: Array,
) -> tuple[float, float]:
    """The fit at one value, and the leverage of a pair that lies there.

    One pair of the atom number ``left_out`` does not count. ``k`` is room for the kernel weights.
    """
    near, gap = first_above(x, at), np.inf
    for j in range(max(0, near - 2), min(x.size, near + 2)):
        remaining = weight[j] - 1 if j == left_out else weight[j]
        if remaining > 0 and abs(x[j] - at) < gap:
            near, gap = j, abs(x[j] - at)
    # Weights are relative to the nearest point's, so a fit far from the data is still defined.
    reach = math.hypot(gap, REACH * width) * (1 + 1e-12)
    total = sum_x = sum_z = sum_xx = sum_xz = 0.0
    first = first_above(x, at - reach)
    stop = first_above(x, at + reach)
    sharpness = 1 / width**2
    origin_x, origin_z = x[near], z[near]
    for j in range(np.uint64(first), np.uint64(stop)):
        remaining = weight[j] - 1 if np.int64(j) == left_out else weight[j]
        k[j] = remaining * gaussian_bell(((x[j] - at) ** 2 - gap**2) * sharpness)
    # A loop of its own, so that the one above vectorizes.
    for j in range(np.uint64(first), np.uint64(stop)):
        u, v = x[j] - origin_x, z[j] - origin_z
        total, sum_x, sum_z = total + k[j], sum_x + k[j] * u, sum_z + k[j] * v
        sum_xx, sum_xz = sum_xx + k[j] * u * u, sum_xz + k[j] * u * v
    mean_x, mean_z = sum_x / total, sum_z / total
    if math.isnan(slope):
        return z[near] + mean_z, 1 / total
    ridge, offset = _RIDGE * min(width, x[-1] - x[0]) ** 2 + 1e-300, at - x[near] - mean_x
    spread = max(0.0, sum_xx / total - mean_x**2) + ridge
    local = (sum_xz / total - mean_x * mean_z + ridge * slope) / spread
    return z[near] + mean_z + local * offset, (1 + offset**2 / spread) / total


@jit
def _evaluate(
    x: Array, z: Array, weight: Array, slope: float, width: float, points: Array
) -> Array:
    """The fit at ascending points: exact, or interpolated where they are dense."""
    fitted, nodes, known = np.empty(points.size), np.empty(_NODES), np.empty(_NODES)
    first, none_left_out, scratch = 0, x.size, np.empty(x.size)
    while first < points.size:
        stop = first_above(points, points[first] + width)
        # Away from the data the fit turns sharply, from one isolated point's to the next one's.
        has_data = first_above(x, points[stop - 1]) - first_above(x, points[first]) >= _NODES
        if stop - first <= _NODES or not has_data:
            for i in range(first, stop):
                fitted[i] = _fit_at(x, z, weight, slope, width, points[i], none_left_out, scratch)[
                    0
                ]
        else:
            middle = (points[first] + points[stop - 1]) / 2
            half = (points[stop - 1] - points[first]) / 2
            for node in range(_NODES):
                nodes[node] = middle + half * math.cos(math.pi * node / (_NODES - 1))
                known[node] = _fit_at(
                    x, z, weight, slope, width, nodes[node], none_left_out, scratch
                )[0]
            for i in range(first, stop):
                fitted[i] = _barycentric(nodes, known, points[i])
        first = stop
    return fitted


@jit_inline
def _barycentric(nodes: Array, known: Array, at: float) -> float:
    """Interpolate between Chebyshev nodes, by the barycentric formula."""
    above = below = 0.0
    for node in range(_NODES):
        if at == nodes[node]:
            return known[node]
        sign = -1.0 if node % 2 else 1.0
        term = sign * (1 if 0 < node < _NODES - 1 else 0.5) / (at - nodes[node])
        above, below = above + term * known[node], below + term
    return above / below


def _cross_validate(atoms: Atoms, slope: float) -> float:
    """The bandwidth with the least leave-one-out error, up to an effectively global fit."""
    size, span = atoms.weight.sum(), atoms.x[-1] - atoms.x[0]
    low, high = np.interp([size / 4, 3 * size / 4], np.cumsum(atoms.weight), atoms.x)
    least = 0.04 * (high - low or span / 4) * size**-0.2
    if atoms.x.size > _MOST_VALIDATED:
        atoms, width = _merge_along_x(atoms, np.nan_to_num(slope), least / 2)
        least = max(least, width)
    # Grids, since the error has many local minima, and a choice among set values is unit-free.
    trials = np.r_[np.geomspace(least, span, 19), 10 * span]
    for _ in range(3):
        errors = _leave_one_out_errors(atoms.x, atoms.z, atoms.weight, atoms.scatter, slope, trials)
        # Of errors that differ only by rounding, the smoothest fit's wins.
        best = np.flatnonzero(errors <= errors.min() * (1 + 1e-9))[-1]
        chosen = trials[best]
        trials = np.geomspace(trials[max(0, best - 1)], trials[min(trials.size - 1, best + 1)], 7)
    return float(chosen)


def _merge_along_x(atoms: Atoms, slope: float, width: float) -> tuple[Atoms, float]:
    """The atoms merged in bins of x, and the bins' width, which is as small as time allows."""
    while True:
        bins = np.floor((atoms.x - atoms.x[0]) / width)
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        if firsts.size <= _MOST_VALIDATED / 2:
            break
        width *= 1.5
    weight = np.add.reduceat(atoms.weight, firsts)
    sizes = np.diff(firsts, append=bins.size)
    x, z = (np.add.reduceat(atoms.weight * field, firsts) / weight for field in (atoms.x, atoms.z))
    off_line = atoms.z - np.repeat(z, sizes) - slope * (atoms.x - np.repeat(x, sizes))
    scatter = np.add.reduceat(atoms.scatter + atoms.weight * off_line**2, firsts)
    return Atoms(x, z, z, weight, scatter), width


@jit
def _leave_one_out_errors(
    x: Array, z: Array, weight: Array, scatter: Array, slope: float, trials: Array
) -> Array:
    """The sum of squared leave-one-out errors at each trial bandwidth."""
    errors, scratch = np.zeros(trials.size), np.empty(x.size)
    for trial in range(trials.size):
        for i in range(x.size):
            fit, leverage = _fit_at(x, z, weight, slope, trials[trial], x[i], i, scratch)
            errors[trial] += weight[i] * (z[i] - fit) ** 2
            if weight[i] > 1:
                # Leaving a pair out also moves the mean of the rest of its atom.
                errors[trial] += scatter[i] * (1 + leverage) ** 2
    return errors
