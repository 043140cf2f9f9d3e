"""Tests of ergodic distributions that allow for a region's transitions being dependent.

A distribution is ergodic if one more step leaves its moments as they are. That is a condition on
the transitions, which can be tested without solving for the distribution. It therefore holds its
level where persistence makes the ergodic density itself very uncertain.
"""

from typing import NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.inference._bootstrap import design_effect

# The first so many Hermite moments of the normal scores: location, spread, skew and tails.
MOMENTS = 4
_FEWEST_REGIONS = 12
_TOO_FEW = f"compare() needs {_FEWEST_REGIONS} regions or more in each kernel. Its p-value is NaN."
# How often the estimate of the common moments and its weights are updated in turn.
_ROUNDS = 4
# Ranks are kept this far from 0 and 1, where one region's polynomials would outweigh all others.
_TRIM = 0.02


def _moments(*samples: Array) -> list[Array]:
    """For each sample, the Hermite polynomials of its values' normal scores, on a new last axis.

    The first is the constant, and all are zero in gaps. Ranks are taken over all the samples.
    """
    from numpy.polynomial.hermite_e import hermevander
    from scipy.special import ndtri

    pooled = np.sort(np.concatenate([sample[~np.isnan(sample)] for sample in samples]))
    found = []
    for sample in samples:
        ranks = sum(np.searchsorted(pooled, sample, side) for side in ("left", "right")) / 2
        scores = ndtri(_TRIM + (1 - 2 * _TRIM) * ranks / pooled.size)
        found.append(np.where(np.isnan(sample)[..., None], 0, hermevander(scores, MOMENTS)))
    return found


class _MomentRegression(NamedTuple):
    """The regression of one step's change in the moments on the initial ones.

    A distribution with some ``moments`` changes them by ``drift @ moments``.
    """

    drift: Array
    #: For each region and transition, ``leverage @ moments`` is its weight in that change.
    leverage: Array
    residuals: Array

    @classmethod
    def of(cls, x: Array, y: Array) -> "_MomentRegression":
        leverage = x @ _inverse(np.einsum("rti,rtj->ij", x, x))
        change = (y - x)[..., 1:]
        drift = np.einsum("rtk,rti->ki", change, leverage)
        return cls(drift, leverage, change - x @ drift.T)

    def errors(self, moments: Array) -> Array:
        """Each region's part in the error of the change."""
        weights = self.leverage @ moments
        parts = self.residuals * weights[..., None]
        return parts.sum(axis=1) * np.sqrt(design_effect(parts))


def is_ergodic(x: Array, y: Array) -> Array:
    """The F statistic and p-value of the null that the initial values are already ergodic.

    ``x`` and ``y`` have a row for each region and a column for each transition.
    """
    seen = ~np.isnan(x).all(axis=1)
    if not _enough(n := int(seen.sum())):
        return np.full(2, np.nan)
    x, y = _moments(x[seen], y[seen])
    changes = (y - x)[..., 1:].sum(axis=1)
    errors = (changes - changes.mean(axis=0)) * np.sqrt(
        design_effect(_MomentRegression.of(x, y).residuals)
    )
    total = changes.sum(axis=0)
    return _hotelling(total @ _inverse(errors.T @ errors) @ total, n)


def have_one_ergodic(x: Array, y: Array, other_x: Array, other_y: Array, rows: Array) -> Array:
    """The F statistic and p-value of the null that two samples have one ergodic distribution.

    This is Hansen's test of the two sets of moment conditions. ``rows`` numbers the regions of the
    two samples in turn. A region that is in both is one source of error.
    """
    sizes = [int((~np.isnan(values).all(axis=1)).sum()) for values in (x, other_x)]
    if not _enough(min(sizes)):
        return np.full(2, np.nan)
    values = _moments(x, y, other_x, other_y)
    fits = _MomentRegression.of(*values[:2]), _MomentRegression.of(*values[2:])
    drift = np.vstack([fit.drift for fit in fits])
    moments = np.sum([part.sum(axis=(0, 1)) for part in values], axis=0)
    moments, least = moments / moments[0], np.inf
    for _ in range(_ROUNDS):
        errors = np.zeros((rows.max() + 1, 2, MOMENTS))
        for side, own in enumerate(np.split(rows, [len(x)])):
            errors[own, side] = fits[side].errors(moments)
        errors = errors.reshape(len(errors), -1)
        form = drift.T @ _inverse(errors.T @ errors) @ drift
        moments = np.r_[1, -_inverse(form[1:, 1:]) @ form[1:, 0]]
        least = min(least, moments @ form @ moments)
    return _hotelling(least, min(sizes))


def _enough(n_regions: int) -> bool:
    """Whether there are enough regions for a test. It warns if there are some, but too few."""
    if 0 < n_regions < _FEWEST_REGIONS:
        warn(_TOO_FEW)
    return n_regions >= _FEWEST_REGIONS


def _inverse(matrix: Array) -> Array:
    return np.linalg.pinv(matrix, 1e-10, hermitian=True)


def _hotelling(square: float, n: int) -> Array:
    """Hotelling's T squared from ``n`` regions, as an F statistic and its p-value."""
    from scipy.special import fdtrc

    statistic = max(0.0, square) * (n - MOMENTS) / (n - 1) / MOMENTS
    return np.array([statistic, fdtrc(MOMENTS, n - MOMENTS, statistic)])
