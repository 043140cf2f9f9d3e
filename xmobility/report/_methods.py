"""The accessors' summaries, tables, files and interactive page."""

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_number, quote, quote_all, require
from ..core._files import read_path
from ..core._methods import PanelMethods, ResultMethods
from ..core._options import warn_of_no_effect
from ..core.labels._dims import find_dims
from ..core.labels._join_geometry import join_geometry
from ..core.labels._names import short_label
from ..core.labels._regions import Regions
from ._groups import coord_of_joined_maps, with_group_dim
from ._legend import Shading
from ._members import grouped
from ._raster import write_raster
from ._summarize import summarize
from ._summary import Summary
from ._tables import offered_tables, table_of
from ._vector import to_geodataframe
from ._view import Level, View
from .page._page import Page, explore

Correction = Literal["fdr", "bonferroni"] | None
PathLike = str | os.PathLike[str]
_LEVEL_APPLIES = {
    "alpha": "where p-values are judged, and none are here",
    "correction": "where many tests are judged together, as those of regions are",
}


def view_of(
    methods: ResultMethods, call: str, alpha: float = 0.05, correction: Correction = "fdr"
) -> View:
    """The accessor's result with its record, for the user's call of that name."""
    alpha = check_number("alpha", alpha, above=0, below=1)
    check_choice("correction", correction, ("fdr", "bonferroni", None))
    return View.of_result(methods, call, Level(alpha, correction))


@contextmanager
def reporting(
    methods: ResultMethods, call: str, alpha: float, correction: Correction
) -> Iterator[View]:
    """The view for one report. Afterward, warn of a level that the user set and nothing used."""
    view = view_of(methods, call, alpha, correction)
    try:
        yield view
    except KeyError as error:
        # The record vouches for variables and dims, but not for each label, coord and attr.
        lacking = short_label(error.args[0] if error.args else "", 80)
        raise view.refusal(
            f"this one lacks a label, a coord or an attr ({lacking}). Use the result from before "
            "it was selected from or reduced, or use to_table()"
        ) from error
    for name in view.level.ignored():
        warn_of_no_effect(name, call, _LEVEL_APPLIES[name])


