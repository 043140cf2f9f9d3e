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


@dataclass(frozen=True)
class Reader:
    method: str
    reading: Reading
    nodata: tuple[Any, ...]
    #: Labels along the dims other than space, to say where an error was found.
    batch_labels: Mapping[Hashable, Array]

    def samples(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> Iterator[Sample]:
        """Those of the block whose first sample lies at ``corner``."""
        own = len(arrays) - self.reading.n_covariates
        periods = self.ends(corner, arrays[:own])
        for array in arrays[own:]:
            periods.append(replace(self, reading=Reading(), nodata=()).periods(corner, array))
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
        values = np.ascontiguousarray(array).reshape(math.prod(shape), -1)
        present = is_present(values, self.nodata)

        def refuse(rows: Array, problem: str) -> None:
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


def is_present(values: Array, marks: tuple[Any, ...]) -> Array:
    present = ~np.isnan(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
    for mark in marks:
        present &= values != mark
    return present
