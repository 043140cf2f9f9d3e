"""Lays out the passes and draws of each kind of chain."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import warn
from ..core._graph import Ref
from ..core._pool import Block, Chunked, Pool, Table, in_draws, join, take
from ..core._pvalues import count_each, interval, pvalue_from_tails, tails_from_counts
from ..core._random import Draws, resample_counts
from ..core._ranks import rank_values
from ..core._statistic import REGION, TIME, Output
from ..core._types import Array
from ..core._units import count_units
from . import _neighbors, _tests
from ._chain import analyze
from ._classes import Scheme, check_class_count, classify
from ._neighbors import Map, Mapped
from ._quantiles import pooled_cutoffs

_TABLE, _ROW = ("origin", "destination"), ("origin",)
_ESTIMATES = {
    "probability": Output("transition probability", _TABLE),
    "steady_state": Output("long-run share", _ROW),
    "first_passage": Output("mean first passage time, in transitions", _TABLE),
    "sojourn": Output("mean stay, in transitions", _ROW),
    "prais": Output("Prais index: the chance of leaving", _ROW),
    "shorrocks": Output("Shorrocks mobility index"),
    "bartholomew": Output("Bartholomew mobility index"),
}
_CHAIN = {
    "transitions": Output("transitions", _TABLE, np.int64),
    **_ESTIMATES,
    "observed": Output("some transition starts here", _ROW, bool),
    "closed_set": Output("closed set that the class is in, or -1", _ROW, np.int64),
}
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


def _chain_outputs(ordered: bool) -> dict[str, Output]:
    """Bartholomew's index measures how far moves go, so it needs classes in an order."""
    return {name: output for name, output in _CHAIN.items() if ordered or name != "bartholomew"}


def _class_coords(labels: Array) -> dict[str, Any]:
    return {"origin": labels, "destination": labels, "cutoff": np.arange(1, len(labels))}


def _chain_values(counts: Array) -> dict[str, Array]:
    values, cautions = analyze(counts)
    for caution in cautions:
        warn(caution)
    return values


class _Classed(NamedTuple):
    bounds: Ref
    tables: list[Ref]
    codes: list[Ref]


def _settle_classes(pool: Pool, scheme: Scheme) -> tuple[Scheme, Array]:
    """The scheme with its number of classes known, and their labels."""
    if scheme.kind != "categorical":
        return scheme, np.arange(1, scheme.k + 1)
    if scheme.given is None:
        found = [pool.total(_distinct, pool.tables(s), combine=_union) for s in pool.series()]
        classes = pool.graph.now(pool.graph.add(_union, *found))
        if not classes.size:
            raise ValueError("The data has only missing values, and so no classes.")
        whole = (classes == np.round(classes)).all()
        scheme = Scheme.categorical(classes.astype(np.int64) if whole else classes)
    return scheme, np.asarray(scheme.given)


def _distinct(table: Table) -> Array:
    return _union(_pooled_values(table))


def _union(*parts: Array) -> Array:
    classes = np.unique(np.concatenate(parts))
    check_class_count(classes.size)
    return classes


def _pooled_values(table: Table) -> Array:
    values = table.values[:, table.distinct]
    return values[~np.isnan(values)]


def _classify(pool: Pool, series: tuple[int, ...], scheme: Scheme, after: Ref = None) -> _Classed:
    graph, bounds = pool.graph, scheme.given
    if scheme.kind == "pooled":
        bounds = pooled_cutoffs(
            pool,
            lambda after: [graph.add(_pooled_values, t) for t in pool.tables(series, after)],
            scheme.k,
        )
        after = bounds if after is None else graph.add(_both, bounds, after)
    tables = pool.tables(series, after)
    codes = [graph.add(_codes, table, scheme, bounds) for table in tables]
    return _Classed(bounds, tables, codes)


def _both(*done: Any) -> None:
    """For a pass that waits for two others."""


def _codes(table: Table, scheme: Scheme, bounds: Array | None) -> Array:
    return classify(table.values, scheme, bounds)


def _markov_values(counts: Array, bounds: Array | None) -> dict[str, Any]:
    return {**_chain_values(counts), "cutoffs": bounds}


