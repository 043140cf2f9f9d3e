"""The passes that find the classes, and put a series into them."""

from typing import Any, NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._pool import Pool, Table
from ._classes import Scheme, check_class_count, classify
from ._quantiles import pooled_cutoffs


class Classed(NamedTuple):
    bounds: Ref
    tables: list[Ref]
    codes: list[Ref]


def settle_classes(pool: Pool, scheme: Scheme) -> tuple[Scheme, Array]:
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
    return Classed(bounds, tables, codes)


def _both(*done: Any) -> None:
    """For a pass that waits for two others."""


def _codes(table: Table, scheme: Scheme, bounds: Array | None) -> Array:
    return classify(table.values, scheme, bounds)
