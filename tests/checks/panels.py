"""Healthy panels of many kinds, and panels with one fault each. All have a first dim of runs."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

from ..processes import US, fading, lights

SIDE = 24


def fields(rng, *leading, side=SIDE, reach=2):
    """Smooth maps of standard scores."""
    maps = gaussian_filter(
        rng.normal(size=(*leading, side, side)), reach, mode="wrap", axes=(-2, -1)
    )
    return maps / maps.std()


def cube(values, time=None):
    """Values with the dims (run, time, y, x)."""
    time = 2000 + np.arange(values.shape[1]) if time is None else time
    return xr.DataArray(values, {"time": time}, ("run", "time", "y", "x"))


def months(n):
    return pd.date_range("2001-01", periods=n, freq="MS")


def walks(rng, runs, periods=16, side=SIDE, shocks=None, size=0.015, noise=0.0, kept=1.0):
    """Logs that start from a smooth map, and keep so much of themselves in each step."""
    shape = runs, periods, side, side
    logs = size * (rng.normal(size=shape) if shocks is None else shocks(rng, shape))
    logs[:, 0] += 0.2 * fields(rng, runs, side=side)
    for t in range(1, periods):
        logs[:, t] += kept * logs[:, t - 1]
    return cube(np.exp(logs + (rng.normal(0, noise, shape) if noise else 0)))


def _shared(rng, shape):
    return fields(rng, *shape[:2], side=shape[2], reach=1.5)


def _states(rng, runs, periods=25, **options):
    data = fading(rng, runs, 48, periods, **options)
    return data.assign_coords(region=US.region.values, time=1980 + data.time)


def _monthly(rng, runs, cycle):
    data = walks(rng, runs, 60, side=12, size=0.01).assign_coords(time=months(60))
    return data * np.exp(cycle * np.cos(2 * np.pi * data.time.dt.month / 12))


def _with_gaps(rng, runs):
    data = walks(rng, runs)
    return data.where(rng.random(data.shape) > 0.2).where(data.x > 3)


def _with_spot(rng, runs):
    values = rng.normal(10, 1, (runs, 1, SIDE, SIDE))
    values[..., 5:10, 5:10] += 3
    return cube(values)


HEALTHY = {
    "48 states, AR(0.97)": _states,
    "48 states, AR(0.7), shared shocks": partial(_states, slope=0.7, sharing=0.8),
    "48 states, walks, shared shocks": partial(_states, slope=1, sharing=0.8),
    "48 states, 2 periods": partial(_states, periods=2),
    "48 states, 6 periods, shared shocks": partial(_states, periods=6, sharing=0.5),
    "smooth map, walks": walks,
    "smooth map, 2 periods": partial(walks, periods=2),
    "smooth map, AR(0.9), shared shocks": partial(walks, shocks=_shared, kept=0.9),
    "heavy-tailed shocks": partial(walks, shocks=lambda rng, shape: rng.standard_t(3, shape)),
    "skewed shocks": partial(walks, shocks=lambda rng, shape: rng.exponential(size=shape) - 1),
    "own drifts": partial(
        walks, shocks=lambda rng, s: rng.normal(size=s) + 0.5 * fields(rng, s[0], 1)
    ),
    "gaps and a mask": _with_gaps,
    "three digits": lambda rng, runs: (300 * walks(rng, runs, size=0.03)).round(),
    "months": partial(_monthly, cycle=0),
    "months, one cycle for all": partial(_monthly, cycle=0.3),
    "independent periods": lambda rng, runs: cube(rng.normal(10, 1, (runs, 12, SIDE, SIDE))),
    "independent counts": lambda rng, runs: cube(rng.poisson(1, (runs, 12, SIDE, SIDE))),
    "one skewed map": lambda rng, runs: cube(np.exp(fields(rng, runs, 1))),
    # Dim enough not to saturate the sensor, which would be a real bound.
    "one map of night lights": lambda rng, runs: cube(lights(0.7 * fields(rng, runs, 1))),
    "one map without a pattern": lambda rng, runs: cube(rng.lognormal(size=(runs, 1, SIDE, SIDE))),
    "one map with a hot spot": _with_spot,
}


def people(rng, runs, side=40):
    """Populations from hundreds to millions, of which the small ones lie together."""
    logs = 10 + 1.1 * fields(rng, runs, side=side) + rng.normal(0, 0.6, (runs, side, side))
    return xr.DataArray(np.exp(logs), dims=("run", "y", "x"))


def rates(rng, population, periods=12, risk=0.01):
    """Rates of events, when all regions have the same risk."""
    size = population.values[:, None]
    return cube(rng.poisson(risk * size, (len(size), periods, *size.shape[2:])) / size)


def volatile(rng, runs, periods=21, side=16, clustered=False, spread=0.6):
    """Random walks, each with a size of moves of its own."""
    shape = runs, 1, side, side
    sizes = fields(rng, runs, 1, side=side, reach=3) if clustered else rng.normal(size=shape)
    return walks(rng, runs, periods, side, size=0.03 * np.exp(spread * sizes))


def spread_walks(rng, runs):
    """The last ten of thirty steps of such walks from one start. The volatile lie farthest out."""
    shape = runs, 31, 10, 20
    steps = 0.03 * np.exp(rng.normal(0, 0.6, (runs, 1, 10, 20))) * rng.normal(size=shape)
    return cube(np.exp(9 + steps.cumsum(axis=1)[:, [20, 30]]), [2000, 2010])


def seasonal(rng, runs, periods=72, size=0.05):
    """Monthly walks, each with a cycle that peaks in a month of its own."""
    data = walks(rng, runs, periods, side=14, size=0.005).assign_coords(time=months(periods))
    phases = rng.random((runs, 1, 14, 14)) + np.arange(periods)[:, None, None] / 12
    return data * np.exp(size * np.cos(2 * np.pi * phases))


def censuses(rng, runs, method="linear", every=10, periods=61):
    """Independent censuses, with the years between them filled in."""
    years = 1950 + np.arange(periods)
    counted = cube(rng.normal(1e4, 500, (runs, years[::every].size, 12, 12)), years[::every])
    if method == "repeat":
        return counted.reindex(time=years, method="ffill")
    if method == "geometric":
        return np.exp(np.log(counted).interp(time=years)).round()
    return counted.interp(time=years)


def land_cover(rng, runs, codes=(20, 30, 40, 50, 80, 111, 126)):
    """Classes in patches, of which one cell in fifty changes each year."""
    edges = np.linspace(-1.3, 1.3, len(codes) - 1)
    classes = np.repeat(np.searchsorted(edges, fields(rng, runs, 1)), 6, axis=1)
    for t in range(1, 6):
        changes = rng.random(classes[:, t].shape) < 0.02
        classes[:, t] = np.where(
            changes, rng.integers(len(codes), size=changes.shape), classes[:, t - 1]
        )
    return cube(np.array(codes, np.uint8)[classes])


def temperatures(rng, runs):
    """Degrees Celsius, without units, in which all cells warm alike."""
    climate = np.linspace(-25, 30, 20)[:, None] + 0.03 * np.arange(40)[:, None, None]
    return cube(climate + rng.normal(0, 0.2, (runs, 40, 20, 20)))


#: Each fault, and the check that must find it.
FAULTY = {
    "noise of 1% on steps of 1.5%, 256 x 16": ("noise", partial(walks, side=16, noise=0.01)),
    "noise of 2%, 256 x 8": ("noise", partial(walks, side=16, periods=8, noise=0.02)),
    "noise of 2%, 256 x 5": ("noise", partial(walks, side=16, periods=5, noise=0.02)),
    "noise of 3%, 256 x 16": ("passing_moves", partial(walks, side=16, noise=0.03)),
    "volatilities of log spread 0.6, 256 x 21": ("unequal_volatility", volatile),
    "the same in patches, 2,500 x 9": (
        "clustered_volatility",
        partial(volatile, periods=9, side=50, clustered=True),
    ),
    "the same in patches, 2,500 x 2": (
        "clustered_volatility",
        partial(volatile, periods=2, side=50, clustered=True),
    ),
    "the same in patches, 256 x 21": ("clustered_volatility", partial(volatile, clustered=True)),
    "such walks from one start, 200 x 2": ("variance_by_level", spread_walks),
    "rates of one risk, 1,600 x 12": ("unequal_noise", lambda rng, n: rates(rng, people(rng, n))),
    "such rates, for Moran's I": ("clustered_variances", lambda rng, n: rates(rng, people(rng, n))),
    "such rates, one period": ("clustered_variances", lambda rng, n: rates(rng, people(rng, n), 1)),
    "cycles of 5%, 6 years": ("seasons", seasonal),
    "cycles of 1%, 2 years": ("seasons", partial(seasonal, periods=24, size=0.01)),
    "lines between censuses": ("interpolation", censuses),
    "rounded growth between censuses": (
        "interpolation",
        partial(censuses, method="geometric", every=5),
    ),
    "repeated censuses": ("interpolation", partial(censuses, method="repeat")),
    "land cover without attrs": ("class_codes", land_cover),
    "degrees Celsius without units": ("no_true_zero", temperatures),
}
