"""Shocks for the forecast that regions share as much as their past ones did."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import PeriodBlock

# The latest steps are enough to show how regions move together.
MOST_STEPS = 40


class SharedShocks(NamedTuple):
    """A region's shock is ``common @ loadings + own * noise``, for standard normal draws."""

    loadings: Array
    own: Array

    @classmethod
    def none(cls) -> "SharedShocks":
        return cls(np.empty((0, 0)), np.empty(0))


def fit_shared_shocks(present: Array, *blocks: PeriodBlock) -> SharedShocks:
    """The shocks of the regions that are ``present``, from their latest changes.

    Each past step is a common factor, with the regions' changes in it as their loadings. So few
    steps make even independent regions look correlated. The loadings are therefore scaled down
    until the mean squared correlation is what is left once chance is taken out.
    """
    levels = np.vstack([block.values[:, present] for block in blocks])[-MOST_STEPS - 1 :]
    changes = np.diff(levels, axis=0).T
    seen = ~np.isnan(changes)
    changes = np.where(seen, changes, 0)
    means = changes.sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    changes = np.where(seen, changes - means[:, None], 0)
    sizes = np.linalg.norm(changes, axis=1)
    loadings = changes / np.where(sizes > 0, sizes, np.inf)[:, None]
    moving = int(np.count_nonzero(sizes))
    squares = np.square(loadings.T @ loadings).sum() - moving
    shares = np.square(loadings).sum(axis=0)
    # With independent regions, only products within one step would add up.
    by_chance = (shares @ shares - np.sum(loadings**4)) * (1 + 1 / max(1, changes.shape[1] - 1))
    kept = np.sqrt(max(0.0, 1 - by_chance / squares)) if squares > 0 else 0.0
    own = np.where(sizes > 0, np.sqrt(1 - kept), 1.0)
    return SharedShocks(np.ascontiguousarray(loadings.T) * kept**0.5, own)
