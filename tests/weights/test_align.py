import numpy as np
import pandas as pd
import pytest

import xmobility as xm

from ..helpers import assert_close, lattice, panel, raster, shuffled_frame

X, Y = np.random.default_rng(0).random((2, 6))
W = lattice(2, 3).toarray()
EXPECTED = panel(X, Y).mobility.lima(W).lima


def lima(labels, w):
    data = panel(X, Y, regions=labels)
    return (data.drop_vars("region") if labels is None else data).mobility.lima(w).lima


@pytest.mark.parametrize(
    "labels",
    [list("fbdace"), [5, 3, 1, 0, 2, 4], [60, 10, 30, 20, 50, 40], np.linspace(1, 0, 6)],
)
def test_labels_win_over_position(labels):
    assert_close(lima(labels, shuffled_frame(W, panel(X, Y, regions=labels))), EXPECTED)


@pytest.mark.parametrize("labels", [list("fbdace"), range(101, 107), None])
@pytest.mark.parametrize("ids", [range(6), list("012345")])
def test_default_ids_that_the_data_does_not_use_are_positions(labels, ids):
    assert_close(lima(labels, shuffled_frame(W, panel(X, Y, regions=ids))), EXPECTED)


@pytest.mark.parametrize(
    ("labels", "ids", "message"),
    [
        (range(1, 7), range(6), "lacks 1 of the data's 6 regions: 6"),
        (list("543210"), range(6), "data has '5' where w has 5"),
        ([f"0100{i}" for i in range(6)], range(1000, 1006), "data has '01000' where w has 1000"),
        (list("abcdef"), list("abcdxy"), "lacks 2 of the data's 6 regions: 'e', 'f'.*drop_sel"),
        (None, list("abcdef"), "no labels to match them by"),
    ],
)
def test_labels_that_do_not_match(labels, ids, message):
    with pytest.raises(ValueError, match=message):
        lima(labels, pd.DataFrame(W, ids, ids))


@pytest.mark.parametrize("w", [lattice(3, 3), pd.DataFrame(lattice(3, 3).toarray())])
@pytest.mark.parametrize("labels", [list("abcdef"), None])
def test_positions_need_equal_sizes(labels, w):
    with pytest.raises(ValueError, match=r"\b6\b"):
        lima(labels, w)


def test_block_weights_of_a_zone_raster_follow_the_cells():
    data = raster(np.random.default_rng(0).random((2, 4, 6)))
    zones = ((data.x > 1) + 2 * (data.y > 48)).transpose("y", "x")
    expected = data.mobility.lima(xm.weights.block(zones.values))
    assert data.mobility.lima(xm.weights.block(zones.T.sortby("y"))).identical(expected)
    signs = data.mobility.concordance_matrix(xm.weights.block(zones)).as_numpy()
    assert_close(signs.sum("neighbor").unstack("region") / 5, expected.lima)
