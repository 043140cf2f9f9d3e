"""Is there any drift at a lattice point? The bootstrap, with the kernel held fixed.

Each unit's vectors are summed on the lattice once, so a draw only reweights those sums.

By region, a change belongs to the region that made it. A change in the spatial lag is a mean of
the neighbors' own changes, so it is shared out among them: adjacent regions have neighbors in
common, and resampling their lags as if independent would understate the error.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._pool_blocks import Block
from ...core.engine._samples import Sample
from ...core.engine._statistic import ratio
from ...core.inference._bootstrap import count_units, moments_deviation, region_units, sum_moments
from ...core.inference._pvalues import count_each, pvalue_from_tails, tails_from_counts
from ...core.inference._random import Draws, resample_counts
from ...core.numeric._jit import jit
from ..field._kernel import Axes, Ellipse, list_weights
from ..field._lattice import Lattice
from ..field._smoother import Smoother
from ..field._vectors import MoranSpace, Vectors

# With fewer effective regions than this at a point, the test cannot keep its level.
FEWEST_REGIONS = 4
# Vectors taken at a time, so that their links are never all spelled out.
_SLICE = 2**18
# Where vectors are resampled in groups, this prime puts a region's next vector in another group.
_STRIDE = 631


class Units(NamedTuple):
    """One component's sums by unit, stored as a sparse matrix with a column for each point."""

    indptr: Array
    units: Array
    #: Each unit's share of the point's weight, and of its deviation from the mean.
    shares: Array
    deviations: Array
    #: For each point: the mean change, its standard error, and the effective number of units.
    mean: Array
    error: Array
    effective: Array


class UnitSums(NamedTuple):
    """Sparse sums by unit and point, for the level and for its spatial lag.

    They are complex, so that one matrix holds both the weight (real) and the weighted change
    (imaginary).
    """

    of_y: Any = None
    of_wy: Any = None
    #: Each unit's number of vectors.
    n_vectors: Any = None


class Resampling(NamedTuple):
    """All that a draw needs."""

    components: list[Units]
    n_units: int
    by_region: bool
    #: What turns a component's mean over units into the field: one, for standardized weights.
    gains: Array


def unit_sums(
    block: Block,
    space: MoranSpace,
    smoother: Smoother | None,
    lattice: Lattice,
    n_periods: int,
    by_region: bool,
) -> UnitSums | None:
    """A block's `UnitSums`."""
    from scipy.sparse import csr_array

    if smoother is None:
        return None
    total = None
    for period, sample in enumerate(block.samples, block.first):
        vectors = space.vectors(sample)
        units, n_units = _units(sample, period, n_periods, by_region)
        scales = np.ones(sample.size)
        scales[vectors.linked] = smoother.scales(
            vectors.y[vectors.linked], vectors.wy[vectors.linked]
        )
        total = add(total, UnitSums(n_vectors=np.bincount(units, minlength=n_units)))
        for first in range(0, sample.size, _SLICE):
            sums = []
            for unit, vector, weight, change in _contributions(vectors, units, first, by_region):
                by_unit = csr_array(
                    (weight * (1 + 1j * change), (unit, vector)), (n_units, sample.size)
                )
                rows = by_unit.indptr.astype(np.int64), by_unit.indices.astype(np.int64)
                kernel = tuple(lattice), tuple(smoother.shape)
                found = _lay_on_lattice(
                    (*rows, by_unit.data), *kernel, vectors.y, vectors.wy, scales
                )
                sums.append(csr_array(found, (n_units, lattice.size)))
            total = add(total, UnitSums(*sums))
    return total


def _units(sample: Sample, period: int, n_periods: int, by_region: bool) -> tuple[Array, int]:
    """The resampling unit of each vector of a transition, and the number of units."""
    n = sample.present.size
    if by_region:
        return region_units(sample.present), count_units(n)
    n_units = count_units(n * n_periods)
    stride = n if n_units == n * n_periods else _STRIDE
    return (np.flatnonzero(sample.present) + period * stride) % n_units, n_units


def _contributions(
    vectors: Vectors, units: Array, first: int, by_region: bool
) -> list[tuple[Array, Array, Any, Array]]:
    """Who made the changes of a slice of vectors: a list for y and one for wy.

    Each has the units, the vectors that they contribute to, their weights and their changes.
    """
    own = first + np.flatnonzero(vectors.linked[first : first + _SLICE])
    of_y = units[own], own, 1.0, vectors.dy[own]
    if not by_region:
        return [of_y, (units[own], own, 1.0, vectors.dwy[own])]
    indptr, indices, values, divisors = vectors.lag.arrays
    links = slice(indptr[first], indptr[min(first + _SLICE, units.size)])
    rows = np.repeat(own, indptr[own + 1] - indptr[own])
    sources = indices[links]
    weights = (values[links] if values.size else 1.0) / divisors[rows]
    return [of_y, (units[sources], rows, weights, vectors.dy[sources])]


@jit
def _lay_on_lattice(
    by_unit: tuple[Array, Array, Array],
    axes: Axes,
    shape: Ellipse,
    y: Array,
    wy: Array,
    scales: Array,
) -> tuple[Array, Array, Array]:
    """The sparse product of (unit, vector) contributions and (vector, point) kernel weights."""
    starts, vectors, amounts = by_unit
    size = axes[0].size * axes[1].size
    points, weights = np.empty(size, np.int64), np.empty(size)
    row = np.zeros(size, np.complex128)
    indptr, count = np.zeros(starts.size, np.int64), 0
    indices, sums = np.empty(2 * size, np.int64), np.empty(2 * size, np.complex128)
    for unit in range(starts.size - 1):
        if count + size > indices.size:
            indices, sums = np.concatenate((indices, indices)), np.concatenate((sums, sums))
        for entry in range(starts[unit], starts[unit + 1]):
            i = vectors[entry]
            for k in range(list_weights(points, weights, axes, shape, y[i], wy[i], scales[i])):
                if row[points[k]] == 0:
                    indices[count] = points[k]
                    count += 1
                row[points[k]] += weights[k] * amounts[entry]
        for place in range(indptr[unit], count):
            sums[place], row[indices[place]] = row[indices[place]], 0
        indptr[unit + 1] = count
    return sums[:count], indices[:count], indptr


