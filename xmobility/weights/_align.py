"""Matches the weights that a method was given to the regions of its data.

This is the only way from a method's ``w`` to its links. On a raster, a rule stays a rule. All else
is unpacked and checked by ``read_weights``, and then put in the order of the data.
"""

from typing import Any

import numpy as np
import xarray as xr

from ..core._call import note
from ..core._errors import check_choice, quote, quote_all, warn
from ..core._types import Array, Weights
from ..core.geo._polygons import read_geometry
from ..core.labels._dims import Dims, stacked_axes
from ..core.labels._missing import masked
from ..core.labels._panel import Panel
from ..core.labels._regions import Regions
from ..core.space._lag import LagRule, Standardize, check_standardize
from ..core.space._links import Links, Neighbors
from ._grid import CONTIGUITY, GridNeighbors, GridRule
from ._matrix import Matrix, read_weights
from ._tables import is_table, read_table, with_loader
from .builders._borders import touching


def align_weights(w: Weights, panel: Panel, *, binary: bool = False) -> Neighbors:
    """Links between the data's regions, in the data's order. Warns of islands."""
    regions = panel.regions
    if isinstance(w, GridRule) and regions.is_raster:
        rule = GridNeighbors.over(panel.data, regions, w.kind, w.radius, w.wrap)
        if panel.tile is None:
            rule.check_size()
        return rule
    if isinstance(w, GridRule) and (axes := stacked_axes(panel.data, regions.dims[0])):
        return _among_stacked_cells(panel, axes, w.kind, w.radius, w.wrap)
    if isinstance(w, str) and not is_table(w):
        check_choice("w", w, CONTIGUITY)
        if regions.is_raster:
            return GridNeighbors.over(panel.data, regions, w)
        if (polygons := read_geometry(panel.data)) is None:
            if axes := stacked_axes(panel.data, regions.dims[0]):
                return _among_stacked_cells(panel, axes, w)
            raise ValueError(
                f"w={quote(w)} needs a raster or a coord of polygons, but the regions lie along "
                f"{quote(regions.dims[0])} without geometry. Pass xm.weights.contiguity(polygons), "
                "or name a grid's dims: da.mobility(region=(rows, columns))."
            )
        w = touching(polygons, w)
    matrix, left_out = _on_own_raster(read_table(w) if is_table(w) else read_weights(w), panel)
    positions = regions.locate(matrix.labels, matrix.size, "w")
    links = matrix.to_links(positions)
    _warn_of_islands(links, regions, left_out)
    note(links=links)
    if binary:
        links = Links(links.indptr, links.indices)
    if is_table(w) and panel.data.chunks is not None:
        return with_loader(links, w, matrix.names, positions)
    if panel.data.chunks is not None or panel.tile is not None:
        return _rule_behind(w, regions, links) or links
    return links


def align_lags(w: Weights, panel: Panel, standardize: Standardize = "row") -> LagRule:
    """The same links, with the way in which a spatial lag averages over them."""
    check_standardize(standardize)
    return LagRule(align_weights(w, panel), standardize)


def _among_stacked_cells(panel: Panel, axes: Dims, *rule: Any) -> Links:
    """The links of the raster that these cells were taken from, as by ``stack`` or ``groupby``."""
    cells = panel.regions.labels.reorder_levels(axes)  # type: ignore[union-attr]
    # A selection keeps all the rows and columns in its levels, and with them the cells' places.
    coords = {
        axis: (axis, level, panel.data[axis].attrs)
        for axis, level in zip(axes, cells.levels, strict=True)
    }
    scalars = {name: coord.variable for name, coord in panel.data.coords.items() if not coord.ndim}
    blank = np.broadcast_to(0, cells.levshape)
    raster = xr.DataArray(blank, coords | scalars, axes, attrs=panel.data.attrs)
    places = np.ravel_multi_index(tuple(cells.codes), cells.levshape)
    present = np.zeros(blank.size, bool)
    present[places] = True
    links = GridNeighbors.over(raster, Regions.of(raster, axes), *rule).among(present)
    if (np.diff(places) > 0).all():
        return links
    return Matrix.from_pattern(links, None).to_links(np.argsort(np.argsort(places)))


def _warn_of_islands(links: Links, regions: Regions, left_out: Array) -> None:
    islands = np.flatnonzero((links.degrees == 0) & ~left_out)
    if islands.size:
        names = islands if regions.labels is None else regions.labels[islands]
        warn(
            f"{islands.size:,} of {regions.size:,} regions have no neighbors (islands): "
            f"{quote_all(names)}. Their neighbor statistics and p-values are NaN."
        )


def _on_own_raster(matrix: Matrix, panel: Panel) -> tuple[Matrix, Array]:
    """libpysal's weights for a raster, spread over all its cells, and the cells that they omit.

    libpysal labels cells by band too, and leaves out those without data. Other weights are
    returned as they are.
    """
    regions, labels = panel.regions, matrix.labels
    left_out = np.zeros(regions.size, bool)
    if not regions.is_raster or labels is None or labels.nlevels != 3:
        return matrix, left_out
    if labels.get_level_values(0).nunique() > 1:
        return matrix, left_out
    cells = labels.droplevel(0).set_names(regions.dims)
    places = regions.labels.get_indexer(cells)  # type: ignore[union-attr]
    left_out[:] = True
    left_out[places[places >= 0]] = False
    if left_out.any():
        others = [dim for dim in panel.data.dims if dim not in regions.dims]
        has_data = masked(panel.data).notnull().any(others).transpose(*regions.dims)
        if has_data.values.ravel()[left_out].any():
            # Matching by label will then name the cells that the weights lack.
            return matrix._replace(labels=cells), np.zeros(regions.size, bool)
    rows, columns = places[matrix.rows], places[matrix.csr.indices]
    kept = np.minimum(rows, columns) >= 0
    spread = Matrix.from_links(rows[kept], columns[kept], matrix.csr.data[kept], regions.size, None)
    return spread, left_out


def _rule_behind(w: Weights, regions: Regions, links: Links) -> GridNeighbors | None:
    """The rule that made these links, if it still does. It keeps them out of a dask graph."""
    if not (isinstance(w, xr.DataArray) and {"grid", "radius", "wrap"} <= set(w.attrs)):
        return None
    if not regions.is_raster or links.values is not None or links.has_islands:
        return None
    rows, columns = regions.shape
    rule = GridNeighbors(
        rows, columns, w.attrs["grid"], int(w.attrs["radius"]), bool(w.attrs["wrap"])
    )
    made = rule.among(np.ones(regions.size, bool))
    same = np.array_equal(made.indptr, links.indptr) and np.array_equal(made.indices, links.indices)
    return rule if same else None