def estimate_markov(
    pool: Pool, scheme: Scheme, confidence: float, attrs: dict[str, Any]
) -> xr.Dataset:
    graph, bootstrap = pool.graph, pool.inference.n_draws
    (scheme, labels), n_units = _settle_classes(pool, scheme), count_units(pool.n_regions)
    outputs = point = _chain_outputs(scheme.kind != "categorical")
    if scheme.kind in ("pooled", "given"):
        point["cutoffs"] = Output("upper bound of the class", ("cutoff",))
    bounds = {
        f"{name}_{side}": replace(output, long_name=f"{side} bound of the {output.long_name}")
        for name, output in _ESTIMATES.items()
        for side in ("lower", "upper")
        if bootstrap and name in point
    }
    outputs = point | bounds
    if pool.inference.keep_draws:
        outputs["draws"] = Output("transition probability in each draw", ("draw", *_TABLE))
    _limits.VALUES.check(
        bool(bootstrap) * (n_units + 3 * bootstrap) * scheme.k**2,
        "Use fewer classes, or a smaller bootstrap.",
    )
    draws, found = pool.draws(bootstrap, 2e5 + n_units * scheme.k**2, n_units + 3 * scheme.k**2), []
    for series in pool.series():
        classed = _classify(pool, series, scheme)
        counts = pool.total(_neighbors.plain_counts, classed.codes, scheme.k)
        values = graph.add(_markov_values, counts, classed.bounds)
        refs: dict[str, Any] = dict.fromkeys(point, values)
        if bootstrap:
            units = pool.total(_unit_counts, classed.codes, scheme.k)
            parts = [graph.add(_resample, units, block) for block in draws]
            stack = graph.reduce(join, [graph.add(take, part, "stack") for part in parts])
            refs |= dict.fromkeys(bounds, graph.add(_intervals, values, stack, confidence))
            refs["draws"] = in_draws(parts, draws)
        found.append(refs)
    coords = _class_coords(labels) | {"draw": range(bootstrap)}
    return pool.result(
        outputs, coords, found, attrs | {"classes": scheme.kind, "confidence": confidence}
    )


def _unit_counts(codes: Array, k: int) -> Array:
    n_units = count_units(len(codes))
    units = np.repeat(
        (np.arange(len(codes)) % n_units).astype(np.int16)[:, None], codes.shape[1] // 2, axis=1
    )
    return _neighbors.count_moves(codes, units, n_units, k)


def _resample(units: Array, draws: Draws) -> dict[str, Array]:
    units = units[units.any(axis=(1, 2))]
    tables = np.tensordot(resample_counts(len(units), draws.streams()).T, units, 1)
    chains = [analyze(table)[0] for table in tables]
    stack = [np.concatenate([np.ravel(chain[name]) for name in _ESTIMATES]) for chain in chains]
    return {
        "draws": np.array([chain["probability"] for chain in chains]),
        "stack": np.transpose(stack),
    }


def _intervals(values: dict[str, Any], stack: Array, confidence: float) -> dict[str, Array]:
    stops = np.cumsum([np.size(values[name]) for name in _ESTIMATES])
    return {
        f"{name}_{side}": np.where(np.isnan(np.ravel(values[name])), np.nan, part)
        for side, bound in zip(("lower", "upper"), interval(stack, confidence), strict=True)
        for name, part in zip(_ESTIMATES, np.split(bound, stops[:-1]), strict=True)
    }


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
    graph, (scheme, labels) = pool.graph, _settle_classes(pool, scheme)
    categorical, shared = scheme.kind == "categorical", pool.graph.share(space)
    lag_scheme, lag_labels = (scheme, labels) if categorical else _settle_classes(pool, lag_scheme)
    shape = lag_scheme.k, scheme.k
    _limits.VALUES.check(10 * shape[0] * shape[1] ** 2, "Use fewer classes.")
    point = {
        name: replace(out, dims=("lag_class", *out.dims))
        for name, out in _chain_outputs(not categorical).items()
    }
    point["pooled_probability"] = Output("transition probability over all lag classes", _TABLE)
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
        classed = _classify(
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
    coords = _class_coords(labels) | {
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
    values: dict[str, Any] = {name: np.array([chain[name] for chain in chains]) for name in _CHAIN}
    pooled = _chain_values(counts.sum(axis=0))["probability"]
    return values | {"pooled_probability": pooled, "cutoffs": bounds, "lag_cutoffs": lag_bounds}


def estimate_lisa(pool: Pool, space: Map, attrs: dict[str, Any]) -> xr.Dataset:
    graph, shared, found = pool.graph, pool.graph.share(space), []
    point = _chain_outputs(False) | {
        "expected": Output("transitions expected of independent chains", _TABLE)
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
    coords = {dim: xr.Variable(dim, np.arange(1, 5), flags) for dim in _TABLE}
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
    return {**_chain_values(counts[0]), "expected": _tests.expected_moves(counts)[0]}


def estimate_ranks(
    pool: Pool, labels: Array, geographic: bool, attrs: dict[str, Any]
) -> xr.Dataset:
    outputs, found = _chain_outputs(not geographic), []
    for series in pool.series():
        counts = pool.total(_rank_counts, pool.read(series), geographic)
        found.append(dict.fromkeys(outputs, pool.graph.add(_chain_values, counts)))
    return pool.result(outputs, _class_coords(labels), found, attrs)


def _rank_counts(block: Block, geographic: bool) -> Array:
    n = block.samples[0].present.size
    counts = np.zeros((n, n), np.int64)
    for sample in block.samples:
        # Each gives the regions from the lowest up, with ties in the order of the data.
        start, end = (rank_values(column).order for column in sample.columns)
        if geographic:
            members = np.flatnonzero(sample.present)
            counts[members[start], members[end]] += 1
        else:
            counts[n - 1 - np.argsort(start), n - 1 - np.argsort(end)] += 1
    return counts
