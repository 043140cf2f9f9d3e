"""The task graph of `ldms`: the field, its covariates and its tests."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import _limits
from ..core.engine._combining import add, take
from ..core.engine._graph import Ref
from ..core.engine._pool import DrawBlocks, Estimator, Layout, Pool, chunked_by_draw
from ..core.engine._statistic import Output
from ..core.inference._bootstrap import count_units
from ..core.labels._results import make_axis
from ..core.numeric._running_summary import Spread
from . import _covariates
from ._tasks import (
    SMALLER_GRID,
    KernelOptions,
    compute_now,
    periods_of_blocks,
    step_scores,
    survey_panel,
)
from .field import _places
from .field._lattice import Lattice, count_points, fit_lattice, in_logs, in_units
from .field._means import block_sums, field_values
from .field._vectors import DWY, DY, LEVEL, SPATIAL_LAG
from .inference import _bootstrap, _coefficients, _dependence, _score_test, _spillover
from .steady._stored import MOST_PARTS, PARTS, PLACE

_PLANE = ("wy", "y")
_BOTH = ("component", *_PLANE)
_FIELD = {
    "dy": Output(f"mean {DY}", _PLANE),
    "dwy": Output(f"mean {DWY}", _PLANE),
    "support": Output("vectors with positive weight", _PLANE, np.int64),
    "bandwidth": Output("bandwidth, in Mahalanobis distance"),
    "n_vectors": Output("movement vectors", dtype=np.int64),
}
_OUTSIDE = {
    "share_outside": Output("share of the vectors that start off the lattice"),
    "total_outside": Output("share of the levels' total that starts off the lattice"),
}
_LAST_PLACES = {
    "last_level": Output(f"last known {LEVEL}", (PLACE,)),
    "last_spatial_lag": Output(f"last known {SPATIAL_LAG}", (PLACE,)),
}
_SPILLOVER = {
    "spillover": Output("growth for each step and unit of the neighbors' level"),
    "spillover_stderr": Output("standard error of the spillover"),
    "pvalue_spillover": Output("p-value of no spillover"),
    "spillover_delay": Output("steps by which the instruments precede a change", dtype=np.int64),
    "spillover_settled": Output("1 if more recent instruments agree, else 0", dtype=np.int8),
}
_DRIFT = {
    "stderr": Output("standard error", _BOTH),
    "pvalue": Output("p-value of no drift", _BOTH, family=_PLANE),
    "effective_support": Output("effective number of resampled units", _BOTH),
}
_ERROR_PARTS = {
    "error_parts": Output("independent parts of the field's error", (PARTS, *_BOTH), np.float32)
}
_BY_TERM = ("term", "component")
_COEFFICIENTS = {
    "coefficient": Output("change for each step and unit of the covariate", _BY_TERM),
    "coefficient_stderr": Output("standard error of the coefficient", _BY_TERM),
    "pvalue_coefficient": Output("p-value of the coefficient", _BY_TERM, family=()),
}
_DEPENDENCE = {
    "pvalue_dependence": Output("p-value of no spatial dependence", _BOTH, family=_PLANE)
}


class _Fitted(NamedTuple):
    """The tasks of one series' field, which its tests build on."""

    series: tuple[int, ...]
    space: Ref
    lattice: Lattice
    survey: Ref
    smoother: Ref
    #: The covariates' fit, if there are any.
    covariates: Ref | None
    #: The blocks of transitions as they are, and without the covariates' effects.
    observed: list[Ref]
    adjusted: list[Ref]
    #: The field's sums at each lattice point, and its values.
    sums: Ref
    values: Ref


