"""The accessor's transforms."""

from collections.abc import Callable

import xarray as xr

from ..core._panel import PanelMethods, Samples
from ..core._statistic import REGION, Measurement, Output, Sample, Statistic
from ._levels import measure_rank, measure_relative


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
        return _transform(self._sections(), "relative", "{} relative to the mean", measure_relative)

    def rank(self) -> xr.DataArray:
        """Each region's rank in its period, from 1 for the lowest. Ties share their average rank.

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> float(gdp.mobility.rank().sel(region="Distrito Federal", time=2000))
        32.0
        """
        return _transform(self._sections(), "rank", "rank of {}", measure_rank, rank_based=True)


def _transform(
    samples: Samples,
    method: str,
    template: str,
    measure: Callable[[Sample], Measurement],
    *,
    rank_based: bool = False,
) -> xr.DataArray:
    """Apply a statistic whose one output is named ``method``."""
    data = samples.panel.data
    subject = data.attrs.get("long_name", "value" if data.name is None else data.name)
    outputs = {method: Output(template.format(subject), (REGION,))}
    return samples.transform(Statistic(method, measure, outputs, rank_based=rank_based))
