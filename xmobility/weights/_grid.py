"""Neighbors among the cells of a raster, as a rule that makes the links when they are needed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._types import Array
from ..core.engine._tiles import LARGE
from ..core.geo._axes import y_then_x
from ..core.geo._crs import degrees_per_unit, in_degrees
from ..core.geo._grid import circles_globe
from ..core.geo._spacing import AxisGaps, find_gaps
from ..core.labels._regions import Regions
from ..core.numeric._jit import jit, jit_inline
from ..core.space._links import Links, PaddedTile

CONTIGUITY = ("rook", "queen")
_TOO_WIDE = "Use a smaller radius, or a method that works on tiles, with a smaller tile."


@dataclass(frozen=True)
class GridRule:
    """Grid neighbors that are not stored. Pass it to a method as ``w``."""

    kind: str
    radius: int
    #: With None, a raster wraps if it circles the globe.
    wrap: bool | None


@dataclass(frozen=True)
class GridNeighbors:
    """The rule applied to one raster. It travels to dask workers in place of its links."""

    rows: int
    columns: int
    kind: str
    radius: int = 1
    #: Whether the two ends of the x axis are neighbors.
    wrap: bool = False
    axes: tuple[AxisGaps, AxisGaps] = (AxisGaps(), AxisGaps())
    #: The axis of the array that runs along x. It is 0 after ``region=("x", "y")``.
    x_axis: int = 1

    equal_rows = True
    # Which cells are masked is known only from the data.
    has_islands = False

    @classmethod
    def over(
        cls,
        data: xr.DataArray,
        regions: Regions,
        kind: str,
        radius: int = 1,
        wrap: bool | None = None,
    ) -> "GridNeighbors":
        """The neighbors on this raster, with any gaps that its coords show.

        By default they wrap if the raster circles the globe.
        """
        y_dim, x_dim = y_then_x(data, regions.dims)
        to_degrees = degrees_per_unit(data, x_dim, y_dim) if in_degrees(data, x_dim) else None
        first, second = (
            find_gaps(dim, labels, to_degrees if dim == x_dim else None)
            for dim, labels in zip(regions.dims, regions.indexes, strict=True)
        )
        if wrap is None:
            wrap = circles_globe(data, regions.dims)
        wrap = wrap or first.ends_meet or second.ends_meet
        rows, columns = regions.shape
        return cls(rows, columns, kind, radius, wrap, (first, second), regions.dims.index(x_dim))

    @property
    def max_degree(self) -> int:
        span = 2 * self.radius + 1
        square = min(span, self.rows) * min(span, self.columns) - 1
        return square if self.kind == "queen" else min(square, 2 * self.radius * (self.radius + 1))

    @property
    def n_links(self) -> int:
        """An upper bound, which counts the cells at the edges as if they were inside."""
        return self.rows * self.columns * self.max_degree

    @property
    def needs_tiles(self) -> bool:
        """Whether the raster has too many links to store, and is large enough to be tiled."""
        return self.rows * self.columns > LARGE and self.n_links > _limits.LINKS.most

    def check_size(self) -> None:
        """Refuse a radius that makes too many links. Plain contiguity is always allowed."""
        if self.radius > 1:
            _limits.LINKS.check(self.n_links, _TOO_WIDE)

    def window(self, rows: slice, columns: slice, rings: int) -> PaddedTile:
        """A tile, with the cells that lie within ``rings`` steps from neighbor to neighbor."""
        down, across = self._pad(0, rows, rings), self._pad(1, columns, rings)
        wrap = down.wraps or across.wraps
        shape = down.cells.size, across.cells.size
        neighbors = GridNeighbors(*shape, self.kind, self.radius, wrap, x_axis=self.x_axis)
        # Tiles are laid out at the call, so a lazy result is refused now and not when computed.
        neighbors.check_size()
        return PaddedTile((down.cells, across.cells), (down.inside, across.inside), neighbors)

    def _pad(self, axis: int, part: slice, rings: int) -> "_PaddedAxis":
        size, reach = (self.rows, self.columns)[axis], rings * self.radius
        places = self.axes[axis].places(size, self.radius)
        whole = np.full(places[-1] + 1, -1)
        whole[places] = np.arange(size)
        first, stop = places[part][0] - reach, places[part][-1] + 1 + reach
        is_circle = self.wrap and axis == self.x_axis
        wraps = bool(is_circle and stop - first > whole.size)
        if wraps:
            first, stop = 0, whole.size
        elif not is_circle:
            first, stop = max(0, first), min(whole.size, stop)
        return _PaddedAxis(whole[np.arange(first, stop) % whole.size], places[part] - first, wraps)

    def among(self, present: Array) -> Links:
        """The links between the cells that are present, renumbered from zero."""
        self.check_size()
        cells = present.reshape(self.rows, self.columns)
        n_dropped = sum(count for axis in self.axes for _, count in axis.gaps)
        radius = min(self.radius, self.rows + self.columns + n_dropped)
        if n_dropped:
            # What was dropped from the array is a run of absent cells.
            down = self.axes[0].places(self.rows, radius)
            across = self.axes[1].places(self.columns, radius)
            whole = np.zeros((down[-1] + 1, across[-1] + 1), bool)
            whole[np.ix_(down, across)] = cells
            cells = whole
        options = self.kind == "rook", radius, self.wrap, self.max_degree
        if self.wrap and self.x_axis == 0:
            return _link_transposed(cells, *options)
        return Links(*_link_cells(cells, *options))


class _PaddedAxis(NamedTuple):
    """The rows, or the columns, of a tile and its surroundings."""

    #: Their positions in the raster, with -1 for those that the array lacks.
    cells: Array
    #: The places among them of the tile's own.
    inside: Array
    #: Whether they go all the way round the globe.
    wraps: bool


def _link_transposed(present: Array, *options: Any) -> Links:
    """The links of a grid whose rows wrap. The compiled loop wraps only columns."""
    from scipy.sparse import csr_array

    turned = np.ascontiguousarray(present.T)
    indptr, indices = _link_cells(turned, *options)
    size = indptr.size - 1
    links = csr_array((np.ones(indices.size, bool), indices.view(np.int32), indptr), (size, size))
    numbers_when_turned = (np.cumsum(turned).reshape(turned.shape) - 1).T[present]
    links = links[numbers_when_turned][:, numbers_when_turned]
    links.sort_indices()
    return Links.from_scipy(links)


@jit
def _link_cells(
    present: Array, rook: bool, radius: int, wrap: bool, max_degree: int
) -> tuple[Array, Array]:
    """The ``indptr`` and ``indices`` of the links between the cells that are present."""
    rows, columns = present.shape
    numbers, size = np.empty((rows, columns), np.int32), 0
    for row in range(rows):
        for column in range(columns):
            numbers[row, column] = size if present[row, column] else -1
            size += present[row, column]
    indptr = np.zeros(size + 1, np.int64)
    indices = np.empty(size * max_degree + 1, np.uint32)
    count = np.uint64(0)
    for row in range(rows):
        for column in range(columns):
            own = numbers[row, column]
            if own < 0:
                continue
            for other_row in range(max(0, row - radius), min(rows, row + radius + 1)):
                reach = radius - abs(other_row - row) if rook else radius
                first = max(0, column - reach)
                stop = min(columns, column + reach + 1)
                # Columns reached around the far edge, taken so that the row stays ascending.
                head = min(first, column + reach + 1 - columns) if wrap else 0
                tail = max(stop, column - reach + columns) if wrap else columns
                for other in range(head):
                    count = _append(indices, count, numbers[other_row, other], own)
                for other in range(first, stop):
                    count = _append(indices, count, numbers[other_row, other], own)
                for other in range(tail, columns):
                    count = _append(indices, count, numbers[other_row, other], own)
            indptr[own + 1] = count
    return indptr, indices[:count]


@jit_inline
def _append(indices: Array, count: np.uint64, cell: int, own: int) -> np.uint64:
    """Add the cell unless it is absent or the region itself. A branch here would be slower."""
    indices[count] = cell
    return count + np.uint64((cell >= 0) & (cell != own))
