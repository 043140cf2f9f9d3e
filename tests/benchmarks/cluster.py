"""From Zarr to Zarr on a cluster of worker processes, and how costs grow."""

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
from .harness import in_turn, peak_gb, report, seconds, seconds_in_turn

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


def draw_heavy(data, permutations=999):
    return data.mobility.spatial_tau("queen", permutations=permutations, rng=0)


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

        data = store(folder / "small", 200, 81)
        one, two = in_turn([lambda n=n: run(draw_heavy, data, workers=n)[0] for n in (1, 2)], 3)
        note = f"{one:.1f} s, {two:.1f} s"
        report("two workers over one", one / two, "x", at_least=1.7, note=note)
        loaded = data.compute()
        for name, call in {"spatial_tau": draw_heavy, **CALLS}.items():
            calls = partial(call, loaded), lambda call=call: call(loaded.chunk()).compute()
            eager, lazy = seconds_in_turn(calls, 3 if call is draw_heavy else 11)
            note = f"{eager:.2f} s"
            report(f"lazy over eager, {name}", lazy / eager, "x", at_most=1.2, note=note)

        short, wide = data[:9], store(folder / "wide", 632, 9)
        base = run(draw_heavy, short)
        for name, (elapsed, peak, _) in {
            "cells": run(draw_heavy, wide),
            "periods": run(draw_heavy, data),
            "draws": run(partial(draw_heavy, permutations=9990), short),
        }.items():
            report(f"ten times the {name}: time", elapsed / base[0], "x", at_most=12)
            if name != "cells":
                report(f"ten times the {name}: memory", peak / base[1], "x", at_most=1.1)
