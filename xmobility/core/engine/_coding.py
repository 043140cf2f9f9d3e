"""Decodes stored values: marks of missing data, valid ranges, and packing into integers."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Array

_UNPACKED = (
    "scale_factor and add_offset were applied, as the attrs say, but the values are not whole "
    "numbers as packed ones are. If they were unpacked already, delete those attrs."
)
_OUT_OF_RANGE = (
    "Nearly all values lie outside valid_range, valid_min or valid_max, and count as missing. If "
    "the values were rescaled since they were read, delete those attrs."
)


class Coding(NamedTuple):
    """Which stored values are missing, besides NaN, and how to unpack the rest."""

    #: The values that stand for missing data.
    marks: tuple[Any, ...] = ()
    #: The range of valid stored values.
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
        """Return the unpacked values, and a mask of those that are present."""
        if self.unsigned:
            values = values.astype(f"u{values.itemsize}")
        present = ~np.isnan(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
        for mark in self.marks:
            present &= values != mark
        if self.low > -np.inf or self.high < np.inf:
            present &= (values >= self.low) & (values <= self.high)
        if self.packed:
            values = values.astype(np.float64) * self.scale + self.offset
        return values, present

    def masked(self, values: Array) -> Array:
        """Return the unpacked values, with NaN for those that are missing."""
        values, present = self.decode(values)
        return np.where(present, values, np.nan)

    def doubts(self, stored: Array, present: Array) -> str | None:
        """Return a warning if the values do not look as their attrs say.

        xarray's arithmetic can keep attrs that it has made untrue.
        """
        if self.packed and stored.dtype.kind == "f" and (stored[present] % 1).any():
            return _UNPACKED
        ranged = self.low > -np.inf or self.high < np.inf
        if ranged and present.mean() < 0.01:
            outside = stored[self._replace(low=-np.inf, high=np.inf).decode(stored)[1] & ~present]
            return _OUT_OF_RANGE if np.unique(outside).size > 10 else None
        return None
