import numpy as np
import pytest
import xarray as xr
from scipy.stats import kendalltau

import xmobility as xm
from xmobility.core.engine import _pool
from xmobility.core.labels._settings import without_markers
from xmobility.persistence import _plan

from ..helpers import assert_close, assert_level, no_compute, raster, read_counties, read_wide
from ..processes import as_panel, fading, fading_truth


def simulated(seed=0, n=48, periods=25, **options):
    return fading(np.random.default_rng(seed), 1, n, periods, **options)[0]


def with_gaps(data, share=0.1):
    return data.where(np.random.default_rng(1).random(data.shape) > share)


def pairs_at(values, times, lag):
    """The two ends of each pair of periods, without the regions that lack either."""
    for i, j in np.argwhere(times[None] - times[:, None] == lag):
        both = ~np.isnan(values[:, i] + values[:, j])
        yield values[both, i], values[both, j]


@pytest.mark.parametrize("relative", [True, False])
@pytest.mark.parametrize("times", [np.arange(12), np.array([0, 1, 2, 4, 5, 7, 8, 9, 12, 13])])
def test_slope_and_tau_match_a_slow_twin(times, relative):
    data = with_gaps(simulated(n=30, passing=1).round(1)).sel(time=times)
    found = data.mobility.persistence(relative=relative, bootstrap=0)
    values = np.log(data.values) if relative else data.values
    for lag in found.lag.values:
        pairs = list(pairs_at(values, times, lag))
        starts, ends = (np.concatenate([p[end] - p[end].mean() for p in pairs]) for end in (0, 1))
        assert_close(found.slope.sel(lag=lag), np.polyfit(starts, ends, 1)[0])
        assert_close(found.tau.sel(lag=lag), np.mean([kendalltau(*p).statistic for p in pairs]))
    assert_close(found.one_step_half_life, np.log(0.5) / np.log(found.slope[0]))
    assert_close(found.one_step_slope, float(found.slope[0]) ** found.lag)


@pytest.mark.parametrize("relative", [True, False])
def test_rigidity_matches_its_definition(relative):
    def gini(x):
        return np.abs(x[:, None] - x).mean() / 2 / x.mean()

    data = with_gaps(simulated(n=30, periods=9) * 1.1 ** np.arange(9), 0.03)
    found = data.mobility.persistence(relative=relative, bootstrap=0)
    for lag in found.lag.values:
        indices = []
        for start in range(9 - lag):
            window = (data / data.mean("region") if relative else data)[:, start : start + lag + 1]
            x = window.dropna("region").values
            apart = np.average([gini(period) for period in x.T], weights=x.mean(axis=0))
            indices.append(gini(x.mean(axis=1)) / apart)
        assert_close(found.rigidity.sel(lag=lag), np.mean(indices))


@pytest.mark.parametrize("options", [{}, {"passing": 1}, {"passing": 1, "retention": 0.5}])
def test_a_large_map_gives_the_truth(options):
    found = simulated(n=20_000, **options).mobility.persistence(bootstrap=0)
    truth = fading_truth(**options)
    assert found.half_life == pytest.approx(truth["half_life"], rel=0.07)
    assert found.transitory_share == pytest.approx(truth["transitory_share"], abs=0.04)
    assert abs(found.fitted_slope - found.slope).max() < 0.005
    assert found.n_sampled == 10_000
    assert "a sample of 10,000 regions" in found.mobility.summary()


def test_fixed_levels_with_noise_do_not_fade():
    rng = np.random.default_rng(0)
    data = as_panel(np.exp(rng.normal(0, 0.25, (500, 1)) + rng.normal(0, 0.08, (500, 20))))
    found = data.mobility.persistence(rng=0)
    assert found.one_step_half_life < 10
    assert found.half_life_lower > 100
    assert found.half_life_upper == np.inf
    assert found.transitory_share > 0.95
    assert "overstates" in found.mobility.summary()


def test_the_steps_of_random_walks_last():
    found = simulated(n=5000, slope=1, passing=1).mobility.persistence(bootstrap=0)
    assert found.half_life > 200
    assert found.transitory_share == pytest.approx(2 / 3, abs=0.03)


def test_intervals_cover_under_shared_shocks():
    data = fading(np.random.default_rng(0), 60, (20, 20), 25, 2.5, passing=1)
    found = data.mobility.persistence(bootstrap=39, rng=0)
    for name, truth in fading_truth(passing=1).items():
        assert ((found[f"{name}_lower"] <= truth) & (truth <= found[f"{name}_upper"])).mean() > 0.85


def test_intervals_from_a_sample_are_as_wide_as_the_whole_map_needs(monkeypatch):
    data = simulated(n=8000, periods=12, passing=1)
    whole = data.mobility.persistence(rng=0)
    monkeypatch.setattr(_plan, "_MOST_SAMPLED", 1000)
    sampled = data.mobility.persistence(rng=0)
    assert sampled.half_life == whole.half_life
    widths = [found.slope_upper - found.slope_lower for found in (sampled, whole)]
    np.testing.assert_allclose(*widths, rtol=0.15)


