"""Do the neighbors matter, once shocks may be shared and transitions overlap?

Under the null, a region's next level depends on its own last one alone. A pooled line through the
logs gives residuals. Flipping their signs a whole period at a time keeps whatever correlation they
have across the map, and the panel that is rebuilt from them has no effect of the neighbors.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import PeriodBlock
from ...core.inference._pvalues import count_each
from ...core.inference._random import Draws, random_signs
from ...core.numeric._jit import jit
from ...core.numeric._running_summary import spread_positions
from ...core.space._lag import LagRule
from ..chains._counts import shuffled_counts, spatial_counts
from ..classes._scheme import Scheme, below_cutoffs, classify, column_cutoffs
from ..homogeneity._chi_square import homogeneity
from ._neighbors import Mapped, in_place, own_lags

BY_PERIOD, BY_REGION, OVER_MAP = (
    "wild bootstrap by period",
    "wild bootstrap by region",
    "permutation",
)
# A larger panel is tested on patches of its map that hold this many values.
_MOST_VALUES, _FEWEST_REGIONS, _PATCHES = 400_000, 2_000, 32


def regions_tested(n_regions: int, n_periods: int) -> int:
    return min(n_regions, max(_FEWEST_REGIONS, _MOST_VALUES // n_periods))


def patches(ever: Array, lags: LagRule, most: int) -> Array:
    """The regions that have values, or about so many of them, grown from evenly spread seeds."""
    if (n := int(ever.sum())) <= most:
        return ever
    links, chosen, n_seeds = lags.among(ever).to_scipy(), np.zeros(n, bool), _PATCHES
    while (room := most - int(chosen.sum())) > 0:
        free = np.flatnonzero(~chosen)
        front, n_seeds = free[spread_positions(free.size, n_seeds)][:room], 4 * n_seeds
        while front.size:
            chosen[front], room = True, room - front.size
            reached = np.unique(links[front].indices)
            front = reached[~chosen[reached]][:room]
    kept = ever.copy()
    kept[ever] = chosen
    return kept


def select(periods: PeriodBlock, kept: Array) -> Array:
    return periods.values[:, kept].T


class Model(NamedTuple):
    """The panel under the null. Its arrays have a row for each region."""

    kind: str
    observed: Mapped
    lag: int
    shape: tuple[int, int]
    #: Cut-offs for each column of the codes.
    cutoffs: Array
    #: The levels as they are modeled: logs of the values plus ``offset``, or the values for None.
    scores: Array
    offset: float | None
    intercepts: Array
    slope: float
    residuals: Array
    relative: bool

    def statistic(self, mapped: Mapped) -> float:
        counts = spatial_counts(mapped, mapped.lag_codes(in_place(len(mapped.codes))), self.shape)
        return float(_standardized(counts))

    def levels(self, scores: Array) -> Array:
        values = scores if self.offset is None else np.exp(scores) - self.offset
        return _to_relative(values) if self.relative and self.offset is not None else values

    def draw(self, stream: Array) -> float:
        observed, n_transitions = self.observed, self.observed.values.shape[1]
        if self.kind == BY_REGION:
            signs = random_signs(len(self.scores), stream)
            starts = self.scores[:, :n_transitions]
            ends = self.levels(self.intercepts + self.slope * starts + signs * self.residuals)
            codes = observed.codes.copy()
            codes[:, n_transitions:] = below_cutoffs(ends, self.cutoffs[:, self.lag :].copy())
            return self.statistic(observed._replace(codes=codes))
        signs = random_signs(self.residuals.shape[1], stream)[:, 0]
        values = self.levels(
            _rebuild(self.scores, self.intercepts, self.slope, self.residuals, signs)
        )
        codes = _paired(below_cutoffs(values, self.cutoffs), self.lag)
        return self.statistic(
            observed._replace(values=values[:, :n_transitions].copy(), codes=codes)
        )


def _paired(codes: Array, lag: int) -> Array:
    return np.ascontiguousarray(np.hstack([codes[:, :-lag], codes[:, lag:]]))


def _standardized(counts: Array) -> Array:
    """Q, on one scale for tables of any degrees of freedom."""
    _, q, dof = homogeneity(counts)
    return (q - dof) / np.sqrt(2 * np.maximum(dof, 1))


def fit(
    values: Array,
    kept: Array,
    lags: LagRule,
    kind: str,
    lag: int,
    relative: bool,
    schemes: tuple[Scheme, Scheme],
    bounds: Array | None,
    lag_bounds: Array | None,
) -> Model | None:
    if not len(values):
        return None
    (scheme, lag_scheme), among = schemes, lags.among(kept)
    values = np.ascontiguousarray(values)
    starts, lag_cutoffs, cutoffs = values[:, :-lag].copy(), None, np.empty((0, 0))
    if kind != OVER_MAP:
        cutoffs = column_cutoffs(values, scheme, bounds)
        lag_cutoffs = column_cutoffs(own_lags(starts, among, lags), lag_scheme, lag_bounds)
        codes = below_cutoffs(values, cutoffs)
    else:
        # A code that only the periods inside a transition hold is in no table.
        codes = classify(
            np.where(np.isin(values, np.asarray(bounds)), values, np.nan), scheme, bounds
        )
    observed = Mapped(starts, _paired(codes, lag), lag_cutoffs, among, bool(lags.standardize))
    least, offset = np.nanmin(values), None
    if least >= 0 and kind != OVER_MAP:
        offset = 0.0 if least > 0 else float(np.nanmean(values)) or 1.0
    scores = values if offset is None else np.log(values + offset)
    step = 1 if kind == BY_PERIOD else lag
    line = _line(scores[:, :-step], scores[:, step:])
    shape = lag_scheme.k, scheme.k
    # Part of a map does not average one, and is left as the line rebuilds it.
    return Model(
        kind, observed, lag, shape, cutoffs, scores, offset, *line, relative and _whole(values)
    )


def _whole(values: Array) -> bool:
    return bool(np.allclose(_to_relative(values), values, equal_nan=True))


def _line(x: Array, y: Array) -> tuple[Array, float, Array]:
    """One slope, and an intercept for each period."""
    paired = ~np.isnan(x + y)
    sizes = np.maximum(paired.sum(axis=0), 1)
    x_mean, y_mean = (np.where(paired, v, 0).sum(axis=0) / sizes for v in (x, y))
    u, v = np.where(paired, x - x_mean, 0), np.where(paired, y - y_mean, 0)
    slope = float(np.sum(u * v) / (np.sum(u * u) or np.inf))
    return y_mean - slope * x_mean, slope, np.where(paired, v - slope * u, np.nan)


@jit
def _rebuild(
    scores: Array, intercepts: Array, slope: float, residuals: Array, signs: Array
) -> Array:
    """A region starts from its own first value, and again after each gap."""
    rebuilt = scores.copy()
    for i in range(scores.shape[0]):
        for t in range(signs.size):
            if not np.isnan(residuals[i, t]):
                rebuilt[i, t + 1] = (
                    intercepts[t] + slope * rebuilt[i, t] + signs[t] * residuals[i, t]
                )
    return rebuilt


@jit
def _to_relative(values: Array) -> Array:
    n, width = values.shape
    sums, sizes, relative = np.zeros(width), np.zeros(width), np.empty((n, width))
    for i in range(n):
        for t in range(width):
            sums[t] += 0.0 if np.isnan(values[i, t]) else values[i, t]
            sizes[t] += 0.0 if np.isnan(values[i, t]) else 1.0
    factors = sizes / sums
    for i in range(n):
        for t in range(width):
            relative[i, t] = values[i, t] * factors[t]
    return relative


def simulate(model: Model | None, draws: Draws) -> dict[str, Array] | None:
    if model is None:
        return None
    if model.kind == OVER_MAP:
        null = _standardized(shuffled_counts(model.observed, spatial_counts, model.shape, draws))
    else:
        null = np.array([model.draw(stream) for stream in draws.streams()[:, None]])
    observed = model.statistic(model.observed)
    return {"draws": null, "tails": count_each(null, observed, 1e-10 * (1 + abs(observed)))}
