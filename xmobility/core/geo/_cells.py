"""A grid's geometry, and the shapes that distances, maps and GIS files ask of it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._errors import quote
from .._types import Array
from ._axes import coord_on_grid
from ._crs import export_crs, scale_to_crs
from ._spacing import JITTER, cell_edges, cell_numbers, coarsening, midpoints


class ImageLayout(NamedTuple):
    """Where a grid's cells go in an image such as a GeoTIFF."""

    #: The six terms of the image's affine transform, in rasterio's order and the CRS's units.
    transform: tuple[float, ...]
    #: The image's row for each row of the grid, and its column for each column.
    rows: Array
    columns: Array


class Mesh(NamedTuple):
    """Cell edges for matplotlib's ``pcolormesh``, with a blank cell for each gap in the grid."""

    x: Array
    y: Array
    #: The mesh's row for each row of the grid, and its column for each column.
    rows: Array
    columns: Array

    def fill(self, values: Array) -> Array:
        """The grid's values on the mesh, with NaN in the gaps."""
        filled = np.full((self.rows.max() + 1, self.columns.max() + 1), np.nan)
        filled[np.ix_(self.rows, self.columns)] = values
        return filled


@dataclass(frozen=True)
class GridGeometry(ABC):
    """Where a raster's cells are. ``read_grid`` makes one.

    Distances and maps are in the units of the x coord, but angles are always in degrees. Exports
    are in the units of the CRS.
    """

    data: xr.DataArray
    #: The dim along y, and then the dim along x.
    dims: tuple[Hashable, Hashable]
    #: The names of the coords that x and y come from.
    coords: tuple[Hashable, Hashable]
    #: The cells' centers, which broadcast to (rows, columns). Longitudes have no jump at the seam.
    x: Array
    y: Array
    geographic: bool
    #: The transform in the array's attrs, from (column, row, 1) to (x, y). It may be out of date.
    stored_transform: Array | None
    _: KW_ONLY
    #: False if nothing says where the cells are, so that x and y may only count them.
    is_placed: bool = True
    #: Whether y only counts the rows, so that a map shows the first one on top.
    rows_run_down: bool = False
    #: What coords in radians or grads, and the transform, were multiplied by.
    to_degrees: float = 1.0

    @cached_property
    def crs(self) -> str | None:
        return export_crs(self.data, self.coords[0], self.geographic)

    @cached_property
    def _scale(self) -> float:
        return scale_to_crs(self.data, self.coords, self.crs)

    def centers(self) -> Array:
        """Each cell's (x, y), row by row, with longitudes as the array has them."""
        x = self.x - self._seam_shifts()
        return np.stack(np.broadcast_arrays(x, self.y), axis=-1).reshape(-1, 2)

    def corners(self, order: tuple[Hashable, ...]) -> Array:
        """Each cell's corners on a map, as (cells, 4, 2), with the dims stacked in this order."""
        return self._stacked(self._corners(), order)

    def outlines(self, order: tuple[Hashable, ...]) -> Array:
        """The corners for a GIS file: in the CRS's units, and around the array's own longitudes."""
        corners = self._corners()
        corners[..., 0] -= self._seam_shifts()[..., None]
        return self._stacked(corners, order) * self._scale

    def _stacked(self, corners: Array, order: tuple[Hashable, ...]) -> Array:
        return (corners if tuple(order) == self.dims else corners.swapaxes(0, 1)).reshape(-1, 4, 2)

    @abstractmethod
    def _corners(self) -> Array:
        """A new array with the shape (rows, columns, 4, 2)."""

    @abstractmethod
    def _seam_shifts(self) -> Array:
        """What was added to each cell's longitude to remove the jump at the seam."""

    @abstractmethod
    def mesh(self) -> Mesh:
        """The cells' edges, for drawing a map."""

    @abstractmethod
    def image_layout(self) -> ImageLayout:
        """Where the cells go in a GeoTIFF. Refuses a grid that no affine transform describes."""


class GridAxis(NamedTuple):
    """The cells along one axis of a straight grid."""

    centers: Array
    size: float


@dataclass(frozen=True, kw_only=True)
class StraightGrid(GridGeometry):
    """A grid whose rows and columns follow the axes. They may be out of order, or have gaps."""

    along_x: GridAxis
    along_y: GridAxis
    #: What was added to each column's longitude to remove the jump at the seam.
    seam_shift: Array

    def _edges(self) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        return cell_edges(*self.along_x), cell_edges(*self.along_y)

    def _corners(self) -> Array:
        (west, east), (south, north) = self._edges()
        x = np.stack([east, east, west, west], axis=-1)[None, :]
        y = np.stack([south, north, north, south], axis=-1)[:, None]
        return np.stack(np.broadcast_arrays(x, y), axis=-1)

    def _seam_shifts(self) -> Array:
        return self.seam_shift

    def mesh(self) -> Mesh:
        (x, columns), (y, rows) = (_mesh_axis(low, high) for low, high in self._edges())
        return Mesh(x, y, rows, columns)

    def image_layout(self) -> ImageLayout:
        (x, width), (y, height) = self.along_x, self.along_y
        rows = self._numbers(y, height, self.dims[0])
        columns = self._numbers(x, width, self.dims[1])
        if not self.rows_run_down:
            rows = rows.max() - rows  # north is up
        west, north = x.min() - width / 2, y.max() + height / 2
        terms = (width, 0, west, 0, -height, north)
        return ImageLayout(tuple(self._scale * term for term in terms), rows, columns)

    @staticmethod
    def _numbers(centers: Array, size: float, dim: Hashable) -> Array:
        if (numbers := cell_numbers(centers, size)) is None:
            raise ValueError(
                f"A GeoTIFF needs evenly spaced cells, and {quote(dim)} is not. Use "
                "to_geodataframe(), or to_netcdf()."
            )
        return numbers


