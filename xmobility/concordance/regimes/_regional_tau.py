"""Tau within each regime and between each two (Rey 2016, eq. 24 and 27)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._samples import Sample, present_in_any
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.inference._mantel import Moments, permutation_variance
from ...core.inference._pvalues import Tally, count_each, mean_over, normal_tails
from ...core.inference._random import Draws, shuffle_into
from ...core.labels._regimes import Partition
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks, rank_values
from .._counts import count_pairs
from ..nulls._directions_in_regimes import RegimeDirections
from ..nulls._moves import Moves
from ..nulls._null import Null, NullModel, moves_in_regimes, streams_of_transition
from ._sweeps import Sweep, plan_sweeps, regime_nets

_TABLE = ("regime", "other_regime")
_OUTPUTS = {
    "tau": Output("tau within and between regimes", _TABLE),
    "expected": Output("mean of tau within and between regimes under the null", _TABLE),
    "pairs": Output("pairs of regions", _TABLE, fill=0),
    "within": Output("part of tau from pairs within a regime"),
    "between": Output("part of tau from pairs across regimes"),
}
_VARIANCE = Output("variance of tau within and between regimes under the null", _TABLE)
# The normal test is the default beyond so many regions, if each regime has at least so many.
_MOST_DRAWN = 250_000
_FEWEST_NORMAL = 500
# Values in a batch of draws, which then stays in cache.
_BATCH_VALUES = 2**18
# Drawn nets are rounded to one over this. Regimes too far apart to swap then tie in every draw,
# however differently they move.
_PARTS_OF_A_PAIR = 8
_TOO_FEW = (
    f"Missing values leave some regimes under {_FEWEST_NORMAL} regions, too few for the normal "
    "test. Their p-values are NaN. Pass permutations=999."
)


def is_nearly_normal(regimes: Partition) -> bool:
    """Whether the normal test should replace draws: the map is large, and no regime is small."""
    sizes = np.bincount(regimes.codes[regimes.codes >= 0])
    return regimes.codes.size > _MOST_DRAWN and sizes.min() >= _FEWEST_NORMAL


def regional_tau_statistic(regimes: Partition, null: Null, normal: bool) -> Statistic:
    """Describe the table of taus, tested by draws or, if ``normal``, by their exact moments."""
    n_regimes = len(regimes.names)
    _limits.REGIMES.check(n_regimes, "Merge regimes, or use lima with block weights.")
    draw_cost = regimes.codes.size * (30 + n_regimes / 2) + 5 * n_regimes**2
    if null.name == "directions":
        draw_cost = 10 * min(regimes.codes.size, 250 * n_regimes) + 10 * n_regimes**2
    statistic = Statistic(
        "regional_tau",
        partial(_measure, regimes.codes, n_regimes, null, normal),
        _OUTPUTS | ({"variance": _VARIANCE} if normal else {}),
        tested="tau",
        coords={dim: regimes.coord(dim) for dim in _TABLE},
        draw_cost=draw_cost,
        draw_size=3 * n_regimes**2,
        from_draws=() if null.is_location else ("expected",),
        spare_draws=null.spare_draws,
    )
    return null.applied_to(statistic, excluded=regimes.codes < 0)


class RankedTransition(NamedTuple):
    """A transition with its ranks, and the regimes of its regions."""

    sample: Sample
    start: Ranks
    end: Ranks
    codes: Array

    @classmethod
    def of(cls, sample: Sample, all_codes: Array) -> "RankedTransition":
        start, end = (rank_values(column) for column in sample.columns)
        return cls(sample, start, end, all_codes[sample.present])

    @property
    def defined(self) -> bool:
        return not (self.start.constant or self.end.constant)

    def sweeps(self) -> list[Sweep]:
        """Return the sweeps that count its pairs. They take the regions in order of start."""
        order = self.start.order
        return plan_sweeps(self.start.equal[order], self.end.below[order], self.end.equal[order])


def _count_pairs_by_regime(codes: Array, n_regimes: int) -> Array:
    sizes = np.bincount(codes, minlength=n_regimes)
    pairs = np.outer(sizes, sizes)
    np.fill_diagonal(pairs, sizes * (sizes - 1) // 2)
    return pairs


def _measure(
    codes: Array, n_regimes: int, null: Null, normal: bool, series: list[Sample]
) -> Measurement:
    ranked = [RankedTransition.of(sample, codes) for sample in series]
    transitions = [transition for transition in ranked if transition.defined]
    pairs: Any = sum(_count_pairs_by_regime(t.codes, n_regimes) for t in transitions or ranked)
    if not transitions:
        return Measurement({"pairs": pairs})
    sweeps = [transition.sweeps() for transition in transitions]
    nets: Any = sum(
        regime_nets(own, transition.codes[transition.start.order][None], n_regimes)[0]
        for own, transition in zip(sweeps, transitions, strict=True)
    )
    tau, n_pairs = ratio(nets, pairs), np.triu(pairs).sum()
    within, between = np.trace(nets) / n_pairs, np.triu(nets, 1).sum() / n_pairs
    test = _RegionalTest(transitions, sweeps, codes, nets, pairs, within + between, normal)
    model = null.model_of(test)
    return Measurement(
        {"tau": tau, "pairs": pairs, "within": within, "between": between, **model.values},
        partial(_tally_table, model.draw, tau, pairs, not null.is_location) if model.draw else None,
        model.tails,
        model.cautions,
        partial(mean_over, pairs * _PARTS_OF_A_PAIR),
    )


def _tally_table(
    draw: Callable[[Draws], Iterator[Array]],
    observed: Array,
    pairs: Array,
    with_mean: bool,
    draws: Draws,
) -> Tally:
    """Count the drawn tables in each tail, and if asked add up their nets for the mean."""
    counts, kept = np.zeros((2, *pairs.shape), np.int64), []
    # A net of up to n^2 / 2 leaves no room in 64 bits for a sum of many.
    total = np.zeros(pairs.shape, object if pairs.max() > 2**33 else np.int64)
    for taus in draw(draws):
        counts += count_each(taus, observed)
        if with_mean:
            nets = np.rint(np.nan_to_num(taus) * pairs * _PARTS_OF_A_PAIR).astype(np.int64)
            total += nets.sum(axis=0, dtype=total.dtype)
        if draws.keep:
            kept.append(taus)
    return Tally(counts, np.concatenate(kept) if draws.keep else None, total)


@dataclass(frozen=True)
class _RegionalTest:
    transitions: list[RankedTransition]
    sweeps: list[list[Sweep]]
    #: The regimes of the whole map.
    codes: Array
    nets: Array
    pairs: Array
    overall_tau: float
    normal: bool

    def under_location(self, null: Null) -> NullModel:
        cautions: tuple[str, ...] = ()
        for _, start, _, codes in self.transitions:
            cautions += null.regime_cautions(start, codes)
        expected = np.where(self.pairs > 0, self.overall_tau, np.nan)
        if not self.normal:
            return NullModel(self._shuffled_regimes(), {"expected": expected}, cautions=cautions)
        _, start, end, codes = self.transitions[0]
        sizes = np.bincount(codes, minlength=len(self.pairs))
        variance = ratio(_net_variances(start, end, sizes), 4.0 * self.pairs.astype(float) ** 2)
        z = ratio(ratio(self.nets, self.pairs) - expected, np.sqrt(variance))
        too_small = sizes < _FEWEST_NORMAL
        z[too_small | too_small[:, None]] = np.nan
        if sizes[too_small].any():
            cautions += (_TOO_FEW,)
        values = {"expected": expected, "variance": variance}
        return NullModel(None, values, partial(normal_tails, z), cautions)

    def _shuffled_regimes(self) -> Callable[[Draws], Iterator[Array]]:
        """Return the draws in which a region takes one random regime for all its transitions."""
        by_start = [t.sample.positions()[t.start.order] for t in self.transitions]
        # The regions are lined up in the order of the first start, with any others after them.
        ever = present_in_any([transition.sample for transition in self.transitions])
        line = np.r_[by_start[0], np.flatnonzero(ever & ~self.transitions[0].sample.present)]
        place_in_line = np.zeros(ever.size, np.int64)
        place_in_line[line] = np.arange(line.size)
        places = [slice(by_start[0].size), *(place_in_line[own] for own in by_start[1:])]
        has_gaps = any(own.size < line.size for own in by_start)
        parts = list(zip(self.sweeps, places, strict=True))
        return partial(
            _draw_locations,
            parts,
            self.codes[line],
            ratio(self.nets, self.pairs),
            self.pairs,
            has_gaps,
        )

    def under_moves(self) -> NullModel:
        parts = [
            (moves_in_regimes(start, end, codes), start, codes[start.order])
            for _, start, end, codes in self.transitions
        ]
        return NullModel(partial(_draw_moves, parts, self.pairs))

    def under_directions(self) -> NullModel:
        series = [transition.sample for transition in self.transitions]
        directions = RegimeDirections.of(series, self.codes, len(self.pairs))
        if not directions.transitions:
            return NullModel(None)
        effects = [moves.effects() for moves in directions.transitions]
        return NullModel(partial(_draw_directions, directions, effects, self.nets, self.pairs))


def _net_variances(start: Ranks, end: Ranks, sizes: Array) -> Array:
    """Return Mantel's permutation variance of twice the net concordance of each two regimes.

    Twice a net is a weighted sum of the matrix of signs, with a weight of one on the pairs that it
    counts.
    """
    concordant, discordant = count_pairs(start.below, end.below, start.order, end.equal)
    untied = float(concordant.sum(dtype=np.int64) + discordant.sum(dtype=np.int64))
    signs = Moments.of((concordant - discordant).astype(np.float64), untied)
    variances = np.empty((sizes.size, sizes.size))
    for i, j in zip(*np.triu_indices(sizes.size), strict=True):
        a, b = float(sizes[i]), float(sizes[j])
        if i == j:
            total, row_squares = a * (a - 1), a * (a - 1) ** 2
        else:
            total, row_squares = 2 * a * b, a * b * (a + b)
        weights = Moments.from_sums(np.array([signs.size, total, row_squares, total]))
        variances[i, j] = variances[j, i] = permutation_variance(weights, signs)
    return variances


def _draw_locations(
    parts: list[tuple[list[Sweep], Any]],
    codes: Array,
    observed: Array,
    pairs: Array,
    has_gaps: bool,
    draws: Draws,
) -> Iterator[Array]:
    """Yield tables of taus, with the regions shuffled among the regimes.

    Shuffling the regime codes is the same as shuffling the data, and needs no new sort. Each of
    the ``parts`` has a transition's sweeps, and its regions' places among the ``codes``.
    """
    streams, n_regimes = draws.streams(), len(pairs)
    batch_size = max(1, _BATCH_VALUES // (codes.size + pairs.size))
    divisors = np.where(pairs > 0, pairs, np.nan)
    for first in range(0, draws.size, batch_size):
        batch = streams[first : first + batch_size]
        shuffled = np.empty((batch.size, codes.size), np.int32)
        _shuffle_rows(shuffled, codes, batch)
        nets = np.zeros((len(shuffled), *pairs.shape), np.int64)
        drawn_pairs = np.zeros_like(nets)
        for sweeps, places in parts:
            own = np.ascontiguousarray(shuffled[:, places])
            nets += regime_nets(sweeps, own, n_regimes)
            if has_gaps:
                drawn_pairs += np.array([_count_pairs_by_regime(row, n_regimes) for row in own])
        if has_gaps:
            # A draw that leaves two regimes no pair counts in both tails, as a tie does.
            yield np.where(drawn_pairs > 0, ratio(nets, drawn_pairs), observed)
        else:
            yield nets / divisors


def _draw_moves(
    parts: list[tuple[Moves, Ranks, Array]], pairs: Array, draws: Draws
) -> Iterator[Array]:
    """Yield tables of taus, with the moves shuffled within strata. Each draw is swept anew."""
    nets = np.zeros((draws.size, *pairs.shape), np.int64)
    for number, (moves, start, codes) in enumerate(parts):
        x_equal = start.equal[start.order]
        equal_by_rank = moves.end.equal[moves.end.order]
        batches = moves.deal(moves.end.below, streams_of_transition(draws, number))
        ends = (y for batch in batches for y in batch.take(start.order, axis=1))
        for draw, y in enumerate(ends):
            sweeps = plan_sweeps(x_equal, y, equal_by_rank[y])
            nets[draw] += regime_nets(sweeps, codes[None], len(pairs))[0]
    yield ratio(nets, pairs)


def _draw_directions(
    directions: RegimeDirections,
    effects: list[tuple[Array, Array]],
    nets: Array,
    pairs: Array,
    draws: Draws,
) -> Iterator[Array]:
    """Yield tables of taus, changed by the effect of flipping the moves."""

    def effect_of(sums_of_transitions: Iterable[Array]) -> Any:
        total: Any = 0
        parts = zip(directions.transitions, effects, sums_of_transitions, strict=True)
        for moves, (climbing, agreeing), sums in parts:
            means = sums / np.maximum(moves.sizes, 1)
            rows, columns = means[:, :, None], means[:, None, :]
            total += climbing * (rows - columns) + agreeing * (rows * columns)
        return total

    observed = effect_of(moves.sums[None] for moves in directions.transitions)
    for batch in directions.draw(draws, values_in_a_draw=pairs.size):
        drawn = nets + np.rint((effect_of(batch) - observed) * _PARTS_OF_A_PAIR) / _PARTS_OF_A_PAIR
        yield ratio(np.clip(drawn, -pairs, pairs), pairs)


@jit
def _shuffle_rows(shuffled: Array, codes: Array, streams: Array) -> None:
    """Write one shuffle of the regime codes in each row."""
    for draw in range(streams.size):
        shuffle_into(shuffled[draw], codes, streams[draw])
