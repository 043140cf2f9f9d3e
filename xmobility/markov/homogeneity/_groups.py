"""Is the chain the same in each regime, era or period?

Each region and period adds its own part to the gaps between the groups' counts and those that one
chain implies. Flipping the signs of whole regions' parts allows for a region's moves being
dependent, and flipping those of whole periods for shocks that regions share. The p-value is the
larger of the two.

A region near a cut-off crosses it more often, and on a smooth map such regions bunch in some
groups. So what one chain implies is found from regions at about the same level, and not only in the
same class.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import add, join
from ...core.engine._graph import Ref
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._statistic import Output, ratio
from ...core.inference._pvalues import count_each, tails_from_counts
from ...core.inference._random import Draws, signed_sums
from ...core.numeric._running_summary import Spread
from ..chains._counts import count_moves
from ..chains._outputs import CHAIN, LATEST, TABLE, class_coords
from ..classes._from_values import Classed, classify_series, latest_shares, settle_classes
from ..classes._scheme import Scheme
from ._chi_square import homogeneity
from ._inference import outputs_of_test, plan_statistics

# More regions than this are flipped in interleaved groups.
_MOST_UNITS, _FEWEST_IN_A_REGIME = 256, 8
_IN_A_BAND, _MOST_BANDS = 30, 100


class Groups(NamedTuple):
    #: "regime", "era", or "period" where each transition is a group.
    over: str
    labels: Any
    #: The group of each region (or -1) for regimes, and otherwise of each transition.
    codes: Array

    def units(self, n_regions: int) -> tuple[Array | None, Array | None]:
        """For regimes, each region's unit and each unit's regime. Other units follow a rule."""
        if self.over != "regime":
            return None, None
        most = max(_FEWEST_IN_A_REGIME, _MOST_UNITS // len(self.labels))
        order, places = np.argsort(self.codes, kind="stable"), np.empty(n_regions, np.int64)
        places[order] = np.arange(n_regions) % (most if n_regions > _MOST_UNITS else n_regions)
        keys, units = np.unique(
            self.codes.astype(np.int64) * n_regions + places, return_inverse=True
        )
        outside = np.count_nonzero(keys < 0)
        return np.maximum(units - outside, -1).astype(np.int16), keys[outside:] // n_regions


@dataclass(frozen=True)
class Homogeneity(Estimator):
    name = "markov_homogeneity"
    scheme: Scheme
    groups: Groups
    shocks: str

    def lay_out(self, pool: Pool) -> Layout:
        graph, groups = pool.graph, self.groups
        scheme, labels = settle_classes(pool, self.scheme)
        units, regimes = groups.units(pool.n_regions)
        n_units = min(pool.n_regions, _MOST_UNITS) if regimes is None else regimes.size
        cells = len(groups.labels) * scheme.k**2
        size = (n_units + pool.n_periods) * cells
        _limits.VALUES.check(
            4 * (size + n_units * pool.n_periods * scheme.k**2),
            "Use fewer classes, or fewer groups.",
        )
        draws = pool.draws(self.inference.n_draws, size / 4, 6 * cells, 1)
        point = {
            name: replace(CHAIN[name], dims=("group", *CHAIN[name].dims))
            for name in ("transitions", "probability", "observed")
        }
        point["pooled_probability"] = Output("transition probability over all groups", TABLE)
        if scheme.kind in ("pooled", "given"):
            point["cutoffs"] = Output("upper bound of the class", ("cutoff",))
        tests, shared, found = outputs_of_test(pool), graph.share(units), []
        # Which group each unit and transition adds to.
        owners = groups.codes[None] if regimes is None else regimes[:, None]
        owners = graph.share(np.broadcast_to(owners, (n_units, pool.n_periods)).copy())
        for series in pool.series():
            classed = classify_series(pool, series, scheme)
            counts = pool.total(_count, classed.codes, shared, n_units, scheme.k, combine=join)
            totals = graph.add(_sum_by, counts, owners, len(groups.labels))
            values = graph.add(_chains, totals, classed.bounds, classed.checked)
            statistics = plan_statistics(pool, totals, homogeneity)
            refs = dict.fromkeys(point, values) | dict.fromkeys(tests, statistics)
            refs["latest_share"] = latest_shares(pool, classed, scheme.k)
            if self.inference.n_draws:
                options = len(groups.labels), groups.over, self.shocks == "shared", pool.lag
                gaps = _plan_gaps(pool, series, classed, scheme, shared, n_units)
                flips = graph.add(_prepare, counts, gaps, owners, *options)
                tails = graph.reduce(add, [graph.add(_flip, flips, block) for block in draws])
                refs["pvalue"] = graph.add(_conclude, tails, statistics, self.inference.n_draws)
            found.append(refs)
        coords = class_coords(labels) | {"group": groups.labels}
        attrs = {"relative": self.reading.relative, "classes": scheme.kind}
        attrs |= {"over": groups.over, "shocks": self.shocks}
        tests |= {"pvalue": Output("p-value of one chain for all groups")}
        return Layout(point | LATEST | tests, coords, found, attrs)


def _units_of(units: Array | None, n_regions: int) -> Array:
    return (np.arange(n_regions) % _MOST_UNITS).astype(np.int16) if units is None else units


def _count(codes: Array, units: Array | None, n_units: int, k: int) -> Array:
    """By unit, origin, destination and transition."""
    size, owners = codes.shape[1] // 2, _units_of(units, len(codes))[:, None].copy()
    pairs = (codes[:, [t, size + t]].copy() for t in range(size))
    return np.stack([count_moves(pair, owners, n_units, k) for pair in pairs], axis=-1)


def _plan_gaps(
    pool: Pool, series: tuple[int, ...], classed: Classed, scheme: Scheme, units: Ref, n_units: int
) -> Ref:
    """As the counts, less what is expected of the regions at their levels."""
    graph = pool.graph
    spread = pool.total(_spread, pool.tables(series), combine=Spread.merge)
    edges = graph.add(_edges, spread, scheme.kind != "categorical")
    pairs = zip(pool.tables(series, after=edges), classed.codes, strict=True)
    moves = [graph.add(_Moves.of, table, codes, units, edges) for table, codes in pairs]
    pooled = pool.total(_Moves.tally, moves, scheme.k)
    return pool.total(_Moves.gaps, moves, pooled, n_units, combine=join)


def _spread(table: RegionTable) -> Spread | None:
    starts = table.values[:, : table.n_transitions].T
    return Spread.merge(*(Spread.of(values[~np.isnan(values)]) for values in starts))


def _edges(spread: Spread | None, ordered: bool) -> Array:
    if spread is None or not ordered:
        return np.empty(0)
    n_bands = int(np.clip(spread.size // _IN_A_BAND, 1, _MOST_BANDS))
    return spread.quantiles(0, np.arange(1, n_bands) / n_bands)


class _Moves(NamedTuple):
    """A block's transitions, with the band of levels that each starts in."""

    units: Array
    periods: Array
    origins: Array
    bands: Array
    destinations: Array
    n_periods: int
    n_bands: int

    @classmethod
    def of(cls, table: RegionTable, codes: Array, given: Array | None, edges: Array) -> "_Moves":
        (origins, destinations), units = np.split(codes, 2, axis=1), _units_of(given, len(codes))
        seen = np.nonzero((np.minimum(origins, destinations) >= 0) & (units[:, None] >= 0))
        # A little room, so that rounding moves no value across the edge that it is.
        bands = np.searchsorted(edges + 1e-12 * abs(edges), table.values[seen]).astype(np.int16)
        arrays = units[seen[0]], seen[1].astype(np.int32), origins[seen], bands, destinations[seen]
        return cls(*arrays, table.n_transitions, edges.size + 1)

    def tally(self, k: int) -> Array:
        shape = k, self.n_bands, k
        cells = np.ravel_multi_index((self.origins, self.bands, self.destinations), shape)
        return np.bincount(cells, minlength=k * self.n_bands * k).reshape(shape)

    def gaps(self, pooled: Array, n_units: int) -> Array:
        k, chances = len(pooled), pooled / np.maximum(pooled.sum(axis=2, keepdims=True), 1)
        shape = n_units, k, self.n_periods
        cells = np.ravel_multi_index((self.units, self.origins, self.periods), shape)
        gaps = [
            np.bincount(
                cells,
                (self.destinations == j) - chances[self.origins, self.bands, j],
                n_units * k * self.n_periods,
            )
            for j in range(k)
        ]
        return np.stack([part.reshape(shape) for part in gaps], axis=2)


