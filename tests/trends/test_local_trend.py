"""Sen's slope, tau-b and the three tests of trend."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers
from xmobility.trends.series._noise import MODELS, Noise
from xmobility.trends.series._seasons import Calendar

from ..helpers import assert_close, no_compute, panel, published, raster
from . import slow
from .noise import autoregression, monthly, smooth_field_rates, with_gaps


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def flagged(data, **options):
    pvalue = data.mobility.local_trend(**options).pvalue
    return float((pvalue <= 0.05).sum() / pvalue.count())


def test_the_independent_null_equals_pymannkendall():
    income = xm.datasets.us_income().sel(time=slice(1990, 2009))
    result = (income / income.mean("region")).round(2).mobility.local_trend(null="independent")
    peer = published("mann_kendall").loc[result.region.values]
    for ours, theirs in {"slope": "sen_slope", "tau_b": "tau_b", "pvalue": "pvalue"}.items():
        assert_close(result[ours], peer[theirs], ours)


@pytest.mark.parametrize("seasons", [1, 4])
def test_gaps_ties_and_uneven_periods_follow_the_slow_twin(rng, seasons):
    times = np.sort(rng.choice(60, 40, replace=False))
    values = rng.integers(0, rng.choice([1, 2, 5, 999], (60, 1)), (60, 40)).astype(float)
    values[rng.random(values.shape) < rng.choice([0, 0.2, 0.95], (60, 1))] = np.nan
    data = panel(*values.T).assign_coords(time=times)
    result = data.mobility.local_trend(null="independent", seasons=seasons)
    expected = [slow.mann_kendall(x, times, times % seasons) for x in values]
    assert_close(result[["slope", "tau_b", "pvalue"]].to_array().T, expected)


@pytest.mark.parametrize("null", MODELS)
@pytest.mark.parametrize("periods", [9, 70])
def test_the_filter_equals_dense_least_squares(rng, null, periods):
    steps = np.cumsum(np.r_[0, rng.choice([1, 1, 1, 1, 3], periods - 1)])
    series = rng.normal(size=(periods, 12)) + np.outer(steps, rng.normal(size=12)) / 5
    series[3:][rng.random((periods - 3, 12)) < 0.2] = np.nan
    noise = Noise.of(null, Calendar.of(steps.astype(float)))
    models = list(zip(noise.slopes, noise.white, strict=True))
    shares = rng.dirichlet(np.ones(len(models)))
    found = noise.test(series, shares)
    expected = [slow.averaged_t_test(x, steps, models, shares) for x in series.T]
    np.testing.assert_allclose(abs(found), expected, rtol=5e-5)


@pytest.mark.parametrize("periods", [8, 25])
@pytest.mark.parametrize(("slope", "gaps"), [(0, 0), (0.5, 0), (0.8, 0), (0.8, 0.2)])
def test_false_alarms(rng, periods, slope, gaps):
    data = with_gaps(rng, autoregression(rng, periods, (70, 70), slope), gaps)
    result = data.mobility.local_trend()
    assert 0.02 < (result.pvalue <= 0.05).mean() <= 0.07
    assert result.mobility.significant().sum() <= 1
    assert abs(result.autocorrelation - slope) < 0.15


def test_power_is_close_to_mann_kendalls(rng):
    data = autoregression(rng, 15, (60, 60), 0) + 0.15 * np.arange(15)[:, None, None]
    assert flagged(data) > flagged(data, null="independent") - 0.05 > 0.4


def test_only_the_walk_null_allows_for_random_walks(rng):
    walks = autoregression(rng, 25, (60, 60), 1)
    assert flagged(walks, null="walk") < 0.09 < 0.25 < flagged(walks)
    assert flagged(walks + np.arange(25)[:, None, None], null="walk") > 0.9


@pytest.mark.parametrize("null", ["noise", "independent"])
def test_seasons_are_no_trend(rng, null):
    # The first years lack their peaks, and the last has little else.
    data = monthly(autoregression(rng, 96, (30, 30), 0))
    year, is_peak = data.time.dt.year, data.time.dt.month > 7
    data = data.where(~((year < 2003) & is_peak) & ~((year == 2008) & ~is_peak))
    assert flagged(data, null=null) < 0.075
    assert flagged(data, null="independent", seasons=1) > 0.5
    result = (data + np.arange(96)[:, None, None] / 24).mobility.local_trend(null=null)
    assert result.attrs["seasons"] == 12
    assert abs(result.slope.mean() - 0.5) < 0.01
    assert (result.mobility.clusters() == 1).mean() > 0.95


def test_sixteen_day_composites_keep_their_seasons():
    dates = pd.DatetimeIndex(
        np.concatenate([pd.date_range(f"{y}", f"{y}-12-31", freq="16D") for y in range(2001, 2021)])
    )[7:]
    cycle = np.sin(dates.day_of_year.to_numpy() / 58)
    result = panel(*np.c_[cycle, 2 * cycle]).assign_coords(time=dates).mobility.local_trend()
    assert result.attrs["seasons"] == 23
    assert (result.slope == 0).all()
    assert result.pvalue.isnull().all()


@pytest.mark.parametrize("seasons", [None, 36, 3])
def test_three_periods_to_a_month_keep_their_seasons(seasons):
    months = pd.date_range("2005", "2020", freq="MS")
    dates = pd.DatetimeIndex([m + pd.Timedelta(days=d) for m in months for d in (0, 10, 20)])
    cycle = np.arange(dates.size) % (seasons or 36)
    data = panel(*np.c_[cycle, -cycle]).assign_coords(time=dates)
    kept = data.drop_isel(time=[*range(5), *range(100, 160)])
    result = kept.mobility.local_trend(seasons=seasons)
    assert result.attrs["seasons"] == (seasons or 36)
    assert result.pvalue.isnull().all()


def test_the_days_of_the_week_do_not_slip():
    dates = pd.date_range("2001", periods=1500)
    data = panel(*np.c_[dates.day_of_week]).assign_coords(time=dates)
    assert data.mobility.local_trend(seasons=7).pvalue.isnull().all()


@pytest.mark.parametrize("slope", [0.25, 0.45])
def test_power_on_smooth_fields_is_close_to_that_of_a_test_that_knows_the_noise(rng, slope):
    rates = np.mean([smooth_field_rates(rng, slope, (40, 40)) for _ in range(8)], axis=0)
    false_alarms, power, _, known_power = rates
    assert false_alarms < 0.07
    assert power > 0.85 * known_power > 0.2


def test_a_significant_change_with_a_slope_of_zero_is_explained(rng):
    values = np.zeros((20, 4, 10))
    values[:, :2] = rng.lognormal(2, 0.1, (20, 2, 10))
    values[15:, 3] = 20 + 5 * np.arange(5)[:, None]
    result = raster(values).mobility.local_trend(null="independent", seasons=1)
    words = " ".join(result.mobility.summary().split())
    assert "Sen's slope is zero in 10 cells" in words
    assert ": 0;" not in words
    assert (result.mobility.clusters()[3] == 1).all()


def test_constant_short_and_perfect_series():
    nan = np.nan
    rows = [
        [3] * 6,
        [nan] * 6,
        [1, *[nan] * 5],
        [1, 3, *[nan] * 4],
        [1, 2, 3, *[nan] * 3],
        range(6),
    ]
    result = panel(*np.array(rows, float).T).mobility.local_trend()
    assert_close(result.slope, [0, nan, nan, 2, 1, 1])
    assert_close(result.pvalue, [nan, nan, nan, nan, 2 / 6, 2 / 720])
    assert result.n_regions == 4
    assert_close(result.direction, [0, -1, -1, 1, 1, 1])
    assert list(result.mobility.to_table().direction.isna()) == list(result.slope.isnull())


def test_the_slope_is_per_year_in_the_datas_units():
    data = panel(*np.array([[1, 2, 2, 6, 11]]).T).assign_attrs(units="nW")
    years = [2000, 2001, 2005, 2010, 2020]
    for labels in (years, pd.to_datetime([str(year) for year in years])):
        slope = data.assign_coords(time=labels).mobility.local_trend().slope
        assert_close(slope, [0.5])
        assert slope.attrs["units"] == "nW per year"


@pytest.mark.parametrize("scale", [1e-200, -3, 1e200])
def test_units_and_levels_do_not_matter(rng, scale):
    data = autoregression(rng, 10, (8, 8), 0.3)
    plain, scaled = (d.mobility.local_trend() for d in (data, (data + 1e6) * scale))
    np.testing.assert_allclose(scaled.pvalue, plain.pvalue, rtol=1e-6)
    np.testing.assert_allclose(scaled.slope / scale, plain.slope, rtol=1e-6)


def test_relative_takes_out_common_growth(rng):
    growth = 1.1 ** np.arange(12)[:, None, None]
    data = np.exp(0.1 * autoregression(rng, 12, (20, 20), 0)) * growth
    result = data.mobility.local_trend(relative=True, tile=7)
    expected = data.mobility.relative().mobility.local_trend()
    xr.testing.assert_allclose(without_markers(result), without_markers(expected))
    assert flagged(data) > 0.99
    with pytest.warns(xm.MobilityWarning, match="interpolated"):
        exact = raster(rng.random((5, 5)) * growth).mobility.local_trend(relative=True)
    assert (exact.slope == 0).all()
    with pytest.raises(ValueError, match="mean is"):
        (-data).mobility.local_trend(relative=True)
    late = data.where((data.x > 2) | (data.time > 2005)) * xr.where(data.x > 2, 1, 9)
    with pytest.warns(xm.MobilityWarning, match="time=2005: Regions enter or leave"):
        late.mobility.local_trend(relative=True)


def test_tiles_and_chunks_change_nothing(rng):
    # More cells than the sample of series holds.
    data = with_gaps(rng, autoregression(rng, 6, (90, 80), 0.5), 0.05)
    expected = data.mobility.local_trend()
    xr.testing.assert_identical(data.mobility.local_trend(tile=33), expected)
    with no_compute():
        lazy = data.chunk(time=1, y=50, x=23).mobility.local_trend(tile=64)
    xr.testing.assert_identical(lazy.compute(), expected)


def test_bad_input_is_refused_and_short_input_warns(rng):
    data = autoregression(rng, 20, (3, 3), 0)
    for wrong, options, message in [
        (data, {"null": "moves"}, "null='moves' is not known"),
        (data, {"seasons": 0}, "seasons must be at least 1"),
        (data[:1], {}, "Pass two or more"),
        (monthly(data[:9]), {}, "No season comes twice"),
        (data.where(data.time != 2003, np.inf), {}, "time=2003: The data holds infinite"),
        (raster(np.zeros((1500, 1, 1))).drop_vars("time"), {}, "pairs of periods"),
    ]:
        with pytest.raises(ValueError, match=message):
            wrong.mobility.local_trend(**options)
    with pytest.warns(xm.MobilityWarning, match="With 2 periods"):
        assert data[:2].mobility.local_trend().slope.notnull().all()
    with pytest.warns(xm.MobilityWarning, match="whole cycles of 12 seasons"):
        assert monthly(data).mobility.local_trend().pvalue.isnull().all()
