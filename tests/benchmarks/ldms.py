"""LDMS beside a dense NumPy version of the paper's recipe."""

from functools import partial

import numpy as np

import xmobility as xm

from ..helpers import DATA_FOLDER, read_counties, read_state_gdp, slow_weights
from ..ldms import dense
from .harness import compare, in_new_process, report, seconds


def dense_analysis(levels, w, points, lag=10, draws=300, steps=5, replications=1000):
    """One lattice-by-vectors matrix, reused by the bootstrap and the forecast, and rebuilt only
    for each permutation. Each forecast step is vectorized over the regions."""
    rng, rows = np.random.default_rng(0), slow_weights(w, None, "row")
    starts, changes, _ = dense.vectors(levels, w, lag)
    m, covariance, k = len(starts), np.cov(starts.T), dense.weights(points, starts)
    found = [dense.local_mean(k, changes)]
    for _ in range(draws):
        found.append(
            dense.local_mean(k * np.bincount(rng.integers(m, size=m), minlength=m), changes)
        )
        moved, shifts, _ = dense.vectors(rng.permutation(levels), w, lag)
        found.append(
            dense.local_mean(dense.kernel(points, moved, covariance, 2.4 * m ** (-1 / 6)), shifts)
        )
    points, cumulative = points[k.any(1)], k[k.any(1)].cumsum(1)
    values = np.linspace(0, 4, 512)[:, None]
    for _ in range(replications):
        y = levels[:, -1]
        for _ in range(steps):
            squares = (y[:, None] - points[:, 0]) ** 2 + ((rows @ y)[:, None] - points[:, 1]) ** 2
            near = cumulative[squares.argmin(1)]
            y = y + lag * changes[(near < near[:, -1:] * rng.random((len(y), 1))).sum(1), 0]
            y = y / y.mean()
        found.append(np.exp(-0.5 * ((values - y) / 0.06) ** 2).mean(1))
    return found


def counties():
    income, w = read_counties(DATA_FOLDER)
    income = income.sel(region=income.get_index("region").isin(w.region.values))
    run = partial(income.mobility.ldms, w, lag=10)
    return int(run(bootstrap=2, permutations=2).n_vectors), seconds(run, 1, warm=False)


def main():
    if DATA_FOLDER.is_dir():
        gdp, w = read_state_gdp(DATA_FOLDER)
    else:
        gdp, w = xm.datasets.us_income().isel(time=slice(-27, None)), xm.datasets.us_contiguity()
    ours = seconds(lambda: (gdp.mobility.ldms(w, lag=10), gdp.mobility.ldms_forecast(w, lag=10)))
    field, labels = gdp.mobility.ldms(w, lag=10), gdp.region.values
    matrix = w.as_numpy().sel(region=labels, neighbor=labels).values
    baseline = partial(
        dense_analysis,
        gdp.mobility.relative().values,
        matrix,
        dense.lattice_points(field.y, field.wy),
    )
    compare("the paper's analysis / dense NumPy", ours, seconds(baseline, 1, warm=False), 100)
    if DATA_FOLDER.is_dir():
        (n_vectors, elapsed), peak = in_new_process(counties)
        report("counties, both tests", elapsed, "s", at_most=30, note=f"{n_vectors:,} vectors")
        report("counties, peak memory", peak, "GB", at_most=1)
    small, large = (
        seconds(partial(xm.datasets.simulate(shape, 21, rng=0).mobility.ldms, "queen"), 1)
        for shape in [(50, 50), (125, 200)]
    )
    report(
        "ten times the vectors",
        large / small,
        "x",
        at_most=12,
        note=f"{small:.2f} s, {large:.2f} s",
    )
