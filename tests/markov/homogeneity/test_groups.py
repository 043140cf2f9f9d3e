"""One chain for all groups: its tables beside giddy's, and its test's level and power."""

import numpy as np
import pytest
from giddy.markov import homogeneity

import xmobility as xm

from ...helpers import assert_close, assert_level
from ...processes import state_ar1

WEST = xm.datasets.us_income().lon.reset_coords(drop=True) < -95


@pytest.mark.parametrize("groups", [{}, {"breaks": [1970, 1950]}, {"regimes": "regime"}])
def test_statistics_are_giddys(us, groups):
    found = us.mobility.markov_homogeneity(bootstrap=0, **groups)
    peer = homogeneity(
        list(found.transitions.values.astype(float)), [str(group) for group in found.group.values]
    )
    assert_close([found.q, found.likelihood_ratio, found.dof], [peer.Q, peer.LR, peer.dof])
    assert found.pvalue == found.pvalue_q == pytest.approx(peer.Q_p_value, abs=1e-12)
    assert_close(found.transitions.sum("group"), us.mobility.markov().transitions)


def test_groups_hold_their_own_transitions(us):
    options = {"cutoffs": [0.9, 1.1], "relative": False}
    data = us.mobility.relative()
    eras = data.mobility.markov_homogeneity(breaks=1950, bootstrap=0, **options)
    assert_close(
        eras.transitions.sel(group=1950),
        data.mobility.markov(start=1950, lag=1, **options).transitions,
    )
    regimes = data.mobility.markov_homogeneity(WEST.where(us.lat > 33), bootstrap=0, **options)
    assert_close(
        regimes.transitions.sel(group=1),
        data[WEST & (us.lat > 33)].mobility.markov(**options).transitions,
    )


@pytest.mark.parametrize("groups", [{}, {"breaks": 20}, {"regimes": WEST}])
def test_level_under_shared_shocks_and_power(groups):
    rng, options = np.random.default_rng(0), {"bootstrap": 199, "rng": 0, **groups}
    runs = 120 if groups else 400
    same = state_ar1(rng, runs, 0.8, periods=40).mobility.markov_homogeneity(**options)
    assert_level(same.pvalue, runs)
    assert (same.pvalue_q <= 0.05).mean() > 0.1
    restless = WEST.values[:, None] if "regimes" in groups else np.arange(40) < 20
    differing = state_ar1(rng, 10, 0.5, np.where(restless, 0.85, 0.97), 40)
    assert (differing.mobility.markov_homogeneity(**options).pvalue <= 0.05).mean() >= 0.8


def test_chunks_of_draws_change_nothing(us):
    options = {"breaks": 2000, "start": 1990, "lag": 1, "bootstrap": 99, "rng": 0}
    lazy = us.mobility.markov_homogeneity(draw_chunks=7, **options)
    assert lazy.compute().identical(us.mobility.markov_homogeneity(**options))


def test_bad_requests(us):
    with pytest.warns(xm.MobilityWarning, match="do not overlap, and there are 4"):
        assert us.mobility.markov_homogeneity("regime", lag=20).attrs["shocks"] == "independent"
    for options, message in [
        ({"breaks": 1929}, "must be after the first"),
        ({"breaks": 1950, "regimes": "regime"}, "only one of"),
        ({"start": 1950}, "only one period"),
    ]:
        with pytest.raises(ValueError, match=message):
            us.mobility.markov_homogeneity(**options)