def test_false_alarms_under_shared_shocks():
    data = fading(np.random.default_rng(0), 150, 48, 20, 0.8)
    assert_level(data.mobility.persistence(max_lag=2, bootstrap=0).pvalue, 150)


def test_times_are_in_years():
    data = simulated(n=200, periods=40, slope=0.9)
    quarters = data.assign_coords(time=xr.date_range("2000", periods=40, freq="QS"))
    found, by_step = (d.mobility.persistence(max_lag=10, bootstrap=0) for d in (quarters, data))
    assert found.one_step_half_life == pytest.approx(
        float(by_step.one_step_half_life) / 4, rel=0.01
    )
    assert found.half_life == pytest.approx(float(by_step.half_life) / 4, rel=0.1)
    assert found.duration[3] == pytest.approx(1, rel=0.01)


def test_strips_of_a_lazy_raster_give_what_its_cells_do(monkeypatch):
    cells = with_gaps(simulated(n=600, periods=10, passing=1))
    monkeypatch.setattr(_plan, "_MOST_SAMPLED", 200)
    expected = cells.mobility.persistence(bootstrap=20, rng=0)
    monkeypatch.setattr(_pool, "CELLS_PER_BLOCK", 200)
    grid = raster(cells.values.T.reshape(10, 20, 30)).chunk(time=1, x=7)
    with no_compute():
        lazy = grid.mobility.persistence(bootstrap=20, rng=0)
    xr.testing.assert_allclose(without_markers(lazy).compute(), without_markers(expected))


def test_zeros_are_left_out_with_a_warning():
    data = simulated()
    data[:3, 4] = 0
    with pytest.warns(xm.MobilityWarning, match="leaves 3 of them out"):
        found = data.mobility.persistence(bootstrap=0)
    assert_close(found.slope, data.where(data > 0).mobility.persistence(bootstrap=0).slope)


def test_equal_regions_have_no_answer():
    with pytest.warns(xm.MobilityWarning, match="no answer"):
        found = as_panel(np.full((10, 12), 3.0)).mobility.persistence(rng=0)
    assert found[["half_life", "half_life_lower", "pvalue"]].to_array().isnull().all()
    assert "no answer" in found.mobility.summary()


@pytest.mark.filterwarnings("ignore:10 of the 12 periods are interpolated")
def test_regions_that_never_move():
    found = as_panel(np.outer(np.arange(1, 11), 1.03 ** np.arange(12))).mobility.persistence(rng=0)
    assert found.half_life == found.half_life_lower == found.one_step_half_life == np.inf
    assert found.transitory_share == 0
    assert_close(found.rigidity, 1)


@pytest.mark.parametrize("size", [{"periods": 5}, {"n": 4}])
def test_a_small_panel_warns_of_the_intervals(size):
    with pytest.warns(xm.MobilityWarning, match="too narrow"):
        simulated(**size).mobility.persistence(rng=0)


def test_nothing_lasts_in_plain_noise():
    found = simulated(n=300, slope=0).mobility.persistence(bootstrap=0)
    assert "Hardly any difference lasts" in found.mobility.summary()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (np.log, {}, "relative=False"),
        (lambda data: data[:, :2], {}, "at least 3 periods"),
        (np.copy, {"max_lag": 25}, "span 24 steps"),
        (np.copy, {"max_lag": 1}, "max_lag"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(ValueError, match=message):
        as_panel(change(simulated().values)).mobility.persistence(**options)


def test_the_figure_shows_the_profile_against_one_step():
    found = simulated(passing=1).mobility.persistence(rng=0)
    lines = {line.get_label(): line.get_ydata() for line in found.mobility.plot().lines}
    assert_close(lines["observed"], found.slope)
    assert_close(lines["what one step implies"], found.one_step_slope)


def test_counties_have_passing_moves_and_european_regions_do_not(real_data):
    counties = read_counties(real_data)[0].mobility.persistence(rng=0)
    assert counties.pvalue < 0.01
    assert counties.half_life > 2 * counties.one_step_half_life
    europe = read_wide(real_data / "eu_nuts2_gdp_pc_eur.csv").mobility.persistence(rng=0)
    assert europe.half_life < 1.5 * europe.one_step_half_life


@pytest.mark.parametrize(
    ("share", "lower", "upper", "pvalue", "words"),
    [
        (1.0, 0.6, 1.0, 0.9, "undone: not determined by these data"),
        (0.0, 0.0, 1.0, 0.9, "undone: not determined by these data"),
        (0.0, 0.0, 0.3, 0.9, "undone: 0% (0% to 30%)"),
        (0.8, 0.6, 1.0, 0.001, "undone: 80% (60% to 100%)"),
    ],
)
def test_a_share_undone_is_given_only_with_evidence(us, share, lower, upper, pvalue, words):
    found = us[:, -20:].mobility.persistence(bootstrap=9, rng=0)
    names = ["transitory_share", "transitory_share_lower", "transitory_share_upper", "pvalue"]
    for name, value in zip(names, (share, lower, upper, pvalue), strict=True):
        found[name].values[...] = value
    assert words in found.mobility.summary()
