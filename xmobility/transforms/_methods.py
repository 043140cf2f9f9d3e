"""The accessor's transforms."""

from collections.abc import Callable
from functools import partial
from typing import Any

import xarray as xr

from ..core._docs import shared_docs
from ..core._lag import Standardize, check_standardize
from ..core._panel import PanelMethods, Samples
from ..core._statistic import RANKS, Measurement, Reading, Sample, Statistic
from ..core._types import Weights
from ..weights._align import align_weights
from ._levels import measure_rank, measure_relative
from ._neighbors import measure_lag, measure_relative_to_neighbors


class TransformMethods(PanelMethods):
    def relative(self) -> xr.DataArray:
        """Each value divided by the mean of its period.

        The mean is unweighted, over the regions that have a value. One at or below zero is an
        error.

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> round(float(gdp.mobility.relative().sel(region="Oaxaca", time=2000)), 2)
        0.43
        """
        template = "{} relative to the mean"
        return _transform(
            self._sections(), "relative", template, measure_relative, reading=Reading(relative=True)
        )

    def rank(self) -> xr.DataArray:
        """Each region's rank in its period, from 1 for the lowest. Ties share their average rank.

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> float(gdp.mobility.rank().sel(region="Distrito Federal", time=2000))
        32.0
        """
        return _transform(self._sections(), "rank", "rank of {}", measure_rank, reading=RANKS)

    @shared_docs
    def spatial_lag(self, w: Weights, *, standardize: Standardize = "row") -> xr.DataArray:
        """The weighted mean of each region's neighbors, or their weighted sum.

        Parameters
        ----------
        {w}
        {standardize}

        Examples
        --------
        >>> grid = xr.DataArray([[3, 7, 10], [2, 12, 8], [1, 2, 3]], dims=("y", "x"))
        >>> grid.mobility.spatial_lag("queen").round(2).values
        array([[7.  , 7.  , 9.  ],
               [5.  , 4.5 , 6.8 ],
               [5.33, 5.2 , 7.33]])
        """
        check_standardize(standardize)
        samples = self._sections()
        measure = partial(measure_lag, align_weights(w, samples.panel), standardize)
        return _transform(samples, "spatial_lag", "spatial lag of {}", measure, keep_units=True)

    @shared_docs
    def relative_to_neighbors(self, w: Weights) -> xr.DataArray:
        """Each value divided by the weighted mean of its neighbors: Quah's spatial conditioning.

        Where the neighbors' mean is at or below zero the result is NaN, with a warning.

        Parameters
        ----------
        {w}

        Examples
        --------
        >>> grid = xr.DataArray([[2, 4, 8]], dims=("y", "x"))
        >>> grid.mobility.relative_to_neighbors("rook").values
        array([[0.5, 0.8, 2. ]])
        """
        samples = self._sections()
        measure = partial(measure_relative_to_neighbors, align_weights(w, samples.panel))
        return _transform(samples, "relative_to_neighbors", "{} relative to neighbors", measure)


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
