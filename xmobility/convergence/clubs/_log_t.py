"""Phillips and Sul's (2007) log t test, and the sweeps of it that find one club.

Each of ``rows`` holds a region's log trend in the first period, and then in those that the test
keeps. The test needs only a group's size and two sums in each period: of its rows' offsets from a
``center``, and of their squares. So adding a region to a group costs the same for any group.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit, jit_helper

#: Convergence is rejected where t is below this: one-sided, at 5%.
CRITICAL = -1.65
# The sieve raises its bar by this much at a time.
_STEP = 0.1


class LogT(NamedTuple):
    slope: float
    stderr: float
    tvalue: float


def time_terms(n_periods: int, trimmed: int) -> Array:
    """The ``times`` of the kept periods: a row of log t less its mean, and one of 2 log log t."""
    logs = np.log(np.arange(trimmed + 1, n_periods + 1))
    return np.array([logs - logs.mean(), 2 * np.log(logs)])


def log_t(rows: Array, times: Array) -> LogT:
    """The test of all the rows. Rows that are all the same pass, with an infinite t."""
    center = rows.mean(axis=0)
    offsets, y = rows - center, np.empty(times.shape[1])
    slope = _slope(len(rows), offsets.sum(axis=0), np.square(offsets).sum(axis=0), center, times, y)
    stderr = _stderr(slope, times, y)
    if not np.isfinite(slope):
        return LogT(np.nan, np.nan, np.inf)
    return LogT(slope, stderr, slope / stderr)


@jit
def _slope(size: int, sums: Array, squares: Array, center: Array, times: Array, y: Array) -> float:
    """The slope on log t, or infinity if the rows are all the same. Fills ``y``, the regressand."""
    first, widest, products, time_squares = 0.0, 0.0, 0.0, 0.0
    for t in range(center.size):
        mean = sums[t] / size
        variation = max(squares[t] / size - mean * mean, 0.0) / (center[t] + mean) ** 2
        widest = max(widest, variation)
        if t:
            y[t - 1] = math.log(first / (variation + 1e-32)) - times[1, t - 1]
            products += times[0, t - 1] * y[t - 1]
            time_squares += times[0, t - 1] ** 2
        else:
            first = variation + 1e-32
    return products / time_squares if widest > 1e-26 else np.inf


@jit
def _stderr(slope: float, times: Array, y: Array) -> float:
    """The slope's error, by Andrews' quadratic-spectral kernel as Phillips and Sul compute it.

    It turns ``y`` into the residuals.
    """
    if slope == np.inf:
        return 1.0
    n, mean, time_squares, total = y.size, 0.0, 0.0, 0.0
    for t in range(n):
        mean += y[t] / n
    for t in range(n):
        y[t] -= mean + slope * times[0, t]
        time_squares += times[0, t] ** 2
        total += y[t] ** 2
    products = 0.0
    for t in range(n - 1):
        products += y[t] * y[t + 1]
    rho = products / (total - y[n - 1] ** 2 + 1e-300)
    bandwidth = 1.3221 * (4 * rho**2 / ((1 - rho) ** 4 + 1e-300) * n) ** 0.2 + 1e-300
    for lag in range(1, n - 1):
        products = 0.0
        for t in range(n - 1 - lag):
            products += y[t] * y[t + lag]
        z = 1.2 * math.pi * lag / bandwidth
        total += 6 * products * (math.sin(z) / z - math.cos(z)) / z**2
    return math.sqrt(max(total, 1e-300) / (n - 1) / time_squares)


@jit_helper
def _add(row: Array, center: Array, sums: Array, into: Array) -> None:
    """Write into ``into`` a group's two rows of sums with one more region."""
    for t in range(row.size):
        offset = row[t] - center[t]
        into[0, t] = sums[0, t] + offset
        into[1, t] = sums[1, t] + offset * offset


def find_core(rows: Array, left: Array, times: Array) -> tuple[int, int]:
    """The bounds of a club's core among the rows ``left``, which are equal if there is none.

    The core starts at the first pair that converges, and ends where its t is greatest.
    """
    return _find_core(rows, left, times, _no_sums(rows))


def _no_sums(rows: Array) -> Array:
    """The two rows of sums of an empty group."""
    return np.zeros((2, rows.shape[1]))


@jit
def _find_core(rows: Array, left: Array, times: Array, sums: Array) -> tuple[int, int]:
    y = np.empty(times.shape[1])
    for first in range(left.size - 1):
        center, best, stop = rows[left[first]], CRITICAL, first
        for t in range(center.size):
            sums[0, t] = sums[1, t] = 0.0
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
def _scores(
    rows: Array, core: Array, others: Array, times: Array, sums: Array, both: Array
) -> Array:
    """For each of the others, the t of the core with it, or zero if that is not positive."""
    center, y, scores = rows[core[0]], np.empty(times.shape[1]), np.empty(others.size)
    for i in core:
        _add(rows[i], center, sums, sums)
    for k in range(others.size):
        _add(rows[others[k]], center, sums, both)
        slope = _slope(core.size + 1, both[0], both[1], center, times, y)
        scores[k] = slope / _stderr(slope, times, y) if slope > 0 else 0.0
    return scores


@jit
def _most_that_pass(rows: Array, members: Array, stops: Array, times: Array, sums: Array) -> int:
    """The greatest of the ascending ``stops`` for which ``members[:stop]`` converge."""
    y = np.empty(times.shape[1])
    center, most, done = rows[members[0]], stops[0], 0
    for stop in stops:
        for k in range(done, stop):
            _add(rows[members[k]], center, sums, sums)
        slope, done = _slope(stop, sums[0], sums[1], center, times, y), stop
        if slope >= 0 or slope / _stderr(slope, times, y) > CRITICAL:
            most = stop
    return most


def sieve(rows: Array, core: Array, others: Array, times: Array) -> Array:
    """A club: the core, and each other row whose t with it is above a bar.

    The bar starts at zero and rises until the club passes the test.
    """
    scores = _scores(rows, core, others, times, _no_sums(rows), _no_sums(rows))
    order = np.flatnonzero(scores > 0)
    order = order[np.argsort(-scores[order], kind="stable")]
    # Rows between the same two heights of the bar stay or go together.
    bars = np.ceil(scores[order] / _STEP)
    stops = np.unique(np.r_[0, np.flatnonzero(bars[1:] != bars[:-1]) + 1, order.size])
    members = np.r_[core, others[order]]
    return members[: _most_that_pass(rows, members, core.size + stops, times, _no_sums(rows))]