@dataclass(frozen=True)
class Field(Estimator):
    name = "ldms"
    kernel: KernelOptions
    bootstrap: int
    resample: str
    permutations: int
    #: The covariates' names.
    covariates: tuple[str, ...]
    errors: str

    def lay_out(self, pool: Pool) -> Layout:
        resamples, shuffles = self._plan_draws(pool)
        graph, request = pool.graph, self.kernel.grid
        if self.kernel.logs:
            request = in_logs(request)
        by_period = self.resample == "period"
        n_parts = min(MOST_PARTS, pool.n_steps) if by_period else MOST_PARTS
        space = graph.share(self.kernel.space)
        surveys = survey_panel(pool, space)
        if any(isinstance(axis, int) for axis in request):
            (computed,) = compute_now(pool, surveys)
            lattice = fit_lattice(request, *computed, logs=self.kernel.logs)
            surveys = [graph.share(survey) for survey in computed]
        else:
            lattice = fit_lattice(request)
        found = []
        for series, survey in zip(pool.series(), surveys, strict=True):
            field = self._fit(pool, series, space, lattice, survey)
            refs: dict[str, Any] = dict.fromkeys(_FIELD, field.values)
            refs |= self._locate(pool, field) | self._test_spillover(pool, field)
            if self.bootstrap and by_period:
                refs |= _test_drift_by_period(pool, field, resamples, n_parts)
            elif self.bootstrap:
                refs |= _bootstrap_drift(pool, field, resamples, self.resample == "region")
            if self.covariates:
                refs |= self._test_coefficients(pool, field, refs.get("pvalue"))
            if self.permutations:
                refs |= _test_dependence(pool, field, shuffles, self.kernel.adaptive)
            found.append(refs)
        if self.kernel.logs:
            lattice = in_units(lattice, self.kernel.grid)
        coords = {
            # Unlike a range, this is never spelled out, however large the map.
            PLACE: pd.RangeIndex(pool.n_regions),
            PARTS: range(n_parts),
            "y": make_axis("y", lattice.y, LEVEL),
            "wy": make_axis("wy", lattice.wy, SPATIAL_LAG),
            "component": np.array(["y", "wy"], object),
            "term": np.array(self.covariates, object),
            "draw": range(self.bootstrap),
            "permutation": range(self.permutations),
        }
        attrs = self.kernel.attrs | {
            "scale": "log" if self.kernel.logs else "linear",
            "bootstrap": self.bootstrap,
            "resample": self.resample,
            "permutations": self.permutations,
        }
        if self.covariates:
            attrs["errors"] = self.errors
        return Layout(self._outputs(), coords, found, attrs)

    def _plan_draws(self, pool: Pool) -> tuple[DrawBlocks, DrawBlocks]:
        """The blocks of draws of the two tests. A request that is too large is refused here."""
        size = count_points(self.kernel.grid)
        n_vectors = pool.n_regions * pool.n_periods
        n_units = count_units(pool.n_regions if self.resample == "region" else n_vectors)
        cost = size * (60 + n_units / 5)
        resamples = pool.draws(self.bootstrap, cost, 8 * size + n_units, 2 * size)
        if self.resample == "period":
            _limits.VALUES.check(3 * size * pool.n_steps, SMALLER_GRID)
        cost = 300 * pool.n_regions * pool.period_chunks[0] + 30 * size
        shuffles = pool.draws(self.permutations, cost, 8 * size, 2 * size, per_block=True, test=1)
        return resamples, shuffles

    def _outputs(self) -> dict[str, Output]:
        outputs = _FIELD | _OUTSIDE | _SPILLOVER | _LAST_PLACES
        if self.bootstrap:
            outputs |= _DRIFT | _ERROR_PARTS
        if self.covariates:
            outputs |= _COEFFICIENTS
        if self.permutations:
            outputs |= _DEPENDENCE
        if self.inference.keep_draws and self.bootstrap:
            outputs["draws"] = Output("field in each bootstrap draw", ("draw", *_BOTH))
        if self.inference.keep_draws and self.permutations:
            dims = ("permutation", *_BOTH)
            outputs["draws_dependence"] = Output("field in each permutation", dims)
        return outputs

    def _fit(
        self, pool: Pool, series: tuple[int, ...], space: Ref, lattice: Lattice, survey: Ref
    ) -> _Fitted:
        graph = pool.graph
        smoother = self.kernel.smoother(pool, series, space, survey)
        if self.covariates:
            fit = self._fit_covariates(pool, series, space, survey)
            observed = pool.read(series, after=fit)
            adjusted = [graph.add(_covariates.adjusted, block, fit) for block in observed]
        else:
            fit = None
            observed = adjusted = pool.read(series, after=smoother)
        sums = pool.total(block_sums, adjusted, space, smoother, lattice, self.kernel.adaptive)
        values = graph.add(field_values, sums, smoother)
        return _Fitted(
            series, space, lattice, survey, smoother, fit, observed, adjusted, sums, values
        )

    def _fit_covariates(self, pool: Pool, series: tuple[int, ...], space: Ref, survey: Ref) -> Ref:
        graph = pool.graph
        spread = pool.total(_covariates.covariate_spread, pool.read(series), combine=Spread.merge)
        design = graph.add(_covariates.Design.of, space, survey, spread, self.kernel.relative)
        jackknife = self.errors == "jackknife"
        sums = pool.total(_covariates.products, pool.read(series, after=design), design, jackknife)
        return graph.add(_covariates.Fit.of, design, sums, spread, self.covariates)

    def _locate(self, pool: Pool, field: _Fitted) -> dict[str, Any]:
        """What starts off the lattice, and where each region was last seen."""
        found = pool.total(
            _places.Places.of,
            field.observed,
            field.space,
            field.lattice,
            self.kernel.logs,
            combine=_places.Places.merge,
        )
        values = pool.graph.add(_places.conclude, found, field.survey, self.kernel.logs)
        return dict.fromkeys(_OUTSIDE | _LAST_PLACES, values)

    def _test_spillover(self, pool: Pool, field: _Fitted) -> dict[str, Any]:
        graph, fit, parts = pool.graph, field.covariates, []
        spans = periods_of_blocks(pool, field.series, field.smoother)
        shared = pool.n_steps, field.space, field.survey, self.kernel.logs
        for block, (steps, periods) in zip(field.observed, spans, strict=True):
            # Covariates are known only where a transition starts. Without them all steps count.
            if fit is None and steps.stop == pool.n_periods:
                steps = range(steps.start, pool.n_steps)
            covariates = (None, None) if fit is None else (block, fit)
            parts.append(graph.add(_spillover.read_steps, steps, *shared, *covariates, *periods))
        verdict = graph.add(_spillover.conclude, graph.reduce(_spillover.join_steps, parts))
        return dict.fromkeys(_SPILLOVER, verdict)

    def _test_coefficients(self, pool: Pool, field: _Fitted, drift: Ref | None) -> dict[str, Any]:
        """The coefficients' errors, and the test of ``drift`` with those errors added."""
        graph, fit = pool.graph, field.covariates
        spans = periods_of_blocks(pool, field.series, fit)
        parts = [
            graph.add(_coefficients.influences, block, fit, pool.n_steps, *periods)
            for block, (_, periods) in zip(field.observed, spans, strict=True)
        ]
        tested = graph.add(_coefficients.conclude, fit, graph.reduce(add, parts))
        refs = dict.fromkeys(_COEFFICIENTS, tested)
        if drift is not None:
            kernel = field.smoother, field.lattice, self.kernel.adaptive
            local = pool.total(_coefficients.covariate_sums, field.observed, fit, *kernel)
            alternative = pool.inference.alternative
            widened = graph.add(_coefficients.widen_drift, drift, tested, local, alternative)
            refs |= dict.fromkeys(_DRIFT, widened)
        return refs


