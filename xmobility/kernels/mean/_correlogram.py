"""The spline correlogram (Bjørnstad and Falck 2001), and Hall's Fourier filter."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.engine._statistic import Measurement, Output, Statistic
from ...core.labels._results import make_axis
from ...core.numeric._running_summary import spread_positions
from ...core.numeric._standardize import standard_scores
from ...core.space._points import Distances

# The curve is tabulated at this many distances, and products are summed in as many bins.
POINTS = 512
# Of more regions than this, an evenly spread part gives the pairs.
_MOST_REGIONS = 10_000
_PAIRS_AT_A_TIME = 2**20


def correlogram_statistic(
    distances: Distances, size: int, df: float | None, filtered: bool
) -> Statistic:
    """The `spline_correlogram` of each period, for a map of ``size`` regions."""
    reach = longest_distance(distances, size)
    grid = make_axis("distance", np.linspace(0, reach, POINTS), "distance")
    if distances.points and distances.points.spherical:
        grid.attrs["units"] = "km"
    return Statistic(
        "spline_correlogram",
        partial(_measure, distances, reach, df, filtered),
        {"correlation": Output("spatial correlation", ("distance",))},
        coords={"distance": grid},
        attrs={"fourier_filter": filtered},
    )


def _measure(
    distances: Distances, reach: float, df: float | None, filtered: bool, sample: Sample
) -> Measurement:
    sums = pair_sums(distances, reach, sample.present, sample.columns[0])
    curve = None if sums is None else smooth(sums, reach, df or np.sqrt(sample.size))
    if curve is None:
        return Measurement({})
    return Measurement({"correlation": fourier_filter(curve) if filtered else curve})


def _spread_part(distances: Distances, members: Array) -> Array:
    """The positions among ``members`` of an evenly spread part of them, or of all."""
    return distances.in_map_order(members)[spread_positions(members.size, _MOST_REGIONS)]


def _pairs(distances: Distances, members: Array) -> Iterator[tuple[slice, Array, Array]]:
    """Go through the lower triangle of the distance matrix, a band of rows at a time.

    Each item has the rows, their distances to all regions up to the band's last, and a mask of the
    pairs that lie below the diagonal.
    """
    step = max(1, _PAIRS_AT_A_TIME // members.size)
    for first in range(0, members.size, step):
        rows = slice(first, min(first + step, members.size))
        apart = distances.between(members[rows, None], members[: rows.stop])
        yield rows, apart, np.tri(len(apart), rows.stop, first - 1, bool)


def longest_distance(distances: Distances, size: int) -> float:
    """The longest distance between two regions, among those that give the pairs."""
    members = _spread_part(distances, np.arange(size))
    reach = max(apart.max() for _, apart, _ in _pairs(distances, members))
    if not reach > 0:
        raise ValueError("All the regions are at one place. Pass coords that tell them apart.")
    return float(reach)


def pair_sums(distances: Distances, reach: float, present: Array, values: Array) -> Array | None:
    """For each bin of distance: the number of pairs, and two sums over them.

    The sums are of their distances and of the products of their standard scores.
    """
    scores = standard_scores(values) if values.size > 2 else None
    members = np.flatnonzero(present)
    if scores is None:
        return None
    part = _spread_part(distances, members)
    scores, sums = scores[part], np.zeros((3, POINTS))
    for rows, apart, counted in _pairs(distances, members[part]):
        products = (scores[rows, None] * scores[: rows.stop])[counted]
        # An irrational offset keeps a lattice's distances off the edges, where units would matter.
        bins = np.minimum(apart[counted] / reach * (POINTS - 1) + 0.5**0.5, POINTS - 1).astype(int)
        sums += bin_sums(bins, apart[counted], products, POINTS)
    return sums


def bin_sums(bins: Array, apart: Array, products: Array, size: int) -> Array:
    return np.array([np.bincount(bins, values, size) for values in (None, apart, products)])


def smooth(sums: Array, reach: float, df: float) -> Array | None:
    """A cubic smoothing spline with ``df`` degrees of freedom, straight beyond the pairs."""
    from scipy.interpolate import BSpline
    from scipy.linalg import eigh
    from scipy.optimize import brentq

    pairs, apart, products = sums[:, sums[0] > 0]
    x = apart / pairs / reach
    means = products / pairs
    grid = np.linspace(0, 1, POINTS)
    if x.size < 2:
        return None
    breaks = x[np.linspace(0, x.size - 1, min(x.size, max(40, int(3 * df)))).round().astype(int)]
    basis = BSpline(np.r_[[x[0]] * 3, breaks, [x[-1]] * 3], np.eye(breaks.size + 2), 3)
    design, shares = basis(x), pairs / pairs.sum()
    # Second derivatives are linear between breaks, so two Gauss points integrate their products.
    halves = np.diff(breaks) / 2
    gauss = (breaks[:-1] + halves + np.outer([-1, 1], halves) / 3**0.5).ravel()
    bends = basis(gauss, 2) * np.sqrt(np.tile(halves, 2))[:, None]
    fit, penalty = design.T @ (shares[:, None] * design), bends.T @ bends
    penalty *= np.trace(fit) / np.median(np.diag(penalty)) / breaks.size
    # In this basis both terms are diagonal, and the degrees of freedom are a plain sum.
    closeness, vectors = eigh(fit, fit + penalty)
    closeness = np.clip(closeness, 0, 1)
    closeness[-2:] = 1  # straight lines have no penalty

    def divisors(log_penalty: float) -> Array:
        return closeness + np.exp(log_penalty) * (1 - closeness)

    def excess(log_penalty: float) -> float:
        return float(np.sum(closeness / divisors(log_penalty))) - df

    chosen = -15 if excess(-15) <= 0 else 30 if excess(30) >= 0 else brentq(excess, -15, 30)
    coefficients = vectors @ (vectors.T @ (design.T @ (shares * means)) / divisors(chosen))
    spline = BSpline(basis.t, coefficients, 3)
    inside = np.clip(grid, x[0], x[-1])
    return spline(inside) + spline(inside, 1) * (grid - inside)


def fourier_filter(curve: Array) -> Array:
    """The nearest curve that is a valid (positive semidefinite) correlation along a line."""
    spectrum = np.fft.rfft(np.r_[curve, curve[-2:0:-1]]).real
    return np.fft.irfft(np.maximum(spectrum, 0))[: curve.size]
