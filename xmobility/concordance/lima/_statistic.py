"""Local indicators of mobility association (Rey 2016, eq. 15, 16 and 22)."""

from functools import partial

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._samples import RANKS, Sample
from ...core.engine._statistic import REGION, Measurement, Output, Statistic, ratio
from ...core.inference._pvalues import mean_over
from ...core.numeric._jit import jit
from ...core.space._links import Neighbors, island_cautions
from .._counts import Concordance, net_pairs, pair_sign, sort_above
from .._nulls import Null, moves_on_links
from ._conditional import simulate_lima
from ._exact import exact_tails
from ._moves import exact_moves, simulate_neighbor, simulate_neighborhood
from ._neighborhoods import repeats_first_neighbor


def lima_statistic(neighbors: Neighbors, kind: str, size: int, null: Null) -> Statistic:
    outputs = {"lima": Output(f"{kind} LIMA", (REGION,))}
    if kind == "neighbor":
        outputs["lima_others"] = Output("local tau against non-neighbors", (REGION,))
        outputs["psi"] = Output("share of the other regions that are neighbors", (REGION,))
    outputs["n_neighbors"] = Output("number of neighbors", (REGION,))
    outputs["expected"] = Output(f"mean of the {kind} LIMA under the null", (REGION,))
    measure = _measure_neighbor if kind == "neighbor" else _measure_neighborhood
    cost, dealt = size / 2 + neighbors.n_links / 5, null.moves and kind == "neighborhood"
    if dealt:
        _limits.NEIGHBORHOOD.check(neighbors.max_degree, "Use regional_tau, or smaller regimes.")
        cost = 12 * size + neighbors.n_links * min(neighbors.max_degree, 100) / 20
    return Statistic(
        "lima",
        partial(measure, neighbors, null),
        outputs,
        tested="lima",
        draw_cost=cost + 3 * size * null.moves,
        draw_size=3 * (neighbors.max_degree + 2),
        from_draws=("expected",) * dealt,
        spare_draws=null.spare_draws * dealt,
        reading=RANKS,
        attrs={"kind": kind, "null": null.name},
    )


def _measure_neighbor(neighbors: Neighbors, null: Null, sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    x, y, k = pairs.start.below, pairs.end.below, links.degrees.astype(np.int32)
    nets = neighbor_nets(x, y, links.indptr, links.indices)
    counts = pairs.concordant, pairs.discordant, pairs.size, pairs.defined, k, nets
    if not pairs.defined:
        return neighbor_lima(*counts, None)
    cautions = island_cautions(links, neighbors) + null.link_cautions(pairs.start, links)
    simulate, exact = partial(simulate_lima, x, y, k, nets, False), None
    if null.moves:
        moves = moves_on_links(pairs.start, pairs.end, links, local=True)
        exact = exact_moves(moves.table(), moves.fits, moves.strata, x, moves.ties(), links, nets)
        simulate = partial(simulate_neighbor, moves, x, links, nets)
    return neighbor_lima(*counts, exact)._replace(simulate=simulate, cautions=cautions)


def neighbor_lima(
    concordant: Array,
    discordant: Array,
    n: int,
    defined: bool,
    degrees: Array,
    nets: Array,
    moves: tuple[Array, Array] | None,
) -> Measurement:
    """For some or all of ``n`` regions. Under the null of ``moves``, their means and tails."""
    k, net = degrees.astype(np.int32, copy=False), concordant - discordant
    values = {"n_neighbors": k, "psi": ratio(k, n - 1)}
    if not defined:
        return Measurement(values)
    values |= {"lima": ratio(nets, k), "lima_others": ratio(net - nets, n - 1 - k)}
    if moves:
        values["expected"] = ratio(moves[0], k)
        return Measurement(values, tails=partial(np.asarray, moves[1]))
    values["expected"] = np.where(k > 0, net / (n - 1), np.nan)
    return Measurement(values, tails=partial(exact_tails, concordant, discordant, k, nets, n))


def _measure_neighborhood(neighbors: Neighbors, null: Null, sample: Sample) -> Measurement:
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    k = links.degrees.astype(np.int32)
    if not pairs.defined:
        return Measurement({"n_neighbors": k})
    x, y = pairs.start.below, pairs.end.below
    nets = _neighborhood_nets(x, y, links.indptr, links.indices, sort_above(links.max_degree + 1))
    n_pairs = k * (k + 1.0) / 2
    values = {"lima": ratio(nets, n_pairs), "n_neighbors": k}
    cautions = island_cautions(links, neighbors) + null.link_cautions(pairs.start, links)
    if null.moves:
        moves = moves_on_links(pairs.start, pairs.end, links)
        simulate = partial(simulate_neighborhood, moves, x, links, nets)
        return Measurement(
            values, simulate, cautions=cautions, summarize=partial(mean_over, n_pairs)
        )
    # Of the neighborhood's pairs, k hold the region itself and the rest are random pairs of others.
    own_share = 2 / (k + 1)
    tau_without = (pairs.total_net - pairs.net.astype(np.int64)) / max(
        1, pairs.n_pairs - (pairs.size - 1)
    )
    expected = own_share * pairs.local_tau + (1 - own_share) * tau_without
    values["expected"] = np.where(k > 0, expected, np.nan)
    simulate = partial(simulate_lima, x, y, k, nets, True)
    return Measurement(values, simulate, cautions=cautions)


@jit
def neighbor_nets(x: Array, y: Array, indptr: Array, indices: Array) -> Array:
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
        if k and repeats_first_neighbor(i, indptr, indices):
            nets[i] = nets[indices[first]]
            continue
        for j in range(k):
            xs[j], ys[j] = x[indices[first + j]], y[indices[first + j]]
        xs[k], ys[k] = x[i], y[i]
        nets[i] = net_pairs(xs[: k + 1], ys[: k + 1], few)
    return nets
