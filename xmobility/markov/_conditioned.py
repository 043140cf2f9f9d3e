"""Lays out the spatial and LISA chains, and their tests."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._graph import Ref
from ..core._pool import Chunked, Pool, Table, in_draws, take
from ..core._pvalues import count_each, pvalue_from_tails, tails_from_counts
from ..core._statistic import REGION, TIME, Output
from ..core._types import Array
from . import _neighbors, _tests
from ._chain import analyze
from ._classes import Scheme
from ._classifying import classify_series, settle_classes
from ._neighbors import Map, Mapped
from ._outputs import CHAIN, TABLE, chain_outputs, chain_values, class_coords
from ._quantiles import pooled_cutoffs

_TEST = {
    "likelihood_ratio": Output("likelihood-ratio statistic"),
    "q": Output("Pearson's statistic Q"),
    "dof": Output("degrees of freedom"),
}
_CHI_SQUARE = {
    "pvalue_likelihood_ratio": Output("chi-square p-value of the likelihood ratio"),
    "pvalue_q": Output("chi-square p-value of Q"),
}
_MOVES = " ".join(f"{a}_to_{b}" for a in ("HH", "LH", "LL", "HL") for b in ("HH", "LH", "LL", "HL"))
_MOVE_TYPE = Output(
    "move between quadrants",
    (TIME, REGION),
    np.int8,
    attrs={"flag_values": np.arange(17, dtype=np.int8), "flag_meanings": f"undefined {_MOVES}"},
)


def _ever(table: Table) -> Array:
    """Its sum over blocks is their union."""
    return np.count_nonzero(np.isnan(table.values), axis=1) < table.values.shape[1]


def _test_outputs(pool: Pool) -> dict[str, Output]:
    if pool.inference.kind == "none":
        return dict(_TEST)
    outputs = _TEST | _CHI_SQUARE | {"pvalue": Output("p-value of Q")}
    if pool.inference.keep_draws:
        outputs["draws"] = Output("Q under the null", ("draw",))
    return outputs


def _test(
    pool: Pool,
    mapped: list[Ref],
    counts: Ref,
    count: Callable[..., Array],
    statistic: Callable[..., Any],
    shape: tuple[int, int],
) -> dict[str, Any]:
    graph, inference = pool.graph, pool.inference
    values = graph.add(_test_values, counts, statistic, inference.alternative)
    refs: dict[str, Any] = dict.fromkeys([*_TEST, *_CHI_SQUARE, "pvalue"], values)
    if inference.n_draws:
        cost = 3e4 + 25 * pool.n_regions * pool.period_chunks[0]
        draws = pool.draws(inference.n_draws, cost, 6 * shape[0] * shape[1] ** 2, per_block=True)
        parts = [
            graph.add(
                _compare,
                pool.total(_neighbors.shuffled_counts, mapped, count, shape, block),
                statistic,
                values,
            )
            for block in draws
        ]
        tails = pool.total(take, parts, "tails")
        refs["pvalue"] = graph.add(
            _permutation_pvalue, tails, values, inference.n_draws, inference.alternative
        )
        refs["draws"] = in_draws(parts, draws)
    return refs


def _test_values(counts: Array, statistic: Callable[..., Any], alternative: str) -> dict[str, Any]:
    from scipy.special import chdtrc

    ratio, q, dof = statistic(counts)
    if not dof:
        return {"dof": 0}
    tails = {"pvalue_likelihood_ratio": chdtrc(dof, ratio), "pvalue_q": chdtrc(dof, q)}
    return {"likelihood_ratio": ratio, "q": q, "dof": dof, **tails, "pvalue": tails["pvalue_q"]}


def _compare(
    tables: Array, statistic: Callable[..., Any], observed: dict[str, Any]
) -> dict[str, Array]:
    null, q = statistic(tables)[1], observed.get("q", np.nan)
    return {"draws": null, "tails": count_each(null, q, 1e-10 * (1 + q))}


def _permutation_pvalue(
    tails: Array, observed: dict[str, Any], n_draws: int, alternative: str
) -> dict[str, Any] | None:
    if "q" not in observed:
        return None
    return {"pvalue": pvalue_from_tails(tails_from_counts(tails, n_draws), alternative)}


def estimate_spatial(
    pool: Pool, space: Map, scheme: Scheme, lag_scheme: Scheme, attrs: dict[str, Any]
) -> xr.Dataset:
    graph, (scheme, labels) = pool.graph, settle_classes(pool, scheme)
    categorical, shared = scheme.kind == "categorical", pool.graph.share(space)
    lag_scheme, lag_labels = (scheme, labels) if categorical else settle_classes(pool, lag_scheme)
    shape = lag_scheme.k, scheme.k
    _limits.VALUES.check(10 * shape[0] * shape[1] ** 2, "Use fewer classes.")
    point = {
        name: replace(out, dims=("lag_class", *out.dims))
        for name, out in chain_outputs(not categorical).items()
    }
    point["pooled_probability"] = Output("transition probability over all lag classes", TABLE)
    for name, kind in (("cutoff", scheme.kind), ("lag_cutoff", lag_scheme.kind)):
        if kind in ("pooled", "given"):
            point[f"{name}s"] = Output("upper bound of the class", (name,))
    found = []
    for series in pool.series():
        ever, lag_bounds = pool.total(_ever, pool.tables(series)), lag_scheme.given
        if lag_scheme.kind == "pooled":

            def lags(after: Ref, series: tuple[int, ...] = series, ever: Ref = ever) -> list[Ref]:
                tables = pool.tables(series, ever if after is None else after)
                return [graph.add(_neighbors.pooled_lags, table, shared, ever) for table in tables]

            lag_bounds = pooled_cutoffs(pool, lags, lag_scheme.k)
        classed = classify_series(
            pool, series, scheme, lag_bounds if lag_scheme.kind == "pooled" else ever
        )
        mapped = [
            graph.add(_neighbors.map_classes, table, codes, shared, ever, lag_scheme, lag_bounds)
            for table, codes in zip(classed.tables, classed.codes, strict=True)
        ]
        counts = pool.total(_observed_counts, mapped, shared, shape)
        values = graph.add(_spatial_values, counts, classed.bounds, lag_bounds)
        tested = _test(pool, mapped, counts, _neighbors.spatial_counts, _tests.homogeneity, shape)
        found.append(dict.fromkeys(point, values) | tested)
    coords = class_coords(labels) | {
        "lag_class": lag_labels,
        "lag_cutoff": np.arange(1, lag_scheme.k),
        "draw": range(pool.inference.n_draws),
    }
    return pool.result(point | _test_outputs(pool), coords, found, attrs | {"classes": scheme.kind})


def _observed_counts(mapped: Mapped, space: Map, shape: tuple[int, int]) -> Array:
    return _neighbors.spatial_counts(mapped, _neighbors.observed_lag_codes(mapped, space), shape)


def _spatial_values(
    counts: Array, bounds: Array | None, lag_bounds: Array | None
) -> dict[str, Any]:
    # Rows that are empty within one lag class are the rule here, so only the pooled chain warns.
    chains = [analyze(table)[0] for table in counts]
    values: dict[str, Any] = {name: np.array([chain[name] for chain in chains]) for name in CHAIN}
    pooled = chain_values(counts.sum(axis=0))["probability"]
    return values | {"pooled_probability": pooled, "cutoffs": bounds, "lag_cutoffs": lag_bounds}


def estimate_lisa(pool: Pool, space: Map, attrs: dict[str, Any]) -> xr.Dataset:
    graph, shared, found = pool.graph, pool.graph.share(space), []
    point = chain_outputs(False) | {
        "expected": Output("transitions expected of independent chains", TABLE)
    }
    for series in pool.series():
        ever = pool.total(_ever, pool.tables(series))
        mapped = [
            graph.add(_neighbors.map_signs, table, shared, ever)
            for table in pool.tables(series, ever)
        ]
        moves = [graph.add(_moves, block, shared, ever) for block in mapped]
        counts = pool.total(take, moves, "counts")
        refs = dict.fromkeys(point, graph.add(_lisa_values, counts))
        refs["move_type"] = Chunked(moves, pool.period_chunks)
        found.append(
            refs | _test(pool, mapped, counts, _neighbors.lisa_counts, _tests.independence, (1, 4))
        )
    flags = {"flag_values": np.arange(1, 5), "flag_meanings": "high_high low_high low_low high_low"}
    coords = {dim: xr.Variable(dim, np.arange(1, 5), flags) for dim in TABLE}
    outputs = point | {"move_type": _MOVE_TYPE} | _test_outputs(pool)
    return pool.result(outputs, coords | {"draw": range(pool.inference.n_draws)}, found, attrs)


def _moves(mapped: Mapped, space: Map, ever: Array) -> dict[str, Array]:
    quadrants = _neighbors.quadrants(mapped.codes, _neighbors.observed_lag_codes(mapped, space))
    origins, destinations = np.split(quadrants, 2, axis=1)
    types = np.zeros((origins.shape[1], ever.size), np.int8)
    types[:, ever] = np.where(
        np.minimum(origins, destinations) < 0, 0, 4 * origins + destinations + 1
    ).T
    return {"move_type": types, "counts": _neighbors.plain_counts(quadrants, 4)[None]}


def _lisa_values(counts: Array) -> dict[str, Array]:
    return {**chain_values(counts[0]), "expected": _tests.expected_moves(counts)[0]}
