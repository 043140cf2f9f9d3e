"""Follows the field to where it rests, and merges the resting points that no drift holds apart.

Places and moves are complex numbers, with the level as the real part and the spatial lag as the
imaginary one. Both run from 0 to 1 across the lattice, however its points are spaced.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.inference._random import Draws, random_signs

# A path takes strides of these lengths along the arrows. They shrink, so that it can settle.
_STRIDES = np.linspace(0.03, 0.003, 100)
# Paths that end in the same square of this side share a resting point.
_SAME_PLACE = 0.04
# Drift holds a resting point if it is this many standard errors strong: on the way to another, or
# at the levels between them. The way is picked from the data, so it takes more.
_HOLDS_ON_THE_WAY, _HOLDS_BY_LEVEL = 3.0, 2.0
# The drift between two resting points is read at these shares of the way.
_ALONG = (np.arange(24) + 0.5) / 24
# A region beyond the tested part of the field starts from its nearest point, up to this far away.
_REACH = 0.25
# In a replicate, a region still comes to its state if it rests within so many standard deviations
# of that state's level.
_NEAR = 0.75
_REPLICATES, _MOST_PATHS = 100, 128


class Plane(NamedTuple):
    """One series' field, in the coordinates of this module."""

    #: The mean move on (wy, y), and zero where it is not ``tested``.
    moves: Array
    tested: Array
    #: Independent parts of the moves' error, along a first axis.
    errors: Array
    #: Each point's share of the support at its level.
    weights: Array
    #: The standard deviation of the start points' levels.
    deviation: float

    @classmethod
    def of(
        cls, axes: tuple[Array, Array], moves: Array, errors: Array, support: Array, tested: Array
    ) -> "Plane":
        """``moves`` has dy and dwy along its first axis, and ``errors`` along its second."""
        across, up = (np.gradient(axis) * (axis.size - 1) for axis in axes)

        def converted(pairs: Array) -> Array:
            both = pairs[..., 0, :, :] / across + 1j * pairs[..., 1, :, :] / up[:, None]
            return np.where(tested, np.nan_to_num(both), 0)

        counts = np.nan_to_num(support).sum(axis=0) * across
        levels = np.linspace(0, 1, counts.size)
        variance = np.cov(levels, aweights=counts, ddof=0) if counts.any() else 0.0
        weights = np.where(tested, np.nan_to_num(support), 0)
        weights = weights / np.maximum(1, weights.sum(axis=0))
        return cls(converted(moves), tested, converted(errors), weights, float(np.sqrt(variance)))

    def by_level(self, fields: Array) -> Array:
        """Fields in which each point has the mean move in level of all points at its level."""
        means = (fields.real * self.weights).sum(axis=1, keepdims=True)
        return np.broadcast_to(means, fields.shape)

    def nearest(self, places: Array) -> tuple[Array, Array]:
        """The row and the column of the lattice point that is nearest to each place."""
        rows, columns = self.tested.shape
        return (
            np.rint(np.clip(places.imag, 0, 1) * (rows - 1)).astype(np.intp),
            np.rint(np.clip(places.real, 0, 1) * (columns - 1)).astype(np.intp),
        )

    def place(self, rows: Array, columns: Array) -> Array:
        return columns / (self.tested.shape[1] - 1) + 1j * rows / (self.tested.shape[0] - 1)

    def covers(self, places: Array) -> Array:
        inside = np.maximum(abs(places.real - 0.5), abs(places.imag - 0.5)) <= 0.5
        return inside & self.tested[self.nearest(places)]


class States(NamedTuple):
    """The steady states of one series, from the lowest level to the highest."""

    places: Array
    stability: Array
    #: For each lattice point, the number of the state that its regions lead to, or -1.
    basins: Array


def _interpolate(fields: Array, places: Array) -> Array:
    """Each of the ``fields`` at its own row of ``places``, or all of them at a single row."""
    n_fields, rows, columns = fields.shape
    across, up = places.real * (columns - 1), places.imag * (rows - 1)
    column = np.minimum(across.astype(np.intp), columns - 2)
    row = np.minimum(up.astype(np.intp), rows - 2)
    across, up = across - column, up - row
    flat, corner = fields.ravel(), (np.arange(n_fields)[:, None] * rows + row) * columns + column
    below = flat[corner] * (1 - across) + flat[corner + 1] * across
    above = flat[corner + columns] * (1 - across) + flat[corner + columns + 1] * across
    return below * (1 - up) + above * up


def _follow(plane: Plane, fields: Array, starts: Array) -> tuple[Array, Array]:
    """Where each path ends in each field, and whether it rests there or would leave the data.

    At the edge of the data a path slides along, since little holds the spatial lag in place. It
    counts as leaving only if its level can go no further, and regions at that level go its way.
    """
    places = np.tile(starts, (len(fields), 1))
    for stride in _STRIDES:
        moves = _interpolate(fields, places)
        moves *= stride / np.maximum(abs(moves), 1e-300)
        is_free = plane.covers(places + moves.real)
        places = places + is_free * moves.real
        places = places + plane.covers(places + 1j * moves.imag) * 1j * moves.imag
    turns_back = moves.real * _interpolate(plane.by_level(fields), places) < 0
    return places, is_free | turns_back


