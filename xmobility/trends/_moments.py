"""Each period's mean, spread and skewness, found tile by tile."""

from typing import NamedTuple

import numpy as np

from ..core._types import Array
from ..core.numeric._jit import jit_sums


class Moments(NamedTuple):
    """Each field has an entry for each period. An empty period has zeros."""

    size: Array
    mean: Array
    #: The standard deviation, with a divisor of ``size``.
    deviation: Array
    skewness: Array
    low: Array

    @classmethod
    def of(cls, series: Array) -> "Moments":
        return cls(*_row_moments(series, np.fmin.reduce(series, 1), np.fmax.reduce(series, 1)))

    @staticmethod
    def merge(*parts: "Moments") -> "Moments":
        """Return the moments of several tiles together."""
        return _together(*np.stack(parts, axis=1))

    def pooled(self) -> "Moments":
        """Return the moments of all periods together, repeated for each period."""
        whole = _together(*np.array(self)[..., None])
        return Moments(*np.repeat(whole, self.size.size, axis=1))


def _together(sizes: Array, means: Array, deviations: Array, skews: Array, lows: Array) -> Moments:
    """Combine the parts along the first axis."""
    size = sizes.sum(axis=0)
    shares = sizes / np.maximum(size, 1)
    # Counting from one part's mean keeps a constant period exactly constant.
    origin = np.take_along_axis(means, sizes.argmax(axis=0)[None], axis=0)[0]
    mean = origin + (shares * (means - origin)).sum(axis=0)
    offsets = np.where(sizes > 0, means - mean, 0)
    unit = np.maximum(abs(offsets), deviations).max(axis=0)
    unit[unit == 0] = 1
    offsets, deviations = offsets / unit, deviations / unit
    second = (shares * (deviations**2 + offsets**2)).sum(axis=0)
    third = (shares * (skews * deviations**3 + 3 * offsets * deviations**2 + offsets**3)).sum(0)
    skewness = third / np.where(second > 0, second, 1) ** 1.5
    low = np.where(size > 0, np.where(sizes > 0, lows, np.inf).min(axis=0), 0)
    return Moments(size, mean, unit * np.sqrt(second), skewness, low)


@jit_sums
def _row_moments(series: Array, lows: Array, highs: Array) -> Array:
    """Return the fields of `Moments`. Sums are in units of the range, so that none overflows."""
    found = np.zeros((5, len(series)))
    for t in range(len(series)):
        row, low = series[t], lows[t]
        if np.isnan(low):
            continue
        unit = highs[t] - low if highs[t] > low else 1.0
        per_unit = 1 / unit
        size = total = second = third = 0.0
        for i in range(row.size):
            size += 0.0 if np.isnan(row[i]) else 1.0
            total += 0.0 if np.isnan(row[i]) else row[i] - low
        mean = low + total / size
        for i in range(row.size):
            offset = 0.0 if np.isnan(row[i]) else (row[i] - mean) * per_unit
            second += offset * offset
            third += offset * offset * offset
        found[0, t], found[1, t], found[4, t] = size, mean, low
        if second > 0:
            found[2, t] = unit * np.sqrt(second / size)
            found[3, t] = third / size / (second / size) ** 1.5
    return found
