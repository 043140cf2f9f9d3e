"""Each series' slope, tau-b and p-value, under any of the nulls."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ._kendall import Pairs, kendall, mann_kendall_pvalue
from ._noise import Noise
from ._seasons import Calendar

NULLS = ("noise", "walk", "independent")
UNDEFINED, RISING, FALLING = -1, 1, 2
# The regions that are worked on at once, so that temporary arrays stay in the processor's cache.
_REGIONS_AT_ONCE = 2048


class TrendTest(NamedTuple):
    calendar: Calendar
    pairs: Pairs
    #: None for Mann-Kendall's test.
    noise: Noise | None

    @classmethod
    def of(cls, null: str, calendar: Calendar) -> "TrendTest":
        noise = None if null == "independent" else Noise.of(null, calendar)
        return cls(calendar, Pairs.of(calendar), noise)

    def shares(self, sample: Array) -> Array:
        """Estimate the shares of the models of noise, if there are any, from a sample of series."""
        return np.empty(0) if self.noise is None else self.noise.shares(sample)

    def autocorrelation(self, shares: Array) -> float:
        """Return the models' mean correlation from one typical step to the next."""
        return np.nan if self.noise is None else float(shares @ self.noise.autocorrelations)

    def measure(self, series: Array, shares: Array) -> dict[str, Array]:
        """Return each series' ``slope``, ``tau_b``, ``pvalue`` and ``direction``."""
        n_regions = series.shape[1]
        found = {name: np.full(n_regions, np.nan) for name in ("slope", "tau_b", "pvalue")}
        found["direction"] = np.full(n_regions, UNDEFINED, np.int8)
        # Much of a raster is often sea.
        sizes = len(series) - np.isnan(series).sum(axis=0, dtype=np.int32)
        (wanted,) = np.nonzero(sizes > 1)
        for first in range(0, wanted.size, _REGIONS_AT_ONCE):
            part = wanted[first : first + _REGIONS_AT_ONCE]
            measured = self._measure(series.take(part, axis=1), sizes[part], shares)
            for column, values in zip(found.values(), measured, strict=True):
                column[part] = values
        return found

    def _measure(self, series: Array, sizes: Array, shares: Array) -> tuple[Array, ...]:
        from scipy.special import factorial

        slope, tau_b, score = kendall(series, self.pairs)
        if self.noise is None:
            pvalue = mann_kendall_pvalue(series, self.pairs, score)
        else:
            signed = self.noise.test(series, shares)
            # Whole numbers fall on a perfect line by chance, which the t test takes for proof.
            # But n values have only n! orders, and two of them are as good as any line.
            least = 2 / factorial(np.arange(min(len(series), 170) + 1))
            pvalue = np.maximum(abs(signed), least.take(sizes, mode="clip"))
            score = np.where(np.signbit(signed) == (score < 0), score, 0)
        direction = np.select([np.isnan(slope), score > 0, score < 0], [UNDEFINED, RISING, FALLING])
        return slope, tau_b, pvalue, direction
