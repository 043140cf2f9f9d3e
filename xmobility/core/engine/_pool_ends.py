"""Finds and reads the first and the last period that have data, for a pooled estimator.

A panel can begin or end with empty periods, as a rolling mean does, and each series can do so at
another time. On dask input that is known only at compute, so tasks make the choice.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array
from . import _pool_blocks
from ._pool_blocks import Block
from ._samples import Reader, TilePosition

# The last period is where projections start, and a single region makes no distribution.
_FEWEST_IN_LAST = 2


class Ends(NamedTuple):
    """The numbers of two transitions, which say where a series' data begins and ends."""

    #: The first transition that has values at its start.
    first: int
    #: The last transition that has values at its end.
    last: int


def count_present(reader: Reader, starts: Array, ends: Array) -> Array:
    """The number of regions with values: a row for the starts and a row for the ends."""
    tables = (np.asarray(array).reshape(len(array), -1) for array in (starts, ends))
    return np.array([np.count_nonzero(reader.coding.decode(t)[1], axis=1) for t in tables])


def find_ends(counts: Array) -> Ends:
    """The ends from all transitions' ``count_present``. An empty series keeps the nominal ones."""
    has_start, has_end = counts[0] > 0, counts[1] >= _FEWEST_IN_LAST
    return Ends(int(has_start.argmax()), int(has_end.size - 1 - has_end[::-1].argmax()))


def read_if_held(
    reader: Reader,
    series: tuple[int, ...],
    ends: Ends,
    last: bool,
    first_held: int,
    place: TilePosition | None,
    means: Array | None,
    *arrays: Array,
) -> Block | None:
    """The first or the last period with data, or None if it is not in this block.

    ``arrays`` hold the starts and the ends of the transitions from number ``first_held`` on, and
    then those of any population. A tile of relative values is given its transition's two ``means``.
    """
    transition = ends.last if last else ends.first
    row, side = transition - first_held, int(last)
    if not 0 <= row < len(arrays[0]):
        return None
    rows = [np.asarray(array[row : row + 1]) for array in arrays]
    period = rows[side::2]
    if reader.weighted and np.isnan(period[1]).all():
        # An end with no population has that of its start.
        period[1] = rows[2]
    if place is None:
        return _pool_blocks.read_block(reader, series, transition, *period)
    mean = None if means is None else means[side : side + 1]
    return _pool_blocks.read_tile(reader, mean, place, series, transition, *period)


def the_one_found(*blocks: Block | None) -> Block | None:
    """The one block that ``read_if_held`` gave, if it is among these."""
    return next((block for block in blocks if block is not None), None)
