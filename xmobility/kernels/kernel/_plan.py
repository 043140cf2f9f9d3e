"""The task graph of `stochastic_kernel`.

The first pass through the data surveys it. The second collects the pairs, and reads the first and
the latest period. The kernel and its bootstrap draws are then made from the pairs alone.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import (
    ByTile,
    DrawBlocks,
    Estimator,
    Layout,
    Pool,
    chunked_by_draw,
    even_grid,
)
from ...core.engine._statistic import REGION, Output
from ...core.inference._bootstrap import percentile_bands
from ...core.labels._results import make_axis
from ...core.numeric._running_summary import Spread
from ..mean._fitting import MeanOptions, fit_mean, on_scale
from ..mean._plan import MEAN, MEAN_BANDWIDTH, N_OBSERVATIONS
from ..pairs import _atoms, _kept
from ..pairs._bounds import Bounds
from ..pairs._domain import Domain, in_data_units, spaced_points, takes_logs
from ..pairs._observed import PERCENTILES
from ..pairs._survey import Summary, survey_panel
from . import _bootstrap, _ends, _values
from ._bandwidths import Rule
from ._default import DefaultKernel
from ._paper import PaperKernel

_SQUARE = ("initial", "final")
_KERNEL = {
    "density": Output("density of the final value, given the initial one", _SQUARE),
    "conditional_mean": MEAN,
    "initial_density": Output("density of the initial values", ("initial",)),
    "final_density": Output("density of the final values", ("final",)),
    "latest_density": Output("density in the last period", ("final",)),
    "initial_shares": Output("share of the initial values at each point", ("initial",)),
    "final_shares": Output("share of the final values at each point", ("final",)),
    "initial_quantiles": Output("quantiles of the initial values", ("percentile",)),
    "final_quantiles": Output("quantiles of the final values", ("percentile",)),
    "initial_bandwidth": Output("bandwidth along the initial value", ("initial",)),
    "final_bandwidth": Output("bandwidth along the final value"),
    "mean_bandwidth": MEAN_BANDWIDTH,
    "common_shift": Output("shift of every move, for a long-run mean of one"),
    "n_observations": N_OBSERVATIONS,
}
_LATEST = {
    "latest_shares": Output("share of the last period's values at each point", ("final",)),
    "latest_quantiles": Output("quantiles of the last period's values", ("percentile",)),
}
_BY_REGION = {
    "level": Output("level in the first period", (REGION,)),
    "latest_level": Output("level in the last period", (REGION,)),
    "lowest": Output("least value", (REGION,)),
    "highest": Output("greatest value", (REGION,)),
}
_KEPT = {
    "sample_initial": Output("initial values, kept for compare", _kept.DIMS),
    "sample_final": Output("final values, kept for compare", _kept.DIMS),
}
_ENDS = {
    "first_transition": Output("number of the first transition with data", dtype=np.int64),
    "last_transition": Output("number of the last transition with data", dtype=np.int64),
}


@dataclass(frozen=True)
class StochasticKernel(Estimator):
    name = "stochastic_kernel"
    mean: MeanOptions
    rule: Rule
    #: "log" or "linear". None takes logarithms if the values are all positive.
    scale: str | None
    #: The points, or how many to spread over the data.
    grid: int | Array
    bounds: Bounds
    confidence: float
    #: The positions and the names of the regions whose pairs are kept in the result.
    kept_positions: Array
    kept_names: Array

    @property
    def streams(self) -> bool:
        return not self.inference.n_draws and self.mean.whitening is None

    def lay_out(self, pool: Pool) -> Layout:
        draws = self._plan_draws(pool)
        grid, scale = self.grid, self.scale
        surveys, ranges, summaries = survey_panel(
            pool, with_logs=scale != "linear", now=isinstance(grid, int)
        )
        if isinstance(grid, int):
            grid, scale = _shared_grid(grid, scale, self.rule.default, self.bounds, summaries)
        logs = pool.graph.add(takes_logs, scale, *surveys)
        whitening = pool.graph.share(self.mean.whitening)
        found = []
        for series, survey, own in zip(pool.series(), surveys, ranges, strict=True):
            refs = self._lay_out_series(pool, series, survey, logs, whitening, grid, draws)
            found.append(refs | {"lowest": ByTile(own), "highest": ByTile(own)})
        coords = {
            "initial": make_axis("initial", grid, "initial value"),
            "final": make_axis("final", grid, "final value"),
            "percentile": make_axis("percentile", PERCENTILES, "percentile"),
            "draw": range(pool.inference.n_draws),
            "sample_region": self.kept_names,
            "sample_transition": range(pool.n_periods),
        }
        attrs = {
            "relative": self.reading.relative,
            **self.mean.attrs,
            "scale": scale or "log if positive",
            "bandwidth": self.rule.name,
            "span": self.rule.span or 0.0,
            "adaptive": self.rule.adaptive,
            "grid_range": grid[[0, -1]],
            "confidence": self.confidence,
            **self.bounds.attrs,
        }
        return Layout(self._outputs(), coords, found, attrs)

    def _plan_draws(self, pool: Pool) -> DrawBlocks:
        """The blocks of bootstrap draws. A request that is too large is refused here."""
        n_draws, n_pairs = pool.inference.n_draws, pool.n_regions * pool.n_periods
        size = self.grid if isinstance(self.grid, int) else self.grid.size
        _limits.LATTICE.check(size**2, "Pass a smaller grid.")
        if n_draws:
            _limits.VALUES.check(n_draws * size**2, "Pass a smaller grid, or a smaller bootstrap.")
            _limits.RESAMPLED.check(n_pairs, "Pass bootstrap=0, or coarsen the data.")
        if pool.weighted:
            _limits.RESAMPLED.check(n_pairs, "Coarsen the data, or leave population out.")
        cost = 1e7 + 200 * n_pairs if self.rule.default else 60 * size * min(n_pairs, 300_000)
        return pool.draws(n_draws, cost, size**2, size**2)

    def _lay_out_series(
        self,
        pool: Pool,
        series: tuple[int, ...],
        survey: Ref,
        logs: Ref,
        whitening: Ref,
        grid: Array,
        draws: DrawBlocks,
    ) -> dict[str, Any]:
        """For each output but the regions' ranges, the task that gives it for one series."""
        graph, rule = pool.graph, self.rule
        reweighted = bool(pool.inference.n_draws) or pool.weighted
        # The paper's plain estimator has no fitted mean, and choosing one's bandwidth is costly.
        has_mean = rule.default or self.mean.method != "nadaraya_watson"
        domain = graph.add(Domain.of, survey, logs, self.bounds)
        fitted = fit_mean(pool, series, domain, logs, self.mean, whitening, rule.given, reweighted)
        curve = fitted.curve if has_mean else None
        of_regions = graph.add(
            _fit_kernel, fitted.atoms, curve, domain, rule, self.reading.relative, grid
        )
        members = graph.add(_atoms.memberships, fitted.sums) if reweighted else None
        kernel, population = of_regions, None
        if pool.weighted:
            population = pool.total(_atoms.population_of_pairs, pool.read(series), combine=join)
            kernel = graph.add(_values.weigh_by_population, of_regions, members, population)

        ends = _ends.read_ends(pool, series, domain, logs, grid, rule.default)
        values = graph.add(_values.kernel_values, kernel, grid, ends.latest_density)
        pairs = _kept.collect(pool, series, self.kept_positions)
        refs: dict[str, Any] = {"level": ends.first_level, "latest_level": ends.latest_level}
        refs |= dict.fromkeys(_ENDS, ends.transitions)
        refs |= dict.fromkeys(_KERNEL, values) | dict.fromkeys(_LATEST, ends.latest_values)
        refs |= dict.fromkeys(_KEPT, graph.add(_kept.as_outputs, pairs))
        if pool.inference.n_draws:
            effect = graph.add(_bootstrap.design_effect_of, of_regions, pairs)
            inputs = of_regions, grid, members, population, effect
            parts = [graph.add(_bootstrap.resample, *inputs, block) for block in draws]
            bands = graph.add(percentile_bands, pool.stack(parts, "stack"), self.confidence)
            refs |= {"lower": bands, "upper": bands, "draws": chunked_by_draw(parts, draws)}
            refs["interval_widening"] = graph.add(
                _bootstrap.interval_widening, members, effect, pairs, pool.lag, self.confidence
            )
        return refs

    def _outputs(self) -> dict[str, Output]:
        outputs = _KERNEL | _LATEST | _BY_REGION | _KEPT | _ENDS
        if self.inference.n_draws:
            outputs["lower"] = Output("lower band of the density", _SQUARE)
            outputs["upper"] = Output("upper band of the density", _SQUARE)
        if self.inference.keep_draws:
            dims = ("draw", *_SQUARE)
            outputs["draws"] = Output("density in each bootstrap draw", dims, np.float32)
            if self.rule.default:
                outputs["interval_widening"] = Output("factor on the spread of the draws")
        return outputs


