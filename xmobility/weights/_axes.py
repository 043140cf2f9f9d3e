"""Where a raster's rows and columns lie on the ground, which need not be side by side."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core._errors import quote, warn
from ..core._types import Array

# Steps may differ by this share of a cell, from rounding or on a Gaussian grid.
_SLACK = 0.1


class Axis(NamedTuple):
    #: Each gap, as the position of the cell after it and the number of cells that it lacks.
    gaps: tuple[tuple[int, int], ...] = ()
    #: A window that was cut at the edge of the longitudes, so that its two ends meet.
    closes: bool = False

    def places(self, size: int, radius: int) -> Array:
        """With no more of a gap than neighbors could reach across."""
        skipped = np.zeros(size, np.int64)
        for position, lacking in self.gaps:
            skipped[position] = min(lacking, radius)
        return np.arange(size) + np.cumsum(skipped)


def read_axis(dim: Hashable, labels: pd.Index | None, longitudes: bool) -> Axis:
    if labels is None or labels.dtype.kind not in "iuf" or len(labels) < 3:
        return Axis()
    values = np.asarray(labels, np.float64)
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
    cell = np.mean(steps[steps < (1 + 2 * _SLACK) * steps.min()])
    counts = np.rint(steps / cell)
    if (abs(steps / cell - counts) <= _SLACK * np.sqrt(counts)).all() and _gaps_stand_out(counts):
        gaps = tuple((int(i) + 1, int(counts[i]) - 1) for i in np.flatnonzero(counts > 1))
        closes = longitudes and bool(gaps) and abs(360 - steps.sum() - cell) <= _SLACK * cell
        return Axis(gaps, bool(closes))
    if (ratios := np.maximum(steps[1:] / steps[:-1], steps[:-1] / steps[1:])).max() > 1.5:
        at = int(ratios.argmax()) + 1
        warn(
            f"The raster's {quote(dim)} labels are not evenly spaced: at {values[at]:g} the step "
            f"goes from {steps[at - 1]:g} to {steps[at]:g}. Cells that are side by side in the "
            "array are taken as neighbors. If some were dropped, or grids were mixed, regrid "
            "first."
        )
    return Axis()


def _one_way(steps: Array) -> bool:
    return bool((steps > 0).all() or (steps < 0).all())


def _is_even(steps: Array) -> bool:
    return bool(np.ptp(steps) <= _SLACK * abs(steps).max())


def _gaps_stand_out(counts: Array) -> bool:
    """Steps that grow steadily are a stretched grid, even if each is a multiple of the first."""
    return counts.size < 3 or not _one_way(np.diff(counts))


def _refuse_stripes(dim: Hashable, values: Array, steps: Array) -> None:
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
