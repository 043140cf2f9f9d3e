"""Places periods in seasons and cycles, and takes the seasons out of series."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit


class Calendar(NamedTuple):
    """When each period is. Without seasons, each period is a cycle of its own."""

    #: The time from the first period, in the unit that slopes are given in.
    times: Array
    #: Each period's season and its cycle, which is usually its year. Both count from zero.
    season: Array
    cycle: Array
    #: The time from each cycle to the next, in typical steps.
    steps: Array

    @classmethod
    def of(cls, times: Array, n_seasons: int = 1, step: float | None = None) -> "Calendar":
        """``step`` is the length of a season. By default it is the typical step between periods."""
        step = step or _typical(np.diff(times))
        if n_seasons == 1:
            numbers = np.arange(times.size)
            return cls(times, np.zeros_like(numbers), numbers, np.diff(times) / step)
        cycles, season = np.divmod(np.round(times / step).astype(np.int64), n_seasons)
        distinct, cycle = np.unique(cycles, return_inverse=True)
        steps = np.diff(distinct)
        season = np.unique(season, return_inverse=True)[1]
        return cls(times, season, cycle, steps / _typical(steps))

    @property
    def n_cycles(self) -> int:
        return self.steps.size + 1

    @property
    def n_pairs(self) -> int:
        """The number of pairs of periods that share a season."""
        sizes = np.bincount(self.season)
        return int(sizes @ (sizes - 1)) // 2

    def by_cycle(self, series: Array) -> tuple[Array, Array]:
        """Return each cycle's mean departure from the seasons' means, and its excess variance.

        The excess is 0 for a region's fullest cycles, and 1 for a cycle with half as many values.
        Without seasons the series are returned as they are, and the excess is empty.
        """
        if self.n_cycles == self.times.size and not self.season.any():
            return series, np.empty((0, 0))
        return _cycle_means(series, self.season, self.cycle)


def _typical(steps: Array) -> float:
    return float(np.quantile(steps, 0.5, method="lower")) if steps.size else 1.0


@jit
def _cycle_means(series: Array, season: Array, cycle: Array) -> tuple[Array, Array]:
    n_periods, n_regions = series.shape
    n_seasons, n_cycles = season.max() + 1, cycle[-1] + 1
    means, excess = np.empty((n_cycles, n_regions)), np.empty((n_cycles, n_regions))
    first, season_sums, season_sizes = np.empty(n_seasons), np.empty(n_seasons), np.empty(n_seasons)
    sums, sizes = np.empty(n_cycles), np.empty(n_cycles)
    for i in range(n_regions):
        season_sums[:] = season_sizes[:] = 0
        sums[:] = sizes[:] = 0
        # Values count from their season's first, so that a cycle which only repeats leaves zeros.
        for t in range(n_periods):
            if not np.isnan(series[t, i]):
                s = season[t]
                if season_sizes[s] == 0:
                    first[s] = series[t, i]
                season_sums[s] += series[t, i] - first[s]
                season_sizes[s] += 1
        for t in range(n_periods):
            s = season[t]
            # A season that was seen once says nothing of a trend.
            if not np.isnan(series[t, i]) and season_sizes[s] > 1:
                sums[cycle[t]] += series[t, i] - first[s] - season_sums[s] / season_sizes[s]
                sizes[cycle[t]] += 1
        fullest = sizes.max()
        for c in range(n_cycles):
            means[c, i] = sums[c] / sizes[c]
            excess[c, i] = fullest / max(1.0, sizes[c]) - 1
    return means, excess