def _mesh_axis(low: Array, high: Array) -> tuple[Array, Array]:
    """All the edges along an axis, in the axis's own direction, and each cell's slot among them."""
    edges = np.union1d(low, high)
    slots = np.searchsorted(edges, low)
    return (edges, slots) if low[0] <= low[-1] else (edges[::-1], slots.max() - slots)


@dataclass(frozen=True)
class CurvedGrid(GridGeometry):
    """A grid in which each cell has an x and a y of its own: rotated, sheared or curvilinear."""

    def _nodes(self) -> Array:
        """The points where cells meet, with the shape (rows + 1, columns + 1, 2)."""
        points = np.stack([self.x, self.y], axis=-1)
        if not np.isfinite(points).all():
            raise ValueError(
                f"Some cells have no location: the coords {quote(self.coords)} have missing "
                "values. Fill those in, or select a part of the grid that has none."
            )
        for axis in (0, 1):
            if points.shape[axis] > 1:
                points = midpoints(points, axis)
            else:
                half = self._step(axis) / 2
                points = np.concatenate([points - half, points + half], axis)
        return points

    def _step(self, axis: int) -> Array:
        """The mean change of (x, y) from one row to the next, or from one column to the next."""
        if (size := self.x.shape[axis]) > 1:
            spans = [(own.take(-1, axis) - own.take(0, axis)).mean() for own in (self.x, self.y)]
            return np.array(spans) / (size - 1)
        if self.stored_transform is not None:
            stored = self.stored_transform
            middle = np.array([self.x.mean(), self.y.mean()])
            position = np.linalg.solve(stored[:, :2], middle - stored[:, 2])[1 - axis]
            factor = 1.0
            if self.x.size > 1:
                factor = np.hypot(*self._step(1 - axis)) / np.hypot(*stored[:, axis])
            return stored[:, 1 - axis] * coarsening(position, factor)
        # Nothing gives the size of a single row or column, so its cells are taken to be square.
        dx, dy = self._step(1 - axis) if self.x.size > 1 else np.eye(2)[axis]
        return np.array([dy, -dx])

    def _corners(self) -> Array:
        nodes = self._nodes()
        return np.stack([nodes[1:, 1:], nodes[:-1, 1:], nodes[:-1, :-1], nodes[1:, :-1]], axis=2)

    def _seam_shifts(self) -> Array:
        if not self.geographic or self.coords[0] is None:
            return np.zeros(1)
        return self.x - self.to_degrees * coord_on_grid(self.data, self.coords[0], self.dims)

    def mesh(self) -> Mesh:
        nodes, (n_rows, n_columns) = self._nodes(), self.x.shape
        return Mesh(nodes[..., 0], nodes[..., 1], np.arange(n_rows), np.arange(n_columns))

    def image_layout(self) -> ImageLayout:
        rows, columns = (np.arange(size) for size in self.x.shape)
        steps = np.stack([self._step(1), self._step(0)], axis=1)
        middle = np.array([self.x.mean(), self.y.mean()])
        origin = middle - steps @ [columns.size / 2, rows.size / 2]
        if not self._is_affine(steps, origin):
            raise ValueError(
                "A GeoTIFF needs evenly spaced cells in straight rows, and the coords "
                f"{quote(self.coords)} describe a curvilinear or uneven grid. Use "
                "to_geodataframe() or to_netcdf(), or regrid first."
            )
        terms = self._scale * np.column_stack([steps, origin]).ravel()
        return ImageLayout(tuple(terms.tolist()), rows, columns)

    def _is_affine(self, steps: Array, origin: Array) -> bool:
        """Whether this transform puts every cell's center where it is, up to rounding."""
        if not np.isfinite(steps).all() or np.linalg.matrix_rank(steps) < 2:
            return False
        wanted = np.ogrid[: self.x.shape[0], : self.x.shape[1]][::-1]
        return all(
            abs(a * (self.x - origin[0]) + b * (self.y - origin[1]) - 0.5 - own).max() <= JITTER
            for (a, b), own in zip(np.linalg.inv(steps), wanted, strict=True)
        )
