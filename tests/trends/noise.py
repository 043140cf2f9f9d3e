"""Stacks whose truth is known, for the tests and the simulations."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.ndimage import gaussian_filter

from ..helpers import raster

# With these, `hot_spots` answers the question that xarray-spatial does.
LIKE_XARRAY_SPATIAL = {
    "baseline": "pooled",
    "null": "independent",
    "correction": None,
    "alpha": 0.1,
}


def autoregression(rng, periods, shape, slope, smooth=0.0):
    """A stationary AR(1) of variance one in each cell, or for a slope of 1 a random walk."""
    values = rng.normal(size=(periods, *shape))
    if smooth:
        values = gaussian_filter(values, (0, smooth, smooth), mode="wrap")
        values /= values.std()
    scale = np.where(slope == 1, 1, np.sqrt(1 - np.square(slope)))
    for t in range(1, periods):
        values[t] = slope * values[t - 1] + scale * values[t]
    return raster(values)


def smooth_field_rates(rng, slope, shape, smooth=3, years=50):
    """The false alarms of `local_trend` and the share of trends that pass FDR control.

    Then the same for generalized least squares with the true noise. The trend is 2.25 of its
    standard errors.
    """
    time = np.arange(years)
    whiten = np.linalg.inv(np.linalg.cholesky(slope ** abs(time[:, None] - time)))
    design = whiten @ np.c_[np.ones(years), time]
    error = np.linalg.inv(design.T @ design)[1, 1] ** 0.5

    def with_known_noise(data):
        fit, squares, *_ = np.linalg.lstsq(design, whiten @ data.values.reshape(years, -1))
        return 2 * stats.t.sf(abs(fit[1]) / (error * np.sqrt(squares / (years - 2))), years - 2)

    noise = autoregression(rng, years, shape, slope, smooth)
    rising = noise + 2.25 * error * time[:, None, None]
    rates = []
    for test in (lambda data: data.mobility.local_trend().pvalue.values.ravel(), with_known_noise):
        passed = stats.false_discovery_control(test(rising)) <= 0.05
        rates += [np.mean(test(noise) <= 0.05), passed.mean()]
    return rates


def with_gaps(rng, data, share):
    return data.where(rng.random(data.shape) >= share)


def monthly(data, amplitude=3.0):
    """The periods as months, with a season that peaks in October."""
    dates = pd.date_range("2001-01-01", periods=data.sizes["time"], freq="MS")
    data = data.assign_coords(time=dates)
    return data + amplitude * np.cos(2 * np.pi * (data.time.dt.month - 10) / 12)


def planted(rng):
    """Twenty periods with a patch of each pattern, and the codes where they are beyond doubt."""
    time = np.arange(20)
    paths = [
        4.0 * (time == 19),
        4.0 * (time >= 14),
        2.5 + time / 4,
        np.full(20, 4.0),
        7.25 - time / 4,
        4.0 * (time % 2),
        4.0 * (time % 2) - 4 * (time == 6),
        4.0 * (time < 19),
    ]
    values, truth = 20 + rng.normal(size=(20, 120, 120)), np.zeros((120, 120))
    for code, path in enumerate(paths, 1):
        for sign, top in ((1, 6), (-1, 24)):
            left = 13 * code - 6
            values[:, top : top + 7, left : left + 7] += sign * path[:, None, None]
            truth[top - 1 : top + 8, left - 1 : left + 8] = np.nan
            truth[top + 1 : top + 6, left + 1 : left + 6] = sign * code
    return raster(values), truth
