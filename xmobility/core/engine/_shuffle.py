"""Sends a tiled period's cells to bands of their values, and what is found there back again.

Cuts at sampled quantiles make the classes. A value equal to a cut is a class of its own, with an
odd number, whose cells are all tied and never travel. So no tie, however large, overfills a band.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..numeric._ranks import Ranks, rank_values
from ..numeric._running_summary import spread_positions
from ._combining import join
from ._graph import Ref
from ._tiles import Tiles, count_bands

_SAMPLED_FOR_A_BAND = 1_000


class Partitions(NamedTuple):
    tiles: Tiles
    n_bands: int
    #: Each tile's classes, and the size of each class over all tiles.
    codes: list[Ref]
    sizes: Ref

    @classmethod
    def of(cls, tiles: Tiles, keys: list[Ref]) -> "Partitions":
        cells = math.prod(tiles.shape)
        n_bands = count_bands(len(keys), cells)
        step = max(1, cells // (n_bands * _SAMPLED_FOR_A_BAND))
        cuts = tiles.graph.add(_cuts, tiles.total(_sample, keys, step, combine=join), n_bands)
        codes = tiles.map(_classify, keys, cuts)
        return cls(tiles, n_bands, codes, tiles.total(np.bincount, codes, None, 2 * n_bands))

    def exchange(self, work: Callable[..., Array], *columns: list[Ref]) -> list[Ref]:
        """``work`` gets a band's columns, and gives rows of int32. Tied classes get zeros."""
        tiles, graph = self.tiles, self.tiles.graph
        sent = [
            tiles.each(r, self.n_bands)
            for r in tiles.map(_scatter, self.n_bands, self.codes, *columns)
        ]
        done = [tiles.each(graph.add(_work, work, *parts)) for parts in zip(*sent, strict=True)]
        return tiles.map(_gather, self.codes, *done)

    def ranks(self, within: list[Ref]) -> list[Ref]:
        """Each tile's ``Ranks`` among all, from last rows of ``below`` and ``equal`` in bands."""
        return self.tiles.map(_overall, within, self.codes, self.sizes)


def tiled_ranks(tiles: Tiles, keys: list[Ref]) -> list[Ref]:
    """They have no ``order``."""
    bands = Partitions.of(tiles, keys)
    return bands.ranks(bands.exchange(_rank, keys))


def _rank(keys: Array) -> Array:
    return np.array(rank_values(keys)[:2])


def _sample(keys: Array, step: int) -> Array:
    return keys[spread_positions(keys.size, math.ceil(keys.size / step))]


def _cuts(sample: Array, n_bands: int) -> Array:
    places = np.arange(1, n_bands) * sample.size // n_bands
    return np.unique(np.sort(sample)[places]) if sample.size else sample


def _classify(keys: Array, cuts: Array) -> Array:
    if not cuts.size:
        return np.zeros(keys.size, np.int16)
    below = np.searchsorted(cuts, keys).astype(np.int16)
    return 2 * below + (keys == cuts[np.minimum(below, cuts.size - 1)])


def _runs(codes: Array, n_bands: int) -> list[Array]:
    stops = np.cumsum(np.bincount(codes, minlength=2 * n_bands))
    return np.split(np.argsort(codes, kind="stable"), stops)[: 2 * n_bands : 2]


def _scatter(n_bands: int, codes: Array, *columns: Array) -> list[list[Array]]:
    return [[column[run] for column in columns] for run in _runs(codes, n_bands)]


def _work(work: Callable[..., Array], *parts: Any) -> list[Array]:
    found = work(*map(np.concatenate, zip(*parts, strict=True)))
    stops = np.cumsum([part[0].size for part in parts])
    return [part.copy() for part in np.split(found, stops[:-1], axis=1)]


def _gather(codes: Array, *parts: Array) -> Array:
    found = np.zeros((len(parts[0]), codes.size), np.int32)
    for run, part in zip(_runs(codes, len(parts)), parts, strict=True):
        for row, values in zip(found, part, strict=True):
            row[run] = values
    return found


def _overall(within: Array, codes: Array, sizes: Array) -> Ranks:
    before, sizes = (np.cumsum(sizes) - sizes).astype(np.int32), sizes.astype(np.int32)
    equal = np.where(codes % 2, sizes[codes], within[-1])
    return Ranks(before[codes] + within[-2], equal, np.empty(0, np.uint32))
