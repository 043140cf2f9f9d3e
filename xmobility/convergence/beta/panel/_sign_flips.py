"""The slopes that region effects would give if the log levels were random walks.

On random walks the slope is well below zero (Nickell's bias), so a t test always finds
convergence. But a walk is as likely with any period's changes reversed. Each draw reverses the
changes of some whole periods, which keeps the shocks that regions share, adds the changes up to
new levels, and fits those.

The new levels are linear in the signs, so the slope is a ratio of two quadratic forms in them.
Those are found once, and a draw then costs nothing for each region.
"""

import numpy as np

from ....core._types import Array
from ....core.inference._random import Draws, random_signs
from ._effects import Effects

# The seed is fixed, so that the same call always gives the same p-value.
_DRAWS = Draws(seed=0, first=0, stop=3_999, keep=False)
#: With fewer steps than this, there are too few patterns of signs for a p-value of 0.05.
FEWEST_PANEL_STEPS = 7


def random_walk_tail(
    effects: Effects, initial: Array, growth: Array, covariates: Array, lag: int
) -> float:
    """The one-sided p-value of convergence: the share of draws with at most the data's slope.

    The arrays have the rows of ``effects``. The covariates already have the effects taken out.
    """
    changes = level_changes(effects, initial, growth, lag)
    signs = random_signs(changes.shape[1], _DRAWS.streams())
    signs = np.c_[np.ones(len(signs)), signs]
    slopes = flipped_slopes(effects, changes, covariates, lag, signs)
    # The data's own slope comes first and counts as a draw, as do draws that have no slope.
    return float(np.mean(~(slopes > slopes[0] + 1e-9)))


def level_changes(effects: Effects, initial: Array, growth: Array, lag: int) -> Array:
    """By region and period, the change in the log level since it was last seen, or else zero."""
    regions, starts = effects.regions, effects.periods
    levels = np.full((regions.max() + 1, starts.max() + 1 + lag), np.nan)
    levels[regions, starts + lag] = initial + growth
    levels[regions, starts] = initial
    seen = ~np.isnan(levels)
    rows, periods = np.nonzero(seen)
    values = levels[seen]
    if effects.period_inverse is not None:
        # A change across a gap must not hold the growth that all regions had in the meantime.
        common = Effects(rows, periods, np.ones(rows.size), by_period=True)
        values = common.remove(values[:, None])[:, 0]
    changes = np.zeros(levels.shape)
    changes[rows[1:], periods[1:]] = np.where(np.diff(rows) == 0, np.diff(values), 0)
    return changes


def flipped_slopes(
    effects: Effects, changes: Array, covariates: Array, lag: int, signs: Array
) -> Array:
    """The slope for each column of ``signs``, which has a sign for each period's changes."""
    weights = effects.table(effects.weights)
    start_sums, end_sums = (_level_sums(changes, weights, ahead) for ahead in (0, lag))
    start_parts = _explained_parts(effects, changes, covariates, start_sums, 0)
    end_parts = _explained_parts(effects, changes, covariates, end_sums, lag)
    period = np.arange(changes.shape[1])

    def products(sums: Array, parts: Array, ahead: int) -> Array:
        """The sum of the starting levels times those ``ahead``, given all the other terms."""
        # Two changes meet in every row that comes late enough to hold both.
        first_is_later = period[:, None] >= period - ahead
        form = np.where(first_is_later, start_sums.T @ changes, changes.T @ sums)
        form -= (start_sums / effects.region_weights[:, None]).T @ sums
        form -= start_parts.T @ parts
        return np.sum(signs * (form @ signs), axis=0)

    with np.errstate(divide="ignore", invalid="ignore"):
        return products(end_sums, end_parts, lag) / products(start_sums, start_parts, 0) - 1


def _level_sums(changes: Array, weights: Array, ahead: int) -> Array:
    """Times the signs, each region's weighted sum of its levels ``ahead`` of the rows' starts."""
    from_here_on = np.zeros(changes.shape)
    from_here_on[:, ahead : ahead + weights.shape[1]] = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    from_here_on[:, :ahead] = from_here_on[:, ahead, None]
    return changes * from_here_on


def _explained_parts(
    effects: Effects, changes: Array, covariates: Array, sums: Array, ahead: int
) -> Array:
    """Times the signs, those levels' coordinates in a basis of the covariates and period effects.

    The basis is orthonormal, and orthogonal to the region effects.
    """
    roots = np.sqrt(effects.weights)[:, None]
    basis = np.linalg.qr(covariates * roots)[0] * roots
    parts = [_level_sums(changes, effects.table(column), ahead).sum(axis=0) for column in basis.T]
    if effects.period_inverse is not None:
        weights = effects.table(effects.weights)
        by_period = np.tril(weights.T @ changes, ahead)
        by_period -= (weights / effects.region_weights[:, None]).T @ sums
        eigenvalues, vectors = np.linalg.eigh(effects.period_inverse)
        parts.extend((vectors * np.sqrt(np.maximum(eigenvalues, 0))).T @ by_period)
    return np.reshape(parts, (-1, changes.shape[1]))
