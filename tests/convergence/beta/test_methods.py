import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ...helpers import (
    assert_close,
    no_compute,
    panel,
)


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
        (lambda d: d.mobility.beta_convergence(instrument="previous", start=1940), "before the"),
        (lambda d: d.mobility.beta_convergence(instrument="lat", effects="both"), "without eff"),
    ],
)
def test_bad_requests(mexico, call, message):
    with pytest.raises(ValueError, match=message):
        call(mexico)


@pytest.mark.parametrize(
    ("options", "ignored"),
    [
        ({}, {"estimator": "gmm"}),
        ({}, {"regime_slopes": False}),
        ({}, {"standardize": None}),
        ({}, {"test": "textbook"}),
        ({"cluster": np.arange(32) // 2}, {"errors": "robust"}),
        ({"population": "lat", "errors": "robust"}, {"w": xm.datasets.mexico_contiguity()}),
    ],
)
def test_an_option_without_effect_warns(mexico, options, ignored):
    (name,) = ignored
    with pytest.warns(xm.MobilityWarning, match=f"{name}= has no effect"):
        fit = mexico.mobility.beta_convergence(start=1940, **options, **ignored)
    plain = mexico.mobility.beta_convergence(start=1940, **options)
    xr.testing.assert_equal(without_markers(fit), without_markers(plain))
