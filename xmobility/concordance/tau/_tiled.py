"""Lays out tau, local tau and spatial tau over the tiles of one transition."""

from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._graph import Ref
from ...core.engine._statistic import Measurement
from ...core.engine._tiles import Halo, Tiles
from ...core.inference._mantel import Moments, row_sums, weight_sums
from ...core.inference._random import Draws
from ...core.numeric._ranks import Ranks
from ...core.space._lag import Lag
from ...core.space._links import STRANDED
from .._counts import PairTotals
from .._tiled import (
    TiledCounts,
    WholeMap,
    comparable_columns,
    plan_clustering_cautions,
    plan_counts,
)
from ..nulls._null import Null
from ._kendall import local_tau_from_counts, tau_from_totals
from ._spatial import count_links, spatial_tau_from_totals
from ._tiled_moves import plan_test_of_moves


def plan_tau(tiles: Tiles) -> Ref:
    """Add the tasks that measure tau, and return the last."""
    counted = plan_counts(tiles, rank_start=True, rank_end=True)
    return tiles.graph.add(tau_from_totals, _plan_totals(tiles, counted))


def _plan_totals(tiles: Tiles, counted: TiledCounts) -> Ref:
    return tiles.total(_tile_totals, counted.counts, counted.start_ranks, counted.end_ranks)


def _tile_totals(counts: Array, start: Ranks, end: Ranks) -> PairTotals:
    return PairTotals.of(counts[0], counts[1], start, end)


def plan_local_tau(tiles: Tiles) -> tuple[Any, ...]:
    """Return the function that measures one tile's local tau, followed by its arguments."""
    counted = plan_counts(tiles, rank_start=False, rank_end=False)
    return _measure_local_tau, counted.counts, counted.whole_map


def _measure_local_tau(counts: Array, whole_map: WholeMap) -> Measurement:
    return local_tau_from_counts(counts[0], counts[1], whole_map.n_cells, whole_map.defined)


def plan_spatial_tau(grid: Any, null: Null, tiles: Tiles) -> Ref:
    """Add the tasks that measure spatial tau, and return the last."""
    counted = plan_counts(tiles, rank_start=True, rank_end=True)
    sums = tiles.total(_tile_link_sums, tiles.surround(tiles.samples, grid), counted.counts)
    clustered = plan_clustering_cautions(tiles, grid, null, counted)
    totals = _plan_totals(tiles, counted)
    measured = tiles.graph.add(_measure_spatial_tau, null, totals, sums, clustered)
    if not null.is_moves:
        return measured
    n_draws = tiles.inference.n_draws or null.spare_draws
    draws = Draws(tiles.inference.seed, 0, n_draws, keep=False)
    return plan_test_of_moves(tiles, grid, counted, draws, measured)


def _tile_link_sums(halo: Halo, counts: Array) -> tuple[Array, Array, Array]:
    """Return a tile's counts of links and islands, and its sums of the weights and of the signs."""
    links, own = halo.links(), halo.own
    x, y = comparable_columns(halo)
    on_links = count_links(x, y, links.indptr, links.indices, own)
    degrees = links.degrees[own]
    link_counts = np.array([*on_links, degrees.sum(), np.count_nonzero(degrees == 0)])
    nets = (counts[0] - counts[1]).astype(np.float64)
    sign_sums = row_sums(nets, counts.sum(dtype=np.float64))
    return link_counts, weight_sums(Lag.of(links, None), own), sign_sums


def _measure_spatial_tau(
    null: Null, totals: PairTotals, sums: tuple[Array, Array, Array], cautions: tuple[str, ...]
) -> Measurement:
    link_counts, of_weights, of_signs = sums
    *on_links, n_links, n_islands = link_counts.tolist()
    null_moments = None
    if not null.is_moves:
        null_moments = Moments.from_sums(of_weights), Moments.from_sums(of_signs)
    if n_islands:
        cautions = (STRANDED, *cautions)
    return spatial_tau_from_totals(totals, tuple(on_links), n_links, null_moments, cautions)
