"""The errors of the speed and the half-life, and the measures of fit."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
import xarray as xr

from ...helpers import assert_close, ignore_cautions

pytestmark = ignore_cautions


def two_years(kept, noise):
    """Regions that keep this share of their gaps from one year to the next."""
    rng = np.random.default_rng(0)
    first = rng.normal(size=200)
    logs = [first, kept * first + rng.normal(0, noise, 200)]
    return xr.DataArray(np.exp(logs), {"time": [2010, 2011]}, ("time", "region"))


@pytest.mark.parametrize("clustered", [False, True])
def test_errors_and_aic_equal_statsmodels(us, clustered):
    groups = np.arange(48) % 12
    options = {"cluster": groups} if clustered else {}
    fit = us.chunk().mobility.beta_convergence(start=1960, end=2000, covariates="lat", **options)
    first, last = np.log(us.sel(time=[1960, 2000])).transpose("time", ...).values
    options = {"cov_type": "cluster", "cov_kwds": {"groups": groups}} if clustered else {}
    model = sm.OLS((last - first) / 40, sm.add_constant(np.c_[first, us.lat]))
    peer = model.fit(use_t=True, **options)

    def pace(slope):
        speed = -np.log1p(40 * slope) / 40
        return np.array([speed, np.log(2) / speed])

    fastest, slowest = map(pace, peer.conf_int()[1])
    assert_close([fit.speed_lower, fit.half_life_upper], slowest)
    assert_close([fit.speed_upper, fit.half_life_lower], fastest)
    gradient = (pace(peer.params[1] + 1e-8) - pace(peer.params[1] - 1e-8)) / 2e-8
    errors = [fit.speed_stderr, fit.half_life_stderr]
    np.testing.assert_allclose(errors, abs(gradient) * peer.bse[1], rtol=1e-6)
    assert_close(fit.aic, peer.aic)
    assert int(fit.get("n_clusters", 0)) == 12 * clustered


def test_intervals_that_reach_no_convergence_or_no_gap():
    slow = two_years(0.98, 0.5).mobility.beta_convergence(start=2010)
    assert slow.speed_lower < 0 < slow.speed
    assert slow.half_life_upper == np.inf
    fast = two_years(0.05, 0.5).mobility.beta_convergence(start=2010)
    assert (fast.speed_upper, fast.half_life_lower) == (np.inf, 0)
    assert "to 100%)" in " ".join(fast.mobility.summary().split())
    assert two_years(-0.5, 0.1).mobility.beta_convergence(start=2010).speed_lower.isnull()


@pytest.mark.parametrize(("kept", "verb", "share"), [(0.25, "close", 75), (3, "widen", 200)])
def test_the_summary_gives_the_share_of_a_gap(kept, verb, share):
    summary = two_years(kept, 0.05).mobility.beta_convergence(start=2010).mobility.summary()
    pattern = rf"Gaps {verb} by (\S+)% a year \(95% interval (\S+)% to (\S+)%\)"
    found, low, high = map(float, re.search(pattern, " ".join(summary.split())).groups())
    assert low <= found <= high
    assert found == pytest.approx(share, abs=1)
