"""Neighbors among the cells of a raster."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import check_choice, check_count, check_flag, quote
from ..core._types import Array
from ..core.engine._tiles import LARGE
from ..core.geo._spacing import AxisGaps, find_gaps
from ..core.labels._dims import Dims, likely_space
from ..core.labels._regions import Regions
from ..core.numeric._jit import jit, jit_inline
from ..core.space._links import Links, PaddedTile
from ._matrix import Matrix

CONTIGUITY = ("rook", "queen")
TOO_WIDE = "Use a smaller radius, or a method that works on tiles, with a smaller tile."


@dataclass(frozen=True)
class GridRule:
    """Grid neighbors that are not stored. Pass it to a method as ``w``."""

    kind: str
    radius: int
    wrap: bool


def grid(
    raster: xr.DataArray | tuple[int, int],
    kind: Literal["rook", "queen"] = "queen",
    *,
    radius: int = 1,
    wrap: bool = False,
) -> "xr.DataArray | GridRule":
    """Binary weights between the cells of a raster.

    For plain contiguity, pass "rook" or "queen" to a method instead: that stores no links.
    Masked cells need no care here, since each method leaves them out period by period. Nor do
    rows or columns that were dropped: the coordinates show the gap.

    For a DataArray with too many cells to store their links, the result is the bare rule. Every
    method takes it as ``w``, and builds the links tile by tile.

    Parameters
    ----------
    raster : DataArray or (int, int)
        The raster, or its numbers of rows and columns.
    kind : {"queen", "rook"}
        The cells within a square, or those within ``radius`` steps along rows and columns.
    radius : int
        How far neighbors reach, in cells.
    wrap : bool
        Join the last column to the first, for a raster that spans all longitudes.

    Examples
    --------
    >>> xm.weights.grid((1, 4), wrap=True).to_numpy()[0]
    array([0., 1., 0., 1.])
    """
    check_choice("kind", kind, CONTIGUITY)
    radius = check_count("radius", radius, least=1)
    wrap = check_flag("wrap", wrap)
    regions = None
    if isinstance(raster, xr.DataArray):
        regions = Regions.of(raster, _raster_dims(raster))
        rule = Grid.over(regions, kind, radius, wrap)
        if regions.size > LARGE and rule.n_links > _limits.LINKS.most:
            return GridRule(kind, radius, wrap)
    elif isinstance(raster, tuple | list) and len(raster) == 2:
        rows, columns = (check_count("raster's shape", size, least=1) for size in raster)
        rule = Grid(rows, columns, kind, radius, wrap)
    else:
        raise TypeError(f"raster must be a DataArray or (rows, columns), not {quote(raster)}.")
    _limits.LINKS.check(
        rule.n_links, "Use a smaller radius, or pass 'rook' or 'queen' to the method itself."
    )
    links = rule.among(np.ones(rule.rows * rule.columns, bool))
    w = Matrix.from_pattern(links, regions and regions.labels).to_dataarray()
    return w.assign_attrs(grid=kind, radius=radius, wrap=int(wrap))


def _raster_dims(raster: xr.DataArray) -> Dims:
    dims = likely_space(raster)
    if len(dims) != 2:
        raise ValueError(
            f"grid needs a raster, but the array's dims are {quote(raster.dims)}. Pass one "
            "period, with dims (rows, columns). For regions, use contiguity or knn."
        )
    return dims


@dataclass(frozen=True)
class Grid:
    """A rule for neighbors. It travels to dask workers in place of the links that it makes."""

    rows: int
    columns: int
    kind: str
    radius: int = 1
    wrap: bool = False
    axes: tuple[AxisGaps, AxisGaps] = (AxisGaps(), AxisGaps())

    equal_rows = True
    # Which cells are masked is known only from the data.
    has_islands = False

    @classmethod
    def over(cls, regions: Regions, kind: str, radius: int = 1, wrap: bool = False) -> "Grid":
        down, across = (
            find_gaps(dim, labels, longitudes)
            for dim, labels, longitudes in zip(
                regions.dims, regions.indexes, (False, regions.geographic), strict=True
            )
        )
        return cls(
            regions.shape[0],
            regions.shape[1],
            kind,
            radius,
            wrap or across.ends_meet,
            (down, across),
        )

    @property
    def max_degree(self) -> int:
        span = 2 * self.radius + 1
        square = min(span, self.rows) * min(span, self.columns) - 1
        return square if self.kind == "queen" else min(square, 2 * self.radius * (self.radius + 1))

    @property
    def n_links(self) -> int:
        return self.rows * self.columns * self.max_degree

    def window(self, rows: slice, columns: slice, rings: int) -> PaddedTile:
        cells, inside, wraps = [], [], False
        for axis, size, part, around in zip(
            self.axes, (self.rows, self.columns), (rows, columns), (False, self.wrap), strict=True
        ):
            places, reach = axis.places(size, self.radius), rings * self.radius
            whole = np.full(places[-1] + 1, -1)
            whole[places] = np.arange(size)
            first, stop = places[part][0] - reach, places[part][-1] + 1 + reach
            wraps = around and stop - first > whole.size
            if wraps:
                first, stop = 0, whole.size
            elif not around:
                first, stop = max(0, first), min(whole.size, stop)
            cells.append(whole[np.arange(first, stop) % whole.size])
            inside.append(places[part] - first)
        grid = Grid(cells[0].size, cells[1].size, self.kind, self.radius, bool(wraps))
        return PaddedTile(tuple(cells), tuple(inside), grid)

    def among(self, present: Array) -> Links:
        _limits.LINKS.check(self.n_links * (self.radius > 1), TOO_WIDE)
        cells = present.reshape(self.rows, self.columns)
        radius = min(
            self.radius, self.rows + self.columns + sum(n for a in self.axes for _, n in a.gaps)
        )
        if self.axes[0].gaps or self.axes[1].gaps:
            # What was dropped from the array is a run of absent cells.
            down, across = (
                a.places(n, radius) for a, n in zip(self.axes, cells.shape, strict=True)
            )
            whole = np.zeros((down[-1] + 1, across[-1] + 1), bool)
            whole[np.ix_(down, across)] = cells
            cells = whole
        return Links(*_link_cells(cells, self.kind == "rook", radius, self.wrap, self.max_degree))


@jit
def _link_cells(
    present: Array, rook: bool, radius: int, wrap: bool, max_degree: int
) -> tuple[Array, Array]:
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
    indices[count] = cell
    return count + np.uint64((cell >= 0) & (cell != own))
