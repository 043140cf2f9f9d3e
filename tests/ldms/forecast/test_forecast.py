import numpy as np
import pytest
import scipy.stats

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, lattice, panel, raster, slow_weights
from .. import dense


@pytest.mark.parametrize("adaptive", [False, True])
def test_the_mean_stays_one_and_levels_positive(mexico, adaptive):
    w = xm.datasets.mexico_contiguity()
    mexico[5, -1] = np.nan
    future = mexico.mobility.ldms_forecast(
        w, steps=20, replications=200, adaptive=adaptive, keep_draws=True, rng=0
    )
    assert future.level.dims == ("region", "replication")
    assert_close(future.level.mean("region"), 1)
    assert future.level.min() > 0
    assert future.level[5].isnull().all()
    assert_close(future.spatial_lag, future.level.mobility.spatial_lag(w))
    assert future.density.integrate("value") == pytest.approx(1, abs=0.01)


def test_densities_and_bands_equal_scipy(us):
    future = us.mobility.ldms_forecast(
        xm.datasets.us_contiguity(), lag=10, replications=50, confidence=0.8, keep_draws=True, rng=0
    )

    def density(levels):
        sd = levels.std(ddof=1)
        width = 0.9 * min(sd, scipy.stats.iqr(levels) / 1.34) * levels.size**-0.2
        return scipy.stats.gaussian_kde(levels, width / sd)(future.value)

    curves = [density(levels) for levels in future.level.values.T]
    assert_close(future.density, np.mean(curves, axis=0))
    assert_close(
        [future.lower, future.upper], np.quantile(curves, [0.1, 0.9], axis=0, method="weibull")
    )
    assert_close(future.observed, density(us.mobility.relative().values[:, -1]))


def test_a_move_is_drawn_with_the_weights_of_the_nearest_supported_point():
    rng = np.random.default_rng(0)
    values, w = rng.normal(size=(9, 4)), lattice(3, 3).toarray()
    values[0, -1] = 9
    axes = np.sort(rng.uniform(-3, 3, 11)), np.linspace(-2, 2, 8)
    future = panel(*values.T).mobility.ldms_forecast(
        w,
        lag=2,
        steps=1,
        shocks="independent",
        grid=axes,
        relative=False,
        replications=20_000,
        keep_draws=True,
        rng=0,
    )
    starts, changes, _ = dense.vectors(values, w, 2)
    points, last = dense.lattice_points(*axes), values[:, -1]
    k = dense.weights(points, starts)
    points, k = points[k.any(1)], k[k.any(1)]
    for i, place in enumerate(np.c_[last, slow_weights(w, None, "row") @ last]):
        chances = k[((points - place) ** 2).sum(1).argmin()]
        moves = future.level.values[i] - last[i]
        shares = np.isclose(moves[:, None], 2 * changes[:, 0]).mean(0)
        assert shares.sum() == pytest.approx(1)
        np.testing.assert_allclose(shares, chances / chances.sum(), atol=0.012)


@pytest.mark.parametrize("most_moves", [10**6, 20_000])
def test_matches_the_known_future_of_an_ar1(monkeypatch, most_moves):
    monkeypatch.setattr("xmobility.ldms.forecast._moves._MOST_MOVES", most_moves)
    rng = np.random.default_rng(1)
    y = [rng.normal(10, 3, (80, 80))]
    for _ in range(6):
        y.append(10 + 0.9 * (y[-1] - 10) + rng.normal(0, 0.5, (80, 80)))
    future = raster(y).mobility.ldms_forecast(
        "rook", lag=2, steps=3, relative=False, replications=20, rng=0
    )
    known = scipy.stats.norm(10, np.sqrt(0.9**12 * y[-1].var() + 0.25 * (1 - 0.9**12) / 0.19))
    distance = abs(future - known.pdf(future.value)).integrate("value") / 2
    assert distance.density < 0.025
    assert distance.observed > 0.08


def test_an_outlier_moves_as_it_did_before(us):
    us = us.sel(time=slice(1980, None))
    us.loc["Delaware"] *= np.linspace(3, 4, 30)
    future = us.mobility.ldms_forecast(
        xm.datasets.us_contiguity(), lag=10, steps=1, keep_draws=True, rng=0
    )
    assert (
        future.level.sel(region="Delaware").mean()
        > us.mobility.relative().loc["Delaware", 2009] + 0.05
    )


@ignore_cautions
def test_an_island_stays_in_the_distribution():
    w = lattice(4, 4).toarray()
    w[0] = w[:, 0] = 0
    data = panel(*np.random.default_rng(2).uniform(1, 2, (6, 16)))
    island = data.mobility.ldms_forecast(w, replications=9, keep_draws=True).isel(region=0)
    assert island.level.std() > 0
    assert island.spatial_lag.isnull().all()


def test_a_lattice_that_misses_the_data(mexico):
    with pytest.raises(ValueError, match="grid that covers the data"):
        mexico.mobility.ldms_forecast(xm.datasets.mexico_contiguity(), grid=([50, 60], [50, 60]))


@pytest.mark.filterwarnings("ignore::xmobility.MobilityWarning")
def test_a_forecast_says_when_it_rests_on_drift_and_advises_a_lag():
    income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()

    def summary(data, **options):
        future = data.mobility.ldms_forecast(w, replications=100, grid=15, rng=0, **options)
        return " ".join(future.mobility.summary().split())

    steady = summary(income, steps=10)
    assert "lag=10, steps=1" in steady
    assert "past drift goes on" not in steady
    assert "steps=1" not in summary(income, lag=10, steps=1)
    closing = income.isel(time=0, drop=True) ** (0.9 ** (income.time - 1929)) * income**0.01
    assert "past drift goes on" in summary(closing.isel(time=slice(12)))
