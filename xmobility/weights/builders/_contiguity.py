"""Neighbors among polygons."""

from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd
import xarray as xr

from ...core._errors import check_choice, check_number, quote, quote_all
from ...core.geo._polygons import read_geometry
from ...core.labels._regions import as_labels
from .._grid import CONTIGUITY
from .._matrix import Matrix
from ._borders import touching


def contiguity(
    polygons: Any,
    kind: Literal["rook", "queen"] = "queen",
    *,
    regions: str | Sequence[Any] | None = None,
    tolerance: float | None = None,
) -> xr.DataArray:
    """Binary weights between polygons that touch. Needs the ``geo`` extra.

    Polygons are neighbors if they have vertices in common, as in libpysal, or if their borders
    meet despite a hairline gap or a sliver of overlap. A missing or empty polygon is an island.

    Parameters
    ----------
    polygons : GeoDataFrame, GeoSeries or DataArray
        A DataArray must be, or have, a coord of polygons, such as xvec's.
    kind : {"queen", "rook"}
        Whether a common point is enough, or it takes a common edge.
    regions : str or sequence, optional
        The column that holds the regions' labels, or the labels. By default, the index.
    tolerance : float, optional
        The widest gap to close, in the polygons' units. By default a thousandth of the root of the
        smaller polygon's area, and up to a hundredth along segments so long that reprojection
        bends them. Borders that two polygons share exactly need none, and are not reached over.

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
    if tolerance is not None and (isinstance(tolerance, bool) or tolerance != 0):
        tolerance = check_number("tolerance", tolerance, above=0)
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
    links = touching(geometry, kind, tolerance)
    return Matrix.from_csr(links, labels).to_dataarray()
