"""Kendall's tau and Shorrocks's rigidity at each lag, as means over the pairs of periods."""

from collections.abc import Callable

import numpy as np

from ..concordance._counts import Concordance
from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import ratio
from ..core.numeric._lag_profile import PeriodPairs, divide_or_zero
from ._survey import Survey


def indices_by_lag(survey: Survey, pairs: PeriodPairs, relative: bool) -> dict[str, Array]:
    panel = shares = survey.sample
    if relative:
        totals = np.nansum(panel, axis=1, keepdims=True)
        shares = panel * divide_or_zero((~np.isnan(panel)).sum(axis=1, keepdims=True), totals)
    return {
        "tau": _mean_by_lag(_tau_b, panel, pairs),
        "rigidity": _mean_by_lag(_rigidity, shares, pairs),
    }


def _mean_by_lag(measure: Callable[[Array], float], panel: Array, pairs: PeriodPairs) -> Array:
    """``measure`` gets the rows from a pair's start to its end. A NaN from it is left out."""
    found = np.full(pairs.lags.shape, np.nan)
    for row, start in np.argwhere(pairs.lags):
        found[row, start] = measure(panel[start : start + row + 2])
    return ratio(pairs.sum_by_lag(np.nan_to_num(found)), pairs.sum_by_lag(~np.isnan(found)))


def _tau_b(window: Array) -> float:
    present = ~np.isnan(window[0] + window[-1])
    if np.count_nonzero(present) < 2:
        return np.nan
    totals = Concordance.of(Sample((window[0, present], window[-1, present]), present)).totals()
    concordant, discordant = totals.pair_counts
    untied_at_start, untied_at_end = totals.untied
    if not untied_at_start or not untied_at_end:
        return np.nan
    return float((concordant - discordant) / (untied_at_start * untied_at_end) ** 0.5)


def _rigidity(window: Array) -> float:
    """The Gini index of the regions' totals, over the periods' own indices weighted by their means.

    The means cancel, which leaves sums of the gaps between all pairs of regions. It counts the
    regions that have a value in every period with any.
    """
    has_values = ~np.all(np.isnan(window), axis=1)
    if not (has_values[0] and has_values[-1]):
        return np.nan
    window = window[has_values]
    window = window.compress(~np.isnan(window).any(axis=0), axis=1)
    apart = _sum_of_gaps(window).sum()
    return float(_sum_of_gaps(window.sum(axis=0)) / apart) if apart > 0 else np.nan


def _sum_of_gaps(values: Array) -> Array:
    """The sum of the absolute differences between all pairs along the last axis."""
    n = values.shape[-1]
    below = np.arange(1.0, n)
    return np.asarray(np.einsum("...r,r->...", np.diff(np.sort(values)), below * (n - below)))
