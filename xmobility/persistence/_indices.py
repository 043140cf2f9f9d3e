"""Kendall's tau and Shorrocks's rigidity at each lag, as means over the pairs of periods."""

import numpy as np

from ..concordance._counts import Concordance
from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import ratio
from ..core.numeric._lag_profile import PeriodPairs, divide_or_zero
from ._survey import HistorySurvey

# Up to so many regions, comparing all their pairs at once beats ranking each pair of periods,
_FEW_REGIONS = 400
# provided that each period serves several: one ranking costs as much as this many signs.
_SIGNS_PER_RANKING = 10_000
_FEWEST_STARTS, _SIGNS_AT_ONCE = 64, 2**18


def indices_by_lag(survey: HistorySurvey, pairs: PeriodPairs, relative: bool) -> dict[str, Array]:
    panel = shares = survey.sample
    if relative:
        totals = np.nansum(panel, axis=1, keepdims=True)
        shares = panel * divide_or_zero((~np.isnan(panel)).sum(axis=1, keepdims=True), totals)
    return {
        "tau": _mean_by_lag(_taus(panel, pairs), pairs),
        "rigidity": _mean_by_lag(_rigidities(shares, pairs), pairs),
    }


def _mean_by_lag(found: Array, pairs: PeriodPairs) -> Array:
    """The mean of a table in the layout of ``pairs``. A NaN in it is left out."""
    return ratio(pairs.sum_by_lag(np.nan_to_num(found)), pairs.sum_by_lag(~np.isnan(found)))


def _taus(panel: Array, pairs: PeriodPairs) -> Array:
    """Tau-b of each pair of periods, among the regions that have a value in both."""
    reach, n_regions = len(pairs.lags), panel.shape[1]
    found = np.full(pairs.lags.shape, np.nan)
    if n_regions**2 > min(_FEW_REGIONS**2, _SIGNS_PER_RANKING * reach):
        for row, start in np.argwhere(pairs.lags):
            found[row, start] = _tau_b(panel[start], panel[start + row + 1])
        return found
    size = max(reach, _FEWEST_STARTS)
    for first in range(0, len(panel), size):
        table = _taus_by_signs(panel[first : first + size + reach], size)
        rows, starts = np.nonzero(pairs.lags[:, first : first + size])
        found[rows, first + starts] = table[starts, starts + rows + 1]
    return found


def _taus_by_signs(periods: Array, n_starts: int) -> Array:
    """Tau-b of each of the first periods with every period, by products of matrices.

    Each period has a sign for each pair of regions, which is zero if they tie or one is missing.
    """
    first, second = np.triu_indices(periods.shape[1], 1)
    net, untied_at_start, untied_at_end = np.zeros((3, len(periods[:n_starts]), len(periods)))
    step = max(1, _SIGNS_AT_ONCE // len(periods))
    for at in range(0, first.size, step):
        gaps = periods[:, first[at : at + step]] - periods[:, second[at : at + step]]
        signs = (gaps > 0).astype(np.float32) - (gaps < 0)
        known, untied = (~np.isnan(gaps)).astype(np.float32), abs(signs)
        net += signs[:n_starts] @ signs.T
        untied_at_start += untied[:n_starts] @ known.T
        untied_at_end += known[:n_starts] @ untied.T
    return ratio(net, np.sqrt(untied_at_start * untied_at_end))


def _tau_b(start: Array, end: Array) -> float:
    present = ~np.isnan(start + end)
    if np.count_nonzero(present) < 2:
        return np.nan
    totals = Concordance.of(Sample((start[present], end[present]), present)).totals()
    concordant, discordant = totals.pair_counts
    untied_at_start, untied_at_end = totals.untied
    if not untied_at_start or not untied_at_end:
        return np.nan
    return float((concordant - discordant) / (untied_at_start * untied_at_end) ** 0.5)


def _rigidities(panel: Array, pairs: PeriodPairs) -> Array:
    """The Gini index of the regions' totals, over the periods' own indices weighted by their means.

    The means cancel, which leaves sums of the gaps between all pairs of regions. From one period
    to another, it counts the regions that have a value in every period with any.
    """
    has_values = np.count_nonzero(~np.isnan(panel), axis=1) > 0
    panel = np.where(has_values[:, None], panel, 0)
    found = np.full(pairs.lags.shape, np.nan)
    for start in np.flatnonzero(has_values):
        window = panel[start : start + len(found) + 1]
        totals = np.cumsum(window, axis=0)
        sizes = (~np.isnan(totals)).sum(axis=1)
        (wanted,) = np.nonzero(has_values[start : start + len(window)])
        # Regions only drop out as the window grows, so windows with as many have the same ones.
        for size in np.unique(sizes[wanted[1:]]):
            ends = wanted[1:][sizes[wanted[1:]] == size]
            kept = ~np.isnan(totals[ends[0]])
            apart = np.cumsum(_sum_of_gaps(window[: ends[-1] + 1].compress(kept, axis=1)))[ends]
            together = _sum_of_gaps(totals[ends].compress(kept, axis=1))
            found[ends - 1, start] = ratio(together, apart)
    return found


def _sum_of_gaps(values: Array) -> Array:
    """The sum of the absolute differences between all pairs along the last axis."""
    n = values.shape[-1]
    below = np.arange(1.0, n)
    return np.asarray(np.einsum("...r,r->...", np.diff(np.sort(values)), below * (n - below)))
