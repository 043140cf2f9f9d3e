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
from .._counts import Concordance, PairTotals, total_net

TAU = Output("Kendall's tau")
MOBILITY_INDEX = Output("rank mobility index")

_MANY_TIES = (
    "More than 10% of the pairs of regions are tied in some transitions. A tie scores 0 in tau, "
    "so mobility_index counts it as half a swap and overstates mobility. Read tau_b beside it."
)


def tau_statistic(n_regions: int) -> Statistic:
    """Describe Kendall's tau of the whole map, and its test of independent rankings."""
    outputs = {
        "tau": TAU,
        "tau_b": Output("Kendall's tau-b"),
        "concordant": Output("concordant pairs"),
        "discordant": Output("discordant pairs"),
        "tied": Output("tied pairs"),
        "mobility_index": MOBILITY_INDEX,
    }
    return Statistic("tau", _measure_tau, outputs, "tau", draw_cost=50 * n_regions, reading=RANKS)


def local_tau_statistic() -> Statistic:
    """Describe each region's tau with all the others."""
    outputs = {
        "tau": Output("local tau", (REGION,)),
        "concordant": Output("regions it is concordant with", (REGION,)),
        "discordant": Output("regions it is discordant with", (REGION,)),
    }
    return Statistic("local_tau", _measure_local_tau, outputs, reading=RANKS)


def mobility_index(tau: Array | float) -> Array | float:
    """Rescale tau to run from 0, if no pair swaps, to 1, if all do."""
    return (1 - tau) / 2


def tie_cautions(pairs: Concordance | PairTotals) -> tuple[str, ...]:
    """Return a warning if more than a tenth of the pairs are tied."""
    n_tied = pairs.n_pairs - sum(pairs.pair_counts)
    return (_MANY_TIES,) if 10 * n_tied > pairs.n_pairs else ()


def _measure_local_tau(sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    return local_tau_from_counts(pairs.concordant, pairs.discordant, pairs.size, pairs.defined)


def local_tau_from_counts(
    concordant: Array, discordant: Array, n: int, defined: bool
) -> Measurement:
    """Return the local tau of some or all of a map's ``n`` regions."""
    values = {"concordant": concordant, "discordant": discordant}
    if defined:
        values["tau"] = (concordant - discordant) / (n - 1)
    return Measurement(values)


def _measure_tau(sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    measurement = tau_from_totals(pairs.totals())
    if not pairs.defined:
        return measurement
    return measurement._replace(simulate=partial(_simulate, pairs, measurement.values["tau"]))


def tau_from_totals(pairs: PairTotals) -> Measurement:
    """Return tau, tau-b and the analytic test, for a whole map or from the sum of its tiles."""
    concordant, discordant = pairs.pair_counts
    tied = pairs.n_pairs - concordant - discordant
    counts = {"concordant": concordant, "discordant": discordant, "tied": tied}
    if not all(pairs.untied):
        return Measurement(counts)
    net = concordant - discordant
    tau = net / pairs.n_pairs
    tau_b = net / math.sqrt(math.prod(pairs.untied))
    return Measurement(
        {**counts, "tau": tau, "tau_b": tau_b, "mobility_index": mobility_index(tau)},
        tails=partial(_analytic_tails, pairs),
        cautions=tie_cautions(pairs),
    )


def _analytic_tails(pairs: PairTotals) -> Array:
    """Return both tail probabilities of tau, as scipy's ``kendalltau`` finds them.

    They are exact without ties, for a few regions or a near-perfect tau, and otherwise normal.
    """
    n = pairs.size
    concordant, discordant = pairs.pair_counts
    untied = concordant + discordant == pairs.n_pairs
    if untied and (n <= 33 or min(concordant, discordant) <= 1):
        tails = _exact_tails(n, min(concordant, discordant))
        return tails if concordant < discordant else tails[::-1]
    # Kendall's variance with ties. Its sums over tie groups are sums over regions here.
    tied = pairs.tied.astype(np.float64)
    squares = pairs.tied_squares
    variance = (
        (n * (n - 1) * (2 * n + 5) - np.sum(2 * squares + 7 * tied)) / 18
        + tied.prod() / (2 * n * (n - 1))
        + np.prod(squares - tied) / (9 * n * (n - 1) * (n - 2))
    )
    return normal_tails((concordant - discordant) / math.sqrt(variance))


def _exact_tails(n: int, swaps: int) -> Array:
    """The chances that a random order of n regions has at most, and at least, so many swaps."""
    chances = np.zeros(swaps + 1)
    chances[0] = 1.0
    # The j-th region lands ahead of 0 to j - 1 earlier ones. Past 200!, every chance underflows.
    for j in range(2, min(n, 200) + 1):
        chances = np.convolve(chances, np.full(j, 1 / j))[: swaps + 1]
    return np.array([chances.sum(), 1 - chances[:-1].sum()])


def _simulate(pairs: Concordance, observed: float, draws: Draws) -> Tally:
    """Count the permutations whose tau is at most, and at least, the observed one."""
    start, end = pairs.start, pairs.end
    nets = _shuffled_nets(start.below, start.order, end.below, end.equal, draws.streams())
    return tally(nets / pairs.n_pairs, observed, draws)


@jit
def _shuffled_nets(x: Array, order: Array, y: Array, y_equal: Array, streams: Array) -> Array:
    """Return the net concordance of each draw, with the end ranks shuffled among the regions."""
    nets = np.empty(streams.size, np.int64)
    equal_by_rank, shuffled, shuffled_equal = np.empty_like(y), np.empty_like(y), np.empty_like(y)
    for i in range(y.size):
        equal_by_rank[y[i]] = y_equal[i]
    for draw in range(streams.size):
        shuffle_into(shuffled, y, streams[draw])
        for i in range(y.size):
            shuffled_equal[i] = equal_by_rank[shuffled[i]]
        nets[draw] = total_net(x, shuffled, order, shuffled_equal)
    return nets
