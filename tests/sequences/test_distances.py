"""Distances between sequences, beside giddy's."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from giddy.sequence import Sequence
from hypothesis import given
from hypothesis import strategies as st

import xmobility as xm
from xmobility.sequences._costs import MODELS

from ..helpers import assert_close, no_compute, panel


def codes(n=70, periods=6, seed=0):
    return np.random.default_rng(seed).integers(1, 5, (n, periods))


def distances(values, **options):
    return panel(*np.transpose(values)).mobility.sequences(categorical=True, **options).distance


@pytest.mark.parametrize("cost", MODELS)
def test_each_cost_model_agrees_with_giddy(cost):
    values = np.r_[codes(), codes(3)]
    assert_close(distances(values, cost=cost), Sequence(values, dist_type=cost).seq_dis_mat)


def test_costs_by_label_and_an_indel():
    costs = np.array([[0, 1, 4, 2], [1, 0, 2, 3], [4, 2, 0, 0.5], [2, 3, 0.5, 0]])
    table = pd.DataFrame(costs, range(1, 5), list(range(1, 5))).iloc[[2, 0, 3, 1], ::-1]
    expected = Sequence(codes(20), subs_mat=costs, indel=0.7).seq_dis_mat
    for cost in (costs, table):
        assert_close(distances(codes(20), cost=cost, indel=0.7), expected)


@pytest.mark.parametrize("cost", ["interval", "arbitrary"])
def test_deleted_gaps_give_giddys_unequal_sequences(cost):
    values = np.where(codes(30, seed=1) == 1, np.nan, codes(30))
    values[4] = np.nan
    with pytest.warns(xm.MobilityWarning, match="have gaps.*gaps='average'"):
        found = distances(values, cost=cost)
    assert found[4].isnull().all()
    short = [
        "".join(f"{code:.0f}" for code in row[~np.isnan(row)]) for row in np.delete(values, 4, 0)
    ]
    assert_close(
        found.drop_isel(region=4, other_region=4), Sequence(short, dist_type=cost).seq_dis_mat
    )


def test_gaps_in_hamming_and_at_the_average_cost():
    values = [[1, 1, np.nan], [1, 2, 2], [np.nan, np.nan, 2]]
    assert_close(distances(values, cost="hamming", gaps="delete")[0], [0, 1, np.nan])
    assert_close(distances(values, cost="hamming", gaps="average")[0], [0, 1.5, 1.5])
    assert_close(distances(values, cost="arbitrary", gaps="average")[0], [0, 0.75, 0.75])


@given(st.integers(0, 2**32), st.sampled_from(["interval", "arbitrary", "tran", "hamming"]))
def test_distances_are_a_metric(seed, cost):
    d = distances(codes(8, 5, seed), cost=cost).values
    assert (d == d.T).all()
    assert (d[:, None] <= d[:, :, None] + d[None] + 1e-12).all()


def test_classes_are_those_of_markov_and_the_call_is_lazy(us):
    with no_compute():
        lazy = us.chunk(time=9).mobility.sequences(k=4)
    found = lazy.compute()
    assert found.identical(us.mobility.sequences(k=4))
    assert found.sequence.dims == us.dims
    assert_close(
        found.sequence.mobility.markov(categorical=True).transitions,
        us.mobility.markov(k=4).transitions,
    )


def test_bad_requests(mexico):
    for options, message in [
        ({"cost": "om"}, "cost='om' is not known"),
        ({"cost": np.ones((5, 5))}, "zeros on its diagonal"),
        ({"cost": np.zeros((3, 3))}, "each of the classes"),
        ({"cost": "hamming", "indel": 1}, "Leave indel out"),
    ]:
        with pytest.raises(ValueError, match=message):
            mexico.mobility.sequences(**options)
    with no_compute(), pytest.raises(ValueError, match="10,201 sequences, and the limit is 10,000"):
        xr.DataArray(np.ones((2, 101, 101)), dims=("time", "y", "x")).chunk().mobility.sequences()
