"""Lays out the passes and draws of the field and of its forecast."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._combining import add, join, take
from ..core.engine._graph import Ref
from ..core.engine._pool import DrawBlocks, Estimator, Layout, Pool, chunked_by_draw
from ..core.engine._statistic import REGION, Output
from ..core.inference._bootstrap import count_units
from ..core.labels._regions import Regions
from ..core.labels._results import make_axis
from ..core.numeric._running_summary import Spread
from . import _covariates
from .field._lattice import Lattice, Request, count_points, fit_lattice, fit_whole_lattice
from .field._means import block_sums, field_values
from .field._smoother import fit_smoother
from .field._vectors import DWY, DY, LEVEL, SPATIAL_LAG, Space, Survey
from .forecast import _moves, _shocks
from .forecast import _simulation as _forecast
from .inference import _bootstrap, _dependence
from .inference import _score_test as _periods

_SMALLER = "Pass a smaller grid."
_PLANE = ("wy", "y")
_BOTH = ("component", *_PLANE)
_FIELD = {
    "dy": Output(f"mean {DY}", _PLANE),
    "dwy": Output(f"mean {DWY}", _PLANE),
    "support": Output("vectors with positive weight", _PLANE, np.int64),
    "bandwidth": Output("bandwidth, in Mahalanobis distance"),
    "n_vectors": Output("movement vectors", dtype=np.int64),
}
_DRIFT = {
    "stderr": Output("standard error", _BOTH),
    "pvalue": Output("p-value of no drift", _BOTH, family=_PLANE),
    "effective_support": Output("effective number of resampled units", _BOTH),
}
_BY_TERM = ("term", "component")
_LINEAR = {
    "coefficient": Output("change for each step and unit of the covariate", _BY_TERM),
    "coefficient_stderr": Output("standard error of the coefficient", _BY_TERM),
    "pvalue_coefficient": Output("p-value of the coefficient", _BY_TERM, family=()),
}
_FORECAST = {
    "density": Output("mean forecast density", ("value",)),
    "lower": Output("lower band of the forecast density", ("value",)),
    "upper": Output("upper band of the forecast density", ("value",)),
    "observed": Output("density in the last period", ("value",)),
}


class Kernel(NamedTuple):
    """The user's choices that the field and the forecast share."""

    space: Space
    grid: Request
    bandwidth: float | None
    adaptive: bool
    relative: bool
    covariance: str

    @property
    def smoothing(self) -> tuple[float | None, bool, bool]:
        return self.bandwidth, self.adaptive, self.covariance == "robust"

    @property
    def attrs(self) -> dict[str, Any]:
        return {
            "adaptive": self.adaptive,
            "covariance": self.covariance,
            "relative": self.relative,
            "standardize": self.space.lags.standardize,
        }


def _surveys(pool: Pool, space: Ref) -> list[Ref]:
    return [pool.total(Survey.of, pool.read(s), space, combine=Survey.merge) for s in pool.series()]


