"""The pooled (initial, final) pairs as weighted points, which every estimator here works on.

A small sample is kept as it is. A large one is binned on a fine grid that is sheared along the
regression line. Each occupied cell becomes one atom at the centroid of its pairs, so means are
exact, a lone pair stays where it is, and memory does not grow with the panel.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.inference._bootstrap import region_units
from ...core.numeric._kde import normal_scale
from ...core.numeric._ranks import rank_values
from ...core.numeric._running_summary import Spread

MOST_EXACT = 50_000
# A cell is at most this share of the data's scale, and of a bandwidth.
_CELL_OF_SCALE, _CELL_OF_BANDWIDTH = 0.015, 1 / 3
_FARTHEST_CELL = 2**30


class Atoms(NamedTuple):
    """Weighted points that stand for the pairs, in ascending order of ``x``."""

    #: The initial and the final value.
    x: Array
    y: Array
    #: What the mean is fitted to: ``y``, or for SNP its whitened form.
    z: Array
    weight: Array
    #: The sum of squares of z within each atom, about the regression line.
    scatter: Array

    def reweighted(self, weight: Array) -> "Atoms":
        """The atoms with new weights, without those whose weight is zero."""
        return Atoms(*(field[weight > 0] for field in self._replace(weight=weight)))


class Binning(NamedTuple):
    """The cells in which pairs are merged: along x, and along the residual from a line.

    Widths of zero mean that pairs are not merged.
    """

    center: tuple[float, float]
    slope: float
    widths: tuple[float, float]

    def residual(self, x: Array, y: Array) -> Array:
        return y - self.center[1] - self.slope * (x - self.center[0])

    def keys(self, x: Array, y: Array) -> Array:
        """One integer for the cell of each pair."""
        offsets = x - self.center[0], self.residual(x, y)
        column, row = (
            np.clip(np.floor(offset / width), -_FARTHEST_CELL, _FARTHEST_CELL).astype(np.int64)
            for offset, width in zip(offsets, self.widths, strict=True)
        )
        return (column << 32) + row


class CellSums(NamedTuple):
    """The sums over the pairs in each occupied cell, for one block or several."""

    #: Each cell's key. None if pairs are not binned, and each is then a cell of its own.
    keys: Array | None
    #: Five rows: the count, and the sums of x, of y, of z's residual and of its square.
    sums: Array
    #: Two rows, if they are kept: each pair's key (where there are keys), and its bootstrap unit.
    members: Array


def choose_binning(spread: Spread, binned: bool, bandwidths: tuple[float, float]) -> Binning | None:
    """The cells for a sample of this spread, or None if there is nothing to regress.

    ``bandwidths`` are the user's along x and along y, or infinite where none was given.
    """
    if spread.size < 3 or not spread.deviations.all():
        return None
    (of_x, joint), (_, of_y) = spread.covariance
    about_line = np.sqrt(max(of_y - joint**2 / of_x, 1e-6 * of_y))
    scales = (spread.scale(0), min(about_line, spread.scale(1)))
    center, slope = (spread.mean[0], spread.mean[1]), joint / of_x
    if not binned:
        return Binning(center, slope, (0.0, 0.0))
    widths = []
    for scale, deviation, given in zip(scales, spread.deviations, bandwidths, strict=True):
        bandwidth = min(normal_scale(deviation, spread.size), given)
        widths.append(min(_CELL_OF_SCALE * scale, _CELL_OF_BANDWIDTH * bandwidth))
    return Binning(center, slope, (widths[0], widths[1]))


def pooled_pairs(block: Block) -> tuple[Array, Array]:
    """The initial and the final values of all the block's transitions."""
    x, y = (np.concatenate([s.columns[i] for s in block.samples], dtype=np.float64) for i in (0, 1))
    return x, y


def population_of_pairs(block: Block) -> Array:
    """The population of each of the `pooled_pairs`."""
    return np.concatenate([s.weights for s in block.samples if s.weights is not None])


def collect(
    block: Block, binning: Binning | None, keep_members: bool, responses: list[Array] | None = None
) -> CellSums | None:
    """Sum a block's pairs by cell. ``responses`` are SNP's whitened final values."""
    if binning is None:
        return None
    x, y = pooled_pairs(block)
    residual = binning.residual(x, y if responses is None else np.concatenate(responses))
    keys = binning.keys(x, y) if binning.widths[0] else None
    members = np.empty((2, 0), np.int64)
    if keep_members:
        units = np.concatenate([region_units(sample.present) for sample in block.samples])
        members = np.array([units if keys is None else keys, units])
    return _grouped(keys, [np.ones(x.size), x, y, residual, residual**2], members)


def merge(*parts: CellSums | None) -> CellSums | None:
    found = [part for part in parts if part is not None]
    if not found:
        return None
    keys = [part.keys for part in found if part.keys is not None]
    sums, members = np.hstack([p.sums for p in found]), np.hstack([p.members for p in found])
    return _grouped(np.concatenate(keys) if keys else None, list(sums), members)


def _grouped(keys: Array | None, rows: list[Array], members: Array) -> CellSums:
    """Add up the columns of ``rows`` that have the same key."""
    if keys is None or not keys.size:
        return CellSums(keys, np.array(rows), members)
    below, _, order = rank_values(keys)
    firsts = np.flatnonzero(np.bincount(below))
    sums = np.array([np.bincount(below, row)[firsts] for row in rows])
    return CellSums(keys[order[firsts]], sums, members)


def to_atoms(part: CellSums | None, binning: Binning) -> Atoms | None:
    """One atom at the centroid of each cell."""
    if part is None:
        return None
    weight, *sums, squares = part.sums[:, _order(part)]
    x, y, residual = (total / weight for total in sums)
    scatter = np.where(weight > 1, np.maximum(0, squares - weight * residual**2), 0)
    return Atoms(x, y, y - binning.residual(x, y) + residual, weight, scatter)


def memberships(part: CellSums | None) -> tuple[Array, Array] | None:
    """For each pair, the position of its atom and the number of its bootstrap unit.

    Units are numbered among those that have any pair.
    """
    if part is None:
        return None
    places = np.argsort(_order(part))
    if part.keys is not None:
        places = places[np.searchsorted(part.keys, part.members[0])]
    return places, (np.cumsum(np.bincount(part.members[1]) > 0) - 1)[part.members[1]]


def _order(part: CellSums) -> Array:
    """The cells' order by x and then y, so that no sum depends on the order of the data's rows."""
    x, y = (rank_values(row / part.sums[0]).below for row in part.sums[1:3])
    return rank_values((x.astype(np.int64) << 32) + y).order
