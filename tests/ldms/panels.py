"""Panels whose spillover and steady states are known, each along a dim of runs."""

import numpy as np
import xarray as xr

import xmobility as xm

from ..helpers import lattice

#: Two clubs lie this far above and below the middle, in logarithms.
CLUBS = 0.25


def states_map():
    return xm.datasets.us_contiguity().to_numpy().astype(float)


def grid_map(side):
    return lattice(side, side).toarray()


def _smooth(rng, shape, w, sharing):
    """Standard scores that follow a spatial autoregression along the last axis."""
    mixing = np.linalg.inv(np.eye(len(w)) - sharing * w / w.sum(axis=1, keepdims=True))
    return rng.normal(size=(*shape, len(w))) @ (mixing.T / np.linalg.norm(mixing, axis=1))


def _panel(rng, w, start, drift, periods=40, sharing=0.5, noise=0, lasting=0, gaps=0, tails=False):
    """Logarithms that move by ``drift`` and shocks of 2%, and are seen through AR(1) noise."""
    logs, errors, seen = start, rng.normal(size=start.shape), []
    for shocks in 0.02 * _smooth(rng, (periods, len(start)), w, sharing):
        seen.append(logs + noise * errors)
        if tails:
            shocks = shocks * rng.standard_t(3, start.shape) / 3**0.5
        logs = logs + drift(logs) + shocks
        errors = lasting * errors + (1 - lasting**2) ** 0.5 * rng.normal(size=start.shape)
    levels = np.exp(np.stack(seen, axis=-1))
    levels[rng.random(levels.shape) < gaps] = np.nan
    return xr.DataArray(levels, {"time": np.arange(periods)}, ("run", "region", "time"))


def spillovers(rng, runs, w, size, skewed=False, **options):
    """Each step, a region closes this share of the gap to its neighbors, and 3% of its own."""
    start, rows = _smooth(rng, (runs,), w, 0.9), w / w.sum(axis=1, keepdims=True)
    start = 0.4 * np.exp(0.7 * start) if skewed else 0.2 * start

    def drift(logs):
        return size * (logs @ rows.T - logs) - 0.03 * logs

    return _panel(rng, w, start, drift, tails=skewed, **options)


def one_center(rng, runs, w, retention=0.97, **options):
    start = 0.2 * _smooth(rng, (runs,), w, 0.9)
    return _panel(rng, w, start, lambda logs: (retention - 1) * logs, **options)


def two_clubs(rng, runs, w, **options):
    """Each step, a region closes 5% of the gap to the nearer club. Half start nearer to each."""
    start = _smooth(rng, (runs,), w, 0.9)
    start = 0.2 * (start - np.median(start, axis=1, keepdims=True))
    return _panel(rng, w, start, lambda logs: 0.05 * (CLUBS * np.sign(logs) - logs), **options)
