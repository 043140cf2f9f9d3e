"""The partially linear field."""

import numpy as np
import pytest
import statsmodels.api as sm
import xarray as xr

import xmobility as xm
from xmobility.core.engine import _pool
from xmobility.core.labels._settings import without_markers
from xmobility.ldms import _covariates

from ..helpers import assert_close, assert_level
from ..processes import US, pushed_walks, state_ar1

QUICK = {"grid": 12, "permutations": 0, "rng": 0}


def moved(rule, periods=12):
    """A raster whose changes are ``rule(level, covariate)``, and noise."""
    rng = np.random.default_rng(0)
    levels, pushes = [1 + 0.15 * rng.normal(size=(30, 30))], []
    for _ in range(periods):
        pushes.append(40 * (levels[-1] - 1) ** 2 + rng.normal(size=(30, 30)))
        levels.append(levels[-1] + rule(levels[-1], pushes[-1]) + 0.005 * rng.normal(size=(30, 30)))
    return (xr.DataArray(v, {"time": range(len(v))}, ("time", "y", "x")) for v in (levels, pushes))


def test_a_planted_coefficient_is_found_beside_a_curved_field():
    data, push = moved(lambda y, x: 0.004 * (x - 1) - 0.02 * np.sin(8 * (y - 1)))
    found = data.mobility.ldms("queen", covariates={"push": push}, relative=False, **QUICK)
    assert found.coefficient.dims == ("term", "component")
    np.testing.assert_allclose(found.coefficient, 0.004, rtol=0.05)
    assert (found.pvalue_coefficient < 1e-6).all()
    shifted = data.mobility.ldms(
        "queen", covariates={"push": 9 * push + 1e4}, relative=False, **QUICK
    )
    np.testing.assert_allclose(shifted.dy, found.dy, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"lag": 3}, {"resample": "region", "bootstrap": 79}])
def test_a_drift_that_is_due_to_a_covariate_disappears(options):
    data = pushed_walks(np.random.default_rng(0), 12, 0.0, 0.01)
    plain, given = (
        data.mobility.ldms(US, covariates=c, relative=False, **QUICK, **options)
        for c in (None, "push")
    )
    assert (plain.pvalue <= 0.05).sum() > 3 * 0.05 * plain.pvalue.count()
    assert_level(given.pvalue, 100)
    assert abs(given.dy).median() < 0.5 * abs(plain.dy).median()


def test_with_a_flat_spline_it_is_least_squares_with_clustered_errors(monkeypatch):
    monkeypatch.setattr(_covariates, "_MOST_KNOTS", 2)
    data, x = np.log(state_ar1(np.random.default_rng(0), 2, 0.5)) + 1
    options = {"covariates": {"x": x}, "relative": False, **QUICK}
    found, inflated = (
        data.mobility.ldms(US, errors=errors, **options).sel(term="x", component="y")
        for errors in ("cluster", "jackknife")
    )
    rows = (
        data.mobility.movement_vectors(US, relative=False).assign(x=x).to_dataframe().reset_index()
    )
    fit = sm.OLS.from_formula("dy ~ level * spatial_lag + x", rows).fit
    errors = [
        fit(cov_type="cluster", cov_kwds={"groups": g, "use_correction": False}).bse["x"]
        * (1 + 1 / g.max()) ** 0.5
        for g in (rows.time, rows.region.factorize()[0])
    ]
    np.testing.assert_allclose(
        [found.coefficient, found.coefficient_stderr], [fit().params["x"], max(errors)]
    )
    # The jackknife, by fitting again without each region.
    model = fit().model
    shifts = [
        np.linalg.lstsq(model.exog[others], model.endog[others])[0][-1] - fit().params["x"]
        for others in (rows.region != region for region in rows.region.unique())
    ]
    jackknife = np.sqrt(np.square(shifts).sum() * 47 / 48)
    np.testing.assert_allclose(
        inflated.coefficient_stderr, max(errors) * jackknife / errors[1], rtol=1e-4
    )
    np.testing.assert_allclose(inflated.coefficient, found.coefficient)


def test_blocks_of_periods_and_missing_covariates(monkeypatch):
    data, push = moved(lambda y, x: 0.004 * x)
    push[:, :4, :4] = np.nan
    options = {"covariates": {"push": push}, "lag": 2, "relative": False, "adaptive": True, **QUICK}
    whole = data.mobility.ldms("queen", **options)
    xr.testing.assert_allclose(
        whole.drop_vars("n_regions"),
        data.where(push[0].notnull()).mobility.ldms("queen", **options).drop_vars("n_regions"),
    )
    monkeypatch.setattr(_pool, "CELLS_PER_BLOCK", 2_000)
    xr.testing.assert_allclose(
        data.chunk(time=5).mobility.ldms("queen", **options).compute(), whole
    )


def test_a_covariate_that_is_the_level_is_named(us):
    covariates = {"own": us.mobility.relative(), "east": us.lon, "year": us.time + 0 * us}
    with pytest.warns(xm.MobilityWarning, match="'own', 'year' follow from the level"):
        found = us.mobility.ldms(US, covariates=covariates, **QUICK)
    assert_close(found.coefficient.isnull().all("component"), [True, False, True])


def test_categories_become_dummies_and_their_twin_is_dropped(us):
    side = xr.where(us.lon < -95, "west", "east")
    alone = us.mobility.ldms(US, covariates={"side": side}, **QUICK)
    with pytest.warns(xm.MobilityWarning, match="'eastern' follow .* dropped"):
        both = us.mobility.ldms(
            US, covariates={"side": side, "eastern": 3 * (us.lon >= -95)}, **QUICK
        )
    assert both.coefficient.sel(term="eastern").isnull().all()
    xr.testing.assert_allclose(
        without_markers(both.sel(term=["side_west"])), without_markers(alone)
    )
