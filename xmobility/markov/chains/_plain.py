"""Lays out the tasks of `markov`: one chain for all regions and transitions.

The arithmetic is in the files beside this one, from ``_counts.py`` to ``_properties.py``.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._pool import DrawBlocks, Estimator, Layout, Pool, chunked_by_draw
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._statistic import Output
from ...core.inference._bootstrap import count_units
from ..classes._from_values import classify_series, find_classes
from ..classes._scheme import Scheme
from ._bootstrap import interval_outputs, intervals, plan_replicates, warn_of_few_transitions
from ._counts import count_transitions
from ._horizons import MEMORY, plan_memory
from ._latest import LATEST, plan_latest_shares
from ._outputs import CUTOFFS, TABLE, chain_outputs, class_coords
from ._properties import checked_properties


@dataclass(frozen=True)
class Markov(Estimator):
    """The pooled chain, with intervals if ``inference`` has draws."""

    name = "markov"
    scheme: Scheme
    confidence: float
    shocks: str

    @property
    def streams(self) -> bool:
        return self.scheme.kind != "period" and not self.inference.n_draws

    def lay_out(self, pool: Pool) -> Layout:
        scheme, labels = find_classes(pool, self.scheme)
        n_draws = self.inference.n_draws
        draws = self._plan_draws(pool, scheme.k)

        estimates = chain_outputs(ordered=not scheme.is_categorical, weighted=pool.weighted)
        if scheme.has_fixed_cutoffs:
            estimates["cutoffs"] = CUTOFFS
        bounds = interval_outputs(estimates) if n_draws else {}
        outputs = estimates | LATEST | MEMORY | bounds
        if self.inference.keep_draws:
            outputs["draws"] = Output("transition probability in each draw", ("draw", *TABLE))

        found = [
            self._plan_series(pool, series, scheme, draws, estimates, bounds)
            for series in pool.series()
        ]
        attrs = {
            "relative": self.reading.relative,
            "classes": scheme.kind,
            "confidence": self.confidence,
            "shocks": self.shocks,
        }
        return Layout(outputs, class_coords(labels) | {"draw": range(n_draws)}, found, attrs)

    def _plan_draws(self, pool: Pool, k: int) -> DrawBlocks:
        """Cut any bootstrap into blocks, once it is known to fit in memory."""
        n_draws, n_units = self.inference.n_draws, count_units(pool.n_regions)
        if n_draws:
            _limits.VALUES.check(
                (n_units + 3 * n_draws) * k**2, "Use fewer classes, or a smaller bootstrap."
            )
            if self.shocks == "shared":
                warn_of_few_transitions(pool)
        return pool.draws(n_draws, cost=2e5 + n_units * k**2, size=n_units + 3 * k**2, kept=k**2)

    def _plan_series(
        self,
        pool: Pool,
        series: tuple[int, ...],
        scheme: Scheme,
        draws: DrawBlocks,
        estimates: Iterable[str],
        bounds: Iterable[str],
    ) -> dict[str, Any]:
        """Add one series' tasks, and return the source of each output."""
        graph, k = pool.graph, scheme.k
        classified = classify_series(pool, series, scheme)
        blocks = [
            (codes, k, graph.add(_population, table) if pool.weighted else None)
            for table, codes in zip(classified.tables, classified.codes, strict=True)
        ]
        counts = graph.reduce(add, [graph.add(count_transitions, *block) for block in blocks])
        values = graph.add(_markov_values, counts, classified.bounds, classified.checked)
        refs: dict[str, Any] = dict.fromkeys(estimates, values)
        refs["latest_share"] = plan_latest_shares(pool, classified, k)
        refs |= dict.fromkeys(MEMORY, plan_memory(pool, classified, scheme))
        if self.inference.n_draws:
            replicates = plan_replicates(pool, blocks, draws, self.shocks)
            stacked = pool.stack(replicates, "estimates")
            refs |= dict.fromkeys(bounds, graph.add(intervals, values, stacked, self.confidence))
            refs["draws"] = chunked_by_draw(replicates, draws)
        return refs


def _population(table: RegionTable) -> Array | None:
    return table.weights


def _markov_values(counts: Array, bounds: Array | None, checked: None) -> dict[str, Any]:
    return {**checked_properties(counts), "cutoffs": bounds}
