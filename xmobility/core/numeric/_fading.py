"""Splits the differences between regions into a lasting part and a passing part.

Each part keeps a fixed share of itself from one step to the next: ``r`` for the lasting part and
``f`` for the passing one. If ``s`` is the passing part's share of the variance, the slope of later
values on earlier ones, ``k`` steps apart, is ``(1 - s) r^k + s f^k``.
"""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ._lag_profile import LagProfile, divide_or_zero

#: A passing part keeps at most this much of itself over a year, or over a tenth of the longest lag.
MOST_PASSING_RETENTION = 0.7
# It also fades at least this many times as fast as the lasting part, so the two cannot swap roles.
_SEPARATION = 3
_PASSING_GRID = np.linspace(0, 1, 15)
_STARTING_RETENTIONS = np.array([0.01, 0.15, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.0])
_LEAST_RETENTION, _MOST_RETENTION = 1e-4, 2.0
_NEWTON_STEPS, _NUDGE = 5, 1e-6
# A speed below this is rounding error.
_LEAST_SPEED = 1e-7


class Fading(NamedTuple):
    """A fit of the two parts. Each field has one value for each profile that was fitted."""

    lasting_retention: Array
    passing_retention: Array
    #: The passing part's share of the variance, in the periods from which the shortest lag starts.
    passing_share: Array

    def slope(self, duration: Array | float, dilution: Array | float = 1.0) -> Array:
        """The slope that the fit implies after so many steps. See `dilution`."""
        share = self.passing_share * dilution
        lasting, passing = self.lasting_retention**duration, self.passing_retention**duration
        return np.asarray((1 - share) * lasting + share * passing)


def dilution(profile: LagProfile) -> Array:
    """The passing part's share of the variance at each lag, relative to that at the shortest.

    Longer lags start from earlier periods. The passing part is taken to keep its size, so its
    share there is larger if the regions have since spread out, as random walks do.
    """
    return np.asarray(profile.variance[profile.observed[0]] / profile.variance)


def fit_fading(profile: LagProfile, slopes: Array, step_years: float, most_share: float) -> Fading:
    """Fit the two parts to each row of ``slopes`` by least squares, with most weight on short lags.

    The rows are the profile's own slopes, or bootstrap replicates of them. For each ``f`` on a
    grid, Gauss-Newton steps find ``r``, and ``s`` follows in closed form, up to ``most_share``.
    """
    used = profile.observed
    duration, diluted = profile.duration[used], dilution(profile)[used]
    root_weights = np.sqrt(profile.count[used] / profile.count.max() / duration)
    most_passing = MOST_PASSING_RETENTION ** max(min(step_years, 1), 10 / duration.max())
    # Three parameters need more than three lags. With fewer, the passing part is plain noise.
    passing = most_passing * _PASSING_GRID if len(used) > 3 else np.zeros(1)
    passing_decay = passing[:, None] ** duration
    least = np.maximum(passing ** (1 / _SEPARATION), _LEAST_RETENTION)
    targets = slopes[:, None, used]

    def misfit(lasting: Array) -> tuple[Array, Array]:
        """The weighted residuals and the best share, for each profile and each ``f``."""
        decay = np.exp(np.log(lasting)[..., None] * duration)
        gap = (targets - decay) * root_weights
        direction = (passing_decay - decay) * (diluted * root_weights)
        share = divide_or_zero(_dot(gap, direction), _dot(direction, direction))
        share = np.minimum(np.maximum(share, 0), most_share)
        return gap - share[..., None] * direction, share

    starts = np.maximum(_STARTING_RETENTIONS[:, None, None], least)
    residuals = misfit(starts)[0]
    lasting = np.maximum(_STARTING_RETENTIONS[_dot(residuals, residuals).argmin(axis=0)], least)
    longest_move = 0.15
    for _ in range(_NEWTON_STEPS):
        residuals, nudged = misfit(np.stack([lasting, lasting + _NUDGE]))[0]
        gradient = (nudged - residuals) / _NUDGE
        move = -divide_or_zero(_dot(gradient, residuals), _dot(gradient, gradient))
        move = np.minimum(np.maximum(move, -longest_move), longest_move)
        lasting = np.minimum(np.maximum(lasting + move, least), _MOST_RETENTION)
    residuals, share = misfit(lasting)
    rows, best = np.arange(len(slopes)), _dot(residuals, residuals).argmin(axis=1)
    share = share[rows, best]
    return Fading(lasting[rows, best], np.where(share > 0, passing[best], 0), share)


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("...k,...k->...", first, second))


def speed(slope: Array, duration: Array | float = 1.0) -> Array:
    """The rate at which differences close in each step, if ``slope`` remains after ``duration``."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log(np.maximum(slope, 0)) / duration)


def half_life(speeds: Array) -> Array:
    """The steps in which differences halve at these speeds. It is infinite if they do not fade."""
    return np.where(speeds <= _LEAST_SPEED, np.inf, np.log(2) / np.maximum(speeds, _LEAST_SPEED))
