"""Tau within each regime and between each two (Rey 2016, eq. 24 and 27)."""

from functools import partial

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._reading import Reading, Sample
from ..core.engine._statistic import Measurement, Output, Statistic, ratio
from ..core.inference._moves import Moves
from ..core.inference._pvalues import Tally, mean_over, tally
from ..core.inference._random import Draws, shuffle_into
from ..core.labels._regimes import Partition
from ..core.numeric._jit import jit, jit_helper, jit_inline
from ..core.numeric._ranks import Ranks, rank_values
from ._nulls import Null, moves_in_regimes

_TABLE = ("regime", "other_regime")
_OUTPUTS = {
    "tau": Output("tau within and between regimes", _TABLE),
    "expected": Output("mean of tau within and between regimes under the null", _TABLE),
    "pairs": Output("pairs of regions", _TABLE, fill=0),
    "within": Output("part of tau from pairs within a regime"),
    "between": Output("part of tau from pairs across regimes"),
}
# The tree has a count for each rank and regime. Past this many, regimes take turns.
_TREE_ENTRIES = 2**25
# Rows are padded to whole vector registers.
_LANES = 16


def regional_tau_statistic(regimes: Partition, null: Null) -> Statistic:
    n_regimes = len(regimes.names)
    _limits.REGIMES.check(n_regimes, "Merge regimes, or use lima with block weights.")
    return Statistic(
        "regional_tau",
        partial(_measure, regimes.codes, n_regimes, null),
        _OUTPUTS,
        tested="tau",
        coords=dict.fromkeys(_TABLE, regimes.names),
        draw_cost=regimes.codes.size * (30 + n_regimes) + 5 * n_regimes**2,
        draw_size=3 * n_regimes**2,
        from_draws=("expected",) * null.moves,
        spare_draws=null.spare_draws,
        reading=Reading(rank_based=True, excluded=regimes.codes < 0),
        attrs={"null": null.name},
    )


def _measure(codes: Array, n_regimes: int, null: Null, sample: Sample) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    own = codes[sample.present]
    codes = own[start.order]
    sizes = np.bincount(codes, minlength=n_regimes)
    pairs = np.outer(sizes, sizes)
    np.fill_diagonal(pairs, sizes * (sizes - 1) // 2)
    if start.constant or end.constant:
        return Measurement({"pairs": pairs})
    sweep = start.equal[start.order], end.below[start.order], end.equal[start.order]
    nets = _regime_nets(*sweep, codes[None], n_regimes)[0]
    tau = ratio(nets, pairs)
    n_pairs = sample.size * (sample.size - 1) // 2
    within, between = np.trace(nets) / n_pairs, np.triu(nets, 1).sum() / n_pairs
    values = {"tau": tau, "pairs": pairs, "within": within, "between": between}
    if null.moves:
        moves = moves_in_regimes(start, end, own)
        simulate = partial(_simulate_moves, moves, start, codes, pairs, tau)
        return Measurement(values, simulate, summarize=partial(mean_over, pairs))
    values["expected"] = np.where(pairs > 0, within + between, np.nan)
    simulate = partial(_simulate, sweep, codes, pairs, tau)
    return Measurement(values, simulate, cautions=null.regime_cautions(start, own))


def _simulate(
    sweep: tuple[Array, Array, Array], codes: Array, pairs: Array, observed: Array, draws: Draws
) -> Tally:
    """Dealing out the regimes is the same as dealing out the data, and needs no new sort."""
    streams, step = draws.streams(), max(1, 2**20 // codes.size)
    nets = [
        _regime_nets(*sweep, _dealt(codes, streams[first : first + step]), len(pairs))
        for first in range(0, draws.size, step)
    ]
    return tally(ratio(np.concatenate(nets), pairs), observed, draws)


def _simulate_moves(
    moves: Moves, start: Ranks, codes: Array, pairs: Array, observed: Array, draws: Draws
) -> Tally:
    x_equal, equal_by_rank = start.equal[start.order], moves.end.equal[moves.end.order]
    nets = np.concatenate(
        [
            _regime_nets(x_equal, y, equal_by_rank[y], codes[None], len(pairs))
            for ends in moves.deal(moves.end.below, draws.streams())
            for y in ends.take(start.order, axis=1)
        ]
    )
    # A net of up to n^2 / 2 leaves no room in 64 bits for a sum of many.
    total = nets.sum(axis=0, dtype=object if pairs.max() > 2**36 else np.int64)
    return tally(ratio(nets, pairs), observed, draws)._replace(total=total)


@jit
def _dealt(codes: Array, streams: Array) -> Array:
    dealt = np.empty((streams.size, codes.size), np.int32)
    for draw in range(streams.size):
        shuffle_into(dealt[draw], codes, streams[draw])
    return dealt


@jit
def _regime_nets(x_equal: Array, y: Array, y_equal: Array, codes: Array, n_regimes: int) -> Array:
    """Net concordance of each two regimes, for each row of ``codes``. Regions are in x order."""
    n = y.size
    width = _LANES * min((n_regimes + _LANES - 1) // _LANES, max(1, _TREE_ENTRIES // (n * _LANES)))
    tree = np.empty((n + 1, width), np.int32)
    nets = np.zeros((codes.shape[0], n_regimes, n_regimes), np.int64)
    for row in range(codes.shape[0]):
        for offset in range(0, n_regimes, width):
            strip = _sweep(x_equal, y, y_equal, codes[row], n_regimes, offset, tree)
            for a in range(n_regimes):
                for b in range(offset, min(offset + width, n_regimes)):
                    nets[row, a, b] += strip[a, b - offset]
                    if a != b:
                        nets[row, b, a] += strip[a, b - offset]
    return nets


@jit_helper
def _sweep(
    x_equal: Array, y: Array, y_equal: Array, codes: Array, n_regimes: int, offset: int, tree: Array
) -> Array:
    """Each regime's net against the regions that started lower, in regimes from ``offset`` on.

    ``tree`` is a Fenwick tree over the end ranks, whose nodes count regions by regime.
    """
    n, width = y.size, tree.shape[1]
    tree[:] = 0
    strip = np.zeros((n_regimes, width), np.int64)
    seen = np.zeros(width, np.int32)
    first = 0
    while first < n:
        stop = first + x_equal[first]
        for i in range(first, stop):
            # ended lower - ended higher = ended lower + ended no higher - all seen
            regime = np.uint64(codes[i])
            sides = 2 if y_equal[i] > 1 else 1
            for side in range(sides):
                _add_below(strip, regime, tree, y[i] + side, 3 - sides)
            for b in range(width):
                strip[regime, b] -= seen[b]
        for i in range(first, stop):
            b, node = codes[i] - offset, y[i] + 1
            if 0 <= b < width:
                seen[b] += 1
                while node <= n:
                    tree[np.uint64(node), np.uint64(b)] += 1
                    node += node & -node
        first = stop
    return strip


@jit_inline
def _add_below(strip: Array, regime: np.uint64, tree: Array, rank: int, times: int) -> None:
    """Four nodes at a time, since a short loop costs most to start. Node 0 stays empty."""
    one, p = np.uint64(1), np.uint64(rank)
    while p:
        q = p & (p - one)
        r = q & (q - one)
        s = r & (r - one)
        for b in range(tree.shape[1]):
            strip[regime, b] += np.int32(
                times * (tree[p, b] + tree[q, b] + tree[r, b] + tree[s, b])
            )
        p = s & (s - one)
