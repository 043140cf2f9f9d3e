"""Turns a block of the user's values into samples: checked, scaled, and without missing regions."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ._errors import quote
from ._missing import is_present
from ._statistic import Reading, Sample
from ._types import Array


class _SampleError(ValueError):
    """Raised before it is known which period the values belong to."""


@dataclass(frozen=True)
class Sampler:
    method: str
    reading: Reading
    nodata: tuple[Any, ...]
    #: Labels along the dims other than space, to say where an error was found.
    batch_labels: Mapping[Hashable, Array]

    def samples(self, corner: tuple[int, ...], arrays: Sequence[Array]) -> Iterator[Sample]:
        """Those of the block whose first sample lies at ``corner``."""
        for index in np.ndindex(arrays[0].shape[: len(corner)]):
            try:
                sample = self._sample([np.asarray(array[index]).ravel() for array in arrays])
            except _SampleError as error:
                raise ValueError(self._locate(np.add(corner, index)) + str(error)) from None
            yield sample

    def _sample(self, columns: list[Array]) -> Sample:
        masks = [is_present(column, self.nodata) for column in columns]
        if not self.reading.rank_based:
            for column, mask in zip(columns, masks, strict=True):
                _check_finite(column, mask, self.method)
        if self.reading.relative:
            columns = [_relative(*pair) for pair in zip(columns, masks, strict=True)]
        present = reduce(np.logical_and, masks)
        if self.reading.excluded is not None:
            present &= ~self.reading.excluded
        if not present.all():
            columns = [column[present] for column in columns]
        return Sample(tuple(columns), present)

    def _locate(self, position: Array) -> str:
        places = [
            f"{dim}={quote(labels[i])}"
            for (dim, labels), i in zip(self.batch_labels.items(), position, strict=True)
        ]
        return f"At {', '.join(places)}: " if places else ""


def _check_finite(column: Array, present: Array, method: str) -> None:
    if column.dtype.kind == "f" and (np.isinf(column) & present).any():
        raise _SampleError(
            f"The data holds infinite values, which {method} cannot use. "
            "Mark them as missing: da.where(np.isfinite(da))."
        )


def _relative(column: Array, present: Array) -> Array:
    values = column.astype(np.float64)
    mean = (values if present.all() else values[present]).mean() if present.any() else 1.0
    # The mean of centered data is rounding, of either sign.
    if mean <= 0 or mean < -1e-6 * np.min(values, where=present, initial=0):
        raise _SampleError(
            f"A period's mean is {mean:g}, and values relative to a mean at or below zero have no "
            "meaning. Pass levels, or use the values as they are, with relative=False in methods "
            "that take it."
        )
    values /= mean
    return values
