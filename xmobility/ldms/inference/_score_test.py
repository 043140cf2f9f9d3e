"""Is there any drift at a lattice point? A score test that takes each period as one observation.

The field is a weighted sum of one-step changes. Without drift, the part of that sum from each step
cannot be foreseen from earlier steps, however its shocks are spread over the map, and however the
transitions overlap. The sum over the root of its parts' squares is then a standard score.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import PeriodBlock
from ...core.engine._statistic import ratio
from ...core.inference._pvalues import normal_pvalue
from ...core.inference._random import Draws, signed_sums
from ...core.numeric._jit import jit
from ..field._kernel import Axes, Ellipse, list_weights
from ..field._lattice import Lattice
from ..field._smoother import Smoother
from ..field._vectors import MoranSpace
from ._bootstrap import FEWEST_REGIONS

_FEWEST_PERIODS = 4
# The largest prime for which each group of regions has a bit in one integer.
_GROUPS = 61


class Scores(NamedTuple):
    """The field's sums, split by the step in time at which each change happened."""

    #: The number of the first step.
    first: int
    #: By step and point: the weight, and the weighted changes in the level and in its lag.
    sums: Array
    #: For each point, a bit for each group of regions that has weight there. Counting the bits
    #: tells whether a few regions are its whole support.
    groups: Array

    @staticmethod
    def merge(*parts: "Scores | None") -> "Scores | None":
        if not (found := [part for part in parts if part is not None]):
            return None
        first = found[0].first
        stop = max(part.first + len(part.sums) for part in found)
        sums = np.zeros((stop - first, *found[0].sums.shape[1:]))
        for part in found:
            sums[part.first - first :][: len(part.sums)] += part.sums
        return Scores(first, sums, np.bitwise_or.reduce([part.groups for part in found]))

    def deviations(self) -> Array:
        """Each step's part in the error of the field, by step, component and point."""
        weights, changes = self.sums[..., 0], np.moveaxis(self.sums[..., 1:], -1, 1)
        total = weights.sum(axis=0)
        return ratio(changes - weights[:, None] * ratio(changes.sum(axis=0), total), total)


def step_scores(
    first: int,
    size: int,
    space: MoranSpace,
    smoother: Smoother | None,
    lattice: Lattice | None,
    ever_present: Array,
    effects: Array | None,
    *blocks: PeriodBlock,
) -> Scores | None:
    """The `Scores` of ``size`` transitions from number ``first``, whose periods ``blocks`` hold.

    ``effects`` has the covariates' part in a step of each transition. It is NaN for a region that
    lacks a covariate.
    """
    if smoother is None or lattice is None:
        return None
    steps, rows = space.steps, [row for block in blocks for row in block.values]
    sums, groups = np.zeros((lattice.size, size + steps - 1, 3)), np.zeros(lattice.size, np.uint64)
    numbers = np.cumsum(ever_present)
    for t in range(size):
        span = rows[first - blocks[0].first + t :][: steps + 1]
        effect = np.zeros(ever_present.size) if effects is None else effects[t]
        present = ~np.isnan(span[0] + span[-1] + effect)
        lag, y = space.lags.among(present), span[0][present]
        changes = np.ones((y.size, steps, 3))
        for step, change in enumerate(step_changes(span, present) - effect[present]):
            changes[:, step, 1], changes[:, step, 2] = change, lag(change)
        wy = lag(y)
        linked = ~np.isnan(wy)
        y, wy = y[linked], wy[linked]
        vectors = y, wy, smoother.scales(y, wy), numbers[present][linked]
        flat = changes[linked].reshape(y.size, 3 * steps)
        into = sums.reshape(lattice.size, -1), 3 * t, groups
        _add_to_lattice(tuple(lattice), tuple(smoother.shape), *vectors, flat, *into)
    return Scores(first, np.ascontiguousarray(sums.swapaxes(0, 1)), groups)


def step_changes(span: list[Array], present: Array) -> Array:
    """The regions' one-step changes over a span of periods, with a row for each step.

    Across a gap, the change falls in the step at which a region returns.
    """
    levels = np.array([row[present] for row in span])
    for before, row in pairwise(levels):
        np.copyto(row, before, where=np.isnan(row))
    return np.diff(levels, axis=0)


@jit
def _add_to_lattice(
    axes: Axes,
    shape: Ellipse,
    y: Array,
    wy: Array,
    scales: Array,
    regions: Array,
    changes: Array,
    sums: Array,
    offset: int,
    groups: Array,
) -> None:
    """Add each vector's ``changes`` to the points that it reaches, from column ``offset`` on."""
    points, weights = np.empty(groups.size, np.int64), np.empty(groups.size)
    for i in range(y.size):
        bit = np.uint64(1) << np.uint64(regions[i] % _GROUPS)
        for k in range(list_weights(points, weights, axes, shape, y[i], wy[i], scales[i])):
            point, weight = np.uint64(points[k]), weights[k]
            groups[point] |= bit
            for column in range(changes.shape[1]):
                sums[point, np.uint64(offset + column)] += weight * changes[i, column]


def conclude(scores: Scores | None, alternative: str) -> dict[str, Any] | None:
    """The standard errors and p-values. They are NaN where too few steps or regions count."""
    if scores is None:
        return None
    weights, changes = scores.sums[..., 0], np.moveaxis(scores.sums[..., 1:], -1, 1)
    effective = np.nan_to_num(ratio(weights.sum(axis=0) ** 2, np.square(weights).sum(axis=0)))
    size = np.sqrt(np.square(changes).sum(axis=0))
    stderr = np.sqrt(
        np.square(scores.deviations()).sum(axis=0) * ratio(effective, np.maximum(effective - 1, 0))
    )
    answered = (effective >= _FEWEST_PERIODS) & (np.bitwise_count(scores.groups) >= FEWEST_REGIONS)
    # Changes that differ only by rounding have no error to judge a drift by.
    means = np.abs(ratio(changes.sum(axis=0), weights.sum(axis=0)))
    answered = answered & (stderr > 1e-14 * np.nanmax(means, initial=0))
    pvalue = normal_pvalue(ratio(changes.sum(axis=0), size), alternative)
    return {
        "stderr": np.where(answered, stderr, np.nan),
        "pvalue": np.where(answered, pvalue, np.nan),
        "effective_support": np.array([effective] * 2),
    }


def error_parts(scores: Scores | None, n_parts: int) -> dict[str, Any] | None:
    """The field's error in so many independent parts, each from a run of consecutive steps."""
    if scores is None:
        return None
    runs = np.array_split(scores.deviations(), n_parts)
    return {"error_parts": np.array([run.sum(axis=0) for run in runs])}


def kept_draws(scores: Scores | None, field: dict[str, Any], draws: Draws) -> dict[str, Any] | None:
    """Draws of the field, from flipping the signs of whole steps' parts in its error."""
    if scores is None:
        return None
    found = signed_sums(scores.deviations(), draws.streams())
    return {"draws": found + np.concatenate([field["dy"], field["dwy"]])}
