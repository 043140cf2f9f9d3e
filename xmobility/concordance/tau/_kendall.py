"""Kendall's tau, for the whole map and for each region (Rey 2016, eq. 1, 2 and 9)."""

import math
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import RANKS, Sample
from ...core.engine._statistic import REGION, Measurement, Output, Statistic
from ...core.inference._pvalues import Tally, normal_tails, tally
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit
from .._counts import Concordance, Totals, total_net

TAU = Output("Kendall's tau")
MOBILITY_INDEX = Output("rank mobility index")

_MANY_TIES = (
    "More than 10% of the pairs of regions are tied in some transitions. A tie scores 0 in tau, "
    "so mobility_index counts it as half a swap and overstates mobility. Read tau_b beside it."
)


def tau_statistic(size: int) -> Statistic:
    outputs = {
        "tau": TAU,
        "tau_b": Output("Kendall's tau-b"),
        "concordant": Output("concordant pairs"),
        "discordant": Output("discordant pairs"),
        "tied": Output("tied pairs"),
        "mobility_index": MOBILITY_INDEX,
    }
    return Statistic("tau", _measure_tau, outputs, "tau", draw_cost=50 * size, reading=RANKS)


def local_tau_statistic() -> Statistic:
    outputs = {
        "tau": Output("local tau", (REGION,)),
        "concordant": Output("regions it is concordant with", (REGION,)),
        "discordant": Output("regions it is discordant with", (REGION,)),
    }
    return Statistic("local_tau", _measure_local_tau, outputs, reading=RANKS)


def mobility_index(tau: Array | float) -> Array | float:
    return (1 - tau) / 2


def tie_cautions(pairs: Concordance | Totals) -> tuple[str, ...]:
    return (_MANY_TIES,) if 10 * (pairs.n_pairs - sum(pairs.totals)) > pairs.n_pairs else ()


def _measure_local_tau(sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    return local_tau(pairs.concordant, pairs.discordant, pairs.size, pairs.defined)


def local_tau(concordant: Array, discordant: Array, n: int, defined: bool) -> Measurement:
    counts = {"concordant": concordant, "discordant": discordant}
    return Measurement(
        {**counts, "tau": (concordant - discordant) / (n - 1)} if defined else counts
    )


def _measure_tau(sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    found = conclude_tau(pairs.summed())
    if not pairs.defined:
        return found
    return found._replace(simulate=partial(_simulate, pairs, found.values["tau"]))


def conclude_tau(pairs: Totals) -> Measurement:
    concordant, discordant = pairs.totals
    tied = pairs.n_pairs - concordant - discordant
    counts = {"concordant": concordant, "discordant": discordant, "tied": tied}
    if not all(pairs.untied):
        return Measurement(counts)
    net = concordant - discordant
    tau, tau_b = net / pairs.n_pairs, net / math.sqrt(math.prod(pairs.untied))
    return Measurement(
        {**counts, "tau": tau, "tau_b": tau_b, "mobility_index": mobility_index(tau)},
        tails=partial(_tails, pairs),
        cautions=tie_cautions(pairs),
    )


def _tails(pairs: Totals) -> Array:
    """As scipy's kendalltau: exact for a few untied regions or a near-perfect tau, else normal."""
    n, (concordant, discordant) = pairs.size, pairs.totals
    if concordant + discordant == pairs.n_pairs and (n <= 33 or min(concordant, discordant) <= 1):
        tails = _exact_tails(n, min(concordant, discordant))
        return tails if concordant < discordant else tails[::-1]
    # Kendall's variance with ties. Its sums over tie groups are sums over regions here.
    tied, squares = pairs.tied.astype(np.float64), pairs.tied_squares
    variance = (
        (n * (n - 1) * (2 * n + 5) - np.sum(2 * squares + 7 * tied)) / 18
        + tied.prod() / (2 * n * (n - 1))
        + np.prod(squares - tied) / (9 * n * (n - 1) * (n - 2))
    )
    return normal_tails((concordant - discordant) / math.sqrt(variance))


def _exact_tails(n: int, swaps: int) -> Array:
    """The chances that a random order of n regions has at most, and at least, so many swaps."""
    chances = np.eye(1, swaps + 1)[0]
    # The j-th region lands ahead of 0 to j - 1 earlier ones. Past 200!, every chance underflows.
    for j in range(2, min(n, 200) + 1):
        chances = np.convolve(chances, np.full(j, 1 / j))[: swaps + 1]
    return np.array([chances.sum(), 1 - chances[:-1].sum()])


def _simulate(pairs: Concordance, observed: float, draws: Draws) -> Tally:
    start, end = pairs.start, pairs.end
    nets = _shuffled_nets(start.below, start.order, end.below, end.equal, draws.streams())
    return tally(nets / pairs.n_pairs, observed, draws)


@jit
def _shuffled_nets(x: Array, order: Array, y: Array, y_equal: Array, streams: Array) -> Array:
    """Net concordance when the end values are dealt out to the regions at random."""
    nets = np.empty(streams.size, np.int64)
    equal_by_rank, dealt, dealt_equal = np.empty_like(y), np.empty_like(y), np.empty_like(y)
    for i in range(y.size):
        equal_by_rank[y[i]] = y_equal[i]
    for draw in range(streams.size):
        shuffle_into(dealt, y, streams[draw])
        for i in range(y.size):
            dealt_equal[i] = equal_by_rank[dealt[i]]
        nets[draw] = total_net(x, dealt, order, dealt_equal)
    return nets
