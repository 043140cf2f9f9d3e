"""Tau split between neighbors and all other pairs (Rey 2016, eq. 6 to 8)."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._samples import RANKS, Sample
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.inference._mantel import Moments, permutation_variance, weight_moments
from ...core.inference._move_null import Moves
from ...core.inference._pvalues import Tally, moments, normal_tails, tally, with_moments
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.space._lag import Lag
from ...core.space._links import Neighbors, island_cautions
from ...core.space._pairs import LazyPairs
from .._counts import Concordance, Totals, pair_sign
from .._nulls import Null, moves_on_links
from ._kendall import MOBILITY_INDEX, TAU, mobility_index, tie_cautions

_Linked = tuple[Array, Array, Array, Array]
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


def spatial_tau_statistic(neighbors: Neighbors, size: int, null: Null) -> Statistic:
    return Statistic(
        "spatial_tau",
        partial(_measure, neighbors, null),
        _OUTPUTS,
        "tau_neighbors",
        draw_cost=(12 if null.moves else 2) * size + neighbors.n_links / 2,
        from_draws=("expected", "variance") * null.moves,
        spare_draws=null.spare_draws,
        reading=RANKS,
        attrs={"null": null.name},
    )


def _measure(neighbors: Neighbors, null: Null, sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    x, y, lag = pairs.start.below, pairs.end.below, Lag.of(links, standardize=None)
    counts = count_links(x, y, links.indptr, links.indices, np.ones(x.size, bool))
    cautions, spread = island_cautions(links, neighbors), None
    if pairs.defined:
        cautions += null.link_cautions(pairs.start, links)
        if not null.moves:
            signs = Moments.of(pairs.net.astype(np.float64), 2 * sum(pairs.totals))
            spread = weight_moments(lag), signs
    found = conclude_spatial_tau(pairs.summed(), counts, links.n_links, spread, cautions)
    if not pairs.defined or not links.n_links:
        return found
    near = found.values["tau_neighbors"]
    if null.moves:
        moves = moves_on_links(pairs.start, pairs.end, links)
        simulate = partial(_simulate_moves, moves, x, LazyPairs(lag), near)
        return found._replace(simulate=simulate, summarize=moments)
    packed = (x.astype(np.int64) << 32) | y
    return found._replace(simulate=partial(_simulate, packed, LazyPairs(lag), near))


def conclude_spatial_tau(
    pairs: Totals,
    on_links: tuple[int, ...],
    n_links: int,
    spread: tuple[Moments, Moments] | None,
    cautions: tuple[str, ...],
) -> Measurement:
    """``spread`` holds the moments of the weights and the signs, for the paper's null."""
    concordant, discordant, x_untied, y_untied = on_links
    values: dict[str, Any] = {
        "psi": ratio(n_links, 2 * pairs.n_pairs),
        "concordant_neighbors": concordant / 2,
        "discordant_neighbors": discordant / 2,
    }
    if not all(pairs.untied):
        return Measurement(values)
    total_net, net = pairs.totals[0] - pairs.totals[1], concordant - discordant
    tau, near = total_net / pairs.n_pairs, ratio(net, n_links)
    far = ratio(2 * total_net - net, 2 * pairs.n_pairs - n_links)
    values |= {
        "tau": tau,
        "tau_neighbors": near,
        "tau_others": far,
        "tau_b_neighbors": ratio(net, math.sqrt(x_untied * y_untied)),
        "mobility_index": mobility_index(tau),
        "mobility_neighbors": mobility_index(near),
        "mobility_others": mobility_index(far),
    }
    cautions = tie_cautions(pairs) + cautions
    if not n_links or spread is None:
        return Measurement(values, cautions=cautions)
    variance = permutation_variance(*spread) / n_links**2
    tails = partial(normal_tails, ratio(near - tau, math.sqrt(variance)))
    return Measurement(values | {"expected": tau, "variance": variance}, None, tails, cautions)


@jit
def count_links(
    x: Array, y: Array, indptr: Array, indices: Array, own: Array
) -> tuple[int, int, int, int]:
    concordant = discordant = x_untied = y_untied = 0
    for i in range(x.size):
        for j in indices[indptr[i] : indptr[i + 1] if own[i] else indptr[i]]:
            sign = pair_sign(x[i], y[i], x[j], y[j])
            concordant += sign > 0
            discordant += sign < 0
            x_untied += x[i] != x[j]
            y_untied += y[i] != y[j]
    return concordant, discordant, x_untied, y_untied


def _simulate(packed: Array, lazy: LazyPairs, observed: Array, draws: Draws) -> Tally:
    nets = _shuffled_nets(packed, _linked(lazy), draws.streams())
    return tally(nets / lazy.lag.links.n_links, observed, draws)


def _simulate_moves(
    moves: Moves, x: Array, lazy: LazyPairs, observed: Array, draws: Draws
) -> Tally:
    linked = _linked(lazy)
    nets = [_dealt_nets(x, ends, linked) for ends in moves.deal(moves.end.below, draws.streams())]
    taus = np.concatenate(nets) / lazy.lag.links.n_links
    return with_moments(tally(taus, observed, draws), taus)


def _linked(lazy: LazyPairs) -> _Linked:
    first, second, directions, lengths = lazy.get()
    return first, second, directions.astype(np.int64), lengths


@jit
def _shuffled_nets(packed: Array, linked: _Linked, streams: Array) -> Array:
    nets = np.empty(streams.size, np.int64)
    dealt = np.empty_like(packed)
    for draw in range(streams.size):
        shuffle_into(dealt, packed, streams[draw])
        nets[draw] = _net(dealt, linked)
    return nets


@jit
def _dealt_nets(x: Array, ends: Array, linked: _Linked) -> Array:
    nets, packed = np.empty(ends.shape[0], np.int64), np.empty(x.size, np.int64)
    for draw in range(nets.size):
        for i in range(x.size):
            packed[i] = (np.int64(x[i]) << 32) | ends[draw, i]
        nets[draw] = _net(packed, linked)
    return nets


@jit_helper
def _net(packed: Array, linked: _Linked) -> int:
    """Both of a region's ranks are packed in one integer, so they move and load together."""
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
    product = ((a >> 32) - (b >> 32)) * ((a & 0xFFFFFFFF) - (b & 0xFFFFFFFF))
    return max(-1, min(1, product))
