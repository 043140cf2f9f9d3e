"""Lays out the passes and draws of the conditional mean and the stochastic kernel."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import (
    ByTile,
    Chunked,
    Estimator,
    Layout,
    Pool,
    chunked_by_draw,
    even_grid,
)
from ...core.engine._pool_blocks import Block
from ...core.engine._statistic import REGION, TIME, Output
from ...core.inference._bootstrap import percentile_bands
from ...core.labels._results import make_axis
from ...core.numeric._running_summary import Spread
from ..mean import _whitening
from ..mean._fitting import Mean, fit_mean, on_scale
from ..mean._regression import Curve
from ..pairs import _atoms, _survey
from ..pairs._survey import Domain, Piece, survey_panel
from . import _values
from ._bandwidths import Rule
from ._default import DefaultKernel
from ._paper import PaperKernel

_SQUARE = ("initial", "final")
_MEAN = Output("mean of the final value", ("initial",))
_N = Output("pairs of initial and final values", dtype=np.int64)
_KERNEL = {
    "density": Output("density of the final value, given the initial one", _SQUARE),
    "conditional_mean": _MEAN,
    "initial_density": Output("density of the initial values", ("initial",)),
    "final_density": Output("density of the final values", ("final",)),
    "latest_density": Output("density in the last period", ("final",)),
    "initial_bandwidth": Output("bandwidth along the initial value", ("initial",)),
    "final_bandwidth": Output("bandwidth along the final value"),
    "mean_bandwidth": Output("bandwidth of the fitted mean"),
    "common_shift": Output("shift of every move, for a long-run mean of one"),
    "n_observations": _N,
}
_SAMPLE = ("sample_region", "sample_transition")
_REGIONS = {
    "level": Output("level in the first period", (REGION,)),
    "lowest": Output("least value", (REGION,)),
    "highest": Output("greatest value", (REGION,)),
    "sample_initial": Output("initial values, kept for compare", _SAMPLE),
    "sample_final": Output("final values, kept for compare", _SAMPLE),
}


@dataclass(frozen=True)
class ConditionalMean(Estimator):
    name = "conditional_mean"
    mean: Mean
    at: int | Array

    def lay_out(self, pool: Pool) -> Layout:
        mean, at, attrs = self.mean, self.at, {"relative": self.reading.relative}
        graph = pool.graph
        surveys, _, pieces = survey_panel(pool, False, now=isinstance(at, int))
        whitening = graph.share(mean.whitening)
        if isinstance(at, int):
            at = even_grid(at, *(piece and piece.spread.bounds(0) for piece in pieces))
        overall = {
            "conditional_mean": _MEAN,
            "bandwidth": _KERNEL["mean_bandwidth"],
            "n_observations": _N,
        }
        each = {"fitted": "fitted final value", "residual": "final value less its fit"}
        if mean.whitening:
            each["whitened_residual"] = "residual without its spatial correlation"
        found = []
        for series, survey in zip(pool.series(), surveys, strict=True):
            domain = graph.add(Domain.of, survey, False)
            fitted = fit_mean(pool, series, domain, False, mean, whitening)
            parts = []
            for block in pool.read(series, after=fitted.curve):
                z = (
                    graph.add(_whitening.responses, block, *fitted.whitened)
                    if mean.whitening
                    else None
                )
                parts.append(graph.add(_residuals, block, fitted.curve, z))
            refs = dict.fromkeys(overall, graph.add(_mean_values, fitted.curve, at))
            found.append(refs | dict.fromkeys(each, Chunked(parts, pool.period_chunks)))
        outputs = {name: Output(text, (TIME, REGION)) for name, text in each.items()} | overall
        return Layout(
            outputs,
            {"initial": make_axis("initial", at, "initial value")},
            found,
            attrs | mean.attrs,
        )


def _mean_values(curve: Curve | None, at: Array) -> dict[str, Any] | None:
    return curve and {
        "conditional_mean": curve(at),
        "bandwidth": curve.bandwidth,
        "n_observations": curve.weight.sum(),
    }


def _residuals(
    block: Block, curve: Curve | None, responses: list[Array] | None
) -> dict[str, Array] | None:
    if curve is None:
        return None
    fitted = np.array([sample.expand(curve(sample.columns[0])) for sample in block.samples])
    finals = [sample.columns[1] for sample in block.samples]
    values = {"fitted": fitted}
    for name, targets in (("residual", finals), ("whitened_residual", responses or finals)):
        values[name] = (
            np.array([s.expand(t) for s, t in zip(block.samples, targets, strict=True)]) - fitted
        )
    return values


@dataclass(frozen=True)
class StochasticKernel(Estimator):
    name = "stochastic_kernel"
    mean: Mean
    rule: Rule
    #: None takes logarithms if the values are all positive.
    scale: str | None
    grid: int | Array
    confidence: float
    #: The positions and the names of the regions whose pairs are kept.
    kept: tuple[Array, Array]

    @property
    def streams(self) -> bool:
        return not self.inference.n_draws and self.mean.whitening is None

    def lay_out(self, pool: Pool) -> Layout:
        graph, bootstrap = pool.graph, pool.inference.n_draws
        size = self.grid if isinstance(self.grid, int) else self.grid.size
        n_pairs = pool.n_regions * pool.n_periods
        _limits.LATTICE.check(size**2, "Pass a smaller grid.")
        _limits.VALUES.check(bootstrap * size**2, "Pass a smaller grid, or a smaller bootstrap.")
        _limits.RESAMPLED.check(n_pairs * bool(bootstrap), "Pass bootstrap=0, or coarsen the data.")
        _limits.RESAMPLED.check(
            n_pairs * pool.weighted, "Coarsen the data, or leave population out."
        )
        cost = 1e7 + 200 * n_pairs if self.rule.default else 60 * size * min(n_pairs, 300_000)
        draws = pool.draws(bootstrap, cost, size**2, size**2)
        grid, scale = self.grid, self.scale
        surveys, covered, pieces = survey_panel(pool, scale != "linear", now=isinstance(grid, int))
        if isinstance(grid, int):
            grid, scale = _settle(grid, scale, self.rule.default, *pieces)
        logs = graph.add(_survey.takes_logs, scale, *surveys)
        whitening, found = graph.share(self.mean.whitening), []
        for series, survey, ranges in zip(pool.series(), surveys, covered, strict=True):
            domain = graph.add(Domain.of, survey, logs)
            fitted = fit_mean(
                pool,
                series,
                domain,
                logs,
                self.mean,
                whitening,
                self.rule.given,
                bool(bootstrap) or pool.weighted,
            )
            options = self.rule, self.mean.method, self.reading.relative, grid
            kernel = graph.add(_kernel, fitted.atoms, fitted.curve, domain, *options)
            members = (
                graph.add(_atoms.memberships, fitted.part) if bootstrap or pool.weighted else None
            )
            weighed, people = kernel, None
            if pool.weighted:
                people = pool.total(_survey.people, pool.read(series), combine=join)
                weighed = graph.add(_values.among_people, kernel, members, people)
            latest = _latest(pool, series, logs, weighed)
            refs: dict[str, Any] = dict.fromkeys(
                _KERNEL, graph.add(_values.kernel_values, weighed, grid, latest)
            )
            kept = [graph.add(_survey.kept_pairs, b, self.kept[0]) for b in pool.read(series)]
            pairs = graph.reduce(join, pool.by_period(kept, _survey.overlay))
            refs |= dict.fromkeys(_REGIONS, graph.add(_values.sample_values, pairs))
            levels = [
                graph.add(_values.first_levels, b) for b in pool.read_end(series, False, logs)
            ]
            refs |= {"level": ByTile(levels), "lowest": ByTile(ranges), "highest": ByTile(ranges)}
            if bootstrap:
                effect = graph.add(_values.shared_shocks, kernel, pairs)
                parts = [
                    graph.add(_values.resample, kernel, grid, members, people, effect, d)
                    for d in draws
                ]
                band = graph.add(percentile_bands, pool.stack(parts, "stack"), self.confidence)
                refs |= {"lower": band, "upper": band, "draws": chunked_by_draw(parts, draws)}
            found.append(refs)
        coords: dict[str, Any] = {side: make_axis(side, grid, f"{side} value") for side in _SQUARE}
        coords["draw"] = range(bootstrap)
        coords |= zip(_SAMPLE, (self.kept[1], range(pool.n_periods)), strict=True)
        attrs = {
            "relative": self.reading.relative,
            **self.mean.attrs,
            "scale": scale or "log if positive",
            "bandwidth": self.rule.name,
            "span": self.rule.span or 0.0,
            "adaptive": self.rule.adaptive,
            "grid_range": grid[[0, -1]],
            "confidence": self.confidence,
        }
        return Layout(self._outputs(), coords, found, attrs)

    def _outputs(self) -> dict[str, Output]:
        outputs = _KERNEL | _REGIONS
        for side in ("lower", "upper") if self.inference.n_draws else ():
            outputs[side] = Output(f"{side} band of the density", _SQUARE)
        if self.inference.keep_draws:
            dims = ("draw", *_SQUARE)
            outputs["draws"] = Output("density in each bootstrap draw", dims, np.float32)
        return outputs


def _latest(pool: Pool, series: tuple[int, ...], logs: Ref, kernel: Ref) -> Ref:
    def read(after: Ref) -> list[Ref]:
        blocks = pool.read_end(series, True, after)
        return [pool.graph.add(_survey.in_logs, block, logs) for block in blocks]

    spread = pool.total(_values.spread_of, read(logs), combine=Spread.merge)
    return pool.total(_values.latest_sums, read(kernel), kernel, spread)


def _settle(
    size: int, scale: str | None, default: bool, *pieces: Piece | None
) -> tuple[Array, str]:
    """The grid that all series share, and their scale."""
    logs = _survey.takes_logs(scale, *pieces)
    spreads = [piece.of_logs if logs else piece.spread for piece in pieces if piece]
    varied = Spread.merge(*(spread for spread in spreads if spread and spread.deviations.all()))
    if default and varied:
        points = _survey.spaced_points(varied, logs, size)
    else:
        points = even_grid(size, *((s.knots.min(), s.knots.max()) for s in spreads if s))
    return (np.exp(points), "log") if logs else (points, "linear")


def _kernel(
    atoms: _atoms.Atoms | None,
    curve: Any,
    domain: Domain,
    rule: Rule,
    method: str,
    relative: bool,
    grid: Array,
) -> _values.Kernel | None:
    if atoms is None:
        return None
    points = _values.smoothed_points(grid, domain.logs)
    if rule.default:
        return DefaultKernel.of(atoms, curve, domain, relative, points)
    rule = rule._replace(given=on_scale(rule.given, domain))
    return PaperKernel.of(
        atoms, None if method == "nadaraya_watson" else curve, domain, rule, points
    )
