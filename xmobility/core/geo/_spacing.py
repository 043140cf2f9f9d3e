"""How cells are spaced along one axis of a grid: their size, any gaps, and the antimeridian.

Rows or columns may have been dropped from the array, so cells that are side by side in it need
not be so on the ground.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import quote, warn
from .._types import Array

# Neighbors' steps may differ by this share of a cell, from rounding or on a Gaussian grid.
_SLACK = 0.1
#: On an even grid, a center may be this share of a cell off its place, by rounding.
JITTER = 0.05
# Steps that differ by less than this share are equal, even in single precision.
_EXACT = 2e-3


def cell_size(centers: Array) -> float:
    """The width of a cell, from two or more centers in any order and with any gaps."""
    steps = np.diff(np.sort(centers))
    return float(steps.sum() / np.rint(steps / _shortest_step(steps)).sum())


def _shortest_step(steps: Array) -> float:
    """The mean of the steps that skip no cell."""
    return float(np.mean(steps[steps < (1 + 2 * _SLACK) * steps.min()]))


def with_whole_end_cells(centers: Array) -> Array:
    """The centers, with a partial cell at either end moved to where a whole cell would be.

    ``coarsen(boundary="pad")`` leaves such a cell, at a step of more than half of the others.
    """
    steps = np.diff(centers)
    if steps.size < 3 or not (step := np.median(steps)):
        return centers
    shares, whole = steps / step, centers.copy()
    is_whole = abs(shares - 1) < _EXACT
    if not is_whole[1:-1].all() or is_whole.sum() < 2:
        return centers
    if 0.5 + _EXACT < shares[0] < 1 - _EXACT:
        whole[0] = centers[1] - step
    if 0.5 + _EXACT < shares[-1] < 1 - _EXACT:
        whole[-1] = centers[-2] + step
    return whole


def coarsening(position: float, factor: float) -> float:
    """How many cells of the stored transform a single row or column spans.

    ``position`` is its center, counted in those cells. The other axis was coarsened by ``factor``,
    and this one is taken to be so too if a cell of that size would have its center there.
    """
    return factor if abs(position / factor % 1 - 0.5) < JITTER else 1.0


def cell_numbers(centers: Array, size: float) -> Array | None:
    """Each cell's number, counted from the least coordinate, or None if the spacing is uneven."""
    places = (centers - centers.min()) / size
    if abs(places - places.round()).max() > JITTER:
        return None
    return places.round().astype(np.int64)


def cell_edges(centers: Array, size: float) -> tuple[Array, Array]:
    """Each cell's lower and upper edge. Uneven cells meet halfway between their centers."""
    if (numbers := cell_numbers(centers, size)) is not None:
        return centers.min() + size * (numbers - 0.5), centers.min() + size * (numbers + 0.5)
    ordered = np.sort(centers)
    edges, ranks = midpoints(ordered, axis=0), np.searchsorted(ordered, centers)
    return edges[ranks], edges[ranks + 1]


def midpoints(centers: Array, axis: int) -> Array:
    """The points halfway between successive centers, and half a step beyond both ends."""
    line = np.moveaxis(centers, axis, 0)
    padded = np.concatenate([2 * line[:1] - line[1:2], line, 2 * line[-1:] - line[-2:-1]])
    return np.moveaxis((padded[1:] + padded[:-1]) / 2, 0, axis)


def join_across_seam(longitudes: Array) -> Array:
    """Longitudes in which a window across the antimeridian, or across 0 and 360, is in one piece.

    177, 179, -179 become 177, 179, 181, and 357, 359, 1 become -3, -1, 1.
    """
    ordered = np.sort(longitudes)
    gaps, across_seam = np.diff(ordered), ordered[0] + 360 - ordered[-1]
    if not gaps.size or across_seam <= 0 or gaps.max() < 1.5 * across_seam:
        return longitudes
    # In order and most of the way round, this is a map of the world that lacks some columns.
    if gaps.max() < 180 and _one_way(np.diff(longitudes)):
        return longitudes
    joined = np.where(longitudes <= ordered[gaps.argmax()], longitudes + 360, longitudes)
    return joined - 360 if joined.min() >= 180 else joined


