"""Tau split between neighbors and all other pairs (Rey 2016, eq. 6 to 8)."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._samples import RANKS, Sample
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.inference._mantel import Moments, permutation_variance, weight_moments
from ...core.inference._pvalues import Tally, moments, normal_tails, tally, with_moments
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.space._lag import Lag
from ...core.space._links import Neighbors, island_cautions
from ...core.space._pairs import LazyPairs
from .._counts import Concordance, PairTotals, pair_sign
from ..nulls._moves import Moves
from ..nulls._null import Null, moves_on_links
from ._kendall import MOBILITY_INDEX, TAU, mobility_index, tie_cautions

# The fields of ``Pairs``, with the number of directions in which each is linked as its weight.
_LinkedPairs = tuple[Array, Array, Array, Array]
_OUTPUTS = {
    "tau": TAU,
    "tau_neighbors": Output("tau among neighbors"),
    "tau_others": Output("tau among non-neighbors"),
    "psi": Output("share of pairs that are neighbors"),
    "tau_b_neighbors": Output("tau-b among neighbors"),
    "mobility_index": MOBILITY_INDEX,
    "mobility_neighbors": Output("rank mobility index among neighbors"),
    "mobility_others": Output("rank mobility index among non-neighbors"),
    "concordant_neighbors": Output("concordant pairs of neighbors"),
    "discordant_neighbors": Output("discordant pairs of neighbors"),
    "expected": Output("mean of tau among neighbors under the null"),
    "variance": Output("variance of tau among neighbors under the null"),
}


def spatial_tau_statistic(neighbors: Neighbors, n_regions: int, null: Null) -> Statistic:
    """Describe tau among neighbors and among all other pairs, and the test of the former."""
    cost_per_region = 12 if null.is_moves else 2
    return Statistic(
        "spatial_tau",
        partial(_measure, neighbors, null),
        _OUTPUTS,
        tested="tau_neighbors",
        draw_cost=cost_per_region * n_regions + neighbors.n_links / 2,
        from_draws=("expected", "variance") if null.is_moves else (),
        spare_draws=null.spare_draws,
        reading=RANKS,
        attrs={"null": null.name},
    )


def _measure(neighbors: Neighbors, null: Null, sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    x, y = pairs.start.below, pairs.end.below
    lag = Lag.of(links, standardize=None)
    on_links = count_links(x, y, links.indptr, links.indices, np.ones(x.size, bool))
    cautions = island_cautions(links, neighbors)
    null_moments = None
    if pairs.defined:
        cautions += null.link_cautions(pairs.start, links)
        if not null.is_moves:
            signs = Moments.of(pairs.net.astype(np.float64), 2 * sum(pairs.pair_counts))
            null_moments = weight_moments(lag), signs
    measurement = spatial_tau_from_totals(
        pairs.totals(), on_links, links.n_links, null_moments, cautions
    )
    if not pairs.defined or not links.n_links:
        return measurement
    tau_neighbors = measurement.values["tau_neighbors"]
    if null.is_moves:
        moves = moves_on_links(pairs.start, pairs.end, links)
        simulate = partial(_simulate_moves, moves, x, LazyPairs(lag), tau_neighbors)
        return measurement._replace(simulate=simulate, summarize=moments)
    packed = (x.astype(np.int64) << 32) | y
    return measurement._replace(
        simulate=partial(_simulate_location, packed, LazyPairs(lag), tau_neighbors)
    )


def spatial_tau_from_totals(
    pairs: PairTotals,
    on_links: tuple[int, ...],
    n_links: int,
    null_moments: tuple[Moments, Moments] | None,
    cautions: tuple[str, ...],
) -> Measurement:
    """Return spatial tau, for a whole map or from the sum of its tiles.

    ``on_links`` comes from ``count_links``. ``null_moments`` are those of the weights and of the
    signs, which give the exact variance under the null of location. Under that of moves they are
    None.
    """
    concordant, discordant, x_untied, y_untied = on_links
    values: dict[str, Any] = {
        "psi": ratio(n_links, 2 * pairs.n_pairs),
        "concordant_neighbors": concordant / 2,
        "discordant_neighbors": discordant / 2,
    }
    if not all(pairs.untied):
        return Measurement(values)
    all_concordant, all_discordant = pairs.pair_counts
    total_net = all_concordant - all_discordant
    net = concordant - discordant
    tau = total_net / pairs.n_pairs
    tau_neighbors = ratio(net, n_links)
    tau_others = ratio(2 * total_net - net, 2 * pairs.n_pairs - n_links)
    values |= {
        "tau": tau,
        "tau_neighbors": tau_neighbors,
        "tau_others": tau_others,
        "tau_b_neighbors": ratio(net, math.sqrt(x_untied * y_untied)),
        "mobility_index": mobility_index(tau),
        "mobility_neighbors": mobility_index(tau_neighbors),
        "mobility_others": mobility_index(tau_others),
    }
    cautions = tie_cautions(pairs) + cautions
    if not n_links or null_moments is None:
        return Measurement(values, cautions=cautions)
    variance = permutation_variance(*null_moments) / n_links**2
    tails = partial(normal_tails, ratio(tau_neighbors - tau, math.sqrt(variance)))
    values |= {"expected": tau, "variance": variance}
    return Measurement(values, tails=tails, cautions=cautions)


@jit
def count_links(
    x: Array, y: Array, indptr: Array, indices: Array, own: Array
) -> tuple[int, int, int, int]:
    """Count the ``own`` regions' links that are concordant, discordant, untied in x and in y."""
    concordant = discordant = x_untied = y_untied = 0
    for i in range(x.size):
        for j in indices[indptr[i] : indptr[i + 1] if own[i] else indptr[i]]:
            sign = pair_sign(x[i], y[i], x[j], y[j])
            concordant += sign > 0
            discordant += sign < 0
            x_untied += x[i] != x[j]
            y_untied += y[i] != y[j]
    return concordant, discordant, x_untied, y_untied


