"""Lays out tau, local tau and spatial tau over the tiles of one transition."""

from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._samples import Sample, TilePosition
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
    links_from_own,
    plan_clustering_cautions,
    plan_counts,
)
from ..nulls._directions import MoveFit, rescale
from ..nulls._directions_on_links import LinkSums, is_fitted, link_products, normal_model
from ..nulls._null import Null, with_test
from ._kendall import local_tau_from_counts, tau_from_totals, tie_cautions
from ._spatial import LinkCounts, count_links, exact_location_model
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
    halos = tiles.surround(tiles.samples, grid)
    sums = tiles.total(_tile_link_sums, halos, counted.counts)
    clustered = plan_clustering_cautions(tiles, grid, null, counted)
    totals = _plan_totals(tiles, counted)
    measured = tiles.graph.add(_measure_spatial_tau, null, totals, sums, clustered)
    if null.is_location:
        return measured
    if null.is_moves:
        n_draws = tiles.inference.n_draws or null.spare_draws
        draws = Draws(tiles.inference.seed, 0, n_draws, keep=False)
        return plan_test_of_moves(tiles, grid, counted, draws, measured)
    return _plan_test_of_directions(tiles, halos, counted, measured)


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
    defined = all(totals.untied)
    values = LinkCounts.of(totals, n_links, tuple(on_links)).values(defined)
    if not defined:
        return Measurement(values)
    if n_islands:
        cautions = (STRANDED, *cautions)
    measurement = Measurement(values, cautions=tie_cautions(totals) + cautions)
    if not n_links or not null.is_location:
        return measurement
    weights, signs = Moments.from_sums(of_weights), Moments.from_sums(of_signs)
    model = exact_location_model(values, n_links, weights, signs)
    return with_test(measurement, values["tau_neighbors"], model)


def _plan_test_of_directions(
    tiles: Tiles, halos: list[Ref], counted: TiledCounts, measured: Ref
) -> Ref:
    """Add the tasks that fit the moves on some of the cells, and test their agreement on all."""
    n = tiles.graph.add(getattr, counted.whole_map, "n_cells")
    least = tiles.graph.add(getattr, counted.whole_map, "least")
    places = [TilePosition(rows, columns, tiles.shape) for rows, columns in tiles.places]
    positions = tiles.map(_positions, places, tiles.samples)
    rows = tiles.total(_fitted_cells, halos, positions, least, n, combine=join)
    fit = tiles.graph.add(_fit_moves, rows)
    sums = tiles.total(_tile_products, halos, positions, least, n, fit)
    return tiles.graph.add(_add_test_of_directions, measured, sums)


def _positions(place: TilePosition, sample: Sample) -> Array:
    return place.positions()[sample.present]


def _fitted_cells(halo: Halo, positions: Array, least: float, n: int) -> Array:
    """Return rows of the fitted cells' positions, start, end and neighbors' mean start."""
    start, end = (rescale(column, least) for column in halo.sample.columns)
    around = Lag.of(halo.links(), "row")(start)
    own = [values[halo.own] for values in (start, end, around)]
    return np.array([positions, *own])[:, is_fitted(positions, n)]


def _fit_moves(rows: Array) -> MoveFit | None:
    _, start, end, around = rows[:, np.argsort(rows[0])]
    return MoveFit.of(start, end, around, n_pooled=1)


def _tile_products(
    halo: Halo, positions: Array, least: float, n: int, fit: MoveFit | None
) -> tuple[float, LinkSums] | None:
    """Return the sum of the squared products on a tile's links, and its other sums."""
    if fit is None:
        return None
    start, end = (rescale(column, least) for column in halo.sample.columns)
    fitted = halo.own
    fitted[halo.own] = is_fitted(positions, n)
    products, sums = link_products(fit, start, end, links_from_own(halo), fitted)
    return np.einsum("i,i", products, products), sums


def _add_test_of_directions(
    measured: Measurement, totals: tuple[float, LinkSums] | None
) -> Measurement:
    if totals is None or "tau_neighbors" not in measured.values:
        return measured
    squares, sums = totals
    tau = measured.values["tau_neighbors"]
    # A grid links each pair both ways.
    variance = 2 * sums.effect**2 * squares
    model = normal_model(tau, sums.effect * sums.products, variance, sums.fit_error, sums.n_links)
    return with_test(measured, tau, model)
