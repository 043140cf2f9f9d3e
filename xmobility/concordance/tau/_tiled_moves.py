"""Lays out the draws of spatial tau under the null of moves, over the tiles of one transition."""

from functools import partial
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._exchange import exchange
from ...core.engine._graph import Ref
from ...core.engine._samples import Sample, TilePosition
from ...core.engine._shuffle import tiled_ranks
from ...core.engine._statistic import Measurement
from ...core.engine._tiles import Halo, Tiles, count_partitions
from ...core.inference._pvalues import moments, tails_from_counts, tally, with_moments
from ...core.inference._random import Draws
from ...core.numeric._ranks import Ranks
from ...core.space._lag import Lag
from ...core.space._pairs import LazyPairs
from .._tiled import TiledCounts, links_from_own, start_scores, tile_fit_sums
from ..nulls import _move_options as options
from ..nulls._moves import normal_scores, split_scores
from ._spatial import linked_pairs, nets_of_ends

# The number of end values in one batch of draws.
_BATCH = 2**22


def plan_test_of_moves(
    tiles: Tiles, grid: Any, counted: TiledCounts, draws: Draws, measured: Ref
) -> Ref:
    """Add the tasks that give the ``measured`` spatial tau its null mean, variance and tails."""
    starts, ends = counted.start_ranks, counted.end_ranks
    n = tiles.graph.add(getattr, counted.whole_map, "n_cells")
    places = _plan_places(tiles, grid, starts, n)
    moves = tiles.map(_moves, starts, ends, tiles.total(tile_fit_sums, starts, ends, n), n)
    n_partitions = count_partitions(len(tiles.places), tiles.shape[0] * tiles.shape[1])
    strata = tiles.map(options.stratify, starts, places)
    codes = tiles.map(_partition_codes, strata, n, n_partitions)
    columns = [strata, places, moves]
    found = exchange(tiles.graph, options.find_options, n_partitions, codes, columns)
    histogram = tiles.total(_count_options, ends, found, n)
    ties = tiles.total(options.large_ties, ends, n, combine=join)
    scale = tiles.graph.add(options.EndScale.of, n, histogram, ties)
    samples = tiles.map(_with_options, tiles.samples, starts, ends, strata, found, scale)
    sums = tiles.total(_draw_nets, tiles.surround(samples, grid), draws)
    return tiles.graph.add(_add_test, measured, sums, draws)


def _plan_places(tiles: Tiles, grid: Any, starts: list[Ref], n: Ref) -> list[Ref]:
    """Number the cells in order of their start, and those that tie by their neighbors' start."""
    halos = tiles.surround(tiles.map(start_scores, tiles.samples, starts, n), grid)
    ranks = tiled_ranks(tiles, tiles.map(_order_keys, halos, starts))
    positions = [TilePosition(rows, columns, tiles.shape) for rows, columns in tiles.places]
    distinct = tiled_ranks(tiles, tiles.map(_distinct_keys, ranks, tiles.samples, positions))
    return tiles.map(getattr, distinct, "below")


def _order_keys(halo: Halo, start: Ranks) -> Array:
    around = Lag.of(halo.links(), "row")(halo.sample.columns[0])[halo.own]
    return options.order_keys(start.below, np.rint(np.nan_to_num(around)).astype(np.int64))


def _distinct_keys(ranks: Ranks, sample: Sample, position: TilePosition) -> Array:
    return options.distinct_keys(ranks.below, position.positions()[sample.present])


def _moves(start: Ranks, end: Ranks, sums: Array, n: int) -> Array:
    fits, end_scores = split_scores(normal_scores(start, n), normal_scores(end, n), sums)
    return end_scores - fits


def _partition_codes(strata: Array, n: int, n_partitions: int) -> Array:
    """Send whole strata to each partition, and about as many to each. Strata number below 2n."""
    partitions = strata.astype(np.int64) * n_partitions // max(1, 2 * n)
    return (2 * partitions).astype(np.int16)


def _count_options(end: Ranks, found: Array, n: int) -> Array:
    return options.count_options(normal_scores(end, n), found, n)


def _with_options(
    sample: Sample, start: Ranks, end: Ranks, strata: Array, found: Array, scale: options.EndScale
) -> Sample:
    """Return the tile with its start ranks, strata, seats and options in place of its values."""
    end_scores = normal_scores(end, scale.n)
    seats, *differences = found
    values = [scale.values(end_scores + row, strata, slot) for slot, row in enumerate(differences)]
    return Sample((start.below, strata, seats.astype(np.uint8), *values), sample.present)


def _draw_nets(halo: Halo, draws: Draws) -> tuple[Array, int]:
    """Return each draw's net concordance over the links of a tile's cells, and their number."""
    from_own = links_from_own(halo)
    if not from_own.n_links:
        return np.zeros(draws.size, np.int64), 0
    linked = linked_pairs(LazyPairs(Lag.of(from_own, None)))
    x, strata, seats, *columns = halo.sample.columns
    by_cell, streams = np.column_stack(columns), draws.streams()
    batch = max(1, _BATCH // x.size)
    nets = []
    for first in range(0, streams.size, batch):
        ends = options.deal_options(strata, seats, by_cell, streams[first : first + batch])
        nets.append(nets_of_ends(x, ends, linked))
    return np.concatenate(nets), from_own.n_links


def _add_test(measured: Measurement, sums: tuple[Array, int], draws: Draws) -> Measurement:
    nets, n_links = sums
    if not n_links or "tau_neighbors" not in measured.values:
        return measured
    taus = nets / n_links
    counted = with_moments(tally(taus, measured.values["tau_neighbors"], draws), taus)
    return measured._replace(
        values={**measured.values, **moments(np.divide(counted.total, draws.size))},
        tails=partial(tails_from_counts, counted.counts, draws.size),
    )
