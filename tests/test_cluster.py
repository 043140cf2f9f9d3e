"""A real cluster of two worker processes gives what the in-memory call gives."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import as_completed, futures_of
from threadpoolctl import threadpool_info, threadpool_limits

import xmobility as xm
from xmobility.core.engine import _exchange, _tiles
from xmobility.core.engine._threads import run_task, thread_count

from .helpers import (
    ignore_cautions,
    ignore_few_steps,
    local_cluster,
    needs_posix_signals,
    no_compute,
    with_lazy_coord,
)
from .methods import ALL, CHAINS, DRAWN, POOLED

pytestmark = ignore_few_steps
CHUNKINGS = [({"time": 1}, None), ({"time": 2, "y": 5, "x": 4}, 11), ({"x": 3}, 40)]


@pytest.fixture(scope="module")
def client():
    with local_cluster() as client:
        yield client


@pytest.fixture
def lights():
    data = xm.datasets.simulate((12, 9), 5, persistence=0.8, rng=0)
    data[2, 3, 3] = data[:, 0, 0] = np.nan
    return data


def chunked(data, chunks):
    return data.copy(data=data.chunk(chunks).data)


@pytest.mark.parametrize("name", DRAWN | POOLED)
def test_draws_are_identical_in_memory_on_threads_and_on_the_cluster(client, lights, name):
    call = (DRAWN | POOLED)[name]
    options = {"rng": 3, **({"permutations": 40} if name in DRAWN else {"n": 40})}
    expected = call(lights.mobility, "queen", "regime", **options)
    for chunks, draw_chunks in CHUNKINGS:
        with no_compute():
            lazy = call(
                chunked(lights, chunks).mobility,
                "queen",
                "regime",
                draw_chunks=draw_chunks,
                **options,
            )
        for scheduler in ("threads", client):
            xr.testing.assert_identical(lazy.compute(scheduler=scheduler), expected)


@pytest.mark.parametrize("call", ALL.values(), ids=ALL)
def test_from_zarr_to_zarr(client, lights, call, tmp_path):
    plain = lights.reset_coords(drop=True)
    plain.chunk(time=2, y=5).to_zarr(tmp_path / "in")
    with no_compute():
        lazy = call(xr.open_zarr(tmp_path / "in").level.mobility, "queen", lights.regime)
    lazy.to_zarr(tmp_path / "out")
    stored, expected = xr.open_zarr(tmp_path / "out"), call(plain.mobility, "queen", lights.regime)
    xr.testing.assert_equal(stored.compute(), expected)
    if "pvalue" in stored:
        xr.testing.assert_equal(
            stored.mobility.significant().compute(), expected.mobility.significant()
        )


@ignore_cautions
@pytest.mark.parametrize("call", CHAINS.values(), ids=CHAINS)
def test_the_client_computes_a_whole_result(client, mexico, call):
    data = with_lazy_coord(mexico.isel(time=slice(3)))
    result = call(data.mobility, xm.datasets.mexico_contiguity(), "regime")
    xr.testing.assert_identical(client.compute(result).result(), result.compute(scheduler="sync"))


@pytest.mark.parametrize("source", ["plain", "persisted", "shuffled"])
def test_later_passes_read_the_input_again(client, lights, source, monkeypatch):
    monkeypatch.setattr("xmobility.core.engine._graph._HELD_BETWEEN_PASSES", 0)
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", 1)
    data = chunked(lights, {"x": 3})
    if source == "shuffled":
        data = data.copy(data=data.data.rechunk((1, -1, -1), method="p2p"))
    data = data.persist() if source == "persisted" else data
    for call in (
        lambda m: m.stochastic_kernel(mean="snp", grid=30),
        lambda m: m.ldms("rook", grid=9, adaptive=True, rng=0),
    ):
        xr.testing.assert_identical(call(data.mobility).compute(), call(lights.mobility))


def test_no_threads_of_our_own_inside_a_task(client):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    assert client.submit(thread_count).result() == 1
    assert dask.delayed(thread_count)().compute(scheduler="threads") == 1
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        before = blas_threads()
        assert [pool.submit(run_task, blas_threads).result() for pool in (first, second)] == [
            {1}
        ] * 2
        assert blas_threads() == before
    with threadpool_limits(2):
        before = blas_threads()
        assert run_task(blas_threads) == {1}
        assert blas_threads() == before


@needs_posix_signals
def test_losing_a_worker_changes_nothing(client):
    data = xm.datasets.simulate((100, 100), 25, rng=0).reset_coords(drop=True)
    options = {"kind": "neighborhood", "null": "location", "permutations": 2000, "rng": 0}
    expected = data.mobility.lima("queen", **options)
    address, pid = next(iter(client.run(os.getpid).items()))
    running = data.chunk(time=1).mobility.lima("queen", draw_chunks=250, **options).persist()
    futures = futures_of(running.pvalue)
    next(iter(as_completed(futures)))
    os.kill(pid, signal.SIGKILL)
    assert not all(future.done() for future in futures)
    xr.testing.assert_identical(running.compute(), expected)
    assert address not in client.nthreads()


@needs_posix_signals
def test_tiles_survive_a_lost_worker(client, monkeypatch):
    # So that the shuffles have relays, as those of a very large raster do.
    monkeypatch.setattr(_tiles, "_FEWEST_PARTITIONS", 6)
    monkeypatch.setattr(_exchange, "_MOST_PARCELS", 80)
    client.wait_for_workers(2)
    data = xm.datasets.simulate((120, 120), 4, rng=0).reset_coords(drop=True)
    running = data.chunk(time=1).mobility.lima("queen", null="moves", tile=35).persist()
    futures = futures_of(running.pvalue)
    pid = next(iter(client.run(os.getpid).values()))
    next(iter(as_completed(futures_of(running.n_regions))))
    os.kill(pid, signal.SIGKILL)
    assert not all(future.done() for future in futures)
    xr.testing.assert_allclose(running.compute(), data.mobility.lima("queen", null="moves"))
