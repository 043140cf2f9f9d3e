"""Matches the weights that a method was given to the regions of its data."""

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import check_choice, quote, quote_all, warn
from ..core._types import Array, Weights
from ..core.geo._polygons import read_geometry
from ..core.labels._missing import masked
from ..core.labels._panel import Panel
from ..core.labels._regions import Regions
from ..core.space._lag import LagRule, Standardize, check_standardize
from ..core.space._links import Links, Neighbors
from ._borders import touching
from ._convert import read_weights
from ._grid import CONTIGUITY, TOO_WIDE, Grid, GridRule
from ._matrix import Matrix


def align_weights(w: Weights, panel: Panel, *, binary: bool = False) -> Neighbors:
    """Links between the data's regions, in the data's order. Warns of islands."""
    regions = panel.regions
    if isinstance(w, GridRule) and regions.is_raster:
        rule = Grid.over(regions, w.kind, w.radius, w.wrap)
        _limits.LINKS.check(rule.n_links * (panel.tile is None and w.radius > 1), TOO_WIDE)
        return rule
    if isinstance(w, str):
        check_choice("w", w, CONTIGUITY)
        if regions.is_raster:
            return Grid.over(regions, w)
        if (polygons := read_geometry(panel.data)) is None:
            raise ValueError(
                f"w={quote(w)} needs a raster or a coord of polygons, but the regions lie along "
                f"{quote(regions.dims[0])} without geometry. Pass xm.weights.contiguity(polygons), "
                "or name a grid's dims: da.mobility(region=(rows, columns))."
            )
        w = touching(polygons, w)
    matrix, left_out = _on_own_raster(read_weights(w), panel)
    csr = matrix.csr
    positions = regions.locate(matrix.labels, matrix.size, "w")
    if positions is not None:
        csr = csr[positions][:, positions]
        csr.sort_indices()
    links = Links.from_scipy(csr)
    islands = np.flatnonzero((links.degrees == 0) & ~left_out)
    if islands.size:
        names = islands if regions.labels is None else regions.labels[islands]
        warn(
            f"{islands.size:,} of {regions.size:,} regions have no neighbors (islands): "
            f"{quote_all(names)}. Their neighbor statistics and p-values are NaN."
        )
    links = Links(links.indptr, links.indices) if binary else links
    travels = panel.data.chunks is not None or panel.tile is not None
    return (travels and _grid_rule(w, regions, links)) or links


def align_lags(w: Weights, panel: Panel, standardize: Standardize = "row") -> LagRule:
    check_standardize(standardize)
    return LagRule(align_weights(w, panel), standardize)


def _on_own_raster(matrix: Matrix, panel: Panel) -> tuple[Matrix, Array]:
    """libpysal labels a raster's cells by band too, and leaves out those without data."""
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
        seen = (
            masked(panel.data).notnull().any([d for d in panel.data.dims if d not in regions.dims])
        )
        if seen.transpose(*regions.dims).values.ravel()[left_out].any():
            return matrix._replace(labels=cells), np.zeros(regions.size, bool)
    rows, columns = places[matrix.rows], places[matrix.csr.indices]
    kept = np.minimum(rows, columns) >= 0
    return Matrix.from_links(
        rows[kept], columns[kept], matrix.csr.data[kept], regions.size, None
    ), left_out


def _grid_rule(w: Weights, regions: Regions, links: Links) -> Grid | None:
    """The rule that made these links, if it still does. It keeps them out of a dask graph."""
    if not (isinstance(w, xr.DataArray) and {"grid", "radius", "wrap"} <= set(w.attrs)):
        return None
    if not regions.is_raster or links.values is not None or links.has_islands:
        return None
    rows, columns = regions.shape
    rule = Grid(rows, columns, w.attrs["grid"], int(w.attrs["radius"]), bool(w.attrs["wrap"]))
    made = rule.among(np.ones(regions.size, bool))
    same = np.array_equal(made.indptr, links.indptr) and np.array_equal(made.indices, links.indices)
    return rule if same else None