def _climbs(plane: Plane, start: complex, ends: Array) -> tuple[Array, Array]:
    """The drift back toward ``start``, summed along the straight way to each of the ``ends``.

    It is summed twice: as it is on the way itself, and as it is at those levels whatever the lag,
    which rests on more data. Returns both sums by end and share of the way, and their errors'
    parts along a further first axis.
    """
    ways = (ends - start)[:, None]
    places = (start + ways * _ALONG).reshape(1, -1)
    fields = np.concatenate([plane.moves[None], plane.errors])
    moves = _interpolate(fields, places).reshape(len(fields), ends.size, _ALONG.size)
    pooled = _interpolate(plane.by_level(fields), places)
    forward = (moves * ways.conj()).real, pooled.reshape(moves.shape) * ways.real
    climbs = -np.concatenate(np.cumsum(forward, axis=-1), axis=-1)
    return climbs[0], climbs[1:]


def _holds(climbs: Array, parts: Array) -> Array:
    """Whether each end's `_climbs` are significant anywhere."""
    errors = np.sqrt(np.square(parts).sum(axis=0))
    needed = np.repeat([_HOLDS_ON_THE_WAY, _HOLDS_BY_LEVEL], _ALONG.size)
    return (climbs > needed * errors).any(axis=-1)


def _merge(plane: Plane, places: Array, sizes: Array) -> Array:
    """For each resting point, the one that stands for its group.

    Two stay apart if significant drift holds each against the other. The closest go first.
    """
    holds = np.array([_holds(*_climbs(plane, place, places)) for place in places])
    distances = np.where(holds & holds.T, np.inf, abs(places[:, None] - places))
    np.fill_diagonal(distances, np.inf)
    leaders, sizes = np.arange(places.size), sizes.copy()
    while np.isfinite(distances.min()):
        pair = np.unravel_index(distances.argmin(), distances.shape)
        first, second = map(int, pair)
        if (holds[first, second], sizes[first]) >= (holds[second, first], sizes[second]):
            kept, merged = first, second
        else:
            kept, merged = second, first
        leaders[leaders == merged] = kept
        sizes[kept] += sizes[merged]
        distances[merged, :] = distances[:, merged] = np.inf
    return leaders


def starting_points(plane: Plane, places: Array) -> Array:
    """For each place, the flat number of the tested lattice point to start from, or -1."""
    from scipy.ndimage import distance_transform_edt

    known = np.isfinite(places)
    if not plane.tested.any():
        return np.full(places.shape, -1)
    places = np.where(known, places, 0)
    spacing = 1 / (np.array(plane.tested.shape) - 1)
    closest = distance_transform_edt(~plane.tested, spacing, False, return_indices=True)
    rows, columns = closest[:, *plane.nearest(places)]
    reached = known & (abs(plane.place(rows, columns) - places) <= _REACH + spacing.max() / 2)
    return np.where(reached, rows * plane.tested.shape[1] + columns, -1)


def find_states(plane: Plane, counts: Array, seed: int) -> States:
    """The states that the regions lead to, given their ``counts`` at each flat lattice point."""
    points, basins = np.flatnonzero(counts), np.full(counts.size, -1)
    if not points.size:
        return States(np.empty(0, complex), np.empty(0), basins)
    starts, counts = plane.place(*np.divmod(points, plane.tested.shape[1])), counts[points]
    (ends,), (rests,) = _follow(plane, plane.moves[None], starts)
    squares = np.round(ends / _SAME_PLACE)
    _, first, resting_point = np.unique(squares, return_index=True, return_inverse=True)
    leaders = _merge(plane, ends[first], np.bincount(resting_point, counts))
    groups = leaders[resting_point]
    # A group most of whose regions run into the edge of the data is heading out of it.
    found = {}
    for group in np.unique(groups):
        resting = rests & (groups == group)
        if 2 * counts[resting].sum() > counts[groups == group].sum():
            busiest = np.bincount(resting_point[resting], counts[resting]).argmax()
            found[group] = ends[resting & (resting_point == busiest)].mean()
    order = sorted(found, key=lambda group: found[group].real)
    for state, group in enumerate(order):
        basins[points[groups == group]] = state
    places = np.array([found[group] for group in order], complex)
    return States(places, _stability(plane, places, starts, counts, basins[points], seed), basins)


def _stability(
    plane: Plane, places: Array, starts: Array, counts: Array, states: Array, seed: int
) -> Array:
    """The share of each state's regions that come back to it, on average over bootstrap fields.

    None do in a field in which drift no longer holds the state apart from all the others.
    """
    signs = random_signs(len(plane.errors), Draws(seed, 0, _REPLICATES, False, 2).streams()).T
    fields = plane.moves + np.tensordot(signs, plane.errors, 1)
    holds = np.empty((_REPLICATES, places.size, places.size), bool)
    for state, place in enumerate(places):
        climbs, parts = _climbs(plane, place, places)
        holds[:, state] = _holds(climbs + np.tensordot(signs, parts, 1), parts)
        holds[:, state, state] = True
    is_apart: Array = np.logical_and(holds.all(axis=1), holds.all(axis=2))
    stability = np.empty(places.size)
    for state, place in enumerate(places):
        own = np.flatnonzero(states == state)
        # An evenly spread sample of the state's regions stands for them all.
        shares = np.cumsum(counts[own]) / counts[own].sum()
        picked = np.searchsorted(shares, (np.arange(_MOST_PATHS) + 0.5) / _MOST_PATHS)
        picked, weights = np.unique(picked, return_counts=True)
        ends, rests = _follow(plane, fields, starts[own[picked]])
        returned = rests & (abs(ends.real - place.real) <= _NEAR * plane.deviation)
        stability[state] = np.mean(is_apart[:, state] * np.average(returned, 1, weights))
    return stability
