"""The figure that this family adds to ``da.mobility.plot``."""

from typing import Any

from ...core._docs import shared_docs
from ...core._types import Weights
from ...plot._data_plots import DataPlots


class MoranPlots(DataPlots):
    @shared_docs
    def moran(self, w: Weights, *, title: str | None = None, ax: Any = None) -> Any:
        """The Moran scatter plot: each value against its spatial lag. The slope is Moran's I.

        Parameters
        ----------
        {w}
        {title}
        {ax}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1929)
        >>> income.mobility.plot.moran(xm.datasets.us_contiguity()).get_ylabel()
        'spatial lag'
        """
        lisa = self._methods(self._data).local_moran(w, permutations=0)
        return lisa.mobility.plot("scatter", title=title, ax=ax)
