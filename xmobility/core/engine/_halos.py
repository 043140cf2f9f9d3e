"""Gives each tile the cells around it, so that it can work out statistics of its neighbors."""

import math
import operator
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..space._links import Links, PaddedTile
from ._graph import Graph, Ref
from ._samples import Sample

#: Selects a rectangle of a 2-D array.
_Block = tuple[Any, ...]


class Halo:
    """A tile with the cells around it. Statistics of neighbors are right only for its own cells."""

    def __init__(self, window: PaddedTile, sample: Sample) -> None:
        self.window, self.sample = window, sample

    def __sizeof__(self) -> int:
        """A dask worker decides by this what to spill to disk."""
        return sum(array.nbytes for array in (*self.sample.columns, self.sample.present))

    @property
    def own(self) -> Array:
        """Which of the sample's cells belong to the tile itself."""
        inside = np.zeros([cells.size for cells in self.window.cells], bool)
        inside[np.ix_(*self.window.inside)] = True
        return inside.ravel()[self.sample.present]

    def links(self) -> Links:
        return self.window.neighbors.among(self.sample.present)


class _Strip(NamedTuple):
    """A rectangle of one tile that a halo needs."""

    tile: int
    #: Its position among the strips that are cut from that tile.
    number: int
    #: Where it goes in the halo.
    destination: _Block


def plan_halos(
    graph: Graph, places: list[tuple[slice, ...]], samples: list[Ref], grid: Any, rings: int
) -> list[Ref]:
    """Add the tasks that give each tile's ``Halo``, with the cells up to ``rings`` links away.

    Each tile is cut into the strips that others need, so that only those travel between workers.
    """
    windows = [grid.window(*place, rings) for place in places]
    tile_height, tile_width = tile_shape(places[0])
    tiles_across = math.ceil(places[-1][1].stop / tile_width)
    cuts_of_tile: list[list[_Block]] = [[] for _ in places]
    strips_of_window: list[list[_Strip]] = []
    for window in windows:
        strips = []
        row_runs = _split_by_tile(window.cells[0], tile_height)
        column_runs = _split_by_tile(window.cells[1], tile_width)
        for tile_row, (into_rows, from_rows) in row_runs.items():
            for tile_column, (into_columns, from_columns) in column_runs.items():
                tile = tile_row * tiles_across + tile_column
                strips.append(
                    _Strip(tile, len(cuts_of_tile[tile]), _block(into_rows, into_columns))
                )
                cuts_of_tile[tile].append(_block(from_rows, from_columns))
        strips_of_window.append(strips)
    cut_tiles = [
        graph.add(_cut, sample, tile_shape(place), tuple(cuts))
        for sample, place, cuts in zip(samples, places, cuts_of_tile, strict=True)
    ]
    halos = []
    for window, strips in zip(windows, strips_of_window, strict=True):
        destinations = tuple(strip.destination for strip in strips)
        pieces = [graph.add(operator.getitem, cut_tiles[s.tile], s.number) for s in strips]
        halos.append(graph.add(_paste, window, destinations, *pieces))
    return halos


def tile_shape(place: tuple[slice, ...]) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in place)


def _split_by_tile(cells: Array, side: int) -> dict[int, tuple[Array, Array]]:
    """Group a window's rows, or its columns, by the tile that they come from.

    Each tile gets their positions in the window and in the tile. A cell of -1 is off the map.
    """
    tiles = cells // side
    return {
        int(tile): (np.flatnonzero(tiles == tile), cells[tiles == tile] % side)
        for tile in np.unique(tiles[cells >= 0])
    }


def _block(rows: Array, columns: Array) -> _Block:
    """Select these rows and columns, by slices where they are consecutive."""
    if all((np.diff(positions) == 1).all() for positions in (rows, columns)):
        return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
    return np.ix_(rows, columns)


def _cut(sample: Sample, shape: tuple[int, int], cuts: tuple[_Block, ...]) -> list[list[Array]]:
    """Cut strips from a tile. Each has the mask of the cells that are present, then the columns."""
    layers = [sample.present]
    for column in sample.columns:
        if sample.present.all():
            layers.append(column)
        else:
            filled = np.zeros(sample.present.size, column.dtype)
            filled[sample.present] = column
            layers.append(filled)
    return [[np.ascontiguousarray(layer.reshape(shape)[cut]) for layer in layers] for cut in cuts]


def _paste(window: PaddedTile, destinations: tuple[_Block, ...], *strips: list[Array]) -> Halo:
    shape = [cells.size for cells in window.cells]
    layers = [np.zeros(shape, values.dtype) for values in strips[0]]
    for destination, strip in zip(destinations, strips, strict=True):
        for layer, values in zip(layers, strip, strict=True):
            layer[destination] = values
    present, *columns = layers
    return Halo(window, Sample(tuple(column[present] for column in columns), present.ravel()))
