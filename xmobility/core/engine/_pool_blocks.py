"""The forms in which a pooled estimator gets a part of the panel, and the tasks that read them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ._combining import add
from ._samples import Reader, Sample, TilePosition
from ._tile_means import Levels, as_given


class Block(NamedTuple):
    """The samples of consecutive transitions, or periods, from number ``first`` on."""

    first: int
    samples: list[Sample]


class RegionTable(NamedTuple):
    """A block with a row for each region, and columns for the transitions' starts, then their ends.

    Gaps are NaN. Unlike in a ``Block``, a period keeps the regions that the other end lacks.
    """

    values: Array
    #: Marks the columns to use so that, over all blocks, each period is counted once.
    distinct: Array
    #: For each region and transition, whether the value as given stayed exactly the same.
    still: Array
    #: The population, if there is one, in the shape of ``values``.
    weights: Array | None = None

    @property
    def n_transitions(self) -> int:
        return self.values.shape[1] // 2


class PeriodBlock(NamedTuple):
    """Consecutive periods from number ``first``, a row for each, with NaN in gaps."""

    first: int
    values: Array


def read_block(reader: Reader, series: tuple[int, ...], first: int, *arrays: Array) -> Block:
    """Read one series' transitions from number ``first`` on."""
    return Block(first, list(reader.samples(*_placed(reader, series, first, arrays))))


def read_table(
    reader: Reader, series: tuple[int, ...], first: int, first_new_end: int, *arrays: Array
) -> RegionTable:
    """Read the same by region. Ends before transition ``first_new_end`` are also others' starts."""
    corner, placed = _placed(reader, series, first, arrays)
    starts, ends = placed[:2]
    periods, people = reader.ends(corner, placed)
    size = len(arrays[0])
    table = np.empty((starts.shape[-1], 2 * size))
    for half, (values, present) in zip(np.split(table, 2, axis=1), periods, strict=True):
        half[:] = values.T
        half[~present.T] = np.nan
    distinct = np.r_[np.ones(size, bool), first + np.arange(size) >= first_new_end]
    weights = np.ascontiguousarray(np.vstack(people).T) if people else None
    return RegionTable(table, distinct, (starts == ends).reshape(size, -1).T, weights)


def read_periods(reader: Reader, series: tuple[int, ...], first: int, array: Array) -> PeriodBlock:
    corner, (placed,) = _placed(reader, series, first, [array])
    values, present = reader.periods(corner, placed)
    return PeriodBlock(first, np.where(present, values, np.nan).astype(np.float64, copy=False))


def read_tile(reader: Reader, means: Array | None, place: TilePosition, *args: Any) -> Block:
    """Read one tile as ``read_block`` does, and divide each end by its whole period's mean."""
    first, (sample,) = read_block(as_given(reader), *args)
    if means is not None:
        relative = (column / mean for column, mean in zip(sample.floats(), means, strict=True))
        sample = sample._replace(columns=tuple(relative))
    return Block(first, [sample._replace(place=place)])


def read_tile_table(
    reader: Reader, means: Array | None, place: TilePosition, *args: Any
) -> RegionTable:
    """Read one tile as ``read_table`` does, and divide each end by its whole period's mean."""
    table = read_table(as_given(reader), *args)
    if means is not None:
        table.values[:] /= means
    return table


def tile_levels(reader: Reader, series: tuple[int, ...], first: int, *arrays: Array) -> Levels:
    return Levels.of(reader, *_placed(reader, series, first, arrays))


def period_means(reader: Reader, series: tuple[int, ...], first: int, levels: Levels) -> Array:
    return levels.means(reader, (*series, first)[: len(reader.batch_labels)])


def seen(reader: Reader, *arrays: Array) -> tuple[Any, Any]:
    """Mark a block's regions, and its transitions, that have at least one pair of values.

    The regions have two rows of marks. The second is for the pairs that have a weight, given any
    population as a third array.
    """
    starts, ends, *people = (np.asarray(array).reshape(len(array), -1) for array in arrays)
    paired = reader.coding.decode(starts)[1] & reader.coding.decode(ends)[1]
    regions = paired.any(axis=0)
    weighted = (paired & (people[0] > 0)).any(axis=0) if people else regions
    return np.array([regions, weighted]), paired.any(axis=1)


def seen_in_any(*blocks: tuple[Array, Array]) -> tuple[Array, Array]:
    """Merge what ``seen`` found in consecutive blocks of the same regions."""
    regions, periods = zip(*blocks, strict=True)
    return add(*regions), np.concatenate(periods)


def count_seen(seen: tuple[Array, Array]) -> tuple[Array, Array]:
    return seen[0].sum(axis=1), seen[1]


def coverage(counted: tuple[Array, Array]) -> dict[str, int]:
    (n_regions, n_weighted), n_transitions = counted[0].tolist(), int(counted[1].sum())
    return {"n_regions": n_regions, "n_weighted": n_weighted, "n_transitions": n_transitions}


def _placed(
    reader: Reader, series: tuple[int, ...], first: int, arrays: Sequence[Array]
) -> tuple[tuple[int, ...], list[Array]]:
    """Return the block's position among all samples, and its arrays in the reader's shape."""
    corner = (*series, first)[: len(reader.batch_labels)]
    lead = (1,) * len(series) + arrays[0].shape[: len(corner) - len(series)]
    return corner, [np.asarray(array).reshape((*lead, -1)) for array in arrays]
