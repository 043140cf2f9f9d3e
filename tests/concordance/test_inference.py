"""Null distributions against enumeration, and p-values by their false alarms and power."""

import itertools

import numpy as np
import pytest

import xmobility as xm

from ..helpers import (
    assert_close,
    assert_level,
    assert_same_distribution,
    ignore_cautions,
    lattice,
    panel,
)
from . import slow

pytestmark = ignore_cautions

W = lattice(10, 10)
REGIMES = (np.arange(100) // 50) * 2 + (np.arange(100) % 10) // 5
TESTS = {
    "spatial_tau": lambda m, **k: m.spatial_tau(W, permutations=199, **k),
    "exact lima": lambda m, **k: m.lima(W, **k),
    "drawn lima": lambda m, **k: m.lima(W, permutations=199, **k),
    "neighborhood": lambda m, **k: m.lima(W, kind="neighborhood", permutations=199, **k),
    "regional_tau": lambda m, **k: m.regional_tau(REGIMES, permutations=199, **k),
    "theta": lambda m, **k: m.theta(REGIMES, permutations=199, **k),
}


@pytest.fixture
def small():
    x, y = np.array([1, 2, 2, 4, 5, 6]), np.array([3, 1, 5, 5, 2, 6])
    w = np.tril(np.ones((6, 6)), -1)
    w[0, 3] = w[1, 4] = 1
    return x, y, w, {"permutations": 20_000, "keep_draws": True, "rng": 0, "start": 2000}


@pytest.mark.parametrize("kind", ["neighbor", "neighborhood"])
def test_conditional_draws_are_uniform_samples_of_the_others(small, kind):
    x, y, w, options = small
    result = panel(x, y).mobility.lima(w, kind=kind, alternative="less", **options)
    for region, k in enumerate(w.sum(1).astype(int)):
        null = slow.conditional_null(slow.signs(x, y), region, k, kind)
        assert_same_distribution(result.draws.values[region], null)
    assert_close(result.pvalue, ((result.draws <= result.lima).sum("draw") + 1) / 20_001)


def test_global_draws_are_uniform_permutations(small):
    x, y, w, options = small
    methods, regimes = panel(x, y).mobility, np.array([0, 0, 0, 1, 1, 2])
    orders = [list(order) for order in itertools.permutations(range(6))]
    assert_same_distribution(
        methods.tau(**options).draws.values, [slow.tau(x, y[p])["tau"] for p in orders]
    )
    assert_same_distribution(
        methods.spatial_tau(w, **options).draws.values,
        [slow.spatial_tau(x[p], y[p], w)["tau_neighbors"] for p in orders],
    )
    assert_same_distribution(
        methods.theta(regimes, **options).draws.values,
        [slow.theta(x[p], y[p], regimes)["theta"] for p in orders],
    )
    assert_same_distribution(
        methods.regional_tau(regimes, **options).draws.values[0, 1],
        [slow.regional_tau(x[p], y[p], regimes, [0, 1])["tau"][0][1] for p in orders],
    )


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", TESTS)
def test_false_alarms(name, ties):
    rng, pvalues = np.random.default_rng(5), []
    for seed in range(20):
        walks = (rng.normal(size=(26, 100)) * np.r_[3, np.ones(25)][:, None]).cumsum(0)
        data = panel(*(np.round(walks / 2) if ties else walks))
        pvalues.append(TESTS[name](data.mobility, rng=seed).pvalue)
    assert_level(pvalues, trials=500, at_least=0.002)


@pytest.mark.parametrize("name", TESTS)
def test_finds_a_planted_hot_spot(name):
    rng, spot, found = np.random.default_rng(7), REGIMES == 0, []
    for seed in range(20):
        x = rng.normal(size=100)
        x[spot] /= 5
        y = x + rng.normal(scale=0.02, size=100)
        y[spot] = -x[spot] + (name == "theta")
        pvalue = TESTS[name](panel(x, y).mobility, rng=seed).pvalue.squeeze()
        pvalue = pvalue[22] if "region" in pvalue.dims else pvalue.values.flat[0]
        found.append(pvalue <= 0.05)
    assert np.mean(found) >= 0.9


@pytest.mark.parametrize("name", TESTS)
def test_an_undefined_period_is_never_significant(name):
    x, y = np.random.default_rng(8).random((2, 100))
    lone = np.r_[1, np.full(99, np.nan)]
    result = TESTS[name](panel(x, y, np.ones(100), x, lone, x * np.nan).mobility, rng=0)
    assert result.pvalue.isel(time=0).notnull().all()
    assert result.pvalue.isel(time=slice(1, None)).isnull().all()
    assert not result.mobility.significant(0.99).isel(time=slice(1, None)).any()


def test_a_null_with_one_value_gives_one():
    methods, w = panel(np.arange(6), np.arange(6)).mobility, xm.weights.block([0, 0, 0, 1, 1, 1])
    for result in (methods.spatial_tau(w), methods.lima(w), methods.lima(w, kind="neighborhood")):
        assert (result.pvalue == 1).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda m, **k: m.tau(permutations=0, **k),
        lambda m, **k: m.tau(population=np.ones(100), **k),
        lambda m, **k: m.spatial_tau(W, permutations=0, **k),
        lambda m, **k: m.lima(W, permutations=0, **k),
        lambda m, **k: m.regional_tau(REGIMES, permutations=0, **k),
        lambda m, **k: m.theta(REGIMES, permutations=0, **k),
    ],
)
def test_alternative_without_a_test_warns(call):
    with pytest.warns(xm.MobilityWarning, match="alternative= has no effect"):
        call(panel(*np.random.default_rng(9).random((2, 100))).mobility, alternative="less")
