"""Simulated data in which the truth is known, for the tests and the validity benchmark."""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

import xmobility as xm

from .helpers import raster


def smooth(rng, shape, reach=None):
    """A field of standard scores, correlated over about a sixth of a small map, or three cells."""
    field = gaussian_filter(rng.normal(size=shape), reach or min(min(shape) / 6, 3), mode="wrap")
    return (field - field.mean()) / field.std()


def lights(z):
    """Skewed whole numbers from 0 to 63, a third of them zeros, as a night-light sensor gives."""
    return np.clip(np.round(8 * (np.exp(0.9 * z) - np.exp(-0.45))), 0, 63)


def _persist(slope, record=np.exp):
    return lambda z, shocks, rng: (record(z), record(slope * z + (1 - slope**2) ** 0.5 * shocks))


def _counts(z, shocks, rng):
    """The end depends on the recorded start, and on no finer level behind it."""
    return lights(z), np.clip(np.round(lights(z) * np.exp(0.15 * shocks) + shocks), 0, 63)


# Each takes smooth starting scores and standard shocks, and gives both periods.
TRANSITIONS = {
    "weak persistence": _persist(0.6),
    "usual persistence": _persist(0.95),
    "strong persistence": _persist(0.999),
    "variance by level": lambda z, shocks, rng: (z, z + 0.15 * np.exp(-0.7 * z) * shocks),
    "heavy tails": lambda z, e, rng: (z, z + 0.1 * e / (rng.chisquare(2, z.shape) / 2) ** 0.5),
    "0-63, whole counts": _counts,
    "0-63, rounded levels": _persist(0.95, lights),
}


def smooth_transition(rng, shape, process):
    """Two periods of a raster whose shocks are independent."""
    return transitions(rng, 1, shape, process).isel(run=0)