def _sum_by(counts: Array, places: Array, size: int) -> Array:
    """``places`` has one for each unit and transition."""
    sums = np.zeros((size, *counts.shape[1:3]), counts.dtype)
    np.add.at(sums, places, np.moveaxis(counts, -1, 1))
    return sums


def _chains(totals: Array, bounds: Array | None, checked: None) -> dict[str, Any]:
    pooled = totals.sum(axis=0)
    return {
        "transitions": totals,
        "probability": ratio(totals, totals.sum(axis=2, keepdims=True)),
        "observed": totals.any(axis=2),
        "pooled_probability": ratio(pooled, pooled.sum(axis=1, keepdims=True)),
        "cutoffs": bounds,
    }


class _Flips(NamedTuple):
    """For the moves that occur."""

    #: By the part that is flipped, group and move.
    parts: Array
    #: Each group's share of the starts in a move's origin, and what weighs its squared gap.
    shares: Array
    weights: Array
    #: Whether gaps add up over the periods, so that only lasting changes count.
    lasting: bool

    @classmethod
    def of(cls, tables: Array, gaps: Array, lasting: bool) -> "_Flips":
        """Both are by part, group, origin and destination."""
        used = tables.sum(axis=(1, 2, 3)) > 0
        used[0] |= not used.any()
        pooled = tables.sum(axis=(0, 1))
        origins, destinations = np.nonzero(pooled)
        moves, starts = pooled[origins, destinations], tables.sum(axis=3)[..., origins]
        shares = starts.sum(axis=0) / starts.sum(axis=(0, 1))
        parts = gaps[used][..., origins, destinations]
        weights = np.nan_to_num(ratio(1, moves * (np.ones(shares.shape) if lasting else shares)))
        return cls(parts, shares, weights, lasting)

    def statistic(self, gaps: Array) -> Array:
        """Pearson's Q, or Nyblom's sum, about the chain that those gaps would give."""
        gaps = gaps - self.shares * gaps.sum(axis=1, keepdims=True)
        gaps = gaps.cumsum(axis=1) if self.lasting else gaps
        return np.sum(gaps**2 * self.weights, axis=(1, 2))


