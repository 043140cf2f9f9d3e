"""Lays out the tasks of `markov_order`: does the class before last change a region's chances?

This is the test of homogeneity with the previous class as the group. Classes that are cut from a
first-order process are not first-order themselves, since a region that has just crossed a cut-off
is still near it. So moves are compared within *strata*: those of one origin and band of levels.

A move's part in the gaps is the product of two residuals within its stratum: that of its previous
class, and that of its destination. The level nearly decides the previous class, so without the
first residual the sign flips would vary far more than the gaps do.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import add, join
from ...core.engine._graph import Ref
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._statistic import Output, ratio
from ...core.numeric._jit import jit
from ...core.numeric._running_summary import Spread
from ..chains._counts import count_by_group
from ..chains._outputs import TABLE, class_coords
from ..classes._from_values import Classified, classify_series, find_classes
from ..classes._quantiles import quantile_cutoffs
from ..classes._scheme import Scheme
from ._chi_square import homogeneity, row_shares
from ._groups import group_outputs, group_values
from ._inference import outputs_of_test, plan_statistics
from ._levels import STARTS_IN_A_BAND, band_edges, find_bands, spread_of
from ._sign_flips import (
    MOST_FLIPPED_UNITS,
    FlipTest,
    choose_tests,
    interleaved_units,
    plan_flip_pvalue,
)

# What is left of the level within a band passes for memory, and more data would find it. So the
# bands keep getting narrower, until their tables have this many cells.
_MOST_STRATUM_CELLS = 250_000
_FEWEST_IN_A_BAND = 4
_BLUR_POINTS = 9
_EXPECTED = Output("transitions expected from the same levels", ("previous", *TABLE))


@dataclass(frozen=True)
class Order(Estimator):
    name = "markov_order"
    scheme: Scheme
    shocks: str

    def lay_out(self, pool: Pool) -> Layout:
        graph = pool.graph
        scheme, labels = find_classes(pool, self.scheme)
        k = scheme.k
        n_parts = (min(pool.n_regions, MOST_FLIPPED_UNITS) + pool.n_periods) * k**3
        _limits.VALUES.check(6 * n_parts, "Use fewer classes.")
        draws = pool.draws(self.inference.n_draws, n_parts / 4, 6 * k**3, 1)
        estimates = group_outputs("previous", scheme)
        tests = outputs_of_test(pool) | {"pvalue": Output("p-value of a first-order chain")}

        found = []
        for series in pool.series():
            classified = classify_series(pool, series, scheme)
            previous = _plan_previous(pool, classified.codes)
            blocks = zip(classified.codes, previous, strict=True)
            totals = graph.reduce(add, [graph.add(count_by_group, *pair, k, k) for pair in blocks])
            values = graph.add(group_values, totals, classified.bounds, classified.checked)
            statistics = plan_statistics(pool, totals, homogeneity)
            refs = dict.fromkeys(estimates, values) | dict.fromkeys(tests, statistics)

            moves = _plan_moves(pool, series, classified, previous, scheme)
            strata = pool.total(_Moves.tally, moves, k)
            refs["expected"] = graph.add(_expected, strata)
            if self.inference.n_draws:
                by_unit = pool.total(_Moves.gaps_by_unit, moves, strata)
                by_period = pool.total(_Moves.gaps_by_period, moves, strata, combine=join)
                flips = graph.add(_flip_tests, by_unit, by_period, strata, self.shocks, pool.lag)
                refs["pvalue"] = plan_flip_pvalue(pool, draws, flips, statistics)
            found.append(refs)

        outputs = estimates | {"expected": _EXPECTED} | tests
        attrs = {"relative": self.reading.relative, "classes": scheme.kind, "shocks": self.shocks}
        return Layout(outputs, class_coords(labels) | {"previous": labels}, found, attrs)


def _plan_previous(pool: Pool, codes: list[Ref]) -> list[Ref]:
    """For each block, the task that gives the codes one transition before its starts."""
    stops = np.cumsum(pool.period_chunks)
    firsts = stops - pool.period_chunks
    previous = []
    for block, size in enumerate(pool.period_chunks):
        wanted = firsts[block] - pool.lag
        earliest = int(np.searchsorted(stops, wanted, "right"))
        offset = int(wanted - firsts[earliest])
        previous.append(pool.graph.add(_earlier_starts, offset, size, *codes[earliest : block + 1]))
    return previous


def _earlier_starts(offset: int, size: int, *blocks: Array) -> Array:
    """``size`` columns of the blocks' starts from ``offset`` on. Before the panel, they are -1."""
    starts = np.hstack([codes[:, : codes.shape[1] // 2] for codes in blocks])
    columns = np.arange(offset, offset + size)
    earlier = np.ascontiguousarray(starts[:, np.maximum(columns, 0)])
    earlier[:, columns < 0] = -1
    return earlier


def _plan_moves(
    pool: Pool, series: tuple[int, ...], classified: Classified, previous: list[Ref], scheme: Scheme
) -> list[Ref]:
    """Add the tasks that give each block's ``_Moves``."""
    graph = pool.graph
    spread = pool.total(_spread_of_levels, pool.tables(series), scheme, combine=Spread.merge)
    edges = graph.add(_edges, spread, scheme)
    blocks = zip(pool.tables(series, after=edges), classified.codes, previous, strict=True)
    return [graph.add(_Moves.of, *block, scheme, edges) for block in blocks]


def _levels(table: RegionTable, scheme: Scheme) -> Array:
    """Where each start lies among the cut-offs. If those are fixed, its value says that."""
    starts, ends = np.split(table.values, 2, axis=1)
    if scheme.has_fixed_cutoffs or scheme.is_categorical:
        return starts
    pairs = zip(starts.T, ends.T, strict=True)
    return np.transpose([_level_in_period(start, end, scheme.k) for start, end in pairs])


def _level_in_period(starts: Array, ends: Array, k: int) -> Array:
    """The number of the nearest of a period's quantiles, plus up to a half for the distance to it.

    On a small map a quantile jumps about from period to period. What decides a move is the distance
    to where it will be next, which is the quantile of the starts once moves have blurred them.
    """
    from scipy.special import ndtri

    levels = np.full(starts.shape, np.nan)
    present, paired = ~np.isnan(starts), ~np.isnan(starts + ends)
    cutoffs = quantile_cutoffs(starts[present], k)
    if cutoffs is None or not paired.any():
        return levels
    values = starts[present]
    spread = values.std()
    scale = spread / (np.nanstd(ends) or spread)
    moves = scale * ends[paired] - starts[paired]
    # The median absolute deviation, scaled to a standard deviation.
    typical_move = 1.48 * np.median(abs(moves - np.median(moves)))
    blur = typical_move * ndtri((np.arange(_BLUR_POINTS) + 0.5) / _BLUR_POINTS)
    expected = np.quantile(values[:, None] + blur, np.arange(1, k) / k)
    nearest = np.searchsorted((cutoffs[1:] + cutoffs[:-1]) / 2, values)
    levels[present] = nearest + np.arctan((values - expected[nearest]) / spread) / np.pi
    return levels


def _spread_of_levels(table: RegionTable, scheme: Scheme) -> Spread | None:
    return spread_of(_levels(table, scheme))


def _edges(spread: Spread | None, scheme: Scheme) -> Array:
    """The levels between the bands. A small sample has small bands, so that each class has some."""
    if spread is None or scheme.is_categorical:
        return np.empty(0)
    in_a_band = np.clip(np.sqrt(spread.size) / 3, _FEWEST_IN_A_BAND, STARTS_IN_A_BAND)
    return band_edges(spread, min(int(spread.size / in_a_band), _MOST_STRATUM_CELLS // scheme.k**2))


class _Strata(NamedTuple):
    """The moves in each stratum, by origin, band and one further class."""

    by_previous: Array
    by_destination: Array


class _Moves(NamedTuple):
    """A block's transitions whose three classes are known, as a list."""

    units: Array
    periods: Array
    previous: Array
    origins: Array
    bands: Array
    destinations: Array
    n_units: int
    n_periods: int
    n_bands: int

    @classmethod
    def of(
        cls, table: RegionTable, codes: Array, previous: Array, scheme: Scheme, edges: Array
    ) -> "_Moves":
        origins, destinations = np.split(codes, 2, axis=1)
        known = np.minimum(previous, np.minimum(origins, destinations)) >= 0
        regions, periods = np.nonzero(known)
        return cls(
            interleaved_units(len(codes))[regions],
            periods.astype(np.int32),
            previous[known],
            origins[known],
            find_bands(_levels(table, scheme)[known], edges).astype(np.int32),
            destinations[known],
            min(len(codes), MOST_FLIPPED_UNITS),
            table.n_transitions,
            edges.size + 1,
        )

    def tally(self, k: int) -> _Strata:
        shape = k, self.n_bands, k

        def by(classes: Array) -> Array:
            cells = np.ravel_multi_index((self.origins, self.bands, classes), shape)
            return np.bincount(cells, minlength=k * self.n_bands * k).reshape(shape)

        return _Strata(by(self.previous), by(self.destinations))

    def gaps_by_unit(self, strata: _Strata) -> Array:
        return self._gaps(self.units, self.n_units, strata)

    def gaps_by_period(self, strata: _Strata) -> Array:
        return self._gaps(self.periods, self.n_periods, strata)

    def _gaps(self, parts: Array, n_parts: int, strata: _Strata) -> Array:
        """`_sum_products`, with the parts along the last axis."""
        moves = self.previous, self.origins, self.bands, self.destinations
        shares = row_shares(strata.by_previous), row_shares(strata.by_destination)
        # Residuals about the shares of a few moves are too small, as for a sample variance.
        sizes = strata.by_previous.sum(axis=2)
        factors = np.sqrt(sizes / np.maximum(sizes - 1, 1))
        sums = _sum_products(parts.astype(np.int32), n_parts, *moves, *shares, factors)
        return np.moveaxis(sums, 0, -1)


@jit
def _sum_products(
    parts: Array,
    n_parts: int,
    previous: Array,
    origins: Array,
    bands: Array,
    destinations: Array,
    previous_shares: Array,
    destination_shares: Array,
    factors: Array,
) -> Array:
    """Sums of the products of each move's two residuals.

    They are by part; plain or times the stratum's factor; previous class; origin; and destination.
    """
    k = len(previous_shares)
    sums = np.zeros((n_parts, 2, k, k, k))
    for i in range(parts.size):
        origin, band = origins[i], bands[i]
        for before in range(k):
            came = 1.0 if previous[i] == before else 0.0
            residual = came - previous_shares[origin, band, before]
            if residual != 0:
                for after in range(k):
                    went = 1.0 if destinations[i] == after else 0.0
                    surprise = went - destination_shares[origin, band, after]
                    product = residual * surprise
                    sums[parts[i], 0, before, origin, after] += product
                    sums[parts[i], 1, before, origin, after] += product * factors[origin, band]
    return sums


def _expected(strata: _Strata) -> dict[str, Any]:
    """The triples if, within a stratum, the destination did not depend on the previous class."""
    chances = row_shares(strata.by_destination)
    return {"expected": np.einsum("obp,obd->pod", strata.by_previous, chances)}


def _flip_tests(
    by_unit: Array, by_period: Array, strata: _Strata, shocks: str, lag: int
) -> list[FlipTest]:
    """Those of the tests that flip units and that flip transitions which apply."""
    of_units = FlipTest.of_residuals(*by_unit)
    # Transitions that overlap share their shocks, so only every lag-th one is used.
    gaps, enlarged = by_period[..., lag::lag]
    if of_units.is_too_small:
        # A handful of regions may never make a move that is expected a few times. The flips of its
        # parts then vary far less than its gap does, so they are scaled up to the null's variance.
        flipped = np.square(enlarged).sum(axis=-1)
        shortfall = np.nan_to_num(ratio(_null_variances(strata) / lag, flipped))
        enlarged = enlarged * np.sqrt(np.maximum(shortfall, 1))[..., None]
    return choose_tests(of_units, FlipTest.of_residuals(gaps, enlarged), shocks)


def _null_variances(strata: _Strata) -> Array:
    """The variance of each gap, if the moves within a stratum were independent."""
    came, went = row_shares(strata.by_previous), row_shares(strata.by_destination)
    sizes = strata.by_previous.sum(axis=2)
    return np.asarray(np.einsum("ob,obp,obd->pod", sizes, came * (1 - came), went * (1 - went)))
