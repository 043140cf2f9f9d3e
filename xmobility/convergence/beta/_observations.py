"""The numbers that enter a growth regression, and the sample of them that its figure shows."""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.engine._statistic import Output
from ...core.numeric._running_summary import spread_positions
from ._least_squares import unexplained

#: The variables that a scatter plot needs, with their long names.
POINTS = {"log_initial_level": "log of the initial level", "observed_growth": "growth"}
#: Their counterparts for an added-variable plot, in a regression that has further terms.
ADJUSTED_POINTS = {
    "adjusted_log_initial_level": "log of the initial level, given the other terms",
    "adjusted_growth": "growth, given the other terms",
}
MOST_POINTS = 4_000


class Observations(NamedTuple):
    """One transition's regions, without those that the regression cannot use."""

    #: Over the whole transition. It is divided by the transition's length at the very end.
    growth: Array
    #: A column for each term but the spatial parameter.
    terms: Array
    #: The regions' population, with a mean of one.
    weights: Array
    #: The sparse spatial weights among these regions, if there are any.
    w: Any
    regimes: Array | None
    clusters: Array | None
    instrument: Array | None


def growth_and_terms(sample: Sample) -> tuple[Array, Array]:
    """Total growth, and columns of ones, of the log initial level and of each further variable."""
    start, end, *further = sample.floats()
    check_positive(min(start.min(), end.min()))
    return np.log(end / start), np.array([np.ones(sample.size), np.log(start), *further]).T


def adjusted_points(
    points: tuple[Array, Array],
    others: Array,
    weights: Array,
    slopes: Array | float,
    residual: Array,
    groups: Array,
) -> dict[str, Array]:
    """The points of an added-variable plot, moved back to the means of each group's own points.

    ``points`` are the log initial level and growth, and ``others`` the remaining regressors. By the
    theorem of Frisch, Waugh and Lovell, least squares on these points gives the fit's own slope.
    """
    roots = np.sqrt(weights)
    basis = np.linalg.qr(others * roots[:, None])[0]
    own_part = unexplained(points[0] * roots, basis) / roots
    totals = np.bincount(groups, weights)[groups]
    level, growth = (np.bincount(groups, weights * values)[groups] / totals for values in points)
    adjusted = level + own_part, growth + slopes * own_part + residual
    return dict(zip(ADJUSTED_POINTS, adjusted, strict=True))


def check_positive(least_level: float) -> None:
    if least_level <= 0:
        raise ValueError(
            f"Growth rates need levels above zero, but the data has {least_level:g}. "
            "Pass levels, not logarithms, and mask the rest: da.where(da > 0)."
        )


def sample_outputs(long_names: dict[str, str]) -> dict[str, Output]:
    """The outputs that stand in for values over the regions, where a result has none."""
    return {
        f"sample_{name}": Output(f"{text}, of some observations", ("sample",))
        for name, text in long_names.items()
    }


def sample_points(points: dict[str, Array], size: int) -> dict[str, Array]:
    """Those outputs' values: evenly spread over the initial levels, in any order of the regions."""
    keys = list(points.values())
    order = np.argsort(keys[0])
    if not np.diff(keys[0][order]).all():  # the slower sort breaks ties by the other values
        order = np.lexsort(keys[::-1])
    chosen = order[spread_positions(order.size, size)]
    padding = np.full(size - chosen.size, np.nan)
    return {f"sample_{name}": np.r_[values[chosen], padding] for name, values in points.items()}