def transitions(rng, runs, shape, process, shared=0.0, shuffled=False):
    """Along a dim of runs, with a coord of square ``zone``s.

    ``shared`` is the smooth part of the shocks' variance. A ``shuffled`` start has no pattern.
    """
    values = []
    for _ in range(runs):
        start = rng.normal(size=shape) if shuffled else smooth(rng, shape)
        shocks = (1 - shared) ** 0.5 * rng.normal(size=shape)
        if shared:
            shocks += shared**0.5 * smooth(rng, shape, 1.5)
        values.append(TRANSITIONS[process](start, shocks, rng))
    frame, across = raster(np.array(values[0])), 2 if shape[0] < 10 else 3
    rows, columns = (np.arange(size) * across // size for size in shape)
    data = xr.DataArray(np.array(values), frame.coords, ("run", *frame.dims))
    return data.assign_coords(zone=(("y", "x"), across * rows[:, None] + columns))


RANK_TESTS = {
    "spatial_tau": lambda d, **k: d.mobility.spatial_tau("queen", permutations=39, **k),
    "theta": lambda d, **k: d.mobility.theta("zone", permutations=39, **k),
    "regional_tau": lambda d, **k: d.mobility.regional_tau("zone", permutations=39, **k),
    "neighbor lima": lambda d, **k: d.mobility.lima("queen", **k),
    "neighborhood lima": lambda d, **k: d.mobility.lima(
        "queen", kind="neighborhood", permutations=39, **k
    ),
}


def noisy_patch(rng, side=150, width=40):
    """A smooth raster with a square whose shocks are four times as large, and that square."""
    z, patch = smooth(rng, (side, side)), np.zeros((side, side), bool)
    patch[side // 3 : side // 3 + width, side // 3 : side // 3 + width] = True
    return raster(np.array([z, z + np.where(patch, 0.8, 0.2) * rng.normal(size=z.shape)])), patch


def as_panel(levels):
    regions, periods = np.shape(levels)
    return xr.DataArray(levels, {"region": np.arange(regions), "time": np.arange(periods)})


def autoregress(shocks, slope, first=1.0):
    """Stationary standard scores, unless the ``first`` period has another spread."""
    z = shocks.copy()
    z[:, 0] *= first
    for t in range(1, z.shape[1]):
        z[:, t] = slope * z[:, t - 1] + (1 - slope**2) ** 0.5 * z[:, t]
    return z


def log_ar1(rng, n=48, slope=0.98, spread=0.2, periods=30, first=1.0):
    return as_panel(np.exp(spread * autoregress(rng.normal(size=(n, periods)), slope, first)))


def ar1_truth(slope, lag=1, spread=0.2):
    """Of relative values."""
    return {
        "half_life": np.log(0.5) / np.log(slope) / lag,
        "cv": np.expm1(spread**2) ** 0.5,
        "iqr": np.exp(-(spread**2) / 2) * 2 * np.sinh(0.6745 * spread),
    }


def two_clubs(rng, n=48, periods=30):
    """Logs are drawn to -0.25 or 0.25, whichever is nearer, and now and then cross over."""
    z, kept = rng.choice([-0.25, 0.25], n), []
    for _ in range(periods + 100):
        z = z + 0.1 * (0.25 * np.tanh(z / 0.06) - z) + rng.normal(0, 0.045, n)
        kept.append(z)
    return as_panel(np.exp(np.transpose(kept[-periods:])))


US = xm.datasets.us_contiguity()
_ROWS = xm.weights.standardize(US).to_numpy()


def state_shocks(rng, runs, rho, periods=30):
    """Of unit variance, independent over time, and a spatial autoregression over the 48 states."""
    spread = np.linalg.inv(np.eye(48) - rho * _ROWS)
    return (
        spread
        / np.linalg.norm(spread, axis=1, keepdims=True)
        @ rng.normal(size=(runs, 48, periods))
    )


def state_levels(logs):
    coords = {"region": US.region.values, "time": np.arange(logs.shape[-1])}
    return xr.DataArray(np.exp(logs), coords, ("run", "region", "time"))


def state_ar1(rng, runs, rho, slope=0.95, periods=30, spillover=0.0, spread=0.2):
    """With a ``spillover``, a state is drawn to its neighbors' level."""
    z, slopes = state_shocks(rng, runs, rho, periods), np.broadcast_to(slope, (48, periods))
    for t, slope in enumerate(slopes.T[1:], 1):
        last = (1 - spillover) * z[..., t - 1] + spillover * z[..., t - 1] @ _ROWS.T
        z[..., t] = slope * last + (1 - slope**2) ** 0.5 * z[..., t]
    return state_levels(spread * z)


def state_walks(rng, runs, rho, periods=27, reversion=0.0):
    """Without ``reversion`` they have no drift."""
    z = state_shocks(rng, runs, rho, periods) * np.r_[0.15, np.full(periods - 1, 0.02)]
    for t in range(1, periods):
        z[..., t] += (1 - reversion) * z[..., t - 1]
    return state_levels(z)


def pushed_walks(rng, runs, rho, effect, reversion=0.0):
    """Levels that a coord ``push`` moves. It lasts, is smooth, and goes with the start."""
    y = state_shocks(rng, runs, rho, 27) * np.r_[0.15, np.full(26, 0.02)]
    push = state_shocks(rng, runs, 0.8, 1) - y[..., :1] / 0.15
    push = np.broadcast_to(push - push.mean(axis=1, keepdims=True), y.shape)
    for t in range(1, 27):
        y[..., t] += (1 - reversion) * y[..., t - 1] + effect * push[..., t]
    data = state_levels(y).copy(data=1 + y)
    return data.assign_coords(push=(data.dims, push))


def raster_walks(rng, runs, reach, periods=15, reversion=0.0):
    """A smooth start, and shocks that are smooth over ``reach`` cells."""
    z = np.empty((runs, periods, 24, 24))
    for run, t in np.ndindex(runs, periods):
        shocks = smooth(rng, (24, 24), reach) if reach else rng.normal(size=(24, 24))
        z[run, t] = (
            (1 - reversion) * z[run, t - 1] + 0.02 * shocks if t else 0.15 * smooth(rng, (24, 24))
        )
    return xr.DataArray(np.exp(z), dims=("run", "time", "y", "x")).rename(y="lat", x="lon")


def fading(rng, runs, shape, periods, sharing=0, slope=0.97, passing=0.0, retention=0.0):
    """Logs with a lasting AR(1) part, and a passing one with shocks ``passing`` times as large.

    ``sharing`` is the 48 states' spatial autoregression, or the reach in cells of a raster's
    shocks. Passing shocks with a ``retention`` are shared too, and plain noise is not.
    """

    def shocks(sharing):
        if shape == 48:
            return state_shocks(rng, runs, sharing, periods)
        values = rng.normal(size=(runs, *np.atleast_1d(shape), periods))
        if sharing:
            values = gaussian_filter(values, (0, sharing, sharing, 0), mode="wrap")
        return values.reshape(runs, -1, periods) / values.std()

    def accumulate(values, kept):
        values[..., 0] *= 4 if kept == 1 else (1 - kept**2) ** -0.5
        for t in range(1, periods):
            values[..., t] += kept * values[..., t - 1]
        return values

    logs = accumulate(shocks(sharing), slope)
    logs += passing * accumulate(shocks(sharing if retention else 0), retention)
    return xr.DataArray(
        np.exp(0.05 * logs), {"time": np.arange(periods)}, ("run", "region", "time")
    )


def fading_truth(slope=0.97, passing=0.0, retention=0.0):
    undone, kept = passing**2 / (1 + retention), 1 / (1 + slope)
    return {
        "half_life": np.log(0.5) / np.log(slope) if slope < 1 else np.inf,
        "transitory_share": undone / (undone + kept),
    }
