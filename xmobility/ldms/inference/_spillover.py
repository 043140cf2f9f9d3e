"""Does a region grow faster for having higher neighbors? One test for the whole field.

Each one-step change is regressed on the neighbors' level and a cubic in the region's own. Noise
alone would give the neighbors a coefficient, since they tell what the region's true level is. So
the same terms of an earlier period serve as instruments, whose noise has since passed.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block, PeriodBlock
from ...core.numeric._running_summary import spread_positions
from ...core.space._lag import Lag
from .._covariates import Fit
from ..field._vectors import MoranSpace, VectorSurvey

# How many steps before the change the instruments may be read. At zero there are none.
_DELAYS = 0, 1, 3, 6, 10
# Two delays agree if their estimates are within so many standard errors of each other. Once noise
# has been seen, it takes less to suspect that some of it is left.
_AGREEMENT, _AGREEMENT_WITH_NOISE = 2.3, 1.5
# Changes reverse if adjacent ones are so many standard errors from being unrelated.
_REVERSAL = 2.0
#: The fewest steps that an estimate may rest on, beside those that only give instruments.
FEWEST_CHANGES = 4
# With fewer steps than this, a negative autocovariance is too uncertain to lower the error.
_MANY_CHANGES = 20
# Of more changes than this, those of an evenly spread part of the regions are used.
_MOST_CHANGES = 2**19
# Logarithms are taken, and zeros left out, if no value is negative and at most this share is zero.
_MOST_ZEROS = 0.1
_MOST_SHARING = 0.9
# The terms that need instruments: the neighbors' level, and three powers of the region's own.
_N_LEVEL_TERMS = 4


class Step(NamedTuple):
    """The regression's data for one step in time."""

    #: A row for each region, NaN if it is missing: the level terms, any covariates, and the change.
    table: Array
    #: The mean of each column over the region's neighbors.
    neighbors: Array
    #: This step's part in the coefficients of the equation that `_sharing` solves.
    sharing: Array


class Estimate(NamedTuple):
    """The spillover from one choice of instruments."""

    value: float
    #: Each step's part in its error.
    parts: Array

    def stderr(self, noisy: bool = False) -> float:
        """The error, with steps as the units, and allowing for adjacent steps to be correlated.

        Noise enters one step's change and leaves with the next, so in ``noisy`` data they offset.
        """
        parts, n = self.parts, self.parts.size
        adjacent = float(parts[1:] @ parts[:-1])
        if not noisy or n < _MANY_CHANGES:
            adjacent = max(0.0, adjacent)
        return float(np.sqrt((parts @ parts + adjacent) * n / (n - 1)))


