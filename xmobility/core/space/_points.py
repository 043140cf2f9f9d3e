"""Where the regions are, and how far apart."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._types import Array

# The mean radius of the WGS 84 ellipsoid, in kilometers.
_EARTH_RADIUS = 6371.0088


class Points(NamedTuple):
    """Positions in a space where straight lines order pairs as the real distances do.

    Longitudes and latitudes become points on the Earth in three dimensions, so that one tree
    search serves both metrics, across the date line and the poles too.
    """

    positions: Array
    spherical: bool
    #: How far off a distance may be, because the coordinates were rounded when they were stored.
    rounding: float = 0.0

    @classmethod
    def on_earth(cls, degrees: Array, rounding: float = 0.0) -> "Points":
        """Place rows of longitude and latitude on a sphere measured in kilometers.

        They are given in degrees, and so is their ``rounding``.
        """
        lon, lat = np.radians(degrees).T
        unit = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
        return cls(_EARTH_RADIUS * unit, True, float(_EARTH_RADIUS * np.radians(rounding)))

    def to_distance(self, chord: Any) -> Array:
        """Convert straight-line distances to real ones, which on Earth follow great circles."""
        if not self.spherical:
            return chord
        return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(1, chord / (2 * _EARTH_RADIUS)))

    def to_chord(self, distance: float) -> float:
        """Convert a real distance to the straight-line distance between positions."""
        if not self.spherical:
            return distance
        return 2 * _EARTH_RADIUS * np.sin(min(np.pi / 2, distance / (2 * _EARTH_RADIUS)))


@dataclass(frozen=True)
class Distances:
    """The distances between regions, from their ``points`` or, without those, from a ``matrix``.

    Both are in the order of the data's regions.
    """

    points: Points | None
    matrix: Array

    def between(self, first: Array, second: Array) -> Array:
        """Return the distances between two arrays of region numbers, which broadcast together."""
        if self.points is None:
            return self.matrix[first, second]
        squares = sum((axis[first] - axis[second]) ** 2 for axis in self.points.positions.T)
        return self.points.to_distance(np.sqrt(squares))

    def in_map_order(self, members: Array) -> Array:
        """Return an order of the ``members`` by location, whatever the order of the data's rows."""
        if self.points is None:
            return np.arange(members.size)
        return np.lexsort(self.points.positions[members].T)

    def nearest(self, members: Array, k: int) -> Array:
        """Return each member's k nearest other members, as positions within ``members``."""
        if self.points is None:
            among = self.matrix[np.ix_(members, members)]
            np.fill_diagonal(among, np.inf)
            return np.argpartition(among, k - 1, axis=1)[:, :k]
        order = self.in_map_order(members)
        nearest = np.empty((members.size, k), np.int32)
        nearest[order] = order[nearest_others(self.points.positions[members[order]], k)]
        return nearest


def nearest_others(positions: Array, k: int, workers: int = 1) -> Array:
    """Return the row numbers of each point's k nearest neighbors, not counting itself."""
    from scipy.spatial import KDTree

    nearest = KDTree(positions).query(positions, k + 1, workers=workers)[1]
    # Among regions at the same place, a region need not be its own nearest, or be listed at all.
    others = nearest != np.arange(len(positions))[:, None]
    others[others.all(axis=1), -1] = False
    return nearest[others].reshape(-1, k)
