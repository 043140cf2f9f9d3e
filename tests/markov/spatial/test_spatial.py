"""Chains conditioned on the neighbors."""

import giddy
import numpy as np
import pytest
import xarray as xr
from scipy.stats import chi2_contingency

import xmobility as xm

from ...helpers import (
    assert_close,
    assert_level,
    dealt_orders,
    ignore_cautions,
    lattice,
    panel,
    raster,
    slow_weights,
)
from ..chains.test_plain import count, quantile_classes

pytestmark = ignore_cautions


@pytest.fixture(params=["us", "mexico", "simulated"])
def case(request):
    if request.param == "simulated":
        data = xm.datasets.simulate(200, 12, persistence=0.8, rng=0)
        return data, xm.weights.inverse_distance(data, 3)
    return request.getfixturevalue(request.param), getattr(
        xm.datasets, f"{request.param}_contiguity"
    )()


def peer_weights(w):
    return xm.weights.to_libpysal(xm.weights.standardize(w.to_numpy()), "W")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"k": 4, "lag_k": 3}, {"k": 4, "m": 3}),
        ({"k": 4, "quantiles": "period"}, {"k": 4, "m": 4, "fixed": False}),
        ({"cutoffs": [0.8, 1.1], "lag_cutoffs": [1]},) * 2,
    ],
)
def test_spatial_markov_equals_giddy(case, ours, theirs):
    data, w = case
    # Two US lags are equal and lie on a cut-off of 1960, where giddy's rounding parts them.
    data = data + np.random.default_rng(0).random(data.shape) / 1000
    result = data.mobility.spatial_markov(w, bootstrap=0, **ours)
    peer = giddy.markov.Spatial_Markov(data.mobility.relative().values, peer_weights(w), **theirs)
    assert_close([result.transitions, result.probability.fillna(0)], [peer.T, peer.P])
    assert_close(result.pooled_probability, peer.p)
    found = [
        result.likelihood_ratio,
        result.q,
        result.dof,
        result.pvalue_likelihood_ratio,
        result.pvalue,
    ]
    assert_close(found, [peer.LR, peer.Q, peer.dof_hom, peer.LR_p_value, peer.Q_p_value])


def test_lisa_markov_equals_giddy(case):
    data, w = case
    result, peer = (
        data.mobility.lisa_markov(w, permutations=0),
        giddy.markov.LISA_Markov(data.values, peer_weights(w)),
    )
    assert_close([result.transitions, result.probability], [peer.transitions, peer.p])
    assert_close(result.move_type, peer.move_types)
    # giddy's own and lag chains divide by each region's mean over time, so its test differs.
    own, lag = np.isin(peer.q, [1, 4]) * 1, np.isin(peer.q, [1, 2]) * 1
    own, lag = (giddy.markov.Markov(high, summary=False).p for high in (own, lag))
    order = [3, 1, 0, 2]
    expected = peer.transitions.sum(1, keepdims=True) * np.kron(own, lag)[np.ix_(order, order)]
    assert_close(result.expected, expected)
    assert_close([result.q, result.dof], [((peer.transitions - expected) ** 2 / expected).sum(), 8])


@pytest.fixture
def gappy():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((36, 9)) < 0.15, np.nan, rng.random((36, 9)))
    return values, lattice(6, 6, queen=False).toarray() * rng.uniform(1, 3, (36, 36))


def slow_lags(values, w):
    lags = np.full(values.shape, np.nan)
    for lag, column in zip(lags.T, values.T, strict=True):
        among = slow_weights(w, ~np.isnan(column), "row")
        lag[~np.isnan(column)] = np.where(among.any(1), among @ column[~np.isnan(column)], np.nan)
    return lags


def test_gaps_and_permutations(gappy):
    values, w = gappy
    result = panel(*values.T).mobility.spatial_markov(
        w, k=2, relative=False, permutations=9, keep_draws=True, rng=0
    )
    cutoff, classes = np.nanmedian(slow_lags(values, w)), quantile_classes(values, 2)

    def tables(order):
        lags, moved = slow_lags(values[order], w)[:, :-1], classes[order]
        groups = [lags <= cutoff + 1e-14, lags > cutoff + 1e-14]
        return np.array([count(moved[:, :-1][group], moved[:, 1:][group], 2) for group in groups])

    def q(counts):
        return sum(chi2_contingency(counts[:, row], correction=False).statistic for row in range(2))

    assert_close(result.transitions, tables(np.arange(36)))
    assert_close(result.draws, [q(tables(order)) for order in dealt_orders(36, 9, seed=0)])
    assert_close(result.pvalue, (1 + (result.draws >= result.q).sum()) / 10)


def test_lisa_moves_are_those_of_local_moran(gappy):
    data, w = panel(*gappy[0].T), gappy[1]
    quadrant = data.mobility.local_moran(w, permutations=0).quadrant.values
    origin, destination = quadrant[:, :-2], quadrant[:, 2:]
    expected = np.where(origin * destination, 4 * (origin - 1) + destination, 0)
    assert_close(data.mobility.lisa_markov(w, lag=2, permutations=0).move_type, expected)


@pytest.mark.parametrize(
    ("own", "neighbors", "mode"),
    [(1, [2, 3, 3, 2], 2), (3, [2, 3, 3, 2], 3), (1, [3, 2, 1, 3], 3), (2, [3, 1, 4, 2], 2)],
)
def test_ties_in_a_categorical_lag_go_to_the_own_class_and_else_the_first(own, neighbors, mode):
    star = np.zeros((5, 5))
    star[0, 1:] = 1
    for order in (neighbors, neighbors[::-1]):
        result = panel([own, *order], [own, *order]).mobility.spatial_markov(
            star, classes=[1, 2, 3, 4]
        )
        assert (
            result.transitions.sum()
            == result.transitions.sel(lag_class=mode, origin=own).sum()
            == 1
        )


def test_tied_lags_are_refused():
    values = np.zeros((3, 20, 20))
    values[:, :2, :2] = 1
    with pytest.raises(ValueError, match="lag_cutoffs"):
        raster(values).mobility.spatial_markov("rook", cutoffs=[0.5], lag_k=3)


def panels(spillover, runs):
    rng, w = (
        np.random.default_rng(1),
        slow_weights(lattice(12, 12, queen=False).toarray(), None, "row"),
    )
    y = [rng.normal(size=(runs, 144))]
    for _ in range(14):
        shocks = rng.normal(0, 0.7, (runs, 144))
        y.append(0.7 * y[-1] + spillover * (y[-1] + shocks) @ w.T + shocks)
    return xr.DataArray(10 + np.reshape(y, (15, runs, 12, 12)), dims=("time", "run", "y", "x"))


@pytest.mark.parametrize(
    "test",
    [
        lambda m: m.spatial_markov("rook", k=3, bootstrap=0),
        lambda m: m.spatial_markov("rook", k=3, permutations=99, rng=0),
        lambda m: m.lisa_markov("rook", permutations=99, rng=0),
    ],
)
def test_false_alarms_and_power(test):
    assert_level(test(panels(0, 300).mobility).pvalue, trials=300, at_least=0.01)
    assert (test(panels(0.25, 20).mobility).pvalue <= 0.05).mean() >= 0.9


def test_the_chi_square_test_of_the_lisa_chain_is_too_eager():
    rate = (panels(0, 300).mobility.lisa_markov("rook", permutations=1).pvalue_q <= 0.05).mean()
    assert rate > 0.09
