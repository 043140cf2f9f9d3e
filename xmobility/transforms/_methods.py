"""The accessor's transforms."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_number, warn
from ..core._methods import PanelMethods
from ..core._options import works_in_tiles
from ..core._types import Weights
from ..core.engine._samples import RANKS, Sample, SampleOptions
from ..core.engine._statistic import Measurement, Statistic
from ..core.labels._dims import labels_of
from ..core.labels._join_geometry import join_geometry
from ..core.labels._missing import coding_of, masked
from ..core.labels._panel import Samples
from ..core.labels._results import array_like
from ..core.space._lag import Standardize
from ..core.space._links import can_be_tiled
from ..weights._align import align_lags
from ._levels import (
    measure_getis_filter,
    measure_lag,
    measure_rank,
    measure_relative,
    measure_relative_to_neighbors,
)
from ._tiled import plan_lag, plan_rank, plan_relative
from ._trend import hodrick_prescott


class TransformMethods(PanelMethods):
    def with_geometry(
        self,
        frame: Any,
        on: Hashable = None,
        *,
        missing: Literal["raise", "drop", "keep"] = "raise",
        columns: Hashable | Sequence[Hashable] | Mapping[Hashable, Hashable] = None,
    ) -> xr.DataArray:
        """The array with each region's polygon as the coord ``geometry``. Needs the ``geo`` extra.

        The CRS is kept. "queen" and "rook" then serve as weights, and results draw as maps.

        Parameters
        ----------
        frame : GeoDataFrame, GeoSeries or path
            The polygons, or a file of them. Those of other regions are left out.
        on : str, optional
            The column, or the index, that holds the regions' labels. By default, the one that does.
        missing : {"raise", "drop", "keep"}
            What to do with regions that have no polygon. The error names them.
        columns : str, list of str or mapping, optional
            Columns of the frame to bring along as coords, such as names and countries. A mapping
            renames them: ``{"CNTR_CODE": "country"}``.

        See Also
        --------
        to_geodataframe : A table with geometry, for a GIS.
        explore : An interactive page.

        Examples
        --------
        >>> import geopandas, shapely
        >>> shapes = [shapely.box(1, 0, 2, 1), shapely.box(0, 0, 1, 1)]
        >>> frame = geopandas.GeoDataFrame({"code": ["b", "a"]}, geometry=shapes, crs=3035)
        >>> gdp = xr.DataArray([1.0, 2.0], {"region": ["a", "b"]}).mobility.with_geometry(frame)
        >>> gdp.mobility.spatial_lag("rook").values
        array([2., 1.])
        """
        check_choice("missing", missing, ("raise", "drop", "keep"))
        return join_geometry(self._data, self._sections().regions, frame, on, missing, columns)

    def balance(self) -> xr.DataArray:
        """The regions that have a value in every period, and along every further dim.

        If any are dropped, ``attrs["n_dropped_regions"]`` counts them, and
        ``attrs["dropped_regions"]`` lists their labels as text, in JSON so that it saves. On dask
        input, finding them takes one pass through the data at the call. A raster instead keeps its
        shape, with NaN in the cells that were dropped, and stays lazy.

        See Also
        --------
        check : Whether the data breaks what the methods assume.
        relative : Values over their period's mean.

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> kept = gdp.where((gdp.region != "Sonora") | (gdp.time > 1950)).mobility.balance()
        >>> kept.shape, kept.attrs["dropped_regions"]
        ((31, 7), '["Sonora"]')
        """
        data, regions = self._data, self._sections().regions
        space = regions.dims
        values = masked(data).variable
        always = values.notnull().all([dim for dim in data.dims if dim not in space])
        if (not regions.is_raster or always.chunks is None) and not always.load().any():
            raise ValueError(
                "No region has a value in every period. Select the periods that are well covered "
                "first: da.count(...) shows them."
            )
        if regions.is_raster:
            return array_like(data, values.where(always), dict(values.attrs))
        kept = data.isel({space[0]: np.flatnonzero(always.values)})
        if always.all():
            return kept
        dropped = regions.names(np.flatnonzero(~always.values)).tolist()
        return kept.assign_attrs(
            n_dropped_regions=len(dropped), dropped_regions=json.dumps(dropped, ensure_ascii=False)
        )

    @shared_docs
    @works_in_tiles()
    def relative(self, *, population: Any = None, tile: int | None = None) -> xr.DataArray:
        """Each value divided by the mean of its period.

        The mean is over the regions that have a value. One at or below zero is an error.

        Parameters
        ----------
        {population}
        {tile}

        See Also
        --------
        relative_to_neighbors : Values over their neighbors' mean.
        rank : Each region's rank in its period.

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> round(float(gdp.mobility.relative().sel(region="Oaxaca", time=2000)), 2)
        0.43
        """
        template = "{} relative to the mean"
        return _transform(
            self._sections(population, tile=tile),
            "relative",
            template,
            measure_relative,
            reading=SampleOptions(relative=True),
            tiled=plan_relative,
        )

    @shared_docs
    @works_in_tiles()
    def rank(self, *, tile: int | None = None) -> xr.DataArray:
        """Each region's rank in its period, from 1 for the lowest. Ties share their average rank.

        Parameters
        ----------
        {tile}

        See Also
        --------
        rank_change : How far each region climbed or fell.
        relative : Values over their period's mean.

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> float(gdp.mobility.rank().sel(region="Distrito Federal", time=2000))
        32.0
        """
        return _transform(
            self._sections(tile=tile),
            "rank",
            "rank of {}",
            measure_rank,
            reading=RANKS,
            tiled=plan_rank,
        )

    @shared_docs
    @works_in_tiles()
    def spatial_lag(
        self, w: Weights, *, standardize: Standardize = "row", tile: int | None = None
    ) -> xr.DataArray:
        """The weighted mean of each region's neighbors, or their weighted sum.

        Parameters
        ----------
        {w}
        {standardize}
        {tile}

        See Also
        --------
        relative_to_neighbors : Values over their neighbors' mean.
        moran : One test of spatial pattern for the whole map.

        Examples
        --------
        >>> grid = xr.DataArray([[3, 7, 10], [2, 12, 8], [1, 2, 3]], dims=("y", "x"))
        >>> grid.mobility.spatial_lag("queen").round(2).values
        array([[7.  , 7.  , 9.  ],
               [5.  , 4.5 , 6.8 ],
               [5.33, 5.2 , 7.33]])
        """
        samples = self._sections(tile=tile)
        lags = align_lags(w, samples.panel, standardize)
        outputs = {"spatial_lag": samples.panel.describe("spatial lag of {}", keep_units=True)}
        statistic = Statistic("spatial_lag", partial(measure_lag, lags), outputs)
        if can_be_tiled(lags.neighbors):
            statistic = statistic.on_grid(lags.neighbors, partial(plan_lag, lags))
        return samples.transform(statistic)

    @shared_docs
    def relative_to_neighbors(self, w: Weights) -> xr.DataArray:
        """Each value divided by the weighted mean of its neighbors: Quah's spatial conditioning.

        Where the neighbors' mean is at or below zero the result is NaN, with a warning.

        Parameters
        ----------
        {w}

        See Also
        --------
        spatial_lag : The neighbors' mean.
        spatial_filter : Values without their spatial part.

        References
        ----------
        {quah_1997}

        Examples
        --------
        >>> grid = xr.DataArray([[2, 4, 8]], dims=("y", "x"))
        >>> grid.mobility.relative_to_neighbors("rook").values
        array([[0.5, 0.8, 2. ]])
        """
        samples = self._sections()
        measure = partial(measure_relative_to_neighbors, align_lags(w, samples.panel))
        return _transform(samples, "relative_to_neighbors", "{} relative to neighbors", measure)

    @shared_docs
    def spatial_filter(self, w: Weights) -> xr.DataArray:
        """Getis's filter: each value with the part that it shares with its neighbors taken out.

        A value is multiplied by the mean of all other regions over the weighted mean of its
        neighbors. Values must not be negative.

        Parameters
        ----------
        {w}

        See Also
        --------
        relative_to_neighbors : Values over their neighbors' mean.
        conditional_mean : The mean of the final value given the initial one.

        References
        ----------
        {gerolimetto}

        Examples
        --------
        >>> income, w = xm.datasets.us_income().sel(time=1929), xm.datasets.us_contiguity()
        >>> filtered = income.mobility.spatial_filter(w)
        >>> bool(filtered.mobility.moran(w).moran_i < 0.1 < income.mobility.moran(w).moran_i)
        True
        """
        samples = self._sections()
        measure = partial(measure_getis_filter, align_lags(w, samples.panel))
        return _transform(
            samples, "spatial_filter", "spatially filtered {}", measure, keep_units=True
        )

    @shared_docs
    def trend(self, *, smoothing: float = 1600.0) -> xr.DataArray:
        """Each region's Hodrick-Prescott trend. A gap has no weight in the fit, and stays a gap.

        Parameters
        ----------
        smoothing : float
            The penalty on curvature. The default is the usual one for quarterly data, and
            Gerolimetto and Magrini use 10,000. Yearly data needs far less: 6.25 or 100.

        See Also
        --------
        local_trend : The trend of each region's own values.
        persistence : How much of the mobility lasts.

        References
        ----------
        {hodrick_1980}

        Examples
        --------
        >>> line = xr.DataArray([[1.0, 2.0, np.nan, 4.0]], dims=("region", "time"))
        >>> line.mobility.trend(smoothing=100).round(6).values
        array([[ 1.,  2., nan,  4.]])
        """
        smoothing = check_number("smoothing", smoothing, above=0, below=1e13)
        panel = self._panel()
        periods, values = panel.periods, panel.data.variable
        if steps := panel.time_axis.uneven_steps():
            warn(
                f"trend takes the periods as evenly spaced, but steps differ: {steps}. "
                "Reindex to even periods, with NaN in the gaps."
            )
        if values.chunks is not None:
            values = values.chunk({dim: -1 if dim == panel.time else "auto" for dim in values.dims})
        trend = xr.apply_ufunc(
            hodrick_prescott,
            values,
            input_core_dims=[[panel.time]],
            output_core_dims=[[panel.time]],
            kwargs={"smoothing": smoothing, "coding": coding_of(panel.data)},
            dask="parallelized",
            output_dtypes=[np.float64],
        )
        given = labels_of(self._data, panel.time)
        if given is not None and not given.equals(periods):
            trend = trend.isel({panel.time: periods.get_indexer(given)})
        attrs = panel.describe("trend of {}", keep_units=True).labels
        return array_like(self._data, trend, {**attrs, "smoothing": smoothing})


def _transform(
    samples: Samples,
    method: str,
    template: str,
    measure: Callable[[Sample], Measurement],
    *,
    keep_units: bool = False,
    **options: Any,
) -> xr.DataArray:
    """Apply a statistic whose one output is named ``method``."""
    output = samples.panel.describe(template, keep_units=keep_units)
    return samples.transform(Statistic(method, measure, {method: output}, **options))
