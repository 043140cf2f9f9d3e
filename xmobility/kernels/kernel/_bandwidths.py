"""The stochastic kernel's bandwidths: a along the initial value, and b along the final one."""

from typing import Any, NamedTuple

import numpy as np

from ...core._errors import check_choice, check_flag, check_number, quote
from ...core._types import Array
from ...core.numeric._kde import normal_scale
from ...core.numeric._running_summary import Spread, spread_positions
from ..pairs._atoms import Atoms
from ..pairs._domain import Domain

# A Gaussian this wide, in steps of a grid, keeps its mass and its mean on that grid.
RESOLVED = 0.6
# Beyond this many pairs, cross-validation runs on an evenly spread part of them.
_MOST_VALIDATED = 600
# Beyond this many, the adaptive kernel's pilot density is computed on a grid.
_MOST_EXACT_PILOT = 3_000
# That grid has this many points to a bandwidth, and reaches this many bandwidths from the mean.
_PILOT_DETAIL, _PILOT_REACH = 4, 256


class Rule(NamedTuple):
    """The user's choice of bandwidths, which also selects the estimator."""

    #: "residual" for the default estimator. The paper's has "normal_scale", "cv" or "fixed".
    name: str
    #: The pair (a, b), if it is "fixed".
    given: tuple[float, float] | None
    span: float | None
    adaptive: bool

    @classmethod
    def read(cls, bandwidth: Any, span: float | None, adaptive: bool) -> "Rule":
        """Check the user's three arguments."""
        if span is not None and span != 1:
            span = check_number("span", span, above=0, below=1)
        adaptive = check_flag("adaptive", adaptive)
        if bandwidth is None or isinstance(bandwidth, str):
            check_choice("bandwidth", bandwidth, ("normal_scale", "cv", None))
            unnamed = "normal_scale" if span or adaptive else "residual"
            return cls(bandwidth or unnamed, None, span, adaptive)
        if np.shape(bandwidth) != (2,):
            raise ValueError(
                f"bandwidth must be 'normal_scale', 'cv' or a pair (a, b), not {quote(bandwidth)}."
            )
        a, b = (check_number("bandwidth", value, above=0) for value in bandwidth)
        return cls("fixed", (a, b), span, adaptive)

    @property
    def default(self) -> bool:
        return self.name == "residual"


class Bandwidths(NamedTuple):
    """The bandwidths of the paper's estimator."""

    #: One for each point of the grid.
    initial: Array
    final: float
    #: Each atom's factor on both.
    scales: Array
    #: For the densities of the initial and the final values on their own.
    marginal: Array


class Widths(NamedTuple):
    """The bandwidths that either estimator reports, on the scale that it smooths."""

    initial: Array
    final: float
    mean: float | None
    marginal: Array
    #: The longest step of a grid on which a typical row can be summed.
    longest_step: float


def median_step(domain: Domain, points: Array) -> float:
    """The step of the grid at the median final value."""
    return float(np.interp(domain.spread.quantiles(1, [0.5])[0], points, np.gradient(points)))


def default_marginal_bandwidths(domain: Domain, points: Array) -> Array:
    """The default estimator's bandwidths for the densities of the initial and the final values."""
    scales = np.array([domain.spread.scale(0), domain.spread.scale(1)])
    # A region's values are alike from period to period, so the regions are the sample.
    bandwidths = normal_scale(scales, domain.n_regions)
    return np.maximum(bandwidths, RESOLVED * median_step(domain, points))


def choose(
    atoms: Atoms, residuals: Array | None, spread: Spread, rule: Rule, grid: Array
) -> Bandwidths:
    """The paper's bandwidths under a rule.

    ``residuals`` are those about the fitted mean, if the kernel is adjusted to one.
    """
    marginal = np.array(rule.given or normal_scale(spread.deviations, spread.size))
    a, b = marginal
    if rule.name == "cv":
        a, b = _cross_validate(atoms, residuals, marginal, rule.span)
    initial = np.full(grid.size, a)
    if rule.span:
        initial = _neighbor_distances(atoms.x, atoms.weight, rule.span, grid)
        marginal[0] = normal_scale(spread.deviations[0], spread.size)
    scales = _adaptive_scales(atoms, marginal) if rule.adaptive else np.ones(atoms.x.size)
    return Bandwidths(initial, b, scales, marginal)


