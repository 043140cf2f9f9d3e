"""Intervals for a chain, from resampling whole regions with the classes fixed.

What is resampled is a *unit*: a region, or on a large map an interleaved group of regions. Where
regions share shocks, each replicate takes fewer units, which widens the intervals to match.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._combining import add, join
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Pool
from ...core.engine._statistic import Output
from ...core.inference._bootstrap import count_units, interval, resample_size
from ...core.inference._random import Draws, resample_counts
from ._counts import count_by_group, count_transitions, one_transition
from ._outputs import ESTIMATES
from ._properties import chain_properties

# Shocks that are shared leave the levels shared too. That lasts, so no comparison of periods shows
# it. In simulated persistent panels it about doubles the variance that the shocks add.
_FACTOR_FOR_LEVELS = 2
# With fewer transitions that do not overlap, the design effect is too uncertain. In simulations
# with strongly shared shocks, 95% intervals then covered 86 to 93%.
_FEWEST_SEPARATE = 4
_SIDES = ("lower", "upper")


def interval_outputs(outputs: dict[str, Output]) -> dict[str, Output]:
    """The lower and upper bounds of those variables that are estimates."""
    return {
        f"{name}_{side}": replace(output, long_name=f"{side} bound of the {output.long_name}")
        for name, output in ESTIMATES.items()
        if name in outputs
        for side in _SIDES
    }


def warn_of_few_transitions(pool: Pool) -> None:
    """Warn if the panel is too short to show how far regions share their shocks."""
    n_separate = pool.n_steps // pool.lag
    if n_separate < _FEWEST_SEPARATE:
        warn(
            f"Intervals that allow for shared shocks need {_FEWEST_SEPARATE} transitions that do "
            f"not overlap, and there are {n_separate}. They are too narrow if neighbors share "
            "shocks. Use more periods or a shorter lag, or pass shocks='independent' if regions "
            "move independently."
        )


def plan_replicates(
    pool: Pool, blocks: list[tuple[Ref, int, Ref]], draws: DrawBlocks, shocks: str
) -> list[Ref]:
    """Add a task for each block of replicates. ``blocks`` hold codes, k and any population."""
    graph = pool.graph
    by_unit = graph.reduce(add, [graph.add(_count_by_unit, *block) for block in blocks])
    effect = 1.0
    if shocks == "shared":
        by_period = graph.reduce(join, [graph.add(_count_by_period, *block) for block in blocks])
        effect = graph.add(_design_effect, by_period, by_unit, pool.lag)
    return [graph.add(_resample, by_unit, effect, block) for block in draws]


def _count_by_unit(codes: Array, k: int, weights: Array | None) -> Array:
    n_units = count_units(len(codes))
    units = (np.arange(len(codes)) % n_units).astype(np.int16)
    groups = np.repeat(units[:, None], codes.shape[1] // 2, axis=1)
    return count_by_group(codes, groups, n_units, k, weights)


def _count_by_period(codes: Array, k: int, weights: Array | None) -> Array:
    """Tables of the weights and of their squares, of shape (2, origin, destination, transition)."""
    tables = []
    for t in range(codes.shape[1] // 2):
        pair = one_transition(codes, t)
        if weights is None:
            counts = count_transitions(pair, k)
            tables.append([counts, counts])
        else:
            tables.append([count_transitions(pair, k, weights[:, [t]] ** n) for n in (1, 2)])
    return np.stack(tables, axis=-1)


def _design_effect(by_period: Array, by_unit: Array, lag: int) -> float:
    """The variance with shared shocks, over that which resampling regions shows.

    What is shared is how much more the periods' tables differ than they would if regions moved
    independently. The effect is the greatest of those on staying, moving outward and moving up.
    """
    tables = by_period[0]
    squared_weights = by_period[1].sum(axis=2)
    n_transitions = tables.shape[2]
    counts = tables.sum(axis=2)
    probability = counts / np.maximum(counts.sum(axis=1), 1e-300)[:, None]

    # A shock to the spread of moves is in every transition that overlaps it.
    offsets = np.arange(1, min(lag, n_transitions))
    overlap = 1 + 2 * np.sum((1 - offsets / lag) ** 2 * (1 - offsets / n_transitions))

    origin, destination = np.indices(counts.shape)
    direction = np.sign(destination - origin)
    from_middle = origin - (len(counts) - 1) / 2
    effects = [1.0]
    for score in (direction == 0, direction * from_middle, direction):
        centered = score - np.sum(probability * score, axis=1, keepdims=True)
        between_periods = np.square(np.tensordot(centered, tables, 2)).sum()
        shared = between_periods - np.sum(centered**2 * squared_weights)
        between_units = np.square(np.tensordot(by_unit, centered, 2)).sum()
        if between_units:
            effects.append(1 + _FACTOR_FOR_LEVELS * overlap * shared / between_units)
    return max(effects)


def _resample(by_unit: Array, effect: float, draws: Draws) -> dict[str, Array]:
    """Each replicate's probabilities, and a column of all its ``ESTIMATES``, flattened."""
    by_unit = by_unit[by_unit.any(axis=(1, 2))]
    n_units = len(by_unit)
    times_picked = resample_counts(n_units, resample_size(n_units, effect), draws.streams())
    chains = [chain_properties(table) for table in np.tensordot(times_picked.T, by_unit, 1)]
    estimates = [np.concatenate([np.ravel(chain[name]) for name in ESTIMATES]) for chain in chains]
    return {
        "draws": np.array([chain["probability"] for chain in chains]),
        "estimates": np.transpose(estimates),
    }


def intervals(values: dict[str, Any], replicates: Array, confidence: float) -> dict[str, Array]:
    """The percentile bounds of each estimate, flattened. They are NaN where the estimate is."""
    stops = np.cumsum([np.size(values[name]) for name in ESTIMATES])
    found = {}
    for side, bounds in zip(_SIDES, interval(replicates, confidence), strict=True):
        for name, bound in zip(ESTIMATES, np.split(bounds, stops[:-1]), strict=True):
            found[f"{name}_{side}"] = np.where(np.isnan(np.ravel(values[name])), np.nan, bound)
    return found
