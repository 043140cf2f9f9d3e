"""A test of trend that allows for noise which lasts from one period to the next.

One short series cannot tell how persistent its noise is, but a map of them can. A line is fitted to
each series by generalized least squares, under each of a few models of the noise. The models'
shares of the map are estimated from their restricted likelihoods. A series' p-value then averages
the models' t tests, each weighted by how probable the model is for that series.

Power is lost wherever the shares are spread wider than the truth, since the most persistent model
then sets the smallest p-values. So long series get models that lie close together, and their map is
taken to have one kind of noise unless it shows otherwise.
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
# Models that lie between those. Fewer cycles than this cannot tell them apart, and would only lose
# share from the most persistent, which raises false alarms.
_BETWEEN = [(slope, 0.0) for slope in (-0.15, 0.1, 0.2, 0.4, 0.5, 0.68, 0.74)]
_FEWEST_CYCLES_FOR_BETWEEN = 20

# The shares are estimated as if this many more regions had been seen: some spread over all models,
# and some of the most persistent. A small map then rules out no model, and errs toward caution.
_PRIOR_OF_ALL, _PRIOR_OF_PERSISTENT = 1.0, 1.5
_ITERATIONS = 200
# A mixture of models must beat the best single one by this much in log-likelihood.
_LEAST_GAIN = 2.0
# Series of fewer cycles than this could hide a mixture, so it is always allowed for.
_LONG = 30
# If the map has one kind of noise, the most persistent is taken to be this many times as likely as
# any other. Errors can only underrate it, and would otherwise raise false alarms.
_ODDS_OF_PERSISTENT = 8.0
# Of so many models, those with a smaller share are left out to save time, but the most persistent.
_LEAST_SHARE = 1e-3
# This many cycles are enough to tell how alike the series are.
_MOST_CYCLES = 100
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
        between = _BETWEEN if calendar.n_cycles >= _FEWEST_CYCLES_FOR_BETWEEN else []
        slopes, white = np.array(MODELS[null] + between).T.copy()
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
        """Estimate each model's share of these series."""
        values, excess = self.calendar.by_cycle(series)
        fits = self._fit(values, excess)
        likelihoods = np.ascontiguousarray(fits.likelihoods[:, fits.df > 0])
        n_models, n_series = likelihoods.shape
        most_persistent = self.autocorrelations.argmax()
        prior = np.full(n_models, _PRIOR_OF_ALL / n_models)
        prior[most_persistent] += _PRIOR_OF_PERSISTENT
        shares = _mixture(likelihoods, prior)
        if n_series > 1 and np.median(fits.df[fits.df > 0]) + 2 >= _LONG:
            # Neighbors that share their shocks repeat each other's evidence.
            weight = _independent_share(values[:, fits.df > 0], self.times)
            alone = weight * np.log(np.maximum(likelihoods, 1e-300)).sum(axis=1)
            if weight * np.log(shares @ likelihoods).sum() < alone.max() + _LEAST_GAIN:
                chances = np.exp(alone - alone.max())
                chances[most_persistent] *= _ODDS_OF_PERSISTENT
                shares = prior + n_series * chances / chances.sum()
        if self.calendar.n_cycles >= _FEWEST_CYCLES_FOR_BETWEEN:
            is_rare = shares < _LEAST_SHARE * shares.sum()
            is_rare[most_persistent] = False
            shares[is_rare] = 0
        return shares / shares.sum()

    def test(self, series: Array, shares: Array) -> Array:
        """Return each series' two-sided p-value, with the sign of its trend."""
        used = shares > 0
        models = self._replace(
            slopes=self.slopes[used], white=self.white[used], carried=self.carried[used]
        )
        fits = models._fit(*self.calendar.by_cycle(series))
        powers = np.exp(fits.df / 2 * fits.log_unexplained)
        tails = _tail_table(self.times.size - 2)
        return _mix(shares[used], fits.likelihoods, fits.correlations, powers, fits.df, tails)

    def _fit(self, values: Array, excess: Array) -> "_Fits":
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


def _mixture(likelihoods: Array, prior: Array) -> Array:
    """Return the models' most probable shares, by expectation-maximization."""
    shares = np.full(prior.size, 1 / prior.size)
    for _ in range(_ITERATIONS):
        members = prior + shares * (likelihoods @ (1 / (shares @ likelihoods)))
        shares = members / members.sum()
    return shares


def _independent_share(series: Array, times: Array) -> float:
    """Return how many independent series these are worth, as a share of their number.

    Over n independent series, the correlation of two periods' shocks has a variance of 1 / n. Noise
    looks the same backward in time, so the mirror image of each pair gives a second estimate of
    that correlation, and their difference shows the variance. No locations are needed.
    """
    n_series = series.shape[1]
    low, high = np.fmin.reduce(series), np.fmax.reduce(series)
    values = (series[-_MOST_CYCLES:] - low) / (high - low)
    is_known = ~np.isnan(values)
    sizes = np.maximum(is_known.sum(axis=0), 1)

    def centered(columns: Array) -> Array:
        known = np.where(is_known, columns, 0)
        return (known - known.sum(axis=0) / sizes) * is_known

    time, noise = _unit_length(centered(times[-_MOST_CYCLES:, None]), 0), centered(values)
    noise = _unit_length(noise - time * (time * noise).sum(axis=0), 0)
    carried = (noise[1:] * noise[:-1]).sum() / n_series
    forward, backward = (
        _unit_length(own[1:] - carried * own[:-1], 1) for own in (noise, noise[::-1])
    )
    differences = forward @ forward.T - backward @ backward.T
    variance = (differences**2).sum() / (2 * len(forward) * (len(forward) - 1))
    return float(1 / np.clip(variance * n_series, 1, n_series))


def _unit_length(values: Array, axis: int) -> Array:
    return values / np.maximum(np.linalg.norm(values, axis=axis, keepdims=True), 1e-12)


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
