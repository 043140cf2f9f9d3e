"""Each remedy is taken from the warning's own words. It must run, and must mend the fault.

A call that follows a remedy is made outside `warning_of`, so that a further warning fails the test.
"""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.checks._table import CHECKS

from ..helpers import assert_level, ignore_cautions
from ..processes import fading
from . import panels


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def warning_of(call):
    """The result, and the one warning that the call gives."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call()
    messages = [str(own.message) for own in caught if own.category is xm.MobilityWarning]
    # Small simulated chains have classes that are never left, which is no doubt about the data.
    (message,) = [message for message in messages if "never left" not in message]
    return result, message


def follow(message, pattern, da, **names):
    """Run the piece of code in the message that matches the pattern."""
    return eval(re.search(pattern, message)[0], {"da": da, "np": np, **names})


def averaged(message, da):
    return follow(message, r"da\.(drop_vars|coarsen).*?\.mean\(\)", da)


def rejected(result, name="pvalue"):
    return float((result[name] <= 0.05).mean())


def test_the_table_names_only_methods_that_exist():
    named = {name for check in CHECKS for effect in check.effects for name in effect.methods}
    assert not [name for name in named if not hasattr(xr.DataArray().mobility, name)]


SPEEDS = {
    "markov": lambda m: m.markov(k=3),
    "stochastic_kernel": lambda m: m.stochastic_kernel(grid=60),
    "conditional_mean": lambda m: m.conditional_mean(),
    "beta_convergence": lambda m: m.beta_convergence(),
    "beta_with_effects": lambda m: m.beta_convergence(effects="region"),
    "beta_with_lags": lambda m: m.beta_convergence("rook", model="slx"),
    "reranking": lambda m: m.reranking(),
    "growth_incidence": lambda m: m.growth_incidence(),
    "ldms": lambda m: m.ldms("rook", grid=8, permutations=0, rng=0),
    "ldms_forecast": lambda m: m.ldms_forecast("rook", grid=8, values=9, replications=5, rng=0),
}


@pytest.mark.parametrize("call", SPEEDS.values(), ids=SPEEDS)
def test_each_remedy_for_passing_moves_runs_and_ends_the_warning(call, rng):
    data = panels.walks(rng, 1, 50, side=12, noise=0.03)[0]
    _, message = warning_of(lambda: call(data.mobility))
    assert ("instrument=" in message) == (call is SPEEDS["beta_convergence"])
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(averaged(message, data).mobility)
    assert not [own for own in caught if re.search("[Nn]oise", str(own.message))]


def test_averaging_mends_a_speed_that_a_longer_lag_does_not(rng):
    data = fading(rng, 1, 2000, 50, passing=2)[0]
    _, message = warning_of(data.mobility.beta_convergence)
    with warnings.catch_warnings(action="ignore"):
        fits = [own.mobility.beta_convergence(lag=lag) for own, lag in ((data, 1), (data, 5))]
    fits.append(averaged(message, data).mobility.beta_convergence())
    plain, lagged, mended = (float(fit.speed.mean()) / -np.log(0.97) for fit in fits)
    assert plain > 5
    assert lagged > 2
    assert 0.8 < mended < 1.25


def test_an_instrument_mends_beta_convergence(rng):
    data = panels.walks(rng, 20, 12, side=12, noise=0.05)
    fit, message = warning_of(data.mobility.beta_convergence)
    assert "instrument='previous'" in message
    assert rejected(fit.sel(term="log_initial")) > 0.4
    mended = data.mobility.beta_convergence(instrument="previous", start=2001, lag=1)
    assert_level(mended.pvalue.sel(term="log_initial"), 200)


@pytest.mark.parametrize("labels", ["text", "periods"])
def test_averaging_runs_on_labels_that_have_no_mean(labels, rng):
    periods = pd.period_range("2001Q1", periods=40, freq="Q")
    data = panels.walks(rng, 1, 40, side=12, noise=0.03)[0]
    data = data.assign_coords(time=periods if labels == "periods" else periods.astype(str))
    _, message = warning_of(data.mobility.markov)
    assert averaged(message, data).sizes["time"] == 10


def test_averaging_and_the_spillover_mend_spatial_markov(rng):
    data = panels.walks(rng, 6, 30, side=14, noise=0.02)
    chain, message = warning_of(lambda: data.mobility.spatial_markov("rook", bootstrap=39, rng=0))
    assert rejected(chain) > 0.8
    with warnings.catch_warnings(action="ignore"):
        mended = averaged(message, data).mobility.spatial_markov("rook", bootstrap=39, rng=0)
    assert rejected(mended) < 0.2
    assert "spillover of ldms" in message
    field, message = warning_of(lambda: data.mobility.ldms("rook", grid=5, permutations=0, rng=0))
    assert "pvalue_spillover" in message
    assert rejected(field, "pvalue_spillover") < 0.2


def noise_on_a_map(rng):
    return panels.walks(rng, 2, 10, size=0.001, noise=0.04)


def volatile_patches(rng):
    return panels.volatile(rng, 2, 10, side=40, clustered=True, spread=0.8)


@pytest.mark.parametrize("make", [noise_on_a_map, volatile_patches])
@pytest.mark.parametrize("method", ["spatial_tau", "regional_tau", "theta"])
def test_the_null_of_directions_mends_that_of_moves(method, make, rng):
    data = make(rng)
    space = "queen" if method == "spatial_tau" else data.y // 8 * 10 + data.x // 8

    def call(null):
        return getattr(data.mobility, method)(space, null=null, permutations=99, rng=0)

    fooled, message = warning_of(lambda: call("moves"))
    assert "null='directions'" in message
    assert rejected(fooled) > 0.25 or method != "spatial_tau"
    pvalues = call("directions").pvalue
    assert_level(pvalues, pvalues.size)


def test_local_tests_caution_that_volatile_places_swap_more(rng):
    methods = volatile_patches(rng)[0].mobility
    patches = methods.lima_patches("rook", permutations=39, rng=0)
    for result in (patches, methods.lima("rook", null="moves", rng=0)):
        assert "spatial_tau(w, null='directions')" in result.attrs["doubts"]


def test_patches_mend_the_lima_of_moves(rng):
    data = noise_on_a_map(rng)[0]
    _, message = warning_of(lambda: data.mobility.lima("queen", null="moves", rng=0))
    assert "lima_patches(w)" in message
    assert (data.mobility.lima_patches("queen", rng=0).patch.fillna(0) == 0).all()


def test_persistence_mends_the_test_of_memory(rng):
    data = panels.volatile(rng, 10)
    order, message = warning_of(lambda: data.mobility.markov_order(bootstrap=39, rng=0))
    assert rejected(order) > 0.4
    assert "persistence()" in message
    assert rejected(data.mobility.persistence(bootstrap=0)) <= 0.2


def test_robust_errors_mend_beta_convergence(rng):
    data = panels.spread_walks(rng, 150)
    fit, message = warning_of(data.mobility.beta_convergence)
    assert rejected(fit.sel(term="log_initial")) > 0.2
    assert "errors='robust'" in message
    assert_level(
        data.mobility.beta_convergence(errors="robust").pvalue.sel(term="log_initial"), 150
    )


def test_standard_rates_mend_spots_and_morans_i(rng):
    population = panels.people(rng, 8)
    data = panels.rates(rng, population)
    spots, message = warning_of(lambda: data.mobility.hot_spots("queen"))
    assert (spots.pattern != 0).any(["y", "x"]).mean() > 0.7
    moran, _ = warning_of(lambda: data.mobility.moran("queen"))
    assert rejected(moran) > 0.12
    scores = follow(message, r"da\.mobility\.standardize_rate\(\w+\)", data, population=population)
    anomalies = follow(message, r"da / da\.std\(.*?\)", data - 0.01)
    for mended in (scores, anomalies):
        assert (mended.mobility.hot_spots("queen").pattern != 0).any(["y", "x"]).mean() < 0.2
        assert_level(mended.mobility.moran("queen").pvalue, 96)


def test_standard_rates_keep_a_true_spot(rng):
    population = panels.people(rng, 1)
    risk = np.full((40, 40), 0.01)
    risk[10:16, 10:16] *= 1.2
    scores = panels.rates(rng, population, risk=risk).mobility.standardize_rate(population)
    assert (scores.mobility.hot_spots("queen").pattern[0, 11:15, 11:15] > 0).mean() > 0.7


def test_yearly_means_mend_seasons(rng):
    data = panels.seasonal(rng, 1, periods=125, size=0.3)[0]
    chain, message = warning_of(data.mobility.markov)
    assert "Passing" not in message
    assert np.diag(chain.probability).mean() < 0.75
    assert np.diag(averaged(message, data).mobility.markov().probability).mean() > 0.85
    data.mobility.markov(lag=12)


def test_the_measured_periods_mend_interpolation(rng):
    data = panels.censuses(rng, 1, periods=81)[0]
    trends, message = warning_of(lambda: data.mobility.local_trend(null="independent"))
    assert rejected(trends) > 0.3
    measured = follow(message, r"da\.isel\(.*\)", data)
    assert measured.time.values.tolist() == list(range(1950, 2031, 10))
    assert_level(measured.mobility.local_trend(null="independent").pvalue, 144)


def test_differences_from_the_mean_mend_temperatures(rng):
    data = panels.temperatures(rng, 1)[0]
    trends, message = warning_of(lambda: data.mobility.local_trend(relative=True))
    assert rejected(trends) > 0.5
    mended = follow(message, r"da - da\.mean\(.*?\)", data)
    assert_level(mended.mobility.local_trend(relative=False).pvalue, 400)


@pytest.mark.parametrize(("name", "log"), [("ln_income", np.log), ("log10 of income", np.log10)])
def test_levels_mend_logarithms(name, log, us):
    span = {"start": 1929, "end": 1994}
    logs = log(us).rename(name)
    _, message = warning_of(lambda: logs.mobility.beta_convergence(**span))
    levels = follow(message, r"(np\.exp|\(10).*'level'\)", logs)
    found, expected = (own.mobility.beta_convergence(**span).speed for own in (levels, us))
    np.testing.assert_allclose(found, expected)


@ignore_cautions
def test_one_class_mends_codes(rng):
    data = panels.land_cover(rng, 1)[0]
    _, message = warning_of(lambda: data.mobility.moran("queen"))
    renumbered = data.where(data != 30, 200)
    with warnings.catch_warnings(action="error", category=xm.MobilityWarning):
        found = [
            follow(message, r"\(da == \d+\)", own).mobility.moran("queen")
            for own in (data, renumbered)
        ]
        assert data.mobility.markov(categorical=True).sizes["origin"] == 7
    xr.testing.assert_identical(*found)


def test_masking_mends_flags(rng):
    ice = panels.cube(rng.uniform(0, 100, (1, 2, 20, 20)))[0]
    flags = {"flag_values": [251, 254], "flag_meanings": "pole land"}
    stored = ice.where(ice.x > 4, 254).assign_attrs(flags)
    moran, message = warning_of(lambda: stored.mobility.moran("rook"))
    assert (moran.moran_i > 0.5).all()
    mended = follow(message, r"da\.where\(.*\)", stored).mobility.moran("rook")
    np.testing.assert_allclose(mended.moran_i, ice[..., 5:].mobility.moran("rook").moran_i)


def test_even_periods_mend_uneven_steps(us):
    data = us.sel(time=[1950, 1960, 1965, 1970, 1980, 1990, 2000])
    _, message = warning_of(lambda: data.mobility.markov(k=2))
    assert "evenly spaced" in message
    assert data.drop_sel(time=1965).mobility.markov(k=2).n_transitions == 5
