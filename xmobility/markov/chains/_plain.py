"""Lays out the plain chain and its bootstrap."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import add, join
from ...core.engine._pool import Estimator, Layout, Pool, chunked_by_draw
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._statistic import Output
from ...core.inference._bootstrap import count_units, interval, resample_size
from ...core.inference._random import Draws, resample_counts
from ..classes._from_values import classify_series, latest_shares, settle_classes
from ..classes._scheme import Scheme
from ._counts import count_people, plain_counts
from ._outputs import ESTIMATES, LATEST, TABLE, chain_outputs, chain_values, class_coords
from ._properties import analyze

# Shocks that are shared leave the levels shared too. That lasts, so no comparison of periods shows
# it; in simulated persistent panels it adds about as much again.
_IN_LEVELS = 2


def _markov_values(counts: Array, bounds: Array | None, checked: None) -> dict[str, Any]:
    return {**chain_values(counts), "cutoffs": bounds}


@dataclass(frozen=True)
class Markov(Estimator):
    name = "markov"
    scheme: Scheme
    confidence: float
    shocks: str

    @property
    def streams(self) -> bool:
        return self.scheme.kind != "period" and not self.inference.n_draws

    def lay_out(self, pool: Pool) -> Layout:
        confidence, attrs = self.confidence, {"relative": self.reading.relative}
        graph, bootstrap = pool.graph, pool.inference.n_draws
        scheme, labels = settle_classes(pool, self.scheme)
        n_units = count_units(pool.n_regions)
        point = chain_outputs(scheme.kind != "categorical", pool.weighted)
        if scheme.kind in ("pooled", "given"):
            point["cutoffs"] = Output("upper bound of the class", ("cutoff",))
        bounds = {
            f"{name}_{side}": replace(output, long_name=f"{side} bound of the {output.long_name}")
            for name, output in ESTIMATES.items()
            for side in ("lower", "upper")
            if bootstrap and name in point
        }
        outputs = point | LATEST | bounds
        if pool.inference.keep_draws:
            outputs["draws"] = Output("transition probability in each draw", ("draw", *TABLE))
        _limits.VALUES.check(
            bool(bootstrap) * (n_units + 3 * bootstrap) * scheme.k**2,
            "Use fewer classes, or a smaller bootstrap.",
        )
        draws = pool.draws(
            bootstrap, 2e5 + n_units * scheme.k**2, n_units + 3 * scheme.k**2, scheme.k**2
        )
        found = []
        for series in pool.series():
            classed = classify_series(pool, series, scheme)
            weights = [graph.add(_weights, t) if pool.weighted else None for t in classed.tables]
            blocks = [(codes, scheme.k, w) for codes, w in zip(classed.codes, weights, strict=True)]
            counts = graph.reduce(add, [graph.add(plain_counts, *block) for block in blocks])
            values = graph.add(_markov_values, counts, classed.bounds, classed.checked)
            refs: dict[str, Any] = dict.fromkeys(point, values)
            refs["latest_share"] = latest_shares(pool, classed, scheme.k)
            if bootstrap:
                units = graph.reduce(add, [graph.add(_unit_counts, *block) for block in blocks])
                effect = 1.0
                if self.shocks == "shared":
                    periods = graph.reduce(
                        join, [graph.add(_period_counts, *block) for block in blocks]
                    )
                    effect = graph.add(_design_effect, periods, units, pool.lag)
                parts = [graph.add(_resample, units, effect, block) for block in draws]
                stack = pool.stack(parts, "stack")
                refs |= dict.fromkeys(bounds, graph.add(_intervals, values, stack, confidence))
                refs["draws"] = chunked_by_draw(parts, draws)
            found.append(refs)
        coords = class_coords(labels) | {"draw": range(bootstrap)}
        return Layout(
            outputs,
            coords,
            found,
            attrs | {"classes": scheme.kind, "confidence": confidence, "shocks": self.shocks},
        )


def _weights(table: RegionTable) -> Array | None:
    return table.weights


def _unit_counts(codes: Array, k: int, weights: Array | None) -> Array:
    n_units = count_units(len(codes))
    units = np.repeat(
        (np.arange(len(codes)) % n_units).astype(np.int16)[:, None], codes.shape[1] // 2, axis=1
    )
    return count_people(codes, units, n_units, k, weights)


def _period_counts(codes: Array, k: int, weights: Array | None) -> Array:
    """Of the weights and of their squares, with the transitions along the last axis."""
    size, tables = codes.shape[1] // 2, []
    for t in range(size):
        pair = codes[:, [t, size + t]].copy()
        if weights is None:
            tables.append([plain_counts(pair, k)] * 2)
        else:
            tables.append([plain_counts(pair, k, weights[:, [t]] ** power) for power in (1, 2)])
    return np.stack(tables, axis=-1)


def _design_effect(periods: Array, units: Array, lag: int) -> float:
    """The variance with shared shocks, over that which resampling regions shows.

    What is shared is how much more the periods' tables differ than they would if regions moved
    independently. The effect is the greatest of those on staying, moving outward and moving up.
    """
    periods, squares = periods[0], periods[1].sum(axis=2)
    counts = periods.sum(axis=2)
    probability = counts / np.maximum(counts.sum(axis=1), 1e-300)[:, None]
    origin, destination = np.indices(counts.shape)
    side, outward = np.sign(destination - origin), origin - (len(counts) - 1) / 2
    # A shock to the spread of moves is in every transition that overlaps it.
    apart = np.arange(1, min(lag, periods.shape[2]))
    overlap = 1 + 2 * np.sum((1 - apart / lag) ** 2 * (1 - apart / periods.shape[2]))
    effects = [1.0]
    for score in (side == 0, side * outward, side):
        centered = score - np.sum(probability * score, axis=1, keepdims=True)
        shared = np.square(np.tensordot(centered, periods, 2)).sum() - np.sum(centered**2 * squares)
        by_region = np.square(np.tensordot(units, centered, 2)).sum()
        effects.append(1 + _IN_LEVELS * overlap * shared / (by_region or np.inf))
    return max(effects)


def _resample(units: Array, effect: float, draws: Draws) -> dict[str, Array]:
    units = units[units.any(axis=(1, 2))]
    counts = resample_counts(len(units), resample_size(len(units), effect), draws.streams())
    tables = np.tensordot(counts.T, units, 1)
    chains = [analyze(table)[0] for table in tables]
    stack = [np.concatenate([np.ravel(chain[name]) for name in ESTIMATES]) for chain in chains]
    return {
        "draws": np.array([chain["probability"] for chain in chains]),
        "stack": np.transpose(stack),
    }


def _intervals(values: dict[str, Any], stack: Array, confidence: float) -> dict[str, Array]:
    stops = np.cumsum([np.size(values[name]) for name in ESTIMATES])
    return {
        f"{name}_{side}": np.where(np.isnan(np.ravel(values[name])), np.nan, part)
        for side, bound in zip(("lower", "upper"), interval(stack, confidence), strict=True)
        for name, part in zip(ESTIMATES, np.split(bound, stops[:-1]), strict=True)
    }
