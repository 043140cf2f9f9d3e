"""The checks for regions that vary unequally, as small and large ones do.

Each method is misled by another form of it, so each form has its own check. All use the sizes of
departures, capped at a few times their mean, so that a handful of outliers decides nothing.
"""

import numpy as np

from ..core._types import Array
from ..core.numeric._lag_profile import divide_or_zero
from ._moves import centered, correlation
from ._sample import NOT_CHECKED, DataSample, Finding, evenly

_CAP = 4.0
# The standard errors by which a measure must differ from zero.
_CLEAR = 3.0
_FEWEST_REGIONS, _FEWEST_PAIRS = 20, 30
# The regions' volatilities matter if their standard deviation is this share of their mean.
_LEAST_SPREAD = 0.35
# Unequal noise can make spots if it is this share of the variance between regions, and if
# neighbors' steps are correlated by less than this.
_LEAST_PASSING, _MOST_SHARED = 0.3, 0.15
# Large departures cluster if neighbors have them together this much more than by chance.
_LEAST_EXCESS = 0.06
_MOST_PERIODS, _BANDS = 20, 12
# Classical errors are too small if robust ones are this many times as large.
_LEAST_RATIO = 1.2


def unequal_volatility(sample: DataSample) -> Finding:
    """How much the regions' typical moves differ: their standard deviation over their mean."""
    if sample.context.steps is None:
        return NOT_CHECKED
    spread, is_clear = _spread_of_sizes(*_scaled(np.diff(sample.logs, axis=0)))
    words = f"Some regions are far more volatile than others: by {spread:.0%} about the mean."
    return Finding(is_clear and spread >= _LEAST_SPREAD, spread, words)


def unequal_noise(sample: DataSample) -> Finding:
    """The same spread for the values as they are, if noise makes much of each period's map.

    True spots that come and go also make some regions' steps large, but neighbors share those.
    """
    if len(sample.values) < 3:
        return NOT_CHECKED
    levels, present = _scaled(sample.values[: 2 * _MOST_PERIODS], cap=np.inf)
    has_step = present[1:] & present[:-1]
    steps = np.diff(levels, axis=0) * has_step
    variance = np.vdot(levels, levels) / max(1, present.sum())
    if np.vdot(steps, steps) / max(1, has_step.sum()) <= 2 * _LEAST_PASSING * variance:
        return Finding(False, 0.0)
    spread, is_clear = _spread_of_sizes(*_scaled(np.where(has_step, steps, np.nan)))
    words = (
        "Much of each period's map is noise, and some regions have far more of it than others: "
        f"their standard deviations differ by {spread:.0%} about the mean."
    )
    found = is_clear and spread >= _LEAST_SPREAD
    if found and sample.pairs is not None:
        found = correlation(np.diff(sample.pairs[:, : len(levels)], axis=1)) < _MOST_SHARED
    return Finding(found, spread, words)


def _spread_of_sizes(moves: Array, present: Array) -> tuple[float, bool]:
    """The coefficient of variation of the regions' true sizes of moves, and whether it is clear.

    Chance is independent between the earlier and the later moves, so their sizes' covariance is
    the variance of the true sizes. One move between them is left out, since it shares a period.
    """
    half = (len(moves) - 1) // 2
    if half < 1:
        return np.nan, False
    counts = np.stack([present[:half].sum(axis=0), present[half + 1 :].sum(axis=0)])
    sums = np.stack([abs(moves[:half]).sum(axis=0), abs(moves[half + 1 :]).sum(axis=0)])
    usable = counts.all(axis=0)
    if usable.sum() < _FEWEST_REGIONS or not sums[:, usable].any(axis=1).all():
        return np.nan, False
    sizes = sums[:, usable] / counts[:, usable]
    early, late = sizes / sizes.mean(axis=1, keepdims=True) - 1
    covariance = np.mean(early * late)
    chance = early.std() * late.std() / np.sqrt(early.size)
    return float(np.sqrt(max(covariance, 0))), bool(covariance > _CLEAR * chance)


def clustered_variances(sample: DataSample) -> Finding:
    """How much more often than by chance two neighbors both lie far from the period's mean."""
    if sample.pairs is None:
        return NOT_CHECKED
    periods = evenly(len(sample.values), _MOST_PERIODS)
    excess, found = _shared_sizes(sample.pairs[:, periods])
    words = "Regions of large variance lie together: neighbors are far from the mean, on any side."
    return Finding(found, excess, words)


