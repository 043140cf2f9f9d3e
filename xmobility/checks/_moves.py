"""The checks of how regions move over time: passing moves, noise and seasons."""

import numpy as np

from ..core._passing_moves import OVERSTATEMENT, STRONG_EVIDENCE, passing_moves_in_words
from ..core._types import Array
from ..core.inference._reversal import mean_is_positive
from ..core.numeric._fading import dilution, fit_fading, half_life, speed
from ..core.numeric._lag_profile import LagProfile, PairMoments, PeriodPairs, divide_or_zero
from ._sample import NOT_CHECKED, DataSample, Finding

# Passing moves do not matter if even the overstated speed closes less than this share of a gap
# over all periods.
_LEAST_CLOSED = 0.03
# A passing part that keeps more than this of itself over a step does not resemble noise.
_MOST_RETENTION_OF_NOISE = 0.25
# Noise matters if it is this share of the variance of a transition's moves, on a map whose
# neighbors' levels are correlated by this much.
_LEAST_NOISE, _LEAST_SMOOTHNESS = 0.15, 0.15
# Seasons matter if they are this share of that variance.
_LEAST_SEASONAL = 0.2


def passing_moves(sample: DataSample) -> Finding:
    """The half-life of lasting differences over the one that the transitions imply.

    It is 1 unless the test finds passing moves. A conditional model draws each region to a level of
    its own, and slow returns to it are the very thing that it measures. There, only passing moves
    that resemble noise count.
    """
    steps, duration = sample.context.steps, sample.context.duration
    if steps is None or np.isnan(sample.reversal):
        return NOT_CHECKED
    if sample.reversal >= STRONG_EVIDENCE:
        return Finding(False, 1.0)
    pairs = PeriodPairs.of(steps.times, steps.default_max_lag)
    profile = LagProfile.of(PairMoments.of(sample.logs, pairs, sample.weights), pairs)
    if len(profile.observed) < 2:
        return NOT_CHECKED
    fit = fit_fading(profile, profile.slope[None], steps.years, most_share=1)
    if sample.context.conditional and fit.passing_retention[0] > _MOST_RETENTION_OF_NOISE:
        return Finding(False, 1.0)
    # The fitted slope is used, since the observed one also differs from r^k by chance.
    nearest = profile.observed[np.abs(profile.observed + 1 - duration).argmin()]
    slope = fit.slope(duration, dilution(profile)[nearest])
    speeds = np.array([speed(slope, duration)[0], speed(fit.lasting_retention)[0]])
    if speeds[0] * steps.times[-1] < _LEAST_CLOSED:
        return Finding(False, 1.0)
    apparent, lasting = map(float, steps.length * half_life(speeds))
    return Finding(
        not speeds[0] < OVERSTATEMENT * speeds[1],
        lasting / apparent if apparent else np.inf,
        passing_moves_in_words("{method}", apparent, lasting, steps.unit),
        {"half_lives": (apparent, lasting)},
    )


def noise(sample: DataSample) -> Finding:
    """The share of the variance of a transition's moves that is noise, if the test finds any.

    Noise makes each step undo a part of the one before, by its own variance. On a map without a
    pattern it misleads no spatial test, because neighbors then say nothing of a region's level.
    """
    if sample.context.steps is None or np.isnan(sample.reversal):
        return NOT_CHECKED
    if sample.reversal >= STRONG_EVIDENCE:
        return Finding(False, 0.0)
    logs, lag = sample.logs, sample.context.lag
    steps, has_step = centered(np.diff(logs, axis=0))
    moves, has_move = centered(logs[lag:] - logs[:-lag])
    undone = -float(np.vdot(steps[:-1], steps[1:])) / max(1, (has_step[:-1] & has_step[1:]).sum())
    variance = np.vdot(moves, moves) / max(1, has_move.sum())
    share = float(np.clip(2 * undone / variance, 0, 1)) if variance else 0.0
    words = f"Noise is about {share:.0%} of the moves, by variance."
    return Finding(share >= _LEAST_NOISE and _is_smooth(sample), share, words)


def _is_smooth(sample: DataSample) -> bool:
    """Whether neighbors have like levels. Without a map, they are taken to."""
    return sample.pairs is None or correlation(sample.like_logs(sample.pairs)) > _LEAST_SMOOTHNESS


def correlation(pairs: Array) -> float:
    """The correlation between the two sides of pairs, about each period's mean."""
    own, other = centered(pairs)[0]
    spread = np.sqrt(np.vdot(own, own) * np.vdot(other, other))
    return float(np.vdot(own, other) / spread) if spread else 0.0


def seasons(sample: DataSample) -> Finding:
    """The share of the variance of a transition's moves that comes back a year later."""
    steps, per_year, lag = sample.context.steps, sample.context.seasons, sample.context.lag
    if steps is None:
        return NOT_CHECKED
    # The seasons do to a long transition what they do to its part beyond whole years.
    span = round(sample.context.duration) % per_year
    span = min(span, per_year - span)
    if not span:
        return Finding(False, 0.0)
    slots = np.round(steps.times).astype(np.int64)
    starts, ends = _apart(slots, span)
    this_year, next_year = _apart(slots[starts], per_year)
    if this_year.size < 3:
        return NOT_CHECKED
    logs = sample.logs
    moves, whole = (
        _unshared(changes, sample.context.relative)
        for changes in (logs[ends] - logs[starts], logs[lag:] - logs[:-lag])
    )
    repeated = np.einsum("tr,tr->t", moves[this_year], moves[next_year])
    variance = max(np.vdot(own, own) / len(own) for own in (moves, whole))
    # What is left of moves that are all alike is rounding error.
    if variance <= 1e-20 * np.nansum(logs[0] ** 2):
        return Finding(False, 0.0)
    share = float(np.clip(repeated.mean() / variance, 0, 1))
    # Moves that overlap are one piece of evidence.
    blocks = np.bincount(np.arange(repeated.size) // span, repeated)
    found = share >= _LEAST_SEASONAL and mean_is_positive(blocks) < STRONG_EVIDENCE
    return Finding(found, share, f"The seasons make about {share:.0%} of the moves, by variance.")


def _apart(slots: Array, distance: int) -> tuple[Array, Array]:
    """The positions of the earlier and the later of all pairs of slots that are so far apart."""
    later = np.minimum(np.searchsorted(slots, slots + distance), slots.size - 1)
    (earlier,) = np.nonzero(slots[later] == slots + distance)
    return earlier, later[earlier]


def _unshared(moves: Array, relative: bool) -> Array:
    """Moves less each region's drift, and if ``relative`` each period's mean. Gaps are zero."""
    if relative:
        moves = np.where(np.isnan(moves), np.nan, centered(moves)[0])
    return centered(moves.T)[0].T if len(moves) > 1 else np.nan_to_num(moves)


def centered(values: Array) -> tuple[Array, Array]:
    """Each row less its mean, with zero for what is missing, and a mask of what is not."""
    present = ~np.isnan(values)
    if present.all() and values.size:
        return values - values.sum(axis=-1, keepdims=True) / values.shape[-1], present
    values = np.where(present, values, 0)
    sizes = present.sum(axis=-1, keepdims=True).astype(np.float64)
    return (values - divide_or_zero(values.sum(axis=-1, keepdims=True), sizes)) * present, present
