import sys
import warnings

import numpy as np
import pytest
import scipy.stats
import spreg
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm
from xmobility.convergence.beta.spatial import _autoregression

from ...benchmarks.validity.shocks import one_step
from ...helpers import assert_level
from ...processes import US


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
        ("durbin_error", "ml", lambda y, x, w: spreg.ML_Error(y, x, w, slx_lags=1)),
        ("durbin_error", "gmm", lambda y, x, w: spreg.GM_Error_Het(y, x, w, slx_lags=1)),
    ],
)
@pytest.mark.filterwarnings("ignore:In some transitions rho is outside")
def test_spatial_models_equal_spreg(case, model, estimator, peer, capsys):
    data, options, arrays = case
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", ".* is not identified")
        ours = data.mobility.beta_convergence(model=model, estimator=estimator, **options)
    assert not capsys.readouterr().out
    theirs = peer(*arrays)
    if theirs.betas[-1] == -0.99:  # spreg reports the bound of its search as the estimate
        assert caught
        assert ours.coefficient.isnull().all()
        return
    assert not caught
    assert ours.term[-1] == ("lambda" if model.endswith("error") else "rho")
    assert_allclose(
        [ours.coefficient, ours.stderr], [theirs.betas.ravel(), theirs.std_err], rtol=2e-4
    )
    assert_allclose(ours.r_squared, theirs.pr2, rtol=1e-5)
    assert_allclose(ours.log_likelihood, getattr(theirs, "logll", np.nan), rtol=1e-7)


def test_unstandardized_weights_rescale_the_spatial_parameter(us):
    w, options = xm.weights.knn(us, 4), {"model": "lag", "start": 1929}
    rows, raw = (us.mobility.beta_convergence(w, standardize=s, **options) for s in ("row", None))
    assert_allclose(raw.coefficient * [1, 1, 4], rows.coefficient, rtol=1e-5)


def test_spatial_models_need_no_extra(mexico, monkeypatch):
    monkeypatch.setitem(sys.modules, "spreg", None)
    found = mexico.mobility.beta_convergence(xm.datasets.mexico_contiguity(), model="error")
    assert found.stderr.notnull().all()


def dense(w):
    return xm.weights.standardize(w).to_numpy()


def simulate(n, rho, model, k=3, seed=0):
    rng = np.random.default_rng(seed)
    w, (x, noise) = xm.weights.knn(rng.random((n, 2)), k), rng.normal(size=(2, n))
    shocks = np.linalg.solve(
        np.eye(n) - rho * dense(w), 0.02 * noise - 0.05 * x * (model != "error")
    )
    growth = shocks - 0.05 * x * (model == "error")
    return xr.DataArray(np.exp(np.c_[x, x + growth]), {"time": [0, 1]}, ("region", "time")), w


@pytest.mark.parametrize("rho", [0.93, -1.1])
@pytest.mark.parametrize("model", ["lag", "durbin", "error"])
def test_sparse_factors_agree_with_eigenvalues(model, rho, monkeypatch):
    data, w = simulate(290, rho, model, k=5)
    exact = data.mobility.beta_convergence(w, model=model, start=0)
    assert abs(exact.coefficient[-1] - rho) < 3 * exact.stderr[-1]
    monkeypatch.setattr(_autoregression, "_FEW", 0)
    xr.testing.assert_allclose(
        data.mobility.beta_convergence(w, model=model, start=0), exact, 1e-3, 1e-7
    )
    monkeypatch.setattr(_autoregression, "_MOST_SOLVED", 0)
    assert_allclose(
        data.mobility.beta_convergence(w, model=model, start=0).stderr, exact.stderr, 0.01
    )


def test_the_likelihood_can_peak_below_minus_one(mexico):
    w = xm.weights.inverse_distance(mexico)
    found = mexico.mobility.beta_convergence(w, model="lag", start=1980, end=1990)
    x, y, matrix = *np.log([mexico[:, 4], mexico[:, 5] / mexico[:, 4]]), dense(w)
    grid = np.linspace(-4, 0.9, 2000)
    systems = np.eye(32) - grid[:, None, None] * matrix
    squares = np.linalg.lstsq(np.c_[np.ones(32), x], (systems @ y).T)[1]
    best = grid[np.argmax(np.linalg.slogdet(systems)[1] - 16 * np.log(squares))]
    assert best < -1.9
    assert found.coefficient.sel(term="rho") == pytest.approx(best, abs=0.002)


@pytest.mark.parametrize("standardize", ["row", None])
def test_impacts_equal_the_dense_multiplier(us, standardize):
    w = xm.datasets.us_contiguity()
    fit = us.mobility.beta_convergence(w, model="durbin", start=1980, standardize=standardize)
    matrix, (_, beta, theta, rho) = (
        dense(w) if standardize else w.to_numpy(),
        fit.coefficient.values,
    )
    effects = np.linalg.solve(np.eye(48) - rho * matrix, beta * np.eye(48) + theta * matrix)
    direct, total = np.trace(effects) / 48, effects.sum() / 48
    own = fit.sel(term="log_initial")
    assert_allclose([own.direct, own.indirect, own.total], [direct, total - direct, total])
    assert_allclose(own.total_speed, -np.log(1 + 29 * total) / 29)
    assert fit.total.notnull().values.tolist() == [False, True, False, False]


