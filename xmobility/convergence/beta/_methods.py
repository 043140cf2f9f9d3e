"""The accessor's method for beta convergence."""

import json
from dataclasses import replace
from typing import Any, Literal

import xarray as xr

from ...core import _limits
from ...core._docs import shared_docs
from ...core._errors import check_flag, quote
from ...core._methods import PanelMethods
from ...core._options import applies
from ...core._types import Array, Regimes, Weights
from ...core.engine._samples import SampleOptions
from ...core.inference._plans import Inference, plan_without_draws
from ...core.labels._companions import align_covariates, align_variable, covariates_by_name
from ...core.labels._missing import masked
from ...core.labels._panel import Samples
from ...core.labels._results import prevent_fusion
from ...core.space._lag import Standardize, check_standardize
from ...weights._align import align_lags
from ._cross_section import CrossSection
from ._specification import MODELS, Specification, check_options
from ._speed import per_unit_of_time
from .panel._regression import PanelRegression

# The chance that a call with independent residuals warns of correlated ones.
_FALSE_WARNINGS = 2e-3


def _has_calibrated_test(
    model: str, estimator: str, errors: str, effects: Any, regimes: Any
) -> bool:
    if errors == "spatial":
        return regimes is not None
    return effects is not None or (MODELS[model].parameter is not None and estimator == "ml")


def _uses_weights(model: str, errors: str, cluster: Any, population: Any) -> bool:
    """A weighted fit reports no spatial diagnostics, and only classical errors are checked."""
    return model != "ols" or population is None or (errors != "robust" and cluster is None)


