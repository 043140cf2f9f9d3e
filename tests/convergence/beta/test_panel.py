import numpy as np
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm
from xmobility.convergence.beta.panel._effects import Effects
from xmobility.convergence.beta.panel._sign_flips import flipped_slopes, level_changes

from ...helpers import (
    assert_level,
    ignore_cautions,
    no_compute,
)


@ignore_cautions
@pytest.mark.parametrize("effects", ["region", "both"])
@pytest.mark.parametrize("options", [{}, {"cluster": "regime"}, {"population": "lat"}])
def test_effects_equal_statsmodels_dummies(mexico, effects, options):
    mexico[3, 2] = mexico[7, 0] = np.nan
    school = mexico.copy(data=np.random.default_rng(0).random(mexico.shape))
    options = {"effects": effects, "test": "textbook", "covariates": {"school": school}, **options}
    ours = mexico.mobility.beta_convergence(**options)
    growth = np.log(mexico.shift(time=-1) / mexico) / 10
    rows = xr.Dataset({"g": growth, "x": np.log(mexico), "s": school}).to_dataframe().dropna()
    rows = rows.reset_index()
    formula = "g ~ x + s + C(region)" + " + C(time)" * (effects == "both")
    groups = rows[options.get("cluster", "region")].factorize()[0]
    peer = smf.wls(formula, rows, weights=rows.lat if "population" in options else 1).fit(
        cov_type="cluster", cov_kwds={"groups": groups}, use_t=True
    )
    expected = [values[["x", "s"]] for values in (peer.params, peer.bse, peer.pvalues)]
    assert_allclose([ours.coefficient, ours.stderr, ours.pvalue], expected, rtol=1e-6)
    with no_compute():
        lazy = mexico.copy(data=mexico.chunk(time=2).data).mobility.beta_convergence(**options)
    xr.testing.assert_allclose(lazy.compute(), ours)


def stationary_panels(runs, periods):
    logs = np.random.default_rng(0).normal(size=(periods, runs, 40))
    for t in range(1, periods):
        logs[t] += 0.5 * logs[t - 1]
    return xr.DataArray(np.exp(logs), dims=("time", "run", "region"))


def test_short_panels_warn_and_long_ones_hold_their_level():
    data = stationary_panels(300, 40)
    noise = data.copy(data=np.random.default_rng(1).normal(size=data.shape))
    fit = data.mobility.beta_convergence(
        effects="both", covariates={"noise": noise}, test="textbook"
    )
    assert_level(fit.pvalue.sel(term="noise"), trials=300, at_least=0.02)
    with pytest.warns(xm.MobilityWarning, match="Nickell"):
        data[:8, 0].mobility.beta_convergence(effects="both")
    with pytest.warns(xm.MobilityWarning, match="effects='both'"):
        (data[:, 0] * data[:, 1, 0]).mobility.beta_convergence(effects="region")
    with pytest.warns(xm.MobilityWarning, match="absorb 'fixed'"):
        data[:, 0].mobility.beta_convergence(effects="region", covariates={"fixed": noise[0, 0]})


def walks(runs, periods, kept=1.0, trends=0.0):
    """Twenty regions, in groups of five that share half of their shocks' variance."""
    rng = np.random.default_rng(0)
    logs = rng.normal(size=(periods, runs, 20)) + rng.normal(size=(periods, runs, 4)).repeat(5, 2)
    logs += trends * rng.normal(size=(runs, 20))
    for t in range(1, periods):
        logs[t] += kept * logs[t - 1]
    return xr.DataArray(np.exp(0.02 * logs), dims=("time", "run", "region"))


@ignore_cautions
def test_the_slope_holds_its_level_on_random_walks_and_is_corrected():
    def fit(data, **options):
        return data.mobility.beta_convergence(effects="both", **options).sel(term="log_initial")

    null, reverting = fit(walks(100, 25)), fit(walks(30, 25, kept=0.7))
    assert_level(null.pvalue, trials=100)
    assert_level(fit(walks(40, 25, trends=2)).pvalue, trials=40)
    assert (fit(walks(20, 25), test="textbook").pvalue <= 0.05).mean() > 0.8
    assert (reverting.pvalue <= 0.05).mean() > 0.8
    assert null.coefficient.mean() < -0.1
    assert abs(null.corrected_coefficient.mean()) < 0.03
    assert abs(reverting.corrected_coefficient.mean() + 0.3) < 0.03


@ignore_cautions
def test_the_correction_is_the_half_panel_jackknife(us):
    whole, first, second = (
        us.sel(time=slice(*years)).mobility.beta_convergence(effects="both")
        for years in ((1980, 2000), (1980, 1990), (1990, 2000))
    )
    expected = 2 * whole.coefficient - (first.coefficient + second.coefficient) / 2
    assert_allclose(whole.corrected_coefficient, expected)
    assert_allclose(whole.corrected_speed, -np.log(1 + expected.item()))


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize("by_period", [False, True])
def test_flipped_slopes_equal_refits_in_an_unbalanced_weighted_panel(by_period, lag):
    rng = np.random.default_rng(lag)
    levels = rng.normal(size=(8, 9 + lag)).cumsum(axis=1)
    regions, periods = np.nonzero(rng.random((8, 9)) < 0.8)
    weights, covariate = rng.random((2, regions.size))
    dummies = [np.eye(8)[regions], *([np.eye(9)[periods]] if by_period else [])]

    def refit(levels):
        initial = levels[regions, periods]
        x = np.column_stack([initial, covariate, *dummies]) * np.sqrt(weights)[:, None]
        growth = levels[regions, periods + lag] - initial
        return np.linalg.lstsq(x, growth * np.sqrt(weights))[0][0]

    effects, initial = Effects(regions, periods, weights, by_period), levels[regions, periods]
    changes = level_changes(effects, initial, levels[regions, periods + lag] - initial, lag)
    signs = np.c_[np.ones(9 + lag), rng.choice([-1.0, 1.0], (9 + lag, 3))]
    found = flipped_slopes(effects, changes, effects.remove(covariate[:, None]), lag, signs)
    assert_allclose(found[0], refit(levels))
    assert_allclose(found, [refit(np.cumsum(changes * own, axis=1)) for own in signs.T])


def test_an_absorbed_covariate_spares_the_slope_and_few_periods_are_reported(mexico):
    with pytest.warns(xm.MobilityWarning) as caught:
        fit = mexico.mobility.beta_convergence(effects="both", covariates="lat")
    messages = " ".join(str(warning.message) for warning in caught)
    assert "absorb 'lat'" in messages
    assert "cannot reach 0.05" in messages
    assert fit.coefficient.notnull().values.tolist() == [True, False]
