"""The default test of `spatial_markov`, which holds when shocks are shared and transitions overlap.

Under the null, a region's next level depends on its own last one alone. A pooled line through the
logs gives residuals. Flipping their signs a whole period at a time keeps whatever correlation they
have across the map, and the panel that is rebuilt from them has no effect of the neighbors.
"""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.inference._pvalues import count_each
from ...core.inference._random import Draws, random_signs
from ...core.numeric._jit import jit
from ...core.space._lag import LagRule
from ..chains._counts import pair_periods
from ..classes._scheme import Scheme, classify, codes_from_cutoffs, cutoffs_by_period
from ..homogeneity._chi_square import homogeneity
from ._neighbors import MappedBlock, count_by_lag_class, permuted_counts, spatial_lags

# The kinds of draw. The second serves short panels, and the third categorical data.
BY_PERIOD = "wild bootstrap by period"
BY_REGION = "wild bootstrap by region"
OVER_MAP = "permutation"


class Line(NamedTuple):
    """A regression of scores on earlier ones, with one slope and an intercept for each period."""

    intercepts: Array
    slope: float
    residuals: Array

    @classmethod
    def fit(cls, x: Array, y: Array) -> "Line":
        paired = ~np.isnan(x + y)
        sizes = np.maximum(paired.sum(axis=0), 1)
        x_mean = np.where(paired, x, 0).sum(axis=0) / sizes
        y_mean = np.where(paired, y, 0).sum(axis=0) / sizes
        dx, dy = np.where(paired, x - x_mean, 0), np.where(paired, y - y_mean, 0)
        squares = np.sum(dx * dx)
        slope = float(np.sum(dx * dy) / squares) if squares else 0.0
        return cls(y_mean - slope * x_mean, slope, np.where(paired, dy - slope * dx, np.nan))


class NullModel(NamedTuple):
    """The panel under the null. Its arrays have a row for each region."""

    kind: str
    observed: MappedBlock
    lag: int
    #: The numbers of lag classes and of classes.
    shape: tuple[int, int]
    #: The classes' cut-offs in each period.
    cutoffs: Array
    #: The logs of the values plus ``offset``, or the values themselves if that is None.
    scores: Array
    offset: float | None
    line: Line
    #: Whether rebuilt values are divided by their period's mean.
    relative: bool

    def statistic(self, block: MappedBlock) -> float:
        return float(_standardized_q(count_by_lag_class(block, block.lag_codes(), self.shape)))

    def draw(self, stream: Array) -> float:
        """The statistic of one panel drawn under the null."""
        redraw = self._flip_regions if self.kind == BY_REGION else self._flip_periods
        return self.statistic(redraw(stream))

    def _flip_periods(self, stream: Array) -> MappedBlock:
        """The whole panel, rebuilt step by step."""
        signs = random_signs(self.line.residuals.shape[1], stream)[:, 0]
        values = self._as_values(_rebuild(self.scores, *self.line, signs))
        codes = pair_periods(codes_from_cutoffs(values, self.cutoffs), self.lag)
        return self.observed._replace(values=values[:, : -self.lag].copy(), codes=codes)

    def _flip_regions(self, stream: Array) -> MappedBlock:
        """The observed starts, with new ends."""
        intercepts, slope, residuals = self.line
        signs = random_signs(len(self.scores), stream)
        starts = self.scores[:, : -self.lag]
        ends = self._as_values(intercepts + slope * starts + signs * residuals)
        codes = self.observed.codes.copy()
        codes[:, starts.shape[1] :] = codes_from_cutoffs(ends, self.cutoffs[:, self.lag :].copy())
        return self.observed._replace(codes=codes)

    def _as_values(self, scores: Array) -> Array:
        if self.offset is None:
            return scores
        values = np.exp(scores) - self.offset
        return _to_relative(values) if self.relative else values


