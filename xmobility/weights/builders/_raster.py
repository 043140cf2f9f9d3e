"""Weights between the cells of a raster."""

from typing import Literal

import numpy as np
import xarray as xr

from ...core import _limits
from ...core._errors import check_choice, check_count, check_flag, quote
from ...core.labels._dims import Dims, likely_space
from ...core.labels._regions import Regions
from .._grid import CONTIGUITY, GridNeighbors, GridRule
from .._matrix import Matrix


def grid(
    raster: xr.DataArray | tuple[int, int],
    kind: Literal["rook", "queen"] = "queen",
    *,
    radius: int = 1,
    wrap: bool | None = None,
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
    wrap : bool, optional
        Join the last column to the first. By default they are joined if the coords show that the
        raster circles the globe.

    Examples
    --------
    >>> xm.weights.grid((1, 4), wrap=True).to_numpy()[0]
    array([0., 1., 0., 1.])
    """
    check_choice("kind", kind, CONTIGUITY)
    radius = check_count("radius", radius, least=1)
    wrap = None if wrap is None else check_flag("wrap", wrap)
    regions = None
    if isinstance(raster, xr.DataArray):
        regions = Regions.of(raster, _raster_dims(raster))
        rule = GridNeighbors.over(raster, regions, kind, radius, wrap)
        if rule.needs_tiles:
            return GridRule(kind, radius, wrap)
    elif isinstance(raster, tuple | list) and len(raster) == 2:
        rows, columns = (check_count("raster's shape", size, least=1) for size in raster)
        rule = GridNeighbors(rows, columns, kind, radius, bool(wrap))
    else:
        raise TypeError(f"raster must be a DataArray or (rows, columns), not {quote(raster)}.")
    _limits.LINKS.check(
        rule.n_links, "Use a smaller radius, or pass 'rook' or 'queen' to the method itself."
    )
    links = rule.among(np.ones(rule.rows * rule.columns, bool))
    w = Matrix.from_pattern(links, None if regions is None else regions.labels).to_dataarray()
    return w.assign_attrs(grid=kind, radius=radius, wrap=int(rule.wrap))


def _raster_dims(raster: xr.DataArray) -> Dims:
    dims = likely_space(raster)
    if len(dims) != 2:
        raise ValueError(
            f"grid needs a raster, but the array's dims are {quote(raster.dims)}. Pass one "
            "period, with dims (rows, columns). For regions, use contiguity or knn."
        )
    return dims
