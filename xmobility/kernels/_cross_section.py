"""The density of each period on its own, and its modes.

It is smoothed as a stochastic kernel's initial and final values are: in logarithms if the values
are positive, and reflected at any bounds. Its bandwidth is a little narrower than theirs, which
finds many more pairs of modes on a small map.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._samples import Sample, SampleOptions
from ..core.engine._statistic import Measurement, Output, Statistic
from ..core.labels._panel import Samples
from ..core.labels._results import make_axis
from ..core.numeric._grid_density import cell_widths
from ..core.numeric._kde import robust_bandwidths
from ..core.numeric._running_summary import Spread
from ._shapes import find_modes
from .kernel._bandwidths import RESOLVED
from .kernel._chebyshev import density_of
from .kernel._values import per_unit, smoothed_points
from .pairs._bounds import Bounds
from .pairs._domain import in_data_units, refuse_logs, spaced_points
from .pairs._observed import PERCENTILES, data_quantiles, weights_on_grid

_OUTPUTS = {
    "density": Output("density", ("value",)),
    "n_modes": Output("number of modes"),
    "mode": Output("value at the mode, from the lowest mode up", ("peak",)),
    "mode_share": Output("share of the distribution around the mode", ("peak",)),
    "quantiles": Output("quantiles of the values", ("percentile",)),
    "bandwidth": Output("bandwidth"),
    "in_logs": Output("smoothed in logarithms", dtype=bool, fill=False),
}
_SURVEY = {
    "knots": Output("evenly spaced quantiles", ("knot",)),
    "linear": Output("bandwidth"),
    "log": Output("bandwidth of the logarithms"),
}
_N_KNOTS = 129
# So many modes have a place in the result. More are counted all the same.
_MOST_MODES = 5
# A grid reaches this many bandwidths beyond the data.
_REACH = 3
# Modes are looked for on points this many to a bandwidth, and on no more points than this.
_DETAIL, _MOST_POINTS = 8, 4_000
# The integral of a squared standard normal density, which gives a kernel density's variance.
_ROUGHNESS = 0.5 / np.sqrt(np.pi)


class Smoothing(NamedTuple):
    """How each period is smoothed."""

    #: "log" or "linear". None leaves it to each period, and so whether zero is a bound.
    scale: str | None
    bounds: Bounds
    #: In the data's units. None is Silverman's.
    bandwidth: float | None

    def width(self, values: Array, logs: bool) -> float:
        """The bandwidth for values that are on the scale that is smoothed."""
        if self.bandwidth is not None:
            return float(self.bandwidth / np.exp(values.mean()) if logs else self.bandwidth)
        return max(float(robust_bandwidths(values[None])[0]), RESOLVED * _rounding_step(values))


def density_statistic(
    samples: Samples, smoothing: Smoothing, grid: int | Array, relative: bool
) -> Statistic:
    """The statistic of `density`. For a ``grid`` that is a size, the data is read at once."""
    reading, is_ours = SampleOptions(relative=relative), isinstance(grid, int)
    size = grid if isinstance(grid, int) else grid.size
    _limits.VALUES.check(size * samples.size, "Pass a smaller grid, or select fewer periods.")
    if isinstance(grid, int):
        grid, smoothing = _shared_grid(samples, smoothing, grid, reading)
    coords = {
        "value": make_axis("value", grid, "value"),
        "peak": make_axis("peak", np.arange(1, _MOST_MODES + 1), "number of the mode"),
        "percentile": make_axis("percentile", PERCENTILES, "percentile"),
    }
    attrs = {"relative": relative, "scale": smoothing.scale or "log if positive"}
    return Statistic(
        "density",
        partial(_measure, smoothing=smoothing, grid=grid, keep_mass=is_ours),
        _OUTPUTS,
        coords=coords,
        reading=reading,
        attrs=attrs | smoothing.bounds.attrs,
    )


def _shared_grid(
    samples: Samples, smoothing: Smoothing, size: int, reading: SampleOptions
) -> tuple[Array, Smoothing]:
    """One grid for all the periods, and one scale and one pair of bounds."""
    measure, coords = partial(_survey, smoothing=smoothing), {"knot": np.arange(_N_KNOTS)}
    found = samples.apply(Statistic("density", measure, _SURVEY, coords=coords, reading=reading))
    found = found[list(_SURVEY)].compute()
    knots = found["knots"].to_numpy().ravel()
    knots = knots[~np.isnan(knots)]
    if not knots.size:
        raise ValueError(
            "The data has no spread of values to lay a grid over. Check that some period has "
            "regions with values, and that their values differ."
        )
    logs, bounds = _settle(smoothing, knots.min())
    scale, spread = "log" if logs else "linear", Spread.of(np.log(knots) if logs else knots)
    assert spread is not None
    reach = _REACH * float(found[scale].max())
    points = spaced_points(spread, logs, size, bounds.on_scale(logs), reach)
    return in_data_units(points, logs, bounds), smoothing._replace(scale=scale, bounds=bounds)


def _survey(sample: Sample, smoothing: Smoothing) -> Measurement:
    (values,) = sample.floats()
    if not values.size or not np.ptp(values):
        return Measurement({})
    smoothing.bounds.check(values)
    found: dict[str, Array | float] = {
        "knots": np.quantile(values, np.linspace(0, 1, _N_KNOTS)),
        "linear": smoothing.width(values, False),
    }
    if values.min() > 0:
        found["log"] = smoothing.width(np.log(values), True)
    return Measurement(found)


def _settle(smoothing: Smoothing, least: float) -> tuple[bool, Bounds]:
    """Whether to take logarithms, and the bounds: data whose least value is zero ends there."""
    if smoothing.scale == "log" and least <= 0:
        refuse_logs(least)
    bounds = smoothing.bounds._replace(low=0.0) if least == 0 else smoothing.bounds
    return smoothing.scale != "linear" and least > 0, bounds


def _measure(sample: Sample, smoothing: Smoothing, grid: Array, keep_mass: bool) -> Measurement:
    """With ``keep_mass``, the density integrates to one even where the grid is too coarse."""
    (levels,) = sample.floats()
    if not levels.size:
        return Measurement({})
    smoothing.bounds.check(levels)
    weights = np.ones(levels.size) if sample.weights is None else sample.weights
    quantiles = data_quantiles(levels, weights / weights.mean())
    if not np.ptp(levels):
        return Measurement({"quantiles": quantiles})
    logs, bounds = smoothing.scale == "log", smoothing.bounds
    if not keep_mass:
        logs, bounds = _settle(smoothing, levels.min())
    values, bounds = np.log(levels) if logs else levels, bounds.on_scale(logs)
    width, points = smoothing.width(values, logs), smoothed_points(grid, logs)
    estimate = _density_with_all_mass if keep_mass else density_of
    modes, shares = _modes(values, weights, width, bounds)
    largest = np.sort(np.argsort(-shares)[:_MOST_MODES])
    unused = np.full(_MOST_MODES - largest.size, np.nan)
    found = {
        "density": per_unit(estimate(values, weights, width, points, bounds), grid, logs),
        "n_modes": modes.size,
        "mode": np.r_[np.exp(modes[largest]) if logs else modes[largest], unused],
        "mode_share": np.r_[shares[largest], unused],
        "quantiles": quantiles,
        "bandwidth": width * np.exp(values.mean()) if logs else width,
        "in_logs": logs,
    }
    return Measurement(found)


def _density_with_all_mass(
    values: Array, weights: Array, width: float, points: Array, bounds: Bounds
) -> Array:
    """The kernel density, but for the values where the points are too far apart to show a kernel.

    Each of those is split between the two points around it.
    """
    coarse = RESOLVED * np.interp(values, points, np.gradient(points)) > width
    density = weights_on_grid(values[coarse], weights[coarse], points) / cell_widths(points)
    if resolved := weights[~coarse].sum():
        density += resolved * density_of(values[~coarse], weights[~coarse], width, points, bounds)
    return np.asarray(density / weights.sum())


def _modes(values: Array, weights: Array, width: float, bounds: Bounds) -> tuple[Array, Array]:
    """The modes on the scale that is smoothed, and their shares. They do not depend on the grid."""
    # A mode holds a twentieth of the distribution, so the far tails need not be searched.
    low, high = np.quantile(values, [0.01, 0.99], weights=weights, method="inverted_cdf")
    low, high = max(low - _REACH * width, bounds.low), min(high + _REACH * width, bounds.high)
    points = np.linspace(low, high, int(min(_DETAIL * (high - low) / width + 2, _MOST_POINTS)))
    width = max(width, RESOLVED * (points[1] - points[0]))
    # Kish's effective number of regions, which is their number if all weigh the same.
    size = weights.sum() ** 2 / np.sum(weights**2)
    density = density_of(values, weights, width, points, bounds)
    peaks, shares = find_modes(density, points, _ROUGHNESS / (size * width))
    return points[peaks], shares


def _rounding_step(values: Array) -> float:
    """The step between neighboring values of rounded data, and about zero for any other.

    A narrower bandwidth would make a mode of each whole number.
    """
    distinct, counts = np.unique(values, return_counts=True)
    ties = np.minimum(counts[1:], counts[:-1]) - 1
    if ties.sum() < 0.1 * values.size:
        return 0.0
    gaps = np.pad(np.diff(distinct), 1)
    # A gap that is far wider than those beside it lies between two clubs, and is not a step.
    steps = np.minimum(gaps[1:-1], 2 * np.maximum(gaps[:-2], gaps[2:]))
    return float(np.quantile(steps, 0.9, weights=ties, method="inverted_cdf"))
