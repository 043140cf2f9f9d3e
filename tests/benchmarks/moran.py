"""Moran's I beside esda and pygeoda, and the exact LIMA on a large raster."""

import tempfile
from functools import partial
from pathlib import Path

import esda
import libpysal
import numpy as np
import pygeoda

import xmobility as xm

from ..helpers import raster
from .harness import compare, in_new_process, report, seconds


def large_lima():
    xm.datasets.simulate((9, 9), 2, rng=0).mobility.lima("queen")
    rng = np.random.default_rng(0)
    values = rng.standard_normal((2, 3163, 3163), np.float32)
    values[1] = values[0] + values[1] / 2
    values[:, :100, :100] = np.nan
    return seconds(partial(raster(values).mobility.lima, "queen"), 1, warm=False)


def main():
    data = raster(np.random.default_rng(0).normal(size=(1, 316, 316))).isel(time=0)
    x, methods = data.values.ravel(), data.mobility
    peer_w, stored = libpysal.weights.lat2W(316, 316, rook=False), xm.weights.grid(data)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "queen.gal"
        xm.weights.write_gal(peer_w, path, id_column="id")
        geoda_w = pygeoda.read_gal(str(path), [str(i) for i in range(x.size)])
    lookup = partial(pygeoda.local_moran, permutation_method="lookup-table", cpu_threads=2)
    global_esda = seconds(partial(esda.Moran, x, peer_w, permutations=999), 3)
    geoda = seconds(partial(lookup, geoda_w, x, permutations=999), 3)
    local_esda = seconds(partial(esda.Moran_Local, x, peer_w, keep_simulations=False), 1)
    for name, w in [("'queen'", "queen"), ("stored weights", stored)]:
        ours = seconds(partial(methods.moran, w, permutations=999))
        compare(f"moran, {name} / esda", ours, global_esda, 40)
        ours = seconds(partial(methods.local_moran, w, permutations=999), 15)
        compare(f"local_moran, {name} / pygeoda", ours, geoda, 60)
        compare(f"local_moran, {name} / esda", ours, local_esda, 100)
        ours = seconds(partial(methods.local_moran, w), 15)
        compare(f"local_moran, {name}, default draws / pygeoda's 999", ours, geoda, 15)
    elapsed, peak = in_new_process(large_lima)
    report("exact lima, 10^7 cells", elapsed, "s", at_most=30)
    report("exact lima, 10^7 cells, peak memory", peak, "GB", at_most=3)
