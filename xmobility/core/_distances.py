"""Distances between the data's regions, from their locations or from a matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ._dims import labels_of
from ._errors import check_choice
from ._panel import Panel
from ._points import Metric, Points, read_points
from ._types import Array


@dataclass(frozen=True)
class Distances:
    """Holds ``points`` or a ``matrix``, in the order of the data's regions."""

    points: Points | None
    matrix: Array

    def between(self, first: Array, second: Array) -> Array:
        """For positions that broadcast against each other."""
        if self.points is None:
            return self.matrix[first, second]
        squares = sum((axis[first] - axis[second]) ** 2 for axis in self.points.positions.T)
        return self.points.to_distance(np.sqrt(squares))

    def in_map_order(self, members: Array) -> Array:
        """An order of the ``members`` that does not depend on the order of the data's rows."""
        if self.points is None:
            return np.arange(members.size)
        return np.lexsort(self.points.positions[members].T)

    def nearest(self, members: Array, k: int) -> Array:
        """For each of the ``members``, the places among them of its k nearest others."""
        if self.points is None:
            among = self.matrix[np.ix_(members, members)]
            np.fill_diagonal(among, np.inf)
            return np.argpartition(among, k - 1, axis=1)[:, :k]
        order = self.in_map_order(members)
        nearest = np.empty((members.size, k), np.int32)
        nearest[order] = order[nearest_others(self.points.positions[members[order]], k)]
        return nearest


def nearest_others(positions: Array, k: int, workers: int = 1) -> Array:
    from scipy.spatial import KDTree

    nearest = KDTree(positions).query(positions, k + 1, workers=workers)[1]
    # Among regions at the same place, a region need not be its own nearest, or be listed at all.
    others = nearest != np.arange(len(positions))[:, None]
    others[others.all(axis=1), -1] = False
    return nearest[others].reshape(-1, k)


def align_distances(coords: Any, metric: Metric, panel: Panel) -> Distances:
    check_choice("metric", metric, ("haversine", "euclidean", None))
    regions = panel.regions
    named = isinstance(coords, tuple | list) and all(isinstance(name, str) for name in coords)
    if coords is None or named or isinstance(coords, str):
        # One period's shape, so that a panel of two periods is not taken for the locations.
        frame = panel.data.isel({dim: 0 for dim in panel.data.dims if dim not in regions.dims})
        points = read_points(frame, coords, metric)
    elif (
        len(shape := np.shape(coords)) == 2
        and shape[0] == shape[1] > 2
        and not hasattr(coords, "geometry")
    ):
        return Distances(None, _align_matrix(coords, panel))
    else:
        points = read_points(coords, None, metric)
    rows = regions.locate(points.labels, len(points.positions), "coords")
    positions = points.positions if rows is None else points.positions[rows]
    return Distances(Points(positions, points.spherical, None), np.empty((0, 0)))


def _align_matrix(matrix: Any, panel: Panel) -> Array:
    labels: list[Any] = [None, None]
    if isinstance(matrix, xr.DataArray):
        labels = [labels_of(matrix, dim) for dim in matrix.dims]
    elif isinstance(matrix, pd.DataFrame):
        labels = [matrix.index, matrix.columns]
    values = np.array(matrix, np.float64)
    for axis, index in enumerate(labels):
        if (places := panel.regions.locate(index, values.shape[axis], "coords")) is not None:
            values = values.take(places, axis)
    proper = np.isfinite(values).all() and values.min() >= 0
    if (
        not proper
        or not np.allclose(values, values.T, atol=0)
        or np.trace(values) > 1e-6 * values.max()
    ):
        raise ValueError(
            "coords is square, so it is read as distances, but it is not finite, symmetric and "
            "non-negative with a diagonal of zeros. Pass such a matrix, or (regions, 2) locations."
        )
    return values
