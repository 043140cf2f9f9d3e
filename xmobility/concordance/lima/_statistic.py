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
from .._counts import Concordance, net_among, pair_sign, sort_threshold
from ..nulls._null import Null, moves_on_links
from ._conditional import simulate_location
from ._exact import exact_tails
from ._moves import exact_under_moves, simulate_neighbor, simulate_neighborhood
from ._neighborhoods import shares_earlier_neighborhood


def lima_statistic(neighbors: Neighbors, kind: str, n_regions: int, null: Null) -> Statistic:
    """Describe the neighbor or the neighborhood LIMA, and its test under this null."""
    outputs = {"lima": Output(f"{kind} LIMA", (REGION,))}
    if kind == "neighbor":
        outputs["lima_others"] = Output("local tau against non-neighbors", (REGION,))
        outputs["psi"] = Output("share of the other regions that are neighbors", (REGION,))
    outputs["n_neighbors"] = Output("number of neighbors", (REGION,))
    outputs["expected"] = Output(f"mean of the {kind} LIMA under the null", (REGION,))
    measure = _measure_neighbor if kind == "neighbor" else _measure_neighborhood
    # Only this test has no formula for its expected value, and recomputes whole maps.
    redraws_map = null.is_moves and kind == "neighborhood"
    if redraws_map:
        _limits.NEIGHBORHOOD.check(neighbors.max_degree, "Use regional_tau, or smaller regimes.")
        draw_cost = 12 * n_regions + neighbors.n_links * min(neighbors.max_degree, 100) / 20
    else:
        draw_cost = n_regions / 2 + neighbors.n_links / 5
    if null.is_moves:
        draw_cost += 3 * n_regions
    return Statistic(
        "lima",
        partial(measure, neighbors, null),
        outputs,
        tested="lima",
        draw_cost=draw_cost,
        draw_size=3 * (neighbors.max_degree + 2),
        from_draws=("expected",) if redraws_map else (),
        spare_draws=null.spare_draws if redraws_map else 0,
        reading=RANKS,
        attrs={"kind": kind, "null": null.name},
    )


def _measure_neighbor(neighbors: Neighbors, null: Null, sample: Sample) -> Measurement:
    """Find each region's tau with its neighbors."""
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    x, y = pairs.start.below, pairs.end.below
    degrees = links.degrees.astype(np.int32)
    nets = neighbor_nets(x, y, links.indptr, links.indices)
    counts = pairs.concordant, pairs.discordant, pairs.size, pairs.defined, degrees, nets
    if not pairs.defined:
        return neighbor_lima_from_counts(*counts, under_moves=None)
    cautions = island_cautions(links, neighbors) + null.link_cautions(pairs.start, links)
    if null.is_moves:
        moves = moves_on_links(pairs.start, pairs.end, links, local=True)
        under_moves = exact_under_moves(
            moves.table(), moves.fits, moves.strata, x, moves.ties(), links, nets
        )
        simulate = partial(simulate_neighbor, moves, x, links, nets)
    else:
        under_moves = None
        simulate = partial(simulate_location, x, y, degrees, nets, False)
    measurement = neighbor_lima_from_counts(*counts, under_moves=under_moves)
    return measurement._replace(simulate=simulate, cautions=cautions)


def neighbor_lima_from_counts(
    concordant: Array,
    discordant: Array,
    n: int,
    defined: bool,
    degrees: Array,
    nets: Array,
    under_moves: tuple[Array, Array] | None,
) -> Measurement:
    """Return the neighbor LIMA and its exact test, for some or all of a map's ``n`` regions.

    ``nets`` are the regions' net concordance with their neighbors. ``under_moves`` holds their
    means and tails under the null of moves. Without it, the null is that of location.
    """
    k = degrees.astype(np.int32, copy=False)
    values = {"n_neighbors": k, "psi": ratio(k, n - 1)}
    if not defined:
        return Measurement(values)
    net_with_all = concordant - discordant
    values |= {"lima": ratio(nets, k), "lima_others": ratio(net_with_all - nets, n - 1 - k)}
    if under_moves:
        mean_nets, tails = under_moves
        values["expected"] = ratio(mean_nets, k)
        return Measurement(values, tails=partial(np.asarray, tails))
    values["expected"] = np.where(k > 0, net_with_all / (n - 1), np.nan)
    return Measurement(values, tails=partial(exact_tails, concordant, discordant, k, nets, n))


def _measure_neighborhood(neighbors: Neighbors, null: Null, sample: Sample) -> Measurement:
    """Find tau over all pairs among each region and its neighbors."""
    pairs = Concordance.of(sample)
    links = neighbors.among(sample.present)
    k = links.degrees.astype(np.int32)
    if not pairs.defined:
        return Measurement({"n_neighbors": k})
    x, y = pairs.start.below, pairs.end.below
    nets = _neighborhood_nets(
        x, y, links.indptr, links.indices, sort_threshold(links.max_degree + 1)
    )
    n_pairs = k * (k + 1.0) / 2
    values = {"lima": ratio(nets, n_pairs), "n_neighbors": k}
    cautions = island_cautions(links, neighbors) + null.link_cautions(pairs.start, links)
    if null.is_moves:
        moves = moves_on_links(pairs.start, pairs.end, links)
        simulate = partial(simulate_neighborhood, moves, x, links, nets)
        return Measurement(
            values, simulate, cautions=cautions, summarize=partial(mean_over, n_pairs)
        )
    # Of the neighborhood's pairs, k hold the region itself and the rest are random pairs of others.
    own_share = 2 / (k + 1)
    pairs_of_others = max(1, pairs.n_pairs - (pairs.size - 1))
    tau_of_others = (pairs.total_net - pairs.net.astype(np.int64)) / pairs_of_others
    expected = own_share * pairs.local_tau + (1 - own_share) * tau_of_others
    values["expected"] = np.where(k > 0, expected, np.nan)
    simulate = partial(simulate_location, x, y, k, nets, True)
    return Measurement(values, simulate, cautions=cautions)


@jit
def neighbor_nets(x: Array, y: Array, indptr: Array, indices: Array) -> Array:
    """Return each region's net concordance with its neighbors."""
    nets = np.empty(x.size, np.int64)
    for i in range(x.size):
        net = 0
        for link in range(indptr[i], indptr[i + 1]):
            net += pair_sign(x[i], y[i], x[indices[link]], y[indices[link]])
        nets[i] = net
    return nets


@jit
def _neighborhood_nets(
    x: Array, y: Array, indptr: Array, indices: Array, threshold: int | None
) -> Array:
    """Return the net concordance over all pairs among each region and its neighbors."""
    nets = np.empty(x.size, np.int64)
    member_x, member_y = np.empty_like(x), np.empty_like(y)
    for i in range(x.size):
        first, k = indptr[i], indptr[i + 1] - indptr[i]
        if k and shares_earlier_neighborhood(i, indptr, indices):
            nets[i] = nets[indices[first]]
            continue
        for j in range(k):
            member_x[j], member_y[j] = x[indices[first + j]], y[indices[first + j]]
        member_x[k], member_y[k] = x[i], y[i]
        nets[i] = net_among(member_x[: k + 1], member_y[: k + 1], threshold)
    return nets
