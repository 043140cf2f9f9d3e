"""Kendall's tau of the whole map."""

import numpy as np
import pytest
import scipy.stats

from ...helpers import assert_close, assert_level, ignore_cautions, panel

pytestmark = ignore_cautions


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


@pytest.mark.parametrize("permutations", [None, 199])
def test_tau_false_alarms_and_power(permutations):
    noise = np.random.default_rng(6).normal(size=(1001, 40))
    options = {"permutations": permutations, "rng": 0}
    assert_level(panel(*noise).mobility.tau(**options).pvalue, trials=1000, at_least=0.02)
    assert (panel(*noise.cumsum(0)).mobility.tau(**options).pvalue <= 0.05).mean() > 0.99
