"""Tau split between neighbors and all other pairs (Rey 2016, eq. 6 to 8)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._samples import Sample, present_in_any
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.inference._mantel import Moments, permutation_variance, weight_moments
from ...core.inference._pvalues import normal_tails
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit, jit_helper, jit_inline
from ...core.space._lag import Lag
from ...core.space._links import Links, Neighbors, island_cautions
from ...core.space._pairs import LazyPairs
from .._counts import Concordance, PairTotals, pair_sign
from ..nulls._directions_on_links import directions_on_links
from ..nulls._moves import Moves
from ..nulls._null import (
    SPARE_DRAWS,
    Null,
    NullModel,
    moves_on_links,
    share_of_drawn_swaps,
    streams_of_transition,
    with_test,
)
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
    has_no_formulas = null.is_moves or (null.is_location and null.pools)
    statistic = Statistic(
        "spatial_tau",
        partial(_measure, neighbors, null),
        _OUTPUTS,
        tested="tau_neighbors",
        draw_cost=cost_per_region * n_regions + neighbors.n_links / 2,
        from_draws=("expected", "variance") if has_no_formulas else (),
        spare_draws=SPARE_DRAWS if has_no_formulas else 0,
    )
    return null.applied_to(statistic)


class LinkCounts(NamedTuple):
    """The counts from which spatial tau follows. Those of several transitions add up."""

    n_pairs: int
    #: The net concordance of all pairs.
    total_net: int
    n_links: int
    #: Of the links, as ``count_links`` gives them.
    concordant: int
    discordant: int
    untied_at_start: int
    untied_at_end: int

    @classmethod
    def of(cls, pairs: PairTotals, n_links: int, on_links: tuple[int, ...]) -> "LinkCounts":
        concordant, discordant = pairs.pair_counts
        return cls(pairs.n_pairs, concordant - discordant, n_links, *on_links)

    def values(self, defined: bool) -> dict[str, Any]:
        """Return the outputs. Tau is not ``defined`` if all regions are equal at either end."""
        values: dict[str, Any] = {
            "psi": ratio(self.n_links, 2 * self.n_pairs),
            "concordant_neighbors": self.concordant / 2,
            "discordant_neighbors": self.discordant / 2,
        }
        if not defined:
            return values
        net = self.concordant - self.discordant
        tau = self.total_net / self.n_pairs
        tau_neighbors = ratio(net, self.n_links)
        tau_others = ratio(2 * self.total_net - net, 2 * self.n_pairs - self.n_links)
        return values | {
            "tau": tau,
            "tau_neighbors": tau_neighbors,
            "tau_others": tau_others,
            "tau_b_neighbors": ratio(net, math.sqrt(self.untied_at_start * self.untied_at_end)),
            "mobility_index": mobility_index(tau),
            "mobility_neighbors": mobility_index(tau_neighbors),
            "mobility_others": mobility_index(tau_others),
        }


class _Transition(NamedTuple):
    sample: Sample
    pairs: Concordance
    links: Links
    counts: LinkCounts

    @classmethod
    def of(cls, sample: Sample, neighbors: Neighbors) -> "_Transition":
        pairs, links = Concordance.of(sample), neighbors.among(sample.present)
        x, y = pairs.start.below, pairs.end.below
        on_links = count_links(x, y, links.indptr, links.indices, np.ones(x.size, bool))
        return cls(sample, pairs, links, LinkCounts.of(pairs.totals(), links.n_links, on_links))


def _measure(neighbors: Neighbors, null: Null, series: list[Sample]) -> Measurement:
    found = [_Transition.of(sample, neighbors) for sample in series]
    transitions = [transition for transition in found if transition.pairs.defined]
    counts = add(*(transition.counts for transition in transitions or found))
    values = counts.values(defined=bool(transitions))
    cautions: tuple[str, ...] = ()
    for _, pairs, links, _ in transitions:
        cautions += tie_cautions(pairs) + island_cautions(links, neighbors)
    if not transitions or not counts.n_links:
        return Measurement(values, cautions=cautions)
    model = null.model_of(_SpatialTest(transitions, neighbors, values))
    return with_test(Measurement(values, cautions=cautions), values["tau_neighbors"], model)


@dataclass(frozen=True)
class _SpatialTest:
    transitions: list[_Transition]
    neighbors: Neighbors
    values: dict[str, Any]

    def under_location(self, null: Null) -> NullModel:
        cautions: tuple[str, ...] = ()
        for _, pairs, links, _ in self.transitions:
            cautions += null.link_cautions(pairs.start, links)
        if null.pools:
            return NullModel(self._shuffled_histories(), cautions=cautions)
        _, pairs, links, _ = self.transitions[0]
        lag = Lag.of(links, standardize=None)
        signs = Moments.of(pairs.net.astype(np.float64), 2 * sum(pairs.pair_counts))
        model = exact_location_model(self.values, links.n_links, weight_moments(lag), signs)
        draw = partial(_draw_locations, _packed(pairs), LazyPairs(lag))
        return model._replace(draw=draw, cautions=cautions)

    def _shuffled_histories(self) -> Any:
        """Return the draws in which a region takes all its transitions along, gaps included."""
        ever = present_in_any([transition.sample for transition in self.transitions])
        histories = np.full((ever.sum(), len(self.transitions)), -1, np.int64)
        for column, (sample, pairs, _, _) in enumerate(self.transitions):
            histories[sample.present[ever], column] = _packed(pairs)
        return partial(_draw_histories, histories, self.neighbors.among(ever))

    def under_moves(self) -> NullModel:
        # Transitions with the same regions share their pairs.
        shared: dict[bytes, LazyPairs] = {}
        parts = []
        for sample, pairs, links, _ in self.transitions:
            key = np.packbits(sample.present).tobytes()
            lazy_pairs = shared.setdefault(key, LazyPairs(Lag.of(links, standardize=None)))
            moves = moves_on_links(pairs.start, pairs.end, links)
            parts.append((moves, pairs.start.below, lazy_pairs))
        share = share_of_drawn_swaps(
            [
                (part[0], own.pairs.start, own.links)
                for part, own in zip(parts, self.transitions, strict=True)
            ]
        )
        untied = sum(transition.counts.untied_at_start for transition in self.transitions)
        return NullModel(partial(_draw_moves, parts, share, untied))

    def under_directions(self) -> NullModel:
        series = [transition.sample for transition in self.transitions]
        return directions_on_links(series, self.neighbors, float(self.values["tau_neighbors"]))


def exact_location_model(
    values: dict[str, Any], n_links: int, weights: Moments, signs: Moments
) -> NullModel:
    """Return Mantel's mean and variance for one transition, with the normal test from them."""
    variance = permutation_variance(weights, signs) / n_links**2
    z = ratio(values["tau_neighbors"] - values["tau"], math.sqrt(variance))
    return NullModel(
        None, {"expected": values["tau"], "variance": variance}, partial(normal_tails, z)
    )


