"""The statistics against their slow twins and their peers, and the paper's identities."""

from functools import partial

import giddy.rank
import libpysal
import numpy as np
import pytest
from hypothesis import assume, given

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ..helpers import (
    assert_close,
    awkward_cases,
    ignore_cautions,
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
        result = without_markers(result).isel(time=0)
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
