"""Regresses growth over one transition on the initial level."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core._types import Array
from ..core.engine._reading import Reading, Sample
from ..core.engine._statistic import REGION, Measurement, Output, Statistic, ratio
from ..core.labels._regimes import Partition
from ..core.space._lag import LagRule
from ._diagnostics import LAGRANGE, spatial_diagnostics
from ._errors import sandwich, spatial_covariance
from ._models import least_squares, spatial_model

OWN_TERMS = ("constant", "log_initial")
SPATIAL_TERMS = {"lag": "rho", "error": "lambda"}

_COLLINEAR = (
    "In some transitions the regression cannot be fitted: there are too few regions, or the "
    "regressors are collinear (with regimes, within one of them). Those results are NaN."
)
_CORRELATED = (
    "Neighbors' residuals are clearly correlated (see moran_z), so classical standard errors and "
    "p-values are too small. Pass errors='spatial', or model='error'."
)
_FEWEST_CLUSTERS = 10
_FEW_CLUSTERS = (
    f"There are fewer than {_FEWEST_CLUSTERS} clusters, so the clustered errors are unreliable, "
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

    def statistic(self) -> Statistic:
        terms = [
            *OWN_TERMS,
            *self.covariates,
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
        outputs = {
            "coefficient": Output("coefficient", dims),
            "stderr": Output("standard error", dims),
            "pvalue": Output("p-value of the coefficient", dims, family=()),
            "r_squared": Output("squared correlation of growth and its fit"),
            "log_likelihood": Output("log-likelihood"),
            "n_observations": Output("regions in the regression", dtype=np.int64, fill=0),
        }
        tests = {"chow": "Wald statistic of equal regimes"} if self.regimes else {}
        if self.model == "ols" and self.lags:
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
        attrs: dict[str, Any] = {
            "model": self.model,
            "errors": self.errors,
            "estimator": "ols" if self.model == "ols" else self.estimator,
        }
        if self.lags:
            attrs["standardize"] = self.lags.standardize
        reading = Reading(excluded=excluded, n_covariates=len(self.covariates))
        return Statistic(
            "beta_convergence", self.measure, outputs, coords=coords, reading=reading, attrs=attrs
        )

    def measure(self, sample: Sample) -> Measurement:
        """Growth here is over the whole transition. The caller divides by its length."""
        from scipy.special import chdtrc, ndtr, stdtr

        start, end, *covariates = sample.floats()
        if (least := min(start.min(), end.min())) <= 0:
            raise ValueError(
                f"Growth rates need levels above zero, but the data has {least:g}. "
                "Pass levels, not logarithms, and mask the rest: da.where(da > 0)."
            )
        y = np.log(end / start)
        terms = np.array([np.ones(sample.size), np.log(start), *covariates]).T
        x, contrasts = self._design(terms, sample.present)
        n, k = x.shape
        sizes = np.linalg.norm(x, axis=0)
        values: dict[str, Any] = {"n_observations": n}
        if (
            n <= k + (self.model != "ols")
            or not sizes.all()
            or np.linalg.matrix_rank(x / sizes) < k
        ):
            return Measurement(values, cautions=(_COLLINEAR,))
        fit, basis = least_squares(y, x)
        cautions: tuple[str, ...] = ()
        exact = np.abs(fit.residual).max() <= 1e-13 * max(1, np.abs(y).max())
        if self.lags:
            lag = self.lags.among(sample.present)
            w, cautions = lag.to_scipy(), self.lags.cautions(lag)
            if self.model != "ols" and (exact or not w.nnz):
                return Measurement(values, cautions=cautions)
            if self.model != "ols":
                fit = spatial_model(y, x, w, self.model, self.estimator)
                contrasts = _with_spatial_term(contrasts)
            elif w.nnz and not exact:
                values |= spatial_diagnostics(y, fit.residual, basis, w)
        dof = n - k
        if self.clusters is not None:
            clusters = np.unique(self.clusters[sample.present], return_inverse=True)[1]
            if (dof := int(clusters.max())) < 1:
                return Measurement(values, cautions=(_FEW_CLUSTERS,))
            fit = fit._replace(covariance=sandwich(x, fit.residual, clusters))
            cautions += (_FEW_CLUSTERS,) * (dof + 1 < _FEWEST_CLUSTERS)
        elif self.errors == "robust":
            fit = fit._replace(covariance=sandwich(x, fit.residual, None))
        elif self.errors == "spatial" and w.nnz and not exact:
            fit = fit._replace(covariance=spatial_covariance(y, x, w))
        elif values.get("moran_z", 0) > 0 and values["pvalue_moran"] < self.doubt:
            cautions += (_CORRELATED,)
        coefficient = contrasts @ fit.coefficients
        stderr = np.sqrt(np.sum(contrasts @ fit.covariance * contrasts, axis=-1))
        values |= {"coefficient": coefficient, "stderr": stderr, "residual": fit.residual}
        if not exact:
            score = -np.abs(ratio(coefficient, stderr))
            values["pvalue"] = 2 * (stdtr(dof, score) if self.model == "ols" else ndtr(score))
            values["r_squared"] = np.corrcoef(y, y - fit.residual)[0, 1] ** 2
            values["log_likelihood"] = fit.log_likelihood
            if self.regimes and (differences := _differences(contrasts)).size:
                gaps = differences @ fit.coefficients
                spread = differences @ fit.covariance @ differences.T
                scales = np.sqrt(np.diag(spread))
                # Few clusters leave it singular.
                if scales.all() and np.linalg.cond(spread / np.outer(scales, scales)) < 1e12:
                    values["chow"] = gaps @ np.linalg.solve(spread, gaps)
                    values["pvalue_chow"] = chdtrc(gaps.size, values["chow"])
        return Measurement(values, cautions=cautions)

    def _design(self, terms: Array, present: Array) -> tuple[Array, Array]:
        """The regressors, and what picks each reported coefficient from theirs.

        Later regimes enter as shifts from the first, which keeps the constant in the first column.
        """
        width = terms.shape[1]
        if self.regimes is None:
            return terms, np.eye(width)
        codes = self.regimes.codes[present]
        varying = width if self.regime_slopes else 1
        first, *later = np.flatnonzero(np.bincount(codes))
        x = np.hstack([terms, *(terms[:, :varying] * (codes == code)[:, None] for code in later)])
        contrasts = np.full((len(self.regimes.names), width, x.shape[1]), np.nan)
        contrasts[[first, *later]] = np.eye(width, x.shape[1])
        for place, code in enumerate(later):
            contrasts[code, :varying] += np.eye(varying, x.shape[1], width + place * varying)
        return x, contrasts


def _with_spatial_term(contrasts: Array) -> Array:
    wider = np.pad(contrasts, [(0, 0)] * (contrasts.ndim - 2) + [(0, 1), (0, 1)])
    wider[..., -1, -1] = 1
    return wider


def _differences(contrasts: Array) -> Array:
    """A row for each coefficient in which a regime can differ from the first."""
    seen = contrasts[~np.isnan(contrasts).any(axis=(1, 2))]
    rows = (seen[1:] - seen[0]).reshape(-1, seen.shape[-1])
    return rows[rows.any(axis=1)]
