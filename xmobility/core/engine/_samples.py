"""Turns a block of the user's values into samples: checked, scaled, and without missing regions."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from .._errors import quote, warn
from .._types import Array

INFINITE = (
    "The data holds infinite values, which {} cannot use. "
    "Mark them as missing: da.where(np.isfinite(da))."
)
NO_MEAN = (
    "A period's mean is {:g}, and values relative to a mean at or below zero have no meaning. "
    "Pass levels, or use the values as they are, with relative=False in methods that take it."
)
_UNPACKED = (
    "scale_factor and add_offset were applied, as the attrs say, but the values are not whole "
    "numbers as packed ones are. If they were unpacked already, delete those attrs."
)
_OUT_OF_RANGE = (
    "Nearly all values lie outside valid_range, valid_min or valid_max, and count as missing. If "
    "the values were rescaled since they were read, delete those attrs."
)
_COVERAGE = (
    "Regions enter or leave, and the change in the mean moves all other relative values by "
    "{:+.2f}. That passes for mobility. Keep the regions that are always present: "
    "da.mobility.balance()."
)
_NO_PEOPLE = (
    "population has no value above zero. Give it for this period too, or for a single one that "
    "serves for all: population.sel(time=...)."
)
_UNKNOWN_PEOPLE = (
    "population is missing for some regions that have a value, so they get no weight. Fill it in, "
    "or mask them: da.where(population.notnull())."
)
# Such a move matters if it is this large, and this many standard deviations of the real ones.
_LEAST_SHIFT, _SHIFT_OF_MOVES = 0.02, 0.75


def is_no_mean(means: Any, lows: Any) -> Any:
    """The mean of centered data is rounding, of either sign."""
    return means <= -1e-6 * np.minimum(0, lows)


def mean_level(extents: Array) -> float:
    """What a period's values are relative to, from the ``extent`` of each of its parts."""
    sizes, means, lows, _ = extents
    mean = float(np.average(means, weights=sizes)) if sizes.size else 1.0
    if is_no_mean(mean, lows.min(initial=0)):
        raise ValueError(NO_MEAN.format(mean))
    return mean


class TilePosition(NamedTuple):
    """Where a tile lies in a raster of that ``shape``."""

    rows: slice
    columns: slice
    shape: tuple[int, ...]

    def positions(self) -> Array:
        rows, columns = (np.arange(part.start, part.stop) for part in self[:2])
        return (rows[:, None] * self.shape[1] + columns).ravel()


class Sample(NamedTuple):
    """One period, or the two ends of one transition, without the regions that are missing.

    ``columns`` keep the data's dtype. ``present`` marks their regions among all the regions.
    """

    columns: tuple[Array, ...]
    present: Array
    #: The regions' population, in the period or at the start.
    weights: Array | None = None
    #: For a tile, whose own cells ``present`` then marks.
    place: TilePosition | None = None

    @property
    def size(self) -> int:
        return self.columns[0].size

    @property
    def n_regions(self) -> int:
        """On the whole map, present or not."""
        return math.prod(self.place.shape) if self.place else self.present.size

    def positions(self) -> Array:
        """Those of the sample's regions on the whole map, in ascending order."""
        return self.place.positions()[self.present] if self.place else np.flatnonzero(self.present)

    def floats(self) -> list[Array]:
        """Copies of the columns, in which no arithmetic overflows."""
        return [column.astype(np.float64) for column in self.columns]

    def expand(self, values: Array) -> Array:
        """Values of the sample's regions, among all regions, with NaN for the others."""
        out = np.full(self.present.size, np.nan)
        out[self.present] = values
        return out


class SampleOptions(NamedTuple):
    """How a method wants its samples."""

    #: Only ranks can make sense of infinite values.
    rank_based: bool = False
    #: Divide each period by its mean, over all of its regions, before anything else.
    relative: bool = False
    #: Regions to leave out of every sample, as if their values were missing.
    excluded: Array | None = None
    #: The last arrays are other variables: neither scaled, nor marked by the data's nodata.
    n_covariates: int = 0


RANKS = SampleOptions(rank_based=True)


