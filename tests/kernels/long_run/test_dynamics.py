import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import cramervonmises_2samp, norm

import xmobility as xm

from ...helpers import assert_close, no_compute, panel
from ..kernel.test_paper import RAW, ar1

GRID = np.linspace(4, 16, 241)
METHODS = {
    "ergodic": lambda m: m.ergodic(),
    "project": lambda m: m.project([0, 2]),
    "transitional": lambda m: m.transitional(),
    "hdr": lambda m: m.hdr(),
    "compare": lambda m: m.compare("initial"),
}


@pytest.fixture
def known():
    """The exact kernel of an AR(1) with slope 0.7, whose stationary law is N(10, 1)."""
    kernel = (10 + ar1(50)).mobility.stochastic_kernel(grid=GRID, **RAW)
    kernel.density[:] = norm.pdf(GRID, 3 + 0.7 * GRID[:, None], np.sqrt(0.51))
    return kernel


def test_an_estimated_ar1_gives_back_its_stationary_density():
    result = (10 + ar1(5000, 11)).mobility.stochastic_kernel(relative=False).mobility.ergodic()
    assert result.half_life == pytest.approx(1.94, abs=0.05)
    assert abs(result.density - norm.pdf(result.value, 10)).max() < 0.015


def test_ergodic(known):
    result = known.mobility.ergodic()
    assert_allclose(result.density, norm.pdf(GRID, 10), atol=1e-6)
    facts = [result.second_eigenvalue, result.half_life, result.cv, result.iqr]
    assert_allclose(facts, [0.7, np.log(0.5) / np.log(0.7), 0.1, 2 * norm.ppf(0.75)], rtol=1e-3)
    narrow = known.sel(initial=slice(8.5, 11.5), final=slice(8.5, 11.5)).mobility.ergodic()
    off = norm.sf(1.5, 0.7 * (narrow.value - 10), 0.51**0.5) + norm.cdf(
        -1.5, 0.7 * (narrow.value - 10), 0.51**0.5
    )
    assert narrow.leak == pytest.approx((narrow.density * off).integrate("value").item(), abs=1e-3)


@pytest.mark.parametrize(
    ("mean", "message"),
    [
        (GRID + 0.5, "no ergodic density"),
        (GRID + 99, "no ergodic density"),
        (10 + 1.5 * (GRID - 10), "no (single )?ergodic density"),
        (np.where(GRID < 10, 7, 13), "no single ergodic"),
    ],
)
def test_no_ergodic_density(known, mean, message):
    known.density[:], known.conditional_mean[:] = norm.pdf(GRID, mean[:, None], 0.3), mean
    with pytest.warns(xm.MobilityWarning, match=message):
        result = known.mobility.ergodic()
    assert result[["density", "half_life", "cv", "iqr"]].to_dataarray().isnull().all()
    with pytest.warns(xm.MobilityWarning, match=message):
        assert known.mobility.transitional().tendency.isnull().all()


def test_project(known):
    start = xr.DataArray(norm.pdf(GRID, 12, 0.5), {"value": GRID})
    result = known.mobility.project([0, 1, 4], density=start)
    for step in (0, 1, 4):
        law = norm(10 + 2 * 0.7**step, np.sqrt(1 - 0.75 * 0.49**step))
        assert_allclose(result.density.sel(step=step), law.pdf(GRID), atol=1e-5)
    assert_close(known.mobility.project(1).observed, known.latest_density)
    known.density[:] = norm.pdf(GRID, GRID[:, None] + 1, 0.3)
    with pytest.warns(xm.MobilityWarning, match="off the edge"):
        assert known.mobility.project(20).leak > 0.9


def test_transitional(known):
    known.level[:4] = [7.03, 10, 13.01, np.nan]
    result = known.mobility.transitional()
    assert result.steps == 2
    law = norm(10 + 0.49 * (known.level - 10), np.sqrt(1 - 0.49**2))
    assert_allclose(
        [result.first_quartile, result.third_quartile], [law.ppf(0.25), law.ppf(0.75)], atol=2e-3
    )
    assert_allclose(result["mode"], law.mean(), atol=0.03)
    assert_close(result.tendency[:4], [-1, 0, 1, np.nan])


def test_hdr(known):
    known.density[0] = 0.6 * norm.pdf(GRID, 7, 0.5) + 0.4 * norm.pdf(GRID, 13, 0.5)
    result = known.mobility.hdr([0.5, 0.9])
    row = result.sel(initial=12, method="nearest")
    for share in (0.5, 0.9):
        inside = GRID[row.inside.sel(probability=share)]
        assert_allclose(inside[[0, -1]], norm.interval(share, 11.4, 0.51**0.5), atol=0.05)
    assert_close([row["mode"], result["mode"][0]], [11.4, 7])
    assert_close(GRID[result.peak[0]], [7, 13])
    assert not result.inside.sel(final=10, method="nearest").isel(initial=0).any()


