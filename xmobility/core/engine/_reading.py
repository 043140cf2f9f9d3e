"""Turns a block of the user's values into samples: checked, scaled, and without missing regions."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from .._errors import quote, warn
from .._types import Array

INFINITE = (
    "The data holds infinite values, which {} cannot use. "
    "Mark them as missing: da.where(np.isfinite(da))."
)
_NO_MEAN = (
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
# Such a move matters if it is this large, and this many standard deviations of the real ones.
_LEAST_SHIFT, _SHIFT_OF_MOVES = 0.02, 0.75


class Sample(NamedTuple):
    """One period, or the two ends of one transition, without the regions that are missing.

    ``columns`` keep the data's dtype. ``present`` marks their regions among all the regions.
    """

    columns: tuple[Array, ...]
    present: Array

    @property
    def size(self) -> int:
        return self.columns[0].size

    def floats(self) -> list[Array]:
        """Copies of the columns, in which no arithmetic overflows."""
        return [column.astype(np.float64) for column in self.columns]

    def expand(self, values: Array) -> Array:
        """Values of the sample's regions, among all regions, with NaN for the others."""
        out = np.full(self.present.size, np.nan)
        out[self.present] = values
        return out


class Reading(NamedTuple):
    """How a method wants its samples."""

    #: Only ranks can make sense of infinite values.
    rank_based: bool = False
    #: Divide each period by its mean, over all of its regions, before anything else.
    relative: bool = False
    #: Regions to leave out of every sample, as if their values were missing.
    excluded: Array | None = None
    #: The last arrays are other variables: neither scaled, nor marked by the data's nodata.
    n_covariates: int = 0


RANKS = Reading(rank_based=True)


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
    reading: Reading
    coding: Coding
    #: Labels along the dims other than space, to say where an error was found.
    batch_labels: Mapping[Hashable, Array]

    def samples(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> Iterator[Sample]:
        """Those of the block whose first sample lies at ``corner``."""
        own = len(arrays) - self.reading.n_covariates
        periods = self.ends(corner, arrays[:own])
        for array in arrays[own:]:
            periods.append(replace(self, reading=Reading(), coding=Coding()).periods(corner, array))
        for row in range(len(periods[0][0])):
            columns = [values[row] for values, _ in periods]
            present = reduce(np.logical_and, [masks[row] for _, masks in periods])
            if self.reading.excluded is not None:
                present = present & ~self.reading.excluded
            if not present.all():
                columns = [column[present] for column in columns]
            yield Sample(tuple(columns), present)

    def ends(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> list[tuple[Array, Array]]:
        """``periods`` of each array. Warns if regions that come or go move the others' values."""
        found = [self.periods(corner, array) for array in arrays]
        if self.reading.relative and len(found) == 2:
            (starts, before), (ends, after) = found
            for row in np.flatnonzero((before != after).any(axis=1) & (before & after).any(axis=1)):
                moves = (ends[row] - starts[row])[before[row] & after[row]]
                if abs(moves.mean()) > max(_LEAST_SHIFT, _SHIFT_OF_MOVES * moves.std()):
                    index = np.add(corner, np.unravel_index(row, arrays[0].shape[: len(corner)]))
                    self.warn_once(_COVERAGE, self._locate(index) + _COVERAGE.format(moves.mean()))
        return found

    @cached_property
    def _said(self) -> dict[str, object]:
        return {}

    def warn_once(self, kind: str, message: str) -> None:
        """Of the blocks that one process reads, only the first to find it says so."""
        if self._said.setdefault(kind, mark := object()) is mark:
            warn(message)

    def periods(self, corner: tuple[int, ...], array: Array) -> tuple[Array, Array]:
        """A row of values for each period of the block, and which of them are present."""
        shape = array.shape[: len(corner)]
        stored = np.ascontiguousarray(array).reshape(math.prod(shape), -1)
        values, present = self.coding.decode(stored)
        if doubt := self.coding.doubts(stored, present):
            self.warn_once(doubt, doubt)

        def refuse(rows: Any, problem: str) -> None:
            if rows.any():
                index = np.add(corner, np.unravel_index(rows.argmax(), shape))
                raise ValueError(self._locate(index) + problem)

        if not self.reading.rank_based and values.dtype.kind == "f":
            refuse((np.isinf(values) & present).any(axis=1), INFINITE.format(self.method))
        if self.reading.relative:
            values = np.where(present, values, 0).astype(np.float64, copy=False)
            sizes = np.count_nonzero(present, axis=1)
            means = np.where(sizes, values.sum(axis=1), 1) / np.maximum(sizes, 1)
            # The mean of centered data is rounding, of either sign.
            senseless = means <= -1e-6 * np.minimum(0, values.min(axis=1))
            refuse(senseless, _NO_MEAN.format(means[senseless.argmax()]))
            values /= means[:, None]
        return values, present

    def _locate(self, position: Array) -> str:
        places = [
            f"{dim}={quote(labels[i])}"
            for (dim, labels), i in zip(self.batch_labels.items(), position, strict=True)
        ]
        return f"At {', '.join(places)}: " if places else ""