def fit_null(
    values: Array,
    kept: Array,
    rule: LagRule,
    kind: str,
    lag: int,
    relative: bool,
    schemes: tuple[Scheme, Scheme],
    bounds: Array | None,
    lag_bounds: Array | None,
) -> NullModel | None:
    """The model of the ``kept`` regions' values, which have a column for each period."""
    if not len(values):
        return None
    scheme, lag_scheme = schemes
    links = rule.among(kept)
    values = np.ascontiguousarray(values)
    starts = values[:, :-lag].copy()
    if kind == OVER_MAP:
        cutoffs, lag_cutoffs, offset = np.empty((0, 0)), None, None
        # A code that only the periods inside a transition hold is in no table.
        listed = np.where(np.isin(values, np.asarray(bounds)), values, np.nan)
        codes = classify(listed, scheme, bounds)
    else:
        cutoffs = cutoffs_by_period(values, scheme, bounds)
        lag_cutoffs = cutoffs_by_period(spatial_lags(starts, links, rule), lag_scheme, lag_bounds)
        offset = _offset_for_logs(values)
        codes = codes_from_cutoffs(values, cutoffs)
    pairs = pair_periods(codes, lag)
    observed = MappedBlock(starts, pairs, lag_cutoffs, links, bool(rule.standardize))

    scores = values if offset is None else np.log(values + offset)
    step = 1 if kind == BY_PERIOD else lag
    line = Line.fit(scores[:, :-step], scores[:, step:])
    # Patches of a map do not average one, and are left as the line rebuilds them.
    relative = relative and bool(np.allclose(_to_relative(values), values, equal_nan=True))
    shape = lag_scheme.k, scheme.k
    return NullModel(kind, observed, lag, shape, cutoffs, scores, offset, line, relative)


def simulate(model: NullModel | None, draws: Draws) -> dict[str, Array] | None:
    """The statistic in each of these draws, and how many lie in each tail of the observed one."""
    if model is None:
        return None
    if model.kind == OVER_MAP:
        tables = permuted_counts(model.observed, count_by_lag_class, model.shape, draws)
        null = _standardized_q(tables)
    else:
        null = np.array([model.draw(stream) for stream in draws.streams()[:, None]])
    observed = model.statistic(model.observed)
    return {"draws": null, "tails": count_each(null, observed, 1e-10 * (1 + abs(observed)))}


def _offset_for_logs(values: Array) -> float | None:
    """What to add before taking logs: the mean if there are zeros, and None for negative values."""
    least = np.nanmin(values)
    if least > 0:
        return 0.0
    if least == 0:
        return float(np.nanmean(values)) or 1.0
    return None


def _standardized_q(counts: Array) -> Array:
    """Pearson's Q, on one scale for tables of any degrees of freedom."""
    _, q, dof = homogeneity(counts)
    return (q - dof) / np.sqrt(2 * np.maximum(dof, 1))


@jit
def _rebuild(
    scores: Array, intercepts: Array, slope: float, residuals: Array, signs: Array
) -> Array:
    """The scores with signed residuals. A region starts from its own value, also after a gap."""
    rebuilt = scores.copy()
    for i in range(scores.shape[0]):
        for t in range(signs.size):
            if not np.isnan(residuals[i, t]):
                rebuilt[i, t + 1] = (
                    intercepts[t] + slope * rebuilt[i, t] + signs[t] * residuals[i, t]
                )
    return rebuilt


def _to_relative(values: Array) -> Array:
    """Each column over the mean of its values."""
    relative = np.empty(values.shape)
    _fill_relative(relative, values, np.zeros(values.shape[1]), np.zeros(values.shape[1]))
    return relative


@jit
def _fill_relative(relative: Array, values: Array, sums: Array, sizes: Array) -> None:
    for i in range(values.shape[0]):
        for t in range(values.shape[1]):
            sums[t] += 0.0 if np.isnan(values[i, t]) else values[i, t]
            sizes[t] += 0.0 if np.isnan(values[i, t]) else 1.0
    factors = sums  # its memory is free now
    for t in range(values.shape[1]):
        factors[t] = sizes[t] / sums[t]
    for i in range(values.shape[0]):
        for t in range(values.shape[1]):
            relative[i, t] = values[i, t] * factors[t]
