"""The accessor's method for sigma convergence."""

from typing import Any

import xarray as xr

from ...core._docs import shared_docs
from ...core._methods import PanelMethods
from ...core._types import Regimes
from ._coverage import check_coverage
from ._dispersion import sigma_statistic


class SigmaMethods(PanelMethods):
    @shared_docs
    def sigma_convergence(
        self, regimes: Regimes | str | None = None, *, population: Any = None
    ) -> xr.Dataset:
        """How dispersed the regions are in each period. A fall is sigma convergence.

        Variances divide by n. With ``population``, ``cv`` is Williamson's index. It warns if
        regions that enter or leave change the trend.

        Parameters
        ----------
        {regimes}
        {population}

        Returns
        -------
        Dataset
            Per period: ``cv``, ``std_log``, ``gini``, ``theil`` and ``n_regions``. With regimes,
            ``theil_between`` and ``theil_within``, which add up to ``theil``.

        Examples
        --------
        >>> xm.datasets.mexico().mobility.sigma_convergence().theil.round(3).values
        array([0.209, 0.152, 0.105, 0.102, 0.096, 0.105, 0.107])
        """
        samples = self._sections(population)
        partition = None if regimes is None else samples.regimes(regimes)
        return check_coverage(samples.apply(sigma_statistic(partition)), samples.panel, partition)
