"""Lays out the passes and draws of the conditional mean and the stochastic kernel."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._pool import Block, Chunked, Estimator, Layout, Pool, in_draws
from ..core.engine._statistic import REGION, TIME, Output
from ..core.inference._bootstrap import bands
from ..core.labels._results import axis
from ..core.numeric._running_summary import Spread
from . import _atoms, _kernel, _whitening
from ._bandwidths import Rule
from ._regression import Curve
from ._whitening import Whitening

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
    "n_observations": _N,
}


class Mean(NamedTuple):
    """The user's choice of mean function."""

    method: str
    bandwidth: float | None
    whitening: Whitening | None

    @property
    def attrs(self) -> dict[str, Any]:
        return {
            "mean": self.method,
            **({"whitening": self.whitening.form} if self.whitening else {}),
        }


class _Fitted(NamedTuple):
    part: Ref
    atoms: Ref
    curve: Ref
    #: For SNP, the arguments of ``responses`` after the block.
    whitened: tuple[Ref, ...]


def _surveys(pool: Pool) -> list[Ref]:
    return [pool.total(_atoms.survey, pool.read(s), combine=Spread.merge) for s in pool.series()]


def _bounds(spread: Spread | None, variables: slice) -> tuple[float, float] | None:
    return spread and (spread.knots[variables].min(), spread.knots[variables].max())


def _fit(
    pool: Pool,
    series: tuple[int, ...],
    spread: Ref,
    mean: Mean,
    whitening: Ref,
    given: tuple[float, float] | None,
    resampled: bool,
) -> _Fitted:
    graph, binned = pool.graph, pool.n_regions * pool.n_periods > _atoms.MOST_EXACT
    a, b = given or (None, None)
    cells = graph.add(
        _atoms.choose_cells,
        spread,
        binned,
        [min(filter(None, (a, mean.bandwidth)), default=None), b],
    )
    blocks = pool.read(series, after=cells)
    part = pool.total(_atoms.collect, blocks, cells, resampled, combine=_atoms.merge)
    atoms = graph.add(_atoms.to_atoms, part, cells)
    curve = graph.add(_curve, atoms, mean.method != "nadaraya_watson", mean.bandwidth)
    if mean.whitening is None:
        return _Fitted(part, atoms, curve, ())
    pilot = graph.add(_undersmoothed, curve)
    sums = pool.total(_whitening.residual_sums, pool.read(series, after=pilot), whitening, pilot)
    correlation = graph.add(_whitening.fit_correlation, sums, whitening)
    whitened = (whitening, pilot, correlation)
    blocks = pool.read(series, after=correlation)
    parts = [
        graph.add(
            _atoms.collect,
            block,
            cells,
            resampled,
            graph.add(_whitening.responses, block, *whitened),
        )
        for block in blocks
    ]
    part = graph.reduce(_atoms.merge, parts)
    atoms = graph.add(_atoms.to_atoms, part, cells)
    # The paper keeps the first bandwidth. The other forms leave less noise, and choose again.
    bandwidth = (
        graph.add(_bandwidth, curve) if mean.whitening.form == "cholesky" else mean.bandwidth
    )
    return _Fitted(part, atoms, graph.add(_curve, atoms, True, bandwidth), whitened)


def _curve(atoms: _atoms.Atoms | None, linear: bool, bandwidth: float | None) -> Curve | None:
    return atoms and Curve.fit(atoms, linear, bandwidth)


def _bandwidth(curve: Curve | None) -> float | None:
    return curve and curve.bandwidth


def _undersmoothed(curve: Curve | None) -> Curve | None:
    """So that the pilot's bias is of a smaller order than the final fit's."""
    return curve and curve._replace(bandwidth=curve.bandwidth * curve.weight.sum() ** -0.1)


@dataclass(frozen=True)
class ConditionalMean(Estimator):
    name = "conditional_mean"
    mean: Mean
    at: int | Array

    def lay_out(self, pool: Pool) -> Layout:
        mean, at, attrs = self.mean, self.at, {"relative": self.reading.relative}
        graph = pool.graph
        spreads = _surveys(pool)
        whitening = pool.graph.share(mean.whitening)
        if isinstance(at, int):
            at = pool.span([graph.add(_bounds, spread, slice(1)) for spread in spreads], at)
        overall = {
            "conditional_mean": _MEAN,
            "bandwidth": _KERNEL["mean_bandwidth"],
            "n_observations": _N,
        }
        each = {"fitted": "fitted final value", "residual": "final value less its fit"}
        if mean.whitening:
            each["whitened_residual"] = "residual without its spatial correlation"
        found = []
        for series, spread in zip(pool.series(), spreads, strict=True):
            fitted = _fit(pool, series, spread, mean, whitening, None, False)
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
            outputs, {"initial": axis("initial", at, "initial value")}, found, attrs | mean.attrs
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
    grid: int | Array
    confidence: float

    def lay_out(self, pool: Pool) -> Layout:
        mean, rule, grid, confidence = self.mean, self.rule, self.grid, self.confidence
        attrs = {"relative": self.reading.relative}
        graph, bootstrap = pool.graph, pool.inference.n_draws
        size = grid if isinstance(grid, int) else grid.size
        n_pairs = pool.n_regions * pool.n_periods
        _limits.LATTICE.check(size**2, "Pass a smaller grid.")
        _limits.VALUES.check(bootstrap * size**2, "Pass a smaller grid, or a smaller bootstrap.")
        _limits.RESAMPLED.check(n_pairs * bool(bootstrap), "Pass bootstrap=0, or coarsen the data.")
        draws = pool.draws(bootstrap, 60 * size * min(n_pairs, 300_000), size**2, size**2)
        spreads = _surveys(pool)
        whitening = graph.share(mean.whitening)
        if isinstance(grid, int):
            grid = pool.span([graph.add(_bounds, spread, slice(2)) for spread in spreads], grid)
        outputs = _KERNEL | {"level": Output("level in the first period", (REGION,))}
        if bootstrap:
            outputs |= {
                side: Output(f"{side} band of the density", _SQUARE) for side in ("lower", "upper")
            }
        if pool.inference.keep_draws:
            outputs["draws"] = Output(
                "density in each bootstrap draw", ("draw", *_SQUARE), np.float32
            )
        found = []
        for series, spread in zip(pool.series(), spreads, strict=True):
            fitted = _fit(pool, series, spread, mean, whitening, rule.given, bool(bootstrap))
            curve = None if mean.method == "nadaraya_watson" else fitted.curve
            fit = graph.add(_kernel.Fit.of, fitted.atoms, curve, spread, rule, grid)
            refs = dict.fromkeys(
                _KERNEL, graph.add(_kernel.kernel_values, fit, spread, pool.read_last(series))
            )
            refs["level"] = graph.add(_kernel.first_levels, pool.read_first(series))
            if bootstrap:
                members = graph.add(_atoms.memberships, fitted.part)
                parts = [graph.add(_kernel.resample, fit, members, block) for block in draws]
                stack = pool.stack(parts, "stack")
                refs |= dict.fromkeys(["lower", "upper"], graph.add(bands, stack, confidence))
                refs["draws"] = in_draws(parts, draws)
            found.append(refs)
        coords: dict[str, Any] = {side: axis(side, grid, f"{side} value") for side in _SQUARE}
        coords["draw"] = range(bootstrap)
        settings = {
            "bandwidth": rule.name,
            "span": rule.span or 0.0,
            "adaptive": rule.adaptive,
            "grid_range": grid[[0, -1]],
            "confidence": confidence,
        }
        return Layout(outputs, coords, found, attrs | mean.attrs | settings)
