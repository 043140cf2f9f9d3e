"""The accessor's methods on who gains."""

from typing import Any

import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_count
from ..core._methods import PanelMethods
from ..core.labels._panel import Samples
from ..core.labels._results import prevent_fusion
from ._incidence import RATES, incidence_statistic
from ._reranking import reranking_statistic


class InequalityMethods(PanelMethods):
    """The methods that follow regions through a change in inequality."""

    @shared_docs
    def reranking(
        self, *, population: Any = None, lag: int | None = None, start: Any = None, end: Any = None
    ) -> xr.Dataset:
        """How much did growth favor the poor, and how much of that did changes of place undo?

        This is Jenkins and Van Kerm's split of a change in the Gini coefficient, among the regions
        that have a value at both ends. Tied regions share a rank. Noise raises both parts, and the
        call warns if the periods show that it matters.

        Parameters
        ----------
        {population}
        {transitions}

        Returns
        -------
        Dataset
            Per transition: ``gini_start``, ``gini_end``, and ``gini_change``, which is
            ``reranking`` less ``progressivity``. Fields and Ok's ``flux`` is the mean absolute
            change in logarithms, and the sum of ``flux_growth`` and ``flux_transfer``. With a
            population, ``gini_end`` plus ``population_effect`` is the Gini coefficient under the
            end's own population.

        See Also
        --------
        growth_incidence : Growth along the distribution.
        sigma_convergence : Whether dispersion falls.
        tau : The whole map's concordance.

        References
        ----------
        {jenkins_2006}

        Examples
        --------
        >>> split = xm.datasets.us_income().mobility.reranking(start=1969, end=2009)
        >>> round(float(split.progressivity), 3), round(float(split.reranking), 3)
        (0.03, 0.016)
        """
        samples = self._transitions(lag, start, end, population)
        result = samples.apply(reranking_statistic(weighted=population is not None))
        return _with_periods(result, samples)

    @shared_docs
    def growth_incidence(
        self,
        *,
        k: int = 10,
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
    ) -> xr.Dataset:
        """How fast did each part of the distribution grow, and those who began in it?

        Growth is the mean change in logarithms for each unit of time, as in `beta_convergence`,
        among the regions that have a value at both ends. Noise at the start tilts ``followed``
        toward the poor, and the call warns if the periods show that it matters.

        Parameters
        ----------
        k : int
            The number of groups. Each holds equally many regions, or people. A region or a run of
            ties that straddles two groups is shared between them.
        {population}
        {transitions}

        Returns
        -------
        Dataset
            Per transition and ``group``, poorest first: ``anonymous`` compares the group at the
            end with the group at the start, whoever is in it, each under its own population.
            ``followed`` is the growth of those who began in it, at the ``initial_level``.
            ``mean_growth`` is that of all regions.

        See Also
        --------
        reranking : What changes of place do to inequality.
        beta_convergence : Whether poorer regions grow faster.

        References
        ----------
        {ravallion_2003}

        {bourguignon_2011}

        Examples
        --------
        >>> curves = xm.datasets.us_income().mobility.growth_incidence(k=4, start=1969, end=2009)
        >>> curves.followed.round(4).values
        array([0.0612, 0.0584, 0.0583, 0.0569])
        """
        k = check_count("k", k, least=2)
        _limits.QUANTILES.check(k, "Pass a smaller k.")
        samples = self._transitions(lag, start, end, population)
        result = _as_rates(samples.apply(incidence_statistic(k)), samples)
        return _with_periods(result, samples)


def _as_rates(result: xr.Dataset, samples: Samples) -> xr.Dataset:
    """The result with each change divided by the length of its transition."""
    axis, ends = samples.panel.time_axis, result["time_end"]
    lengths = xr.Variable(ends.dims, axis.lengths(samples.window).reshape(ends.shape))
    rates = {}
    for name, output in RATES.items():
        rates[name] = result[name].variable / lengths
        rates[name].attrs = {"long_name": f"{output.long_name}, for each {axis.unit}"}
    return prevent_fusion(result.assign(rates).assign_attrs(time_unit=axis.unit))


def _with_periods(result: xr.Dataset, samples: Samples) -> xr.Dataset:
    """Record how many periods the check for passing moves has to go on."""
    return result.assign_attrs(n_periods=samples.n_steps + 1)
