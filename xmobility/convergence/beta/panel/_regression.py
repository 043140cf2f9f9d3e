"""One growth regression over all transitions, with an effect for each region."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....core import _limits
from ....core._errors import quote_all, warn
from ....core._types import Array
from ....core.engine._combining import join
from ....core.engine._pool import Estimator, Layout, Pool
from ....core.engine._pool_blocks import Block
from ....core.engine._statistic import Output
from .._collinearity import redundant_columns
from .._covariance import FEW_CLUSTERS, FEWEST_CLUSTERS, sandwich
from .._estimates import coefficient_outputs
from .._least_squares import Fit, least_squares
from .._observations import (
    ADJUSTED_POINTS,
    MOST_POINTS,
    POINTS,
    adjusted_points,
    growth_and_terms,
    sample_outputs,
    sample_points,
)
from .._specification import SLOPE
from ._effects import Effects
from ._sign_flips import FEWEST_PANEL_STEPS, random_walk_tail

# With fewer transitions for each region, Nickell's bias always gets a warning.
_SHORT = 30


@dataclass(frozen=True)
class PanelRegression(Estimator):
    name = "beta_convergence"
    #: "region", or "both" for period effects too.
    effects: str
    covariates: tuple[str, ...]
    #: Each region's cluster, or -1. By default the regions are the clusters.
    clusters: Array | None
    #: Whether the slope is tested against random walks, and not by its t.
    calibrated: bool

    @property
    def terms(self) -> Array:
        return np.array([SLOPE, *self.covariates], object)

    def lay_out(self, pool: Pool) -> Layout:
        size = 4 * (5 + len(self.covariates)) * pool.n_regions * pool.n_periods
        _limits.VALUES.check(size, "Select fewer periods, or coarsen the data.")
        outputs = coefficient_outputs(("term",)) | {
            "corrected_coefficient": Output("coefficient corrected for bias", ("term",)),
            "r_squared": Output("share explained of the variance within the effects"),
            "n_observations": Output("transitions in the regression", dtype=np.int64),
            "n_regions": Output("regions in the regression", dtype=np.int64),
            "n_clusters": Output("clusters in the regression", dtype=np.int64, fill=0),
        }
        outputs |= sample_outputs({n: f"{text} less the effects" for n, text in POINTS.items()})
        if self.covariates:
            outputs |= sample_outputs(ADJUSTED_POINTS)
        n_points = min(MOST_POINTS, pool.n_regions * pool.n_periods)
        found = []
        for series in pool.series():
            table = pool.total(_read_block, pool.read(series), combine=join)
            values = pool.graph.add(_estimate, table, self, pool.lag, n_points)
            found.append(dict.fromkeys(outputs, values))
        attrs = {
            "model": "ols",
            "estimator": "ols",
            "errors": "clustered",
            "effects": self.effects,
            "test": "calibrated" if self.calibrated else "textbook",
        }
        return Layout(outputs, {"term": self.terms, "sample": np.arange(n_points)}, found, attrs)


class _Rows(NamedTuple):
    """One row for each region and transition. Both are numbered from 0."""

    regions: Array
    periods: Array
    weights: Array
    #: Growth, the log initial level, and the covariates.
    columns: Array


class _Within(NamedTuple):
    """A regression with the effects taken out."""

    effects: Effects
    #: The rows' columns less the effects.
    columns: Array
    #: Which regressors are neither absorbed by the effects nor redundant.
    kept: Array
    #: Of the weighted rows. None if the slope cannot be estimated.
    fit: Fit | None

    def by_term(self, values: Array) -> Array:
        """Values of the kept regressors, with NaN for the others."""
        spread = np.full(self.kept.size, np.nan)
        spread[self.kept] = values
        return spread


def _read_block(block: Block) -> Array | None:
    """The fields of ``_Rows`` in one array, with the transitions along its last axis."""
    parts = []
    for period, sample in enumerate(block.samples, block.first):
        if sample.size:
            growth, terms = growth_and_terms(sample)
            weights = np.ones(sample.size) if sample.weights is None else sample.weights
            regions, periods = np.flatnonzero(sample.present), np.full(sample.size, period)
            table = np.vstack([regions, periods, weights, growth, terms.T[1:]])
            parts.append(table[:, weights > 0])
    return join(*parts)


def _estimate(
    table: Array | None, options: PanelRegression, lag: int, n_points: int
) -> dict[str, Any] | None:
    if table is None:
        return None
    positions, regions = np.unique(table[0].astype(np.int64), return_inverse=True)
    periods = (table[1] - table[1].min()).astype(np.int64)
    rows = _Rows(regions, periods, table[2] / table[2].mean(), table[3:].T)
    within = _fit_within(rows, options.effects)
    points = dict(zip(POINTS, (within.columns[:, 1], within.columns[:, 0]), strict=True))
    if options.covariates and within.fit is not None:
        points |= _adjusted_points(rows, within, within.fit)
    values: dict[str, Any] = {"n_observations": regions.size, "n_regions": positions.size}
    values |= sample_points(points, n_points)
    if within.fit is None:
        warn(
            f"The effects absorb {SLOPE!r}, or leave too few transitions, so the results are NaN. "
            "The level must vary over time within regions."
        )
        return values
    if not within.kept.all():
        warn(
            f"The effects and the earlier terms absorb {quote_all(options.terms[~within.kept])}. "
            "Such redundant regressors are dropped, and have NaN. Each must vary over time within "
            "regions, and not be collinear with the others."
        )
    fit = within.fit
    values["coefficient"] = within.by_term(fit.coefficients)
    halves = _mean_of_halves(rows, options.effects)
    values["corrected_coefficient"] = 2 * values["coefficient"] - halves
    weighted_growth = within.columns[:, 0] * np.sqrt(rows.weights)
    values["r_squared"] = 1 - fit.residual.var() / weighted_growth.var()

    clusters = regions
    if options.clusters is not None:
        clusters = np.unique(options.clusters[positions], return_inverse=True)[1][regions]
    values["n_clusters"] = clusters.max() + 1
    if clusters.max() + 1 < FEWEST_CLUSTERS:
        warn(FEW_CLUSTERS)
    if clusters.max() > 0:
        values |= _errors_and_pvalues(rows, within, fit, clusters, lag, options.calibrated)
    _warn_of_bias(rows, fit.coefficients[0], lag, options.calibrated)
    if options.effects == "region":
        _warn_of_common_shocks(periods, fit.residual)
    return values


def _fit_within(rows: _Rows, kind: str) -> _Within:
    effects = Effects(rows.regions, rows.periods, rows.weights, by_period=kind == "both")
    columns = effects.remove(rows.columns)
    weighted = columns * np.sqrt(rows.weights)[:, None]
    y, x = weighted[:, 0], weighted[:, 1:]
    # What the effects leave of a column that they absorb is rounding, and not exactly zero.
    kept = np.linalg.norm(x, axis=0) > 1e-9 * np.linalg.norm(rows.columns[:, 1:], axis=0)
    kept[kept] = ~redundant_columns(x[:, kept])
    if not kept[0] or y.size <= effects.rank + kept.sum():
        return _Within(effects, columns, kept, None)
    return _Within(effects, columns, kept, least_squares(y, x[:, kept]))


def _adjusted_points(rows: _Rows, within: _Within, fit: Fit) -> dict[str, Array]:
    growth, regressors = within.columns[:, 0], within.columns[:, 1:][:, within.kept]
    points, residual = (regressors[:, 0], growth), fit.residual / np.sqrt(rows.weights)
    slope, groups = fit.coefficients[0], np.zeros(growth.size, int)
    return adjusted_points(points, regressors[:, 1:], rows.weights, slope, residual, groups)


def _mean_of_halves(rows: _Rows, kind: str) -> Array | float:
    """The mean of the coefficients from the earlier and the later half of each region's rows.

    Halves have twice the bias of the whole, so twice the whole less this has almost none. That is
    the half-panel jackknife of Dhaene and Jochmans (2015).
    """
    present = np.zeros((rows.regions.max() + 1, rows.periods.max() + 1), bool)
    present[rows.regions, rows.periods] = True
    so_far = np.cumsum(present, axis=1)
    earlier = (2 * so_far <= so_far[:, -1:] + 1)[rows.regions, rows.periods]
    coefficients = []
    for half in (earlier, ~earlier):
        if not half.any():
            return np.nan
        within = _fit_within(_Rows(*(field[half] for field in rows)), kind)
        if within.fit is None:
            return np.nan
        coefficients.append(within.by_term(within.fit.coefficients))
    return np.mean(coefficients, axis=0)


def _errors_and_pvalues(
    rows: _Rows, within: _Within, fit: Fit, clusters: Array, lag: int, calibrated: bool
) -> dict[str, Array]:
    from scipy.special import stdtr

    x = within.columns[:, 1:][:, within.kept]
    weighted_x = x * np.sqrt(rows.weights)[:, None]
    stderr = np.sqrt(np.diag(sandwich(weighted_x, fit.residual, clusters, within.effects.rank)))
    scores, dof = fit.coefficients / stderr, clusters.max()
    pvalues = 2 * stdtr(dof, -abs(scores))
    if calibrated:
        growth, initial = rows.columns[:, 0], rows.columns[:, 1]
        lower = random_walk_tail(within.effects, initial, growth, x[:, 1:], lag)
        # The bias is downward, so it cannot feign divergence, and t tests serve for that tail. The
        # one that clusters by period allows for shocks that regions share.
        upper = stdtr(dof, -scores[0])
        if upper < 0.5:
            periods = np.unique(rows.periods, return_inverse=True)[1]
            variance = sandwich(weighted_x, fit.residual, periods, within.effects.rank)[0, 0]
            upper = max(upper, stdtr(periods.max(), -fit.coefficients[0] / np.sqrt(variance)))
        pvalues[0] = min(1, 2 * min(lower, upper))
    return {"stderr": within.by_term(stderr), "pvalue": within.by_term(pvalues)}


def _warn_of_bias(rows: _Rows, slope: float, lag: int, calibrated: bool) -> None:
    """Warn if Nickell's (1981) bias is large, by his approximation."""
    rows_per_region = rows.regions.size / (rows.regions.max() + 1)
    separate = (rows_per_region - 1) / lag + 1
    bias = -(2 + slope) / max(1, separate - 1)
    if separate >= _SHORT and abs(bias) <= abs(slope) / 2:
        return
    message = (
        f"The panel is short for region effects, with {separate:.0f} separate transitions a "
        f"region. Nickell's bias then overstates convergence: roughly {bias:.2g} of the slope of "
        f"{slope:.2g} for each transition. Read speed as an upper bound, beside corrected_speed "
        "and the fit without effects."
    )
    if calibrated and np.union1d(rows.periods, rows.periods + lag).size <= FEWEST_PANEL_STEPS:
        fewest = FEWEST_PANEL_STEPS + 1
        message += f" With fewer than {fewest} periods the slope's p-value cannot reach 0.05."
    warn(message)


def _warn_of_common_shocks(periods: Array, residual: Array) -> None:
    """Warn if period effects would explain a clear and sizable share of the residuals."""
    from scipy.special import fdtrc

    sizes = np.bincount(periods)
    seen = sizes > 0
    n, dof = residual.size, seen.sum() - 1
    if dof == 0:
        return
    share = np.sum(np.bincount(periods, residual)[seen] ** 2 / sizes[seen]) / (residual @ residual)
    if share > 0.05 and fdtrc(dof, n - dof, share / dof * (n - dof)) < 1e-3:
        warn(
            f"{share:.0%} of the residual variance is common to all regions in a period, which "
            "biases the slope and its error. Pass effects='both'."
        )
