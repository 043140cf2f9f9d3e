"""Simulated panels with the troubles of real data, for the pooled rank tests and the patches."""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter, uniform_filter

import xmobility as xm

from ..processes import US, lights, state_shocks

STATES = 48
#: No trouble makes neighbors move together. Join several with " and ".
TROUBLES = [
    "none",
    "clustered sizes",
    "noise",
    "skew",
    "own drifts",
    "gaps",
    "clustered sizes and noise",
    "clustered sizes and skew",
    "clustered noise",
    "smooth and static and noise",
    "rounding",
    "half zeros",
    "smooth and half zeros",
    "counts",
]
_REGIMES = xm.datasets.us_income().regime.sel(region=US.region).values
_STATE_ROWS = xm.weights.standardize(US).to_numpy()


def weights(side):
    return US if side == STATES else "queen"


def _smooth(rng, runs, side):
    if side == STATES:
        field = state_shocks(rng, runs, 0.9, 1)[..., 0]
    else:
        reach = min(2, side / 6)
        field = gaussian_filter(rng.normal(size=(runs, side, side)), (0, reach, reach), mode="wrap")
        field = field.reshape(runs, -1)
    return (field - field.mean(axis=1, keepdims=True)) / field.std(axis=1, keepdims=True)


def _neighbors_mean(values, side):
    if side == STATES:
        return values @ _STATE_ROWS.T

    def sums(grids):
        return 9 * uniform_filter(grids, (1, 3, 3), mode="constant") - grids

    grids = values.reshape(-1, side, side)
    return (sums(grids) / sums(np.ones((1, side, side)))).reshape(values.shape)


def square(side, width):
    """A mask of the cells in the middle of a raster."""
    inside = np.zeros((side, side), bool)
    first = (side - width) // 2
    inside[first : first + width, first : first + width] = True
    return inside


def panels(rng, runs, side, periods, trouble="none", sar=0.0, patch=None, larger=1.0, shared=0.0):
    """The 48 states or a square raster, along a dim of runs and with a coord of ``zone``s.

    Logs follow an AR(0.97) from a clustered start. Shocks have a spatial autoregression ``sar``.
    Within the mask ``patch`` they are ``larger`` times as large, or have a ``shared`` part.
    """
    has = set(trouble.split(" and "))
    shape = runs, STATES if side == STATES else side**2
    logs = [
        0.17 * _smooth(rng, runs, side) + rng.normal(0, 0.04 if "smooth" in has else 0.1, shape)
    ]
    size = 0.03 * np.exp(0.6 * _smooth(rng, runs, side)) if "clustered sizes" in has else 0.03
    drift = rng.normal(0, 0.01, shape) if "own drifts" in has else 0
    for _ in range(periods - 1):
        shocks = own = rng.exponential(size=shape) - 1 if "skew" in has else rng.normal(size=shape)
        for _ in range(20 if sar else 0):
            shocks = own + sar * _neighbors_mean(shocks, side)
        if patch is not None:
            mixed = (1 - shared) ** 0.5 * shocks + shared**0.5 * rng.normal(size=(runs, 1))
            shocks = np.where(patch.ravel(), larger * mixed, shocks)
        logs.append(logs[-1] if "static" in has else 0.97 * logs[-1] + size * shocks + drift)
    logs = np.array(logs)
    if "noise" in has:
        logs += rng.normal(0, 0.045, logs.shape)
    if "clustered noise" in has:
        logs += rng.normal(0, 0.045, logs.shape) * np.exp(0.6 * _smooth(rng, runs, side))
    values = np.exp(logs)
    if "rounding" in has:
        values = np.round(10 * values)
    if "half zeros" in has:
        values = lights(logs / 0.2 - 0.45)
    if "counts" in has:
        values = rng.poisson(values**3).astype(float)
    if "gaps" in has:
        values[rng.random(values.shape) < 0.1] = np.nan
        values[: periods // 3, :, : shape[1] // 6] = np.nan
    if side == STATES:
        coords = {
            "time": np.arange(periods),
            "region": US.region.values,
            "zone": ("region", _REGIMES),
        }
        return xr.DataArray(values, coords, ("time", "run", "region"))
    thirds = np.arange(side) * 3 // side
    coords = {"time": np.arange(periods), "zone": (("y", "x"), 3 * thirds[:, None] + thirds)}
    return xr.DataArray(
        values.reshape(periods, runs, side, side), coords, ("time", "run", "y", "x")
    )


#: The three tests of a whole map. Each takes the data, its weights and the test's options.
WHOLE_MAP = {
    "spatial_tau": lambda data, w, **options: data.mobility.spatial_tau(w, **options),
    "theta": lambda data, w, **options: data.mobility.theta("zone", **options),
    "regional_tau": lambda data, w, **options: data.mobility.regional_tau("zone", **options),
}
