"""Local indicators of mobility association (Rey 2016, eq. 15, 16 and 22)."""

from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._reading import RANKS, Sample
from ..core.engine._statistic import REGION, Measurement, Output, Statistic, ratio
from ..core.numeric._jit import jit, jit_helper
from ..core.space._links import Neighbors, island_cautions
from ._conditional import simulate_lima
from ._counts import Concordance, net_pairs, pair_sign, sort_above
from ._exact import exact_tails


def lima_statistic(neighbors: Neighbors, kind: str, size: int) -> Statistic:
    outputs = {"lima": Output(f"{kind} LIMA", (REGION,))}
    if kind == "neighbor":
        outputs["lima_others"] = Output("local tau against non-neighbors", (REGION,))
        outputs["psi"] = Output("share of the other regions that are neighbors", (REGION,))
    outputs["n_neighbors"] = Output("number of neighbors", (REGION,))
    outputs["expected"] = Output(f"mean of the {kind} LIMA under the null", (REGION,))
    return Statistic(
        "lima",
        partial(_measure_neighbor if kind == "neighbor" else _measure_neighborhood, neighbors),
        outputs,
        tested="lima",
        draw_cost=size / 2 + neighbors.n_links / 5,
        draw_size=3 * (neighbors.max_degree + 2),
        reading=RANKS,
        attrs={"kind": kind},
    )


def _measure_neighbor(neighbors: Neighbors, sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    k, others = links.degrees.astype(np.int32), pairs.size - 1
    counts = {"n_neighbors": k, "psi": ratio(k, others)}
    if not pairs.defined:
        return Measurement(counts)
    x, y = pairs.start.below, pairs.end.below
    nets = _neighbor_nets(x, y, links.indptr, links.indices)
    values = {
        "lima": ratio(nets, k),
        "lima_others": ratio(pairs.net - nets, others - k),
        "expected": np.where(k > 0, pairs.local_tau, np.nan),
    }
    return Measurement(
        counts | values,
        simulate=partial(simulate_lima, x, y, k, nets, False),
        tails=partial(exact_tails, pairs.concordant, pairs.discordant, k, nets),
        cautions=island_cautions(links, neighbors),
    )


def _measure_neighborhood(neighbors: Neighbors, sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    k = links.degrees.astype(np.int32)
    if not pairs.defined:
        return Measurement({"n_neighbors": k})
    x, y = pairs.start.below, pairs.end.below
    nets = _neighborhood_nets(x, y, links.indptr, links.indices, sort_above(links.max_degree + 1))
    # Of the neighborhood's pairs, k hold the region itself and the rest are random pairs of others.
    own_share = 2 / (k + 1)
    tau_without = (pairs.total_net - pairs.net.astype(np.int64)) / max(
        1, pairs.n_pairs - (pairs.size - 1)
    )
    expected = own_share * pairs.local_tau + (1 - own_share) * tau_without
    values = {
        "lima": ratio(nets, k * (k + 1.0) / 2),
        "n_neighbors": k,
        "expected": np.where(k > 0, expected, np.nan),
    }
    simulate = partial(simulate_lima, x, y, k, nets, True)
    return Measurement(values, simulate, cautions=island_cautions(links, neighbors))


@jit
def _neighbor_nets(x: Array, y: Array, indptr: Array, indices: Array) -> Array:
    nets = np.empty(x.size, np.int64)
    for i in range(x.size):
        net = 0
        for link in range(indptr[i], indptr[i + 1]):
            net += pair_sign(x[i], y[i], x[indices[link]], y[indices[link]])
        nets[i] = net
    return nets


@jit
def _neighborhood_nets(x: Array, y: Array, indptr: Array, indices: Array, few: int | None) -> Array:
    """Net concordance over all pairs among each region and its neighbors."""
    nets = np.empty(x.size, np.int64)
    xs, ys = np.empty_like(x), np.empty_like(y)
    for i in range(x.size):
        first, k = indptr[i], indptr[i + 1] - indptr[i]
        if k and _repeats_first_neighbor(i, indptr, indices):
            nets[i] = nets[indices[first]]
            continue
        for j in range(k):
            xs[j], ys[j] = x[indices[first + j]], y[indices[first + j]]
        xs[k], ys[k] = x[i], y[i]
        nets[i] = net_pairs(xs[: k + 1], ys[: k + 1], few)
    return nets


@jit_helper
def _repeats_first_neighbor(i: int, indptr: Array, indices: Array) -> bool:
    """Under block weights a whole regime has one neighborhood, which is then counted once."""
    leader, k = int(indices[indptr[i]]), indptr[i + 1] - indptr[i]
    if leader > i or indptr[leader + 1] - indptr[leader] != k:
        return False
    # The leader's row must be this row without the leader, and with i in its place in the order.
    own, placed = indptr[i] + 1, False
    for link in range(indptr[leader], indptr[leader + 1]):
        if indices[link] == i:
            placed = True
        elif own < indptr[i + 1] and indices[link] == indices[own]:
            own += 1
        else:
            return False
    return placed
