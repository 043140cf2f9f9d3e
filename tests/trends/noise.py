"""Stacks without a trend, for the tests and the simulations."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from ..helpers import raster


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


def with_gaps(rng, data, share):
    return data.where(rng.random(data.shape) >= share)


def monthly(data, amplitude=3.0):
    """The periods as months, with a season that peaks in October."""
    dates = pd.date_range("2001-01-01", periods=data.sizes["time"], freq="MS")
    data = data.assign_coords(time=dates)
    return data + amplitude * np.cos(2 * np.pi * (data.time.dt.month - 10) / 12)