def _simulate_location(
    packed: Array, lazy_pairs: LazyPairs, observed: Array, draws: Draws
) -> Tally:
    """Tally tau among neighbors, with the regions shuffled over the map."""
    nets = _shuffled_nets(packed, linked_pairs(lazy_pairs), draws.streams())
    return tally(nets / lazy_pairs.lag.links.n_links, observed, draws)


def _simulate_moves(
    moves: Moves, x: Array, lazy_pairs: LazyPairs, observed: Array, draws: Draws
) -> Tally:
    """Tally tau among neighbors and its moments, with the moves shuffled within strata."""
    linked = linked_pairs(lazy_pairs)
    nets = [nets_of_ends(x, ends, linked) for ends in moves.deal(moves.end.below, draws.streams())]
    taus = np.concatenate(nets) / lazy_pairs.lag.links.n_links
    return with_moments(tally(taus, observed, draws), taus)


def linked_pairs(lazy_pairs: LazyPairs) -> _LinkedPairs:
    """Return the pairs in the form that the kernels take."""
    first, second, directions, lengths = lazy_pairs.get()
    return first, second, directions.astype(np.int64), lengths


@jit
def _shuffled_nets(packed: Array, linked: _LinkedPairs, streams: Array) -> Array:
    """Return the links' net concordance in each shuffle of the regions."""
    nets = np.empty(streams.size, np.int64)
    shuffled = np.empty_like(packed)
    for draw in range(streams.size):
        shuffle_into(shuffled, packed, streams[draw])
        nets[draw] = _net_on_links(shuffled, linked)
    return nets


@jit
def nets_of_ends(x: Array, ends: Array, linked: _LinkedPairs) -> Array:
    """Return the links' net concordance for each row of end ranks."""
    nets, packed = np.empty(ends.shape[0], np.int64), np.empty(x.size, np.int64)
    for draw in range(nets.size):
        for i in range(x.size):
            packed[i] = (np.int64(x[i]) << 32) | ends[draw, i]
        nets[draw] = _net_on_links(packed, linked)
    return nets


@jit_helper
def _net_on_links(packed: Array, linked: _LinkedPairs) -> int:
    """Return the net concordance of all links.

    Both of a region's ranks are packed in one integer, so that they move and load together. Pairs
    that lie in runs come first, since a loop over a run vectorizes.
    """
    first, second, directions, lengths = linked
    net = 0
    for run in range(lengths.size):
        i, j, part = first[run], second[run], 0
        for step in range(lengths[run]):
            part += _packed_sign(packed[i + step], packed[j + step])
        net += directions[run] * part
    for loose in range(np.uint64(lengths.size), np.uint64(first.size)):
        net += directions[loose] * _packed_sign(packed[first[loose]], packed[second[loose]])
    return net


@jit_inline
def _packed_sign(a: int, b: int) -> int:
    """Return the sign of a pair, from ranks packed as ``x << 32 | y``."""
    product = ((a >> 32) - (b >> 32)) * ((a & 0xFFFFFFFF) - (b & 0xFFFFFFFF))
    return max(-1, min(1, product))
