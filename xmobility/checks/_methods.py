"""The accessor's method that runs all the checks, and the two remedies that it has to offer."""

import json
import math
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..core._call import Call, running
from ..core._docs import shared_docs
from ..core._errors import check_number, quote, warn
from ..core._methods import PanelMethods
from ..core._types import Array, Weights
from ..core.engine._statistic import Output, Statistic
from ..core.geo._areas import cell_measures, measured_areas, stated_areas
from ..core.labels._results import array_like, label_results
from ..weights._align import align_weights
from ._labels import window_of
from ._rates import measure_standard_rate
from ._run import Inspection, Series
from ._sample import Context
from ._table import CHECKS, remedy_fields

_OUTPUTS = {
    "found": Output("whether the fault was found", ("check",), bool),
    "measure": Output("size of the fault, or NaN if it could not be checked", ("check",)),
}


class CheckMethods(PanelMethods):
    @shared_docs
    def check(self, w: Weights | None = None, *, population: Any = None) -> xr.Dataset:
        """Does the data break what the methods assume? Ask this first.

        It looks for noise, unequal variances, seasons, values of the wrong kind, uneven steps and
        cells of unequal area, on a sample of about 16,000 values. Each method makes those of these
        checks that concern it, and warns. This makes all of them, and does not warn: its summary
        says what was found, which methods that misleads, and the remedy.

        Parameters
        ----------
        w : weights, optional
            The neighbors, for the checks that need a map. On a raster these look at adjoining
            cells, and need no ``w``.
        {population}

        Returns
        -------
        Dataset
            For each ``check``: whether its fault was ``found``, and its ``measure``, which is NaN
            if the check could not be made on this data.

        See Also
        --------
        persistence : Tells passing moves from lasting ones, with intervals.
        standardize_rate : The remedy for rates of unequal populations.
        cell_area : The remedy for cells of unequal area.

        Examples
        --------
        >>> checked = xm.datasets.simulate_lights(rng=0).mobility.check()
        >>> bool(checked.found.sel(check="noise")), bool(checked.found.sel(check="seasons"))
        (True, False)
        """
        call = Call("check", {"population": population})
        with running(call):
            panel = self._sections(population).panel
            if panel.data.sizes.get(panel.time, 0) > 1:
                panel = self._transitions(None, None, None, population).panel
            if w is not None:
                align_weights(w, panel)
        context = Context.of(call, window_of(call))
        series = Series.of(call, context, paired=True, everywhere=False)
        names = tuple(check.name for check in CHECKS if check.on_values)
        inspection = Inspection(names, context, series.places, len(series.further))
        known = {check.name: check.on_labels(call)[:2] for check in CHECKS if check.on_labels}
        tabulate = partial(_tabulate, inspection, known)
        if series.is_lazy:
            table = series.lazily(tabulate, 2 * len(CHECKS))
        else:
            table = tabulate(*series.arrays)
        fields = remedy_fields(panel.data, panel.regions.dims, panel.time, context.seasons)
        attrs = {
            "method": "check",
            "map_size": panel.regions.size,
            "n_periods": panel.data.sizes.get(panel.time, 1),
            "is_raster": panel.regions.is_raster,
            "has_map": series.places.paired,
            "remedy_fields": json.dumps(fields, default=str),
        }
        coords = panel.data.coords.to_dataset()
        coords = coords.drop_dims([panel.time, *panel.regions.dims], errors="ignore")
        arrays = {"found": table[..., 0::2] != 0, "measure": table[..., 1::2]}
        own = {"check": [check.name for check in CHECKS]}
        return label_results(arrays, _OUTPUTS, series.further, {}, own, attrs, panel.data, coords)

    def cell_area(self, *, dataset: xr.Dataset | None = None) -> xr.DataArray:
        """The area of each cell of a raster in km², to pass as ``population=``.

        Areas that the array names in CF's ``cell_measures`` come first. If they have no units, they
        are returned as they are. Otherwise a cell reaches to its bounds, or else halfway to the
        next one. On longitudes and latitudes the Earth is taken for a sphere, which is right to
        within 1%. A projection's distortion is undone, which needs the ``geo`` extra.

        Parameters
        ----------
        dataset : Dataset, optional
            The Dataset that the array came from. An array cannot hold its coords' CF ``bounds``, so
            they are read from there, as are ``cell_measures`` that are not among its coords.

        Returns
        -------
        DataArray
            With the raster's two dims. It is lazy if the array is.

        See Also
        --------
        check : Says whether the cells' areas differ enough to matter.

        Examples
        --------
        >>> coords = {"lat": [-60.0, 0.0, 60.0], "lon": [60.0, 180.0, 300.0]}
        >>> area = xr.DataArray(np.ones((3, 3)), coords).mobility.cell_area()
        >>> (area.sum("lon") / 1e6).round().values
        array([128., 255., 128.])
        """
        data, regions = self._data, self._sections().regions
        if dataset is not None and not isinstance(dataset, xr.Dataset):
            raise TypeError(f"dataset must be the array's Dataset, not a {type(dataset).__name__}.")
        if not regions.is_raster:
            raise ValueError(
                f"cell_area() needs a raster, but the regions lie along {quote(regions.dims[0])}. "
                "For polygons, use GeoPandas' area in an equal-area CRS."
            )
        if (areas := stated_areas(data, regions.dims, dataset)) is None:
            if (measured := measured_areas(data, regions.dims, dataset)) is None:
                raise ValueError(
                    "Nothing says how large the cells are. Give the raster coords of longitude and "
                    "latitude, a CRS with rio.write_crs, or coords with units such as 'm'."
                )
            if name := cell_measures(data):
                warn(
                    f"cell_measures names {quote(name)}, which the array lacks, so the areas come "
                    "from its coords. To use that variable, pass the Dataset as dataset=."
                )
            areas = measured.variable(dict(data.variable.chunksizes))
            areas.attrs["units"] = "km2"
        grid = data.isel({dim: 0 for dim in data.dims if dim not in regions.dims}, drop=True)
        attrs = {"long_name": "area of the cell", **areas.attrs}
        found = array_like(grid, areas, attrs).rename("cell_area")
        return found.drop_vars(["cell_area", cell_measures(data)], errors="ignore")

    @shared_docs
    def standardize_rate(self, population: Any, *, per: float = 1.0) -> xr.DataArray:
        """Rates made comparable across populations, by Assunção and Reis's standardization.

        A small region's rate swings widely by chance, and tests of spatial pattern take that for
        spots. This divides each rate's departure from the period's overall rate by the standard
        deviation that a region of its population would have. The result suits `moran`,
        `local_moran` and `hot_spots`. It is a score about zero, and no longer a rate.

        Parameters
        ----------
        population : DataArray, Series, mapping, array or coord name
            The number at risk in each region, for each period or for all. Where it is zero or
            missing, the result is NaN.
        per : float
            How many people the rates are stated for, such as 100_000.

        See Also
        --------
        check : Says whether the regions' noise differs enough to matter.

        References
        ----------
        {assuncao_1999}
        The definition was checked against esda's ``assuncao_rate``.

        Examples
        --------
        >>> rates = xr.DataArray([0.2, 0.0, 0.12, 0.08], dims="region")
        >>> rates.mobility.standardize_rate([10, 10, 1000, 1000]).round(2).values
        array([ 0.99, -0.99,  1.  , -1.  ])
        """
        per = check_number("per", per, above=0)
        if population is None:
            raise TypeError("population must give the number at risk in each region, not None.")
        samples = self._sections(population)
        outputs = {"standardize_rate": samples.panel.describe("standardized {}")}
        measure = partial(measure_standard_rate, per)
        return samples.transform(Statistic("standardize_rate", measure, outputs))


def _tabulate(inspection: Inspection, known: dict[str, Any], *arrays: Array) -> Array:
    """Each check's verdict and measure in turn, along a last axis. ``known`` has some already."""
    findings = inspection.findings(*arrays)
    shape = arrays[0].shape[: inspection.n_further]
    table = np.empty((math.prod(shape), len(CHECKS), 2))
    for column, check in enumerate(CHECKS):
        table[:, column] = known.get(check.name) or [own[:2] for own in findings[check.name]]
    return table.reshape(*shape, -1)
