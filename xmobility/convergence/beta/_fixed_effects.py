"""One growth regression over all transitions, with an effect for each region."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import _limits
from ...core._errors import quote_all, warn
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._pool_blocks import Block
from ...core.engine._statistic import Output
from ._covariance import sandwich
from ._cross_section import (
    FEW_CLUSTERS,
    FEWEST_CLUSTERS,
    MOST_POINTS,
    OWN_TERMS,
    POINTS,
    growth_and_terms,
    sample_outputs,
    sampled,
    term_outputs,
)
from ._least_squares import independent, least_squares

_SHORT = 30


@dataclass(frozen=True)
class PanelRegression(Estimator):
    name = "beta_convergence"
    effects: str
    covariates: tuple[str, ...]
    #: Each region's cluster, or -1. By default the regions are the clusters.
    clusters: Array | None

    @property
    def terms(self) -> list[str]:
        return [*OWN_TERMS[1:], *self.covariates]

    def lay_out(self, pool: Pool) -> Layout:
        size = 4 * (5 + len(self.covariates)) * pool.n_regions * pool.n_periods
        _limits.VALUES.check(size, "Select fewer periods, or coarsen the data.")
        outputs = term_outputs(("term",)) | {
            "r_squared": Output("share explained of the variance within the effects"),
            "n_observations": Output("transitions in the regression", dtype=np.int64),
            "n_regions": Output("regions in the regression", dtype=np.int64),
        }
        outputs |= sample_outputs({n: f"{text} less the effects" for n, text in POINTS.items()})
        size = min(MOST_POINTS, pool.n_regions * pool.n_periods)
        rows = (pool.total(_rows, pool.read(series), combine=join) for series in pool.series())
        found = [
            dict.fromkeys(outputs, pool.graph.add(_fit, r, self, pool.lag, size)) for r in rows
        ]
        attrs = {"model": "ols", "estimator": "ols", "errors": "clustered", "effects": self.effects}
        return Layout(
            outputs, {"term": np.array(self.terms, object), "sample": np.arange(size)}, found, attrs
        )


def _rows(block: Block) -> Array | None:
    """Rows of regions, periods, weights, growth and each regressor."""
    parts = []
    for period, sample in enumerate(block.samples, block.first):
        if sample.size:
            y, terms = growth_and_terms(sample)
            weights = terms[:, 0] if sample.weights is None else sample.weights
            regions = np.flatnonzero(sample.present)
            rows = np.vstack([regions, period * terms[:, 0], weights, y, terms.T[1:]])
            parts.append(rows[:, weights > 0])
    return join(*parts)


def _fit(
    rows: Array | None, options: PanelRegression, lag: int, size: int
) -> dict[str, Any] | None:
    from scipy.special import fdtrc, stdtr

    if rows is None:
        return None
    ids, regions = np.unique(rows[0].astype(np.int64), return_inverse=True)
    periods, weights = np.unique(rows[1], return_inverse=True)[1], rows[2] / rows[2].mean()
    within, absorbed = _within(rows[3:].T, regions, periods, weights, options.effects == "both")
    points = sampled(dict(zip(POINTS, (within[:, 1], within[:, 0]), strict=True)), size)
    within *= np.sqrt(weights)[:, None]
    y, x, n = within[:, 0], within[:, 1:], len(within)
    values: dict[str, Any] = {"n_observations": n, "n_regions": ids.size, **points}
    gone = np.linalg.norm(x, axis=0) <= 1e-9 * np.linalg.norm(rows[4:], axis=1)
    if gone.any() or n <= absorbed + x.shape[1] or not independent(x):
        names = np.array(options.terms, object)[gone if gone.any() else slice(None)]
        warn(
            f"The effects absorb {quote_all(names)}, or leave too few transitions, so the results "
            "are NaN. Each regressor must vary over time within regions."
        )
        return values
    fit, _ = least_squares(y, x)
    groups = regions if options.clusters is None else options.clusters[ids][regions]
    groups = np.unique(groups, return_inverse=True)[1]
    values |= {"coefficient": fit.coefficients, "r_squared": 1 - fit.residual.var() / y.var()}
    if groups.max() + 1 < FEWEST_CLUSTERS:
        warn(FEW_CLUSTERS)
    if groups.max():
        stderr = np.sqrt(np.diag(sandwich(x, fit.residual, groups, absorbed)))
        pvalue = 2 * stdtr(groups.max(), -abs(fit.coefficients) / stderr)
        values |= {"stderr": stderr, "pvalue": pvalue}
    _check_bias(fit.coefficients[0], (n / ids.size - 1) / lag + 1)
    if options.effects == "region" and (steps := periods.max()):
        shared = np.sum(np.bincount(periods, fit.residual) ** 2 / np.bincount(periods))
        share = shared / (fit.residual @ fit.residual)
        if share > 0.05 and fdtrc(steps, n - steps, share / steps * (n - steps)) < 1e-3:
            warn(
                f"{share:.0%} of the residual variance is common to all regions in a period, which "
                "biases the slope and its error. Pass effects='both'."
            )
    return values


def _check_bias(slope: float, steps: float) -> None:
    """Nickell's (1981) approximation."""
    bias = -(2 + slope) / max(1, steps - 1)
    if steps < _SHORT or abs(bias) > abs(slope) / 2:
        warn(
            f"The panel is short for region effects, with {steps:.0f} separate transitions a "
            f"region. Nickell's bias then overstates convergence: roughly {bias:.2g} of the slope "
            f"of {slope:.2g} for each transition. Read the speed as an upper bound, beside the fit "
            "without effects."
        )


def _within(
    values: Array, regions: Array, periods: Array, weights: Array, both: bool
) -> tuple[Array, int]:
    """The columns with the effects taken out, in an unbalanced panel too, and the effects' rank."""
    from scipy.linalg import pinvh
    from scipy.sparse import csr_array

    def sums(groups: Array, columns: Array) -> Array:
        return np.array([np.bincount(groups, weights * column) for column in columns.T]).T

    totals = np.bincount(regions, weights)[:, None]

    def centered(columns: Array) -> Array:
        return columns - (sums(regions, columns) / totals)[regions]

    values = centered(values)
    if not both:
        return values, totals.size
    table = csr_array((weights, (regions, periods)))
    gram = np.diag(np.bincount(periods, weights)) - (table.T @ table.multiply(1 / totals)).toarray()
    inverse, rank = pinvh(gram, atol=1e-10 * totals.sum(), return_rank=True)
    return values - centered((inverse @ sums(periods, values))[periods]), totals.size + rank