def _neighbor_distances(x: Array, weight: Array, span: float, points: Array) -> Array:
    """The distance from each point to its k-th nearest pair, for k = span * n rounded down."""
    k = max(1, int(span * weight.sum() + 1e-9))
    counts = np.cumsum(weight)
    # The k nearest are consecutive: find the run of k whose middle is closest.
    lasts = np.searchsorted(counts, counts - weight + k)
    lows, highs = x[lasts < x.size], x[lasts[lasts < x.size]]
    near = np.searchsorted((lows + highs) / 2, points) + np.array([[-1], [0]])
    near = np.clip(near, 0, lows.size - 1)
    distances = np.maximum(points - lows[near], highs[near] - points).min(axis=0)
    # Where k pairs are tied at a point, they alone count.
    return np.maximum(distances, 1e-9 * (x[-1] - x[0]))


def _cross_validate(
    atoms: Atoms, residuals: Array | None, reference: Array, span: float | None
) -> Array:
    """The bandwidths (a, b) with the greatest leave-one-out likelihood of the kernel."""
    from scipy.optimize import minimize
    from scipy.special import logsumexp, softmax

    size = int(atoms.weight.sum())
    part = np.searchsorted(
        np.cumsum(atoms.weight), spread_positions(size, _MOST_VALIDATED), "right"
    )
    x, e = atoms.x[part], (atoms.y if residuals is None else residuals)[part]
    nearest = _neighbor_distances(x, np.ones(x.size), span, x)[:, None] if span else None
    along_x, along_y = x[:, None] - x, e[:, None] - e
    np.fill_diagonal(along_x, np.inf)

    def loss(logs: Array) -> float:
        a, b = reference * np.exp(logs)
        exponents = -0.5 * (along_x / (a if nearest is None else nearest)) ** 2
        shift = 0 if residuals is None else (softmax(exponents, axis=1) @ e)[:, None]
        joint = logsumexp(exponents - 0.5 * ((along_y + shift) / b) ** 2, axis=1)
        return float(np.log(b / reference[1]) - np.mean(joint - logsumexp(exponents, axis=1)))

    options = {"initial_simplex": [[0, 0], [0.7, 0], [0, -0.7]], "xatol": 0.02, "fatol": 1e-4}
    best = minimize(loss, [0, 0], method="Nelder-Mead", bounds=[(-5, 5)] * 2, options=options)
    # The best bandwidths in two dimensions shrink as n^(-1/6).
    return reference * np.exp(best.x) * (x.size / size) ** (1 / 6)


def _adaptive_scales(atoms: Atoms, bandwidths: Array) -> Array:
    """Silverman's factor on each atom's bandwidths.

    It is the inverse square root of a pilot joint density, relative to its geometric mean.
    """
    u, v = (
        (field - np.average(field, weights=atoms.weight)) / width
        for field, width in zip((atoms.x, atoms.y), bandwidths, strict=True)
    )
    if u.size <= _MOST_EXACT_PILOT:
        pilot = np.exp(-0.5 * ((u[:, None] - u) ** 2 + (v[:, None] - v) ** 2)) @ atoms.weight
    else:
        pilot = _gridded_pilot(u, v, atoms.weight)
    logs = np.log(pilot)
    return np.exp((np.average(logs, weights=atoms.weight) - logs) / 2)


def _gridded_pilot(u: Array, v: Array, weight: Array) -> Array:
    """The pilot density at each atom, from a smoothed histogram. A far atom counts as alone."""
    from scipy.ndimage import gaussian_filter

    near = np.maximum(abs(u), abs(v)) < _PILOT_REACH
    cells = tuple(np.round((w[near] - w[near].min()) * _PILOT_DETAIL).astype(int) for w in (u, v))
    table = np.zeros([axis.max() + 1 for axis in cells])
    np.add.at(table, cells, weight[near])
    smoothed = gaussian_filter(table, _PILOT_DETAIL, mode="constant")
    pilot = weight.copy()
    # The filter has a mass of one, where the exact pilot's Gaussians have a peak of one.
    pilot[near] = smoothed[cells] * 2 * np.pi * _PILOT_DETAIL**2
    return pilot
