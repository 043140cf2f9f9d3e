"""Emerging hot spots."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import xmobility as xm
from xmobility.trends.hot_spots._patterns import patterns
from xmobility.trends.hot_spots._plan import count_needs, threshold
from xmobility.weights._grid import GridRule

from ..helpers import assert_close, ignore_cautions, no_compute, panel, raster
from . import slow
from .noise import autoregression, monthly, planted, with_gaps


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_patterns_follow_the_slow_twin(rng):
    chances = rng.dirichlet([0.1, 0.3, 0.3, 0.3], 3000)
    spots = np.array([rng.choice(4, 12, p=own) for own in chances], np.int8)
    trends = rng.integers(-1, 2, len(spots))
    histories = ["".join("-hc."[code] for code in own) for own in spots]
    found = patterns(spots.T, trends > 0, trends < 0)
    assert_close(found, list(map(slow.pattern, histories, trends)))
    assert set(found[~np.isnan(found)]) == set(range(-8, 9))


@ignore_cautions
@pytest.mark.parametrize("correction", ["fdr", "bonferroni", None])
@pytest.mark.parametrize(("baseline", "window"), [("period", 0), ("period", 2), ("pooled", 1)])
def test_the_textbook_tests_follow_the_slow_twin(rng, baseline, window, correction):
    place = np.arange(40)
    w = rng.random((40, 40)) * (abs(place[:, None] - place) <= 4) * (1 - np.eye(40))
    values = rng.normal(size=(10, 40)) + np.outer(np.arange(10), np.sin(place / 6))
    values[rng.random(values.shape) < 0.1] = np.nan
    result = panel(*values).mobility.hot_spots(
        w, baseline=baseline, window=window, correction=correction, null="independent"
    )
    z = slow.gi_star(values, w, baseline == "pooled", window)
    np.testing.assert_allclose(result.z.T, z, rtol=1e-6)
    pvalues = 2 * stats.norm.sf(abs(z))
    for family in [pvalues.ravel()] if baseline == "pooled" else pvalues:
        tested = family[~np.isnan(family)]
        if correction == "fdr":
            family[~np.isnan(family)] = stats.false_discovery_control(tested)
        elif correction:
            family *= tested.size
    spots = np.select([np.isnan(z), pvalues > 0.05, z > 0], [0, 3, 1], 2)
    assert_close(result.spot.T, spots)
    assert_close(result.hot_periods, (spots == 1).sum(axis=0))
    assert_close(result.cold_periods, (spots == 2).sum(axis=0))
    _, tau, pvalue = np.transpose([slow.mann_kendall(own, np.arange(10)) for own in z.T])
    histories = ["".join("-hc."[code] for code in own) for own in spots.T]
    assert_close(result.pattern, list(map(slow.pattern, histories, np.sign(tau) * (pvalue < 0.05))))
    assert (abs(result.pattern) > 0).any()


def test_z_is_local_gs_and_its_trend_is_local_trends():
    income, w = xm.datasets.us_income()[:, -20:], xm.datasets.us_contiguity()
    result = income.mobility.hot_spots(w)
    np.testing.assert_allclose(result.z, income.mobility.local_g(w, permutations=0).z, rtol=1e-6)
    trend = result.z.mobility.local_trend()
    assert_close(result.slope, trend.slope)
    assert_close(result.pvalue_trend, trend.pvalue)


@pytest.mark.parametrize("n", [30, 3000, 300_000])
def test_the_threshold_is_benjamini_and_hochbergs(rng, n):
    pvalues = rng.random(n) ** 4
    counts = sum(count_needs(part[part <= 0.05], n, 0.05) for part in np.split(pvalues, 3))
    exact = np.sum(stats.false_discovery_control(pvalues) <= 0.05)
    assert 0.9995 * exact <= np.sum(pvalues <= threshold(counts, n, 0.05)) <= exact


def test_each_planted_patch_gets_its_pattern(rng):
    data, truth = planted(rng)
    found = (data * 1.05 ** (data.time - 2000)).mobility.hot_spots("queen").pattern
    for code in range(-8, 9):
        assert (found == code).where(truth == code).mean() > 0.8, code


@pytest.mark.parametrize("growth", [1, 1.1])
@pytest.mark.parametrize("spread", [0.05, 1.0])
def test_noise_has_no_pattern(rng, growth, spread):
    data = np.exp(spread * autoregression(rng, 12, (80, 80), 0.3))
    data = data * growth ** (data.time - 2000)
    assert (data.mobility.hot_spots("queen").pattern != 0).mean() < 0.005
    if spread == 1:
        assert (data.mobility.hot_spots("queen", skew=False).spot == 1).mean() > 0.005
    elif growth > 1:
        assert (data.mobility.hot_spots("queen", baseline="pooled").pattern > 0).mean() > 0.9


@pytest.mark.parametrize("w", ["rook", GridRule("queen", radius=2, wrap=True)])
def test_tiles_and_chunks_change_nothing(rng, w):
    data = with_gaps(rng, planted(rng)[0][-8:, :40], 0.01).drop_isel(y=[17])
    data[:, :20, :20] = np.nan
    options = {"window": 1, "tile": 20}
    tiled = data.mobility.hot_spots(w, **options)
    xr.testing.assert_allclose(tiled, data.mobility.hot_spots(w, window=1))
    with no_compute():
        lazy = data.chunk(time=3, y=17, x=60).mobility.hot_spots(w, **options)
    xr.testing.assert_identical(lazy.compute(), tiled)


def test_large_lazy_input_is_read_anew_for_each_pass(rng, monkeypatch):
    monkeypatch.setattr("xmobility.core.engine._graph._HELD_BETWEEN_PASSES", 0)
    data = planted(rng)[0][-6:, :20, :40]
    both = xr.concat([data, data[::-1].assign_coords(time=data.time)], "run")
    for call in (lambda m: m.hot_spots("queen", tile=20), lambda m: m.local_trend(tile=20)):
        xr.testing.assert_identical(call(both.chunk(x=15).mobility).compute(), call(both.mobility))


def test_empty_periods_are_passed_over(rng):
    data = planted(rng)[0][:, :30]
    padded = data.reindex(time=np.arange(1999, 2022))
    found = padded.mobility.hot_spots("queen")
    xr.testing.assert_equal(found.pattern, data.mobility.hot_spots("queen").pattern)
    assert (found.spot[[0, -2, -1]] == 0).all()
    nothing = raster(np.full((6, 9, 9), np.nan)).mobility.hot_spots("queen", tile=4)
    assert nothing.pattern.isnull().all()


@pytest.mark.parametrize("level", [0, 0.1])
@pytest.mark.parametrize("options", [{}, {"window": 1}, {"tile": 7}])
def test_a_constant_period_is_one_without_hot_spots(rng, level, options):
    counts = np.zeros((12, 20, 20))
    counts[9:] = rng.poisson(0.5, (3, 20, 20))
    counts[9:, 8:13, 8:13] += 8
    found = raster(level + counts).mobility.hot_spots("queen", **options)
    assert found.pattern[10, 10] == 2
    assert (found.z[:9] == 0).all()
    ended = raster(level + counts[::-1]).mobility.hot_spots("queen", **options)
    assert (ended.pattern == 0).all()


@pytest.mark.parametrize("months", [96, 90])
@pytest.mark.parametrize("baseline", ["period", "pooled"])
def test_patterns_do_not_follow_the_season(rng, months, baseline):
    noise = with_gaps(rng, autoregression(rng, months, (40, 40), 0), 0.02)
    data = monthly(noise, amplitude=xr.where(noise.y > 30, 20, -20))
    data[:, 5:10, 5:10] += 6
    data[-3:, 25:30, 25:30] += 10
    found = data.mobility.hot_spots("queen", baseline=baseline)
    assert found.pattern[6:9, 6:9].median() == 4
    assert found.pattern[26:29, 26:29].median() == 2
    assert (abs(found.pattern[12:23]) > 0).mean() < 0.01
    assert found.cold_periods[26:29, 26:29].max() == 0
    tiled = data.chunk(x=9).mobility.hot_spots("queen", baseline=baseline, tile=20)
    xr.testing.assert_allclose(tiled.compute(), found)
    assert "usual cycle is taken out" in " ".join(found.mobility.summary().split())


def test_a_stranded_cell_has_no_pattern(rng):
    data = autoregression(rng, 6, (5, 5), 0)
    data[:, 1] = data[:, 0, 1:] = np.nan
    with pytest.warns(xm.MobilityWarning, match="without neighbors"):
        assert data.mobility.hot_spots("queen").pattern[0, 0].isnull()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "cube"}, "baseline='cube' is not known"),
        ({"correction": "holm"}, "correction='holm' is not known"),
        ({"alpha": 5}, "alpha must be"),
        ({"window": 6}, "reaches back beyond the 6 periods"),
        ({"w": 1 - np.eye(9), "tile": 2}, "tile= needs grid neighbors"),
    ],
)
def test_bad_arguments_are_refused(rng, options, message):
    with pytest.raises(ValueError, match=message):
        autoregression(rng, 6, (3, 3), 0).mobility.hot_spots(**{"w": "queen"} | options)
