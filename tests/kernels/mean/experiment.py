"""Gerolimetto and Magrini's Monte Carlo experiment."""

import numpy as np
import scipy.sparse
import xarray as xr
from scipy.spatial import KDTree

FUNCTIONS = {
    "A": lambda x: np.sin(5 * np.pi * x),
    "B": lambda x: 2 + np.sin(7.1 * (x - 3.2)),
    "C": lambda x: 1 - 48 * x + 218 * x**2 - 315 * x**3 + 145 * x**4,
    "D": lambda x: 10 * np.exp(-10 * x),
    "E": lambda x: 2 * x - 1 + 0.95 * np.exp(-40 * (2 * x - 1) ** 2),
    "F": lambda x: 1 / (1 + np.exp(12 * x - 6)),
    "G": lambda x: np.where(x < 0.33, np.exp(x - 0.33), np.exp(-2 * (x - 0.33))),
}


def ring(n):
    """Distances around a circle, and weights on the three regions to each side."""
    apart = abs(np.arange(n)[:, None] - np.arange(n))
    apart = np.minimum(apart, n - apart)
    return apart, scipy.sparse.csr_array(((apart > 0) & (apart <= 3)) / 6)


def scatter(n):
    """Random locations on a square, and weights on each one's six nearest."""
    points = np.random.default_rng(n).random((n, 2))
    nearest = KDTree(points).query(points, 7)[1][:, 1:].ravel()
    return points, scipy.sparse.csr_array((np.full(6 * n, 1 / 6), (np.arange(6 * n) // 6, nearest)))


def simulate(function, r2, rho, w, replications, rng):
    """Panels of (x, y) along a dim of runs, and the true means."""
    x = rng.random((replications, w.shape[0]))
    truth = FUNCTIONS[function](x)
    shocks = rng.normal(size=x.shape) * np.sqrt(truth.var(axis=1, keepdims=True) * (1 - r2) / r2)
    errors = shocks
    for _ in range(100):
        errors = shocks + rho * (w @ errors.T).T
    return xr.DataArray(np.stack([x, truth + errors], -1), dims=("run", "region", "time")), truth


def mise_ratios(function, r2, rho, world, replications, forms, rng):
    """For each form of whitening, SNP's median error over that of the local linear fit."""
    coords, w = world
    data, truth = simulate(function, r2, rho, w, replications, rng)

    def median_error(**options):
        fit = data.mobility.conditional_mean(relative=False, at=[0.5], start=0, **options)
        return np.median(((fit.fitted - truth) ** 2).mean("region"))

    # The paper's form goes with the paper's bandwidth.
    rules = {form: "cv" if form == "cholesky" else None for form in forms}
    plain = {rule: median_error(bandwidth=rule) for rule in set(rules.values())}
    return [
        median_error(method="snp", coords=coords, whitening=form, bandwidth=rule) / plain[rule]
        for form, rule in rules.items()
    ]
