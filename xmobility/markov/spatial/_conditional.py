"""Lays out the tasks of `spatial_markov`: a chain for each class of the spatial lag.

On a large map, a test that rebuilds the whole panel runs on patches, where it is affordable.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import _limits
from ...core._errors import warn
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Estimator, Layout, Pool
from ...core.engine._pool_blocks import PeriodBlock, RegionTable
from ...core.engine._statistic import Output
from ...core.numeric._running_summary import spread_positions
from ...core.space._lag import LagRule
from ..chains._horizons import MEMORY, plan_memory
from ..chains._latest import LATEST, plan_latest_shares
from ..chains._outputs import CHAIN, CUTOFFS, TABLE, chain_outputs, class_coords, for_each
from ..chains._properties import chain_properties, checked_properties
from ..classes._from_values import classify_series, find_classes
from ..classes._quantiles import drop_missing, plan_pooled_cutoffs
from ..classes._scheme import Scheme, cutoffs_by_period
from ..homogeneity._chi_square import homogeneity
from ..homogeneity._inference import outputs_of_test, plan_pvalue, plan_statistics
from . import _wild_bootstrap
from ._neighbors import (
    MappedBlock,
    count_by_lag_class,
    ever_present,
    observed_lag_codes,
    spatial_lags,
)
from ._permutation import plan_permutation_test, plan_permutations

# The patches hold about so many values, but never fewer regions than this.
_MOST_VALUES = 400_000
_FEWEST_REGIONS = 2_000
_N_PATCHES = 32


@dataclass(frozen=True)
class SpatialMarkov(Estimator):
    name = "spatial_markov"
    lags: LagRule
    scheme: Scheme
    lag_scheme: Scheme
    #: The default test's kind of draw, or None for the test that ``inference`` names.
    wild: str | None

    def lay_out(self, pool: Pool) -> Layout:
        graph = pool.graph
        scheme, labels = find_classes(pool, self.scheme)
        if scheme.is_categorical:
            lag_scheme, lag_labels = scheme, labels
        else:
            lag_scheme, lag_labels = find_classes(pool, self.lag_scheme)
        shape = lag_scheme.k, scheme.k
        _limits.VALUES.check(10 * lag_scheme.k * scheme.k**2, "Use fewer classes.")
        draws = self._plan_draws(pool, shape)
        estimates = _estimates(scheme, lag_scheme, pool.weighted)
        rule = graph.share(self.lags)

        found = []
        for series in pool.series():
            ever = pool.total(ever_present, pool.tables(series))
            lag_bounds, last_pass = lag_scheme.given, ever
            if lag_scheme.kind == "pooled":
                lag_bounds = last_pass = _plan_lag_cutoffs(pool, series, rule, ever, lag_scheme.k)
            classified = classify_series(pool, series, scheme, last_pass)
            blocks = [
                graph.add(_with_map, table, codes, rule, ever, lag_scheme, lag_bounds)
                for table, codes in zip(classified.tables, classified.codes, strict=True)
            ]
            counts = pool.total(_observed_counts, blocks, rule, shape)
            bounds = classified.bounds, lag_bounds
            values = graph.add(_spatial_values, counts, *bounds, classified.checked)
            refs: dict[str, Any] = dict.fromkeys(estimates, values)
            refs["latest_share"] = plan_latest_shares(pool, classified, scheme.k)
            refs |= dict.fromkeys(MEMORY, plan_memory(pool, classified, scheme))
            if self.wild:
                model = self._plan_null(pool, series, rule, ever, (scheme, lag_scheme), bounds)
                parts = [graph.add(_wild_bootstrap.simulate, model, block) for block in draws]
                refs |= plan_pvalue(pool, draws, plan_statistics(pool, counts, homogeneity), parts)
            elif not pool.weighted:
                refs |= plan_permutation_test(
                    pool, draws, blocks, counts, count_by_lag_class, homogeneity, shape
                )
            found.append(refs)

        outputs = estimates | LATEST | MEMORY
        if not pool.weighted:
            outputs |= outputs_of_test(pool)
        coords = class_coords(labels) | {
            "lag_class": lag_labels,
            "lag_cutoff": np.arange(1, lag_scheme.k),
            "draw": range(self.inference.n_draws),
        }
        attrs: dict[str, Any] = {
            "relative": self.reading.relative,
            "standardize": self.lags.standardize,
            "classes": scheme.kind,
        }
        if self.wild:
            attrs["permutations"] = 0
        return Layout(outputs, coords, found, attrs)

    def _plan_draws(self, pool: Pool, shape: tuple[int, int]) -> DrawBlocks:
        if not self.wild:
            return plan_permutations(pool, shape)
        cost = 1e5 + 40 * count_regions_tested(pool) * pool.n_steps
        return pool.draws(self.inference.n_draws, cost, 6 * shape[0] * shape[1] ** 2, 1)

    def _plan_null(
        self,
        pool: Pool,
        series: tuple[int, ...],
        rule: Ref,
        ever: Ref,
        schemes: tuple[Scheme, Scheme],
        bounds: tuple[Ref, Ref],
    ) -> Ref:
        """Add the tasks that fit the default test's ``NullModel``."""
        kept = pool.graph.add(choose_patches, ever, rule, count_regions_tested(pool))
        periods = [block for _, block in pool.periods(series, kept)]
        panel = pool.total(select_regions, periods, kept, combine=join)
        options = self.wild, pool.lag, self.reading.relative, schemes
        return pool.graph.add(_wild_bootstrap.fit_null, panel, kept, rule, *options, *bounds)