@jit
def count_links(
    x: Array, y: Array, indptr: Array, indices: Array, own: Array
) -> tuple[int, int, int, int]:
    """Count the ``own`` regions' links that are concordant, discordant, untied in x and in y."""
    concordant = discordant = x_untied = y_untied = 0
    for i in range(x.size):
        for link in range(indptr[i], indptr[i + 1] if own[i] else indptr[i]):
            j = indices[link]
            sign = pair_sign(x[i], y[i], x[j], y[j])
            concordant += sign > 0
            discordant += sign < 0
            x_untied += x[i] != x[j]
            y_untied += y[i] != y[j]
    return concordant, discordant, x_untied, y_untied


def _packed(pairs: Concordance) -> Array:
    return (pairs.start.below.astype(np.int64) << 32) | pairs.end.below


def _draw_locations(packed: Array, lazy_pairs: LazyPairs, draws: Draws) -> Iterator[Array]:
    """Yield tau among neighbors, with the regions shuffled over the map."""
    nets = _shuffled_nets(packed, linked_pairs(lazy_pairs), draws.streams())
    yield nets / lazy_pairs.lag.links.n_links


def _draw_histories(histories: Array, links: Links, draws: Draws) -> Iterator[Array]:
    """Yield the pooled tau among neighbors, with the regions shuffled over the map."""
    regions = np.arange(links.size, dtype=np.int32)
    yield _shuffled_taus(histories, regions, links.indptr, links.indices, draws.streams())


def _draw_moves(
    parts: list[tuple[Moves, Array, LazyPairs]], share: float, untied: int, draws: Draws
) -> Iterator[Array]:
    """Yield tau among neighbors, with each transition's moves shuffled within its strata.

    ``untied`` is the net if no rank changes, and ``share`` is the part of the swaps that counts.
    """
    nets, n_links = np.zeros(draws.size, np.int64), 0
    for number, (moves, x, lazy_pairs) in enumerate(parts):
        linked = linked_pairs(lazy_pairs)
        batches = moves.deal(moves.end.below, streams_of_transition(draws, number))
        nets += np.concatenate([nets_of_ends(x, ends, linked) for ends in batches])
        n_links += lazy_pairs.lag.links.n_links
    yield (untied - np.rint(share * (untied - nets))) / n_links


def linked_pairs(lazy_pairs: LazyPairs) -> _LinkedPairs:
    """Return the pairs in the form that the kernels take."""
    first, second, directions, lengths = lazy_pairs.get()
    return first, second, directions.astype(np.int64), lengths


@jit
def _shuffled_nets(packed: Array, linked: _LinkedPairs, streams: Array) -> Array:
    """Return the links' net concordance in each shuffle of the regions."""
    nets, shuffled = np.empty(streams.size, np.int64), np.empty(packed.size, np.int64)
    for draw in range(streams.size):
        shuffle_into(shuffled, packed, streams[draw])
        nets[draw] = _net_on_links(shuffled, linked)
    return nets


@jit
def _shuffled_taus(
    histories: Array, regions: Array, indptr: Array, indices: Array, streams: Array
) -> Array:
    """Return the links' tau in each shuffle of the rows of packed ranks, where -1 is a gap."""
    taus, shuffled = np.empty(streams.size), np.empty_like(regions)
    for draw in range(streams.size):
        shuffle_into(shuffled, regions, streams[draw])
        net = n_links = 0
        for i in range(regions.size):
            for link in range(indptr[i], indptr[i + 1]):
                own, other = histories[shuffled[i]], histories[shuffled[indices[link]]]
                for t in range(own.size):
                    are_present = (own[t] | other[t]) >= 0
                    net += are_present * _packed_sign(own[t], other[t])
                    n_links += are_present
        taus[draw] = net / max(1, n_links)
    return taus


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