def test_the_impacts_errors_are_their_spread():
    rng = np.random.default_rng(0)
    w, x = xm.weights.knn(rng.random((120, 2)), 4), rng.normal(size=120)
    shocks = 0.03 * rng.normal(size=(120, 300)) - (0.05 * x + 0.02 * dense(w) @ x)[:, None]
    ends = x[:, None] + np.linalg.solve(np.eye(120) - 0.5 * dense(w), shocks)
    data = xr.DataArray(np.exp([x[:, None] + 0 * ends, ends]), dims=("time", "region", "run"))
    fit = data.mobility.beta_convergence(w, model="durbin", start=0).sel(term="log_initial")
    for kind in ("direct", "indirect", "total"):
        assert_allclose(fit[f"{kind}_stderr"].mean(), fit[kind].std(), rtol=0.15)


@pytest.mark.parametrize("estimator", ["ml", "gmm"])
@pytest.mark.parametrize("equal", [True, False])
def test_blocks_under_regime_constants_are_unidentified(us, estimator, equal):
    zones = us.regime.copy(data=np.arange(48) // 8) if equal else us.regime
    options = {"regimes": zones, "regime_slopes": False, "start": 1929, "estimator": estimator}
    with pytest.warns(xm.MobilityWarning, match="unidentified"):
        fit = us.mobility.beta_convergence(xm.weights.block(zones), model="lag", **options)
    assert fit.coefficient.isnull().all()


def test_the_lag_model_leaves_islands_out(us):
    w, options = xm.datasets.us_contiguity(), {"model": "lag", "start": 1929}
    cut = us.drop_sel(region="New Hampshire")
    with pytest.warns(xm.MobilityWarning, match="Maine"):
        fit = cut.mobility.beta_convergence(w, **options)
    without = cut.drop_sel(region="Maine").mobility.beta_convergence(w, **options)
    assert fit.residual.sel(region="Maine").isnull()
    xr.testing.assert_allclose(
        fit.drop_sel(region="Maine").drop_vars("n_regions"), without.drop_vars("n_regions")
    )


@pytest.mark.parametrize("model", ["lag", "durbin", "durbin_error"])
def test_textbook_impacts_are_tested_by_their_z(us, model):
    options = {"test": "textbook"}
    w = xm.datasets.us_contiguity()
    fit = us.mobility.beta_convergence(w, model=model, start=1980, covariates="lat", **options)
    for kind in ("direct", "indirect", "total"):
        assert fit[f"{kind}_pvalue"].count() == 2
        z = fit[kind] / fit[f"{kind}_stderr"]
        assert_allclose(fit[f"{kind}_pvalue"], 2 * scipy.stats.norm.sf(abs(z)))


def test_the_durbin_models_total_impact_holds_its_level_on_a_small_map():
    rng = np.random.default_rng(0)

    def pvalues(runs, slope, **options):
        data = one_step(rng, runs, rho=0.5, lag=1, slope=slope)
        fit = data.mobility.beta_convergence(US, model="durbin", **options)
        return fit.total_pvalue.sel(term="log_initial")

    assert_level(pvalues(300, slope=1), trials=300)
    assert (pvalues(300, slope=1, test="textbook") <= 0.05).mean() > 0.07
    assert (pvalues(30, slope=0.8) <= 0.05).mean() > 0.8


def test_the_small_map_test_equals_kenward_and_rogers_formulas(us):
    """With the covariance's derivatives taken numerically, from dense matrices."""
    w = xm.datasets.us_contiguity()
    options = {"model": "error", "start": 1980, "end": 1990}
    restricted = us.mobility.beta_convergence(w, errors="spatial", **options)
    _, slope, rho = restricted.coefficient.values
    x, stderr = np.c_[np.ones(48), np.log(us.sel(time=1980))], restricted.stderr.values

    def gls(rho):
        filtered = np.eye(48) - rho * dense(w)
        precision = filtered.T @ filtered
        covariance = np.linalg.inv(x.T @ precision @ x)
        scale = np.linalg.det(precision) ** (1 / 48)
        return (covariance @ x.T @ precision)[1], np.log(covariance[1, 1] * scale), precision

    low, middle, high = (gls(rho + step * 1e-3 * stderr[2]) for step in (-1, 0, 1))
    moved, relative = ((high[i] - low[i]) / 2e-3 for i in (0, 1))
    errors = np.linalg.inv(middle[2])
    inflation = 2 * (moved @ errors @ moved) / (middle[0] @ errors @ middle[0])
    t, dof = (
        slope / stderr[1] / np.sqrt(1 + inflation),
        2 / (2 / 46 + (relative / (1 + inflation)) ** 2),
    )
    found = us.mobility.beta_convergence(w, **options).pvalue[1]
    assert_allclose(found, 2 * scipy.stats.t.sf(abs(t), dof), rtol=1e-5)
