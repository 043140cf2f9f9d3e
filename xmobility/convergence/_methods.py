"""The accessor's convergence methods."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag, check_number
from ..core._methods import PanelMethods
from ..core._types import Regimes, Weights
from ..core.engine._samples import SampleOptions
from ..core.inference._plans import Inference, plan_without_draws
from ..core.labels._companions import align_covariates
from ..core.labels._panel import Samples
from ..core.labels._results import check_names_are_free, prevent_fusion
from ..core.space._lag import Standardize, check_standardize
from ..weights._align import align_lags
from .beta._cross_section import SPATIAL_TERMS, Regression, check_terms
from .beta._fixed_effects import PanelRegression
from .beta.spatial._impacts import NAMES as IMPACTS
from .clubs._clustering import convergence_clubs
from .sigma._coverage import check_coverage
from .sigma._dispersion import sigma_statistic

# The chance that a call with independent residuals warns of correlated ones.
_FALSE_WARNINGS = 2e-3


class ConvergenceMethods(PanelMethods):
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

    @shared_docs
    def beta_convergence(
        self,
        w: Weights = None,
        *,
        model: Literal["ols", "lag", "error", "durbin"] = "ols",
        estimator: Literal["ml", "gmm"] = "ml",
        errors: Literal["classical", "robust", "spatial"] = "classical",
        cluster: Regimes | str | None = None,
        effects: Literal["region", "both"] | None = None,
        covariates: Any = None,
        regimes: Regimes | str | None = None,
        regime_slopes: bool = True,
        standardize: Standardize = "row",
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
    ) -> xr.Dataset:
        """Do poorer regions grow faster? Growth on the log initial level, for each transition.

        Growth is the change in logarithms for each unit of time: a year where the labels are years
        or dates, however spelled; else a unit of numeric labels; or else a step. Pass ``start=``
        and ``end=`` for the classic single regression.

        Parameters
        ----------
        {w}
        model : {"ols", "lag", "error", "durbin"}
            With ``w``, "ols" adds tests for spatial dependence, and the others model it. "durbin"
            is "lag" with the regressors' lags too. Those two leave out regions without neighbors.
        estimator : {"ml", "gmm"}
            For the spatial models: maximum likelihood, or the method of moments with errors
            robust to heteroskedasticity.
        errors : {"classical", "robust", "spatial"}
            For "ols". "robust" allows for unequal variances, and "spatial" for residuals that are
            correlated among the neighbors in ``w``. "classical" warns if they clearly are.
            With ``model="error"``, "spatial" takes the restricted likelihood, for small maps.
        cluster : DataArray, Series, mapping, array or str, optional
            Groups of regions, given as ``regimes`` are, within which residuals may be correlated.
        effects : {"region", "both"}, optional
            Pool the transitions in one regression, with an effect for each region, or for each
            period too. Errors are clustered, by default by region.
        covariates : Dataset, DataFrame, mapping or coord names, optional
            Further regressors, matched by label and read at the start of each transition. Text
            and categoricals become dummies.
        {regimes}
        regime_slopes : bool
            Give each regime its own slopes, and not only its own constant.
        {standardize}
        {population}
        {transitions}

        Returns
        -------
        Dataset
            ``coefficient``, ``stderr`` and ``pvalue`` over ``term``; ``speed`` and ``half_life``;
            ``r_squared``, ``log_likelihood``, ``n_observations`` and each region's ``residual``,
            ``log_initial_level`` and ``observed_growth``. Regimes add a ``regime`` dim and the
            ``chow`` test. With regimes or effects, a ``sample`` of up to 4,000 points stands in for
            the regions' values. "ols"
            with ``w`` adds ``moran_i``, ``moran_z``, ``lm_error``, ``lm_lag``, their ``robust_``
            forms and ``lm_sarma``, with ``pvalue_moran``, ``pvalue_lm_error`` and so on. "lag"
            and "durbin" add the ``direct``, ``indirect`` and ``total`` impacts, each with its
            ``_stderr``, and ``total_speed`` and ``total_half_life``.

        Examples
        --------
        >>> fit = xm.datasets.us_income().mobility.beta_convergence(start=1929, end=1994)
        >>> round(float(fit.speed), 3)
        0.02
        """
        _check_options(w, model, estimator, errors, cluster, regimes, effects, population)
        check_standardize(standardize)
        slopes = check_flag("regime_slopes", regime_slopes)
        samples = self._transitions(lag, start, end, population)
        further = align_covariates(covariates, samples)
        check_terms(further, model)
        partition = None if regimes is None else samples.regimes(regimes)
        if partition:
            width = len(partition.names) * (2 + len(further) if regime_slopes else 1)
            _limits.VALUES.check(4 * width * samples.regions.size, "Use fewer regimes.")
        lags = None if w is None else align_lags(w, samples.panel, standardize)
        clusters = None if cluster is None else samples.regimes(cluster, "cluster").codes
        samples = replace(samples, arrays=(*samples.arrays, *further.values()))
        if effects:
            if len(samples.spans[0]) < 2:
                raise ValueError(
                    "effects= needs several transitions. Pass lag= beside start= and end=."
                )
            excluded = None if clusters is None else clusters < 0
            reading = SampleOptions(excluded=excluded, n_covariates=len(further))
            options = effects, tuple(further), clusters
            result = samples.pool(PanelRegression(reading, plan_without_draws(None), *options))
        else:
            kind = errors if cluster is None else "clustered"
            choices = kind, clusters, _FALSE_WARNINGS / samples.size, population is not None
            regression = Regression(
                model, estimator, lags, tuple(further), partition, slopes, *choices
            )
            result = samples.apply(regression.statistic(), Inference("analytic"))
        return prevent_fusion(_per_unit_of_time(result, samples))

    def convergence_clubs(
        self, *, smoothing: float | None = 400.0, trim: float = 1 / 3, merge: bool = True
    ) -> xr.Dataset:
        """Which regions converge to one another? Phillips and Sul's log t test and clustering.

        Pass levels. Convergence is rejected where t is below -1.65, and every club passes that
        test. A region with a gap has no club. On dask input, the call computes at once.

        Parameters
        ----------
        smoothing : float or None
            That of the Hodrick-Prescott trend of the logarithms. The default is Phillips and Sul's,
            for yearly data. None or 0 takes the logarithms as they are.
        trim : float
            The share of the periods, at the start, that the test leaves out.
        merge : bool
            Join adjacent clubs that pass the test together.

        Returns
        -------
        Dataset
            Per region: ``club``, from 1 for the highest and 0 if divergent; ``initial_club``,
            before merging; and ``transition_path``. Over ``club_id``: the test's ``beta``,
            ``stderr`` and ``tvalue``, and ``n_regions``; and the same with ``initial_``. For all
            regions: ``overall_beta``, ``overall_stderr`` and ``overall_tvalue``.

        Examples
        --------
        >>> clubs = xm.datasets.us_income().sel(time=slice(1980, None)).mobility.convergence_clubs()
        >>> bool(clubs.overall_tvalue < -1.65 < clubs.tvalue.min())
        True
        """
        if smoothing is None or (smoothing == 0 and not isinstance(smoothing, bool)):
            smoothing = 0.0
        else:
            smoothing = check_number("smoothing", smoothing, above=0, below=1e13)
        trim = check_number("trim", trim, above=0, below=1)
        return convergence_clubs(self._panel(), smoothing, trim, check_flag("merge", merge))


def _check_options(
    w: Weights,
    model: str,
    estimator: str,
    errors: str,
    cluster: Any,
    regimes: Any,
    effects: str | None,
    population: Any,
) -> None:
    check_choice("model", model, ("ols", "lag", "error", "durbin"))
    check_choice("estimator", estimator, ("ml", "gmm"))
    check_choice("errors", errors, ("classical", "robust", "spatial"))
    check_choice("effects", effects, ("region", "both", None))
    if effects and (w is not None or regimes is not None or model != "ols" or errors == "spatial"):
        raise ValueError(
            "effects= fits by least squares with clustered errors, and takes no w, model or "
            "regimes. For shocks that neighbors share, pass larger groups as cluster=."
        )
    if errors == "spatial" and (w is None or cluster is not None):
        raise ValueError("errors='spatial' needs weights, and takes no clusters. Pass w alone.")
    if model == "ols":
        return
    if w is None:
        raise ValueError(f"model={model!r} needs weights. Pass w.")
    restricted = (model, estimator, errors) == ("error", "ml", "spatial")
    if cluster is not None or (errors != "classical" and not restricted):
        raise ValueError(f"errors= and cluster= are for model='ols'. model={model!r} has its own.")
    if population is not None:
        raise ValueError(
            f"model={model!r} has no weighted form. With population=, pass errors='spatial' "
            "instead."
        )


def _per_unit_of_time(result: xr.Dataset, samples: Samples) -> xr.Dataset:
    """Rescale the regression of total growth, and add what its slope implies."""
    time_axis = samples.panel.time_axis
    lengths, unit = time_axis.lengths(samples.window), time_axis.unit
    length = xr.Variable((), lengths.mean())
    if "effects" not in result.attrs:
        length = xr.Variable(result["time_end"].dims, lengths.reshape(result["time_end"].shape))
    implied = {}
    for prefix, name, note in (("", "coefficient", ""), ("total_", "total", " with spillovers")):
        if name in result:
            remaining = 1 + result[name].sel(term="log_initial").variable
            speed = -np.log(remaining.where(remaining > 0)) / length
            half_life = (np.log(2) / speed.where(speed > 0)).where(~(speed <= 0), np.inf)
            for key, values, text in (
                ("speed", speed, f"speed of convergence{note}, for each {unit}"),
                ("half_life", half_life, f"half-life{note}, in {unit}s"),
            ):
                implied[prefix + key] = speed.dims, values.data, {"long_name": text}
    check_names_are_free(implied, result.coords)
    divisor = length ** ~result["term"].isin(list(SPATIAL_TERMS.values())).variable
    per_term = (name for name in ("coefficient", "stderr", *IMPACTS) if name in result)
    scaled = {name: result[name].variable / divisor for name in per_term}
    if "log_likelihood" in result:
        jacobian = result["n_observations"].variable * np.log(length)
        scaled["log_likelihood"] = result["log_likelihood"].variable + jacobian
    for name in {"residual", "observed_growth", "sample_observed_growth"} & set(result):
        scaled[str(name)] = result[name].variable / length
    return result.assign(
        {name: result[name].variable.copy(data=values.data) for name, values in scaled.items()},
    ).assign(implied)
