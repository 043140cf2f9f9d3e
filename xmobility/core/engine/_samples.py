"""Turns a block of the user's values into samples: checked, scaled, and without missing regions."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from .._errors import quote, warn
from .._types import Array
from ._coding import Coding

INFINITE = (
    "The data holds infinite values, which {} cannot use. "
    "Mark them as missing: da.where(np.isfinite(da))."
)
NO_MEAN = (
    "A period's mean is {:g}, and values relative to a mean at or below zero have no meaning. "
    "Pass levels, or use the values as they are, with relative=False in methods that take it."
)
_COVERAGE = (
    "Regions enter or leave, and the change in the mean moves all other relative values by "
    "{:+.2f}. That passes for mobility. Keep the regions that are always present: "
    "da.mobility.balance()."
)
_NO_LOGARITHM = (
    "scale='log' needs values above zero, and some are not. Pass scale='linear', or mask the "
    "rest: da.where(da > 0)."
)
_NO_PEOPLE = (
    "population has no value above zero. Give it for this period too, or for a single one that "
    "serves for all: population.sel(time=...)."
)
_UNKNOWN_PEOPLE = (
    "population is missing for {:,} of the {:,} regions that have a value, so they get no weight: "
    "{}.{} Fill it in, or mask them: da.where(population.notnull())."
)
_MOST_NAMES = 10
# A shift that comes from regions entering or leaving matters if it is at least this large, and at
# least this many standard deviations of the real moves.
_LEAST_SHIFT, _SHIFT_OF_MOVES = 0.02, 0.75


def is_no_mean(means: Any, lows: Any) -> Any:
    """Whether values cannot be relative to these means, given the least value behind each.

    A mean must be clearly above zero: that of centered data is a rounding error of either sign.
    """
    return means <= -1e-6 * np.minimum(0, lows)


def mean_level(extents: Array) -> float:
    """Return a period's mean from the ``extent`` of each of its parts, if it can be divided by."""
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
        """Return the numbers of the tile's cells in the raster, counted row by row."""
        rows = np.arange(self.rows.start, self.rows.stop)
        columns = np.arange(self.columns.start, self.columns.stop)
        return (rows[:, None] * self.shape[1] + columns).ravel()


class Sample(NamedTuple):
    """One period, or the two ends of one transition, without the regions that are missing.

    ``columns`` keep the data's dtype. ``present`` marks their regions among all the regions.
    """

    columns: tuple[Array, ...]
    present: Array
    #: The regions' population, in the period or at the start.
    weights: Array | None = None
    #: Where the sample lies, if it is a tile. ``present`` then covers only the tile's cells.
    place: TilePosition | None = None
    #: The regions' population at the end of a transition.
    final_weights: Array | None = None

    @property
    def size(self) -> int:
        return self.columns[0].size

    @property
    def n_regions(self) -> int:
        """The number of regions on the whole map, whether they are present or not."""
        return math.prod(self.place.shape) if self.place else self.present.size

    def positions(self) -> Array:
        """Return the positions of the sample's regions on the whole map, in ascending order."""
        return self.place.positions()[self.present] if self.place else np.flatnonzero(self.present)

    def floats(self) -> list[Array]:
        """Return float64 copies of the columns, in which no arithmetic overflows."""
        return [column.astype(np.float64) for column in self.columns]

    def expand(self, values: Array) -> Array:
        """Spread values of the sample's regions over all regions, with NaN for the others."""
        out = np.full(self.present.size, np.nan)
        out[self.present] = values
        return out


def present_in_any(samples: Sequence[Sample]) -> Array:
    """Mark the regions that are present in at least one of the samples."""
    return reduce(np.logical_or, [sample.present for sample in samples])


class SampleOptions(NamedTuple):
    """How a method wants its samples."""

    #: Whether the method uses only ranks, and so can take infinite values.
    rank_based: bool = False
    #: Divide each period by its mean, over all of its regions, before anything else.
    relative: bool = False
    #: Regions to leave out of every sample, as if their values were missing.
    excluded: Array | None = None
    #: How many of the last arrays are other variables. They are read as they are.
    n_covariates: int = 0
    #: Take logarithms, after any division by the mean. The values must be above zero.
    logs: bool = False


RANKS = SampleOptions(rank_based=True)


