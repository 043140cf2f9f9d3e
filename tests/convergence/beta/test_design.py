import numpy as np
import pytest
import spreg
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ...helpers import (
    assert_close,
)


@pytest.mark.parametrize("regime_slopes", [True, False])
def test_regimes_equal_spreg(us, regime_slopes):
    east = (us.lon > -95).values
    ours = us.mobility.beta_convergence(regimes=east, regime_slopes=regime_slopes, start=1929)
    y, x = np.log(us.values[:, -1:] / us.values[:, :1]) / 80, np.log(us.values[:, :1])
    peer = spreg.OLS_Regimes(y, x, list(east * 1), cols2regi=[regime_slopes], regime_err_sep=False)
    places = [[0, 1], [2, 3]] if regime_slopes else [[0, 2], [1, 2]]
    assert_close(
        [ours.coefficient, ours.stderr], [peer.betas.ravel()[places], peer.std_err[places]]
    )
    assert_allclose([ours.chow, ours.pvalue_chow], peer.chow.joint, rtol=1e-8)
    assert ours.speed.dims == ("regime",)


def test_regimes_in_a_spatial_model_and_a_regime_without_data(us):
    us.loc[us.regime == "Far West", 1929] = np.nan
    ours = us.mobility.beta_convergence(
        xm.weights.knn(us, 6), model="lag", regimes="regime", start=1929
    )
    assert ours.n_observations == 44
    assert ours.coefficient.isnull().any("term").values.tolist() == [True] + [False] * 7
    assert np.unique(ours.coefficient.sel(term="rho")[1:]).size == 1


@pytest.mark.parametrize("alone", ["A", "Z"])
def test_a_small_regime_is_named_and_spares_the_others(us, alone):
    regimes = us.regime.where(us.region != "Ohio", alone)
    with pytest.warns(xm.MobilityWarning, match=f"regimes '{alone}' have too few"):
        fit = us.mobility.beta_convergence(regimes=regimes, start=1929)
    others = us.drop_sel(region="Ohio").mobility.beta_convergence(regimes="regime", start=1929)
    assert fit.coefficient.sel(regime=alone).isnull().all()
    for name in ("coefficient", "stderr", "chow"):
        assert_allclose(fit.drop_sel(regime=alone)[name], others[name])


def test_redundant_covariates_are_dropped_and_named(mexico):
    covariates = {
        "a": mexico.lat,
        "twice": 2 * mexico.lat + 1,
        "none": 0 * mexico.lat,
        "b": mexico.lon,
    }
    with pytest.warns(xm.MobilityWarning, match="dropped: 'twice', 'none'"):
        fit = mexico.mobility.beta_convergence(covariates=covariates)
    plain = mexico.mobility.beta_convergence(covariates={"a": mexico.lat, "b": mexico.lon})
    assert fit.coefficient.sel(term=["twice", "none"]).isnull().all()
    xr.testing.assert_allclose(*map(without_markers, [fit.drop_sel(term=["twice", "none"]), plain]))


@pytest.mark.parametrize("model", ["slx", "durbin", "durbin_error"])
def test_a_dummy_that_equals_its_own_lag_spares_the_other_impacts(model):
    rng, half = np.random.default_rng(0), xm.weights.grid((8, 8), "rook").to_numpy()
    w, first, island = np.kron(np.eye(2), half), rng.normal(9, 0.5, 128), np.arange(128) // 64
    growth = -0.2 * first + 0.1 * island + rng.normal(0, 0.02, 128)
    data = xr.DataArray(np.exp([first, first + growth]), dims=("time", "region"))
    with pytest.warns(xm.MobilityWarning, match="dropped: 'lag_island'"):
        fit = data.mobility.beta_convergence(w, model=model, covariates={"island": island}, start=0)
    assert fit.direct.sel(term="log_initial") == pytest.approx(-0.2, abs=0.01)
    assert fit.direct.sel(term="island").isnull()


def test_a_covariate_that_the_regimes_constants_absorb_is_dropped(us):
    options = {"regimes": "regime", "regime_slopes": False, "start": 1929}
    with pytest.warns(xm.MobilityWarning, match="dropped: 'west'"):
        fit = us.mobility.beta_convergence(covariates={"west": us.regime == "Far West"}, **options)
    plain = us.mobility.beta_convergence(**options)
    # Only a fit with covariates has the points of an added-variable plot.
    fit = fit.drop_vars(["sample_adjusted_growth", "sample_adjusted_log_initial_level"])
    xr.testing.assert_allclose(without_markers(fit.drop_sel(term="west")), without_markers(plain))


def test_a_covariate_is_dropped_only_in_the_regime_where_it_is_constant(us):
    east, north = (us.lon > -95).values, (us.lat > 40).values
    with pytest.warns(xm.MobilityWarning, match="in one regime or more: 'z'"):
        fit = us.mobility.beta_convergence(regimes=east, covariates={"z": north | east}, start=1929)
    alone = us[east].mobility.beta_convergence(start=1929)
    assert_allclose(fit.coefficient.sel(regime=True), [*alone.coefficient, np.nan])
    assert fit.coefficient.sel(regime=False).notnull().all()
    slopes = fit.sel(term="log_initial")
    assert_allclose(fit.chow, np.diff(slopes.coefficient) ** 2 / (slopes.stderr**2).sum().item())


def test_equal_initial_levels_cannot_be_fitted(mexico):
    mexico[:, 0] = 5.0
    with pytest.warns(xm.MobilityWarning, match="cannot be fitted"):
        fit = mexico.mobility.beta_convergence(end=1950)
    assert fit.coefficient.isnull().all()
