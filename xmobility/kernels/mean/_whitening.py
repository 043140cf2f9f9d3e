"""The SNP estimator's middle steps: the residuals' spatial correlation, and its removal."""

from dataclasses import dataclass

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._pool_blocks import Block
from ...core.numeric._standardize import standard_scores
from ...core.space._points import Distances
from ._correlogram import POINTS, bin_sums, fourier_filter, pair_sums, smooth
from ._drift import Drift
from ._regression import Curve, at_starts

# Beyond this many regions, "precision" takes the sparse form.
MOST_DENSE = 1_500
_NEIGHBORS = 10
# Near pairs are summed in bins of log distance: this many to an octave, down from the longest.
_BINS_PER_OCTAVE, _NEAR_BINS = 8, 256
_REGIONS_AT_A_TIME = 2**14


@dataclass(frozen=True)
class Whitening:
    """How the residuals' spatial correlation is removed, and where the regions are."""

    #: "precision", "cholesky" or "sparse".
    form: str
    #: The least eigenvalue of the correlation matrix.
    floor: float
    distances: Distances
    #: The longest distance.
    reach: float


def residual_sums(
    block: Block, whitening: Whitening, pilot: Curve | Drift | None
) -> tuple[Array, int, int] | None:
    """The binned products of standardized residuals, with the numbers of regions and periods."""
    if pilot is None:
        return None
    total = None
    sum_pairs = _near_sums if whitening.form == "sparse" else pair_sums
    for sample, fit in zip(block.samples, at_starts(pilot, block), strict=True):
        residuals = sample.columns[1] - fit
        sums = sum_pairs(whitening.distances, whitening.reach, sample.present, residuals)
        total = add(total, None if sums is None else (sums, sample.size, 1))
    return total


def fit_correlation(found: tuple[Array, int, int] | None, whitening: Whitening) -> Array | None:
    """The correlation as a curve over distance, from the total of `residual_sums`.

    For the sparse form, it is the height and the range of an exponential curve instead.
    """
    if found is None:
        return None
    sums, regions, periods = found
    if whitening.form == "sparse":
        return _fit_exponential(sums, 1 - whitening.floor)
    curve = smooth(sums, whitening.reach, np.sqrt(regions / periods))
    if curve is None:
        return None
    if whitening.form == "precision":
        # Past its first zero the curve is mostly noise, which an inverse would amplify.
        nearest = np.flatnonzero(sums[0])[0]
        beyond = np.linspace(0, whitening.reach, POINTS) >= sums[1, nearest] / sums[0, nearest]
        curve[np.cumsum(beyond & (curve <= 0)) > 0] = 0
    return fourier_filter(curve)


def responses(
    block: Block, whitening: Whitening, pilot: Curve | Drift | None, correlation: Array | None
) -> list[Array] | None:
    """Each transition's response Z: the pilot fit, plus the decorrelated residuals."""
    if pilot is None or correlation is None:
        return None
    found = []
    # The operator is costly, and serves again while the regions present stay the same.
    regions = np.empty(0, np.intp)
    operator = np.empty(0)
    for sample, fit in zip(block.samples, at_starts(pilot, block), strict=True):
        members = np.flatnonzero(sample.present)
        residuals = sample.columns[1] - fit
        if members.size < 2:
            found.append(fit + residuals)
        elif whitening.form == "sparse":
            predicted = _krige(whitening.distances, members, residuals, *correlation)
            found.append(fit + residuals - predicted)
        else:
            if not np.array_equal(members, regions):
                regions = members
                operator = _dense_operator(whitening, members, correlation)
            found.append(fit + operator @ residuals)
    return found


def _dense_operator(whitening: Whitening, members: Array, curve: Array) -> Array:
    """The matrix that decorrelates the residuals of these regions."""
    from scipy.linalg import solve_triangular

    apart = whitening.distances.between(members[:, None], members)
    matrix = np.interp(apart, np.linspace(0, whitening.reach, POINTS), curve)
    np.fill_diagonal(matrix, 1)
    # The filter makes the curve valid along a line, but seldom on a map.
    values, vectors = np.linalg.eigh(matrix)
    values = np.maximum(values, whitening.floor)
    if whitening.form == "cholesky":
        factor = np.linalg.cholesky((vectors * values) @ vectors.T)
        return solve_triangular(factor, np.eye(members.size), lower=True)
    precision = (vectors / values) @ vectors.T
    return precision / np.diag(precision)[:, None]


def _near_sums(distances: Distances, reach: float, present: Array, values: Array) -> Array | None:
    """Like `pair_sums`, but over each region's nearest neighbors, in bins of log distance."""
    scores = standard_scores(values) if values.size > 2 else None
    if scores is None:
        return None
    members = np.flatnonzero(present)
    nearest = distances.nearest(members, min(_NEIGHBORS, members.size - 1))
    sums = np.zeros((3, _NEAR_BINS))
    for others in nearest.T:
        apart = distances.between(members, members[others])
        octaves = -np.log2(np.maximum(apart / reach, 1e-12))
        bins = np.clip(octaves * _BINS_PER_OCTAVE + 0.5**0.5, 0, _NEAR_BINS - 1).astype(int)
        sums += bin_sums(bins, apart, scores * scores[others], _NEAR_BINS)
    return sums


def _fit_exponential(sums: Array, most: float) -> Array:
    """Least squares for ``height * exp(-distance / range)``, with a height of at most ``most``."""
    pairs, apart, products = sums[:, sums[0] > 0]
    ranges = (apart.sum() / pairs.sum() or 1.0) * np.geomspace(0.1, 30, 100)
    shapes = np.exp(-apart / pairs / ranges[:, None])
    overlap, size = shapes @ products, shapes**2 @ pairs
    heights = np.clip(overlap / size, 0, most)
    best = np.argmax(2 * heights * overlap - heights**2 * size)
    return np.array([heights[best], ranges[best]])


def _krige(
    distances: Distances, members: Array, residuals: Array, height: float, scale: float
) -> Array:
    """Each residual as its nearest neighbors predict it.

    The dense form's (Qu)_i / Q_ii is the residual less its prediction from all the others. The
    nearest screen off the rest, and need no ordering of the regions.
    """
    nearest = distances.nearest(members, min(_NEIGHBORS, members.size - 1))
    predicted = []
    nugget = (1 - height) * np.eye(nearest.shape[1])
    for first in range(0, members.size, _REGIONS_AT_A_TIME):
        rows = slice(first, first + _REGIONS_AT_A_TIME)
        own, others = members[rows, None, None], members[nearest[rows, :, None]]
        among = height * np.exp(-distances.between(others, others.swapaxes(1, 2)) / scale) + nugget
        weights = np.linalg.solve(among, height * np.exp(-distances.between(others, own) / scale))
        predicted.append(np.sum(weights[..., 0] * residuals[nearest[rows]], axis=1))
    return np.concatenate(predicted)
