"""The task graph of `ldms_forecast`."""

from dataclasses import dataclass
from typing import Any

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Estimator, Layout, Pool, chunked_by_draw, even_grid
from ...core.engine._statistic import REGION, Output
from ...core.labels._regions import Regions
from ...core.labels._results import make_axis
from .._tasks import SMALLER_GRID, KernelOptions, compute_now, step_scores, survey_panel
from ..field._lattice import count_points, fit_whole_lattice
from ..field._vectors import LEVEL, SPATIAL_LAG
from . import _moves, _shocks, _simulation

_CURVES = {
    "density": Output("mean forecast density", ("value",)),
    "lower": Output("lower band of the forecast density", ("value",)),
    "upper": Output("upper band of the forecast density", ("value",)),
    "observed": Output("density in the last period", ("value",)),
}
_CLOUD = {
    "level": Output(f"forecast {LEVEL}", ("replication", REGION)),
    "spatial_lag": Output(f"forecast {SPATIAL_LAG}", ("replication", REGION)),
}


@dataclass(frozen=True)
class Forecast(Estimator):
    name = "ldms_forecast"
    # Its variables are all curves, so that the whole result takes arithmetic with another curve.
    counts_data = False
    kernel: KernelOptions
    steps: int
    #: The values at which the densities are evaluated, or how many.
    points: int | Array
    confidence: float
    shocks: str
    #: The map's regions, so that a warning can name them.
    regions: Regions

    def lay_out(self, pool: Pool) -> Layout:
        graph, points, draws = pool.graph, self.points, self._plan_draws(pool)
        space, regions = graph.share(self.kernel.space), graph.share(self.regions)
        surveys = survey_panel(pool, space)
        ends = [pool.find_ends(series) for series in pool.series()]
        starts = _starting_points(pool, space, surveys, ends)
        if isinstance(points, int):
            bounds = [
                graph.add(_simulation.value_bounds, start, survey, self.steps, pool.lag)
                for start, survey in zip(starts, surveys, strict=True)
            ]
            bounds, surveys, ends = compute_now(pool, bounds, surveys, ends)
            points = even_grid(points, *bounds)
            surveys, ends = list(map(graph.share, surveys)), list(map(graph.share, ends))
            starts = _starting_points(pool, space, surveys, ends)
        found = [
            self._lay_out_series(pool, series, space, survey, start, regions, points, draws)
            for series, survey, start in zip(pool.series(), surveys, starts, strict=True)
        ]
        coords = {
            "value": make_axis("value", points, LEVEL),
            "replication": range(pool.inference.n_draws),
        }
        attrs = {
            "steps": self.steps,
            "confidence": self.confidence,
            "shocks": self.shocks,
            "map_size": pool.n_regions,
            "n_transitions": pool.n_periods,
        }
        outputs = _CURVES | _CLOUD if pool.inference.keep_draws else _CURVES
        return Layout(outputs, coords, found, self.kernel.attrs | attrs)

    def _plan_draws(self, pool: Pool) -> DrawBlocks:
        """The blocks of replications. A request that is too large is refused here."""
        replications = pool.inference.n_draws
        _limits.STEPS_AHEAD.check(self.steps, "Pass fewer steps.")
        _limits.SIMULATED.check(
            pool.n_regions * self.steps * replications, "Pass fewer steps or replications."
        )
        n_points = self.points if isinstance(self.points, int) else self.points.size
        _limits.VALUES.check(replications * n_points, "Pass fewer replications, or fewer values.")
        # Shared shocks need each step's part in the field, on a lattice up to four times as large.
        n_scores = 4 * count_points(self.kernel.grid) if self.shocks == "shared" else 0
        _limits.VALUES.check(3 * n_scores * pool.n_steps, SMALLER_GRID)
        cost = pool.n_regions * (250 * self.steps + 500) + n_scores * pool.n_steps / 10
        held = 3 * pool.n_regions + n_points + n_scores
        return pool.draws(replications, cost, held, pool.n_regions)

    def _lay_out_series(
        self,
        pool: Pool,
        series: tuple[int, ...],
        space: Ref,
        survey: Ref,
        start: Ref,
        regions: Ref,
        points: Array,
        draws: DrawBlocks,
    ) -> dict[str, Any]:
        """For each output, the task that gives it for one series."""
        graph, kernel, shared = pool.graph, self.kernel, self.shocks == "shared"
        smoother = kernel.smoother(pool, series, space, survey)
        blocks = pool.read(series, after=smoother)
        vectors = pool.total(
            _moves.observed_moves, blocks, space, smoother, pool.n_periods, combine=join
        )
        lattice = graph.add(fit_whole_lattice, kernel.grid, survey)
        moves = graph.add(_moves.tabulate, vectors, smoother, lattice, shared)
        errors = None
        if shared:
            scores = step_scores(pool, series, space, smoother, lattice, survey)
            since = pool.n_steps - _shocks.MOST_STEPS
            latest = [ref for part, ref in pool.periods(series, scores) if part.stop > since]
            errors = graph.add(_simulation.SharedErrors.of, start, scores, pool.lag, *latest)
        inputs = start, moves, errors, lattice, self.steps, kernel.relative, points
        parts = [graph.add(_simulation.replicate, *inputs, block) for block in draws]
        curves = pool.stack(parts, "densities")
        gains = pool.stack(parts, "gains") if kernel.relative else None
        summary = graph.add(
            _simulation.summarize, start, points, self.confidence, curves, gains, regions
        )
        refs: dict[str, Any] = dict.fromkeys(_CURVES, summary)
        return refs | dict.fromkeys(_CLOUD, chunked_by_draw(parts, draws))


def _starting_points(pool: Pool, space: Ref, surveys: list[Ref], ends: list[Ref]) -> list[Ref]:
    """For each series, the task that gives its `Start`, from its last period with data."""
    starts = []
    for series, survey, own in zip(pool.series(), surveys, ends, strict=True):
        (last,) = pool.read_end(series, own, last=True, after=survey)
        starts.append(pool.graph.add(_simulation.starting_point, last, space, survey))
    return starts
