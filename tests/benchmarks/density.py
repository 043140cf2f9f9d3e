"""Stochastic kernels beside statsmodels, and on large samples."""

from functools import partial

import numpy as np
import xarray as xr
from statsmodels.nonparametric.kernel_density import KDEMultivariateConditional

import xmobility  # noqa: F401

from ..kernels.mean.experiment import scatter, simulate
from .harness import compare, in_new_process, report, seconds


def transition(n):
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    return xr.DataArray(10 + np.c_[x, 0.7 * x + 0.7 * noise], dims=("region", "time"))


def large_snp():
    points, w = scatter(100_000)
    data = simulate("A", 0.5, 0.8, w, 1, np.random.default_rng(0))[0][0]
    options = {"mean": "snp", "relative": False}
    data[:2000].mobility.stochastic_kernel(coords=points[:2000], **options)
    return seconds(partial(data.mobility.stochastic_kernel, coords=points, **options), 1, False)


def main():
    data = transition(20_000)
    x, y = data.values.T
    grid = np.linspace(data.min().item(), data.max().item(), 100)
    peer = KDEMultivariateConditional(y, x, "c", "c", bw=[0.15, 0.15])
    theirs = seconds(partial(peer.pdf, np.tile(grid, 100), np.repeat(grid, 100)), 1, warm=False)
    options = {"bandwidth": (0.15, 0.15), "grid": grid, "relative": False}
    for mean, target in [("nadaraya_watson", 300), ("local_linear", None)]:
        ours = seconds(partial(data.mobility.stochastic_kernel, mean=mean, **options))
        compare(f"{mean} kernel, 20,000 pairs / statsmodels", ours, theirs, target)
    for options in ({}, {"span": 0.3, "adaptive": True}):
        elapsed = seconds(partial(transition(10**6).mobility.stochastic_kernel, **options), 3)
        report(f"kernel, 10^6 pairs {options or ''}", elapsed, "s", at_most=5)
    elapsed, peak = in_new_process(large_snp)
    report("SNP kernel, 100,000 regions", elapsed, "s", at_most=30)
    report("SNP kernel, 100,000 regions, peak memory", peak, "GB", at_most=1)