@dataclass(frozen=True)
class Reader:
    """Turns blocks of one call's arrays into samples, inside the tasks that need them."""

    method: str
    reading: SampleOptions
    coding: Coding
    #: Labels along the dims other than space, to say where an error was found.
    batch_labels: Mapping[Hashable, Array]
    #: Whether the data's arrays are followed by an array of population for each.
    weighted: bool = False
    #: Gives the names of the regions at some positions. It is set if there is a population.
    name_regions: Callable[[Array], Array] | None = None

    def samples(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> Iterator[Sample]:
        """Yield the samples of a block. ``corner`` is the position of its first among all."""
        first_covariate = len(arrays) - self.reading.n_covariates
        periods, people = self.ends(corner, arrays[:first_covariate])
        for array in arrays[first_covariate:]:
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
            weights, final_weights = None, None
            if people:
                weights, final_weights = people[0][row][present], people[-1][row][present]
            yield Sample(tuple(columns), present, weights, final_weights=final_weights)

    def ends(
        self, corner: tuple[int, ...], arrays: Sequence[Array]
    ) -> tuple[list[tuple[Array, Array]], list[Array]]:
        """Read each end of a block with ``periods``, and return any populations beside them.

        Warns if regions that come or go move the others' values.
        """
        n_ends = len(arrays) // 2 if self.weighted else len(arrays)
        people = self._people(corner, arrays[:n_ends], arrays[n_ends:])
        found = [
            self.periods(corner, array, weights)
            for array, weights in zip_longest(arrays[:n_ends], people)
        ]
        if self.reading.relative and len(found) == 2:
            (starts, before), (ends, after) = found
            if self.reading.logs:
                starts, ends = np.exp(starts), np.exp(ends)
            for row in np.flatnonzero((before != after).any(axis=1) & (before & after).any(axis=1)):
                both = before[row] & after[row]
                moves = (ends[row] - starts[row])[both]
                # The tiny term keeps the weights from summing to zero.
                weights = people[0][row][both] + 1e-300 if people else None
                shift = np.average(moves, weights=weights)
                index = np.add(corner, np.unravel_index(row, arrays[0].shape[: len(corner)]))
                self.check_coverage(index, shift, moves.std())
        return found, people

    def check_coverage(self, index: Any, shift: float, deviation: float) -> None:
        """Warn if the mean move of the regions that stay is large beside its standard deviation."""
        if abs(shift) > max(_LEAST_SHIFT, _SHIFT_OF_MOVES * deviation):
            self.warn_once(_COVERAGE, self._locate(index) + _COVERAGE.format(shift))

    def _people(
        self, corner: tuple[int, ...], arrays: Sequence[Array], given: Sequence[Array]
    ) -> list[Array]:
        """Check and return the population at each end, with zero for regions that have no value.

        An end without a population of its own has that of its start.
        """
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
                self._warn_of_unknown(corner, shape, unknown, present)
            found.append(people)
        return found

    def _warn_of_unknown(
        self, corner: tuple[int, ...], shape: tuple[int, ...], unknown: Array, present: Array
    ) -> None:
        """Count and name the regions without a population, in the period that has most of them."""
        assert self.name_regions is not None
        row = unknown.sum(axis=1).argmax()
        (regions,) = np.nonzero(unknown[row])
        names = ", ".join(self.name_regions(regions[:_MOST_NAMES]))
        if regions.size > _MOST_NAMES:
            names += f" and {regions.size - _MOST_NAMES:,} more"
        others = ""
        if n_others := unknown.any(axis=0).sum() - regions.size:
            others = f" At least {n_others:,} more lack it in other periods."
        where = self._locate(np.add(corner, np.unravel_index(row, shape)))
        problem = _UNKNOWN_PEOPLE.format(regions.size, present[row].sum(), names, others)
        self.warn_once(_UNKNOWN_PEOPLE, where + problem)

    def _refuse(
        self, corner: tuple[int, ...], shape: tuple[int, ...], rows: Any, problem: str
    ) -> None:
        """Raise an error that names the first of the block's periods that ``rows`` marks."""
        if rows.any():
            index = np.add(corner, np.unravel_index(rows.argmax(), shape))
            raise ValueError(self._locate(index) + problem)

    @cached_property
    def _said(self) -> dict[str, object]:
        return {}

    def warn_once(self, kind: str, message: str) -> None:
        """Give each kind of warning once in a process, however many blocks and threads find it."""
        if self._said.setdefault(kind, mark := object()) is mark:
            warn(message)

    def periods(
        self, corner: tuple[int, ...], array: Array, weights: Array | None = None
    ) -> tuple[Array, Array]:
        """Return a row of checked values for each period of a block, and which are present."""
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
        if self.reading.logs:
            refuse(((values <= 0) & present).any(axis=1), _NO_LOGARITHM)
            values = np.log(np.where(present, values, 1), dtype=np.float64)
        return values, present

    def _locate(self, position: Array) -> str:
        places = [
            f"{dim}={quote(labels[i])}"
            for (dim, labels), i in zip(self.batch_labels.items(), position, strict=True)
        ]
        return f"At {', '.join(places)}: " if places else ""
