"""Forecasts of three real panels, beside what then happened.

Each method is fitted up to an origin, and compared with the relative levels one horizon later. It
is fitted twice: with transitions of one step, repeated, and with one transition as long as the
horizon. The origins overlap, so the figures describe these panels and test nothing.

Run some panels alone with ``python -m tests.benchmarks.forecasts states eu``.
"""

import sys
import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.stats import norm, wasserstein_distance

import xmobility as xm

from ..helpers import DATA_FOLDER, read_counties
from .validity.table import header, row


class Panel(NamedTuple):
    title: str
    data: xr.DataArray
    w: xr.DataArray
    horizon: int
    origins: range


def states():
    income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
    return Panel("US states", income, w, 10, range(1949, 2000, 5))


def counties():
    income, w = read_counties(DATA_FOLDER)
    income = income.sel(region=income.get_index("region").isin(w.region.values))
    return Panel("US counties", income.dropna("region"), w, 10, range(1988, 2009, 10))


def eu():
    gdp = xm.read_panel(DATA_FOLDER / "eu_nuts2_gdp_pc_eur.csv")
    gdp = gdp.mobility.with_geometry(DATA_FOLDER / "eu_nuts2_2016.gpkg", missing="drop")
    gdp = gdp.mobility.balance()
    w = xm.weights.attach_islands(xm.weights.contiguity(gdp), gdp)
    return Panel("EU regions", gdp, w, 5, range(2006, 2017))


PANELS = {"states": states, "counties": counties, "eu": eu}
HELD = "The LDMS band holds the real density, %"
HELD_UNCHANGED = "The LDMS band holds the origin's density, %"


def smoothed(levels, points):
    """The density as `ldms_forecast` estimates it: Gaussian, with Silverman's robust bandwidth."""
    spread = min(levels.std(ddof=1), np.ptp(np.quantile(levels, [0.25, 0.75])) / 1.34)
    return norm.pdf(points[:, None], levels, 0.9 * spread * levels.size**-0.2).mean(axis=1)


def distance(density, levels):
    """The Wasserstein distance from a density on a grid to the regions' levels."""
    points = density["value"].values
    return wasserstein_distance(points, levels, np.maximum(density.values, 0) * np.gradient(points))


def percent_held(future, density):
    """How much of a density lies within the band, where it is over a tenth of its peak."""
    held = (future.lower <= density) & (density <= future.upper)
    return 100 * float(held[density > 0.1 * density.max()].mean())


def scores(panel, origin, lag):
    """What each method scores from one origin, by the title of its row."""
    past, steps = panel.data.sel(time=slice(origin)).mobility, panel.horizon // lag
    relative = panel.data.mobility.relative()
    now, then = (relative.sel(time=year).values for year in (origin, origin + panel.horizon))

    future = past.ldms_forecast(panel.w, lag=lag, steps=steps, replications=400, rng=0)
    real = smoothed(then, future["value"].values)
    kernel = past.stochastic_kernel(lag=lag).mobility
    projected, from_smoothed = kernel.project(steps), kernel.project(steps, smoothed=True)

    chain = past.markov(lag=lag)
    before, after = (np.searchsorted(chain.cutoffs.values, levels) for levels in (now, then))
    moves = np.linalg.matrix_power(chain.probability.values, steps)
    shares, shares_now, shares_then = (
        chain.mobility.project(steps).share.values,
        np.bincount(before, minlength=len(moves)) / now.size,
        np.bincount(after, minlength=len(moves)) / now.size,
    )
    return {
        "Distance: no change": distance(future.observed, then),
        "Distance: no change, unsmoothed": wasserstein_distance(now, then),
        "Distance: `ldms_forecast`": distance(future.density, then),
        "Distance: a kernel's `project`": distance(projected.density, then),
        "Distance: the same with `smoothed=True`": distance(from_smoothed.density, then),
        HELD: percent_held(future, real),
        HELD_UNCHANGED: percent_held(future, future.observed.values),
        "Class shares misplaced, %: no change": 50 * np.abs(shares_now - shares_then).sum(),
        "Class shares misplaced, %: `markov`": 50 * np.abs(shares - shares_then).sum(),
        "Regions that keep their class, %: seen": 100 * np.mean(before == after),
        "Regions that keep their class, %: `markov`": 100 * np.diag(moves)[before].mean(),
    }


def main(names=tuple(PANELS)):
    if not DATA_FOLDER.is_dir():
        print(f"Only the states are compared, since there is no folder {DATA_FOLDER}.")
        names = ["states"]
    columns, rows, by_origin = [], defaultdict(list), []
    for panel in (PANELS[name]() for name in names):
        for lag in (1, panel.horizon):
            columns.append(f"{panel.title}, lag {lag}")
            found = [scores(panel, origin, lag) for origin in panel.origins]
            if lag == 1:
                by_origin.append((panel, found))
            for title in found[0]:
                mean = np.mean([one[title] for one in found])
                rows[title].append(f"{mean:.0f}" if "%" in title else f"{mean:.3f}")
    header("", *columns)
    for title, cells in rows.items():
        row(title, *cells)
    for panel, found in by_origin:
        header(f"{panel.title}, lag 1, by origin", *map(str, panel.origins))
        for title in (HELD, HELD_UNCHANGED):
            row(title, *(f"{one[title]:.0f}" for one in found))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1:] or tuple(PANELS))
