"""Neighbors among polygons."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import check_choice, quote, quote_all, require
from ..core.labels._locations import read_geometry
from ..core.labels._regions import as_labels
from ._convert import read_weights
from ._grid import CONTIGUITY
from ._matrix import Matrix


def contiguity(
    polygons: Any,
    kind: Literal["rook", "queen"] = "queen",
    *,
    regions: str | Sequence[Any] | None = None,
) -> xr.DataArray:
    """Binary weights between polygons that touch. Needs the ``geo`` extra.

    Polygons are neighbors if they have vertices in common, as in libpysal by default, or if their
    borders meet between vertices. A missing or empty polygon is an island.

    Parameters
    ----------
    polygons : GeoDataFrame, GeoSeries or DataArray
        A DataArray must be, or have, a coord of polygons, such as xvec's.
    kind : {"queen", "rook"}
        Whether a common point is enough, or it takes a common edge.
    regions : str or sequence, optional
        The column that holds the regions' labels, or the labels. By default, the index.

    Examples
    --------
    >>> import geopandas, shapely
    >>> squares = [shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1), shapely.box(2, 1, 3, 2)]
    >>> xm.weights.contiguity(geopandas.GeoSeries(squares), "rook").to_numpy()
    array([[0., 1., 0.],
           [1., 0., 0.],
           [0., 0., 0.]])
    """
    check_choice("kind", kind, CONTIGUITY)
    require("libpysal", "geo", "contiguity")
    geometry = read_geometry(polygons)
    if geometry is None:
        raise TypeError(
            f"contiguity needs polygons, and this {type(polygons).__name__} has none. Pass a "
            "GeoDataFrame, a GeoSeries or a geometry coord. For a raster, use xm.weights.grid."
        )
    if isinstance(regions, str):
        columns = polygons.columns if isinstance(polygons, pd.DataFrame) else []
        if regions not in columns:
            raise ValueError(
                f"regions={quote(regions)} is not among the columns [{quote_all(columns)}]."
            )
        regions = polygons[regions]
    labels = geometry.index if regions is None else as_labels(regions, len(geometry))
    links = touching(geometry, kind)
    return Matrix.from_csr(links, labels).to_dataarray()


def touching(geometry: Any, kind: str) -> Any:
    """A binary scipy matrix, in the order of the GeoSeries."""
    from scipy.sparse import csr_array

    graph = require("libpysal.graph", "geo", "Contiguity of polygons").Graph
    shapes = geometry.reset_index(drop=True)
    shapes = shapes[~(pd.isna(np.asarray(shapes)) | shapes.is_empty)]
    if others := set(shapes.geom_type) - {"Polygon", "MultiPolygon"}:
        raise ValueError(
            f"Contiguity needs polygons, but the geometry has {quote_all(sorted(others))}. "
            "For points, use xm.weights.knn or distance_band."
        )
    links = csr_array((len(geometry), len(geometry)))
    # Common vertices miss a border that ends on another's edge. The strict test misses
    # neighbors that overlap by a sliver.
    for strict in (False, True) if len(shapes) > 1 else ():
        found = read_weights(graph.build_contiguity(shapes, rook=kind == "rook", strict=strict))
        ids = np.asarray(found.names)
        links += csr_array((found.csr.data, (ids[found.rows], ids[found.csr.indices])), links.shape)
    return links.sign()
