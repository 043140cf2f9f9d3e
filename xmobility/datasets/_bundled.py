"""Reads the bundled tables. ``data/NOTICE.txt`` credits their sources."""

from importlib.resources import files

import numpy as np
import pandas as pd
import xarray as xr

from ..core._errors import check_flag, require
from ..weights._matrix import Matrix


def mexico(*, geometry: bool = False) -> xr.DataArray:
    """Per capita GDP of the 32 Mexican states, each decade from 1940 to 2000.

    The data of Rey and Sastré-Gutiérrez (2010), from libpysal's examples.

    Parameters
    ----------
    geometry : bool
        Add the states' polygons as the coord ``geometry``, for maps. Needs the ``geo`` extra.

    Returns
    -------
    DataArray
        Dims ``(region, time)``. The coord ``regime`` holds Esquivel's (1999) seven regions, and
        ``lon`` and ``lat`` the states' centroids.

    Examples
    --------
    >>> float(xm.datasets.mexico().sel(region="Campeche", time=1990))
    51123.0
    """
    source = "Rey and Sastré-Gutiérrez (2010), via libpysal"
    return _panel("mexico", "gdp", {"long_name": "GDP per capita", "source": source}, geometry)


def us_income(*, geometry: bool = False) -> xr.DataArray:
    """Per capita personal income of the 48 contiguous US states, yearly from 1929 to 2009.

    Current dollars, from the Bureau of Economic Analysis (BEA) by way of libpysal's examples.

    Parameters
    ----------
    geometry : bool
        Add the states' polygons as the coord ``geometry``, for maps. Needs the ``geo`` extra.

    Returns
    -------
    DataArray
        Dims ``(region, time)``. The coord ``regime`` holds the eight BEA regions, and ``lon`` and
        ``lat`` the states' centroids.

    Examples
    --------
    >>> xm.datasets.us_income().shape
    (48, 81)
    """
    source = "US Bureau of Economic Analysis, via libpysal"
    attrs = {"long_name": "income per capita", "units": "USD", "source": source}
    return _panel("us_income", "income", attrs, geometry)


def mexico_contiguity() -> xr.DataArray:
    """Binary weights that link the states of `mexico` that share a border or a corner.

    Examples
    --------
    >>> xm.datasets.mexico_contiguity().dims
    ('region', 'neighbor')
    """
    return _contiguity("mexico")


def us_contiguity() -> xr.DataArray:
    """Binary weights that link the states of `us_income` that share a border or a corner.

    Examples
    --------
    >>> xm.datasets.us_contiguity().data.nnz
    214
    """
    return _contiguity("us_income")


def _table(name: str) -> pd.DataFrame:
    with files(__package__).joinpath("data", f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, index_col="region")


def _panel(table_name: str, name: str, attrs: dict[str, str], geometry: bool) -> xr.DataArray:
    """A bundled table as an array with dims (region, time), with its other columns as coords."""
    table = _table(table_name)
    years = table.filter(regex=r"^\d+$")
    coords = {
        "region": table.index.to_numpy(object),
        "time": years.columns.astype(np.int64),
        "regime": ("region", table["regime"].to_numpy(object)),
        "lon": ("region", table["lon"].to_numpy(copy=True), {"units": "degrees_east"}),
        "lat": ("region", table["lat"].to_numpy(copy=True), {"units": "degrees_north"}),
    }
    if check_flag("geometry", geometry):
        shapely = require("shapely", "geo", "geometry=True")
        outlines = _table(f"{table_name}_outlines")["geometry"][table.index].to_numpy(object)
        coords["geometry"] = ("region", shapely.from_wkt(outlines), {"crs": "EPSG:4326"})
    return xr.DataArray(
        years.to_numpy(np.float64, copy=True), coords, ("region", "time"), name, attrs
    )


def _contiguity(table_name: str) -> xr.DataArray:
    """Binary weights from a bundled table's column of neighbors."""
    table = _table(table_name)
    edges = table["neighbors"].str.split("|").explode()
    rows, columns = table.index.get_indexer(edges.index), table.index.get_indexer(edges)
    return Matrix.from_links(rows, columns, None, len(table), table.index).to_dataarray()
