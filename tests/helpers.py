"""Builders of test input, and guards."""

import ast
import gc
import os
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr
from hypothesis import strategies as st

import xmobility as xm
from xmobility.core.inference._random import Draws, shuffle_into

DATA = Path(__file__).parent / "data"
DATA_FOLDER = Path(os.environ.get("XMOBILITY_DATA", DATA / "public"))
ALTERNATIVES = ["two-sided", "less", "greater", "folded"]

needs_posix_signals = pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
ignore_cautions = pytest.mark.filterwarnings("ignore::xmobility.MobilityWarning")
ignore_few_steps = pytest.mark.filterwarnings("ignore:.*(6 steps in time|need 4 transitions)")


def syntax_tree(code):
    """Python 3.11's parser can fail if a finalizer runs meanwhile, so no garbage is collected."""
    gc.disable()
    try:
        return ast.parse(code)
    finally:
        gc.enable()


def panel(*columns, regions=None):
    values = np.stack([np.asarray(column) for column in columns], axis=1)
    regions = [f"r{i}" for i in range(len(values))] if regions is None else regions
    coords = {"region": regions, "time": 2000 + np.arange(len(columns))}
    return xr.DataArray(values, coords, ("region", "time"))


def raster(values):
    """Values of shape (time, y, x), with y descending as in a GeoTIFF."""
    t, rows, columns = np.shape(values)
    coords = {"time": 2000 + np.arange(t), "y": 50.0 - np.arange(rows), "x": np.arange(columns) / 2}
    return xr.DataArray(values, coords, ("time", "y", "x"))


def lattice(rows, columns, queen=True):
    """Sparse contiguity of a grid's cells, taken row by row."""
    down, across = (scipy.sparse.eye(n, k=1) + scipy.sparse.eye(n, k=-1) for n in (rows, columns))
    w = scipy.sparse.kronsum(across, down)
    return scipy.sparse.csr_array(w + scipy.sparse.kron(down, across) if queen else w)


def shuffled_frame(w, data, seed=0):
    """The weights as a labeled table, its rows and its columns each in another order."""
    rng, labels = np.random.default_rng(seed), data.region.values
    frame = pd.DataFrame(w, labels, labels)
    return frame.loc[rng.permutation(labels), rng.permutation(labels)]


def slow_weights(w, keep, standardize):
    """Dense weights among the regions kept, as a method should see them."""
    w = w * (1 - np.eye(len(w)))
    w = w if keep is None else w[np.ix_(keep, keep)]
    return w / np.where(w.any(1), w.sum(1), 1)[:, None] if standardize else w


def published(name):
    table = pd.read_csv(DATA / f"{name}.csv", index_col=0)
    return table.rename(index={"Quertaro": "Queretaro"})


def read_wide(path):
    table = pd.read_csv(path, dtype={"id": str}, index_col="id").drop(columns="name")
    years = table.columns.astype(int) if table.columns.str.isdigit().all() else table.columns
    coords = {"region": table.index.to_numpy(object), "time": np.asarray(years)}
    return xr.DataArray(table.to_numpy(float), coords, ("region", "time"))


def read_counties(folder):
    edges = pd.read_csv(folder / "us_county_adjacency.csv", dtype=str)
    return read_wide(folder / "us_county_pcpi_usd.csv"), xm.weights.from_edges(edges)


def read_state_gdp(folder):
    """The 48 contiguous states and DC, with rook contiguity."""
    table = pd.read_csv(folder / "us_state_gdp_per_capita.csv")
    gdp = read_wide(folder / "us_state_gdp_per_capita.csv").assign_coords(
        region=list(table["name"])
    )
    edges = xm.weights.to_edges(xm.datasets.us_contiguity()).values[:, :2].tolist()
    corners = [{"Arizona", "Colorado"}, {"New Mexico", "Utah"}]
    edges = [edge for edge in edges if set(edge) not in corners]
    edges += [["District of Columbia", state] for state in ("Maryland", "Virginia")]
    return gdp.drop_sel(region=["Alaska", "Hawaii"]), xm.weights.from_edges(edges, symmetric=True)


def read_state_trends(folder):
    """Relative trends of the 48 contiguous states' quarterly income, placed at their capitals."""
    capitals = pd.read_csv(folder / "us_state_capitals_48.csv", dtype={"id": str})
    income = read_wide(folder / "us_state_quarterly_income.csv").sel(region=list(capitals["id"]))
    located = {axis: ("region", capitals[axis].to_numpy()) for axis in ("lon", "lat")}
    income = income.assign_coords(region=list(capitals["name"]), **located)
    return income.mobility.trend(smoothing=10_000)


@st.composite
def awkward_cases(draw, smallest=3, largest=14):
    """Two periods with ties and gaps, and valued one-way weights with islands and self-links."""
    n = draw(st.integers(smallest, largest))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x, y = rng.integers(0, draw(st.sampled_from([2, 4, 1000])), (2, n)).astype(float)
    for column in (x, y):
        column[rng.random(n) < draw(st.sampled_from([0, 0.15]))] = np.nan
    w = rng.random((n, n)) * (rng.random((n, n)) < draw(st.sampled_from([0.15, 0.5, 1])))
    return x, y, w


def dealt_orders(n, n_draws, seed, test=0):
    """The permutations behind a global test's draws, so that a slow twin can follow them."""
    orders = np.empty((n_draws, n), np.int64)
    for order, stream in zip(orders, Draws(seed, 0, n_draws, False, test).streams(), strict=True):
        shuffle_into(order, np.arange(n), stream)
    return orders


@contextmanager
def local_cluster(workers=2, **options):
    """Worker processes of this machine, with one thread each."""
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **local, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@contextmanager
def no_compute():
    def refuse(*args, **kwargs):
        raise AssertionError("something was computed before it was asked for")

    with dask.config.set(scheduler=refuse):
        yield


def assert_close(actual, expected, name=""):
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=1e-12, err_msg=name)


def assert_level(pvalues, trials, alpha=0.05, at_least=0.0):
    """False alarms are at most alpha, within three standard errors of ``trials`` replications."""
    pvalues = np.asarray(pvalues)
    rate = (pvalues[~np.isnan(pvalues)] <= alpha).mean()
    assert at_least <= rate <= alpha + 3 * np.sqrt(alpha * (1 - alpha) / trials)


def with_lazy_coord(data):
    """The values are made from a lazy coord, which results then carry along."""
    factor = xr.ones_like(data.region, float).drop_vars(data.region.coords).chunk() + 1
    scaled = data.chunk(time=2) * factor
    return scaled.assign_coords(factor=factor)


def assert_same_distribution(draws, population):
    drawn, exact = Counter(np.round(draws, 9)), Counter(np.round(population, 9))
    assert set(drawn) <= set(exact)
    for value, count in exact.items():
        p = count / len(population)
        assert abs(drawn[value] / len(draws) - p) <= 4.5 * np.sqrt(p * (1 - p) / len(draws))
