"""A request past a limit is refused before anything large is allocated, or any data is read."""

import tracemalloc

import dask.array
import numpy as np
import pytest
import scipy.sparse
import xarray as xr

import xmobility as xm
from xmobility.core._limits import Limit

from ..helpers import no_compute

GDP, W = xm.datasets.mexico(), xm.datasets.mexico_contiguity()
LAZY = GDP.copy(data=GDP.chunk().data)
MANY = 10**8
KEPT = {"keep_draws": True}


def repeated(value, *shape):
    return np.broadcast_to(value, shape)


def stack(*shape):
    return xr.DataArray(repeated(1.0, *shape), dims=("time", "y", "x")).mobility


REQUESTS = {
    "dense weights": lambda: xm.weights.as_weights(repeated(True, 10_001, 10_001)),
    "lazy dense weights": lambda: xm.weights.as_weights(
        xr.DataArray(dask.array.ones((10**5, 10**5)), dims=("region", "neighbor"))
    ),
    "diagonal weights": lambda: xm.weights.as_weights(
        scipy.sparse.dia_array((repeated(1.0, 2, MANY), [1, -1]), (MANY, MANY))
    ),
    "edges": lambda: xm.weights.from_edges(repeated(1, MANY + 1, 2)),
    "tasks": lambda: GDP.mobility.theta("regime", permutations=MANY, draw_chunks=1),
    "tasks of the second test": lambda: LAZY.mobility.ldms(
        W, bootstrap=10**6, permutations=MANY, draw_chunks=1
    ),
    "tasks of a chain": lambda: LAZY.mobility.spatial_markov(W, permutations=MANY, draw_chunks=1),
    "kept maps": lambda: GDP.mobility.local_moran(W, permutations=MANY, **KEPT),
    "kept chunk": lambda: GDP.mobility.lima(W, permutations=MANY, draw_chunks=MANY, **KEPT),
    "kept fields": lambda: GDP.mobility.ldms(W, bootstrap=MANY, **KEPT),
    "kept permuted fields": lambda: GDP.mobility.ldms(W, permutations=MANY, **KEPT),
    "kept futures": lambda: GDP.mobility.ldms_forecast(W, replications=MANY, values=2, **KEPT),
    "kernels": lambda: LAZY.mobility.stochastic_kernel(bootstrap=MANY),
    "kernel's grid": lambda: LAZY.mobility.stochastic_kernel(grid=range(MANY)),
    "lattice": lambda: LAZY.mobility.ldms(W, grid=10**4),
    "chains": lambda: LAZY.mobility.markov(bootstrap=MANY),
    "classes": lambda: GDP.mobility.markov(classes=range(MANY)),
    "cutoffs": lambda: GDP.mobility.markov(cutoffs=range(MANY)),
    "result": lambda: stack(10**5, 100, 100).local_tau(),
    "signs": lambda: stack(100, 1000, 1000).concordance_matrix("queen"),
    "regions": lambda: stack(2, 10**5, 10**5).tau(),
}


@pytest.mark.parametrize("request_", REQUESTS.values(), ids=REQUESTS)
def test_refusals_come_first(request_):
    xm.weights.as_weights(W)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="the limit is"):
            request_()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3e7


@pytest.mark.parametrize("name", ["tasks of the second test", "kernels", "chains"])
def test_no_pass_precedes_a_refusal(name):
    with no_compute(), pytest.raises(ValueError, match="the limit is"):
        REQUESTS[name]()


def test_a_weights_file_is_refused_by_its_size(tmp_path, monkeypatch):
    xm.weights.write_gal(xm.weights.grid((9, 9)), tmp_path / "w.gal")
    monkeypatch.setattr("xmobility.core._limits.FILE", Limit(100, "bytes"))
    with pytest.raises(ValueError, match="the limit is 100"):
        xm.weights.read_gal(tmp_path / "w.gal")
