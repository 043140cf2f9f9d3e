"""Places periods in seasons and cycles, and takes the seasons out of series."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit

# The regions whose seasons are taken out at once, so that temporary arrays stay small.
_REGIONS_AT_ONCE = 1024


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
        """``step`` is the length of a season. By default it is the step between periods."""
        if n_seasons == 1:
            numbers, steps = np.arange(times.size), np.diff(times)
            return cls(times, np.zeros_like(numbers), numbers, steps / _typical(steps))
        step = step or _mean_step(np.diff(times))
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

    @property
    def can_adjust(self) -> bool:
        """Whether there are seasons, and most come often enough to tell them from events."""
        return bool(self.season.any() and np.median(np.bincount(self.season)) >= 3)

    def by_cycle(self, series: Array) -> tuple[Array, Array]:
        """Return each cycle's mean departure from the seasons' means, and its excess variance.

        The excess is 0 for a region's fullest cycles, and 1 for a cycle with half as many values.
        Without seasons the series are returned as they are, and the excess is empty.
        """
        if self.n_cycles == self.times.size and not self.season.any():
            return series, np.empty((0, 0))
        return _cycle_means(series, self.season, self.cycle)

    def without_seasons(self, series: Array) -> Array:
        """Take from each value the amount by which its season usually differs from the others.

        Each series keeps its level and its changes. The amounts come from Tukey's median polish of
        cycles by seasons, so that an event in one year leaves no echo in the others.
        """
        adjusted = np.empty_like(series)
        for first in range(0, series.shape[1], _REGIONS_AT_ONCE):
            part = slice(first, first + _REGIONS_AT_ONCE)
            values = series[:, part]
            levels = _medians(values - _medians(values, self.season)[self.season], self.cycle)
            usual = _medians(values - levels[self.cycle], self.season)
            mean = np.nansum(usual, axis=0) / np.maximum((~np.isnan(usual)).sum(axis=0), 1)
            adjusted[:, part] = values - usual[self.season] + mean
        return adjusted


def _medians(series: Array, groups: Array) -> Array:
    """Return each series' median within each group of periods. ``np.nanmedian`` is far slower."""
    medians, regions = np.empty((groups.max() + 1, series.shape[1])), np.arange(series.shape[1])
    for group in range(len(medians)):
        ordered = np.sort(series[groups == group], axis=0)
        sizes = (~np.isnan(ordered)).sum(axis=0)
        medians[group] = (ordered[(sizes - 1) // 2, regions] + ordered[sizes // 2, regions]) / 2
    return medians


def _mean_step(steps: Array) -> float:
    """Return the length of a step, so exactly that counting in it does not slip over the years."""
    single = steps[np.rint(steps / _typical(steps)) == 1].mean()
    return float(steps.sum() / np.rint(steps / single).sum())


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
