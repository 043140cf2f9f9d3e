"""Millions of regions on a cluster, from Zarr to Zarr, with weights that the workers load.

``python -m tests.benchmarks.regions [regions]`` runs it at another size. The pooled tests, the null
of directions, the patches and the densities get a tenth of the regions, and a raster of as many
cells.
"""

import math
import os
import pickle
import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import xmobility as xm

from ..helpers import local_cluster
from .harness import misses, peak_gb, report

DRAWS = {"permutations": 99, "rng": 0}
LARGEST = {
    "lima": lambda m, w: m.lima(w),
    "spatial_tau": lambda m, w: m.spatial_tau(w, **DRAWS),
    "stochastic_kernel": lambda m, w: m.stochastic_kernel(),
}
OTHERS = {
    "lima_patches": lambda m, w: m.lima_patches(w, permutations=39, rng=0),
    "pool=True": lambda m, w: m.spatial_tau(w, pool=True, permutations=39, rng=0),
    'null="directions"': lambda m, w: m.spatial_tau(w, null="directions", rng=0),
    "density": lambda m, w: m.density(),
}


# Of those, only this can work in tiles.
TILED = {
    'null="directions" in tiles': lambda m, w: m.spatial_tau(
        w, null="directions", tile=m._data.sizes["x"] // 3 if m._data.chunks else None
    )
}


def levels(shape, periods):
    rng = np.random.default_rng(0)
    logs = 0.3 * rng.standard_normal(shape) + 0.1 * rng.standard_normal((periods, *shape))
    return np.exp(logs).astype(np.float32)


def panel(n, periods, folder):
    """Regions on a hexagonal lattice, so with six neighbors each, and their edge table's path."""
    ids, side = 10**7 + 3 * np.arange(n), math.isqrt(n)
    steps = np.array([-side, 1 - side, -1, 1, side - 1, side])
    neighbors = ids[(np.arange(n)[:, None] + steps) % n].ravel()
    path = folder / f"edges_{n}.parquet"
    pd.DataFrame({"region": ids.repeat(6), "neighbor": neighbors}).to_parquet(path)
    data = xr.DataArray(levels((n,), periods), {"region": ids}, ("time", "region"))
    return data, {"region": math.ceil(n / 10)}, path


def raster(n, periods):
    side = math.isqrt(n)
    data = xr.DataArray(levels((side, side), periods), dims=("time", "y", "x"))
    return data, dict.fromkeys("yx", math.ceil(side / 3)), "queen"


def same(stored, expected):
    """Whether all variables agree. Sums over other chunks may round differently."""
    try:
        for name, variable in expected.data_vars.items():
            np.testing.assert_allclose(stored[name], variable, rtol=1e-9, atol=1e-12)
    except AssertionError:
        return False
    return True


def run(client, calls, case, folder):
    data, chunks, w = case
    data.chunk(chunks).to_dataset(name="level").to_zarr(folder / "in", mode="w")
    lazy = xr.open_zarr(folder / "in").level
    size = f"{data[0].size:,} {'regions' if 'region' in data.dims else 'cells'}"
    in_memory = w if w == "queen" else xm.weights.from_edges(pd.read_parquet(w))
    for name, call in calls.items():
        before, start = set(client.run(os.getpid).values()), time.perf_counter()
        result = call(lazy.mobility, w)
        result.to_zarr(folder / "out")
        elapsed, peak = time.perf_counter() - start, max(client.run(peak_gb).values())
        graph = len(pickle.dumps(result.__dask_graph__())) / 1e6
        title, note = f"{name}, {size}", f"{elapsed:.0f} s, {peak:.2f} GB for a worker so far"
        report(f"{title}: graph", graph, "MB", at_most=10, note=note)
        report(
            f"{title}: restarts", len(before - set(client.run(os.getpid).values())), "", at_most=0
        )
        differs = not same(xr.open_zarr(folder / "out"), call(data.mobility, in_memory))
        report(f"{title}: differs", differs, "", at_most=0)
        shutil.rmtree(folder / "out")


def main(n=5_000_000):
    with tempfile.TemporaryDirectory() as name, local_cluster(memory_limit="4GB") as client:
        folder = Path(name)
        run(client, OTHERS | TILED, raster(n // 10, 3), folder)
        run(client, OTHERS, panel(n // 10, 3, folder), folder)
        run(client, LARGEST, panel(n, 2, folder), folder)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
    sys.exit(f"Missed: {', '.join(misses)}" if misses else 0)