def prepare(sums: UnitSums | None, field: Array, by_region: bool) -> Resampling | None:
    """Turn the total of `unit_sums` into what the draws need."""
    if sums is None:
        return None
    used, components, gains = np.flatnonzero(sums.n_vectors), [], []
    for table in (sums.of_y[used].tocsc(), sums.of_wy[used].tocsc()):
        point = np.repeat(np.arange(table.shape[1]), np.diff(table.indptr))
        weight, change = (
            np.bincount(point, v, table.shape[1]) for v in (table.data.real, table.data.imag)
        )
        mean = ratio(change, weight)
        shares = table.data.real / weight[point]
        deviations = table.data.imag / weight[point] - mean[point] * shares
        error, crowding = (np.bincount(point, v**2, weight.size) for v in (deviations, shares))
        columns = table.indptr.astype(np.int64), table.indices.astype(np.int64)
        components.append(
            Units(*columns, shares, deviations, mean, np.sqrt(error), ratio(1, crowding))
        )
        gains.append(ratio(weight, field[:, 0]))
    return Resampling(components, used.size, by_region, np.array(gains))


def resample(state: Resampling | None, draws: Draws) -> dict[str, Any] | None:
    """Make a block of draws.

    ``totals`` has, for each component and point, the counts in both tails, the number of valid
    draws and two moments.
    """
    if state is None:
        return None
    counts = resample_counts(state.n_units, state.n_units, draws.streams())
    totals = []
    kept = []
    for component, gain in zip(state.components, state.gains, strict=True):
        shifts, scores = _reweight(
            component.indptr, component.units, component.shares, component.deviations, counts
        )
        mean, error = component.mean, component.error
        if state.by_region:
            tails = count_each(scores, ratio(mean, error))
        else:
            # The paper's eq. 4: the share of the draws on the far side of zero.
            tails = count_each(-shifts, mean)
        totals.append([*tails, *sum_moments(shifts, error)])
        if draws.keep:
            kept.append((mean + shifts) * gain)
    return {"totals": np.array(totals), "draws": np.stack(kept, axis=1) if draws.keep else None}


def error_parts(state: Resampling | None, seed: int, n_parts: int) -> dict[str, Any] | None:
    """Independent parts of the field's error: the first draws' shifts, scaled to add up to one."""
    drawn = resample(state, Draws(seed, 0, n_parts, keep=True))
    if state is None or drawn is None:
        return None
    field = np.array([component.mean for component in state.components]) * state.gains
    return {"error_parts": (drawn["draws"] - field) / np.sqrt(n_parts)}


@jit
def _reweight(
    indptr: Array, units: Array, shares: Array, deviations: Array, counts: Array
) -> tuple[Array, Array]:
    """For each draw and point, how far the mean shifts, and that over the draw's own error."""
    n_draws, size = counts.shape[1], indptr.size - 1
    shifts, scores = np.full((n_draws, size), np.nan), np.full((n_draws, size), np.nan)
    # For each draw, the sums over the units that it picked.
    sums = np.empty((5, n_draws))
    weight, change, share_squares, products, deviation_squares = sums
    for point in range(size):
        if indptr[point] == indptr[point + 1]:
            continue
        sums[:] = 0.0
        for entry in range(indptr[point], indptr[point + 1]):
            share, deviation, picked = shares[entry], deviations[entry], counts[units[entry]]
            factors = share, deviation, share * share, share * deviation, deviation * deviation
            for term, factor in enumerate(factors):
                for draw in range(n_draws):
                    sums[term, draw] += picked[draw] * factor
        for draw in range(n_draws):
            shift = shifts[draw, point] = change[draw] / weight[draw]
            squares = deviation_squares[draw] - 2 * shift * products[draw]
            squares += shift * shift * share_squares[draw]
            # A draw that holds one region has no error of its own, and counts as extreme.
            scores[draw, point] = change[draw] / np.sqrt(max(0.0, squares)) if shift else 0.0
    return shifts, scores


def conclude(state: Resampling | None, totals: Array, alternative: str) -> dict[str, Any] | None:
    """The standard errors and p-values, from the ``totals`` of all draws."""
    if state is None:
        return None
    less, greater, valid, *moments = np.moveaxis(totals, 1, 0)
    effective, error = (
        np.array([getattr(c, name) for c in state.components]) for name in ("effective", "error")
    )
    # Changes that differ only by rounding have no error to judge a drift by.
    answered = error > 1e-14 * np.nanmax(np.abs([c.mean for c in state.components]), initial=0)
    answered &= effective >= FEWEST_REGIONS if state.by_region else ~np.isnan(effective)
    pvalue = pvalue_from_tails(tails_from_counts(np.array([less, greater]), valid), alternative)
    stderr = moments_deviation(valid, *moments) * error * state.gains
    return {
        "stderr": np.where(answered, stderr, np.nan),
        "pvalue": np.where(answered, pvalue, np.nan),
        "effective_support": np.nan_to_num(effective),
    }