class ReportMethods(ResultMethods):
    @shared_docs
    def summary(self, *, alpha: float = 0.05, correction: Correction = "fdr") -> Summary:
        """A screen of text: what was estimated, the null, the key figures and who stands out.

        It computes a lazy result. In a notebook it shows as HTML. With a further dim, such as
        variables or groups, it compares them in one table.

        Parameters
        ----------
        {judged}

        See Also
        --------
        to_table : The result as a tidy table.
        plot : The standard figure.

        Examples
        --------
        >>> print(xm.datasets.mexico().mobility.rank_change().mobility.summary())
        Changes of rank
        Data: 32 regions, 1 transition (1940 to 2000), 6 steps to a transition.
        ...
        Climbed most: Campeche: 20; ...
        """
        with reporting(self, "summary", alpha, correction) as view:
            return summarize(view)

    @shared_docs
    def to_table(
        self, table: str | None = None, *, alpha: float = 0.05, correction: Correction = "fdr"
    ) -> pd.DataFrame:
        """One tidy table: a row for each term, pair of classes, or region and period.

        Labels are columns, and classes have their names. Beside a p-value stands ``significant``,
        which is missing where there was no test. The table's ``to_latex`` escapes text, and its
        ``to_excel`` never writes a label as a formula.

        Parameters
        ----------
        table : str, optional
            Another of the result's tables, such as "overall", "regions" or "classes". `summary`
            lists them. "matrix" is a chain's transition probabilities as a labeled square.
        {judged}

        See Also
        --------
        summary : The result in words.
        to_geodataframe : A table with geometry, for a GIS.

        Examples
        --------
        >>> fit = xm.datasets.us_income().mobility.beta_convergence(start=1929, end=1994)
        >>> fit.mobility.to_table()[["term", "coefficient", "significant"]].round(3)
                  term  coefficient  significant
        0     constant        0.126         True
        1  log_initial       -0.011         True
        """
        with reporting(self, "to_table", alpha, correction) as view:
            # The regions' own table is as ``groupby().map`` has joined it.
            is_by_region = (table or offered_tables(view)[0]) == "regions"
            return table_of(view if is_by_region else grouped(view), table)

    @shared_docs
    def to_geodataframe(self, *, alpha: float = 0.05, correction: Correction = "fdr") -> Any:
        """A row for each region and period, with its polygon, point or cell. Needs ``geo``.

        The columns are as in `to_table`, in types that a GeoPackage can hold.

        Parameters
        ----------
        {judged}

        See Also
        --------
        to_raster : A GeoTIFF.
        with_geometry : Joins polygons to the regions.

        Examples
        --------
        >>> gdp = xm.datasets.mexico(geometry=True).sel(time=2000)
        >>> frame = gdp.mobility.local_moran("queen", rng=0).mobility.to_geodataframe()
        >>> frame.to_file("lisa.gpkg")
        >>> frame.set_index("region").quadrant["Oaxaca"]
        'low_low'
        """
        with reporting(self, "to_geodataframe", alpha, correction) as view:
            return to_geodataframe(view)

    @shared_docs
    def to_raster(
        self,
        path: PathLike,
        *,
        variables: Hashable | Sequence[Hashable] = None,
        alpha: float = 0.05,
        correction: Correction = "fdr",
    ) -> Path:
        """Write a GeoTIFF with a described band for each variable and period. Needs ``geo``.

        What is missing or was not tested is nodata. A lazy result is written chunk by chunk, on
        this machine's threads. A single map of tested classes has a color table, in which the
        negative codes of cold spots, -1 to -8, are stored as 101 to 108.

        Parameters
        ----------
        path : str or path
            Ends in ``.tif``. A file that is there is replaced.
        variables : str or list of str, optional
            By default, all that have a value for each cell, with ``significant`` and ``cluster``.
        {judged}

        See Also
        --------
        to_geodataframe : A table with geometry, for a GIS.
        explore : An interactive page.

        Examples
        --------
        >>> lisa = xm.datasets.simulate((40, 40), 1, rng=0).mobility.local_moran("queen", rng=0)
        >>> lisa.mobility.to_raster("lisa.tif", variables="cluster").name
        'lisa.tif'
        """
        with reporting(self, "to_raster", alpha, correction) as view:
            target = read_path(path)
            write_raster(view, target, variables)
        return target

    @shared_docs
    def explore(
        self,
        path: PathLike | None = None,
        *,
        variable: str | None = None,
        scheme: Any = None,
        k: int | None = None,
        cmap: Any = None,
        borders: Any = None,
        alpha: float = 0.05,
        correction: Correction = "fdr",
    ) -> Page | Path:
        """An interactive page that needs no network. Needs the ``explore`` extra.

        It has a map with tooltips and a time slider, the regions' trajectories, and any Moran
        scatter plot. Selecting in one marks the others. A result without regions gets a chart of
        its chief table.

        Parameters
        ----------
        {page}
        variable : str, optional
            What to map, if not what `plot` does.
        {shading}
        {judged}

        See Also
        --------
        plot : The standard figure.
        to_geodataframe : A table with geometry, for a GIS.

        Examples
        --------
        >>> gdp = xm.datasets.mexico(geometry=True)
        >>> gdp.mobility.local_moran("queen", rng=0).mobility.explore("lisa.html").name
        'lisa.html'
        """
        with reporting(self, "explore", alpha, correction) as view:
            return _explore(view, path, variable, Shading("explore", scheme, k, cmap), borders)

    def by_group(self, name: Hashable = None) -> xr.Dataset:
        """The result of ``groupby().map``, along a dim of its groups.

        If a method returns anything for each region, as `beta_convergence` and `stochastic_kernel`
        do, xarray joins the groups along the regions, and repeats each group's estimates at all
        its regions. This takes them once for each group. Values by region are NaN outside their
        group. A result that has the groups' dim already is returned as it is.

        Parameters
        ----------
        name : str, optional
            The coord that was grouped by. By default it is the one that the estimates follow.

        See Also
        --------
        summary : Compares the groups, with or without this step.

        Examples
        --------
        >>> income = xm.datasets.us_income()
        >>> sides = income.assign_coords(east=income.lon > -90).groupby("east")
        >>> fits = sides.map(lambda side: side.mobility.beta_convergence(start=1929))
        >>> fits.mobility.by_group().half_life.dims
        ('east',)
        """
        view, stored = view_of(self, "by_group"), self._whole
        if name in stored.dims:
            return stored
        if name is not None and name not in stored.coords:
            raise ValueError(
                f"{quote(name)} is not a coord of this result. Use one of "
                f"{quote_all(stored.coords)}, or leave it out."
            )
        regrouped = with_group_dim(stored, view.record, name)
        if regrouped is stored and name is None:
            name = coord_of_joined_maps(stored, view.record)
            return stored if name is None else with_group_dim(stored, view.record, name)
        return regrouped

    def with_geometry(
        self,
        frame: Any,
        on: Hashable = None,
        *,
        missing: Literal["raise", "drop", "keep"] = "raise",
        columns: Hashable | Sequence[Hashable] | Mapping[Hashable, Hashable] = None,
    ) -> xr.Dataset:
        """The result with each region's polygon, as `DataArray.mobility.with_geometry` joins them.

        netCDF and Zarr cannot hold polygons. Save a result without them, and join them again.

        See Also
        --------
        to_geodataframe : A table with geometry, for a GIS.
        plot : The standard figure.

        Examples
        --------
        >>> shapes = xm.datasets.mexico(geometry=True)[:, 0].mobility.to_geodataframe()
        >>> moves = xm.datasets.mexico().mobility.rank_change()
        >>> moves.mobility.with_geometry(shapes).geometry.size
        32
        """
        check_choice("missing", missing, ("raise", "drop", "keep"))
        view = view_of(self, "with_geometry")
        first = next((v for v in view.result.values() if set(view.space) <= set(v.dims)), None)
        if not view.space or first is None:
            raise ValueError(f"This result of {view.method} has no regions to join polygons to.")
        regions = Regions.of(first, view.space)
        return join_geometry(self._whole, regions, frame, on, missing, columns)


