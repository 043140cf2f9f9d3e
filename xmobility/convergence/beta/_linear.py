"""Fits one transition by least squares, in one stage or two, with the errors that were chosen."""

import numpy as np

from ...core._types import Array
from ...core.engine._statistic import ratio
from ._collinearity import redundant_columns
from ._covariance import FEW_CLUSTERS, FEWEST_CLUSTERS, sandwich
from ._design import Design, fill_columns
from ._estimates import Estimates
from ._least_squares import Fit, is_exact, least_squares
from ._observations import Observations
from ._specification import SLOPE_POSITION, Specification
from ._wald import Wald, variances
from .spatial._diagnostics import spatial_diagnostics
from .spatial._error_tests import least_squares_under_spatial_errors
from .spatial._impacts import impact_values, local_impacts

#: Staiger and Stock's rule of thumb for the first stage's F.
WEAK_INSTRUMENT = 10

_CORRELATED = (
    "Neighbors' residuals are clearly correlated{}, so classical standard errors and "
    "p-values are too small. Pass errors='spatial'{}."
)
_NOT_PRECISION = (
    "Classical errors take the growth of populous regions to vary less, in proportion, and here "
    "it does not. They are too small. Pass errors='robust'."
)
_NO_INSTRUMENT = (
    "In some transitions the instrument says nothing about the initial level that the other "
    "regressors do not. Those results are NaN. Use an instrument that is not among the covariates, "
    "and that varies within each regime."
)
_WEAK_INSTRUMENT = (
    f"The instrument is weak: first_stage_f is below {WEAK_INSTRUMENT}. The slope is then biased "
    "and its p-value unreliable. Use an instrument that follows the log initial level more closely."
)


def fit_linear(data: Observations, design: Design, spec: Specification) -> Estimates:
    """The estimates of model="ols" or "slx"."""
    found = Estimates()
    if data.clusters is not None and data.clusters.max() + 1 < FEWEST_CLUSTERS:
        found.cautions.append(FEW_CLUSTERS)
        if data.clusters.max() == 0:
            return found
    y, x = data.growth, design.x
    if data.instrument is not None:
        second_stage = _second_stage(data, design, spec, found)
        if second_stage is None:
            return found
        y, x = second_stage

    fit, wald = _fit_with_errors(y, x, data, spec)
    found.add_coefficients(design, fit)
    exact = is_exact(y, fit.residual)
    if spec.model.has_impacts:
        impacts = local_impacts(fit.coefficients, design.contrasts, spec, data.w)
        found.values |= impact_values(impacts, fit, None if exact else _plain_t(wald))
    if exact:
        return found
    found.values["pvalue"] = _plain_t(wald).pvalues(design.contrasts)
    found.add_goodness_of_fit(data, fit)
    if data.w is not None and data.w.nnz:
        unweighted = least_squares(y, x) if spec.weighted else fit
        found.values |= spatial_diagnostics(y, unweighted.residual, unweighted.basis, data.w)
    if spec.errors == "classical":
        _check_classical_errors(data, fit, spec, found)
    if data.regimes is not None and (differences := design.regime_differences()).size:
        if spec.errors == "classical":
            found.add_chi_square_chow(differences, wald, y.size - x.shape[1])
        else:
            found.add_chow(differences, wald, wald.joint_pvalue(differences))
            if spec.errors == "spatial":
                found.caution_if_chow_is_close(len(differences), y.size)
    return found


def _plain_t(wald: Wald) -> Wald:
    """Tests of single coefficients hold their level without Satterthwaite's rule."""
    return wald._replace(covariance_error=None)


def _fit_with_errors(
    y: Array, x: Array, data: Observations, spec: Specification
) -> tuple[Fit, Wald]:
    """Weighted least squares with the chosen covariance. The residuals are not weighted."""
    roots = np.sqrt(data.weights)
    weighted_x = x * roots[:, None]
    fit = least_squares(y * roots, weighted_x)
    covariance, covariance_error, dof = fit.covariance, None, y.size - x.shape[1]
    if data.clusters is not None:
        covariance, dof = sandwich(weighted_x, fit.residual, data.clusters), data.clusters.max()
    elif spec.errors == "robust":
        covariance = sandwich(weighted_x, fit.residual, None)
    elif spec.errors == "spatial" and data.w.nnz and not is_exact(y, fit.residual):
        for_chow = spec.calibrated and data.regimes is not None
        covariance, covariance_error = least_squares_under_spatial_errors(
            y, x, data.w, roots, with_error=for_chow
        )
    fit = fit._replace(
        covariance=covariance,
        residual=fit.residual / roots,
        log_likelihood=fit.log_likelihood + np.log(roots).sum(),
    )
    return fit, Wald(fit.coefficients, covariance, dof, covariance_error)


def _second_stage(
    data: Observations, design: Design, spec: Specification, found: Estimates
) -> tuple[Array, Array] | None:
    """A y and x on which least squares gives the coefficients and residuals of two stages.

    Every kind of standard error then applies as it is. The first stage's F is left in ``found``.
    """
    terms = data.terms.copy()
    terms[:, SLOPE_POSITION] = data.instrument
    instruments = fill_columns(design.columns, terms, data.regimes)
    if redundant_columns(instruments).any():
        found.cautions.append(_NO_INSTRUMENT)
        return None
    roots = np.sqrt(data.weights)[:, None]
    first_stage, _ = _fit_with_errors(data.terms[:, SLOPE_POSITION], instruments, data, spec)
    predicted = first_stage.basis @ (first_stage.basis.T @ (design.x * roots)) / roots
    if redundant_columns(predicted).any():
        found.cautions.append(_NO_INSTRUMENT)
        return None

    own = design.contrasts[..., SLOPE_POSITION, :]
    strength = ratio((own @ first_stage.coefficients) ** 2, variances(own, first_stage.covariance))
    found.values["first_stage_f"] = strength
    if (strength < WEAK_INSTRUMENT).any():
        found.cautions.append(_WEAK_INSTRUMENT)
    coefficients = least_squares(data.growth * roots[:, 0], predicted * roots).coefficients
    return data.growth - (design.x - predicted) @ coefficients, predicted


def _check_classical_errors(
    data: Observations, fit: Fit, spec: Specification, found: Estimates
) -> None:
    """Warn if the residuals are clearly not independent, or not of the variance assumed."""
    values = found.values
    if values.get("moran_z", 0) > 0 and values["pvalue_moran"] < spec.warning_level:
        error_model = "durbin_error" if spec.model.lags_regressors else "error"
        # A weighted fit reports no diagnostics, and the error models have no weighted form.
        evidence = "" if spec.weighted else " (see moran_z)"
        alternative = "" if spec.instrument or spec.weighted else f", or model={error_model!r}"
        found.cautions.append(_CORRELATED.format(evidence, alternative))
    elif np.ptp(data.weights) >= 1e-9:
        from scipy.stats import spearmanr

        squares = data.weights * fit.residual**2
        if spearmanr(squares, data.weights, alternative="greater").pvalue < spec.warning_level:
            found.cautions.append(_NOT_PRECISION)
