"""Counts each cell's concordant and discordant pairs over the tiles of one transition.

Each period's values are partitioned by range. Two cells in different partitions in both periods
are counted from a table of the partitions' sizes. Cells that share a partition at the start, or
else at the end, are counted there by the sweep that an untiled call uses.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._samples import Sample
from ..core.engine._shuffle import Partitions
from ..core.engine._tiles import Halo, Tiles
from ..core.numeric._ranks import Ranks, rank_values
from ..core.space._links import Links
from ._counts import count_pairs
from .nulls._moves import fit_sums, normal_scores
from .nulls._null import Null, clustering_sums


class WholeMap(NamedTuple):
    """What a tile must know of the whole transition."""

    n_cells: int
    #: Whether tau exists. It does not if all cells are equal in either period.
    defined: bool
    #: The least value in either period.
    least: float


class TiledCounts(NamedTuple):
    """The tasks that count the pairs. A list has one task for each tile."""

    #: Two rows: each cell's concordant and discordant counts.
    counts: list[Ref]
    #: The cells' ``Ranks`` among all cells. A list is empty unless it was asked for.
    start_ranks: list[Ref]
    end_ranks: list[Ref]
    #: Gives the ``WholeMap``.
    whole_map: Ref


def plan_counts(tiles: Tiles, *, rank_start: bool, rank_end: bool) -> TiledCounts:
    """Add the tasks that count each cell's pairs, and that rank either period on the way."""
    x, y = tiles.column(0), tiles.column(1)
    starts, ends = Partitions.of(tiles, x), Partitions.of(tiles, y)
    table = tiles.total(_cross_table, starts.codes, ends.codes, 2 * starts.n_partitions)
    by_start = starts.exchange(partial(_count_in_partition, rank_start), x, y)
    # With the start's partition for its value, the pairs counted above tie and count no more.
    by_end = ends.exchange(partial(_count_in_partition, rank_end), y, starts.codes)
    across = tiles.graph.add(_count_across_partitions, table)
    counts = tiles.map(_add_counts, across, starts.codes, ends.codes, by_start, by_end)
    extremes = tiles.total(_extremes, tiles.samples, combine=_side_by_side)
    whole_map = tiles.graph.add(_describe_map, table, extremes)
    start_ranks = starts.ranks(by_start) if rank_start else []
    end_ranks = ends.ranks(by_end) if rank_end else []
    return TiledCounts(counts, start_ranks, end_ranks, whole_map)


def _extremes(sample: Sample) -> Array:
    """Return a row for each period with the tile's least and greatest value, if it has any."""
    if not sample.size:
        return np.array(sample.columns)
    return np.array([[column.min(), column.max()] for column in sample.columns])


def _side_by_side(*parts: Array) -> Array:
    return np.hstack(parts)


def _describe_map(table: Array, extremes: Array) -> WholeMap:
    varies = (extremes != extremes[:, :1]).any(axis=1)
    return WholeMap(
        int(table.sum()), bool(varies.all()), float(extremes.min()) if extremes.size else 0.0
    )


def _cross_table(start_codes: Array, end_codes: Array, size: int) -> Array:
    """Count a tile's cells by their partition at the start (rows) and at the end (columns)."""
    entries = start_codes.astype(np.int64) * size + end_codes
    return np.bincount(entries, minlength=size**2).reshape(size, size)


def _count_across_partitions(table: Array) -> Array:
    """For each entry, count the cells in other rows and columns that agree, and that swap."""

    def corner(down: int, across: int) -> Array:
        """Sum the entries strictly before each, going forward (1) or backward (-1) on each axis."""
        sums = np.pad(table[::down, ::across].cumsum(axis=0).cumsum(axis=1), (1, 0))
        return sums[:-1, :-1][::down, ::across]

    return np.array([corner(1, 1) + corner(-1, -1), corner(1, -1) + corner(-1, 1)], np.int32)


def _count_in_partition(with_ranks: bool, own: Array, other: Array) -> Array:
    """Return rows of concordant and discordant counts, then any ranks of the ``own`` values."""
    x, y = rank_values(own), rank_values(other)
    rows = list(count_pairs(x.below, y.below, x.order, y.equal))
    if with_ranks:
        rows += [x.below, x.equal]
    return np.array(rows)


def _add_counts(
    across: Array, start_codes: Array, end_codes: Array, by_start: Array, by_end: Array
) -> Array:
    """Add up the three parts of each cell's counts."""
    entries = start_codes.astype(np.int64) * across.shape[2] + end_codes
    return across.reshape(2, -1).take(entries, axis=1) + by_start[:2] + by_end[:2]


def plan_clustering_cautions(tiles: Tiles, grid: Any, null: Null, counted: TiledCounts) -> Ref:
    """Add the tasks that find ``Null.link_cautions``, which need the start's ranks."""
    if not null.warning_level:
        return ()
    halos = tiles.surround(tiles.map(_doubled_ranks, tiles.samples, counted.start_ranks), grid)
    sums = tiles.total(_tile_clustering_sums, halos, counted.whole_map)
    return tiles.graph.add(null.cautions_from_sums, sums)


def _doubled_ranks(sample: Sample, start: Ranks) -> Sample:
    return Sample((start.doubled().astype(np.uint32),), sample.present)


def _tile_clustering_sums(halo: Halo, whole_map: WholeMap) -> Array:
    centered = halo.sample.columns[0] - (whole_map.n_cells + 1.0)
    return clustering_sums(centered, halo.links(), halo.own)


def tile_fit_sums(start: Ranks, end: Ranks, n: int) -> Array:
    """Return a tile's part of the sums that fit the null of moves."""
    return fit_sums(normal_scores(start, n), normal_scores(end, n))


def start_scores(sample: Sample, start: Ranks, n: int) -> Sample:
    """Return the tile with the normal scores of its start in place of its values."""
    return Sample((normal_scores(start, n).astype(np.int32),), sample.present)


def links_from_own(halo: Halo) -> Links:
    """Return the links that start in the tile itself, so that each link is in one tile."""
    links, own = halo.links(), halo.own
    indptr = np.r_[0, np.cumsum(np.where(own, links.degrees, 0))]
    return Links(indptr, links.indices[np.repeat(own, links.degrees)])


def comparable_columns(halo: Halo) -> list[Array]:
    """Return both periods in a form that the kernels can compare.

    The sign of a pair needs no ranks, so floats go as they are. Other types are ranked within the
    halo, which spares compiling the kernels for each of them.
    """
    return [
        column if column.dtype in (np.float32, np.float64) else rank_values(column).below
        for column in halo.sample.columns
    ]
