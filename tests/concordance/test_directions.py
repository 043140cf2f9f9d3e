"""The null of directions."""

import itertools

import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.concordance.nulls import _directions_on_links
from xmobility.concordance.nulls._directions import MoveFit

from ..helpers import ignore_cautions, lattice, panel
from .panels import WHOLE_MAP, panels

DIRECTIONS = {"null": "directions"}


def z_scores(result):
    return (result.tau_neighbors - result.expected) / result.variance**0.5


def one(side, periods, trouble="none", **options):
    return panels(np.random.default_rng(0), 1, side, periods, trouble, **options).isel(run=0)


@ignore_cautions
@pytest.mark.parametrize(
    "trouble", ["clustered sizes and noise", "skew", "gaps", "half zeros", "counts"]
)
def test_false_alarms_on_a_small_map(trouble):
    data = panels(np.random.default_rng(1), 60, 9, 5, trouble)
    for name, test in WHOLE_MAP.items():
        pvalue = test(data, "queen", pool=True, permutations=99, rng=0, **DIRECTIONS).pvalue
        assert (pvalue <= 0.05).mean() <= 0.12, name


@ignore_cautions
@pytest.mark.parametrize(
    "trouble",
    ["clustered noise", "smooth and static and noise", "clustered sizes and skew", "rounding"],
)
def test_no_bias_grows_with_the_map(trouble):
    data = panels(np.random.default_rng(2), 6, 150, 2, trouble)
    assert abs(z_scores(data.mobility.spatial_tau("queen", **DIRECTIONS)).mean()) < 1.2


def test_shared_shocks_are_found():
    data = panels(np.random.default_rng(3), 10, 15, 21, sar=0.5)
    for name in ("spatial_tau", "theta"):
        found = WHOLE_MAP[name](data, "queen", pool=True, permutations=99, rng=0, **DIRECTIONS)
        assert (found.pvalue <= 0.05).mean() >= 0.9


def test_expected_is_the_tau_of_the_same_moves_unshared():
    data = one(100, 2, sar=0.7)
    start, end = np.log(data.values)
    moves = np.random.default_rng(0).permutation((end - 0.97 * start).ravel()).reshape(start.shape)
    unshared = data.copy(data=np.exp([start, 0.97 * start + moves]))
    found, truth = (d.mobility.spatial_tau("queen", **DIRECTIONS) for d in (data, unshared))
    assert found.tau_neighbors > truth.tau_neighbors + 0.02
    assert abs(found.expected - truth.tau_neighbors) < 0.008


@pytest.mark.parametrize("noise", [0, 0.045])
def test_the_fit_recovers_the_slope_and_the_share_of_noise(noise):
    rng, w = np.random.default_rng(1), lattice(200, 200)
    start, end = np.log(one(200, 2).values).reshape(2, -1) + noise * rng.normal(size=(2, 40_000))
    fit = MoveFit.of(start, end, w @ start / w.sum(axis=1), 1)
    assert fit.slope * end.std() / start.std() == pytest.approx(0.97, abs=0.005)
    levels, moves = fit.split(start, end)
    assert abs(np.corrcoef(levels, moves)[0, 1]) < 1e-3
    assert fit.share_in_start == pytest.approx(-(noise**2) / (2 * noise**2 + 0.03**2), abs=0.12)


def test_the_exact_moments_are_those_of_all_coin_tosses(monkeypatch):
    monkeypatch.setattr(_directions_on_links, "_FIT_ERROR", 0)
    rng = np.random.default_rng(0)
    start = rng.normal(size=8)
    end = start + rng.normal(size=8)
    one_way = (rng.random((8, 8)) < 0.5) & ~np.eye(8, dtype=bool) | np.eye(8, k=1, dtype=bool)
    one_way[7, 0] = True
    found = panel(start, end).mobility.spatial_tau(one_way, permutations=0, **DIRECTIONS).squeeze()
    fit = MoveFit.of(start, end, one_way @ start / one_way.sum(axis=1), 1)
    moves = fit.split(start, end)[1]
    products = one_way * (np.outer(moves, moves) + fit.shortfall)
    tosses = [
        coins @ products @ coins for coins in np.array([*itertools.product((1, -1), repeat=8)])
    ]
    assert np.mean(tosses) == pytest.approx(0, abs=1e-12)
    assert z_scores(found) == pytest.approx(tosses[0] / np.std(tosses))


