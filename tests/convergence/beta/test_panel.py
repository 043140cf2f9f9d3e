import numpy as np
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose

import xmobility as xm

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
    fit = data.mobility.beta_convergence(effects="both", covariates={"noise": noise})
    assert_level(fit.pvalue.sel(term="noise"), trials=300, at_least=0.02)
    with pytest.warns(xm.MobilityWarning, match="Nickell"):
        data[:8, 0].mobility.beta_convergence(effects="both")
    with pytest.warns(xm.MobilityWarning, match="effects='both'"):
        (data[:, 0] * data[:, 1, 0]).mobility.beta_convergence(effects="region")
    with pytest.warns(xm.MobilityWarning, match="absorb 'fixed'"):
        data[:, 0].mobility.beta_convergence(effects="region", covariates={"fixed": noise[0, 0]})
