"""The statistics against their slow twins and their peers, and the paper's identities."""

from functools import partial

import giddy.rank
import libpysal
import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given

import xmobility as xm
from xmobility.concordance.regimes import _sweeps as _regime_nets

from ..helpers import (
    assert_close,
    awkward_cases,
    dealt_orders,
    ignore_cautions,
    lattice,
    panel,
    shuffled_frame,
)
from . import slow

pytestmark = ignore_cautions


def check_against_slow(x, y, w):
    data, regimes = panel(x, y), np.arange(len(x)) % 3
    keep = ~(np.isnan(x) | np.isnan(y))
    kept, kept_w = (x[keep], y[keep]), w[np.ix_(keep, keep)]
    frame, methods = shuffled_frame(w, data), data.mobility
    for result, expected in [
        (methods.tau(), slow.tau(*kept)),
        (methods.spatial_tau(frame, permutations=0), slow.spatial_tau(*kept, kept_w)),
        (methods.local_tau(), slow.local_tau(*kept)),
        (methods.lima(frame), slow.neighbor_lima(*kept, kept_w)),
        (
            methods.lima(frame, kind="neighborhood", permutations=9),
            slow.neighborhood_lima(*kept, kept_w),
        ),
        (
            methods.regional_tau(regimes, permutations=0),
            slow.regional_tau(*kept, regimes[keep], range(3)),
        ),
        (methods.theta(regimes, permutations=0), slow.theta(*kept, regimes[keep])),
    ]:
        result = result.isel(time=0)
        if "region" in result.dims:
            assert (
                result.isel(region=~keep)
                .drop_vars("n_regions", errors="ignore")
                .to_dataarray()
                .isnull()
                .all()
            )
            result = result.isel(region=keep)
        for name, values in expected.items():
            assert_close(result[name], values, f"{result.attrs['method']}.{name}")


def is_defined(x, y):
    keep = ~np.isnan(x + y)
    return len(set(x[keep])) > 1 and len(set(y[keep])) > 1


@given(awkward_cases())
def test_ties_gaps_islands_self_links_and_label_order(case):
    assume(is_defined(*case[:2]))
    check_against_slow(*case)


@pytest.mark.parametrize("dtype", ["uint8", "int8", "int16", "uint32", ">i4", "float16", "bool"])
def test_dtypes_over_their_whole_range(dtype):
    rng = np.random.default_rng(0)
    limits = np.iinfo(dtype) if np.dtype(dtype).kind in "iu" else None
    low, high = (limits.min, limits.max) if limits else (0, 1 if dtype == "bool" else 60_000)
    x, y = rng.integers(low, high, (2, 200), endpoint=True).astype(dtype)
    check_against_slow(x, y, rng.random((200, 200)) < 0.05)


@pytest.mark.parametrize("levels", [7, 10**6])
def test_large_neighborhoods_take_the_counting_route(levels):
    rng = np.random.default_rng(1)
    x, y = rng.integers(0, levels, (2, 1300))
    w = rng.random((1300, 1300)) < 0.003
    w[:5] = rng.random((5, 1300)) < 0.9
    check_against_slow(x, y, w)