def closes_circle(dim: Hashable, longitudes: Array) -> bool:
    """Whether one more step leads from the last of these longitudes round to the first.

    Warns if the last columns repeat the first, as some files' do.
    """
    # Meters, under the name of longitudes, are out of range. So is NaN.
    if longitudes.size < 3 or not (abs(longitudes) <= 720).all():
        return False
    steps = np.diff(np.unwrap(longitudes, period=360))
    if not _one_way(steps):
        return False
    steps = abs(steps)
    rest, usual = 360 - steps.sum(), max(np.median(steps), min(steps[0], steps[-1]))
    if rest > _SLACK * steps.min():
        return bool(rest < 1.5 * usual)
    n_repeats = np.count_nonzero(np.cumsum(steps) >= 360 - _SLACK * steps.min())
    warn(
        f"The raster goes more than once round the globe: the end of {quote(dim)} repeats its "
        "start. Those cells count twice, and neighbors stop at the seam. Drop them: "
        f"da.isel({dim}=slice(-{n_repeats}))."
    )
    return False


class AxisGaps(NamedTuple):
    """Where an axis lacks cells, which neighbors must not reach across."""

    #: Each gap, as the position of the cell after it and the number of cells that it lacks.
    gaps: tuple[tuple[int, int], ...] = ()
    #: Whether this is a window that was cut at the edge of the longitudes, so that its ends meet.
    ends_meet: bool = False

    def places(self, size: int, radius: int) -> Array:
        """Each cell's position once the gaps are put back, none of them wider than ``radius``."""
        skipped = np.zeros(size, np.int64)
        for position, lacking in self.gaps:
            skipped[position] = min(lacking, radius)
        return np.arange(size) + np.cumsum(skipped)


def find_gaps(dim: Hashable, labels: pd.Index | None, to_degrees: float | None) -> AxisGaps:
    """The gaps along an axis. Refuses labels that are out of order, and warns of uneven ones.

    ``to_degrees`` is given for longitudes, as the factor that turns them into degrees.
    """
    if labels is None or labels.dtype.kind not in "iuf" or len(labels) < 3:
        return AxisGaps()
    longitudes = to_degrees is not None
    values = with_whole_end_cells(np.asarray(labels, np.float64) * (to_degrees or 1))
    steps = np.diff(values)
    if not _one_way(steps) and abs(values).max() <= 360:
        # Longitudes may pass from 359 to 0, or from 180 to -180.
        around = np.diff(np.unwrap(values, period=360))
        steps = around if longitudes or _is_even(around) else steps
    if not _one_way(steps):
        raise ValueError(
            f"The raster's {quote(dim)} labels are out of order, so cells that are side by side "
            f"in the array are not so on the ground. Use da.sortby({quote(dim)})."
        )
    steps = abs(steps)
    _refuse_stripes(dim, values, steps)
    cell = _shortest_step(steps)
    counts = np.rint(steps / cell)
    if (abs(steps / cell - counts) <= _SLACK * np.sqrt(counts)).all() and _gaps_stand_out(counts):
        gaps = tuple((int(i) + 1, int(counts[i]) - 1) for i in np.flatnonzero(counts > 1))
        ends_meet = longitudes and bool(gaps) and abs(360 - steps.sum() - cell) <= _SLACK * cell
        return AxisGaps(gaps, bool(ends_meet))
    if (ratios := np.maximum(steps[1:] / steps[:-1], steps[:-1] / steps[1:])).max() > 1.5:
        at = int(ratios.argmax()) + 1
        warn(
            f"The raster's {quote(dim)} labels are not evenly spaced: at {values[at]:g} the step "
            f"goes from {steps[at - 1]:g} to {steps[at]:g}. Cells that are side by side in the "
            "array are taken as neighbors. If some were dropped, or grids were mixed, regrid "
            "first."
        )
    return AxisGaps()


def _one_way(steps: Array) -> bool:
    return bool((steps > 0).all() or (steps < 0).all())


def _is_even(steps: Array) -> bool:
    return bool(np.ptp(steps) <= _SLACK * abs(steps).max())


def _gaps_stand_out(counts: Array) -> bool:
    """Steps that grow steadily are a stretched grid, even if each is a multiple of the first."""
    return counts.size < 3 or not _one_way(np.diff(counts))


def _refuse_stripes(dim: Hashable, values: Array, steps: Array) -> None:
    """Refuse the union of two grids whose labels differ only by rounding."""
    large = steps[steps > 100 * steps.min()]
    if (
        large.size > 1
        and np.median(large) > 2 * np.ptp(large)
        and steps.min() < 1e-4 * abs(values).max()
    ):
        at = int(steps.argmin())
        raise ValueError(
            f"The raster's {quote(dim)} labels come in near twins, such as {float(values[at])!r} "
            f"and {float(values[at + 1])!r}: grids that differ by rounding were joined, and each "
            "period fills only its own stripes. Stack them with xr.concat(..., join='override'), "
            "or with xm.read_rasters."
        )
