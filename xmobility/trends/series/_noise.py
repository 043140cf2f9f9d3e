"""A test of trend that allows for noise which lasts from one period to the next.

One short series cannot tell how persistent its noise is, but a map of them can. A line is fitted to
each series by generalized least squares, under each of a few models of the noise. The models'
shares of the map are estimated from their restricted likelihoods. A series' p-value then averages
the models' t tests, each weighted by how probable the model is for that series.
"""

import functools
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit
from ._seasons import Calendar

# Each model is an AR(1) with this slope from one typical step to the next, plus white noise whose
# variance is this many times that of the AR(1)'s shocks.
_PASSING = [(slope, 0.0) for slope in (-0.3, 0.0, 0.3, 0.6, 0.8)] + [(0.8, 1.0), (0.8, 4.0)]
_LASTING = [(slope, white) for slope in (0.9, 0.999) for white in (0.0, 1.0, 4.0)]
MODELS = {"noise": _PASSING, "walk": _PASSING + _LASTING}

# The shares are estimated as if this many more regions had been seen: some spread over all models,
# and some of the most persistent. A small map then rules out no model, and errs toward caution.
_PRIOR_OF_ALL, _PRIOR_OF_PERSISTENT = 1.0, 1.5
_ITERATIONS = 200
# The regions that are filtered side by side, in vector registers.
_BLOCK = 128
# The steps of the table of the t distribution's tail.
_KNOTS = 1024


class Noise(NamedTuple):
    """The models of noise, laid out on one calendar."""

    calendar: Calendar
    #: Each model's AR(1) slope, and the variance of its white noise. The AR(1)'s shocks have 1.
    slopes: Array
    white: Array
    #: For each model and cycle, how much of the last cycle's noise is carried over.
    carried: Array
    #: The cycles' times, from -1/2 to 1/2.
    times: Array

    @classmethod
    def of(cls, null: str, calendar: Calendar) -> "Noise":
        slopes, white = np.array(MODELS[null]).T.copy()
        steps = calendar.steps
        carried = np.zeros((slopes.size, calendar.n_cycles))
        carried[:, 1:] = abs(slopes[:, None]) ** steps
        carried[slopes < 0, 1:] *= (-1) ** np.ceil(steps - 0.5)
        times = np.r_[0, np.cumsum(steps)] / (steps.sum() or 1) - 0.5
        return cls(calendar, slopes, white, carried, times)

    @property
    def autocorrelations(self) -> Array:
        """Each model's correlation from one typical step to the next."""
        return self.slopes / (1 + self.white * (1 - self.slopes**2))

    def shares(self, series: Array) -> Array:
        """Estimate each model's share of these series, by expectation-maximization."""
        fits = self._fit(series)
        likelihoods = np.ascontiguousarray(fits.likelihoods[:, fits.df > 0])
        n_models = len(likelihoods)
        prior = np.full(n_models, _PRIOR_OF_ALL / n_models)
        prior[self.autocorrelations.argmax()] += _PRIOR_OF_PERSISTENT
        shares = np.full(n_models, 1 / n_models)
        for _ in range(_ITERATIONS):
            members = prior + shares * (likelihoods @ (1 / (shares @ likelihoods)))
            shares = members / members.sum()
        return shares

    def test(self, series: Array, shares: Array) -> Array:
        """Return each series' two-sided p-value, with the sign of its trend."""
        fits = self._fit(series)
        powers = np.exp(fits.df / 2 * fits.log_unexplained)
        tails = _tail_table(self.times.size - 2)
        return _mix(shares, fits.likelihoods, fits.correlations, powers, fits.df, tails)

    def _fit(self, series: Array) -> "_Fits":
        values, excess = self.calendar.by_cycle(series)
        df, correlations, squares, determinants, log_scales = _filter(
            values, excess, self.times, self.slopes, self.white, self.carried
        )
        # Rounding errors are all that a perfect line leaves unexplained.
        log_unexplained = np.log(np.maximum(1 - correlations**2, 1e-14))
        deviances = df * (np.log(squares) + log_unexplained) + np.log(determinants) + log_scales
        likelihoods = np.exp((deviances.min(axis=0) - deviances) / 2)
        return _Fits(df, correlations, log_unexplained, likelihoods)


class _Fits(NamedTuple):
    """Lines fitted to series. All but ``df`` have a row for each model."""

    #: The degrees of freedom. They are 0 for a series that is constant, or too short to test.
    df: Array
    #: The correlation of the whitened series with time, and the log of one less its square.
    correlations: Array
    log_unexplained: Array
    #: The restricted likelihood, relative to that of the series' best model.
    likelihoods: Array


# The rows of the filter's state: the variance of its forecast; its forecasts of the constant, the
# time and the value; the sums of products of their errors; and the product of the variances.
_P, _C, _T, _X, _CC, _CT, _TT, _CX, _TX, _XX, _DET = range(0, 11 * _BLOCK, _BLOCK)


