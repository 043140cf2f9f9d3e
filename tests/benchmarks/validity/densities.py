"""The modes of `density`, the long run of bounded data, and long runs that are not determined."""

import warnings

import numpy as np
import xarray as xr
from scipy.special import expit, ndtri

from xmobility.core.numeric._grid_density import quantiles
from xmobility.kernels.long_run._guard import undetermined

from ...processes import as_panel, autoregress, log_ar1
from .kernels import intervals
from .table import header, percent, row

SIZES = (48, 250, 3000)


def clubs(apart, share=0.5):
    """Two lognormal clubs whose centers are so many of their standard deviations apart."""
    return lambda rng, size: np.exp(
        0.1 * (rng.normal(size=size) + apart * (rng.random(size) < share))
    )


#: The number of modes, and what draws the values.
SHAPES = {
    "Normal": (1, lambda rng, size: rng.normal(size=size)),
    "Lognormal": (1, lambda rng, size: rng.lognormal(size=size)),
    "Exponential, shifted below zero": (1, lambda rng, size: rng.exponential(size=size) - 1),
    "Student's t, 3 degrees of freedom": (1, lambda rng, size: rng.standard_t(3, size)),
    "Pareto, index 1.5": (1, lambda rng, size: 1 + rng.pareto(1.5, size)),
    "Poisson counts, mean 3": (1, lambda rng, size: rng.poisson(3, size)),
    "Uniform": (1, lambda rng, size: rng.uniform(-1, 1, size)),
    "Two clubs, 3 sd apart": (2, clubs(3)),
    "Two clubs, 4 sd apart": (2, clubs(4)),
    "Two clubs, 5 sd apart": (2, clubs(5)),
    "Clubs of 75% and 25%, 4 sd apart": (2, clubs(4, 0.25)),
    "Clubs of 85% and 15%, 6 sd apart": (2, clubs(6, 0.15)),
}


def share_right(rng, shape, n, runs):
    truth, draw = SHAPES[shape]
    data = xr.DataArray(draw(rng, (n, runs)), dims=("region", "time"))
    return float((data.mobility.density(relative=False).n_modes == truth).mean())


def percentages(rng, center, spread, slope=0.9, n=300, periods=15):
    """Their log odds follow an autoregression."""
    odds = center + spread * autoregress(rng.normal(size=(n, periods)), slope)
    return as_panel(100 * expit(odds))


def bounded_long_runs(rng, runs=20):
    shares = [0.1, 0.5, 0.9]
    header("Log odds", "", "10%", "Median", "90%", "Half-life", "Above 100, %")
    for center, spread in ((3, 1.2), (0, 2)):
        name, truth = f"mean {center}, sd {spread}", 100 * expit(center + spread * ndtri(shares))
        row(name, "truth", *truth.round(1), f"{np.log(0.5) / np.log(0.9):.1f}", 0)
        panels = [percentages(rng, center, spread) for _ in range(runs)]
        for bounds in (None, (0, 100)):
            found = []
            for data in panels:
                kernel = data.mobility.stochastic_kernel(relative=False, bounds=bounds)
                long_run = kernel.mobility.ergodic()
                density, grid = long_run.density, long_run["value"].values
                above = 100 * density.where(grid > 100, 0).integrate("value")
                found.append([*quantiles(density.values, grid, shares), long_run.half_life, above])
            row(name, f"`bounds={bounds}`", *np.nanmedian(found, axis=0).round(1))


#: Whether the values crowd against a bound, and what makes them from standard scores.
RANGES = {
    "Lognormal incomes": (False, lambda z: np.exp(0.2 * z)),
    "An index of mean 80 and sd 8": (False, lambda z: 80 + 8 * z),
    "Percentages near 8": (False, lambda z: 100 * expit(0.5 * z - 2.5)),
    "Rounded values": (False, lambda z: np.round(10 + z)),
    "Percentages near 95": (True, lambda z: 100 * expit(3 + 1.2 * z)),
    "Shares clipped to 0 and 1": (True, lambda z: np.clip(0.9 + 0.6 * z, 0, 1)),
    "Top-coded values": (True, lambda z: np.minimum(np.exp(z), 4)),
    "An index near its floor of -1": (True, lambda z: np.tanh(z - 1)),
}


def bound_warnings(data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data.mobility.density(grid=[1, 2], **({"relative": False} | options))
    return [str(one.message) for one in caught if "crowd against" in str(one.message)]


def evident_bounds(rng, runs=50):
    header("Warns of a bound, %", "48 regions", "300 regions")
    for name, (_, record) in RANGES.items():
        cells = []
        for n in (48, 300):
            scores = (autoregress(rng.normal(size=(n, 10)), 0.95) for _ in range(runs))
            cells.append(np.mean([bool(bound_warnings(as_panel(record(z)))) for z in scores]))
        row(name, *map(percent, cells))


def not_determined(rng, runs=40):
    header("Slope", "Regions", "Periods", "Lag", "Not determined, %")
    for slope, n, periods, lag in ((0.9, 48, 30, 1), (0.98, 48, 30, 1), (0.98, 250, 30, 10)):
        data = xr.concat([log_ar1(rng, n, slope, periods=periods) for _ in range(runs)], "run")
        flags = undetermined(intervals(data, lag))
        row(slope, n, periods, lag, percent(float((flags["half_life"] | flags["cv"]).mean())))


def main():
    rng = np.random.default_rng(0)
    header("Right `n_modes`, %", *(f"{n:,} regions" for n in SIZES))
    for shape in SHAPES:
        row(shape, *(percent(share_right(rng, shape, n, 400)) for n in SIZES))
    bounded_long_runs(rng)
    not_determined(rng)
    evident_bounds(np.random.default_rng(1))
