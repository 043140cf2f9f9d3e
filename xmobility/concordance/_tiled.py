"""Lays out the rank statistics over the tiles of one transition.

Two cells in different bands of both periods are counted from a table of the bands. Those in one
band of the start, or else of the end, are counted there by the sweep that an untiled call uses.
"""

from functools import partial
from operator import getitem
from typing import Any, NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._combining import join
from ..core.engine._graph import Ref
from ..core.engine._samples import Sample
from ..core.engine._shuffle import Partitions, tiled_ranks
from ..core.engine._statistic import Measurement
from ..core.engine._tiles import Halo, Tiles
from ..core.inference import _move_table
from ..core.inference._mantel import Moments, row_sums, weight_sums
from ..core.inference._move_null import end_bounds, fit_sums, normal_scores, split_scores
from ..core.numeric._ranks import Ranks, rank_values
from ..core.space._lag import Lag
from ..core.space._links import STRANDED
from ._counts import Totals, count_pairs
from ._nulls import Null, link_sums
from .lima._moves import exact_moves
from .lima._statistic import neighbor_lima, neighbor_nets
from .tau._kendall import conclude_tau, local_tau
from .tau._spatial import conclude_spatial_tau, count_links


class _Counted(NamedTuple):
    """For each tile, rows of concordant and discordant counts, and both periods' ranks."""

    counts: list[Ref]
    ranks: list[list[Ref]]
    #: The number of cells, and whether both periods rank anything.
    whole: Ref


def _count(tiles: Tiles, ranked: tuple[bool, bool]) -> _Counted:
    x, y = tiles.column(0), tiles.column(1)
    starts, ends = Partitions.of(tiles, x), Partitions.of(tiles, y)
    table = tiles.total(_table, starts.codes, ends.codes, 2 * starts.n_bands)
    by_start = starts.exchange(partial(_count_in_band, ranked[0]), x, y)
    by_end = ends.exchange(partial(_count_in_band, ranked[1]), y, starts.codes)
    across = tiles.graph.add(_across, table)
    counts = tiles.map(_add_up, across, starts.codes, ends.codes, by_start, by_end)
    ranges = tiles.total(_ranges, tiles.samples, combine=_all_ranges)
    whole = tiles.graph.add(_whole, table, ranges)
    pairs = zip((starts, ends), (by_start, by_end), ranked, strict=True)
    return _Counted(counts, [b.ranks(found) for b, found, wanted in pairs if wanted], whole)


def _ranges(sample: Sample) -> Array:
    return np.array([[c.min(), c.max()] if c.size else c for c in sample.columns])


def _all_ranges(*parts: Array) -> Array:
    return np.hstack(parts)


def _whole(table: Array, ranges: Array) -> tuple[int, bool]:
    return int(table.sum()), bool((ranges != ranges[:, :1]).any(axis=1).all())


def _table(x: Array, y: Array, size: int) -> Array:
    return np.bincount(x.astype(np.int64) * size + y, minlength=size**2).reshape(size, size)


def _across(table: Array) -> Array:
    """For a cell of each two classes, its concordant and discordant cells in other classes."""

    def corner(down: int, across: int) -> Array:
        sums = np.pad(table[::down, ::across].cumsum(axis=0).cumsum(axis=1), (1, 0))
        return sums[:-1, :-1][::down, ::across]

    return np.array([corner(1, 1) + corner(-1, -1), corner(1, -1) + corner(-1, 1)], np.int32)


def _count_in_band(ranked: bool, own: Array, other: Array) -> Array:
    x, y = rank_values(own), rank_values(other)
    return np.array([*count_pairs(x.below, y.below, x.order, y.equal), *x[: 2 * ranked]])


def _add_up(across: Array, x: Array, y: Array, by_start: Array, by_end: Array) -> Array:
    places = x.astype(np.int64) * across.shape[2] + y
    return across.reshape(2, -1).take(places, axis=1) + by_start[:2] + by_end[:2]


def _totals(tiles: Tiles, counted: _Counted) -> Ref:
    return tiles.total(_tile_totals, counted.counts, *counted.ranks)


def _tile_totals(counts: Array, start: Ranks, end: Ranks) -> Totals:
    return Totals.of(counts[0], counts[1], start, end)


def plan_tau(tiles: Tiles) -> Ref:
    return tiles.graph.add(conclude_tau, _totals(tiles, _count(tiles, (True, True))))


def plan_local_tau(tiles: Tiles) -> tuple[Any, ...]:
    counted = _count(tiles, (False, False))
    return _local_tau, counted.counts, counted.whole


def _local_tau(counts: Array, whole: tuple[int, bool]) -> Measurement:
    return local_tau(counts[0], counts[1], *whole)


def _clustering(tiles: Tiles, grid: Any, null: Null, counted: _Counted) -> Ref:
    if not null.doubt:
        return ()
    halos = tiles.surround(tiles.map(_doubled, tiles.samples, counted.ranks[0]), grid)
    return tiles.graph.add(null.cautions_from, tiles.total(_link_sums, halos, counted.whole))


def _doubled(sample: Sample, start: Ranks) -> Sample:
    return Sample((start.doubled().astype(np.uint32),), sample.present)


def _link_sums(halo: Halo, whole: tuple[int, bool]) -> Array:
    return link_sums(halo.sample.columns[0] - (whole[0] + 1.0), halo.links(), halo.own)