@dataclass(frozen=True)
class Field(Estimator):
    name = "ldms"
    kernel: Kernel
    bootstrap: int
    resample: str
    permutations: int
    covariates: tuple[str, ...]

    def lay_out(self, pool: Pool) -> Layout:
        kernel, bootstrap, permutations = self.kernel, self.bootstrap, self.permutations
        size, by_region = count_points(kernel.grid), self.resample == "region"
        n_units = count_units(pool.n_regions * (1 if by_region else pool.n_periods))
        resampled = pool.draws(bootstrap, size * (60 + n_units / 5), 8 * size + n_units, 2 * size)
        _limits.VALUES.check(3 * size * pool.n_steps * (self.resample == "period"), _SMALLER)
        cost = 300 * pool.n_regions * pool.period_chunks[0] + 30 * size
        shuffled = pool.draws(permutations, cost, 8 * size, 2 * size, per_block=True, test=1)
        graph, keep = pool.graph, pool.inference.keep_draws
        space = graph.share(kernel.space)
        surveys = _surveys(pool, space)
        if any(isinstance(points, int) for points in kernel.grid):
            lattice = graph.compute_now(graph.add(fit_lattice, kernel.grid, *surveys))
        else:
            lattice = fit_lattice(kernel.grid)
        outputs = _FIELD | (_DRIFT if bootstrap else {}) | (_LINEAR if self.covariates else {})
        if permutations:
            outputs["pvalue_dependence"] = Output(
                "p-value of no spatial dependence", _BOTH, family=_PLANE
            )
        if keep and bootstrap:
            outputs["draws"] = Output("field in each bootstrap draw", ("draw", *_BOTH))
        if keep and permutations:
            outputs["draws_dependence"] = Output(
                "field in each permutation", ("permutation", *_BOTH)
            )
        found = []
        for series, survey in zip(pool.series(), surveys, strict=True):
            smoother = fit_smoother(pool, series, space, survey, *kernel.smoothing)
            fit = self._fit_covariates(pool, series, space, survey) if self.covariates else None
            given = blocks = pool.read(series, after=fit or smoother)
            effects = [fit and graph.add(_covariates.effects, block, fit) for block in given]
            if fit:
                blocks = [graph.add(_covariates.adjusted, block, fit) for block in given]
            sums = pool.total(block_sums, blocks, space, smoother, lattice, kernel.adaptive)
            refs: dict[str, Any] = dict.fromkeys(_FIELD, graph.add(field_values, sums, smoother))
            if bootstrap and self.resample == "period":
                scores = _step_scores(pool, series, space, smoother, lattice, survey, effects)
                verdict = graph.add(_periods.conclude, scores, pool.inference.alternative)
                refs |= dict.fromkeys(_DRIFT, verdict)
                parts = [
                    graph.add(_periods.kept_draws, scores, refs["dy"], d) for d in resampled if keep
                ]
                refs["draws"] = chunked_by_draw(parts, resampled)
            elif bootstrap:
                refs |= _test_drift(
                    pool, blocks, space, smoother, lattice, sums, resampled, by_region
                )
            if fit:
                held = zip(given, _held_periods(pool, series, fit), strict=True)
                parts = [
                    graph.add(_covariates.influences, b, fit, pool.n_steps, *p)
                    for b, (_, p) in held
                ]
                fitted = graph.add(_covariates.conclude, fit, graph.reduce(add, parts))
                refs |= dict.fromkeys(_LINEAR, fitted)
            if fit and bootstrap:
                options = fit, smoother, lattice, kernel.adaptive
                local = pool.total(_covariates.covariate_sums, given, *options)
                doubts = fitted, local, pool.inference.alternative
                refs |= dict.fromkeys(
                    _DRIFT, graph.add(_covariates.widened, refs["pvalue"], *doubts)
                )
            if permutations:
                # Adaptive widths follow the observed map, and would favor it over permuted ones.
                if kernel.adaptive:
                    sums = pool.total(block_sums, blocks, space, smoother, lattice, False)
                mapped = [
                    graph.add(_dependence.Series.of, block, space, survey) for block in blocks
                ]
                refs |= _test_dependence(pool, mapped, smoother, lattice, sums, shuffled)
            found.append(refs)
        coords = {
            "y": make_axis("y", lattice.y, LEVEL),
            "wy": make_axis("wy", lattice.wy, SPATIAL_LAG),
            "component": np.array(["y", "wy"], object),
            "term": np.array(self.covariates, object),
            "draw": range(bootstrap),
            "permutation": range(permutations),
        }
        attrs = {"bootstrap": bootstrap, "resample": self.resample, "permutations": permutations}
        return Layout(outputs, coords, found, kernel.attrs | attrs)

    def _fit_covariates(self, pool: Pool, series: tuple[int, ...], space: Ref, survey: Ref) -> Ref:
        graph = pool.graph
        spread = pool.total(_covariates.covariate_spread, pool.read(series), combine=Spread.merge)
        design = graph.add(_covariates.Design.of, space, survey, spread, self.kernel.relative)
        sums = pool.total(_covariates.products, pool.read(series, after=design), design)
        return graph.add(_covariates.Fit.of, design, sums, spread, self.covariates)


def _held_periods(pool: Pool, series: tuple[int, ...], after: Ref) -> list[tuple[range, list[Ref]]]:
    """For each block: its transitions, and the periods that they span."""
    periods = pool.periods(series, after)
    return [
        (
            range(first, stop),
            [ref for part, ref in periods if first < part.stop and part.start < stop + pool.lag],
        )
        for first, stop in pairwise(accumulate(pool.period_chunks, initial=0))
    ]


def _step_scores(
    pool: Pool,
    series: tuple[int, ...],
    space: Ref,
    smoother: Ref,
    lattice: Any,
    survey: Ref,
    effects: Any = None,
) -> Ref:
    graph, blocks = pool.graph, _held_periods(pool, series, smoother)
    shared = space, smoother, lattice, graph.add(getattr, survey, "ever")
    parts = [
        graph.add(_periods.step_scores, own.start, len(own), *shared, effect, *held)
        for (own, held), effect in zip(blocks, effects or [None] * len(blocks), strict=True)
    ]
    return graph.reduce(_periods.Scores.merge, parts)


