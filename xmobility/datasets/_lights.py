"""A simulated stack of night lights, for trying the methods on rasters."""

import numpy as np
import xarray as xr

from ..core._types import Seed
from ..core.inference._random import resolve_seed

_SHAPE, _YEARS = (80, 100), np.arange(2010, 2025)
# Each town's center and radius in kilometers, and its brightness in the first and the last year.
_TOWNS = (
    (42, 42, 5.0, 20, 20),
    (70, 52, 4.0, 10, 34),
    (24, 26, 3.5, 40, 14),
    (66, 22, 3.5, 1.5, 24),
)
_COMMON_GROWTH = 0.03
# The standard deviations of the logarithm: of the countryside's lasting pattern, and of the noise.
_PATTERN, _NOISE = 0.25, 0.15


def simulate_lights(*, rng: Seed | None = None) -> xr.DataArray:
    """Made-up night lights of an island, in 80 x 100 cells of one kilometer, from 2010 to 2024.

    The whole island grows brighter by 3% a year. Against that, the city in the middle holds its
    place, the town in the northeast grows, the one in the southwest fades, and a new one rises in
    the southeast. Nothing else moves for good, but each year has 15% of noise, half of whose
    variance neighbors share.

    Parameters
    ----------
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    DataArray
        Dims ``(time, y, x)``, in EPSG:3035. The sea is NaN.

    Examples
    --------
    >>> dict(xm.datasets.simulate_lights(rng=0).sizes)
    {'time': 15, 'y': 80, 'x': 100}
    """
    seed = resolve_seed(rng)
    generator = np.random.default_rng(seed)
    north, east = np.arange(_SHAPE[0])[::-1] + 0.5, np.arange(_SHAPE[1]) + 0.5
    x, y = np.meshgrid(east, north)
    years = (_YEARS - _YEARS[0])[:, None, None]

    levels = np.exp(_PATTERN * _smooth_noise(generator, 1, width=3))
    for center_x, center_y, radius, first, last in _TOWNS:
        footprint = np.exp(-((x - center_x) ** 2 + (y - center_y) ** 2) / (2 * radius**2))
        levels = levels + footprint * first * (last / first) ** (years / years.max())
    noise = _smooth_noise(generator, _YEARS.size, width=1.5)
    noise += generator.standard_normal(noise.shape)
    levels *= (1 + _COMMON_GROWTH) ** years * np.exp(_NOISE * noise / np.sqrt(2))

    from_center = np.hypot((x - 50) / 47, (y - 40) / 37)
    is_land = from_center + 0.05 * _smooth_noise(generator, 1, width=5)[0] < 0.95
    return xr.DataArray(
        np.where(is_land, levels, np.nan),
        {"time": _YEARS, "y": 3_000_000 + 1_000 * north, "x": 2_500_000 + 1_000 * east},
        ("time", "y", "x"),
        "radiance",
        {"long_name": "radiance", "crs": "EPSG:3035", "seed": str(seed)},
    )


def _smooth_noise(generator: np.random.Generator, n_maps: int, width: float) -> np.ndarray:
    """Return maps of noise with a variance of one, blurred over ``width`` cells."""
    from scipy.ndimage import gaussian_filter

    white = generator.standard_normal((n_maps, *_SHAPE))
    blurred = gaussian_filter(white, (0, width, width), mode="wrap")
    return blurred / blurred.std()
