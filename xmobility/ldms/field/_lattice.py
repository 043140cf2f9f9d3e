"""The points of Moran space at which the field is estimated."""

from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._errors import quote
from ...core._types import Array
from ...core.numeric._kde import read_grid
from ._vectors import VectorSurvey


class Lattice(NamedTuple):
    """Ascending points along each axis. Point ``row * y.size + column`` is (wy[row], y[column])."""

    y: Array
    wy: Array

    @property
    def size(self) -> int:
        return self.y.size * self.wy.size


#: The user's lattice: for y and for wy, a number of points or the points themselves.
Request = tuple[int | Array, int | Array]


def read_lattice(grid: Any) -> Request:
    """Check the user's ``grid``."""
    if isinstance(grid, tuple | list) and len(grid) == 2:
        request = read_grid("grid's y", grid[0]), read_grid("grid's wy", grid[1])
    elif np.isscalar(grid):
        request = read_grid("grid", grid), read_grid("grid", grid)
    else:
        raise ValueError(f"grid must be a size or (y_points, wy_points), not {quote(grid)}.")
    _limits.LATTICE.check(count_points(request), "Pass a smaller grid.")
    return request


def in_logs(request: Request) -> Request:
    """The user's lattice for levels that are read as logarithms."""
    for axis in request:
        if not isinstance(axis, int) and axis[0] <= 0:
            raise ValueError(
                f"With scale='log' the grid is in the data's units, and must lie above zero, but "
                f"it starts at {axis[0]:g}. Pass points such as np.geomspace(0.1, 10, 50)."
            )
    y, wy = (axis if isinstance(axis, int) else np.log(axis) for axis in request)
    return y, wy


def in_units(lattice: Lattice, request: Request) -> Lattice:
    """A lattice of logarithms in the data's units, with any points that were given unrounded."""
    pairs = zip(lattice, request, strict=True)
    return Lattice(*(np.exp(axis) if isinstance(asked, int) else asked for axis, asked in pairs))


def count_points(request: Request) -> int:
    y, wy = (axis if isinstance(axis, int) else axis.size for axis in request)
    return y * wy


def fit_lattice(request: Request, *surveys: VectorSurvey, logs: bool = False) -> Lattice:
    """The one lattice of all the series.

    An axis that is given by its size spans the bulk of the start points, so that an outlier costs
    it no detail. In ``logs`` it goes on to the highest, which hold much of the total.
    """
    spreads = [survey.spread for survey in surveys if survey.spread]
    axes: list[Any] = []
    for variable, axis in enumerate(request):
        if isinstance(axis, int):
            bounds = [spread.bulk(variable) for spread in spreads]
            if not bounds or not np.ptp(bounds):
                raise ValueError(
                    "The data has no spread of start points in Moran space to lay a lattice over. "
                    "Check that regions have values and neighbors, and that their values differ."
                )
            low, high = np.min(bounds), np.max(bounds)
            if logs:
                high = max(spread.bounds(variable)[1] for spread in spreads)
            axis = np.linspace(low, high, axis)
        axes.append(axis)
    return Lattice(*axes)


def fit_whole_lattice(request: Request, survey: VectorSurvey) -> Lattice | None:
    """One series' lattice, extended so that its outliers are forecast by their own moves."""
    spread = survey.spread
    if spread is None or not spread.deviations[:2].all():
        return None
    axes, bulk = [], fit_lattice(request, survey)
    for variable, (asked, axis) in enumerate(zip(request, bulk, strict=True)):
        if isinstance(asked, int):
            for edge, bound in zip(axis[[0, -1]], spread.bounds(variable), strict=True):
                in_steps = int(abs(bound - edge) / np.ptp(spread.bulk(variable)) * asked)
                more = min(asked // 2, in_steps)
                axis = np.union1d(axis, np.linspace(edge, bound, more + 1))
        axes.append(axis)
    return Lattice(*axes)