class BetaMethods(PanelMethods):
    @applies(
        "estimator",
        when=lambda model: MODELS[model].parameter,
        only="to the lag, error and Durbin models",
    )
    @applies(
        "errors",
        when=lambda cluster, effects: cluster is None and effects is None,
        only="without cluster= and effects=, which give clustered errors",
    )
    @applies(
        "test",
        when=_has_calibrated_test,
        only="to effects=, spatial models by maximum likelihood, and chow with errors='spatial'",
    )
    @applies("regime_slopes", when=lambda regimes: regimes is not None, only="with regimes")
    @applies("standardize", when=lambda w: w is not None, only="with the weights w")
    @applies(
        "w",
        when=_uses_weights,
        only="without population=, or with errors='classical' or 'spatial', or to model='slx'",
    )
    @shared_docs
    def beta_convergence(
        self,
        w: Weights = None,
        *,
        model: Literal["ols", "lag", "error", "durbin", "slx", "durbin_error"] = "ols",
        estimator: Literal["ml", "gmm"] = "ml",
        errors: Literal["classical", "robust", "spatial"] = "classical",
        test: Literal["calibrated", "textbook"] = "calibrated",
        cluster: Regimes | str | None = None,
        effects: Literal["region", "both"] | None = None,
        instrument: Any = None,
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
        model : {"ols", "lag", "error", "durbin", "slx", "durbin_error"}
            With ``w``, "ols" adds tests for spatial dependence. "lag" adds the neighbors' growth,
            and "error" their errors. "slx", "durbin" and "durbin_error" are those three with the
            neighbors' regressors too. All but "ols" and "error" leave out regions without
            neighbors.
        estimator : {"ml", "gmm"}
            For the lag, error and Durbin models: maximum likelihood, or the method of moments
            with errors robust to heteroskedasticity.
        errors : {"classical", "robust", "spatial"}
            For "ols" and "slx". "robust" allows for unequal variances, and "spatial" for residuals
            that are correlated among the neighbors in ``w``. "classical" warns if they clearly
            are. In the error models, "spatial" takes the restricted likelihood.
        test : {"calibrated", "textbook"}
            Textbook p-values are too small for the slope with ``effects``, and on maps of up to
            300 regions for the error models, for the impacts of "lag" and "durbin", and for
            ``chow`` with spatial errors. "calibrated" replaces those by ones that hold their level.
            "textbook" gives what other programs do.
        cluster : DataArray, Series, mapping, array or str, optional
            Groups of regions, given as ``regimes`` are, within which residuals may be correlated.
        effects : {"region", "both"}, optional
            Pool the transitions in one regression, with an effect for each region, or for each
            period too. Errors are clustered, by default by region.
        instrument : "previous", DataArray, Series, mapping, array or coord name, optional
            Fit "ols" by two-stage least squares, so that noise in the initial level does not pass
            for convergence. "previous" is the log level one period before each start. Another
            variable is matched like a covariate, and used as it is.
        covariates : Dataset, DataFrame, mapping or coord names, optional
            Further regressors, matched by label and read at the start of each transition. Text
            and categoricals become dummies. Redundant ones are dropped and named, and have NaN.
        {regimes}
        regime_slopes : bool
            Give each regime its own slopes, and not only its own constant.
        {standardize}
        {population}
        {transitions}

        Returns
        -------
        Dataset
            ``coefficient``, ``stderr`` and ``pvalue`` over ``term``; ``speed`` and ``half_life``,
            each with a ``_stderr`` and the ``_lower`` and ``_upper`` bounds of a 95% interval;
            ``r_squared``, ``log_likelihood``, ``aic``, ``n_observations``, ``n_coefficients`` and
            any ``n_clusters``; and each region's ``residual``, ``log_initial_level`` and
            ``observed_growth``. Further terms add ``adjusted_log_initial_level`` and
            ``adjusted_growth``, the points of an added-variable plot. With regimes or effects, a
            ``sample`` of up to 4,000 points stands in for the regions' values.

            Regimes add a ``regime`` dim and the ``chow`` test. Effects add
            ``corrected_coefficient``, ``corrected_speed`` and ``corrected_half_life``, and an
            instrument adds ``first_stage_f``. "ols" and "slx" with ``w`` add ``moran_i``,
            ``moran_z``, ``lm_error``, ``lm_lag``, their ``robust_`` forms and ``lm_sarma``, with
            ``pvalue_moran``, ``pvalue_lm_error`` and so on. All models but "ols" and "error" add
            the ``direct``, ``indirect`` and ``total`` impacts, each with its ``_stderr`` and
            ``_pvalue``, and ``total_speed`` and ``total_half_life``.

        See Also
        --------
        sigma_convergence : Whether dispersion falls.
        persistence : How much of the mobility lasts.
        xmobility.regression_table : Several fits side by side.

        References
        ----------
        {rey_1999}

        Examples
        --------
        >>> fit = xm.datasets.us_income().mobility.beta_convergence(start=1929, end=1994)
        >>> round(float(fit.speed), 3)
        0.02
        """
        check_options(
            w=w,
            model=model,
            estimator=estimator,
            errors=errors,
            test=test,
            cluster=cluster,
            regimes=regimes,
            effects=effects,
            instrument=instrument,
            population=population,
        )
        check_standardize(standardize)
        samples = self._transitions(lag, start, end, population)
        regressors = align_covariates(covariates, samples)
        spec = Specification(
            model_name=model,
            estimator=estimator,
            errors=errors if cluster is None else "clustered",
            covariates=tuple(regressors),
            regime_slopes=check_flag("regime_slopes", regime_slopes),
            instrument=_kind_of_instrument(instrument),
            calibrated=test == "calibrated",
            weighted=population is not None,
            warning_level=_FALSE_WARNINGS / samples.size,
        )
        spec.check_terms()
        partition = None if regimes is None else samples.regimes(regimes)
        if partition:
            width = len(partition.names) * (2 + len(regressors) if regime_slopes else 1)
            _limits.VALUES.check(4 * width * samples.regions.size, "Use fewer regimes.")
        lags = None if w is None else align_lags(w, samples.panel, standardize)
        clusters = None if cluster is None else samples.regimes(cluster, "cluster").codes

        further = list(regressors.values())
        if spec.instrument == "previous":
            further.append(_previous_levels(samples))
        elif spec.instrument:
            further.append(align_variable(instrument, "instrument", samples))
        samples = replace(samples, arrays=(*samples.arrays, *further))
        if effects:
            result = _pooled(samples, spec, effects, clusters)
        else:
            regression = CrossSection(spec, lags, partition, clusters)
            result = samples.apply(regression.statistic(), Inference("analytic"))
        time_axis = samples.panel.time_axis
        lengths = time_axis.lengths(samples.window)
        result = prevent_fusion(per_unit_of_time(result, lengths, time_axis.unit))
        if regressors:
            names = list(covariates_by_name(covariates, samples.panel.data))
            result = result.assign_attrs(covariates=json.dumps(names))
        return result


def _kind_of_instrument(instrument: Any) -> str | None:
    if instrument is None:
        return None
    return "previous" if isinstance(instrument, str) and instrument == "previous" else "given"


def _previous_levels(samples: Samples) -> Any:
    """The levels one period before each start. The array's first period has none, and so no fit."""
    panel = samples.panel
    starts, _ = samples.spans
    if starts[-1] == panel.periods[0]:
        raise ValueError(
            f"instrument='previous' needs a period before the start, and {quote(starts[-1])} is "
            "the first. Pass a later start=, on data that keeps the period before it."
        )
    return align_variable(masked(panel.data).shift({panel.time: 1}), "instrument", samples)


def _pooled(
    samples: Samples, spec: Specification, effects: str, clusters: Array | None
) -> xr.Dataset:
    starts, _ = samples.spans
    if len(starts) < 2:
        raise ValueError("effects= needs several transitions. Pass lag= beside start= and end=.")
    excluded = None if clusters is None else clusters < 0
    reading = SampleOptions(excluded=excluded, n_covariates=len(spec.covariates))
    inference = plan_without_draws(None)
    return samples.pool(
        PanelRegression(reading, inference, effects, spec.covariates, clusters, spec.calibrated)
    )