def test_draws_have_the_exact_moments():
    found = one(12, 6, "gaps").mobility.spatial_tau(
        "queen", pool=True, permutations=4_000, keep_draws=True, rng=0, **DIRECTIONS
    )
    assert abs(found.draws.mean() - found.expected) < 0.06 * found.variance**0.5
    assert found.draws.var() / found.variance == pytest.approx(1, abs=0.1)


@ignore_cautions
@pytest.mark.parametrize("trouble", ["gaps", "half zeros"])
def test_tiles_give_the_same_test_without_draws(trouble, monkeypatch):
    monkeypatch.setattr(_directions_on_links, "_MOST_FITTED", 500)
    data = one(40, 3, trouble, sar=0.1)
    whole = data.mobility.spatial_tau("queen", **DIRECTIONS)
    assert whole.attrs["inference"] == "normal approximation"
    tiled = data.chunk().mobility.spatial_tau("queen", tile=17, **DIRECTIONS)
    xr.testing.assert_allclose(tiled.compute(), whole, rtol=1e-9)


def test_large_blocks_of_neighbors_get_draws():
    data = one(40, 2)
    found = data.mobility.spatial_tau(xm.weights.block(data.zone), rng=0, **DIRECTIONS)
    assert found.attrs["permutations"] == 999


@ignore_cautions
@pytest.mark.parametrize("name", WHOLE_MAP)
@pytest.mark.parametrize("trouble", ["none", "half zeros"])
def test_units_and_common_growth_do_not_matter(name, trouble):
    data = one(10, 4, trouble)
    grown = data * xr.DataArray([1, 8, 2, 1024], dims="time")
    first, second = (WHOLE_MAP[name](d, "queen", rng=0, **DIRECTIONS) for d in (data, grown))
    np.testing.assert_allclose(first.pvalue, second.pvalue, atol=0.005)


@pytest.mark.parametrize("name", WHOLE_MAP)
def test_without_moves_there_is_no_test(name):
    data = one(10, 1).isel(time=0, drop=True) * xr.DataArray([1.0, 1.5], dims="time")
    assert WHOLE_MAP[name](data, "queen", rng=0, **DIRECTIONS).pvalue.isnull().all()


def test_a_zone_that_climbs_swaps_more_with_those_above_it():
    rng, zones = np.random.default_rng(0), np.repeat(np.arange(12), 100)
    start = rng.normal(0.1 * (zones % 3), 0.2)
    end = start + rng.normal(0, 0.05, zones.size) + 0.06 * (zones == 1)
    data = panel(np.exp(start), np.exp(end))
    found = data.mobility.regional_tau(zones, rng=0, **DIRECTIONS).squeeze().sel(regime=1)
    excess = (found.tau - found.expected).values
    assert excess[2] < 0 < excess[1]
    assert (found.pvalue[1:3] <= 0.01).all()


def test_zones_too_far_apart_to_swap_are_not_significant():
    rng, zones = np.random.default_rng(0), np.repeat(np.arange(6), 20)
    start = rng.normal(5 * zones, 0.2)
    data = panel(start, start + rng.normal(0, 0.05, 120) + 0.2 * (zones % 2))
    found = data.mobility.regional_tau(zones, rng=0, **DIRECTIONS).squeeze()
    assert (found.pvalue.values[~np.eye(6, dtype=bool)] == 1).all()


@ignore_cautions
@pytest.mark.parametrize("trouble", ["own drifts", "counts"])
def test_drifts_and_heavy_noise_do_not_pass_for_zones_that_meet(trouble):
    data = panels(np.random.default_rng(0), 20, 15, 21, trouble)
    found = data.mobility.regional_tau("zone", pool=True, permutations=99, rng=0, **DIRECTIONS)
    assert (found.pvalue <= 0.05).mean() <= 0.08


def test_infinite_values_and_the_lima_are_refused():
    data = one(6, 2)
    with pytest.raises(ValueError, match="infinite values"):
        data.where(data.zone > 0, np.inf).mobility.spatial_tau("queen", **DIRECTIONS)
    with pytest.raises(ValueError, match="'location', 'moves'"):
        data.mobility.lima("queen", **DIRECTIONS)