def _shared_grid(
    size: int, scale: str | None, default: bool, bounds: Bounds, summaries: list[Summary | None]
) -> tuple[Array, str]:
    """One grid for all the series, and the scale on which all of them are smoothed."""
    logs = takes_logs(scale, *summaries)
    for summary in filter(None, summaries):
        bounds.check(summary.spread.knots)
    spreads = [summary.of_logs if logs else summary.spread for summary in summaries if summary]
    varied = Spread.merge(*(spread for spread in spreads if spread and spread.deviations.all()))
    if default and varied:
        points = spaced_points(varied, logs, size, bounds.on_scale(logs))
    else:
        points = even_grid(size, *((s.knots.min(), s.knots.max()) for s in spreads if s))
    return in_data_units(points, logs, bounds), "log" if logs else "linear"


def _fit_kernel(
    atoms: _atoms.Atoms | None, curve: Any, domain: Domain, rule: Rule, relative: bool, grid: Array
) -> _values.Kernel | None:
    if atoms is None:
        return None
    points = _values.smoothed_points(grid, domain.logs)
    if rule.default:
        return DefaultKernel.of(atoms, curve, domain, relative, points)
    rule = rule._replace(given=on_scale(rule.given, domain))
    return PaperKernel.of(atoms, curve, domain, rule, points)
