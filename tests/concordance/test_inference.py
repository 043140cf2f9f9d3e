"""Null distributions against enumeration, and p-values by their false alarms and power."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given

import xmobility as xm
from xmobility.concordance.lima._exact import exact_tails

from ..helpers import assert_close, assert_level, awkward_cases, ignore_cautions, lattice, panel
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


def complete(case):
    x, y = np.nan_to_num(case[:2])
    assume(len(set(x)) > 1 and len(set(y)) > 1)
    return x, y, case[2]


def conditional_null(s, region, k, kind):
    samples = itertools.combinations(np.delete(np.arange(len(s)), region), k)
    if kind == "neighbor":
        return np.array([s[region, list(sample)].mean() for sample in samples])
    return np.array([slow.tau_among(s, [region, *sample]) for sample in samples])


def assert_same_distribution(draws, population):
    drawn, exact = Counter(np.round(draws, 9)), Counter(np.round(population, 9))
    assert set(drawn) <= set(exact)
    for value, count in exact.items():
        p = count / len(population)
        assert abs(drawn[value] / len(draws) - p) <= 4.5 * np.sqrt(p * (1 - p) / len(draws))


@given(awkward_cases(largest=9))
def test_exact_pvalues_and_expectations_equal_enumeration(case):
    x, y, w = complete(case)
    s, methods = slow.signs(x, y), panel(x, y).mobility
    less, greater = (methods.lima(w, alternative=side).isel(time=0) for side in ("less", "greater"))
    hood = methods.lima(w, kind="neighborhood", permutations=9).isel(time=0)
    for region, k in enumerate(slow.pattern(w).sum(1)):
        found = [less.pvalue, greater.pvalue, less.expected, hood.expected]
        expected = [np.nan] * 4
        if k:
            null, seen = conditional_null(s, region, k, "neighbor"), less.lima.values[region]
            hood_mean = conditional_null(s, region, k, "neighborhood").mean()
            expected = [(null <= seen).mean(), (null >= seen).mean(), null.mean(), hood_mean]
        assert np.isnan(hood.pvalue[region]) == (k == 0)
        assert_close([values[region] for values in found], expected)


@pytest.mark.parametrize(
    ("c", "d", "t", "k"),
    [
        (300, 80, 0, 33),
        (300, 80, 40, 32),
        (300, 80, 40, 70),
        (10, 5, 30, 45),
        (20, 30, 3, 50),
        (0, 50, 50, 40),
        (50, 0, 50, 40),
        (0, 0, 60, 40),
        (90_000, 9_000, 999, 40),
    ],
)
def test_exact_tails_equal_whole_number_arithmetic(c, d, t, k):
    ways = Counter()
    for i in range(k + 1):
        for j in range(k - i + 1):
            ways[i - j] += math.comb(c, i) * math.comb(d, j) * math.comb(t, k - i - j)
    nets = [net for net, count in ways.items() if count]
    n, total = c + d + t + 1, sum(ways.values())
    degrees = np.int32(np.arange(n) < len(nets)) * np.int32(k)
    counts = np.full(n, c, np.int32), np.full(n, d, np.int32)
    tails = exact_tails(*counts, degrees, np.r_[nets, np.zeros(n - len(nets), int)], n)
    expected = [
        [
            float(Fraction(sum(v for o, v in ways.items() if sign * o <= sign * net), total))
            for net in nets
        ]
        for sign in (1, -1)
    ]
    np.testing.assert_allclose(tails[:, : len(nets)], expected, rtol=1e-8)


@given(awkward_cases(smallest=2, largest=6))
def test_spatial_tau_moments_equal_enumeration(case):
    x, y, w = complete(case)
    s, near = slow.signs(x, y), slow.pattern(w)
    assume(near.any())
    null = [s[np.ix_(p, p)][near].mean() for p in itertools.permutations(range(len(x)))]
    result = panel(x, y).mobility.spatial_tau(w, permutations=0).squeeze()
    assert_close([result.expected, result.variance], [np.mean(null), np.var(null)])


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
        null = conditional_null(slow.signs(x, y), region, k, kind)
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


def test_draws_approach_the_exact_pvalues_on_a_map_of_many_tiles():
    data = panel(*np.random.default_rng(0).integers(0, 30, (2, 2500)))
    exact, drawn = (
        data.mobility.lima(lattice(50, 50), alternative="less", permutations=draws, rng=0).pvalue
        for draws in (None, 19_999)
    )
    assert abs(exact - drawn).max() < 0.015


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", TESTS)
def test_false_alarms(name, ties):
    rng, pvalues = np.random.default_rng(5), []
    for seed in range(20):
        walks = (rng.normal(size=(26, 100)) * np.r_[3, np.ones(25)][:, None]).cumsum(0)
        data = panel(*(np.round(walks / 2) if ties else walks))
        pvalues.append(TESTS[name](data.mobility, rng=seed).pvalue)
    assert_level(pvalues, trials=500, at_least=0.002)


@pytest.mark.parametrize("permutations", [None, 199])
def test_tau_false_alarms_and_power(permutations):
    noise = np.random.default_rng(6).normal(size=(1001, 40))
    options = {"permutations": permutations, "rng": 0}
    assert_level(panel(*noise).mobility.tau(**options).pvalue, trials=1000, at_least=0.02)
    assert (panel(*noise.cumsum(0)).mobility.tau(**options).pvalue <= 0.05).mean() > 0.99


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


def test_regional_tau_of_a_large_map_takes_its_moments_for_draws(monkeypatch):
    data = xm.datasets.simulate((50, 50), 3, rng=0)
    zones = np.random.default_rng(0).integers(0, 3, (50, 50))
    drawn = data.mobility.regional_tau(zones, permutations=2999, keep_draws=True, rng=0)
    monkeypatch.setattr("xmobility.concordance.regimes._regional_tau._MOST_DRAWN", 1000)
    normal = data.mobility.regional_tau(zones)
    assert normal.attrs["inference"] == "normal approximation"
    np.testing.assert_allclose(normal.variance, drawn.draws.var("draw"), rtol=0.1)
    np.testing.assert_allclose(normal.pvalue, drawn.pvalue, atol=0.07)
    zones[0, 0] = 3
    assert data.mobility.regional_tau(zones).attrs["permutations"] == 999
