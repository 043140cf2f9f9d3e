"""Lays out the tasks of `sequences`: the distances between the regions' histories of classes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core import _limits
from ..core._errors import warn
from ..core._types import Array
from ..core.engine._pool import Estimator, Layout, Pool
from ..core.engine._statistic import REGION, Output, ratio
from ..core.labels._regions import Regions
from ..markov.chains._outputs import CUTOFFS
from ..markov.classes._from_values import classify_series, find_classes
from ..markov.classes._scheme import Scheme
from ._costs import Costs
from ._histories import as_classes, plan_histories
from ._matching import BATCH, hamming_distances, matching_distances

# One task fills about so many cells of the tables of optimal matching.
_CELLS_PER_TASK = 10**9
_FEWEST_TASKS = 4


class Distinct(NamedTuple):
    """The sequences that differ from one another, and what it costs to edit them."""

    #: A row for each sequence. The last symbol of ``costs`` stands for a gap.
    symbols: Array
    lengths: Array
    costs: Array
    #: None for Hamming's distance.
    indel: float | None
    #: The row of each region's sequence, or -1 if it has no values.
    rows: Array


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
    #: The name of the time dim, and the labels of all periods.
    time: Any
    periods: Any

    def lay_out(self, pool: Pool) -> Layout:
        graph, n = pool.graph, pool.n_regions
        n_tasks = self._count_tasks(n, pool.n_periods + 1)
        scheme, labels = find_classes(pool, self.scheme)
        costs = self.costs.among([self.names.get(code, code) for code in labels.tolist()])
        regions = graph.share(self.regions)
        outputs = {
            "distance": Output("distance between sequences", (REGION, "other_region")),
            "mean_distance": Output("mean distance to the others", (REGION,)),
            "sequence": Output("class", (self.time, REGION)),
        }
        if scheme.has_fixed_cutoffs:
            outputs["cutoffs"] = CUTOFFS

        found = []
        for series in pool.series():
            classified = classify_series(pool, series, scheme)
            codes = plan_histories(pool, classified)
            distinct = graph.add(_find_distinct, codes, scheme.k, costs, self.gaps, regions)
            parts = [graph.add(_measure, distinct, task, n_tasks) for task in range(n_tasks)]
            refs = dict.fromkeys(outputs, graph.add(_assemble, distinct, *parts))
            classes = graph.add(_classes, codes, labels, classified.bounds)
            found.append(refs | {"sequence": classes, "cutoffs": classes})

        others = self.regions.labels
        flat = others is not None and others.nlevels == 1
        coords = {
            "other_region": np.asarray(others) if flat else np.arange(n),
            self.time: self.periods,
            "cutoff": np.arange(1, scheme.k),
        }
        attrs = {
            "relative": self.reading.relative,
            "classes": scheme.kind,
            "cost": costs.model,
            "gaps": self.gaps or "delete",
        }
        return Layout(outputs, coords, found, attrs)

    def _count_tasks(self, n_regions: int, length: int) -> int:
        """How many tasks share the work. Refuses too much of it."""
        _limits.SEQUENCES.check(n_regions, "Select some regions, or coarsen the raster.")
        cells_per_pair = length if self.costs.model == "hamming" else length**2
        cells = n_regions**2 / 2 * cells_per_pair
        _limits.EDITS.check(cells, "Select fewer regions or periods, or pass cost='hamming'.")
        n_batches = math.ceil(n_regions / BATCH)
        return min(n_batches, max(_FEWEST_TASKS, int(cells // _CELLS_PER_TASK)))


def _classes(codes: Array, labels: Array, bounds: Array | None) -> dict[str, Any]:
    return {"sequence": as_classes(codes, labels).T, "cutoffs": bounds}


def _find_distinct(
    codes: Array, k: int, costs: Costs, gaps: str | None, regions: Regions
) -> Distinct:
    table, indel = costs.table(codes, k)
    hamming = costs.model == "hamming"
    present = codes >= 0
    has_values, periods_used = present.any(axis=1), present.any(axis=0)
    if gaps is None:
        with_gaps = has_values & (present != periods_used).any(axis=1)
        _warn_of_gaps(np.flatnonzero(with_gaps), regions, hamming)

    symbols = codes[has_values][:, periods_used]
    lengths = np.full(len(symbols), symbols.shape[1])
    if gaps != "average" and not hamming:
        # Deleted periods move to the end of the row, past the sequence's length.
        lengths = np.count_nonzero(symbols >= 0, axis=1)
        symbols = np.take_along_axis(symbols, np.argsort(symbols < 0, axis=1, kind="stable"), 1)
    if costs.model == "tran" and symbols.size:
        symbols = _as_moves(symbols, k)
    table = _with_gap_symbol(table, symbols, gaps)
    symbols = np.where(symbols < 0, len(table) - 1, symbols)

    distinct, inverse = np.unique(np.c_[lengths, symbols], axis=0, return_inverse=True)
    rows = np.full(len(codes), -1)
    rows[has_values] = inverse.ravel()
    lengths, symbols = distinct[:, 0].copy(), distinct[:, 1:].copy()
    return Distinct(symbols, lengths, table, None if hamming else indel, rows)


def _warn_of_gaps(positions: Array, regions: Regions, hamming: bool) -> None:
    if positions.size:
        warn(
            f"{positions.size:,} regions have gaps, such as "
            f"{', '.join(regions.names(positions[:5]))}. Those periods are deleted, which makes "
            f"the regions look {'closer to' if hamming else 'farther from'} all others. Pass "
            "gaps='average', use balance(), or pass gaps='delete' to accept that."
        )


def _as_moves(symbols: Array, k: int) -> Array:
    """The first class, and then k for each stay and k + 1 for each move (Biemann 2011)."""
    before, after = symbols[:, :-1], symbols[:, 1:]
    moves = np.where(before == after, k, k + 1)
    moves[np.minimum(before, after) < 0] = -1
    return np.hstack([symbols[:, :1], moves])


def _with_gap_symbol(table: Array, symbols: Array, gaps: str | None) -> Array:
    """The costs, with a last row and column for a gap: those of a random symbol, or zero."""
    if gaps != "average":
        return np.pad(table, (0, 1))
    counts = np.bincount(symbols[symbols >= 0], minlength=len(table))
    shares = counts / max(counts.sum(), 1)
    means = table @ shares
    return np.block([[table, means[:, None]], [means, means @ shares]])


def _measure(distinct: Distinct, task: int, n_tasks: int) -> dict[int, Array]:
    """The distances of this task's batches, by the first sequence of each. Tasks take turns."""
    symbols, lengths, costs, indel, _ = distinct
    firsts = range(task * BATCH, len(symbols), n_tasks * BATCH)
    if indel is None:
        return {first: hamming_distances(symbols, costs, first) for first in firsts}
    return {first: matching_distances(symbols, lengths, costs, indel, first) for first in firsts}


def _assemble(distinct: Distinct, *parts: dict[int, Array]) -> dict[str, Array]:
    """The distances between regions, from those between the distinct sequences."""
    n, rows = len(distinct.symbols), distinct.rows
    # The last row and column serve the regions that have no sequence.
    table = np.full((n + 1, n + 1), np.nan)
    for part in parts:
        for first, found in part.items():
            stop = min(first + BATCH, n)
            table[first:stop, first:n] = found[:, : stop - first].T
            table[stop:n, first:stop] = found[stop - first :, : stop - first]
    if distinct.indel is None:
        # Where gaps cost nothing, two sequences with no period in common have no distance.
        present = (distinct.symbols < len(distinct.costs) - 1).astype(np.float32)
        if not present.all() and not distinct.costs[-1].any():
            table[:n, :n][present @ present.T == 0] = np.nan
    distance = table[np.ix_(rows, rows)]
    np.fill_diagonal(distance, np.where(rows < 0, np.nan, 0))
    n_others = np.count_nonzero(~np.isnan(distance), axis=1) - 1
    return {
        "distance": distance,
        "mean_distance": ratio(np.nansum(distance, axis=1), np.maximum(n_others, 0)),
    }