def _prepare(
    counts: Array, gaps: Array, owners: Array, n_groups: int, over: str, shared: bool, lag: int
) -> list[_Flips]:
    def tables(values: Array, part: int, kept: slice) -> Array:
        own = owners[:, kept]
        places = np.indices(own.shape)[part] * n_groups + own
        sums = _sum_by(values[..., kept], places, own.shape[part] * n_groups)
        return sums.reshape(-1, n_groups, *sums.shape[1:])

    # One odd period cannot be told from a shock that all share. Overlapping ones are not apart.
    lasting = shared and over == "period"
    ways = [(0, slice(None)), *[(1, slice(None, None, lag))] * shared]
    return [_Flips.of(tables(counts, *way), tables(gaps, *way), lasting) for way in ways]


def _flip(ways: list[_Flips], draws: Draws) -> Array:
    """Both tails, for each way."""
    tails = []
    for test, way in enumerate(ways):
        gaps = signed_sums(way.parts, draws._replace(test=test).streams())
        observed = way.statistic(way.parts.sum(axis=0)[None])[0]
        null = way.statistic(gaps.reshape(draws.size, *way.shares.shape))
        tails.append(count_each(null, observed, 1e-9 * (1 + observed)))
    return np.transpose(tails)


def _conclude(tails: Array, statistics: dict[str, Any], n_draws: int) -> dict[str, Any] | None:
    return {"pvalue": tails_from_counts(tails, n_draws)[1].max()} if "q" in statistics else None
