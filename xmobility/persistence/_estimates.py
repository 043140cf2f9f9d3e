"""The half-lives and the transitory share, from the profile over lags and from its replicates.

A replicate perturbs the profile by the regions' own contributions to it, each with a random sign.
That keeps a region's history whole, but takes regions to be independent. So each lag's perturbation
is scaled up as far as the totals of the periods vary more than independent regions would make them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core._errors import warn
from ..core._passing_moves import STRONG_EVIDENCE
from ..core._types import Array
from ..core.inference._bootstrap import interval, region_units
from ..core.inference._random import Draws, signed_sums
from ..core.inference._reversal import reversal_pvalue
from ..core.labels._steps import Steps
from ..core.numeric._fading import Fading, dilution, fit_fading, half_life, speed
from ..core.numeric._lag_profile import LagProfile, PairMoments, PeriodPairs, divide_or_zero
from ._survey import HistorySurvey, as_compared

#: The estimates that get an interval.
BOUNDED = ("half_life", "one_step_half_life", "transitory_share", "slope")
# Differences that all fade fast fit just as well as a passing part beside a sliver that lasts. So
# unless the test finds passing moves, they may be only this share of the differences' variance.
_MOST_UNPROVEN_SHARE = 0.5
_FEWEST_REGIONS = 10


class Evidence(NamedTuple):
    """All that a fit rests on."""

    profile: LagProfile
    steps: Steps
    pvalue: float

    def fit(self, slopes: Array) -> Fading:
        most_share = 1.0 if self.pvalue < STRONG_EVIDENCE else _MOST_UNPROVEN_SHARE
        return fit_fading(self.profile, slopes, self.steps.years, most_share)

    def estimates(self, slopes: Array, fit: Fading) -> dict[str, Array]:
        """Those of ``BOUNDED``, each with an entry for each row of ``slopes`` on its last axis."""
        shortest = self.profile.observed[0]
        duration, movement = self.profile.duration[shortest], self.profile.movement[shortest]
        passing_movement = 2 * fit.passing_share * (1 - fit.passing_retention**duration)
        return {
            "half_life": self.steps.length * half_life(speed(fit.lasting_retention)),
            "one_step_half_life": self.steps.length
            * half_life(speed(slopes[:, shortest], duration)),
            "transitory_share": np.minimum(divide_or_zero(passing_movement, movement), 1),
            "slope": slopes.T,
        }


def weigh(survey: HistorySurvey, pairs: PeriodPairs, steps: Steps, logs: bool) -> Evidence | None:
    """The profile and the test, or None if there are too few lags to compare."""
    if survey.n_zeros:
        warn(
            f"Zeros have no logarithm, so persistence leaves {survey.n_zeros:,} of them out of the "
            "slopes. Moves to and from zero then do not count. To keep them, pass relative=False, "
            "perhaps on np.log1p(da)."
        )
    profile = LagProfile.of(survey.moments, pairs)
    if len(profile.observed) < 2:
        warn(
            "persistence has no answer, since fewer than two lags have regions with values at both "
            "ends that differ at the start. Check the data's gaps, or pass a larger max_lag=."
        )
        return None
    return Evidence(profile, steps, reversal_pvalue(as_compared(survey.sample, logs)))


def point_estimates(evidence: Evidence | None, survey: HistorySurvey) -> dict[str, Any] | None:
    if evidence is None:
        return None
    profile, steps, pvalue = evidence
    slopes, shortest = profile.slope[None], profile.observed[0]
    fit = evidence.fit(slopes)
    relative_duration = profile.duration / profile.duration[shortest]
    return {
        **evidence.estimates(slopes, fit),
        "pvalue": pvalue,
        "n_sampled": survey.sample.shape[1],
        "duration": steps.length * profile.duration,
        "fitted_slope": fit.slope(profile.duration, dilution(profile)),
        "one_step_slope": max(profile.slope[shortest], 0) ** relative_duration,
    }


def perturbations(
    evidence: Evidence | None, survey: HistorySurvey, pairs: PeriodPairs, logs: bool
) -> Array | None:
    """What each sampled region, or group of them, adds to each lag's slope in a replicate."""
    if evidence is None:
        return None
    if survey.sample.shape[1] < _FEWEST_REGIONS:
        warn(
            f"The intervals of persistence rest on {survey.sample.shape[1]} regions, and are too "
            f"narrow with fewer than {_FEWEST_REGIONS}. Pass bootstrap=0 for none."
        )
    profile, moments = evidence.profile, survey.moments
    panel = as_compared(survey.sample, logs)
    slopes = np.r_[0, np.nan_to_num(profile.slope)][pairs.lags]
    by_region = np.zeros((pairs.max_lag + 1, panel.shape[1]))
    squares, counts = np.zeros((2, *pairs.lags.shape))
    for row, lags in enumerate(pairs.lags):
        used = slice(-row - 1)
        starts = panel[used] - moments.start_mean[row, used, None]
        ends = panel[row + 1 :] - moments.end_mean[row, used, None]
        scores = starts * (ends - slopes[row, used, None] * starts)
        counts[row, used] = (~np.isnan(scores)).sum(axis=1)
        scores = np.nan_to_num(scores)
        squares[row, used] = np.square(scores).sum(axis=1)
        for lag in np.unique(lags[used]):
            by_region[lag] += scores[lags[used] == lag].sum(axis=0)

    # The variance of a lag's total score, as a multiple of that of independent sampled regions.
    sampled = pairs.sum_by_lag(squares)
    independent = divide_or_zero(profile.count, pairs.sum_by_lag(counts))
    shared = divide_or_zero(_variance_by_period(moments, slopes, pairs), sampled)
    scales = divide_or_zero(
        np.sqrt(np.maximum(independent, shared)), profile.variance * profile.count
    )
    units = region_units(np.ones(panel.shape[1], bool))
    by_unit = np.transpose([np.bincount(units, scores) for scores in by_region[1:]])
    return np.asarray((by_unit - by_unit.mean(axis=0)) * scales)


def _variance_by_period(moments: PairMoments, slopes: Array, pairs: PeriodPairs) -> Array:
    """The sum of the squared total scores of each lag's pairs of periods.

    Pairs that overlap are worth fewer separate ones. The totals of so few are too close to their
    own mean, and their variance is itself uncertain. Two factors allow for that.
    """
    totals = moments.products - slopes * moments.start_squares
    n_separate = pairs.sum_by_lag(moments.count > 1) / np.arange(1, pairs.max_lag + 1)
    unbiased = 1 / (1 - 1 / np.maximum(n_separate, 2))
    # About the square of the ratio of Student's 95% bound to the normal one.
    student = 1 + 2.4 / np.maximum(n_separate, 4)
    return np.asarray(pairs.sum_by_lag(totals**2) * unbiased * student)


def replicate(evidence: Evidence | None, parts: Array, draws: Draws) -> dict[str, Array] | None:
    """The estimates in a block of replicates."""
    if evidence is None:
        return None
    slopes = evidence.profile.slope + signed_sums(parts, draws.streams())
    found = evidence.estimates(slopes, evidence.fit(slopes))
    return found | {"draws": found["half_life"]}


def bounds(name: str, replicates: Array | None, confidence: float) -> dict[str, Array] | None:
    if replicates is None:
        return None
    lower, upper = interval(replicates, confidence)
    return {f"{name}_lower": lower, f"{name}_upper": upper}
