"""Phillips and Sul's (2007) log t test, and the sweeps of it that find one club.

A series is a row of log trends: in the first period, and then in those that the test keeps. A
group enters only through its size, and the sums of its rows' offsets and their squares.
"""

import math

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit, jit_helper

CRITICAL = -1.65
_STEP = 0.1


def clock(n_periods: int, dropped: int) -> Array:
    """Rows of log t less its mean, and of 2 log log t."""
    logs = np.log(np.arange(dropped + 1, n_periods + 1))
    return np.array([logs - logs.mean(), 2 * np.log(logs)])


def log_t(rows: Array, times: Array) -> tuple[float, float, float]:
    """The slope, its error and their ratio."""
    center = rows.mean(axis=0)
    offsets, y = rows - center, np.empty(times.shape[1])
    slope = _slope(len(rows), offsets.sum(axis=0), np.square(offsets).sum(axis=0), center, times, y)
    stderr = _stderr(slope, times, y)
    return (slope, stderr, slope / stderr) if np.isfinite(slope) else (np.nan, np.nan, np.inf)


@jit
def _slope(size: int, sums: Array, squares: Array, center: Array, times: Array, y: Array) -> float:
    """Leaves the regressand in ``y``. Infinite for series that are all the same."""
    first, widest, joint, spread = 0.0, 0.0, 0.0, 0.0
    for t in range(center.size):
        mean = sums[t] / size
        variation = max(squares[t] / size - mean * mean, 0.0) / (center[t] + mean) ** 2
        widest = max(widest, variation)
        if t:
            y[t - 1] = math.log(first / (variation + 1e-32)) - times[1, t - 1]
            joint += times[0, t - 1] * y[t - 1]
            spread += times[0, t - 1] ** 2
        else:
            first = variation + 1e-32
    return joint / spread if widest > 1e-26 else np.inf


@jit
def _stderr(slope: float, times: Array, y: Array) -> float:
    """Andrews' quadratic-spectral estimate, as Phillips and Sul compute it. Overwrites ``y``."""
    if slope == np.inf:
        return 1.0
    n, mean, spread, total = y.size, 0.0, 0.0, 0.0
    for t in range(n):
        mean += y[t] / n
    for t in range(n):
        y[t] -= mean + slope * times[0, t]
        spread += times[0, t] ** 2
        total += y[t] ** 2
    joint = 0.0
    for t in range(n - 1):
        joint += y[t] * y[t + 1]
    rho = joint / (total - y[n - 1] ** 2 + 1e-300)
    width = 1.3221 * (4 * rho**2 / ((1 - rho) ** 4 + 1e-300) * n) ** 0.2 + 1e-300
    for lag in range(1, n - 1):
        joint = 0.0
        for t in range(n - 1 - lag):
            joint += y[t] * y[t + lag]
        z = 1.2 * math.pi * lag / width
        total += 6 * joint * (math.sin(z) / z - math.cos(z)) / z**2
    return math.sqrt(max(total, 1e-300) / (n - 1) / spread)


@jit_helper
def _add(row: Array, center: Array, sums: Array, into: Array) -> None:
    for t in range(row.size):
        offset = row[t] - center[t]
        into[0, t] = sums[0, t] + offset
        into[1, t] = sums[1, t] + offset * offset


@jit
def find_core(rows: Array, left: Array, times: Array) -> tuple[int, int]:
    """Among ``left``, the run from the first converging pair that has the greatest t."""
    sums, y = np.empty((2, rows.shape[1])), np.empty(times.shape[1])
    for first in range(left.size - 1):
        center, best, stop = rows[left[first]], CRITICAL, first
        sums[:] = 0.0
        for last in range(first + 1, left.size):
            _add(rows[left[last]], center, sums, sums)
            slope = _slope(last - first + 1, sums[0], sums[1], center, times, y)
            score = slope / _stderr(slope, times, y)
            if not score > CRITICAL:
                break
            if score >= best:
                best, stop = score, last + 1
        if stop > first:
            return first, stop
    return 0, 0


@jit
def _scores(rows: Array, core: Array, others: Array, times: Array) -> Array:
    """The t of the core with each other series, where it is positive. Elsewhere zero."""
    sums, both = np.zeros((2, rows.shape[1])), np.empty((2, rows.shape[1]))
    center, y, scores = rows[core[0]], np.empty(times.shape[1]), np.zeros(others.size)
    for i in core:
        _add(rows[i], center, sums, sums)
    for k in range(others.size):
        _add(rows[others[k]], center, sums, both)
        slope = _slope(core.size + 1, both[0], both[1], center, times, y)
        if slope > 0:
            scores[k] = slope / _stderr(slope, times, y)
    return scores


@jit
def _most_that_pass(rows: Array, members: Array, stops: Array, times: Array) -> int:
    """The greatest of the ascending ``stops`` up to which the members converge."""
    sums, y = np.zeros((2, rows.shape[1])), np.empty(times.shape[1])
    center, most, done = rows[members[0]], stops[0], 0
    for stop in stops:
        for k in range(done, stop):
            _add(rows[members[k]], center, sums, sums)
        slope, done = _slope(stop, sums[0], sums[1], center, times, y), stop
        if slope >= 0 or slope / _stderr(slope, times, y) > CRITICAL:
            most = stop
    return most


def sieve(rows: Array, core: Array, others: Array, times: Array) -> Array:
    """The core and each series whose t with it is above a bar, raised until the club passes."""
    scores = _scores(rows, core, others, times)
    order = np.flatnonzero(scores > 0)
    order = order[np.argsort(-scores[order], kind="stable")]
    bars = np.ceil(scores[order] / _STEP)
    stops = np.unique(np.r_[0, np.flatnonzero(bars[1:] != bars[:-1]) + 1, order.size])
    members = np.r_[core, others[order]]
    return members[: _most_that_pass(rows, members, core.size + stops, times)]
