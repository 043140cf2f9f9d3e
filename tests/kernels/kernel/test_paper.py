import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from statsmodels.nonparametric.kernel_density import KDEMultivariateConditional

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, panel

RAW = {"relative": False, "start": 2000}


def ar1(n, periods=2, slope=0.7, seed=0):
    rng = np.random.default_rng(seed)
    y = [rng.normal(size=n)]
    for _ in range(periods - 1):
        y.append(slope * y[-1] + np.sqrt(1 - slope**2) * rng.normal(size=n))
    return panel(*y, regions=range(n))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("n", [30, 3000])
def test_the_plain_estimator_equals_statsmodels(n):
    data = ar1(n)
    kernel = data.mobility.stochastic_kernel(
        mean="nadaraya_watson", bandwidth=(0.2, 0.3), grid=25, **RAW
    )
    x, y = data.values.T
    peer = KDEMultivariateConditional(y, x, "c", "c", bw=[0.3, 0.2])
    expected = peer.pdf(np.tile(kernel.final, 25), np.repeat(kernel.initial.values, 25))
    assert_close(kernel.density, expected.reshape(25, 25))
    assert_close(kernel.grid_range, [data.min(), data.max()])


@ignore_cautions
@given(
    st.integers(0, 2**32),
    st.sampled_from([25, 1500]),
    st.sampled_from(["nadaraya_watson", "local_linear"]),
    st.sampled_from([None, 0.3, 1]),
    st.booleans(),
    st.booleans(),
)
def test_equals_the_dense_equations(seed, n, mean, span, adaptive, even):
    data = ar1(n, seed=seed).round(2)
    x, y = data.values.T
    grid = np.linspace(-2, 2, 15) if even else np.sort(np.random.default_rng(seed).normal(size=15))
    kernel = data.mobility.stochastic_kernel(
        mean=mean, bandwidth="normal_scale", span=span, adaptive=adaptive, grid=grid, **RAW
    )
    (a, b), scales = 1.06 * data.values.std(0, ddof=1) * n**-0.2, np.ones(n)
    assert_close(kernel.initial_density, norm.pdf(grid[:, None], x, a).mean(1))
    assert_close(
        [kernel.final_density, kernel.latest_density], [norm.pdf(grid[:, None], y, b).mean(1)] * 2
    )
    if adaptive:
        pilot = np.exp(-(((x[:, None] - x) / a) ** 2 + ((y[:, None] - y) / b) ** 2) / 2).sum(1)
        scales = (pilot / np.exp(np.log(pilot).mean())) ** -0.5
    a = np.sort(abs(grid[:, None] - x))[:, [int(span * n) - 1]] if span else a
    w = norm.pdf(grid[:, None], x, a * scales)
    w /= w.sum(1, keepdims=True)
    centers = np.tile(y, (15, 1))
    if mean == "local_linear":
        fit = data.mobility.conditional_mean(at=grid, bandwidth="cv", **RAW)
        errors = fit.residual.values
        centers = (fit.conditional_mean.values - w @ errors)[:, None] + errors
    expected = (w[:, None] * norm.pdf(grid[:, None], centers[:, None], b * scales)).sum(-1)
    assert_close(kernel.density, expected)
    assert_close(kernel.conditional_mean, (w * centers).sum(1))


@pytest.mark.parametrize("mean", ["local_linear", "snp"])
def test_each_rows_mean_is_the_fitted_mean(us, mean):
    grid, span = np.linspace(-0.5, 2.7, 300), {"start": 1960, "end": 1990}
    kernel = us.mobility.stochastic_kernel(mean=mean, span=0.3, grid=grid, **span)
    fit = us.mobility.conditional_mean(method=mean, at=grid, bandwidth="cv", **span)
    means = (kernel.density * kernel.final).integrate("final")
    assert_close(*(values.sel(initial=slice(0.6, 1.4)) for values in (means, fit.conditional_mean)))


@pytest.mark.parametrize("mean", ["nadaraya_watson", "local_linear"])
def test_cross_validation_beats_the_normal_scale_rule_on_persistent_data(mean):
    def error(bandwidth):
        kernel = ar1(1200, slope=0.98).mobility.stochastic_kernel(
            mean=mean, bandwidth=bandwidth, **RAW
        )
        density = kernel.density.sel(initial=slice(-1.5, 1.5))
        return (
            (density - norm.pdf(density.final, 0.98 * density.initial.values[:, None], 0.199)) ** 2
        ).mean()

    assert error("cv") < error("normal_scale") / 4


