"""The task graphs of 10^9 cells, and a period of 3 x 10^8 on workers that cannot hold it."""

import os
import signal
import tempfile
import time
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

import xmobility as xm  # noqa: F401  (registers the accessor in a new process)

from ..helpers import local_cluster
from .cluster import on_new_cluster, store
from .harness import in_new_process, report, seconds
from .tiles import lima_with_fdr

GRAPHS = {
    "relative": lambda m: m.relative(),
    "rank": lambda m: m.rank(),
    "rank_change": lambda m: m.rank_change(),
    "spatial_lag": lambda m: m.spatial_lag("queen"),
    "tau": lambda m: m.tau(),
    "local_tau": lambda m: m.local_tau(),
    "spatial_tau": lambda m: m.spatial_tau("queen"),
    "lima": lambda m: m.lima("queen"),
    "spatial_tau of moves": lambda m: m.spatial_tau("queen", null="moves"),
    "lima of moves": lambda m: m.lima("queen", null="moves"),
    "local_trend": lambda m: m.local_trend(),
    "hot_spots": lambda m: m.hot_spots("queen"),
    "moran": lambda m: m.moran("queen"),
    "local_moran": lambda m: m.local_moran("queen"),
    "local_g": lambda m: m.local_g("queen"),
    "markov": lambda m: m.markov(),
    # Its default grid comes from the data, which would have to be read.
    "stochastic_kernel": lambda m: m.stochastic_kernel(grid=np.linspace(0, 3, 100)),
}


def build(name):
    """The number of tasks for one transition of 10^9 cells, and the seconds to build them."""
    values = dask.array.ones((2, 31_622, 31_622), chunks=(1, 2_000, 2_000), dtype=np.float32)
    data = xr.DataArray(values, dims=("time", "y", "x"))
    start = time.perf_counter()
    n_tasks = len(dict(GRAPHS[name](data.mobility).__dask_graph__()))
    return n_tasks, time.perf_counter() - start


def graphs():
    for name in GRAPHS:
        (n_tasks, elapsed), peak = in_new_process(build, name)
        report(f"{name}, 10^9 cells: tasks", n_tasks, "", at_most=150_000)
        report(f"{name}, 10^9 cells: building the graph", elapsed, "s", at_most=10)
        report(f"{name}, 10^9 cells: memory", peak, "GB", at_most=0.5)


def cost_of_a_task():
    """The graph of 10^9 cells has 22 x 22 tiles. With tiny ones, only its tasks take time."""
    from xmobility.core.engine import _tiles

    values = dask.array.random.default_rng(0).random((2, 220, 220), chunks=(1, 10, 10))
    data = xr.DataArray(values, dims=("time", "y", "x"))
    usual, _tiles._FEWEST_PARTITIONS = _tiles._FEWEST_PARTITIONS, 22 * 22
    try:
        result = data.mobility.lima("queen", null="location", tile=10)
    finally:
        _tiles._FEWEST_PARTITIONS = usual
    n_tasks = len(dict(result.__dask_graph__()))
    with local_cluster():
        # The scheduler runs in this process, and the workers in others.
        before = time.process_time()
        elapsed = seconds(result.compute, 1, warm=False)
        scheduling = time.process_time() - before
    note = f"{n_tasks:,} tasks in {elapsed:.0f} s"
    report(
        "the client's and scheduler's time for a task", 1e3 * scheduling / n_tasks, "ms", note=note
    )


def lost_worker(folder):
    """Stop one of the two workers as soon as the first partition of a shuffle is done."""
    data = store(folder / "lost", 3_163, 2)
    expected = data.compute().mobility.lima("queen", null="location")
    with local_cluster(memory_limit="2GB") as client:
        scheduler = client.cluster.scheduler
        running = data.mobility.lima("queen", null="location", tile=530).persist()
        while not any("work" in key[0] for key in list(scheduler.tasks) if _done(scheduler, key)):
            time.sleep(0.05)
        os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
        same = running.compute().equals(expected)
    report("lima after losing a worker in a shuffle: equal", int(same), "", at_least=1)


def _done(scheduler, key):
    task = scheduler.tasks.get(key)
    return task is not None and task.state == "memory"


def large_period(folder):
    runs = [
        on_new_cluster(lima_with_fdr, store(folder / str(side), side, 2), folder)
        for side in (10_000, 17_321)
    ]
    for size, (elapsed, peak, restarts) in zip(("10^8", "3 x 10^8"), runs, strict=True):
        report(f"lima with FDR, {size} cells", elapsed, "s", note=f"{peak:.2f} GB for a worker")
        report(f"lima with FDR, {size} cells: restarts", restarts, "", at_most=0)
    report("3 x 10^8 over 10^8 cells: a worker's memory", runs[1][1] / runs[0][1], "x", at_most=1.2)


def main():
    graphs()
    cost_of_a_task()
    with tempfile.TemporaryDirectory() as name:
        lost_worker(Path(name))
        large_period(Path(name))
