"""Simulated panels whose hot spots are known."""

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import check_count, check_number, quote
from ..core._options import applies
from ..core._types import Seed
from ..core.inference._random import resolve_seed

_SPREAD = 0.3  # the standard deviation of log levels
_HOT_LEVEL, _HOT_SPREAD = 1.5, 0.05  # in those standard deviations


@applies("radius", when=lambda hot_spots: hot_spots > 0, only="to hot spots, and there are none")
@applies("persistence", when=lambda periods: periods > 1, only="to two periods or more")
def simulate(
    shape: int | tuple[int, int] = (50, 50),
    periods: int = 10,
    *,
    hot_spots: int = 1,
    radius: float | None = None,
    persistence: float = 0.99,
    rng: Seed | None = None,
) -> xr.DataArray:
    """A panel or raster stack of positive levels, with planted hot spots of rank exchange.

    Outside the hot spots, each region's log level is its own Gaussian AR(1), with no spatial
    pattern. Inside, the regions share a high level, and their order reverses each period.
    So a hot spot shows in `lima` as exchange, and in `local_moran` as a high-high cluster.

    Parameters
    ----------
    shape : int or (int, int)
        A number of regions, scattered at one for each unit of area, or a raster's rows and columns.
    periods : int
    hot_spots : int
        The number of discs, placed at random. With 0, every null hypothesis about space is true.
    radius : float, optional
        Of each disc, in cells or units. By default an eighth of the map's shorter side.
    persistence : float
        The slope of the AR(1), between -1 and 1.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    DataArray
        Dims ``(region, time)`` or ``(time, y, x)``. The coords ``x`` and ``y`` give the locations,
        ``hot_spot`` marks the planted regions, and ``regime`` numbers the map's four quarters.

    Examples
    --------
    >>> lights = xm.datasets.simulate((40, 40), periods=2, rng=0)
    >>> found = lights.mobility.lima("queen", null="location", alternative="less")
    >>> bool(found.mobility.significant().where(lights.hot_spot).mean() > 0.9)
    True
    """
    if isinstance(shape, tuple | list) and len(shape) != 2:
        raise ValueError(
            f"shape must be a number of regions or (rows, columns), not {quote(shape)}."
        )
    sizes = [check_count("shape", size, least=1) for size in np.atleast_1d(np.array(shape, object))]
    periods, hot_spots = check_count("periods", periods, 1), check_count("hot_spots", hot_spots, 0)
    persistence = check_number("persistence", persistence, above=-1, below=1)
    _limits.VALUES.check(
        periods * np.prod(sizes, dtype=float), "Simulate fewer regions or periods."
    )
    seed = resolve_seed(rng)
    generator = np.random.default_rng(seed)
    if len(sizes) == 2:
        height, width = map(float, sizes)
        y, x = (xr.DataArray(np.arange(n) + 0.5, dims=d) for n, d in zip(sizes, "yx", strict=True))
        coords = {}
    else:
        height = width = sizes[0] ** 0.5
        y, x = (xr.DataArray(generator.uniform(0, width, sizes), dims="region") for _ in "yx")
        coords = {"region": np.arange(sizes[0])}
    shorter = min(height, width)
    radius = shorter / 8 if radius is None else check_number("radius", radius, above=0)
    margin = min(radius, shorter / 2)
    regime = 2 * (y > height / 2) + (x > width / 2)
    hot = xr.zeros_like(regime, bool)
    for _ in range(hot_spots):
        center = generator.uniform(margin, [height - margin, width - margin])
        hot |= (y - center[0]) ** 2 + (x - center[1]) ** 2 <= radius**2

    scores = generator.standard_normal((periods, *sizes))
    for period in range(1, periods):
        scores[period] = (
            persistence * scores[period - 1] + (1 - persistence**2) ** 0.5 * scores[period]
        )
    standing = generator.normal(0, _HOT_SPREAD, int(hot.sum()))
    scores[:, hot.values] = _HOT_LEVEL + np.outer((-1) ** np.arange(periods), standing)
    scores *= _SPREAD
    levels = xr.DataArray(
        np.exp(scores, out=scores),
        {**coords, "time": np.arange(periods), "y": y, "x": x, "hot_spot": hot, "regime": regime},
        ("time", *hot.dims),
        "level",
        {"long_name": "simulated level", "seed": str(seed)},
    )
    return levels if len(sizes) == 2 else levels.T
