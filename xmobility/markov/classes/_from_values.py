"""The passes that find the classes, and put a series into them."""

from typing import Any, NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import RegionTable
from ..chains._outputs import as_latest
from ._quantiles import pooled_cutoffs, present_in
from ._scheme import Scheme, check_class_count, classify

_FEW_IDLE, _IDLE_SHARE = 10, 0.2


class Classed(NamedTuple):
    bounds: Ref
    tables: list[Ref]
    codes: list[Ref]
    #: A task that warns of moves that are none, for the results to wait for.
    checked: Ref


def settle_classes(pool: Pool, scheme: Scheme) -> tuple[Scheme, Array]:
    """The scheme with its number of classes known, and their labels."""
    if scheme.kind != "categorical":
        return scheme, np.arange(1, scheme.k + 1)
    if scheme.given is None:
        found = [pool.total(_distinct, pool.tables(s), combine=_union) for s in pool.series()]
        classes = pool.graph.compute_now(pool.graph.add(_union, *found))
        if not classes.size:
            raise ValueError("The data has only missing values, and so no classes.")
        whole = (classes == np.round(classes)).all()
        scheme = Scheme.categorical(classes.astype(np.int64) if whole else classes)
    return scheme, np.asarray(scheme.given)


def _distinct(table: RegionTable) -> Array:
    return _union(_pooled_values(table._replace(weights=None)))


def _union(*parts: Array) -> Array:
    classes = np.unique(np.concatenate(parts))
    check_class_count(classes.size)
    return classes


def _pooled_values(table: RegionTable) -> Array:
    weights = None if table.weights is None else table.weights[:, table.distinct]
    return present_in(table.values[:, table.distinct], weights)


def classify_series(
    pool: Pool, series: tuple[int, ...], scheme: Scheme, after: Ref = None
) -> Classed:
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
    moves = [graph.add(_count_idle, *parts) for parts in zip(tables, codes, strict=True)]
    return Classed(bounds, tables, codes, graph.add(_check_idle, graph.reduce(add, moves)))


def latest_shares(pool: Pool, classed: Classed, k: int) -> Ref:
    """Of the last period."""
    last = list(zip(classed.tables, classed.codes, strict=True))[-len(pool.places) :]
    sizes = pool.graph.reduce(add, [pool.graph.add(_latest_sizes, *pair, k) for pair in last])
    return pool.graph.add(as_latest, sizes)


def _latest_sizes(table: RegionTable, codes: Array, k: int) -> Array:
    seen = codes[:, -1] >= 0
    return np.bincount(
        codes[seen, -1], None if table.weights is None else table.weights[seen, -1], k
    )


def _count_idle(table: RegionTable, codes: Array) -> Array:
    """The moves between classes, and those of them in which the value did not change."""
    origins, destinations = np.split(codes, 2, axis=1)
    moved = (origins != destinations) & (np.minimum(origins, destinations) >= 0)
    return np.array([np.count_nonzero(moved), np.count_nonzero(moved & table.still)])


def _check_idle(counts: Array) -> None:
    moves, idle = counts
    if idle > max(_FEW_IDLE, _IDLE_SHARE * moves):
        warn(
            f"In {idle:,} of the {moves:,} moves between classes, the value did not change: tied "
            "values crossed a cut-off as the period's mean or quantiles shifted. If the values are "
            "class codes, pass categorical=True. Otherwise pass relative=False and cutoffs=."
        )


def _both(*done: Any) -> None:
    """For a pass that waits for two others."""


def _codes(table: RegionTable, scheme: Scheme, bounds: Array | None) -> Array:
    return classify(table.values, scheme, bounds, table.weights)
