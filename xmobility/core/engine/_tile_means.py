"""Finds the means of a tiled transition's periods, which its relative values are divided by."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numeric._running_summary import Spread
from ..numeric._standardize import extent
from ._samples import Reader, SampleOptions, mean_level


class Levels(NamedTuple):
    """A summary of a transition's cells, in one tile or merged over several."""

    #: The ``extent`` of each end.
    extents: tuple[Array, ...]
    #: The moments of the cells that are present at both ends.
    paired: Spread | None

    @classmethod
    def of(cls, reader: Reader, corner: tuple[int, ...], arrays: list[Array]) -> "Levels":
        ends = [as_given(reader).periods(corner, array) for array in arrays]
        both = ends[0][1] & ends[1][1]
        paired = Spread.of(*(values[both] for values, _ in ends))
        return cls(tuple(extent(values[present]) for values, present in ends), paired)

    @staticmethod
    def merge(*parts: "Levels") -> "Levels":
        extents = zip(*(part.extents for part in parts), strict=True)
        return Levels(tuple(map(np.hstack, extents)), Spread.merge(*(p.paired for p in parts)))

    def means(self, reader: Reader, corner: tuple[int, ...]) -> Array:
        """Return the mean at each end. Warn if cells that come or go move the others' values."""
        means = np.array([mean_level(extents) for extents in self.extents])
        if self.paired and any(extents[0].sum() > self.paired.size for extents in self.extents):
            change = np.array([-1, 1]) / means
            variance = max(0.0, change @ self.paired.products @ change / self.paired.size)
            reader.check_coverage(corner, change @ self.paired.mean, variance**0.5)
        return means


def as_given(reader: Reader) -> Reader:
    """Return a reader that leaves values as they are, without dividing them by their mean."""
    return replace(reader, reading=SampleOptions(reader.reading.rank_based))
