import numpy as np
import pytest
import spreg
import xarray as xr
from numpy.testing import assert_allclose

from ...helpers import (
    assert_close,
    assert_level,
    lattice,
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
