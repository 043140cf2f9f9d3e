import sys

import numpy as np
import pandas as pd
import pytest
import spreg
import xarray as xr
from hypothesis import assume, given
from numpy.testing import assert_allclose

import xmobility as xm

from ..helpers import (
    assert_close,
    assert_level,
    awkward_cases,
    ignore_cautions,
    lattice,
    no_compute,
    panel,
    slow_weights,
)


@ignore_cautions
@given(awkward_cases())
def test_sigma_equals_the_definitions(case):
    x, keep = case[0] + 0.5, ~np.isnan(case[0])
    assume(keep.sum() > 1)
    regimes = np.arange(len(x)) % 3
    result, y = panel(x).mobility.sigma_convergence(regimes).squeeze(), x[keep]

    def theil(values):
        return np.mean(values / values.mean() * np.log(values / values.mean()))

    groups = [y[regimes[keep] == name] for name in set(regimes[keep])]
    expected = {
        "cv": y.std() / y.mean(),
        "std_log": np.log(y).std(),
        "gini": abs(y[:, None] - y).mean() / (2 * y.mean()),
        "theil": theil(y),
        "theil_within": sum(group.sum() / y.sum() * theil(group) for group in groups),
        "theil_between": theil(np.concatenate([np.full(g.size, g.mean()) for g in groups])),
    }
    for name, value in expected.items():
        assert_close(result[name], value, name)


def test_sigma_with_zero_and_negative_values():
    with pytest.warns(xm.MobilityWarning, match="at or below zero"):
        result = panel([0, 0, 3], [-1, 2, 5], [-4, 1, 1]).mobility.sigma_convergence()
    assert_close(result.theil, [np.log(3), np.nan, np.nan])
    assert result.std_log.isnull().all()
    assert result.cv.notnull().values.tolist() == [True, True, False]


@pytest.fixture(params=["us", "mexico", "network"])
def case(request):
    """The data, our options, and spreg's y, x and W: the whole span, with latitude beside it."""
    data = xm.datasets.mexico() if request.param == "mexico" else xm.datasets.us_income()
    if request.param == "network":
        rng = np.random.default_rng(0)
        w = xm.weights.as_weights(rng.random((48, 48)) * (rng.random((48, 48)) < 0.15))
    else:
        w = getattr(xm.datasets, f"{request.param}_contiguity")()
    first, last = data.time.values[[0, -1]]
    y = np.log(data.values[:, -1:] / data.values[:, :1]) / (last - first)
    peer = (
        y,
        np.c_[np.log(data[:, 0]), data.lat],
        xm.weights.to_libpysal(xm.weights.standardize(w), "W"),
    )
    return data, {"w": w, "start": first, "covariates": ["lat"]}, peer


@pytest.mark.filterwarnings("ignore:Neighbors' residuals are clearly")
def test_ols_and_its_diagnostics_equal_spreg(case):
    data, options, (y, x, w) = case
    ours, peer = (
        data.mobility.beta_convergence(**options),
        spreg.OLS(y, x, w, spat_diag=True, moran=True),
    )
    assert list(ours.term.values) == ["constant", "log_initial", "lat"]
    assert_close([ours.coefficient, ours.stderr], [peer.betas.ravel(), peer.std_err])
    assert_close(ours.pvalue, np.array(peer.t_stat)[:, 1])
    assert_close([ours.r_squared, ours.log_likelihood], [peer.r2, peer.logll])
    assert_close(ours.residual, peer.u.ravel())
    assert_allclose([ours.moran_i, ours.moran_z, ours.pvalue_moran], peer.moran_res, rtol=1e-7)
    for name in ("lm_error", "lm_lag", "robust_lm_error", "robust_lm_lag", "lm_sarma"):
        expected = getattr(peer, name.replace("robust_", "r"))
        assert_allclose([ours[name], ours[f"pvalue_{name}"]], expected, rtol=1e-7, err_msg=name)


@pytest.mark.filterwarnings("ignore:Method 'bounded' does not support")
@pytest.mark.parametrize(
    ("model", "estimator", "peer"),
    [
        ("lag", "ml", spreg.ML_Lag),
        ("error", "ml", spreg.ML_Error),
        ("durbin", "ml", lambda y, x, w: spreg.ML_Lag(y, x, w, slx_lags=1)),
        ("durbin", "gmm", lambda y, x, w: spreg.GM_Lag(y, x, w=w, slx_lags=1, robust="white")),
        ("lag", "gmm", lambda y, x, w: spreg.GM_Lag(y, x, w=w, robust="white")),
        ("error", "gmm", spreg.GM_Error_Het),
    ],
)
@pytest.mark.filterwarnings("ignore:In some transitions rho is outside")
def test_spatial_models_equal_spreg(case, model, estimator, peer, capsys):
    data, options, arrays = case
    ours = data.mobility.beta_convergence(model=model, estimator=estimator, **options)
    assert not capsys.readouterr().out
    theirs = peer(*arrays)
    assert ours.term[-1] == ("lambda" if model == "error" else "rho")
    assert_allclose(
        [ours.coefficient, ours.stderr], [theirs.betas.ravel(), theirs.std_err], rtol=2e-4
    )
    assert_allclose(ours.r_squared, theirs.pr2, rtol=1e-5)
    assert_allclose(ours.log_likelihood, getattr(theirs, "logll", np.nan), rtol=1e-7)


