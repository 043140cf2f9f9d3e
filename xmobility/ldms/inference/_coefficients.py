"""The errors of the covariates' coefficients, and what they add to the test of drift."""

from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block, PeriodBlock
from ...core.engine._statistic import ratio
from ...core.inference._bootstrap import FEWEST_STEPS, count_units, region_units
from .._covariates import Fit
from ..field._lattice import Lattice
from ..field._means import block_sums, means
from ..field._smoother import Smoother
from ._score_test import step_changes


def influences(
    block: Block, fit: Fit | None, n_steps: int, *periods: PeriodBlock
) -> tuple[Array, Array] | None:
    """A block's part in the error of the coefficients, summed by step and summed by region."""
    if fit is None:
        return None
    steps, k = fit.design.space.steps, fit.kept.size
    rows = [row for held in periods for row in held.values][block.first - periods[0].first :]
    by_step, by_region = np.zeros((n_steps, k)), np.zeros((count_units(rows[0].size), k))
    for t, sample in enumerate(block.samples):
        linked, spline, others = fit.design.terms(sample)
        remainder = others - spline @ fit.smooth
        fitted = others[:, k] - remainder[:, k] + remainder[:, :k] @ fit.coefficients
        changes = step_changes(rows[t : t + steps + 1], sample.present)[:, linked]
        errors = (changes - fitted) / steps
        # The weight of each region's move in each coefficient.
        weights = remainder[:, :k] @ fit.inverse
        by_step[block.first + t :][:steps] += errors @ weights
        units = region_units(sample.present)[linked]
        np.add.at(by_region, units, errors.sum(axis=0)[:, None] * weights)
    return by_step, by_region


def conclude(fit: Fit | None, parts: tuple[Array, Array]) -> dict[str, Any] | None:
    """The coefficients with their errors and p-values, and the covariances for `widen_drift`.

    Errors are clustered by step and by region, and the less favorable of the two counts.
    """
    from scipy.special import stdtr, stdtrit

    if fit is None:
        return None
    errors, pvalues, covariances = [], [], []
    for part, fewest in zip(parts, (FEWEST_STEPS, 2), strict=True):
        n_clusters = np.count_nonzero(part.any(axis=1))
        if n_clusters < fewest:
            continue
        covariance = part.T @ part * n_clusters / (n_clusters - 1)
        errors.append(np.sqrt(np.diag(covariance)) * fit.inflation)
        pvalues.append(2 * stdtr(n_clusters - 1, -abs(ratio(fit.coefficients, errors[-1]))))
        # Widened, so that a normal test on the field is as cautious as a t test.
        covariances.append(covariance * (stdtrit(n_clusters - 1, 0.975) / 1.96) ** 2)
    values = {"coefficient": fit.coefficients}
    if errors:
        values["coefficient_stderr"] = np.max(errors, axis=0)
        values["pvalue_coefficient"] = np.max(pvalues, axis=0)
    # The level and its spatial lag have the same coefficients.
    by_component = {name: np.where(fit.kept, v, np.nan).repeat(2) for name, v in values.items()}
    return by_component | {"covariances": covariances}


def covariate_sums(
    block: Block, fit: Fit | None, smoother: Smoother | None, lattice: Lattice, adaptive: bool
) -> Array | None:
    """For each covariate, the sums of a field whose moves are that covariate.

    They give its local mean at each lattice point.
    """
    if fit is None or smoother is None:
        return None
    space, sums = fit.design.space, []
    starts = [sample.floats()[0] for sample in block.samples]
    covariates = [fit.design.covariates(sample) for sample in block.samples]
    for term in range(fit.kept.size):
        samples = [
            sample._replace(columns=(start, start + space.steps * x[:, term]))
            for sample, start, x in zip(block.samples, starts, covariates, strict=True)
        ]
        sums.append(block_sums(Block(block.first, samples), space, smoother, lattice, adaptive))
    return np.array(sums)


def widen_drift(
    verdict: dict[str, Any] | None,
    coefficients: dict[str, Any] | None,
    sums: Array | None,
    alternative: str,
) -> dict[str, Any] | None:
    """The test of drift, with the coefficients' error added.

    That error counts at the points where the covariates' local means are far from their center.
    """
    from scipy.special import ndtr, ndtri

    if verdict is None or coefficients is None or sums is None:
        return verdict
    local = means(sums)  # by component, covariate and point
    added = np.zeros(local[:, 0].shape)
    added[np.isnan(local[:, 0])] = np.nan
    for covariance in coefficients["covariances"]:
        added = np.maximum(added, np.einsum("ckp,kl,clp->cp", local, covariance, local))
    stderr = np.sqrt(verdict["stderr"] ** 2 + added)
    sides = 2 if alternative == "two-sided" else 1
    score = ndtri(verdict["pvalue"] / sides) * ratio(verdict["stderr"], stderr)
    return verdict | {"stderr": stderr, "pvalue": sides * ndtr(score)}