@pytest.mark.parametrize(
    "options",
    [{}, {"mean": "nadaraya_watson"}, {"span": 0.3}, {"adaptive": True}, {"bootstrap": 3}],
)
@pytest.mark.parametrize("skewed", [False, True])
def test_binning_changes_the_density_by_under_one_percent_of_its_peak(monkeypatch, options, skewed):
    data = ar1(4_000, 16, slope=0.9)
    data = np.exp(data / 3) if skewed else data
    options = {"relative": False, "grid": 80, "rng": 0, **options}
    if "mean" not in options:
        options["mean_bandwidth"] = 0.3
    binned = data.mobility.stochastic_kernel(**options)
    monkeypatch.setattr("xmobility.kernels.pairs._atoms.MOST_EXACT", 10**6)
    exact = data.mobility.stochastic_kernel(**options)
    for name in {"density", "draws"} & set(exact):
        assert (
            0
            < (abs(binned[name] - exact[name]).max("final") / exact[name].max("final")).max()
            < 0.01
        )
    assert abs(binned.conditional_mean - exact.conditional_mean).max() < 0.005 * data.std()


def test_the_gridded_pilot_is_close_to_the_exact_one(monkeypatch):
    exact = ar1(2000).mobility.stochastic_kernel(adaptive=True, **RAW).density
    monkeypatch.setattr("xmobility.kernels.kernel._bandwidths._MOST_EXACT_PILOT", 0)
    gridded = ar1(2000).mobility.stochastic_kernel(adaptive=True, **RAW).density
    assert 0 < (abs(gridded - exact).max("final") / exact.max("final")).max() < 0.03


def test_a_bootstrap_draw_is_the_kernel_of_resampled_regions(mexico):
    from xmobility.core.inference._random import Draws, resample_counts

    levels = mexico.mobility.relative().drop_vars("region")
    options = {
        "bandwidth": (0.2, 0.2),
        "mean_bandwidth": 0.5,
        "relative": False,
        "grid": np.linspace(0, 3, 30),
    }
    kernel = levels.mobility.stochastic_kernel(bootstrap=4, rng=1, confidence=0.5, **options)
    for draw, counts in enumerate(resample_counts(32, 32, Draws(1, 0, 4, False).streams()).T):
        resampled = levels.isel(region=np.repeat(np.arange(32), counts.astype(int)))
        expected = resampled.mobility.stochastic_kernel(**options).density
        np.testing.assert_allclose(kernel.draws.isel(draw=draw), expected, atol=1e-6)
    np.testing.assert_allclose(
        [kernel.lower, kernel.upper],
        kernel.draws.quantile([0.25, 0.75], "draw", method="weibull"),
        atol=1e-6,
    )


def test_bands_cover_the_smoothed_truth():
    grid, covered = np.linspace(-1, 1, 9), []
    for seed in range(40):
        kernel = ar1(100, 6, seed=seed).mobility.stochastic_kernel(
            bandwidth=(0.3, 0.3),
            mean_bandwidth=9,
            grid=grid,
            bootstrap=99,
            relative=False,
            rng=seed,
        )
        truth = norm.pdf(grid, 0.7 * grid[:, None], np.sqrt(0.51 + 0.3**2))
        covered.append(((kernel.lower <= truth) & (truth <= kernel.upper)).mean())
    assert 0.9 < np.mean(covered) < 0.98


def test_series_without_spread_are_undefined(mexico):
    runs = mexico.expand_dims(run=3).copy()
    runs[1], runs[2] = 5, np.nan
    kernel = runs.mobility.stochastic_kernel(mean="snp", bootstrap=3, rng=0)
    xr.testing.assert_equal(
        kernel.isel(run=0), mexico.mobility.stochastic_kernel(mean="snp", bootstrap=3, rng=0)
    )
    assert kernel.density[1:].isnull().all()


def test_a_grid_too_coarse_for_the_kernel_warns():
    with pytest.warns(xm.MobilityWarning, match="too coarse"):
        ar1(500, slope=0.999).mobility.stochastic_kernel(bandwidth=(0.1, 0.02), grid=20, **RAW)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 0.1}, r"a pair \(a, b\)"),
        ({"bandwidth": "scott"}, "bandwidth='scott'"),
        ({"span": 30}, "span must be above 0"),
        ({"grid": 10**5}, "lattice points"),
        ({"grid": 1000, "bootstrap": 1000}, "smaller bootstrap"),
        ({"mean": "nadaraya_watson", "mean_bandwidth": 1}, "Leave mean_bandwidth out"),
        ({"relative": True}, "relative=False"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        (ar1(30) - 1).mobility.stochastic_kernel(**RAW | options)