def _comparable(halo: Halo) -> list[Array]:
    """Signs need no ranks. Values go as they are where they have a type that compiles."""
    return [
        c if c.dtype in (np.float32, np.float64) else rank_values(c).below
        for c in halo.sample.columns
    ]


def plan_spatial_tau(grid: Any, null: Null, tiles: Tiles) -> Ref:
    counted = _count(tiles, (True, True))
    sums = tiles.total(_spatial_sums, tiles.surround(tiles.samples, grid), counted.counts)
    clustered = _clustering(tiles, grid, null, counted)
    return tiles.graph.add(_spatial_tau, _totals(tiles, counted), sums, clustered)


def _spatial_sums(halo: Halo, counts: Array) -> tuple[Any, ...]:
    links, own = halo.links(), halo.own
    x, y = _comparable(halo)
    found = count_links(x, y, links.indptr, links.indices, own)
    degrees, nets = links.degrees[own], (counts[0] - counts[1]).astype(np.float64)
    sums = weight_sums(Lag.of(links, None), own), row_sums(nets, counts.sum(dtype=np.float64))
    return np.array([*found, degrees.sum(), np.count_nonzero(degrees == 0)]), *sums


def _spatial_tau(totals: Totals, sums: tuple[Any, ...], clustered: tuple[str, ...]) -> Measurement:
    *found, n_links, stranded = sums[0].tolist()
    moments = Moments.from_sums(sums[1]), Moments.from_sums(sums[2])
    cautions = (STRANDED,) * bool(stranded) + clustered
    return conclude_spatial_tau(totals, tuple(found), n_links, moments, cautions)


def plan_lima(grid: Any, null: Null, tiles: Tiles) -> tuple[Any, ...]:
    counted = _count(tiles, (null.moves or bool(null.doubt), null.moves))
    clustered = _clustering(tiles, grid, null, counted)
    samples, *model = (
        _plan_moves(tiles, grid, counted) if null.moves else [tiles.samples_after(counted.counts)]
    )
    return _lima, tiles.surround(samples, grid), counted.counts, counted.whole, clustered, *model


def _lima(
    halo: Halo, counts: Array, whole: tuple[int, bool], clustered: tuple[str, ...], *model: Any
) -> Measurement:
    links, own = halo.links(), halo.own
    x, y = halo.sample.columns[:2] if model else _comparable(halo)
    nets, degrees = neighbor_nets(x, y, links.indptr, links.indices), links.degrees[own]
    exact = None
    if model and whole[1]:
        (table, end), (fits, strata, scores) = model, halo.sample.columns[2:]
        low, high = scores.copy(), scores.copy()
        low[own], high[own] = end_bounds(scores[own], end, whole[0])
        means, tails = exact_moves(table, fits, strata, x, (low, high), links, nets)
        exact = means[own], tails[:, own]
    found = neighbor_lima(counts[0], counts[1], *whole, degrees, nets[own], exact)
    cautions = (STRANDED,) * (not degrees.all()) + clustered
    return found._replace(cautions=cautions if whole[1] else ())


def _plan_moves(tiles: Tiles, grid: Any, counted: _Counted) -> tuple[Any, ...]:
    """Each cell's ranks, fit, stratum and end score; the table of moves; and the end ranks."""
    (starts, ends), n = counted.ranks, tiles.graph.add(getitem, counted.whole, 0)
    sums = tiles.total(_fit_sums, starts, ends, n)
    halos = tiles.surround(tiles.map(_start_scores, tiles.samples, starts, n), grid)
    places = tiled_ranks(tiles, tiles.map(_tie_keys, halos, starts, n))
    samples = tiles.map(_describe, tiles.samples, starts, ends, places, sums, n)
    keys, sizes = tiles.map(_move_keys, samples), tiles.total(_strata_sizes, samples, n)
    kept = tiles.total(_move_table.kept_moves, keys, tiled_ranks(tiles, keys), sizes, combine=join)
    return samples, tiles.graph.add(_move_table.MoveTable.of, kept, sizes), ends


def _fit_sums(start: Ranks, end: Ranks, n: int) -> Array:
    return fit_sums(normal_scores(start, n), normal_scores(end, n))


def _start_scores(sample: Sample, start: Ranks, n: int) -> Sample:
    return Sample((normal_scores(start, n).astype(np.int32),), sample.present)


def _tie_keys(halo: Halo, start: Ranks, n: int) -> Array:
    around = Lag.of(halo.links(), "row")(halo.sample.columns[0])[halo.own]
    return _move_table.tie_keys(start, around, max(n, 1))


def _describe(
    sample: Sample, start: Ranks, end: Ranks, places: Ranks, sums: Array, n: int
) -> Sample:
    fits, scores = split_scores(normal_scores(start, n), normal_scores(end, n), sums)
    strata = _move_table.stratify(start, places.below, max(n, 1))
    return Sample((start.below, end.below, fits, strata, scores), sample.present)


def _move_keys(sample: Sample) -> Array:
    fits, strata, scores = sample.columns[2:]
    return _move_table.move_keys(strata, scores - fits)


def _strata_sizes(sample: Sample, n: int) -> Array:
    return np.bincount(sample.columns[3], minlength=_move_table.count_strata(max(n, 1)))
