"""Spatial models where the peers fail, impacts, and panels."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm
from xmobility.convergence.beta.spatial import _autoregression

from ..helpers import assert_level, ignore_cautions, no_compute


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


@pytest.mark.parametrize("alone", ["A", "Z"])
def test_a_small_regime_is_named_and_spares_the_others(us, alone):
    regimes = us.regime.where(us.region != "Ohio", alone)
    with pytest.warns(xm.MobilityWarning, match=f"regimes '{alone}' have too few"):
        fit = us.mobility.beta_convergence(regimes=regimes, start=1929)
    others = us.drop_sel(region="Ohio").mobility.beta_convergence(regimes="regime", start=1929)
    assert fit.coefficient.sel(regime=alone).isnull().all()
    for name in ("coefficient", "stderr", "chow"):
        assert_allclose(fit.drop_sel(regime=alone)[name], others[name])


@ignore_cautions
@pytest.mark.parametrize("effects", ["region", "both"])
@pytest.mark.parametrize("options", [{}, {"cluster": "regime"}, {"population": "lat"}])
def test_effects_equal_statsmodels_dummies(mexico, effects, options):
    mexico[3, 2] = mexico[7, 0] = np.nan
    school = mexico.copy(data=np.random.default_rng(0).random(mexico.shape))
    options = {"effects": effects, "covariates": {"school": school}, **options}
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
    fit = data.mobility.beta_convergence(effects="both", covariates={"noise": noise})
    assert_level(fit.pvalue.sel(term="noise"), trials=300, at_least=0.02)
    with pytest.warns(xm.MobilityWarning, match="Nickell"):
        data[:8, 0].mobility.beta_convergence(effects="both")
    with pytest.warns(xm.MobilityWarning, match="effects='both'"):
        (data[:, 0] * data[:, 1, 0]).mobility.beta_convergence(effects="region")
    with pytest.warns(xm.MobilityWarning, match="absorb 'fixed'"):
        data[:, 0].mobility.beta_convergence(effects="region", covariates={"fixed": noise[0, 0]})