class PanelReportMethods(PanelMethods):
    def _view(self) -> View:
        if self._data.dtype.kind not in "biuf":
            raise TypeError(
                f"The array must hold numbers or class codes, but its dtype is {self._data.dtype}."
            )
        dims = find_dims(self._data, self._region, self._time, need_time=False)
        return View.of_array(self._data, *dims)

    def to_geodataframe(self) -> Any:
        """A row for each region and period, with its polygon, point or cell. Needs ``geo``.

        Classes have their names, and what was not tested is missing.

        See Also
        --------
        to_raster : A GeoTIFF.
        with_geometry : Joins polygons to the regions.

        Examples
        --------
        >>> xm.datasets.mexico(geometry=True).mobility.to_geodataframe().crs.to_epsg()
        4326
        """
        return to_geodataframe(self._view())

    def to_raster(self, path: PathLike) -> Path:
        """Write a GeoTIFF with a described band for each period. Needs the ``geo`` extra.

        What is missing or was not tested is nodata. Classes have their names as tags.

        See Also
        --------
        to_geodataframe : A table with geometry, for a GIS.
        explore : An interactive page.

        Examples
        --------
        >>> lisa = xm.datasets.simulate((40, 40), 1, rng=0).mobility.local_moran("queen", rng=0)
        >>> lisa.mobility.clusters().mobility.to_raster("hot_spots.tif").name
        'hot_spots.tif'
        """
        target = read_path(path)
        write_raster(self._view(), target, None)
        return target

    @shared_docs
    def explore(
        self,
        path: PathLike | None = None,
        *,
        scheme: Any = None,
        k: int | None = None,
        cmap: Any = None,
        borders: Any = None,
    ) -> Page | Path:
        """An interactive map, linked to the regions' trajectories. Needs the ``explore`` extra.

        Parameters
        ----------
        {page}
        {shading}

        See Also
        --------
        plot : The standard figure.
        to_geodataframe : A table with geometry, for a GIS.

        Examples
        --------
        >>> xm.datasets.mexico(geometry=True).mobility.explore("gdp.html").name
        'gdp.html'
        """
        return _explore(self._view(), path, None, Shading("explore", scheme, k, cmap), borders)


def _explore(
    view: View, path: PathLike | None, variable: str | None, shading: Shading, borders: Any
) -> Page | Path:
    target = None if path is None else read_path(path)
    require("bokeh", "explore", "explore")
    page = explore(view, variable, shading, borders)
    return page if target is None else page.save(target)