def _estimates(scheme: Scheme, lag_scheme: Scheme, weighted: bool) -> dict[str, Output]:
    one_chain = chain_outputs(ordered=not scheme.is_categorical, weighted=weighted)
    outputs = for_each("lag_class", one_chain)
    outputs["pooled_probability"] = Output("transition probability over all lag classes", TABLE)
    if scheme.has_fixed_cutoffs:
        outputs["cutoffs"] = CUTOFFS
    if lag_scheme.has_fixed_cutoffs:
        outputs["lag_cutoffs"] = Output(CUTOFFS.long_name, ("lag_cutoff",))
    return outputs


def _plan_lag_cutoffs(pool: Pool, series: tuple[int, ...], rule: Ref, ever: Ref, k: int) -> Ref:
    """Add the tasks that find the quantiles of all periods' spatial lags."""

    def read_lags(after: Ref) -> list[Ref]:
        tables = pool.tables(series, ever if after is None else after)
        return [pool.graph.add(_pooled_lags, table, rule, ever) for table in tables]

    return plan_pooled_cutoffs(pool, read_lags, k)


def _pooled_lags(table: RegionTable, rule: LagRule, ever: Array) -> Array:
    """The block's part of the pooled sample of spatial lags."""
    values = np.ascontiguousarray(table.values[ever][:, table.distinct])
    weights = None if table.weights is None else table.weights[ever][:, table.distinct]
    return drop_missing(spatial_lags(values, rule.among(ever), rule), weights)


def _with_map(
    table: RegionTable,
    codes: Array,
    rule: LagRule,
    ever: Array,
    lag_scheme: Scheme,
    lag_bounds: Array | None,
) -> MappedBlock:
    starts = np.ascontiguousarray(table.values[ever, : table.n_transitions])
    weights = None if table.weights is None else table.weights[ever]
    lag = rule.among(ever)
    cutoffs = None
    if not lag_scheme.is_categorical:
        # Fixed cut-offs need only the number of periods, so the lags are not computed for them.
        sample = starts if lag_scheme.has_fixed_cutoffs else spatial_lags(starts, lag, rule)
        cutoffs = cutoffs_by_period(sample, lag_scheme, lag_bounds, weights)
    return MappedBlock(starts, codes[ever], cutoffs, lag, bool(rule.standardize), weights)


def _observed_counts(block: MappedBlock, rule: LagRule, shape: tuple[int, int]) -> Array:
    return count_by_lag_class(block, observed_lag_codes(block, rule), shape)


def _spatial_values(
    counts: Array, bounds: Array | None, lag_bounds: Array | None, checked: None
) -> dict[str, Any]:
    """Each lag class's chain. Warns of what those lack and the pooled chain has."""
    chains = [chain_properties(table) for table in counts]
    values: dict[str, Any] = {name: np.array([chain[name] for chain in chains]) for name in CHAIN}
    pooled = checked_properties(counts.sum(axis=0))
    incomplete = (~values["observed"] & pooled["observed"]).any(axis=1)
    if not np.isnan(pooled["steady_state"]).all():
        incomplete |= np.isnan(values["steady_state"]).all(axis=1)
    if incomplete.any():
        warn(
            f"In {incomplete.sum()} of the {len(counts)} classes of the spatial lag, some class is "
            "never left (see observed), or the long run depends on the start (see closed_set). "
            "Those rows, and the steady states that depend on them, are NaN. Use a smaller k or "
            "lag_k."
        )
    return values | {
        "pooled_probability": pooled["probability"],
        "cutoffs": bounds,
        "lag_cutoffs": lag_bounds,
    }


def count_regions_tested(pool: Pool) -> int:
    return min(pool.n_regions, max(_FEWEST_REGIONS, _MOST_VALUES // (pool.n_steps + 1)))


def choose_patches(ever: Array, rule: LagRule, most: int) -> Array:
    """A mask of the regions that ever have a value, or of at most ``most`` of them.

    Patches grow ring by ring from evenly spread seeds. If they fill their islands before there are
    enough regions, more seeds are added.
    """
    n_regions = int(ever.sum())
    if n_regions <= most:
        return ever
    links = rule.among(ever).to_scipy()
    chosen = np.zeros(n_regions, bool)
    room, n_seeds = most, _N_PATCHES
    while room > 0:
        free = np.flatnonzero(~chosen)
        ring = free[spread_positions(free.size, n_seeds)][:room]
        while ring.size:
            chosen[ring] = True
            room -= ring.size
            reached = np.unique(links[ring].indices)
            ring = reached[~chosen[reached]][:room]
        room = most - int(chosen.sum())
        n_seeds *= 4
    kept = ever.copy()
    kept[ever] = chosen
    return kept


def select_regions(periods: PeriodBlock, kept: Array) -> Array:
    """The values of the kept regions, with a row for each."""
    return periods.values[:, kept].T