class Coding(NamedTuple):
    """Which stored values are missing, besides NaN, and how to unpack the rest."""

    marks: tuple[Any, ...] = ()
    low: float = -np.inf
    high: float = np.inf
    scale: float = 1.0
    offset: float = 0.0
    #: Signed integers that stand for unsigned ones, as in classic netCDF.
    unsigned: bool = False

    @property
    def packed(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def decode(self, values: Array) -> tuple[Array, Array]:
        """The values, and which of them are present."""
        if self.unsigned:
            values = values.astype(f"u{values.itemsize}")
        present = ~np.isnan(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
        for mark in self.marks:
            present &= values != mark
        if self.low > -np.inf or self.high < np.inf:
            present &= (values >= self.low) & (values <= self.high)
        return values.astype(
            np.float64
        ) * self.scale + self.offset if self.packed else values, present

    def masked(self, values: Array) -> Array:
        values, present = self.decode(values)
        return np.where(present, values, np.nan)

    def doubts(self, stored: Array, present: Array) -> str | None:
        """Arithmetic keeps attrs that it has made untrue."""
        if self.packed and stored.dtype.kind == "f" and (stored[present] % 1).any():
            return _UNPACKED
        ranged = self.low > -np.inf or self.high < np.inf
        if ranged and present.mean() < 0.01:
            outside = stored[self._replace(low=-np.inf, high=np.inf).decode(stored)[1] & ~present]
            return _OUT_OF_RANGE if np.unique(outside).size > 10 else None
        return None


@dataclass(frozen=True)
class Reader:
    method: str
    reading: SampleOptions
    coding: Coding
    #: Labels along the dims other than space, to say where an error was found.
    batch_labels: Mapping[Hashable, Array]
    #: The data's arrays are followed by as many of population.
    weighted: bool = False

    def samples(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> Iterator[Sample]:
        """Those of the block whose first sample lies at ``corner``."""
        own = len(arrays) - self.reading.n_covariates
        periods, people = self.ends(corner, arrays[:own])
        for array in arrays[own:]:
            periods.append(
                replace(self, reading=SampleOptions(), coding=Coding()).periods(corner, array)
            )
        for row in range(len(periods[0][0])):
            columns = [values[row] for values, _ in periods]
            present = reduce(np.logical_and, [masks[row] for _, masks in periods])
            if self.reading.excluded is not None:
                present = present & ~self.reading.excluded
            if not present.all():
                columns = [column[present] for column in columns]
            yield Sample(tuple(columns), present, people[0][row][present] if people else None)

    def ends(
        self, corner: tuple[int, ...], arrays: Sequence[Array]
    ) -> tuple[list[tuple[Array, Array]], list[Array]]:
        """``periods`` of each array, and any populations in the same shape.

        Warns if regions that come or go move the others' values.
        """
        own = len(arrays) // (1 + self.weighted)
        people = self._people(corner, arrays[:own], arrays[own:])
        found = [
            self.periods(corner, array, weights)
            for array, weights in zip_longest(arrays[:own], people)
        ]
        if self.reading.relative and len(found) == 2:
            (starts, before), (ends, after) = found
            for row in np.flatnonzero((before != after).any(axis=1) & (before & after).any(axis=1)):
                both = before[row] & after[row]
                moves = (ends[row] - starts[row])[both]
                shift = np.average(moves, weights=people[0][row][both] + 1e-300 if people else None)
                index = np.add(corner, np.unravel_index(row, arrays[0].shape[: len(corner)]))
                self.check_coverage(index, shift, moves.std())
        return found, people

    def check_coverage(self, index: Any, shift: float, deviation: float) -> None:
        """From the mean and the deviation of the moves of the regions that stay."""
        if abs(shift) > max(_LEAST_SHIFT, _SHIFT_OF_MOVES * deviation):
            self.warn_once(_COVERAGE, self._locate(index) + _COVERAGE.format(shift))

    def _people(
        self, corner: tuple[int, ...], arrays: Sequence[Array], given: Sequence[Array]
    ) -> list[Array]:
        """Zero for a region without a value. An end with no population has that of its start."""
        found: list[Array] = []
        for array, population in zip(arrays, given, strict=False):
            shape = array.shape[: len(corner)]
            present = self.coding.decode(array.reshape(math.prod(shape), -1))[1]
            people = np.asarray(population, np.float64).reshape(present.shape)
            if found:
                start = np.reshape(given[0], present.shape)
                people = np.where(np.isnan(people).all(axis=1, keepdims=True), start, people)
            unknown, people = np.isnan(people) & present, np.where(present, people, 0)
            people[unknown] = 0
            wrong = ((people < 0) | np.isinf(people)).any(axis=1)
            self._refuse(corner, shape, wrong, "population must be finite, and not negative.")
            self._refuse(corner, shape, present.any(axis=1) & ~people.any(axis=1), _NO_PEOPLE)
            if unknown.any():
                self.warn_once(_UNKNOWN_PEOPLE, _UNKNOWN_PEOPLE)
            found.append(people)
        return found

    def _refuse(
        self, corner: tuple[int, ...], shape: tuple[int, ...], rows: Any, problem: str
    ) -> None:
        if rows.any():
            index = np.add(corner, np.unravel_index(rows.argmax(), shape))
            raise ValueError(self._locate(index) + problem)

    @cached_property
    def _said(self) -> dict[str, object]:
        return {}

    def warn_once(self, kind: str, message: str) -> None:
        """Of the blocks that one process reads, only the first to find it says so."""
        if self._said.setdefault(kind, mark := object()) is mark:
            warn(message)

    def periods(
        self, corner: tuple[int, ...], array: Array, weights: Array | None = None
    ) -> tuple[Array, Array]:
        """A row of values for each period of the block, and which of them are present."""
        shape = array.shape[: len(corner)]
        stored = np.ascontiguousarray(array).reshape(math.prod(shape), -1)
        values, present = self.coding.decode(stored)
        if doubt := self.coding.doubts(stored, present):
            self.warn_once(doubt, doubt)

        refuse = partial(self._refuse, corner, shape)
        if not self.reading.rank_based and values.dtype.kind == "f":
            refuse((np.isinf(values) & present).any(axis=1), INFINITE.format(self.method))
        if self.reading.relative:
            values = np.where(present, values, 0).astype(np.float64, copy=False)
            sizes = np.count_nonzero(present, axis=1) if weights is None else weights.sum(axis=1)
            totals = (values if weights is None else values * weights).sum(axis=1)
            means = np.where(sizes, totals, 1) / np.where(sizes, sizes, 1)
            senseless = is_no_mean(means, values.min(axis=1))
            refuse(senseless, NO_MEAN.format(means[senseless.argmax()]))
            values /= means[:, None]
        return values, present

    def _locate(self, position: Array) -> str:
        places = [
            f"{dim}={quote(labels[i])}"
            for (dim, labels), i in zip(self.batch_labels.items(), position, strict=True)
        ]
        return f"At {', '.join(places)}: " if places else ""
