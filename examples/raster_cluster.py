"""A raster stack from Zarr to Zarr, on two worker processes of this machine.

It has three planted patches in which the cells reverse their order.
Needs the plot, io and distributed extras.
"""

import tempfile
from pathlib import Path

import xarray as xr
from distributed import Client, LocalCluster

import xmobility as xm

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster),
    ):
        stack = xm.datasets.simulate((150, 200), periods=5, hot_spots=3, rng=0)
        stack.chunk(time=1).to_zarr(f"{folder}/levels", consolidated=False)

        levels = xr.open_zarr(f"{folder}/levels", consolidated=False).level
        lazy = levels.mobility.lima("queen", null="location", alternative="less")
        lazy.to_zarr(f"{folder}/lima", consolidated=False)

        lima = xr.open_zarr(f"{folder}/lima", consolidated=False)
        print(lima.mobility.summary())
        found = lima.mobility.significant()
        inside = float(found.where(stack.hot_spot).mean())
        outside = float(found.where(~stack.hot_spot).mean())
        print(f"Flagged: {inside:.0%} of the planted cells, and {outside:.0%} of the rest.")
        Path("figures").mkdir(exist_ok=True)
        lima.isel(time=0).mobility.plot().figure.savefig("figures/raster_lima.png")
