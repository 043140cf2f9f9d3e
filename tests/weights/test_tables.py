"""Edge tables that the workers read for themselves."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

pytest.importorskip("pyarrow")
dd = pytest.importorskip("dask.dataframe")

N = 10_000
CALLS = {
    "lima": lambda m, w: m.lima(w),
    "spatial_tau": lambda m, w: m.spatial_tau(w, permutations=9, rng=0),
    "moran": lambda m, w: m.moran(w, permutations=9, rng=0),
    "spatial_markov": lambda m, w: m.spatial_markov(w, k=2, permutations=3, rng=0),
}
pytestmark = pytest.mark.filterwarnings("ignore::xmobility.MobilityWarning")


@pytest.fixture
def data():
    values = np.random.default_rng(0).lognormal(size=(2, N))
    return xr.DataArray(values, {"region": 5 + 3 * np.arange(N)}, ("time", "region"))


@pytest.fixture
def table(data):
    ids, steps = data.region.values, [-100, -99, -1, 1, 99, 100]
    neighbors = ids[(np.arange(N)[:, None] + steps) % N].ravel()
    weights = np.random.default_rng(1).uniform(1, 2, neighbors.size)
    return pd.DataFrame({"region": ids.repeat(6), "neighbor": neighbors, "weight": weights})


def graph_bytes(data, call, w):
    return len(pickle.dumps(call(data.chunk(region=4000).mobility, w).__dask_graph__()))


@pytest.mark.parametrize("lazy_frame", [False, True])
@pytest.mark.parametrize("name", CALLS)
def test_the_links_stay_out_of_the_graph(name, lazy_frame, data, table, tmp_path):
    call, path, in_memory = CALLS[name], tmp_path / "w.parquet", xm.weights.from_edges(table)
    table.to_parquet(path)
    w = dd.read_parquet(path).repartition(npartitions=3) if lazy_frame else str(path)
    expected = call(data.mobility, in_memory)
    xr.testing.assert_equal(call(data.mobility, w), expected)
    xr.testing.assert_allclose(call(data.chunk(region=4000).mobility, w).compute(), expected)
    assert graph_bytes(data, call, w) < graph_bytes(data, call, in_memory) - 4 * len(table)


@pytest.mark.parametrize("regions", [slice(None), slice(None, None, -1), slice(500, None)])
@pytest.mark.parametrize("labels", [int, str])
def test_a_shuffled_table_is_matched_by_label(regions, labels, data, table, tmp_path):
    table = table.astype({"region": labels, "neighbor": labels}).sample(frac=1, random_state=0)
    table.to_parquet(tmp_path / "w.parquet")
    data = data.assign_coords(region=data.region.astype(labels)).isel(region=regions)
    lazy = data.chunk().mobility.spatial_lag(tmp_path / "w.parquet")
    xr.testing.assert_equal(lazy.compute(), data.mobility.spatial_lag(xm.weights.from_edges(table)))


def test_a_table_that_changed_since_the_call_is_refused(data, table, tmp_path):
    table.to_parquet(tmp_path / "w.parquet")
    lazy = data.chunk().mobility.lima(tmp_path / "w.parquet")
    table[:-1].to_parquet(tmp_path / "w.parquet")
    with pytest.raises(ValueError, match="not what it was"):
        lazy.compute()


def test_other_files_are_sent_to_their_readers(data, tmp_path):
    with pytest.raises(ValueError, match="read_gal"):
        data.mobility.lima(tmp_path / "w.gal")


def test_from_edges_takes_a_lazy_table(table):
    found = xm.weights.from_edges(dd.from_pandas(table, npartitions=2))
    pd.testing.assert_frame_equal(
        xm.weights.to_edges(found), xm.weights.to_edges(xm.weights.from_edges(table))
    )
