"""The passes through a panel that find its classes, and put its values into them."""

from typing import Any, NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import RegionTable
from ._quantiles import drop_missing, plan_pooled_cutoffs
from ._scheme import Scheme, check_class_count, classify

# A false move is a change of class with no change of value. More than both of these warn.
_FEW_FALSE_MOVES = 10
_SHARE_OF_FALSE_MOVES = 0.2


class Classified(NamedTuple):
    """The tasks that put one series into classes."""

    #: The fixed cut-offs, the classes of categorical data, or None for each period's quantiles.
    bounds: Ref
    #: For each block of transitions, its ``RegionTable``, and codes in the shape of its values.
    tables: list[Ref]
    codes: list[Ref]
    #: The task that warns of false moves. It runs only if a result takes it as an argument.
    checked: Ref


def find_classes(pool: Pool, scheme: Scheme) -> tuple[Scheme, Array]:
    """The scheme with its number of classes known, and the classes' labels.

    Categorical data whose classes were not listed is read at once, since they shape the result.
    """
    if not scheme.is_categorical:
        return scheme, np.arange(1, scheme.k + 1)
    if scheme.given is None:
        by_series = [
            pool.total(_distinct_values, pool.tables(series), combine=_union)
            for series in pool.series()
        ]
        classes = pool.graph.compute_now(pool.graph.add(_union, *by_series))
        if not classes.size:
            raise ValueError("The data has only missing values, and so no classes.")
        if (classes == np.round(classes)).all():
            classes = classes.astype(np.int64)
        scheme = Scheme.categorical(classes)
    return scheme, np.asarray(scheme.given)


def _distinct_values(table: RegionTable) -> Array:
    return _union(_pooled_values(table._replace(weights=None)))


def _union(*parts: Array) -> Array:
    classes = np.unique(np.concatenate(parts))
    check_class_count(classes.size)
    return classes


def _pooled_values(table: RegionTable) -> Array:
    """The block's part of the pooled sample, in which each period counts once."""
    weights = None if table.weights is None else table.weights[:, table.distinct]
    return drop_missing(table.values[:, table.distinct], weights)


def classify_series(
    pool: Pool, series: tuple[int, ...], scheme: Scheme, after: Ref = None
) -> Classified:
    """Add the tasks that give a series' codes. Their pass waits for the task ``after``."""
    graph = pool.graph

    def read_values(previous: Ref) -> list[Ref]:
        return [graph.add(_pooled_values, table) for table in pool.tables(series, previous)]

    bounds = scheme.given
    if scheme.kind == "pooled":
        bounds = plan_pooled_cutoffs(pool, read_values, scheme.k)
        after = bounds if after is None else graph.add(_wait_for, bounds, after)
    tables = pool.tables(series, after)
    codes = [graph.add(_classify_table, table, scheme, bounds) for table in tables]
    moves = [graph.add(_count_false_moves, *block) for block in zip(tables, codes, strict=True)]
    checked = graph.add(_warn_of_false_moves, graph.reduce(add, moves))
    return Classified(bounds, tables, codes, checked)


def _wait_for(*tasks: Any) -> None:
    """A task that does nothing, so that a pass can wait for several others."""


def _classify_table(table: RegionTable, scheme: Scheme, bounds: Array | None) -> Array:
    return classify(table.values, scheme, bounds, table.weights)


def _count_false_moves(table: RegionTable, codes: Array) -> Array:
    """The number of moves between classes, and of those in which the value did not change."""
    origins, destinations = np.split(codes, 2, axis=1)
    moved = (origins != destinations) & (np.minimum(origins, destinations) >= 0)
    return np.array([np.count_nonzero(moved), np.count_nonzero(moved & table.still)])


def _warn_of_false_moves(counts: Array) -> None:
    n_moves, n_false = counts
    if n_false > max(_FEW_FALSE_MOVES, _SHARE_OF_FALSE_MOVES * n_moves):
        warn(
            f"In {n_false:,} of the {n_moves:,} moves between classes, the value did not change: "
            "tied values crossed a cut-off as the period's mean or quantiles shifted. If the "
            "values are class codes, pass categorical=True. Otherwise pass relative=False and "
            "cutoffs=."
        )
