"""The warning that passing moves overstate a method's speed."""

import warnings

import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._results import HALF_LIVES
from xmobility.core.labels._settings import without_markers

from ..helpers import ignore_cautions, no_compute, raster, read_counties
from ..processes import US, fading, two_clubs

POINTS = np.linspace(0.3, 3, 12)
CALLS = {
    "markov": lambda m, w, **k: m.markov(**k),
    "stochastic_kernel": lambda m, w, **k: m.stochastic_kernel(
        grid=np.linspace(0.3, 2.5, 200), **k
    ),
    "ldms_forecast": lambda m, w, **k: m.ldms_forecast(
        w, values=POINTS, grid=10, replications=5, rng=0, **k
    ),
    "beta_convergence": lambda m, w, **k: m.beta_convergence(**k),
}
each_method = pytest.mark.parametrize("name", CALLS)


@pytest.fixture
def noisy():
    """500 cells whose levels never move, measured with 8% noise."""
    rng = np.random.default_rng(0)
    return raster(np.exp(rng.normal(0, 0.25, (20, 25)) + rng.normal(0, 0.08, (12, 20, 25))))


def warned(data, **options):
    """For each series, whether `markov` warns of passing moves."""
    with warnings.catch_warnings(action="ignore", category=xm.MobilityWarning):
        return data.mobility.markov(k=2, **options).lasting_half_life.notnull()


def summary_of(result):
    return " ".join(result.mobility.summary().split())


@each_method
def test_noise_warns_and_the_saved_summary_repeats_it(name, noisy, tmp_path):
    message = rf"make {name} overstate.* about 7\.\d years.* lasting.*da.coarsen"
    with pytest.warns(xm.MobilityWarning, match=message) as caught:
        result = CALLS[name](noisy.mobility, "rook")
    assert [w.category for w in caught].count(xm.MobilityWarning) == 1
    assert result.lasting_half_life > 100
    result.to_netcdf(tmp_path / "result.nc")
    assert "Caution: Passing moves" in summary_of(xr.load_dataset(tmp_path / "result.nc"))
    assert not set(HALF_LIVES) & set(result.mobility.to_table())


@ignore_cautions
@each_method
def test_the_check_changes_no_value(name, noisy, monkeypatch):
    checked = CALLS[name](noisy.mobility, "rook")
    monkeypatch.setattr("xmobility.checks._run.check_call", lambda call, result: result)
    unchecked = CALLS[name](noisy.mobility, "rook")
    xr.testing.assert_identical(
        without_markers(checked).drop_vars(HALF_LIVES), without_markers(unchecked)
    )
    # Results that were saved before there was a check have this form.
    assert "Passing moves" not in summary_of(unchecked)


@each_method
def test_a_lazy_result_warns_when_it_is_computed(name, noisy):
    with no_compute():
        lazy = CALLS[name](noisy.chunk(time=3, y=7).mobility, "rook")
    with pytest.warns(xm.MobilityWarning, match="Passing moves"):
        computed = lazy.compute()
    with pytest.warns(xm.MobilityWarning, match="Passing moves"):
        xr.testing.assert_allclose(computed, CALLS[name](noisy.mobility, "rook"))


@each_method
def test_the_states_since_1979_do_not_warn(name, us):
    result = CALLS[name](us.sel(time=slice(1979, None)).mobility, US)
    assert result.lasting_half_life.isnull()
    assert "Passing moves" not in summary_of(result)


@ignore_cautions
def test_results_made_from_a_result_keep_the_caution(noisy):
    assert "Passing moves" in summary_of(noisy.mobility.stochastic_kernel().mobility.ergodic())
    assert "Passing moves" in summary_of(noisy.mobility.markov().mobility.project([1, 5]))


def test_an_instrument_is_a_remedy(noisy):
    fit = noisy.mobility.beta_convergence(instrument="previous", start=2001, end=2011)
    assert fit.pvalue.sel(term="log_initial") > 0.05


def test_each_series_is_judged_on_its_own():
    rng = np.random.default_rng(0)
    data = xr.concat([fading(rng, 1, 200, 25, passing=size) for size in (0, 1)], "run")
    assert warned(data).values.tolist() == [False, True]
    assert not warned(data, lag=10).any()


def test_gaps_zeros_and_population_do_not_hide_noise(noisy):
    draws = np.random.default_rng(0).random(noisy.shape)
    assert warned(noisy.where(draws > 0.2))
    assert warned(noisy.where(noisy[0] > 0.85, 0))
    assert warned(noisy, population=noisy.isel(time=0, drop=True) ** 2)


@pytest.mark.parametrize("slope", [0.7, 0.97, 1])
def test_clean_panels_with_shared_shocks_seldom_warn(slope):
    assert warned(fading(np.random.default_rng(0), 100, 48, 25, 0.8, slope)).mean() <= 0.02


def test_clubs_are_no_passing_moves():
    assert not warned(two_clubs(np.random.default_rng(0), n=1000))


def test_the_counties_warn_at_short_lags(real_data):
    counties = read_counties(real_data)[0]
    assert warned(counties)
    assert not warned(counties, lag=20)
