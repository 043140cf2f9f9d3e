"""Wald tests of linear combinations of a regression's coefficients."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._statistic import ratio


class Wald(NamedTuple):
    """The estimates that tests rest on. Each row of ``contrasts`` is one combination of them."""

    coefficients: Array
    covariance: Array
    #: The degrees of freedom of the residual variance. Infinite for a large-sample test.
    dof: float
    #: How the covariance changes when the spatial parameter moves by its standard error. Given
    #: this, the degrees of freedom fall by Satterthwaite's rule.
    covariance_error: Array | None = None

    def pvalues(self, contrasts: Array, estimates: Array | None = None) -> Array:
        """Two-sided p-values. With ``estimates``, the contrasts are their gradients."""
        from scipy.special import ndtr, stdtr

        if estimates is None:
            estimates = contrasts @ self.coefficients
        variance = variances(contrasts, self.covariance)
        score = -np.abs(ratio(estimates, np.sqrt(variance)))
        if self.dof == np.inf:
            return 2 * ndtr(score)
        if self.covariance_error is None:
            return 2 * stdtr(self.dof, score)
        relative_error = ratio(variances(contrasts, self.covariance_error), variance)
        return 2 * stdtr(self._reduced_dof(relative_error**2), score)

    def statistic(self, contrasts: Array) -> float:
        """The chi-square statistic that all the contrasts are zero."""
        estimates = contrasts @ self.coefficients
        covariance = contrasts @ self.covariance @ contrasts.T
        scales = np.sqrt(np.diag(covariance))
        # Few clusters leave the covariance singular.
        if not scales.all() or np.linalg.cond(covariance / np.outer(scales, scales)) >= 1e12:
            return np.nan
        return float(estimates @ np.linalg.solve(covariance, estimates))

    def joint_pvalue(self, contrasts: Array) -> float:
        """The p-value of the F test that all the contrasts are zero."""
        from scipy.special import fdtrc

        statistic, n_contrasts, dof = self.statistic(contrasts), len(contrasts), self.dof
        if self.covariance_error is not None and not np.isnan(statistic):
            relative_error = np.linalg.solve(
                contrasts @ self.covariance @ contrasts.T,
                contrasts @ self.covariance_error @ contrasts.T,
            )
            dof = float(self._reduced_dof(np.trace(relative_error @ relative_error) / n_contrasts))
        return float(fdtrc(n_contrasts, dof, statistic / n_contrasts))

    def _reduced_dof(self, squared_relative_error: Array) -> Array:
        """A variance estimate with d degrees of freedom has a squared relative error of 2 / d."""
        return 2 / (2 / self.dof + squared_relative_error)


def variances(contrasts: Array, covariance: Array) -> Array:
    """The variance of each contrast along the last axis."""
    return np.sum(contrasts @ covariance * contrasts, axis=-1)