def test_unstandardized_weights_rescale_the_spatial_parameter(us):
    w, options = xm.weights.knn(us, 4), {"model": "lag", "start": 1929}
    rows, raw = (us.mobility.beta_convergence(w, standardize=s, **options) for s in ("row", None))
    assert_allclose(raw.coefficient * [1, 1, 4], rows.coefficient, rtol=1e-5)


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


@pytest.mark.parametrize(
    ("labels", "length"),
    [
        ([1990, 2000], 10),
        (pd.to_datetime(["2000", "2004"]), 4),
        (pd.period_range("2000", periods=9, freq="2Y")[[0, 2]], 4),
        (["a", "b"], 1),
    ],
)
def test_speed_and_half_life(labels, length):
    x = np.exp(np.arange(9.0))
    result = panel(x, 3 * x**0.25).assign_coords(time=labels).mobility.beta_convergence()
    assert_close([result.speed, result.half_life], [[np.log(4) / length], [length / 2]])
    assert result.pvalue.isnull().all()
    assert panel(x, x**1.2).mobility.beta_convergence().half_life == np.inf


def test_covariates_are_matched_by_label_and_read_at_the_start(mexico):
    schooling = mexico.copy(data=np.random.default_rng(0).random(mexico.shape)).reset_coords(
        drop=True
    )
    schooling[3, 1] = np.nan
    shuffled = {"school": schooling[::-1, ::-1].T}
    result = mexico.mobility.beta_convergence(covariates=shuffled)
    for covariates in (
        schooling.sel(time=1950).to_series().rename("school")[::-1].to_frame(),
        {"school": schooling.values[:, 1]},
    ):
        one = mexico.mobility.beta_convergence(covariates=covariates, start=1950, end=1960)
        xr.testing.assert_allclose(one, result.sel(time=1950))
    assert one.n_observations == 31
    with no_compute():
        lazy = mexico.chunk(time=2).mobility.beta_convergence(
            covariates=xr.Dataset(shuffled).chunk(region=5)
        )
    xr.testing.assert_allclose(lazy.compute(), result)


@pytest.mark.filterwarnings("ignore:Neighbors' residuals are clearly")
def test_false_alarms_and_power():
    rng, w = np.random.default_rng(0), lattice(10, 10)
    x, noise = rng.normal(size=(2, 600, 100))
    spread = np.linalg.inv(np.eye(100) - 0.7 * slow_weights(w.toarray(), None, "row"))

    def fit(growth):
        data = xr.DataArray(np.exp([x, x + growth]), dims=("time", "run", "region"))
        return data.mobility.beta_convergence(w, start=0).sel(term="log_initial")

    null, planted = fit(noise), fit(-0.8 * x + noise @ spread.T)
    for name in ("pvalue", "pvalue_moran", "pvalue_lm_error", "pvalue_lm_lag", "pvalue_lm_sarma"):
        assert_level(null[name], trials=600, at_least=0.02)
        assert (planted[name] <= 0.05).mean() > 0.8


def test_collinear_regressors_give_nan_and_a_warning(mexico):
    with pytest.warns(xm.MobilityWarning, match="collinear"):
        result = mexico.mobility.beta_convergence(covariates={"a": mexico.lat, "b": 2 * mexico.lat})
    assert result.coefficient.isnull().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.mobility.beta_convergence(model="lag"), "needs weights"),
        (lambda d: d.mobility.beta_convergence(standardize="rows"), "standardize"),
        (lambda d: (d - 5000).mobility.beta_convergence(), "levels above zero"),
        (lambda d: d.mobility.beta_convergence(covariates="height"), "'regime', 'lon'"),
        (lambda d: d.mobility.beta_convergence(covariates={"rho": d.lat}), "own term 'rho'"),
        (lambda d: d.mobility.beta_convergence(covariates={"a": d[:, 2:]}), "labels along 'time'"),
        (lambda d: d.mobility.beta_convergence(covariates={"a": d.lat[1:]}), "'Aguascalientes'"),
        (lambda d: d.mobility.beta_convergence(effects="both", regimes="regime"), "takes no w"),
        (lambda d: d.mobility.beta_convergence(effects="both", start=1940), "several transitions"),
    ],
)
def test_bad_requests(mexico, call, message):
    with pytest.raises(ValueError, match=message):
        call(mexico)


def test_spatial_models_need_no_extra(mexico, monkeypatch):
    monkeypatch.setitem(sys.modules, "spreg", None)
    found = mexico.mobility.beta_convergence(xm.datasets.mexico_contiguity(), model="error")
    assert found.stderr.notnull().all()
