"""The accessor's convergence methods."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag, require
from ..core._methods import PanelMethods
from ..core._types import Regimes, Weights
from ..core.inference._plans import Inference
from ..core.labels._panel import Samples
from ..core.labels._periods import durations
from ..core.labels._results import check_names_are_free, sealed
from ..core.space._lag import Standardize, check_standardize
from ..weights._align import align_lags
from ._beta import SPATIAL_TERMS, Regression
from ._covariates import align_covariates
from ._coverage import check_coverage
from ._sigma import sigma_statistic

# The chance that a call with independent residuals warns of correlated ones.
_FALSE_WARNINGS = 2e-3


class ConvergenceMethods(PanelMethods):
    @shared_docs
    def sigma_convergence(self, regimes: Regimes | str | None = None) -> xr.Dataset:
        """How dispersed the regions are in each period. A fall is sigma convergence.

        Each region counts alike, and variances divide by n. It warns if regions that enter or leave
        change the trend.

        Parameters
        ----------
        {regimes}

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
        samples = self._sections()
        partition = None if regimes is None else samples.regimes(regimes)
        return check_coverage(samples.apply(sigma_statistic(partition)), samples.panel, partition)

    @shared_docs
    def beta_convergence(
        self,
        w: Weights = None,
        *,
        model: Literal["ols", "lag", "error"] = "ols",
        estimator: Literal["ml", "gmm"] = "ml",
        errors: Literal["classical", "robust", "spatial"] = "classical",
        cluster: Regimes | str | None = None,
        covariates: Any = None,
        regimes: Regimes | str | None = None,
        regime_slopes: bool = True,
        standardize: Standardize = "row",
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
    ) -> xr.Dataset:
        """Do poorer regions grow faster? Growth on the log initial level, for each transition.

        Growth is the change in logarithms for each unit of time: a unit of numeric labels, a year
        of dates, or else a step. Pass ``start=`` and ``end=`` for the classic single regression.

        Parameters
        ----------
        {w}
        model : {"ols", "lag", "error"}
            With ``w``, "ols" adds tests for spatial dependence. The other two model it, through
            spreg, and need the ``geo`` extra.
        estimator : {"ml", "gmm"}
            For the spatial models: maximum likelihood, up to 5,000 regions, or the method of
            moments with errors robust to heteroskedasticity.
        errors : {"classical", "robust", "spatial"}
            For "ols". "robust" allows for unequal variances, and "spatial" for residuals that are
            correlated among the neighbors in ``w``. "classical" warns if they clearly are.
        cluster : DataArray, Series, mapping, array or str, optional
            Groups of regions, given as ``regimes`` are, within which residuals may be correlated.
        covariates : Dataset, DataFrame, mapping or coord names, optional
            Further regressors, matched by label and read at the start of each transition.
        {regimes}
        regime_slopes : bool
            Give each regime its own slopes, and not only its own constant.
        {standardize}
        {transitions}

        Returns
        -------
        Dataset
            ``coefficient``, ``stderr`` and ``pvalue`` over ``term``; ``speed`` and ``half_life``;
            ``r_squared``, ``log_likelihood``, ``n_observations`` and each region's ``residual``.
            Regimes add a ``regime`` dim and the ``chow`` test, in place of ``residual``. "ols"
            with ``w`` adds ``moran_i``, ``moran_z``, ``lm_error``, ``lm_lag``, their ``robust_``
            forms and ``lm_sarma``, with ``pvalue_moran``, ``pvalue_lm_error`` and so on.

        Examples
        --------
        >>> fit = xm.datasets.us_income().mobility.beta_convergence(start=1929, end=1994)
        >>> round(float(fit.speed), 3)
        0.02
        """
        check_choice("model", model, ("ols", "lag", "error"))
        check_choice("estimator", estimator, ("ml", "gmm"))
        check_choice("errors", errors, ("classical", "robust", "spatial"))
        if model != "ols" and (errors != "classical" or cluster is not None):
            raise ValueError(
                f"errors= and cluster= are for model='ols'. model={model!r} has its own."
            )
        if errors == "spatial" and (w is None or cluster is not None):
            raise ValueError("errors='spatial' needs weights, and takes no clusters. Pass w alone.")
        samples = self._transitions(lag, start, end)
        if model != "ols":
            if w is None:
                raise ValueError(f"model={model!r} needs weights. Pass w.")
            require("spreg", "geo", f"model={model!r}")
            _limits.DENSE.check(samples.regions.size * (estimator == "ml"), "Pass estimator='gmm'.")
        check_standardize(standardize)
        further = align_covariates(covariates, samples)
        partition = None if regimes is None else samples.regimes(regimes)
        if partition:
            width = len(partition.names) * (2 + len(further) if regime_slopes else 1)
            _limits.VALUES.check(4 * width * samples.regions.size, "Use fewer regimes.")
        lags = None if w is None else align_lags(w, samples.panel, standardize)
        slopes = check_flag("regime_slopes", regime_slopes)
        clusters = None if cluster is None else samples.regimes(cluster, "cluster").codes
        kind = errors if cluster is None else "clustered"
        doubt = _FALSE_WARNINGS / samples.size
        regression = Regression(
            model, estimator, lags, tuple(further), partition, slopes, kind, clusters, doubt
        )
        samples = replace(samples, arrays=(*samples.arrays, *further.values()))
        result = samples.apply(regression.statistic(), Inference("analytic"))
        return sealed(_per_unit_of_time(result, samples))


def _per_unit_of_time(result: xr.Dataset, samples: Samples) -> xr.Dataset:
    """Rescale the regression of total growth, and add what its slope implies."""
    check_names_are_free(["speed", "half_life"], result.coords)
    lengths, unit = durations(*samples.spans, samples.lag)
    length = xr.Variable(result["time_end"].dims, lengths.reshape(result["time_end"].shape))
    remaining = 1 + result["coefficient"].sel(term="log_initial").variable
    speed = -np.log(remaining.where(remaining > 0)) / length
    half_life = (np.log(2) / speed.where(speed > 0)).where(~(speed <= 0), np.inf)
    divisor = length ** ~result["term"].isin(list(SPATIAL_TERMS.values())).variable
    scaled = {name: result[name].variable / divisor for name in ("coefficient", "stderr")}
    jacobian = result["n_observations"].variable * np.log(length)
    scaled["log_likelihood"] = result["log_likelihood"].variable + jacobian
    if "residual" in result:
        scaled["residual"] = result["residual"].variable / length
    return result.assign(
        {name: result[name].variable.copy(data=values.data) for name, values in scaled.items()},
    ).assign(
        speed=(speed.dims, speed.data, {"long_name": f"speed of convergence, for each {unit}"}),
        half_life=(speed.dims, half_life.data, {"long_name": f"half-life, in {unit}s"}),
    )
