"""One period in tiles: in memory, and from Zarr to Zarr on workers that cannot hold it."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.stats import kendalltau

from .cluster import on_new_cluster, store
from .harness import compare, in_new_process, peak_gb, report, seconds


def lima_with_fdr(data):
    result = data.mobility.lima("queen", null="location")
    return result.assign(significant=result.mobility.significant())


def local_moran(data):
    return data.mobility.local_moran("queen", rng=0)


def kernel(data):
    return data.mobility.stochastic_kernel()


def in_memory():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((2, 3_163, 3_163), np.float32)
    values[1] += 3 * values[0]
    data = xr.DataArray(values, dims=("time", "y", "x"))
    data[:, :300, :300].mobility.lima("queen", tile=200)
    before = peak_gb()
    ours = seconds(partial(data.mobility.lima, "queen"), 1, warm=False)
    grown = peak_gb() - before
    return ours, seconds(partial(kendalltau, *values.reshape(2, -1)), 1, warm=False), grown


def main():
    (ours, theirs, grown), _ = in_new_process(in_memory)
    compare("lima, 10^7 cells / scipy's global kendalltau", ours, theirs, 1)
    report("lima, 10^7 cells: memory", 100 * grown, "bytes a cell", at_most=100)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = partial(on_new_cluster, folder=folder)
        small, large = (store(folder / str(side), side, 2) for side in (3_163, 10_000))
        for call in (lima_with_fdr, local_moran):
            (before, held, _), (elapsed, peak, restarts) = (run(call, d) for d in (small, large))
            title, note = f"{call.__name__}, 10^8 cells", f"{peak:.2f} GB for a worker"
            report(title, elapsed, "s", at_most=360, note=note)
            report(f"{title}: restarts", restarts, "", at_most=0)
            report(f"{title} over 10^7: time", elapsed / before, "x", at_most=13)
            report(f"{title} over 10^7: memory", peak / held, "x", at_most=1.2)
        elapsed, peak, restarts = run(kernel, large)
        report("stochastic_kernel, 10^8 cells", elapsed, "s", note=f"{peak:.2f} GB for a worker")
        report("stochastic_kernel, 10^8 cells: restarts", restarts, "", at_most=0)
