"""Regresses growth over one transition on the initial level."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core._errors import quote_all
from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import REGION, Measurement, Output, Statistic, ratio
from ...core.labels._regimes import Partition
from ...core.numeric._running_summary import spread_positions
from ...core.space._lag import LagRule
from ._covariance import sandwich, spatial_covariance
from ._design import Design, are_blocks
from ._least_squares import Fit, error_likelihood, independent, lag_likelihood, least_squares
from .spatial._autoregression import Autoregression
from .spatial._diagnostics import LAGRANGE, spatial_diagnostics
from .spatial._gmm import error_moments, lag_moments
from .spatial._impacts import impact_outputs, impacts

OWN_TERMS = ("constant", "log_initial")
SPATIAL_TERMS = {"lag": "rho", "durbin": "rho", "error": "lambda"}
POINTS = {"log_initial_level": "log of the initial level", "observed_growth": "growth"}
MOST_POINTS = 4_000

_COLLINEAR = (
    "In some transitions the regression cannot be fitted: there are too few regions, or the "
    "regressors are collinear. Those results are NaN."
)
_CORRELATED = (
    "Neighbors' residuals are clearly correlated (see moran_z), so classical standard errors and "
    "p-values are too small. Pass errors='spatial', or model='error'."
)
_UNFIT = (
    "The regimes {} have too few regions, or too alike ones, for slopes of their own, and so "
    "have NaN. Merge them with others, or pass regime_slopes=False."
)
_NOT_PRECISION = (
    "Classical errors take the growth of populous regions to vary less, in proportion, and here "
    "it does not. They are too small. Pass errors='robust'."
)
_BLOCKS = (
    "Each region's neighbors are the rest of its regime, so the regimes' constants leave the "
    "spatial parameter unidentified. The results are NaN. Use other weights, or no regimes."
)
_UNIDENTIFIED = (
    "In some transitions the spatial parameter is not identified: it has no instrument, or its "
    "best value is at the end of its range. Those results are NaN. Try the other estimator, or "
    "other weights."
)
_EXPLOSIVE = (
    "In some transitions rho is outside the range in which the model has a solution, which points "
    "to weak instruments. The impacts are NaN there. Pass estimator='ml'."
)
FEWEST_CLUSTERS = 10
FEW_CLUSTERS = (
    f"There are fewer than {FEWEST_CLUSTERS} clusters, so the clustered errors are unreliable, "
    "and with a single one NaN. Use smaller clusters, or errors='spatial'."
)


@dataclass(frozen=True)
class Regression:
    model: str
    estimator: str
    lags: LagRule | None
    covariates: tuple[str, ...]
    regimes: Partition | None
    #: Each regime has slopes of its own, and not only a constant.
    regime_slopes: bool
    errors: str
    #: Each region's cluster, or -1.
    clusters: Array | None
    #: Classical errors are doubted below this p-value of the residuals' Moran's I.
    doubt: float
    weighted: bool

    def statistic(self) -> Statistic:
        terms = [
            *OWN_TERMS,
            *self.covariates,
            *(
                f"lag_{name}"
                for name in (*OWN_TERMS[1:], *self.covariates)
                if self.model == "durbin"
            ),
            *([SPATIAL_TERMS[self.model]] if self.model != "ols" else []),
        ]
        coords: dict[str, Any] = {"term": np.array(terms, object)}
        dims: tuple[str, ...] = ("term",)
        excluded = None
        if self.regimes is not None:
            coords["regime"], dims, excluded = (
                self.regimes.names,
                ("regime", "term"),
                self.regimes.codes < 0,
            )
        if self.clusters is not None:
            excluded = (self.clusters < 0) | (False if excluded is None else excluded)
        outputs = term_outputs(dims) | {
            "r_squared": Output("squared correlation of growth and its fit"),
            "log_likelihood": Output("log-likelihood"),
            "n_observations": Output("regions in the regression", dtype=np.int64, fill=0),
        }
        tests = {"chow": "Wald statistic of equal regimes"} if self.regimes else {}
        if self.model in ("lag", "durbin"):
            outputs |= impact_outputs(dims)
        if self.model == "ols" and self.lags and not self.weighted:
            outputs["moran_i"] = Output("Moran's I of the residuals")
            outputs["moran_z"] = Output("z-score of Moran's I of the residuals")
            outputs["pvalue_moran"] = Output("p-value of Moran's I of the residuals")
            tests |= LAGRANGE
        for name, text in tests.items():
            outputs[name], outputs[f"pvalue_{name}"] = (
                Output(text),
                Output(f"p-value of the {text}"),
            )
        # Beside a dim of regimes, the regions' own coord of that name would clash.
        if self.regimes is None:
            outputs["residual"] = Output("growth less its fit", (REGION,))
            outputs |= {name: Output(text, (REGION,)) for name, text in POINTS.items()}
        else:
            coords["sample"] = np.arange(min(MOST_POINTS, self.regimes.codes.size))
            outputs |= sample_outputs({**POINTS, "regime": "number of the regime"})
            outputs["regime_number"] = Output("number of the regime in sample_regime", ("regime",))
        attrs: dict[str, Any] = {
            "model": self.model,
            "errors": self.errors,
            "estimator": "ols" if self.model == "ols" else self.estimator,
        }
        if self.lags:
            attrs["standardize"] = self.lags.standardize
        reading = SampleOptions(excluded=excluded, n_covariates=len(self.covariates))
        return Statistic(
            "beta_convergence", self.measure, outputs, coords=coords, reading=reading, attrs=attrs
        )

    def measure(self, sample: Sample) -> Measurement:
        """Growth here is over the whole transition. The caller divides by its length."""
        y, terms = growth_and_terms(sample)
        present, w, cautions = self._usable(sample)
        kept = present[sample.present]
        y, terms, values = y[kept], terms[kept], dict[str, Any](n_observations=kept.sum())
        points = dict(zip(POINTS, (terms[:, 1], y), strict=True))
        if self.regimes is None:
            values |= {name: Sample((), kept).expand(v) for name, v in points.items()}
        else:
            values["regime_number"] = np.arange(len(self.regimes.names))
            points["regime"] = self.regimes.codes[present]
            values |= sampled(points, min(MOST_POINTS, present.size))
        if y.size < 3:
            return Measurement(values, cautions=(*cautions, _COLLINEAR))
        if self.model == "durbin":
            terms = np.c_[terms, w @ terms[:, 1:]]
        design = Design(terms, np.eye(terms.shape[1]), [])
        if self.regimes:
            names, codes = self.regimes.names, self.regimes.codes[present]
            design = Design.of_regimes(terms, codes, len(names), self.regime_slopes)
            cautions += (_UNFIT.format(quote_all(names[design.unfit])),) * bool(design.unfit)
        if y.size <= design.x.shape[1] + (self.model != "ols") or not independent(design.x):
            return Measurement(values, cautions=(*cautions, _COLLINEAR))
        weights = np.ones(y.size) if sample.weights is None else sample.weights[kept]
        problem = _Problem(y, design, w, weights / weights.mean(), present)
        found, more = (self._plain if self.model == "ols" else self._spatial)(problem)
        if "residual" in found:
            found["residual"] = Sample((), kept).expand(found["residual"])
        return Measurement(values | found, cautions=cautions + more)

    def _usable(self, sample: Sample) -> tuple[Array, Any, tuple[str, ...]]:
        """The regions that have weight and, where the model needs one, a lag. And their links."""
        present = sample.present.copy()
        if sample.weights is not None:
            present[present] = sample.weights > 0
        if not self.lags:
            return present, None, ()
        lag = self.lags.among(present)
        cautions = self.lags.cautions(lag)
        while self.model in ("lag", "durbin") and lag.links.size and lag.links.has_islands:
            present[present] = lag.links.degrees > 0
            lag = self.lags.among(present)
        return present, lag.to_scipy(), cautions

    def _plain(self, problem: "_Problem") -> tuple[dict[str, Any], tuple[str, ...]]:
        y, design, w, weights, present = problem
        roots = np.sqrt(weights)
        x = design.x * roots[:, None]
        fit, basis = least_squares(y * roots, x)
        exact, dof = _is_exact(y, fit), y.size - x.shape[1]
        linked, tests = w is not None and w.nnz and not exact, {}
        cautions: tuple[str, ...] = ()
        if linked:
            plain, basis = least_squares(y, design.x) if self.weighted else (fit, basis)
            tests = spatial_diagnostics(y, plain.residual, basis, w)
        covariance = fit.covariance
        if self.clusters is not None:
            clusters = np.unique(self.clusters[present], return_inverse=True)[1]
            if (dof := int(clusters.max())) < 1:
                return {}, (FEW_CLUSTERS,)
            covariance = sandwich(x, fit.residual, clusters)
            cautions = (FEW_CLUSTERS,) * (dof + 1 < FEWEST_CLUSTERS)
        elif self.errors == "robust":
            covariance = sandwich(x, fit.residual, None)
        elif self.errors == "spatial" and linked:
            covariance = spatial_covariance(y, design.x, w, roots)
        elif tests.get("moran_z", 0) > 0 and tests["pvalue_moran"] < self.doubt:
            cautions = (_CORRELATED,)
        elif not exact and _grow_with(fit.residual**2, weights) < self.doubt:
            cautions = (_NOT_PRECISION,)
        log_likelihood = fit.log_likelihood + np.log(roots).sum()
        fit = Fit(fit.coefficients, covariance, fit.residual / roots, log_likelihood)
        return self._report(problem, fit, dof, exact) | ({} if self.weighted else tests), cautions

    def _spatial(self, problem: "_Problem") -> tuple[dict[str, Any], tuple[str, ...]]:
        y, design, w, _, present = problem
        if not w.nnz or _is_exact(y, least_squares(y, design.x)[0]):
            return {}, ()
        if self.regimes and are_blocks(w, self.regimes.codes[present]):
            return {}, (_BLOCKS,)
        system, restricted = Autoregression(w), self.errors == "spatial"
        if self.estimator == "gmm":
            fit = (error_moments if self.model == "error" else lag_moments)(y, design.x, system)
        elif self.model == "error":
            fit = error_likelihood(y, design.x, system, restricted)
        else:
            fit = lag_likelihood(y, design.x, system)
        if fit is None:
            return {}, (_UNIDENTIFIED,)
        design = design.with_spatial_term()
        dof = y.size - fit.coefficients.size if restricted else np.inf
        values = self._report(problem._replace(design=design), fit, dof, exact=False)
        if system.at_an_end(fit.coefficients[-1]):
            return values, (_EXPLOSIVE,)
        if self.model != "error":
            values |= impacts(fit, design.contrasts, 1 + len(self.covariates), system)
        return values, ()

    def _report(self, problem: "_Problem", fit: Fit, dof: float, exact: bool) -> dict[str, Any]:
        from scipy.special import chdtrc, fdtrc, ndtr, stdtr

        y, design, _, weights, _ = problem
        coefficient = design.contrasts @ fit.coefficients
        stderr = np.sqrt(np.sum(design.contrasts @ fit.covariance * design.contrasts, axis=-1))
        values: dict[str, Any] = {
            "coefficient": coefficient,
            "stderr": stderr,
            "residual": fit.residual,
        }
        if exact:
            return values
        score = -np.abs(ratio(coefficient, stderr))
        values["pvalue"] = 2 * (stdtr(dof, score) if dof < np.inf else ndtr(score))
        (own, joint), (_, fitted) = np.cov(y, y - fit.residual, aweights=weights)
        values["r_squared"] = ratio(joint**2, own * fitted)
        values["log_likelihood"] = fit.log_likelihood
        if self.regimes and (differences := design.differences()).size:
            gaps = differences @ fit.coefficients
            spread = differences @ fit.covariance @ differences.T
            scales = np.sqrt(np.diag(spread))
            # Few clusters leave it singular.
            if scales.all() and np.linalg.cond(spread / np.outer(scales, scales)) < 1e12:
                chow, q = gaps @ np.linalg.solve(spread, gaps), gaps.size
                pvalue = chdtrc(q, chow) if self.errors == "classical" else fdtrc(q, dof, chow / q)
                values |= {"chow": chow, "pvalue_chow": pvalue}
        return values


class _Problem(NamedTuple):
    y: Array
    design: Design
    w: Any
    weights: Array
    present: Array


def check_terms(covariates: Collection[str], model: str) -> None:
    lags = (f"lag_{name}" for name in (*OWN_TERMS[1:], *covariates) if model == "durbin")
    if taken := set(covariates) & {*OWN_TERMS, *SPATIAL_TERMS.values(), *lags}:
        raise ValueError(
            f"The regression has its own term {quote_all(taken)}. Rename that covariate."
        )


def term_outputs(dims: tuple[str, ...]) -> dict[str, Output]:
    return {
        "coefficient": Output("coefficient", dims),
        "stderr": Output("standard error", dims),
        "pvalue": Output("p-value of the coefficient", dims, family=()),
    }


def sample_outputs(texts: dict[str, str]) -> dict[str, Output]:
    """For the figure of a regression that has no values over the regions."""
    return {
        f"sample_{name}": Output(f"{text}, of some observations", ("sample",))
        for name, text in texts.items()
    }


def sampled(points: dict[str, Array], size: int) -> dict[str, Array]:
    """Evenly spread over the initial levels, whatever the order of the regions."""
    order = np.lexsort(list(points.values())[::-1])
    chosen = order[spread_positions(order.size, size)]
    gap = np.full(size - chosen.size, np.nan)
    return {f"sample_{name}": np.r_[values[chosen], gap] for name, values in points.items()}


def growth_and_terms(sample: Sample) -> tuple[Array, Array]:
    start, end, *covariates = sample.floats()
    if (least := min(start.min(), end.min())) <= 0:
        raise ValueError(
            f"Growth rates need levels above zero, but the data has {least:g}. "
            "Pass levels, not logarithms, and mask the rest: da.where(da > 0)."
        )
    return np.log(end / start), np.array([np.ones(sample.size), np.log(start), *covariates]).T


def _is_exact(y: Array, fit: Fit) -> bool:
    return bool(np.abs(fit.residual).max() <= 1e-13 * max(1, np.abs(y).max()))


def _grow_with(squares: Array, weights: Array) -> float:
    """The one-sided p-value of their rank correlation."""
    if np.ptp(weights) < 1e-9:
        return 1.0
    from scipy.stats import spearmanr

    return spearmanr(squares, weights, alternative="greater").pvalue
