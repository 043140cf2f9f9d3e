import numpy as np
import pytest
import spreg
from numpy.testing import assert_allclose

import xmobility as xm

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
