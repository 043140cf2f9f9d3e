"""The figures of beta convergence."""

import numpy as np
import pytest
import statsmodels.api as sm

import xmobility as xm

from ...helpers import assert_close, ignore_cautions
from ...plot.figures import rendered, words_of

pytestmark = ignore_cautions
W = xm.datasets.us_contiguity()
SPAN = {"start": 1960, "end": 2000}


def test_the_scatter_with_covariates_is_an_added_variable_plot(us):
    ax = us.mobility.beta_convergence(covariates=["lat", "lon"], **SPAN).mobility.plot()
    first, last = np.log(us.sel(time=[1960, 2000])).transpose("time", ...).values
    others = sm.add_constant(np.c_[us.lat, us.lon])
    expected = [sm.OLS(v, others).fit().resid + v.mean() for v in (first, (last - first) / 40)]
    assert_close(ax.collections[0].get_offsets(), np.transpose(expected))
    assert "Added-variable plot" in words_of(ax)


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": "regime", **SPAN},
        {"covariates": "lat", "regimes": np.arange(48) % 3, **SPAN},
        {"w": W, "model": "slx", **SPAN},
        {"w": W, "model": "lag", **SPAN},
        {"effects": "both", "lag": 10},
    ],
)
def test_the_line_is_that_of_the_points(us, options):
    if "effects" in options:
        options = options | {"covariates": {"cycle": np.log(us) + np.sin(us)}}
    fit = us.mobility.beta_convergence(**options)
    for ax in (fit.mobility.plot(), fit.sel(term=["log_initial"]).mobility.plot()):
        for points, line in zip(ax.collections, ax.lines, strict=True):
            own = np.polyfit(*np.asarray(points.get_offsets()).T, 1)
            assert_close(line.get_ydata(), np.polyval(own, line.get_xdata()))


@pytest.mark.parametrize(
    ("options", "n_paths"),
    [
        ({"covariates": "lat"}, 1),
        ({"regimes": np.arange(48) % 2}, 2),
        ({"regimes": np.arange(48) % 2, "regime_slopes": False}, 1),
    ],
)
def test_rolling_slopes_are_one_path(us, options, n_paths):
    fit = us.sel(time=slice(1980, None)).mobility.beta_convergence(lag=10, **options)
    (ax,) = rendered(fit.mobility.plot("coefficients"))
    slopes = fit.coefficient.sel(term="log_initial").transpose(..., "time").values.reshape(-1, 20)
    assert_close([line.get_ydata() for line in ax.lines[:-1]], slopes[:n_paths])
    assert_close(ax.lines[0].get_xdata(), fit.time)