def _test_drift(
    pool: Pool,
    blocks: list[Ref],
    space: Ref,
    smoother: Ref,
    lattice: Lattice,
    sums: Ref,
    draws: DrawBlocks,
    by_region: bool,
) -> dict[str, Any]:
    graph = pool.graph
    units = pool.total(
        _bootstrap.unit_sums, blocks, space, smoother, lattice, pool.n_periods, by_region
    )
    state = graph.add(_bootstrap.prepare, units, sums, by_region)
    parts = [graph.add(_bootstrap.resample, state, block) for block in draws]
    totals = pool.total(take, parts, "totals")
    verdict = graph.add(_bootstrap.conclude, state, totals, pool.inference.alternative)
    return {**dict.fromkeys(_DRIFT, verdict), "draws": chunked_by_draw(parts, draws)}


def _test_dependence(
    pool: Pool, mapped: list[Ref], smoother: Ref, lattice: Lattice, sums: Ref, draws: DrawBlocks
) -> dict[str, Any]:
    graph, n_draws = pool.graph, sum(draws.sizes)
    parts = []
    for block in draws:
        shuffled = pool.total(_dependence.shuffled_sums, mapped, smoother, lattice, block)
        parts.append(graph.add(_dependence.compare, shuffled, sums, block))
    totals = pool.total(take, parts, "totals")
    verdict = graph.add(_dependence.conclude, totals, sums, n_draws, pool.inference.alternative)
    return {"pvalue_dependence": verdict, "draws_dependence": chunked_by_draw(parts, draws)}


@dataclass(frozen=True)
class Forecast(Estimator):
    name = "ldms_forecast"
    # Its variables are all curves, so that the whole result takes arithmetic with another curve.
    counts_data = False
    kernel: Kernel
    steps: int
    points: int | Array
    confidence: float
    shocks: str
    #: To name them in a warning.
    regions: Regions

    def lay_out(self, pool: Pool) -> Layout:
        kernel, steps, points, confidence = self.kernel, self.steps, self.points, self.confidence
        graph, replications = pool.graph, pool.inference.n_draws
        n_points = points if isinstance(points, int) else points.size
        _limits.VALUES.check(replications * n_points, "Pass fewer replications, or fewer values.")
        size = 4 * count_points(kernel.grid) * (self.shocks == "shared")
        _limits.VALUES.check(3 * size * pool.n_steps, _SMALLER)
        cost = pool.n_regions * (250 * steps + 500) + size * pool.n_steps / 10
        draws = pool.draws(replications, cost, 3 * pool.n_regions + n_points + size, pool.n_regions)
        space = graph.share(kernel.space)
        surveys = _surveys(pool, space)
        starts = [
            graph.add(_forecast.starting_point, pool.read_last(series), space, survey)
            for series, survey in zip(pool.series(), surveys, strict=True)
        ]
        if isinstance(points, int):
            reach = points, steps, kernel.space.steps
            points = graph.compute_now(graph.add(_forecast.value_points, *reach, *starts, *surveys))
        outputs, regions = dict(_FORECAST), graph.share(self.regions)
        if pool.inference.keep_draws:
            outputs["level"] = Output(f"forecast {LEVEL}", ("replication", REGION))
            outputs["spatial_lag"] = Output(f"forecast {SPATIAL_LAG}", ("replication", REGION))
        found = []
        for series, survey, start in zip(pool.series(), surveys, starts, strict=True):
            smoother = fit_smoother(pool, series, space, survey, *kernel.smoothing)
            blocks = pool.read(series, after=smoother)
            vectors = pool.total(
                _moves.stock, blocks, space, smoother, pool.n_periods, combine=join
            )
            lattice = graph.add(fit_whole_lattice, kernel.grid, survey)
            shared = self.shocks == "shared"
            moves = graph.add(_moves.tabulate, vectors, smoother, lattice, shared)
            doubts = None
            if shared:
                scores = _step_scores(pool, series, space, smoother, lattice, survey)
                since = pool.n_steps - _shocks.MOST_STEPS
                latest = [ref for part, ref in pool.periods(series, scores) if part.stop > since]
                doubts = graph.add(_forecast.Doubts.of, start, scores, pool.lag, *latest)
            walk = start, moves, doubts, lattice, steps, kernel.relative, points
            parts = [graph.add(_forecast.replicate, *walk, block) for block in draws]
            curves = pool.stack(parts, "densities")
            gains = pool.stack(parts, "gains") if kernel.relative else None
            said = graph.add(_forecast.check_outliers, start, gains, regions)
            summary = graph.add(_forecast.summarize, start, points, confidence, curves, said)
            cloud = dict.fromkeys(["level", "spatial_lag"], chunked_by_draw(parts, draws))
            found.append(dict.fromkeys(_FORECAST, summary) | cloud)
        coords = {"value": make_axis("value", points, LEVEL), "replication": range(replications)}
        attrs = {"steps": steps, "confidence": confidence, "shocks": self.shocks}
        attrs |= {"map_size": pool.n_regions, "n_transitions": pool.n_periods}
        return Layout(outputs, coords, found, kernel.attrs | attrs)
