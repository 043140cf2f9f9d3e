"""The routes that regional tau takes on large maps."""

import numpy as np
import pytest

import xmobility as xm
from xmobility.concordance.regimes import _sweeps

from ...helpers import assert_close, ignore_cautions, panel
from .. import slow

pytestmark = ignore_cautions


def test_regimes_taking_turns_in_a_small_tree(monkeypatch):
    monkeypatch.setattr(_sweeps, "_TREE_ENTRIES", 1)
    rng = np.random.default_rng(3)
    (x, y), regimes = rng.integers(0, 50, (2, 300)), rng.permutation(300) % 40
    result = panel(x, y).mobility.regional_tau(regimes, permutations=0)
    assert_close(result.tau.squeeze(), slow.regional_tau(x, y, regimes, range(40))["tau"])


@pytest.mark.parametrize("distinct", [3, 25, 10**6])
@pytest.mark.parametrize("null", ["location", "moves"])
def test_regional_tau_in_bands_is_the_same(distinct, null, monkeypatch):
    rng = np.random.default_rng(distinct)
    x, noise = np.maximum(0, rng.integers(-distinct // 3, distinct, (2, 400)))
    call = panel(x, np.maximum(x, noise)).mobility.regional_tau
    regimes = rng.integers(0, 19, 400)
    expected = call(regimes, null=null, permutations=9, rng=0, keep_draws=True)
    monkeypatch.setattr(_sweeps, "_MOST_UNCUT", 100)
    monkeypatch.setattr(_sweeps, "_BAND", 13)
    assert call(regimes, null=null, permutations=9, rng=0, keep_draws=True).identical(expected)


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