@jit
def _filter(
    series: Array, excess: Array, times: Array, slopes: Array, white: Array, carried: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Fit a line to each series under each model. A Kalman filter whitens it, and skips its gaps.

    Returns the degrees of freedom and, for each model: the correlation with time; the sum of
    squares about the mean; and the determinant in the restricted likelihood, as a factor and the
    log of another factor.
    """
    n_periods, n_regions = series.shape
    shape = slopes.size, n_regions
    df = np.zeros(n_regions, np.int64)
    correlations, squares = np.zeros(shape), np.ones(shape)
    determinants, log_scales = np.ones(shape), np.zeros(shape)
    values, extra = np.zeros((n_periods, _BLOCK)), np.zeros((n_periods, _BLOCK))
    state = np.empty(_DET + _BLOCK)
    for first in range(0, n_regions, _BLOCK):
        size = min(_BLOCK, n_regions - first)
        _rescale(series, first, size, values, df)
        if excess.size:
            for t in range(n_periods):
                for i in range(size):
                    extra[t, i] = excess[t, first + i]
        for model in range(slopes.size):
            variance = 1 / (1 - slopes[model] ** 2)
            state[:] = 0
            state[_DET:] = 1
            for t in range(n_periods):
                carry = carried[model, t]
                _step(state, values[t], extra[t], times[t], carry, variance, white[model])
                if t % 32 == 31:  # the product would overflow in a long series
                    for i in range(size):
                        log_scales[model, first + i] += np.log(state[_DET + i])
                        state[_DET + i] = 1
            for i in range(size):
                if df[first + i]:
                    weight = state[_CC + i]
                    tt = state[_TT + i] - state[_CT + i] ** 2 / weight
                    tx = state[_TX + i] - state[_CT + i] * state[_CX + i] / weight
                    xx = state[_XX + i] - state[_CX + i] ** 2 / weight
                    correlations[model, first + i] = tx / np.sqrt(tt * xx)
                    squares[model, first + i] = xx
                    determinants[model, first + i] = state[_DET + i] * weight * tt
    return df, correlations, squares, determinants, log_scales


@jit
def _rescale(series: Array, first: int, size: int, out: Array, df: Array) -> None:
    """Copy a block of series, each scaled to run from 0 to 1, and set their degrees of freedom."""
    low, high, count = np.full(size, np.inf), np.full(size, -np.inf), np.zeros(size, np.int64)
    for t in range(len(series)):
        row = series[t, first : first + size]
        for i in range(size):
            low[i] = row[i] if row[i] < low[i] else low[i]
            high[i] = row[i] if row[i] > high[i] else high[i]
            count[i] += not np.isnan(row[i])
    for t in range(len(series)):
        row, scaled = series[t, first : first + size], out[t]
        for i in range(size):
            scaled[i] = (row[i] - low[i]) / (high[i] - low[i])
    for i in range(size):
        df[first + i] = count[i] - 2 if high[i] > low[i] else 0


@jit
def _step(
    state: Array,
    values: Array,
    extra: Array,
    time: float,
    carry: float,
    variance: float,
    white: float,
) -> None:
    """Advance a block's filters by one period. ``variance`` is that of the AR(1)."""
    fresh = variance * (1 - carry**2)
    for i in range(_BLOCK):
        p = carry**2 * state[_P + i] + fresh
        c, t, x = carry * state[_C + i], carry * state[_T + i], carry * state[_X + i]
        is_gap = np.isnan(values[i])
        total = p + white + extra[i] * (1 + white)
        weight = 0.0 if is_gap else 1 / total
        error_c, error_t, error_x = 1 - c, time - t, 0.0 if is_gap else values[i] - x
        gain = p * weight
        state[_P + i] = p - gain * p
        state[_C + i] = c + gain * error_c
        state[_T + i] = t + gain * error_t
        state[_X + i] = x + gain * error_x
        state[_CC + i] += weight * error_c * error_c
        state[_CT + i] += weight * error_c * error_t
        state[_CX + i] += weight * error_c * error_x
        state[_TT + i] += weight * error_t * error_t
        state[_TX + i] += weight * error_t * error_x
        state[_XX + i] += weight * error_x * error_x
        state[_DET + i] *= 1.0 if is_gap else total


@functools.lru_cache(maxsize=4)
def _tail_table(most_df: int) -> Array:
    """Tabulate the t test's smaller tail, by degrees of freedom and the correlation r from 0 to 1.

    The tail is divided by ``(1 - r**2) ** (df / 2)``. What is left is smooth, so that interpolation
    keeps five digits of even the smallest p-values.
    """
    from scipy.special import beta, betainc

    half = np.maximum(np.arange(max(0, most_df) + 1), 1)[:, None] / 2
    r = np.linspace(0, 1, _KNOTS + 1)
    powers = (1 - r**2) ** half
    limit = 1 / (half * beta(half, 0.5) * np.maximum(r, 1 / _KNOTS))
    return np.divide(betainc(half, 0.5, 1 - r**2), powers, out=limit, where=powers > 1e-280) / 2


@jit
def _mix(
    shares: Array, likelihoods: Array, correlations: Array, powers: Array, df: Array, tails: Array
) -> Array:
    """Average each tail over the models. Return twice the smaller, with the sign of the trend."""
    signed = np.full(df.size, np.nan)
    for i in range(df.size):
        if df[i] == 0:
            continue
        upper = lower = 0.0
        for model in range(shares.size):
            r = correlations[model, i]
            place = abs(r) * _KNOTS
            knot = int(place) if place < _KNOTS else _KNOTS - 1
            left, right = tails[df[i], knot], tails[df[i], knot + 1]
            tail = powers[model, i] * (left + (place - knot) * (right - left))
            weight = shares[model] * likelihoods[model, i]
            upper += weight * (tail if r > 0 else 1 - tail)
            lower += weight * (1 - tail if r > 0 else tail)
        pvalue = 2 * min(upper, lower) / (upper + lower)
        signed[i] = pvalue if upper < lower else -pvalue
    return signed
