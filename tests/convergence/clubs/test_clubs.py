import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xmobility as xm

from ...helpers import ignore_cautions


def planted(sizes=(20, 15, 10), periods=40, seed=0):
    rng, t = np.random.default_rng(seed), np.arange(1, periods + 1)
    truth = np.repeat(np.arange(len(sizes)), sizes)
    logs = 10 + (0.03 - 0.03 * truth[:, None]) * t + rng.normal(0, 0.2, (truth.size, 1)) / t
    return xr.DataArray(np.exp(logs), {"time": 1979 + t}, ("region", "time")), truth + 1


def slow_log_t(logs, trim=1 / 3):
    variation = np.mean((logs / logs.mean(axis=0) - 1) ** 2, axis=0)
    kept = np.arange(round(logs.shape[1] * trim), logs.shape[1])
    x = np.log(kept + 1)
    y = np.log(variation[0] / variation[kept]) - 2 * np.log(x)
    slope, intercept = np.polyfit(x, y, 1)
    u = y - slope * x - intercept
    rho = u[1:] @ u[:-1] / (u[:-1] @ u[:-1])
    z = (
        1.2
        * np.pi
        * np.arange(1, u.size - 1)
        / (1.3221 * (4 * rho**2 / (1 - rho) ** 4 * u.size) ** 0.2)
    )
    products = np.correlate(u[:-1], u[:-1], "full")[u.size - 1 :]
    variance = (u @ u + 2 * products @ (3 * (np.sin(z) / z - np.cos(z)) / z**2)) / (u.size - 1)
    return slope, slope / np.sqrt(variance / (x.size * x.var()))


def test_planted_clubs_are_found():
    data, truth = planted()
    clubs = data.mobility.convergence_clubs()
    assert_array_equal(clubs.club, truth)
    assert_allclose(clubs.transition_path.mean("region"), 1)
    assert data[:20].mobility.convergence_clubs().n_regions.values.tolist() == [20]


@pytest.mark.parametrize("seed", range(5))
def test_each_club_passes_the_slow_test_in_any_order(seed):
    rng = np.random.default_rng(seed)
    logs = 9 + rng.normal(0, 0.4, (150, 1)) + rng.normal(0, 0.05, (150, 30)).cumsum(axis=1)
    logs[1] = logs[0]
    data = xr.DataArray(np.exp(logs), {"region": range(150)}, ("region", "time"))
    clubs = data.mobility.convergence_clubs(smoothing=None)
    assert_allclose([clubs.overall_beta, clubs.overall_tvalue], slow_log_t(logs))
    for stage in ("", "initial_"):
        for number, tvalue in enumerate(clubs[f"{stage}tvalue"].values, 1):
            members = logs[clubs[f"{stage}club"] == number]
            assert tvalue > -1.65
            if np.ptp(members, axis=0).any():
                assert_allclose(tvalue, slow_log_t(members)[1], rtol=1e-6)
    shuffled = data[rng.permutation(150)].mobility.convergence_clubs(smoothing=None)
    xr.testing.assert_allclose(shuffled.sortby("region"), clubs)


def test_gaps_extra_dims_and_files(tmp_path):
    data, truth = planted()
    both = xr.concat([data, planted((30, 15))[0]], "run")
    both[0, 4, 7] = np.nan
    with pytest.warns(xm.MobilityWarning, match="1 regions have gaps"):
        clubs = both.chunk(time=9).mobility.convergence_clubs()
    assert_array_equal(clubs.club[0], np.where(np.arange(45) == 4, np.nan, truth))
    assert clubs.n_regions.values.tolist() == [[19, 15, 10], [30, 15, 0]]
    clubs.to_netcdf(tmp_path / "clubs.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "clubs.nc"), clubs)


@ignore_cautions
def test_clubs_are_regimes_and_draw(us):
    us = us.sel(time=slice(1980, None))
    clubs = us.mobility.convergence_clubs()
    for method in ("regional_tau", "theta", "beta_convergence"):
        found, expected = (
            getattr(us.mobility, method)(regimes=regimes, start=1980)
            for regimes in (clubs.club, clubs.club.values)
        )
        name = next(iter(found))
        assert_array_equal(found[name], expected[name])
    for kind in ("paths", "map"):
        ax = clubs.mobility.plot(kind)
        legend = ax.get_legend() or ax.figure.legends[0]
        assert any(text.get_text().startswith("club 1") for text in legend.get_texts())


@pytest.mark.parametrize(
    ("change", "message"),
    [(lambda d: d.mobility.relative(), "levels above 1"), (lambda d: d[:, :4], "needs 4 periods")],
)
def test_data_that_the_test_cannot_take(change, message):
    with pytest.raises(ValueError, match=message):
        change(planted()[0]).mobility.convergence_clubs()


def test_stability_is_the_overlap_with_the_clubs_of_shorter_data():
    logs = 9 + np.random.default_rng(0).normal(0, 0.05, (60, 30)).cumsum(axis=1)
    data = xr.DataArray(np.exp(logs), dims=("region", "time"))

    def together(periods):
        club = data[:, periods].mobility.convergence_clubs(stability=False).club.values
        return (club[:, None] == club) & (club > 0) | np.eye(60, dtype=bool)

    whole = together(slice(None))
    shorter = [together(slice(*ends)) for ends in ((1, 30), (2, 30), (0, 29), (0, 28))]
    expected = np.mean([(whole & own).sum(1) / (whole | own).sum(1) for own in shorter], axis=0)
    assert_allclose(data.mobility.convergence_clubs().stability, expected)
    assert expected.mean() < 0.9
    assert (planted()[0].mobility.convergence_clubs().stability == 1).all()


def test_chance_gives_as_many_clubs_as_random_walks_have():
    rng = np.random.default_rng(0)
    logs = rng.normal(9, 0.3, (40, 100, 1)) + rng.normal(0, 0.03, (40, 100, 30)).cumsum(axis=2)
    data = xr.DataArray(np.exp(logs), dims=("run", "region", "time"))
    found = data.mobility.convergence_clubs(stability=False).club.max("region").mean()
    assert found > 3
    assert abs(data[:3].mobility.convergence_clubs().chance_clubs.mean() - found) < 1