@given(awkward_cases())
def test_the_routes_for_large_maps_on_small_ones(case):
    assume(is_defined(*case[:2]))
    draws = partial(panel(*case[:2]).mobility.lima, case[2], kind="neighborhood", rng=0)
    expected = draws(permutations=20, keep_draws=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("xmobility.core.numeric._ranks._FEW", 0)
        patch.setattr("xmobility.concordance._counts._MOST_UNSORTED", 2)
        check_against_slow(*case)
        assert draws(permutations=20, keep_draws=True).identical(expected)


def test_draws_over_runs_and_loose_pairs():
    rng = np.random.default_rng(5)
    x, y = rng.integers(0, 20, (2, 120))
    w = (lattice(3, 40).toarray() > 0) ^ (rng.random((120, 120)) < 0.01)
    draws = panel(x, y).mobility.spatial_tau(w, permutations=5, rng=0, keep_draws=True).draws
    orders = dealt_orders(120, 5, seed=0)
    assert_close(draws[0], [slow.spatial_tau(x[p], y[p], w)["tau_neighbors"] for p in orders])


def test_neighborhoods_that_nearly_repeat():
    rng = np.random.default_rng(2)
    regimes = rng.integers(0, 6, 60)
    for _ in range(10):
        w = (regimes[:, None] == regimes) ^ (rng.random((60, 60)) < 0.004)
        x, y = rng.random((2, 60))
        result = panel(x, y).mobility.lima(w, kind="neighborhood", permutations=0)
        assert_close(result.lima.squeeze(), slow.neighborhood_lima(x, y, w)["lima"])


def test_regimes_taking_turns_in_a_small_tree(monkeypatch):
    monkeypatch.setattr(_regime_nets, "_TREE_ENTRIES", 1)
    rng = np.random.default_rng(3)
    (x, y), regimes = rng.integers(0, 50, (2, 300)), rng.permutation(300) % 40
    result = panel(x, y).mobility.regional_tau(regimes, permutations=0)
    assert_close(result.tau.squeeze(), slow.regional_tau(x, y, regimes, range(40))["tau"])


def test_unsigned_reversal():
    assert panel(np.uint8([1, 2, 3]), np.uint8([3, 2, 1])).mobility.tau().tau == -1


def test_integers_too_close_for_float64():
    x = 2**62 + np.arange(5)
    assert panel(x, x[::-1]).mobility.tau().tau == -1


def test_infinite_and_tiny_values_rank():
    x = np.array([-np.inf, 1e-200, 2e-200, np.inf, np.inf])
    result = panel(x, x).mobility.tau().squeeze()
    assert (result.concordant, result.discordant, result.tied) == (9, 0, 1)


def test_heavy_ties_both_ways_round():
    x, y = [0, 0, 0, 1] * 4, [1, 4, 7, 1, 1, 3, 1, 6, 7, 7, 3, 6, 2, 7, 2, 8]
    np.testing.assert_allclose(panel(x, y, x).mobility.tau().tau_b, 0.154945, atol=5e-7)


@given(awkward_cases())
def test_decompositions(case):
    x, y, w = case
    assume(is_defined(x, y))
    methods, regimes = panel(x, y).mobility, np.arange(len(x)) % 4
    span = {"start": 2000, "end": 2001}
    tau, local = methods.tau(**span).tau, methods.local_tau(**span).tau
    spatial = methods.spatial_tau(w, permutations=0, **span).fillna(0)
    lima = methods.lima(w, permutations=0, **span)
    regional = methods.regional_tau(regimes, permutations=0, **span)
    psi, near = spatial.psi, spatial.tau_neighbors
    assert_close(psi * near + (1 - psi) * spatial.tau_others, tau, "eq. 6")
    mobility = psi * spatial.mobility_neighbors + (1 - psi) * spatial.mobility_others
    assert_close(mobility, spatial.mobility_index, "eq. 8")
    assert_close(local.mean(), tau, "eq. 13")
    parts = lima.psi * lima.lima.fillna(0) + (1 - lima.psi) * lima.lima_others.fillna(0)
    assert_close(parts, local, "eq. 15")
    assert_close((lima.lima * lima.n_neighbors).sum(), near * lima.n_neighbors.sum(), "eq. 18")
    assert_close(regional.within + regional.between, tau, "eq. 24")
    blocks = methods.spatial_tau(xm.weights.block(regimes), permutations=0, **span).fillna(0)
    assert_close(regional.within, blocks.psi * blocks.tau_neighbors, "eq. 24 is eq. 6")
    nets = np.triu((regional.tau * regional.pairs).fillna(0))
    assert_close(nets.sum() / np.triu(regional.pairs).sum(), tau, "eq. 27")


@given(awkward_cases())
def test_concordance_matrix(case):
    x, y, w = case
    data = panel(x, y)
    expected = np.where(slow.pattern(w), slow.signs(x, y), 0)
    for source in (data, data.chunk(region=2)):
        result = source.mobility.concordance_matrix(shuffled_frame(w, data))
        assert result.dims == ("time", "region", "neighbor")
        assert list(result.neighbor.values) == list(data.region.values)
        assert_close(result.compute().data.todense()[0], expected)


def test_rank_change_over_spans():
    data = panel([1, 2, 3, 4], [4, 2, 3, 1], [1, 2, 4, 3], [1, np.nan, 3, 4])
    whole = data.mobility.rank_change()
    assert_close(whole.change, [0, np.nan, 0, 0])
    assert_close(whole.volatility, [6, np.nan, 2, 6])
    spans = data.mobility.rank_change(lag=2)
    assert_close(spans.change.T, [[0, 0, 1, -1], [-2, np.nan, 0, 2]])
    assert_close(spans.volatility.T, [[6, 0, 1, 5], [3, np.nan, 2, 3]])
    assert data.mobility.rank_change(end=2002).identical(spans.isel(time=0))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(("n", "levels"), [(2, 10**9), (12, 10**9), (12, 4), (34, 10**9), (500, 9)])
def test_tau_equals_scipy(n, levels, alternative):
    x, y = np.random.default_rng(n).integers(0, levels, (2, n))
    result = panel(x, y).mobility.tau(alternative=alternative).squeeze()
    peer = scipy.stats.kendalltau(x, y, alternative=alternative)
    assert_close([result.tau_b, result.pvalue], [peer.statistic, peer.pvalue])


@pytest.mark.parametrize("n", [33, 40, 150, 1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_tau_with_one_swap_equals_scipy(n, sign):
    x, y = np.arange(n), sign * np.r_[1, 0, 2:n]
    pvalue = panel(x, y).mobility.tau().pvalue
    np.testing.assert_allclose(pvalue, scipy.stats.kendalltau(x, y).pvalue, rtol=1e-10)


@pytest.mark.filterwarnings("ignore:The weights matrix is not fully connected")
def test_equals_giddy():
    rng = np.random.default_rng(4)
    (x, y), regimes = rng.random((2, 49)), rng.permutation(49) % 5
    w, methods = libpysal.weights.lat2W(7, 7, rook=False), panel(x, y).mobility
    for ours, theirs in [
        (methods.spatial_tau(w).tau_b_neighbors, giddy.rank.SpatialTau(x, y, w).tau_spatial),
        (methods.local_tau().tau, giddy.rank.Tau_Local(x, y).tau_local),
        (methods.lima(w).lima, giddy.rank.Tau_Local_Neighbor(x, y, w).tau_ln),
        (
            methods.lima(w, kind="neighborhood").lima,
            giddy.rank.Tau_Local_Neighborhood(x, y, w).tau_lnhood,
        ),
        (methods.regional_tau(regimes).tau, giddy.rank.Tau_Regional(x, y, regimes).tau_reg),
        (methods.theta(regimes).theta, giddy.rank.Theta(np.c_[x, y], regimes, 0).theta),
    ]:
        assert_close(ours.squeeze(), theirs)


@ignore_cautions
@pytest.mark.parametrize("distinct", [3, 25, 10**6])
@pytest.mark.parametrize("null", ["location", "moves"])
def test_regional_tau_in_bands_is_the_same(distinct, null, monkeypatch):
    rng = np.random.default_rng(distinct)
    x, noise = np.maximum(0, rng.integers(-distinct // 3, distinct, (2, 400)))
    call = panel(x, np.maximum(x, noise)).mobility.regional_tau
    regimes = rng.integers(0, 19, 400)
    expected = call(regimes, null=null, permutations=9, rng=0, keep_draws=True)
    monkeypatch.setattr(_regime_nets, "_MOST_UNCUT", 100)
    monkeypatch.setattr(_regime_nets, "_BAND", 13)
    assert call(regimes, null=null, permutations=9, rng=0, keep_draws=True).identical(expected)
