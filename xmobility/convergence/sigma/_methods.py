"""The accessor's method for sigma convergence."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ...core._docs import shared_docs
from ...core._errors import check_number
from ...core._methods import PanelMethods
from ...core._options import applies
from ...core._types import Alternative, Regimes, Seed, Weights
from ...core.inference._plans import Inference, plan_inference, refuse_test_with_population
from ...weights._align import align_weights
from ._coverage import check_coverage
from ._dispersion import Dispersion
from ._levels import read_levels


class SigmaMethods(PanelMethods):
    @applies("permutations", "keep_draws", when=lambda w: w is not None, only="with the weights w")
    @applies(
        "alternative",
        when=lambda result: "pvalue" in result,
        only="to the spatial Gini's test, which takes w, draws and no population",
    )
    @shared_docs
    def sigma_convergence(
        self,
        regimes: Regimes | str | Sequence[str] | None = None,
        *,
        w: Weights = None,
        aversion: float = 1.0,
        population: Any = None,
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """How dispersed the regions are in each period. A fall is sigma convergence.

        Variances divide by n. With ``population``, ``cv`` is Williamson's index. It warns if
        regions that enter or leave change the trend. An index that cannot take a period's zeros or
        negative values is NaN there, with a warning.

        Parameters
        ----------
        {regimes}
            A list of coord names gives nested regimes, such as ``["country", "province"]``.
        {w}
            They add the spatial Gini. Only the presence of a link counts.
        aversion : float
            Atkinson's aversion to inequality. The higher it is, the more the poorest count.
        {population}
        permutations : int, optional
            How often the spatial Gini's test shuffles the values over the map: 999 times by
            default, and 0 skips it. With ``population`` there is no test.
        {draws}

        Returns
        -------
        Dataset
            Per period: ``cv``, ``std_log``, ``gini``, ``theil``, the mean log deviation ``mld``,
            ``ge2``, ``atkinson`` and ``n_regions``. With regimes, ``theil_between`` and
            ``theil_within``, which add up to ``theil``, and likewise for ``mld`` and ``ge2``.
            Over ``regime``, each one's own ``regime_cv``, ``regime_gini`` and so on. Nested
            regimes give all those for their finest level, and ``theil_part`` and its like over
            ``level``. With ``w``: ``gini_neighbors``, its ``expected`` value and ``variance`` if
            the map were random, ``z`` and ``pvalue``.

        See Also
        --------
        beta_convergence : Whether poorer regions grow faster.
        density : Each period's observed density.
        reranking : What changes of place do to inequality.

        References
        ----------
        {rey_2010}

        {rey_2013}

        Examples
        --------
        >>> xm.datasets.mexico().mobility.sigma_convergence().theil.round(3).values
        array([0.209, 0.152, 0.105, 0.102, 0.096, 0.105, 0.107])
        """
        aversion = check_number("aversion", aversion, above=0)
        permutations = refuse_test_with_population(permutations, population)
        inference = plan_inference(
            permutations, alternative, rng, keep_draws, draw_chunks, progress
        )
        samples = self._sections(population)
        levels = None if regimes is None else read_levels(regimes, samples)
        neighbors = None
        if w is None:
            inference = Inference(draw_chunks=inference.draw_chunks, progress=inference.progress)
        else:
            neighbors = align_weights(w, samples.panel, binary=True)
        dispersion = Dispersion(aversion, levels, neighbors)
        statistic = dispersion.statistic(samples.regions.size, weighted=population is not None)
        result = samples.apply(statistic, inference)
        return check_coverage(result, samples.panel, statistic.reading)
