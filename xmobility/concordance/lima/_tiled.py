"""Lays out the neighbor LIMA and its exact test over the tiles of one transition."""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._samples import Sample
from ...core.engine._shuffle import tiled_ranks
from ...core.engine._statistic import Measurement
from ...core.engine._tiles import Halo, Tiles
from ...core.numeric._ranks import Ranks
from ...core.space._lag import Lag
from ...core.space._links import STRANDED
from .._tiled import (
    TiledCounts,
    WholeMap,
    comparable_columns,
    plan_clustering_cautions,
    plan_counts,
    start_scores,
    tile_fit_sums,
)
from ..nulls._move_table import (
    MoveTable,
    count_strata,
    kept_moves,
    move_keys,
    stratify,
    tie_keys,
)
from ..nulls._moves import end_bounds, normal_scores, split_scores
from ..nulls._null import Null
from ._moves import exact_under_moves
from ._statistic import neighbor_lima_from_counts, neighbor_nets


class _MoveColumns(NamedTuple):
    """The columns of a tile's sample under the null of moves, as ``Moves`` defines them."""

    x: Array
    y: Array
    fits: Array
    strata: Array
    end_scores: Array


def plan_lima(grid: Any, null: Null, tiles: Tiles) -> tuple[Any, ...]:
    """Return the function that measures one tile's LIMA, followed by its arguments."""
    rank_start = null.is_moves or null.warning_level > 0
    counted = plan_counts(tiles, rank_start=rank_start, rank_end=null.is_moves)
    clustered = plan_clustering_cautions(tiles, grid, null, counted)
    shared = counted.counts, counted.whole_map, clustered
    if null.is_moves:
        samples, table = _plan_moves(tiles, grid, counted)
        return _measure, tiles.surround(samples, grid), *shared, table, counted.end_ranks
    return _measure, tiles.surround(tiles.samples_after(counted.counts), grid), *shared


def _measure(
    halo: Halo,
    counts: Array,
    whole_map: WholeMap,
    cautions: tuple[str, ...],
    table: MoveTable | None = None,
    end: Ranks | None = None,
) -> Measurement:
    """Measure one tile. ``table`` and ``end`` are given only under the null of moves."""
    links, own = halo.links(), halo.own
    x, y = comparable_columns(halo) if table is None else halo.sample.columns[:2]
    nets = neighbor_nets(x, y, links.indptr, links.indices)
    degrees = links.degrees[own]
    under_moves = None
    if table is not None and end is not None and whole_map.defined:
        cells = _MoveColumns(*halo.sample.columns)
        low, high = cells.end_scores.copy(), cells.end_scores.copy()
        low[own], high[own] = end_bounds(cells.end_scores[own], end, whole_map.n_cells)
        means, tails = exact_under_moves(
            table, cells.fits, cells.strata, x, (low, high), links, nets
        )
        under_moves = means[own], tails[:, own]
    measurement = neighbor_lima_from_counts(
        counts[0], counts[1], whole_map.n_cells, whole_map.defined, degrees, nets[own], under_moves
    )
    if not whole_map.defined:
        return measurement
    if not degrees.all():
        cautions = (STRANDED, *cautions)
    return measurement._replace(cautions=cautions)


def _plan_moves(tiles: Tiles, grid: Any, counted: TiledCounts) -> tuple[list[Ref], Ref]:
    """Add the tasks that give each tile's ``_MoveColumns``, and the whole map's ``MoveTable``.

    These are the steps of ``Moves.of`` and ``Moves.table``, with each sort spread over the tiles.
    """
    starts, ends = counted.start_ranks, counted.end_ranks
    n = tiles.graph.add(getattr, counted.whole_map, "n_cells")
    sums = tiles.total(tile_fit_sums, starts, ends, n)
    halos = tiles.surround(tiles.map(start_scores, tiles.samples, starts, n), grid)
    places = tiled_ranks(tiles, tiles.map(_tile_tie_keys, halos, starts, n))
    samples = tiles.map(_with_move_columns, tiles.samples, starts, ends, places, sums, n)
    keys = tiles.map(_tile_move_keys, samples)
    sizes = tiles.total(_strata_sizes, samples, n)
    kept = tiles.total(kept_moves, keys, tiled_ranks(tiles, keys), sizes, combine=join)
    return samples, tiles.graph.add(MoveTable.of, kept, sizes)


def _tile_tie_keys(halo: Halo, start: Ranks, n: int) -> Array:
    """Return keys that order the cells by their start, and large ties by their neighbors' start."""
    around = Lag.of(halo.links(), "row")(halo.sample.columns[0])[halo.own]
    return tie_keys(start, around, max(n, 1))


def _with_move_columns(
    sample: Sample, start: Ranks, end: Ranks, places: Ranks, sums: Array, n: int
) -> Sample:
    """Return the tile's sample with the ``_MoveColumns`` in place of its values."""
    fits, end_scores = split_scores(normal_scores(start, n), normal_scores(end, n), sums)
    strata = stratify(start, places.below, max(n, 1))
    return Sample(_MoveColumns(start.below, end.below, fits, strata, end_scores), sample.present)


def _tile_move_keys(sample: Sample) -> Array:
    cells = _MoveColumns(*sample.columns)
    return move_keys(cells.strata, cells.end_scores - cells.fits)


def _strata_sizes(sample: Sample, n: int) -> Array:
    return np.bincount(_MoveColumns(*sample.columns).strata, minlength=count_strata(max(n, 1)))
