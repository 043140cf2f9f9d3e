"""What goes into a lazy graph, and how an eager one stops."""

import os
import pickle
import signal
import threading
from collections import Counter

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from dask.sizeof import sizeof
from dask.utils import key_split

import xmobility as xm
from xmobility.core.engine._runner import Job

from ...helpers import ignore_few_steps, lattice, needs_posix_signals
from ...methods import ALL, POINTS

# A map of regimes is as large as the raster, and trends and persistence cut up space instead.
# The spells, patches and pooled ranks of so many cells are refused, as too large for one task.
BY_PERIOD = {
    **{
        name: call
        for name, call in ALL.items()
        if not name.startswith(("theta", "regional_tau", "spells", "persistence", "trend"))
        and name not in ("local_trend", "hot_spots", "lima_patches")
        and not name.startswith("pooled")
    },
    "stochastic_kernel": lambda m, w, r: m.stochastic_kernel(grid=POINTS),
}


def lazy_raster(side, periods=4):
    return xr.DataArray(
        dask.array.ones((periods, side, side), chunks=(1, -1, -1)), dims=("time", "y", "x")
    )


def graph_of(result):
    return dict(result.__dask_graph__())


def pickled_size(result):
    return len(pickle.dumps(graph_of(result)))


@pytest.mark.parametrize("call", ALL.values(), ids=ALL)
def test_the_same_call_gives_the_same_keys_and_another_input_others(call):
    def keys(data):
        result = call(
            data.copy(data=data.chunk(time=2).data).mobility,
            xm.datasets.mexico_contiguity(),
            "regime",
        )
        return {variable.data.name for variable in result.data_vars.values()}, set(graph_of(result))

    first, again, other = (keys(xm.datasets.mexico() + shift) for shift in (0, 0, 1))
    assert first == again
    assert not first[0] & other[0]


def test_results_of_different_arguments_compute_together(mexico):
    w, methods, eager = xm.datasets.mexico_contiguity(), mexico.chunk().mobility, mexico.mobility
    calls = [
        lambda m: m.lima(w, permutations=9, rng=0),
        lambda m: m.lima(w, permutations=9, rng=1),
        lambda m: m.lima(xm.weights.knn(mexico, 3), permutations=9, rng=0),
        lambda m: m.ldms(w, grid=(POINTS, POINTS), rng=0),
        lambda m: m.ldms(w, grid=(POINTS, POINTS), rng=0, lag=2),
        lambda m: m.ldms(w, grid=(POINTS, POINTS), rng=0, relative=False),
        lambda m: m.conditional_mean(at=POINTS),
        lambda m: m.conditional_mean(at=POINTS, relative=False),
    ]
    for found, call in zip(dask.compute(*(call(methods) for call in calls)), calls, strict=True):
        xr.testing.assert_identical(found, call(eager))


@pytest.mark.parametrize("call", BY_PERIOD.values(), ids=BY_PERIOD)
@ignore_few_steps
def test_the_graph_does_not_grow_with_the_cells(call, monkeypatch):
    """For whole periods, that is. Tiles have tasks of their own."""
    monkeypatch.setattr("xmobility.core.labels._panel.LARGE", np.inf)
    with dask.config.set({"xmobility.untiled-cells": 10**9}):
        small, large = (
            pickled_size(call(lazy_raster(side).mobility, "queen", None)) for side in (6000, 20_000)
        )
    assert large < 1.1 * small
    assert large < 300_000


def test_stored_grid_weights_travel_as_their_rule():
    data = lazy_raster(300)
    assert pickled_size(data.mobility.lima(xm.weights.grid(data, radius=2, wrap=True))) < 50_000


@pytest.mark.parametrize("method", ["spatial_tau", "local_moran", "ldms"])
def test_weights_enter_once_and_each_period_is_measured_once(method):
    w = lattice(100, 100)
    options = {"grid": (POINTS, POINTS)} if method == "ldms" else {}
    options["permutations"] = 999 if method != "ldms" else None
    result = getattr(lazy_raster(100, 9).mobility, method)(w, draw_chunks=50, **options)
    sizes = np.array([len(pickle.dumps(task)) for task in graph_of(result).values()])
    assert (sizes > w.nnz).sum() == 1
    if method != "ldms":
        steps = Counter(map(key_split, graph_of(result)))
        assert (
            steps[f"{method}_simulate"] == 20 * steps[f"{method}_measure"] == 20 * result.time.size
        )


@pytest.mark.parametrize("method", ["spatial_tau", "directional"])
def test_small_outputs_share_chunks_unless_the_result_has_large_ones(method):
    data = xm.datasets.simulate((4, 5), 36, rng=0).expand_dims(run=2).copy()
    data[1] **= 2
    options = {"permutations": 19, "keep_draws": True, "rng": 0}
    lazy = getattr(data.chunk(run=1, time=1).mobility, method)("rook", **options)
    assert lazy.chunksizes["time"] == (1,) * 35
    small = getattr(data.chunk(run=1, time=1).mobility, method)("rook", permutations=19, rng=0)
    assert small.chunksizes["time"] == ((1,) * 35 if "x" in small.dims else (16, 16, 3))
    xr.testing.assert_identical(lazy.compute(), getattr(data.mobility, method)("rook", **options))


@pytest.mark.parametrize(("held", "reads"), [(10**9, 1), (0, 2)])
def test_each_pass_reads_a_large_input_afresh(monkeypatch, held, reads):
    monkeypatch.setattr("xmobility.core.engine._graph._HELD_BETWEEN_PASSES", held)
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", 1)
    data, order = xm.datasets.simulate((5, 5), 6, rng=0).reset_coords(drop=True), []

    def read(block, block_id=None):
        order.append(block_id[0])
        return block

    lazy = data.copy(data=data.chunk(time=1).data.map_blocks(read, meta=data.values))
    order.clear()
    grid = np.linspace(0, 3, 200)
    kernel = lazy.mobility.stochastic_kernel(grid=grid).density.compute()
    xr.testing.assert_identical(kernel, data.mobility.stochastic_kernel(grid=grid).density)
    assert [sorted(one_pass) for one_pass in np.reshape(order, (-1, 6))] == [list(range(6))] * reads


def test_a_worker_knows_how_large_a_measured_block_is():
    data = xm.datasets.simulate((100, 100), 2, rng=0).chunk()
    graph = graph_of(data.mobility.lima("queen", null="location"))
    (key,) = (key for key in graph if key_split(key) == "lima_measure")
    assert 50 * 10_000 < sizeof(dask.get(graph, key)) < 100 * 10_000


@pytest.fixture
def interruptible():
    """A process started in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@needs_posix_signals
@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_stops_the_remaining_tasks(us, monkeypatch):
    started, released, real = [], threading.Event(), Job.simulate

    def simulate(*args):
        started.append(args[-1])
        if len(started) == 1:
            os.kill(os.getpid(), signal.SIGINT)
        released.wait(30)
        return real(*args)

    monkeypatch.setattr(Job, "simulate", simulate)
    monkeypatch.setattr("xmobility.core.engine._graph._LONGEST_TASK", 10**5)
    with dask.config.set(num_workers=2), pytest.raises(KeyboardInterrupt):
        us.mobility.theta("regime")
    released.set()
    for thread in threading.enumerate():
        if thread.name.startswith("xmobility"):
            thread.join()
    assert len(started) <= 2


def test_too_many_tasks_are_refused(us):
    with pytest.raises(ValueError, match=r"tasks.*larger draw_chunks"):
        us.mobility.theta("regime", permutations=10**8, draw_chunks=1)
