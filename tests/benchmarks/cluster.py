"""From Zarr to Zarr on a cluster of worker processes."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

import xmobility as xm

from ..helpers import local_cluster
from .harness import peak_gb, report, seconds

CALLS = {
    "lima": lambda data: data.mobility.lima("queen"),
    "local_moran": lambda data: data.mobility.local_moran("queen", rng=0),
    "stochastic_kernel": lambda data: data.mobility.stochastic_kernel(),
}


def store(path, side, periods):
    rng, chunk = dask.array.random.default_rng(0), min(side, 1000)
    base = rng.standard_normal((side, side), chunks=chunk)
    noise = rng.standard_normal((periods, side, side), chunks=(1, chunk, chunk))
    levels = np.exp(0.3 * base + 0.1 * noise).astype(np.float32)
    xr.Dataset({"level": (("time", "y", "x"), levels)}).to_zarr(path)
    return xr.open_zarr(path).level


def warm_up(call, data):
    """By name, so that a worker imports this module, and with it the accessor."""
    call(data)


def on_new_cluster(call, data, folder, workers=2):
    """Seconds from Zarr to Zarr, the greatest memory of a worker, and how many restarted."""
    with local_cluster(workers, memory_limit="2GB") as client:
        warm = xm.datasets.simulate((250, 250), 2, rng=0).astype(np.float32).reset_coords(drop=True)
        client.run(warm_up, call, warm)
        before = set(client.run(os.getpid).values())
        elapsed = seconds(lambda: call(data).to_zarr(folder / "out"), 1, warm=False)
        shutil.rmtree(folder / "out")
        restarts = len(before - set(client.run(os.getpid).values()))
        return elapsed, max(client.run(peak_gb).values()), restarts


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run, data = partial(on_new_cluster, folder=folder), store(folder / "large", 2000, 60)
        for name, call in CALLS.items():
            elapsed, peak, restarts = run(call, data)
            note = f"{elapsed:.0f} s, {peak:.2f} GB for a worker"
            report(f"{name}, 2,000 x 2,000 x 60: restarts", restarts, "", at_most=0, note=note)