def _test_drift_by_period(
    pool: Pool, field: _Fitted, draws: DrawBlocks, n_parts: int
) -> dict[str, Any]:
    graph, effects = pool.graph, None
    if field.covariates is not None:
        effects = [graph.add(_covariates.effects, b, field.covariates) for b in field.observed]
    scores = step_scores(
        pool, field.series, field.space, field.smoother, field.lattice, field.survey, effects
    )
    verdict = graph.add(_score_test.conclude, scores, pool.inference.alternative)
    refs: dict[str, Any] = dict.fromkeys(_DRIFT, verdict)
    refs["error_parts"] = graph.add(_score_test.error_parts, scores, n_parts)
    if pool.inference.keep_draws:
        parts = [graph.add(_score_test.kept_draws, scores, field.values, block) for block in draws]
        refs["draws"] = chunked_by_draw(parts, draws)
    return refs


def _bootstrap_drift(
    pool: Pool, field: _Fitted, draws: DrawBlocks, by_region: bool
) -> dict[str, Any]:
    graph, kernel = pool.graph, (field.space, field.smoother, field.lattice)
    units = pool.total(_bootstrap.unit_sums, field.adjusted, *kernel, pool.n_periods, by_region)
    state = graph.add(_bootstrap.prepare, units, field.sums, by_region)
    parts = [graph.add(_bootstrap.resample, state, block) for block in draws]
    totals = pool.total(take, parts, "totals")
    verdict = graph.add(_bootstrap.conclude, state, totals, pool.inference.alternative)
    return {
        **dict.fromkeys(_DRIFT, verdict),
        "error_parts": graph.add(_bootstrap.error_parts, state, pool.inference.seed, MOST_PARTS),
        "draws": chunked_by_draw(parts, draws),
    }


def _test_dependence(
    pool: Pool, field: _Fitted, draws: DrawBlocks, adaptive: bool
) -> dict[str, Any]:
    graph, kernel, sums = pool.graph, (field.smoother, field.lattice), field.sums
    if adaptive:
        # Adaptive widths follow the observed map, and would favor it over the permuted ones.
        sums = pool.total(block_sums, field.adjusted, field.space, *kernel, False)
    histories = [
        graph.add(_dependence.Histories.of, block, field.space, field.survey)
        for block in field.adjusted
    ]
    parts = []
    for block in draws:
        shuffled = pool.total(_dependence.shuffled_sums, histories, *kernel, block)
        parts.append(graph.add(_dependence.compare, shuffled, sums, block))
    totals, n_draws = pool.total(take, parts, "totals"), sum(draws.sizes)
    verdict = graph.add(_dependence.conclude, totals, sums, n_draws, pool.inference.alternative)
    return {"pvalue_dependence": verdict, "draws_dependence": chunked_by_draw(parts, draws)}
