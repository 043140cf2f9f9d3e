"""Tau and rigidity of every pair of periods, on long panels with gaps and ties."""

import numpy as np
import pytest
from scipy.stats import kendalltau

from xmobility.core.numeric._lag_profile import PeriodPairs
from xmobility.persistence import _indices


def gaps_between(values):
    return abs(values[:, None] - values).sum()


@pytest.mark.filterwarnings("ignore:One or more sample arguments is too small")
@pytest.mark.parametrize("few_regions", [0, 400])
def test_both_follow_their_definitions(monkeypatch, few_regions):
    monkeypatch.setattr(_indices, "_FEW_REGIONS", few_regions)
    monkeypatch.setattr(_indices, "_SIGNS_AT_ONCE", 1000)
    rng = np.random.default_rng(0)
    panel = rng.integers(0, 5, (80, 9)).astype(float)
    panel[rng.random(panel.shape) < 0.1] = panel[20] = np.nan
    panel[30] = 2
    pairs = PeriodPairs.of(np.cumsum(rng.choice([1.0, 1, 2], 80)), 5)
    taus, rigidities = _indices._taus(panel, pairs), _indices._rigidities(panel, pairs)
    for row, start in np.argwhere(pairs.lags):
        window = panel[start : start + row + 2]
        ends = window[[0, -1]]
        tau = kendalltau(*ends[:, ~np.isnan(ends).any(axis=0)]).statistic
        window = window[~np.isnan(window).all(axis=1)]
        window = window[:, ~np.isnan(window).any(axis=0)]
        apart = sum(map(gaps_between, window))
        is_defined = apart and not np.isnan(ends).all(axis=1).any()
        rigidity = gaps_between(window.sum(axis=0)) / apart if is_defined else np.nan
        np.testing.assert_allclose([taus[row, start], rigidities[row, start]], [tau, rigidity])
