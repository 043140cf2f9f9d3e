"""Tau within each regime and between each two (Rey 2016, eq. 24 and 27)."""

from functools import partial

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.inference._mantel import Moments, permutation_variance
from ...core.inference._pvalues import Tally, count_each, mean_over, normal_tails, tally
from ...core.inference._random import Draws, shuffle_into
from ...core.labels._regimes import Partition
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks, rank_values
from .._counts import count_pairs
from ..nulls._moves import Moves
from ..nulls._null import Null, moves_in_regimes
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
    return Statistic(
        "regional_tau",
        partial(_measure, regimes.codes, n_regimes, null, normal),
        _OUTPUTS | ({"variance": _VARIANCE} if normal else {}),
        tested="tau",
        coords=dict.fromkeys(_TABLE, regimes.names),
        draw_cost=regimes.codes.size * (30 + n_regimes / 2) + 5 * n_regimes**2,
        draw_size=3 * n_regimes**2,
        from_draws=("expected",) if null.is_moves else (),
        spare_draws=null.spare_draws,
        reading=SampleOptions(rank_based=True, excluded=regimes.codes < 0),
        attrs={"null": null.name},
    )


def _measure(
    all_codes: Array, n_regimes: int, null: Null, normal: bool, sample: Sample
) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    codes = all_codes[sample.present]
    sizes = np.bincount(codes, minlength=n_regimes)
    pairs = np.outer(sizes, sizes)
    np.fill_diagonal(pairs, sizes * (sizes - 1) // 2)
    if start.constant or end.constant:
        return Measurement({"pairs": pairs})

    # The sweeps take the regions in the order of their start.
    sorted_codes = codes[start.order]
    sweeps = plan_sweeps(start.equal[start.order], end.below[start.order], end.equal[start.order])
    nets = regime_nets(sweeps, sorted_codes[None], n_regimes)[0]
    tau = ratio(nets, pairs)
    n_pairs = sample.size * (sample.size - 1) // 2
    within = np.trace(nets) / n_pairs
    between = np.triu(nets, 1).sum() / n_pairs
    values = {"tau": tau, "pairs": pairs, "within": within, "between": between}
    if null.is_moves:
        moves = moves_in_regimes(start, end, codes)
        simulate = partial(_simulate_moves, moves, start, sorted_codes, pairs, tau)
        return Measurement(values, simulate, summarize=partial(mean_over, pairs))

    values["expected"] = np.where(pairs > 0, within + between, np.nan)
    cautions = null.regime_cautions(start, codes)
    if not normal:
        simulate = partial(_simulate_location, sweeps, sorted_codes, pairs, tau)
        return Measurement(values, simulate, cautions=cautions)

    divisors = 4.0 * pairs.astype(np.float64) ** 2
    values["variance"] = ratio(_net_variances(start, end, sizes), divisors)
    z = ratio(tau - values["expected"], np.sqrt(values["variance"]))
    too_small = sizes < _FEWEST_NORMAL
    z[too_small | too_small[:, None]] = np.nan
    if sizes[too_small].any():
        cautions += (_TOO_FEW,)
    return Measurement(values, tails=partial(normal_tails, z), cautions=cautions)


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


def _simulate_location(
    sweeps: list[Sweep], codes: Array, pairs: Array, observed: Array, draws: Draws
) -> Tally:
    """Tally the table of taus, with the regions shuffled among the regimes.

    Shuffling the regime codes is the same as shuffling the data, and needs no new sort.
    """
    streams = draws.streams()
    batch_size = max(1, _BATCH_VALUES // (codes.size + pairs.size))
    divisors = np.where(pairs > 0, pairs, np.nan)
    kept = []
    counts = np.zeros((2, *pairs.shape), np.int64)
    for first in range(0, draws.size, batch_size):
        shuffled = _shuffled_codes(codes, streams[first : first + batch_size])
        taus = regime_nets(sweeps, shuffled, len(pairs)) / divisors
        counts += count_each(taus, observed)
        if draws.keep:
            kept.append(taus)
    return Tally(counts, np.concatenate(kept) if draws.keep else None)


def _simulate_moves(
    moves: Moves, start: Ranks, codes: Array, pairs: Array, observed: Array, draws: Draws
) -> Tally:
    """Tally the table of taus, with the moves shuffled within strata. Each draw is swept anew."""
    x_equal = start.equal[start.order]
    equal_by_rank = moves.end.equal[moves.end.order]
    nets = np.concatenate(
        [
            regime_nets(plan_sweeps(x_equal, y, equal_by_rank[y]), codes[None], len(pairs))
            for ends in moves.deal(moves.end.below, draws.streams())
            for y in ends.take(start.order, axis=1)
        ]
    )
    # A net of up to n^2 / 2 leaves no room in 64 bits for a sum of many.
    total = nets.sum(axis=0, dtype=object if pairs.max() > 2**36 else np.int64)
    return tally(ratio(nets, pairs), observed, draws)._replace(total=total)


@jit
def _shuffled_codes(codes: Array, streams: Array) -> Array:
    """Return one shuffle of the regime codes in each row."""
    shuffled = np.empty((streams.size, codes.size), np.int32)
    for draw in range(streams.size):
        shuffle_into(shuffled[draw], codes, streams[draw])
    return shuffled