@pytest.mark.parametrize("shift", [0.05, 0.15, 0.3])
def test_compare_equals_scipy_on_ideal_samples(known, shift):
    own = known.mobility.ergodic().assign(n_observations=400)
    other = own.assign_coords(value=GRID + shift).assign(n_observations=600)
    result = own.mobility.compare(other, test="cramer_von_mises")
    samples = (norm.ppf((np.arange(n) + 0.5) / n, mean) for n, mean in [(400, 0), (600, shift)])
    peer = cramervonmises_2samp(*samples, method="asymptotic")
    assert_allclose([result.statistic, result.pvalue], [peer.statistic, peer.pvalue], rtol=0.02)
    assert known.mobility.compare(known, test="cramer_von_mises").pvalue == 1


@pytest.mark.filterwarnings("ignore:.*of the long run lies above")
def test_compare_keeps_its_level_and_has_power():
    runs = xr.concat([ar1(200, seed=seed) for seed in range(60)], "run")
    options = {"grid": 60, "mean_bandwidth": 9, "bandwidth": (0.3, 0.15), **RAW}
    steady = runs.mobility.stochastic_kernel(**options).mobility.compare("final")
    assert (steady.pvalue <= 0.05).mean() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 60)
    runs[:, :, 1] += 0.3
    assert (
        runs.mobility.stochastic_kernel(**options).mobility.compare("initial").pvalue <= 0.05
    ).mean() > 0.9


def test_bootstrap_intervals():
    kernel = (10 + ar1(300, 4)).mobility.stochastic_kernel(
        relative=False, grid=60, bootstrap=99, rng=0
    )
    result = kernel.mobility.ergodic(interval="percentile")
    each = [
        kernel.drop_vars("draws").assign(density=kernel.draws.isel(draw=d)).mobility.ergodic()
        for d in range(99)
    ]
    expected = xr.concat(each, "draw").quantile([0.025, 0.975], "draw", method="weibull")
    assert_allclose([result.half_life_lower, result.half_life_upper], expected.half_life, rtol=1e-6)
    assert_allclose([result.lower, result.upper], expected.density, atol=1e-6)
    assert result.half_life_lower < 1.94 < result.half_life_upper
    assert result.share_ergodic == 1
    adjusted = kernel.mobility.ergodic()
    for name in ("half_life", "cv", "iqr"):
        low, high, middle = (
            result[f"{name}_lower"],
            result[f"{name}_upper"],
            np.median([one[name] for one in each]),
        )
        moved = [
            result[name] ** 2 / middle * (b / middle) ** kernel.interval_widening
            for b in (low, high)
        ]
        assert_allclose(adjusted[f"{name}_lower"], min(low, moved[0]), rtol=1e-6)
        assert_allclose(adjusted[f"{name}_upper"], max(high, moved[1]), rtol=1e-6)
    # Among 300 independent regions, there is next to nothing to make up for.
    assert 1 < kernel.interval_widening < 1.1


@pytest.mark.parametrize("call", METHODS.values(), ids=METHODS)
def test_methods_broadcast_stay_lazy_and_survive_a_reload(call, tmp_path):
    runs = xr.concat(
        [xm.datasets.simulate((6, 7), 4, persistence=0.6, hot_spots=0, rng=s) for s in (0, 1)],
        "run",
    )
    kernel = runs.mobility.stochastic_kernel(grid=40, bootstrap=4, rng=0)
    result = call(kernel.mobility)
    xr.testing.assert_allclose(result.isel(run=1), call(kernel.isel(run=1).mobility))
    kernel.to_zarr(tmp_path / "kernel")
    stored = xr.open_zarr(tmp_path / "kernel").chunk(initial=9, run=1)
    with no_compute():
        lazy = call(stored.mobility)
    xr.testing.assert_allclose(lazy.compute(), result)
    result.to_netcdf(tmp_path / "result.nc")
    assert all(variable.attrs["long_name"] for variable in result.data_vars.values())
    assert not [name for name in result.data_vars if hasattr(xr.Dataset, name)]


@pytest.mark.parametrize("call", METHODS.values(), ids=METHODS)
def test_methods_need_a_kernel(call):
    with pytest.raises(ValueError, match="needs the result of stochastic_kernel"):
        call(panel([1, 2, 3], [1, 3, 2]).mobility.tau().mobility)