def read_steps(
    numbers: range,
    n_steps: int,
    space: MoranSpace,
    survey: VectorSurvey,
    is_in_logs: bool,
    transitions: Block | None,
    fit: Fit | None,
    *blocks: PeriodBlock,
) -> list[Step]:
    """The steps with these ``numbers``, whose periods ``blocks`` hold.

    If there are covariates, ``transitions`` holds those of the same steps.
    """
    spread = survey.spread
    if spread is None:
        return []
    take_logs = (
        not is_in_logs and spread.bounds(0)[0] >= 0 and spread.quantiles(0, [_MOST_ZEROS])[0] > 0
    )
    regions = np.flatnonzero(survey.ever_present)
    regions = regions[spread_positions(regions.size, max(1, _MOST_CHANGES // n_steps))]
    rows = [row for block in blocks for row in block.values][numbers.start - blocks[0].first :]
    steps = []
    for t in range(len(numbers)):
        columns = np.array(rows[t : t + 2])
        if take_logs:
            columns = np.log(np.where(columns > 0, columns, np.nan))
        if transitions is not None:
            if fit is None:
                return []
            sample = transitions.samples[t]
            others = fit.design.covariates(sample).T[fit.kept]
            columns = np.vstack([columns, *map(sample.expand, others)])
            # As in the field, a region that lacks a covariate is no one's neighbor either.
            columns[:, ~sample.present] = np.nan
        steps.append(_step(columns, space, regions))
    return steps


def join_steps(*parts: list[Step]) -> list[Step]:
    return [step for part in parts for step in part]


def _step(columns: Array, space: MoranSpace, regions: Array) -> Step:
    """The `Step` of some ``regions``, from rows of all starts, ends and covariates."""
    present = ~np.isnan(columns.sum(axis=0))
    table, neighbors = np.full((2, regions.size, len(columns) + _N_LEVEL_TERMS - 1), np.nan)
    if not present.any():
        return Step(table, neighbors, np.zeros(3))
    start, end, *covariates = (column[present] - column[present].mean() for column in columns)
    # A neighbor counts if it has a level at the start, even if its change is not known.
    seen = ~np.isnan(columns[0])
    wy = space.lags.among(seen)(columns[0][seen] - columns[0][present].mean())[present[seen]]
    mean_of_neighbors, change = Lag.of(space.lags.among(present).links, "row"), end - start
    rows = present[regions]
    places = (np.cumsum(present) - 1)[regions[rows]]
    # An island has no row of its own, but under one-way weights it can be another's neighbor.
    terms = np.where(np.isnan(wy), start, wy), start, start * start, start * start * start
    for position, column in enumerate((*terms, *covariates, change)):
        table[rows, position] = column[places]
        neighbors[rows, position] = mean_of_neighbors(column)[places]
    once = np.nan_to_num(mean_of_neighbors(change))
    twice = np.nan_to_num(mean_of_neighbors(once))
    sharing = once * twice, change * twice + once * once, change * once
    return Step(table, neighbors, np.array([products.sum() for products in sharing]))


def _sharing(steps: list[Step]) -> float:
    """How much of its neighbors' mean change to take from each change, to leave them unrelated.

    That is the r at which ``e - r We`` has a Moran's I of zero: the lower root of a quadratic.
    """
    square, linear, constant = np.sum([step.sharing for step in steps], axis=0)
    divisor = linear + np.sqrt(max(0.0, linear**2 - 4 * square * constant))
    return float(np.clip(2 * constant / divisor, 0, _MOST_SHARING)) if divisor > 0 else 0.0


def _moments(tables: list[Array], delay: int) -> dict[int, Array]:
    """For each step that has data, the products of its instruments with its table's columns."""
    found = {}
    complete = [~np.isnan(table[:, 0]) for table in tables]
    for t in range(delay, len(tables)):
        rows = complete[t] & complete[t - delay]
        if np.count_nonzero(rows) > 1:
            table = tables[t][rows]
            # Centering gives each step an intercept of its own.
            table -= table.mean(axis=0)
            earlier = tables[t - delay][rows, :_N_LEVEL_TERMS]
            found[t] = np.hstack([earlier, table[:, _N_LEVEL_TERMS:-1]]).T @ table
    return found


def _estimate(by_step: list[Array]) -> Estimate | None:
    """The instrumental-variable estimate. None if these `_moments` do not determine it."""
    if len(by_step) < FEWEST_CHANGES:
        return None
    moments = np.array(by_step)
    regressors, changes = moments[..., :-1], moments[..., -1]
    total = regressors.sum(axis=0)
    sizes = np.sqrt(np.abs(np.diagonal(regressors, axis1=1, axis2=2)).sum(axis=0))
    scales = np.outer(*[np.where(sizes > 0, sizes, 1)] * 2)
    # Data with few distinct values makes the powers redundant, which does no harm.
    inverse = np.linalg.pinv(total / scales, rcond=1e-10) / scales
    if abs(inverse[0] @ total[:, 0] - 1) > 1e-6:
        return None
    coefficients = inverse @ changes.sum(axis=0)
    return Estimate(coefficients[0], (changes - regressors @ coefficients) @ inverse[0])


def _changes_reverse(tables: list[Array], moments: dict[int, Array]) -> bool:
    """Whether what a plain regression leaves of one change tends to be undone by the next.

    That is the mark of noise, and it shows sooner than any change in the estimate.
    """
    if not moments:
        return False
    total = np.sum(list(moments.values()), axis=0)
    coefficients = np.linalg.lstsq(total[:, :-1], total[:, -1], rcond=None)[0]
    residuals = [tables[t][:, -1] - tables[t][:, :-1] @ coefficients for t in moments]
    centered = (values - np.nanmean(values) for values in residuals)
    products = np.array([np.nansum(before * after) for before, after in pairwise(centered)])
    return bool(products.sum() < -_REVERSAL * np.linalg.norm(products))


def conclude(steps: list[Step]) -> dict[str, Any] | None:
    """The spillover and its test, from instruments that are old enough.

    Those of the step before serve if there is no sign of noise. Otherwise they are read further
    and further back, until that no longer changes the estimate.
    """
    from scipy.special import stdtr

    if not steps:
        return None
    # Taking out the shocks that neighbors share leaves the model as it is, and sharpens the test.
    sharing = _sharing(steps)
    tables = [step.table - sharing * step.neighbors for step in steps]
    found, is_settled, nearer = None, False, _moments(tables, _DELAYS[0])
    reverses = _changes_reverse(tables, nearer)
    for delay in _DELAYS[1:]:
        moments = _moments(tables, delay)
        estimate = _estimate(list(moments.values()))
        previous = _estimate([nearer[t] for t in moments if t in nearer])
        if estimate is None or previous is None:
            break
        found, noisy = (estimate, delay), delay > _DELAYS[1]
        own_parts = estimate.parts[[t in nearer for t in moments]]
        gap = Estimate(estimate.value - previous.value, own_parts - previous.parts)
        if noisy:
            is_settled = abs(gap.value) <= _AGREEMENT_WITH_NOISE * gap.stderr()
        else:
            is_settled = abs(gap.value) <= _AGREEMENT * gap.stderr() and not reverses
        if is_settled:
            break
        nearer = moments
    if found is None:
        return None
    estimate, delay = found
    stderr = estimate.stderr(noisy=delay > _DELAYS[1])
    # Changes that the model fits up to rounding have no error to judge it by.
    if stderr < 1e-12:
        return {"spillover": estimate.value, "spillover_delay": delay, "spillover_settled": True}
    return {
        "spillover": estimate.value,
        "spillover_stderr": stderr,
        "pvalue_spillover": 2 * stdtr(estimate.parts.size - 1, -abs(estimate.value) / stderr),
        "spillover_delay": delay,
        "spillover_settled": is_settled,
    }
