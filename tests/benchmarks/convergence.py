"""Spatial regressions beside spreg, and clubs beside the convergence-clubs package."""

import contextlib
import io
import os
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import xmobility as xm

from .harness import compare, in_new_process, report, seconds


def spatial_growth(n):
    rng = np.random.default_rng(0)
    w, x = xm.weights.knn(rng.random((n, 2)), 6), rng.normal(size=n)
    links = xm.weights.standardize(w).data.tocsr()
    growth = shocks = 0.02 * rng.normal(size=n) - 0.05 * x
    for _ in range(100):
        growth = shocks + 0.7 * links @ growth
    return xr.DataArray(np.exp(np.c_[x, x + growth]), dims=("region", "time")), w


def large_fit(model):
    data, w = spatial_growth(100_000)
    return seconds(partial(data.mobility.beta_convergence, w, model=model), 1, False)


def random_walks(n):
    rng = np.random.default_rng(0)
    logs = rng.normal(9, 0.3, (n, 1)) + rng.normal(0.04, 0.03, (n, 50)).cumsum(axis=1)
    return xr.DataArray(np.exp(logs), dims=("region", "time"))


def main():
    import convergence_clubs as peer
    import spreg

    data, w = spatial_growth(2_500)
    x, y = np.log([data[:, :1], data[:, 1:] / data.values[:, :1]])
    weights = xm.weights.to_libpysal(xm.weights.standardize(w), "W")
    with contextlib.redirect_stdout(io.StringIO()):
        theirs = seconds(partial(spreg.ML_Lag, y, x, weights), 1, False)
    ours = seconds(partial(data.mobility.beta_convergence, w, model="lag"), 3)
    compare("lag model, 2,500 regions / spreg", ours, theirs, 30)
    for model in ("durbin", "error"):
        took, peak = in_new_process(large_fit, model)
        report(f"{model} model, 100,000 regions", took, "s", at_most=60)
        report(f"{model} model, 100,000 regions: memory", peak, "GB", at_most=2)

    counties = Path(os.environ.get("XMOBILITY_DATA", ""), "us_county_pcpi_usd.csv")
    data = xm.read_panel(counties).mobility.balance() if counties.exists() else random_walks(3_089)
    trends = peer.hp_filter(np.log(data.to_pandas()))
    theirs = seconds(lambda: peer.merge_clubs(peer.find_clubs(trends)), 1, False)
    name = "counties" if counties.exists() else "random walks"
    # The peer checks neither the clubs' stability nor how many chance would give.
    ours = seconds(partial(data.mobility.convergence_clubs, stability=False))
    compare(f"clubs, 3,089 {name} / convergence-clubs", ours, theirs, 50)
    report("the same, with both checks", seconds(data.mobility.convergence_clubs), "s")
    took = seconds(random_walks(100_000).mobility.convergence_clubs, 1, False)
    report("clubs, 100,000 regions x 50", took, "s", at_most=30)
