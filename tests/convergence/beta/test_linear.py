import numpy as np
import pytest
import spreg
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ...helpers import (
    assert_close,
    assert_level,
    ignore_cautions,
    lattice,
    no_compute,
    slow_weights,
)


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


@pytest.mark.filterwarnings("ignore:Neighbors' residuals are clearly")
@pytest.mark.filterwarnings(r"ignore:Growth has a larger.* first of \d such series among 600")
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


@pytest.mark.filterwarnings("ignore:Neighbors' residuals are clearly")
def test_slx_equals_spreg(case):
    data, options, (y, x, w) = case
    ours = data.mobility.beta_convergence(model="slx", **options)
    peer = spreg.OLS(y, x, w, slx_lags=1, spat_diag=True, moran=True)
    assert_allclose([ours.coefficient, ours.stderr], [peer.betas.ravel(), peer.std_err])
    assert_allclose([ours.moran_z, ours.lm_error], [peer.moran_res[1], peer.lm_error[0]])
    total = sm.OLS(y, peer.x).fit().t_test([0, 1, 0, 1, 0])
    own, lagged = ours.sel(term="log_initial"), ours.sel(term="lag_log_initial")
    assert_allclose(
        [own.total, own.total_stderr, own.total_pvalue],
        [total.effect.item(), total.sd.item(), total.pvalue],
    )
    assert_allclose([own.direct_pvalue, own.indirect_pvalue], [own.pvalue, lagged.pvalue])


@pytest.mark.parametrize("errors", ["classical", "robust"])
def test_two_stages_equal_spreg(us, errors):
    options = {"covariates": "lat", "errors": errors, "start": 1950, "end": 1970}
    ours = us.mobility.beta_convergence(instrument="previous", **options)
    before, first, last = np.log(us.sel(time=[1949, 1950, 1970]).values.T)[..., None]
    lat, robust = us.lat.values[:, None], {"robust": "white"} if errors == "robust" else {}
    peer = spreg.TSLS((last - first) / 20, lat, first, before, sig2n_k=True, **robust)
    assert_allclose(ours.coefficient[[0, 2, 1]], peer.betas.ravel())
    assert_allclose(ours.stderr[[0, 2, 1]], peer.std_err, rtol=1e-6)
    assert_allclose(ours.residual, peer.u.ravel(), atol=1e-10)
    stage = sm.OLS(first, np.c_[np.ones(48), lat, before])
    assert_allclose(
        ours.first_stage_f, stage.fit("pinv", "HC1" if robust else "nonrobust").tvalues[2] ** 2
    )
    given = us.mobility.beta_convergence(instrument=np.log(us.sel(time=1949))[::-1], **options)
    xr.testing.assert_allclose(without_markers(given), without_markers(ours))


@ignore_cautions
def test_two_stages_by_regime_by_population_and_lazily(us):
    us, east = us.sel(time=slice(1950, 1953)), (us.lon > -95).values
    people = np.arange(48) % 3 + 1
    options = {"instrument": "previous", "regimes": east, "population": people}
    fit = us.mobility.beta_convergence(**options)
    repeated = us[np.repeat(np.arange(48), people * east)].drop_vars("region")
    alone = repeated.mobility.beta_convergence(instrument="previous")
    assert_allclose(fit.coefficient.sel(regime=True), alone.coefficient)
    assert fit.first_stage_f.notnull().all("regime").values.tolist() == [False, True, True]
    with no_compute():
        lazy = us.copy(data=us.chunk(time=2).data).mobility.beta_convergence(**options)
    xr.testing.assert_allclose(lazy.compute(), fit)


@ignore_cautions
def test_the_previous_level_tells_convergence_from_noise():
    rng = np.random.default_rng(0)
    truth, noise = rng.normal(0, 0.3, (300, 200)), rng.normal(0, 0.08, (3, 300, 200))

    def pvalues(kept, **options):
        logs = truth * kept ** np.arange(3)[:, None, None] + noise
        data = xr.DataArray(np.exp(logs), dims=("time", "run", "region"))
        return data.mobility.beta_convergence(start=1, **options).pvalue.sel(term="log_initial")

    assert (pvalues(1) <= 0.05).mean() > 0.5
    assert_level(pvalues(1, instrument="previous"), trials=300, at_least=0.02)
    assert (pvalues(0.85, instrument="previous") <= 0.05).mean() > 0.9


def test_poor_instruments_are_reported(us):
    with pytest.warns(xm.MobilityWarning, match="instrument is weak"):
        us.mobility.beta_convergence(instrument=np.arange(48) % 2, start=1929)
    with pytest.warns(xm.MobilityWarning, match="instrument says nothing"):
        fit = us.mobility.beta_convergence(instrument="lat", covariates="lat", start=1929)
    assert fit.coefficient.isnull().all()


def test_a_close_chow_test_of_many_regimes_warns_under_spatial_errors(us):
    options = {"errors": "spatial", "regimes": "regime", "regime_slopes": False}
    w = xm.datasets.us_contiguity()
    with pytest.warns(xm.MobilityWarning, match="only just passes"):
        pvalues = us.sel(time=slice(1980, None)).mobility.beta_convergence(w, **options).pvalue_chow
    is_close = (pvalues > 0.02) & (pvalues <= 0.05)
    assert is_close.any()
    for start in pvalues.time[~is_close].values[:5]:
        us.mobility.beta_convergence(w, start=start, end=start + 1, **options)


def test_a_chow_test_that_only_the_chi_square_passes_warns():
    rng = np.random.default_rng(0)
    first, growth = rng.normal(size=(2, 40, 30))
    data = xr.DataArray(np.exp([first, first + growth]), dims=("time", "run", "region"))
    with pytest.warns(xm.MobilityWarning, match="F test's p-value is not"):
        fit = data.mobility.beta_convergence(regimes=np.arange(30) // 3, start=0)
    assert (fit.pvalue_chow <= 0.05).mean() > 0.1