def clustered_volatility(sample: DataSample) -> Finding:
    """The same for moves, each measured against those of other regions that start at its level."""
    if sample.pairs is None or sample.context.steps is None:
        return NOT_CHECKED
    lag = sample.context.lag
    periods = evenly(len(sample.values) - lag, _MOST_PERIODS)
    logs = sample.like_logs(sample.pairs)
    moves, present = centered(logs[:, periods + lag] - logs[:, periods])
    if present.sum() < 2 * _FEWEST_PAIRS:
        return NOT_CHECKED
    starts, moves = centered(logs[:, periods])[0][present], moves[present]
    some = np.sort(starts[evenly(starts.size, 100 * _BANDS)])
    bands = np.searchsorted(some[evenly(some.size, _BANDS)[1:]], starts)
    counts = np.bincount(bands).astype(np.float64)
    moves = moves - divide_or_zero(np.bincount(bands, moves), counts)[bands]
    standard = np.full(present.shape, np.nan)
    standard[present] = divide_or_zero(
        moves, divide_or_zero(np.bincount(bands, abs(moves)), counts)[bands]
    )
    excess, found = _shared_sizes(standard)
    words = "Volatile regions lie together: neighbors make large moves, in either direction."
    return Finding(found, excess, words)


def _shared_sizes(pairs: Array) -> tuple[float, bool]:
    """By how much large departures come in pairs, and whether that matters.

    ``pairs`` has the dims (2, time, pair). Correlation alone makes pairs on the same side of the
    mean larger, and those on opposite sides smaller. Unequal variances make both kinds larger. So
    the smaller of the two excesses counts, and a map with a strong pattern has none.
    """
    if pairs.shape[-1] < _FEWEST_PAIRS:
        return np.nan, False
    scaled, present = _scaled(pairs)
    if not present.any():
        return np.nan, False
    parts = np.stack([np.maximum(scaled, 0), np.maximum(-scaled, 0)])
    counts = np.maximum(present.sum(axis=-1, keepdims=True), 1)
    parts -= parts.sum(axis=-1, keepdims=True) / counts
    parts *= present
    # Each pair's total over time is one piece of evidence, since variances last.
    totals = np.einsum("atp,btp->abp", parts[:, 0], parts[:, 1])
    scores = np.stack([totals[0, 0] + totals[1, 1], totals[0, 1] + totals[1, 0]])
    by_chance = (present[0] & present[1]).sum() * (abs(scaled).sum() / present.sum()) ** 2 / 2
    if not by_chance:
        return np.nan, False
    sums = scores.sum(axis=1)
    excess = float(sums.min() / by_chance)
    # Chance seldom raises both sums at once, so each needs less than one would alone.
    is_clear = (sums > _CLEAR / 2 * np.sqrt(scores.shape[1]) * scores.std(axis=1)).all()
    return max(excess, 0.0), bool(is_clear and excess >= _LEAST_EXCESS)


def variance_by_level(sample: DataSample) -> Finding:
    """The robust standard error of the slope of growth on level, over the classical one."""
    if sample.context.steps is None:
        return NOT_CHECKED
    logs, lag = sample.logs, sample.context.lag
    periods = evenly(len(logs) - lag, _MOST_PERIODS)
    growth = logs[periods + lag] - logs[periods]
    level, present = centered(np.where(np.isnan(growth), np.nan, logs[periods]))
    growth, squares = centered(growth)[0], level**2
    spread = squares.sum(axis=1, keepdims=True)
    residuals = growth - level * divide_or_zero((level * growth).sum(axis=1, keepdims=True), spread)
    counts = present.sum(axis=1)
    classical = spread[:, 0] * (residuals**2).sum(axis=1) / np.maximum(counts, 1)
    usable = (counts >= _FEWEST_REGIONS) & (classical > 1e-20 * spread[:, 0] ** 2)
    if not usable.any():
        return NOT_CHECKED
    ratio = float(
        np.sqrt(np.mean((squares * residuals**2).sum(axis=1)[usable] / classical[usable]))
    )
    if ratio < _LEAST_RATIO:
        return Finding(False, ratio)
    far, large = (
        centered(np.where(present, abs(_scaled(np.where(present, own, np.nan))[0]), np.nan))[0]
        for own in (level, residuals)
    )
    # Levels last, so each region's total over time is one piece of evidence.
    by_region = (far * large)[usable].sum(axis=0)
    chance = np.sqrt(min((by_region**2).sum(), (far**2).sum() * np.mean(large[present] ** 2)))
    words = (
        "Growth has a larger variance among the richest or the poorest regions, so that robust "
        f"errors are {ratio:.1f} times the classical ones."
    )
    return Finding(bool(by_region.sum() > 2.4 * chance), ratio, words)


def _scaled(values: Array, cap: float = _CAP) -> tuple[Array, Array]:
    """Each row's departures from its mean over their mean size, capped, and a mask of them."""
    departures, present = centered(values)
    sizes = abs(departures).sum(axis=-1, keepdims=True)
    # What is left of a row of equal values is rounding error.
    sizes[sizes <= 1e-9 * abs(np.where(present[..., :1], values[..., :1], 0))] = 0
    departures *= divide_or_zero(present.sum(axis=-1, keepdims=True).astype(np.float64), sizes)
    return np.clip(departures, -cap, cap, out=departures), present
