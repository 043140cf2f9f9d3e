import libpysal
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sparse
import xarray as xr
from numpy.testing import assert_array_equal

import xmobility as xm

from ...helpers import assert_close

IDS = ["c", "a", "d", "b"]
# One-way and valued, with a self-link and an island.
GIVEN = np.array([[7, 2, 0, 1], [0, 0, 0, 3], [0, 0, 0, 0], [4, 0, 0, 0]])
CLEAN = GIVEN * (1 - np.eye(4))
FRAME = pd.DataFrame(GIVEN, IDS, IDS)
NEIGHBORS = {"c": ["c", "a", "b"], "a": ["b"], "d": [], "b": ["c"]}
VALUES = {"c": [7, 2, 1], "a": [3], "d": [], "b": [4]}
ARRAY = xr.DataArray(FRAME, dims=("region", "neighbor"))

LABELED = {
    "DataFrame": FRAME[sorted(IDS)],
    "sparse DataFrame": FRAME.astype(pd.SparseDtype(int, 0)),
    "nullable DataFrame": FRAME.astype("Int64"),
    "DataArray": ARRAY.sortby("neighbor"),
    "dims swapped": ARRAY.T,
    "other dims": ARRAY.rename(region="origin", neighbor="destination"),
    "dask": ARRAY.chunk(2),
    "W": libpysal.weights.W(NEIGHBORS, VALUES, silence_warnings=True),
    "Graph": libpysal.graph.Graph.from_dicts(NEIGHBORS, VALUES),
}
BARE = [GIVEN, GIVEN.tolist(), scipy.sparse.csc_matrix(GIVEN), sparse.COO.from_numpy(GIVEN)]


@pytest.mark.parametrize("w", LABELED.values(), ids=LABELED)
def test_labeled_containers(w):
    result = xm.weights.as_weights(w)
    assert result.dims == ("region", "neighbor")
    assert isinstance(result.data, sparse.COO)
    assert result.data.nnz == 4
    assert_array_equal(result.as_numpy().sel(region=IDS, neighbor=IDS), CLEAN)


@pytest.mark.parametrize("w", BARE)
def test_bare_matrices(w):
    assert not xm.weights.as_weights(w).coords
    result = xm.weights.as_weights(w, regions=IDS)
    assert list(result.neighbor.values) == IDS
    assert_array_equal(result.to_numpy(), CLEAN)


def test_stored_zeros_are_not_links_and_the_input_is_untouched():
    w = scipy.sparse.csr_array(([0.0, 2.0, 6.0], [1, 2, 0], [0, 2, 3, 3]), shape=(3, 3))
    assert xm.weights.standardize(w).data.data.tolist() == [1, 1]
    assert w.data.tolist() == [0, 2, 6]
    peer = libpysal.weights.lat2W(3, 3)
    xm.weights.standardize(peer)
    assert (peer.transform, set(peer.sparse.data)) == ("O", {1})


def test_standardize_and_transpose():
    rows = xm.weights.standardize(FRAME)
    assert_close(rows.to_numpy(), CLEAN / np.maximum(1, CLEAN.sum(1, keepdims=True)))
    assert_array_equal(xm.weights.standardize(FRAME, "binary").to_numpy(), CLEAN > 0)
    reversed_links = xm.weights.transpose(FRAME)
    assert_array_equal(reversed_links.to_numpy(), CLEAN.T)
    assert list(reversed_links.region.values) == IDS


@pytest.mark.parametrize(
    ("w", "error", "message"),
    [
        (GIVEN[:3], ValueError, r"square.*\(3, 4\)"),
        (-FRAME, ValueError, "not negative.*from 'c' to 'a' is -2"),
        (FRAME.where(FRAME > 0), ValueError, "is nan.*fillna"),
        (FRAME.rename(columns={"a": "A"}), ValueError, "not among their regions: 'A'"),
        (pd.DataFrame(GIVEN, list("aabc"), list("aabc")), ValueError, "duplicate labels: 'a'"),
        (ARRAY[0], ValueError, "xm.weights.block"),
        (sparse.COO.from_numpy(GIVEN, fill_value=1), ValueError, "hold 1 wherever"),
        ([["a", "b"], ["c", "d"]], TypeError, "real numbers"),
        (None, TypeError, "not NoneType"),
    ],
)
def test_bad_weights(w, error, message):
    with pytest.raises(error, match=message):
        xm.weights.as_weights(w)


def test_block():
    w = xm.weights.block(pd.Series(["x", "y", None, "x", None, "x"], list("abcdef")))
    members = np.array([1, 0, 0, 1, 0, 1])
    assert_array_equal(w.to_numpy(), np.outer(members, members) - np.diag(members))
    assert list(w.region.values) == list("abcdef")


def test_huge_blocks_are_refused():
    with pytest.raises(ValueError, match=r"999,999,000,000 links.*regional_tau"):
        xm.weights.block(np.zeros(10**6, int))
