"""Lays out the distances between the regions' sequences of classes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core import _limits
from ..core._errors import check_choice, check_number, quote, quote_all, warn
from ..core._types import Array
from ..core.engine._combining import join
from ..core.engine._pool import Estimator, Layout, Pool
from ..core.engine._statistic import REGION, Output, ratio
from ..core.labels._aligner import align_class_table
from ..core.labels._regions import Regions
from ..markov.chains._counts import plain_counts
from ..markov.classes._from_values import classify_series, settle_classes
from ..markov.classes._scheme import Scheme
from ._alignment import BATCH, compare, match

MODELS = ("interval", "arbitrary", "markov", "tran", "hamming")
# Cells of the tables of optimal matching, for one task.
_TASK = 10**9


class Costs(NamedTuple):
    model: str
    indel: float | None
    #: The user's costs of substitution: as given, until `among` makes an array of them.
    matrix: Any = None

    @classmethod
    def read(cls, cost: Any, indel: float | None, ordered: bool) -> "Costs":
        indel = None if indel is None else check_number("indel", indel, above=0)
        if cost is None or isinstance(cost, str):
            check_choice("cost", cost, (*MODELS, None))
            if cost == "hamming" and indel is not None:
                raise ValueError("cost='hamming' inserts and deletes nothing. Leave indel out.")
            return cls(cost or MODELS[not ordered], indel)
        matrix = np.asarray(cost)
        square = matrix.dtype.kind in "iuf" and matrix.ndim == 2 and len(set(matrix.shape)) == 1
        if not square or not np.isfinite(matrix).all() or matrix.min(initial=0) < 0:
            raise ValueError(
                f"cost must be one of {quote_all(MODELS)}, or a square table of costs from zero "
                f"up, not {quote(cost)}."
            )
        return cls("given", indel, cost)

    def among(self, classes: list[Any]) -> "Costs":
        """With any matrix in the order of the classes."""
        if self.matrix is None:
            return self
        matrix = align_class_table(self.matrix, "cost", classes).astype(np.float64)
        if np.diag(matrix).any() or not np.allclose(matrix, matrix.T):
            raise ValueError("cost must be symmetric, with zeros on its diagonal.")
        return self._replace(matrix=matrix)

    def table(self, codes: Array, k: int) -> tuple[Array, float]:
        """The costs of substituting each symbol for each other, and that of an indel."""
        if self.matrix is not None:
            matrix, indel = self.matrix, self.matrix.max() or 1.0
        elif self.model == "interval":
            matrix, indel = abs(np.arange(k)[:, None] - np.arange(k)) * 1.0, max(k - 1, 1)
        elif self.model == "markov":
            counts = plain_counts(np.ascontiguousarray(np.hstack([codes[:, :-1], codes[:, 1:]])), k)
            chances = np.nan_to_num(ratio(counts, counts.sum(axis=1, keepdims=True)))
            matrix, indel = (1 - (chances + chances.T) / 2) * (1 - np.eye(k)), 1
        elif self.model == "tran":
            matrix, indel = 1 - np.eye(k + 2), 2
        else:
            matrix, indel = (1 - np.eye(k)) * (0.5 if self.model == "arbitrary" else 1), 1
        return matrix, float(self.indel or indel)


class Distinct(NamedTuple):
    """The sequences that differ, and what it costs to edit them."""

    symbols: Array
    lengths: Array
    costs: Array
    #: None for Hamming's distance.
    indel: float | None
    #: For each region, which of them it has, or -1 for none.
    kinds: Array


@dataclass(frozen=True)
class Sequences(Estimator):
    name = "sequences"
    pools_steps = False
    scheme: Scheme
    costs: Costs
    gaps: str | None
    #: The names of codes, if they stand for text.
    names: dict[Any, str]
    regions: Regions
    time: Any
    periods: Any

    def lay_out(self, pool: Pool) -> Layout:
        graph, n, width = pool.graph, pool.n_regions, pool.n_periods + 1
        _limits.SEQUENCES.check(n, "Select some regions, or coarsen the raster.")
        work = n * n / 2 * width * (1 if self.costs.model == "hamming" else width)
        _limits.EDITS.check(work, "Select fewer regions or periods, or pass cost='hamming'.")
        scheme, labels = settle_classes(pool, self.scheme)
        costs = self.costs.among([self.names.get(code, code) for code in labels.tolist()])
        n_tasks = min(-(-n // BATCH), max(4, int(work // _TASK)))
        outputs = {
            "distance": Output("distance between sequences", (REGION, "other_region")),
            "mean_distance": Output("mean distance to the others", (REGION,)),
            "sequence": Output("class", (self.time, REGION)),
        }
        found, regions = [], graph.share(self.regions)
        for series in pool.series():
            classed = classify_series(pool, series, scheme)
            starts = pool.total(_starts, classed.codes, combine=join)
            codes = graph.add(_with_last, starts, classed.codes[-1], classed.checked)
            distinct = graph.add(_distinct, codes, scheme.k, costs, self.gaps, regions)
            parts = [graph.add(_measure, distinct, task, n_tasks) for task in range(n_tasks)]
            refs = dict.fromkeys(outputs, graph.add(_assemble, distinct, *parts))
            found.append(refs | {"sequence": graph.add(_sequence, codes, labels)})
        others = self.regions.labels
        flat = others is not None and others.nlevels == 1
        coords = {
            "other_region": np.asarray(others) if flat else np.arange(n),
            self.time: self.periods,
        }
        attrs = {"relative": self.reading.relative, "classes": scheme.kind, "cost": costs.model}
        return Layout(outputs, coords, found, attrs | {"gaps": self.gaps or "delete"})


def _starts(codes: Array) -> Array:
    return codes[:, : codes.shape[1] // 2]


def _with_last(starts: Array, last: Array, checked: None) -> Array:
    return np.hstack([starts, last[:, -1:]])


def _sequence(codes: Array, labels: Array) -> dict[str, Array]:
    return {"sequence": np.where(codes < 0, np.nan, labels[codes]).T}


def _distinct(codes: Array, k: int, costs: Costs, gaps: str | None, regions: Regions) -> Distinct:
    (table, indel), seen = costs.table(codes, k), codes >= 0
    some, hamming = seen.any(axis=1), costs.model == "hamming"
    if (
        gaps is None
        and (gappy := np.flatnonzero(some & (seen != seen.any(axis=0)).any(axis=1))).size
    ):
        names = regions.names(gappy[:5])
        warn(
            f"{gappy.size:,} regions have gaps, such as {', '.join(names)}. Those periods are "
            f"deleted, which makes the regions look {'closer to' if hamming else 'farther from'} "
            "all others. Pass gaps='average', use balance(), or pass gaps='delete' to accept that."
        )
    symbols, average = codes[some][:, seen.any(axis=0)], gaps == "average"
    lengths = np.full(len(symbols), symbols.shape[1])
    if not (average or hamming):
        lengths = np.count_nonzero(symbols >= 0, axis=1)
        symbols = np.take_along_axis(symbols, np.argsort(symbols < 0, axis=1, kind="stable"), 1)
    if costs.model == "tran" and symbols.size:
        symbols = _as_moves(symbols, k)
    # A gap is one more symbol.
    shares = np.bincount(symbols[symbols >= 0], minlength=len(table)) / (np.sum(symbols >= 0) or 1)
    means = table @ shares * average
    table = np.block([[table, means[:, None]], [means, means @ shares]])
    rows, inverse = np.unique(np.c_[lengths, symbols % len(table)], axis=0, return_inverse=True)
    kinds = np.full(len(codes), -1)
    kinds[some] = inverse.ravel()
    return Distinct(rows[:, 1:].copy(), rows[:, 0].copy(), table, None if hamming else indel, kinds)


def _as_moves(symbols: Array, k: int) -> Array:
    """The first class, and then k for each stay and k + 1 for each move (Biemann 2011)."""
    before, after = symbols[:, :-1], symbols[:, 1:]
    moves = np.where(np.minimum(before, after) < 0, -1, k + (before != after))
    return np.hstack([symbols[:, :1], moves])


def _measure(distinct: Distinct, task: int, n_tasks: int) -> dict[int, Array]:
    symbols, lengths, costs, indel, _ = distinct
    return {
        first: compare(symbols, costs, first)
        if indel is None
        else match(symbols, lengths, costs, indel, first)
        for first in range(task * BATCH, len(symbols), n_tasks * BATCH)
    }


def _assemble(distinct: Distinct, *parts: dict[int, Array]) -> dict[str, Array]:
    n, kinds = len(distinct.symbols), distinct.kinds
    # The last row and column serve the regions that have no sequence.
    table = np.full((n + 1, n + 1), np.nan)
    for first, found in (item for part in parts for item in part.items()):
        stop = min(first + BATCH, n)
        table[first:stop, first:n] = found[:, : stop - first].T
        table[stop:n, first:stop] = found[stop - first :, : stop - first]
    if distinct.indel is None:
        seen = (distinct.symbols < len(distinct.costs) - 1).astype(np.float32)
        if not seen.all() and not distinct.costs[-1].any():
            table[:n, :n][seen @ seen.T == 0] = np.nan
    distance = table[np.ix_(kinds, kinds)]
    np.fill_diagonal(distance, np.where(kinds < 0, np.nan, 0))
    others = np.count_nonzero(~np.isnan(distance), axis=1) - 1
    return {
        "distance": distance,
        "mean_distance": ratio(np.nansum(distance, axis=1), np.maximum(others, 0)),
    }
