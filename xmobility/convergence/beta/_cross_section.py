"""Regresses growth over one transition on the initial level: reads the sample, and fits it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core._errors import quote_all
from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import REGION, Measurement, Output, Statistic
from ...core.labels._regimes import Partition
from ...core.space._lag import LagRule
from ._design import Design, plain_design, regime_design
from ._estimates import Estimates, coefficient_outputs
from ._linear import fit_linear
from ._observations import (
    ADJUSTED_POINTS,
    MOST_POINTS,
    POINTS,
    Observations,
    adjusted_points,
    check_positive,
    growth_and_terms,
    sample_outputs,
    sample_points,
)
from ._specification import SLOPE_POSITION, Specification
from .spatial._diagnostics import diagnostic_outputs
from .spatial._fitting import fit_spatial
from .spatial._impacts import impact_outputs

_CANNOT_FIT = (
    "In some transitions the regression cannot be fitted: there are too few regions, or the "
    "initial level is collinear with the constants. Those results are NaN."
)
_UNFIT = (
    "The regimes {} have too few regions, or too alike ones, for slopes of their own, and so "
    "have NaN. Merge them with others, or pass regime_slopes=False."
)
_DROPPED = (
    "Redundant regressors were dropped{}: {}. Each is collinear with the terms before it, so its "
    "coefficient is NaN and theirs include its effect."
)


@dataclass(frozen=True)
class CrossSection:
    """The regression to run on each transition. A sample's last column is any instrument."""

    spec: Specification
    lags: LagRule | None
    regimes: Partition | None
    #: Each region's cluster, or -1.
    clusters: Array | None

    @property
    def _has_further_terms(self) -> bool:
        """Whether more than constants and a region's own initial level explain its growth."""
        return bool(self.spec.covariates) or self.spec.model.has_impacts

    def statistic(self) -> Statistic:
        spec = self.spec
        coords: dict[str, Any] = {"term": np.array(spec.terms, object)}
        groups = [] if self.clusters is None else [self.clusters]
        if self.regimes is not None:
            coords["regime"] = self.regimes.names
            coords["sample"] = np.arange(min(MOST_POINTS, self.regimes.codes.size))
            groups.append(self.regimes.codes)
        reading = SampleOptions(
            excluded=np.min(groups, axis=0) < 0 if groups else None,
            n_covariates=len(spec.covariates) + (1 if spec.instrument else 0),
        )
        return Statistic(
            "beta_convergence",
            self.measure,
            self._outputs(),
            coords=coords,
            reading=reading,
            attrs=self._attrs(),
        )

    def _attrs(self) -> dict[str, Any]:
        spec = self.spec
        attrs: dict[str, Any] = {
            "model": spec.model_name,
            "errors": spec.errors,
            "estimator": spec.estimator if spec.model.parameter else "ols",
            "test": "calibrated" if spec.calibrated else "textbook",
        }
        if spec.instrument:
            attrs |= {"estimator": "2sls", "instrument": spec.instrument}
        if self.lags:
            attrs["standardize"] = self.lags.standardize
        return attrs

    def _outputs(self) -> dict[str, Output]:
        spec = self.spec
        by_regime = () if self.regimes is None else ("regime",)
        outputs = coefficient_outputs((*by_regime, "term"))
        outputs["r_squared"] = Output("squared correlation of growth and its fit")
        if spec.instrument:
            outputs["first_stage_f"] = Output("F of the instrument in the first stage", by_regime)
        else:
            outputs["log_likelihood"] = Output("log-likelihood")
        outputs["n_observations"] = Output("regions in the regression", dtype=np.int64, fill=0)
        outputs["n_coefficients"] = Output("coefficients estimated", dtype=np.int64, fill=0)
        if self.clusters is not None:
            outputs["n_clusters"] = Output("clusters in the regression", dtype=np.int64, fill=0)
        if spec.model.has_impacts:
            outputs |= impact_outputs((*by_regime, "term"))
        if self.lags and not spec.model.parameter and not spec.weighted:
            outputs |= diagnostic_outputs(lagrange=not spec.instrument)
        points = POINTS | ADJUSTED_POINTS if self._has_further_terms else POINTS
        if self.regimes is None:
            outputs["residual"] = Output("growth less its fit", (REGION,))
            return outputs | {name: Output(text, (REGION,)) for name, text in points.items()}
        # Values over the regions would bring their coord "regime", which clashes with that dim.
        outputs["chow"] = Output("Wald statistic of equal regimes")
        outputs["pvalue_chow"] = Output("p-value of the Wald statistic of equal regimes")
        outputs |= sample_outputs({**points, "regime": "number of the regime"})
        outputs["regime_number"] = Output("number of the regime in sample_regime", by_regime)
        return outputs

    def measure(self, sample: Sample) -> Measurement:
        usable, w, cautions = self._usable_regions(sample)
        data = self._observations(sample, usable, w)
        found = self._fit(data)
        values: dict[str, Any] = found.values | {"n_observations": data.growth.size}
        points = dict(zip(POINTS, (data.terms[:, SLOPE_POSITION], data.growth), strict=True))
        points |= {name: values.pop(name) for name in ADJUSTED_POINTS if name in values}
        if data.clusters is not None:
            values["n_clusters"] = data.clusters.max(initial=-1) + 1
        if self.regimes is None:
            if "residual" in values:
                points["residual"] = values["residual"]
            among_sample = Sample((), usable[sample.present])
            values |= {name: among_sample.expand(column) for name, column in points.items()}
        else:
            values["regime_number"] = np.arange(len(self.regimes.names))
            points["regime"] = self.regimes.codes[usable]
            values |= sample_points(points, min(MOST_POINTS, usable.size))
        return Measurement(values, cautions=(*cautions, *found.cautions))

    def _usable_regions(self, sample: Sample) -> tuple[Array, Any, tuple[str, ...]]:
        """The regions that have people and any neighbors that the model needs, and their links."""
        usable = sample.present.copy()
        if sample.weights is not None:
            usable[usable] = sample.weights > 0
        if not self.lags:
            return usable, None, ()
        lag = self.lags.among(usable)
        cautions = self.lags.cautions(lag)
        # With one-way links, leaving out an island can make another.
        while self.spec.model.has_impacts and lag.links.size and lag.links.has_islands:
            usable[usable] = lag.links.degrees > 0
            lag = self.lags.among(usable)
        return usable, lag.to_scipy(), cautions

    def _observations(self, sample: Sample, usable: Array, w: Any) -> Observations:
        kept = usable[sample.present]
        growth, terms = (values[kept] for values in growth_and_terms(sample))
        weights = np.ones(growth.size)
        if sample.weights is not None and kept.any():
            weights = sample.weights[kept] / sample.weights[kept].mean()
        regimes = clusters = instrument = None
        if self.regimes is not None:
            regimes = self.regimes.codes[usable]
        if self.clusters is not None:
            clusters = np.unique(self.clusters[usable], return_inverse=True)[1]
        if self.spec.instrument:
            terms, instrument = terms[:, :-1], terms[:, -1]
            if self.spec.instrument == "previous":
                check_positive(instrument.min(initial=np.inf))
                instrument = np.log(instrument)
        if self.spec.model.lags_regressors:
            terms = np.c_[terms, w @ terms[:, SLOPE_POSITION:]]
        return Observations(growth, terms, weights, w, regimes, clusters, instrument)

    def _fit(self, data: Observations) -> Estimates:
        spec, n = self.spec, data.growth.size
        if n < 3:
            return Estimates(cautions=[_CANNOT_FIT])
        if self.regimes is None or data.regimes is None:
            design = plain_design(data.terms)
        else:
            n_regimes = len(self.regimes.names)
            design = regime_design(data.terms, data.regimes, n_regimes, spec.regime_slopes)
        n_coefficients = len(design.columns) + (1 if spec.model.parameter else 0)
        if n <= n_coefficients or not design.has_slope:
            return Estimates(cautions=[_CANNOT_FIT])

        fit = fit_spatial if spec.model.parameter else fit_linear
        found = fit(data, design, spec)
        found.values["n_coefficients"] = n_coefficients
        if self._has_further_terms and "residual" in found.values:
            found.values |= _adjusted_points(data, design, found.values)
        if self.regimes is not None and design.unfit:
            found.cautions.append(_UNFIT.format(quote_all(self.regimes.names[design.unfit])))
        if design.dropped:
            by_regime = self.regimes is not None and spec.regime_slopes
            where = ", in one regime or more" if by_regime else ""
            names = quote_all([spec.terms[term] for term in design.dropped])
            found.cautions.append(_DROPPED.format(where, names))
        return found


def _adjusted_points(data: Observations, design: Design, fit: dict[str, Any]) -> dict[str, Array]:
    others = design.x[:, [column.term != SLOPE_POSITION for column in design.columns]]
    groups = np.zeros(data.growth.size, int) if data.regimes is None else data.regimes
    slopes = np.ravel(fit["coefficient"][..., SLOPE_POSITION])[groups]
    points = data.terms[:, SLOPE_POSITION], data.growth
    return adjusted_points(points, others, data.weights, slopes, fit["residual"], groups)
