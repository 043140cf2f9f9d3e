"""The default estimators, on persistent, skewed and outlying data."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import lognorm

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ...helpers import DATA, assert_close, assert_level, ignore_cautions
from ...processes import ar1_truth, log_ar1, two_clubs


def runs(simulate, count, seed=0, **options):
    rng = np.random.default_rng(seed)
    return xr.concat([simulate(rng, **options) for _ in range(count)], "run")


def with_outlier(us):
    """Ohio is far above the rest, and pulls away."""
    data = us.sel(time=slice(1980, None))
    return data * xr.where(data.region == "Ohio", 6 * 1.03 ** (data.time - 1980), 1)


@pytest.mark.parametrize("mean", ["local_linear", "nadaraya_watson", "snp"])
def test_a_persistent_process_gives_back_its_long_run(mean):
    rng = np.random.default_rng(0)
    data = log_ar1(rng, 1200, 0.95)
    options = {"coords": rng.random((1200, 2))} if mean == "snp" else {}
    kernel = data.mobility.stochastic_kernel(mean=mean, **options)
    result = kernel.mobility.ergodic()
    for name, truth in ar1_truth(0.95).items():
        assert result[name] == pytest.approx(truth, rel=0.12)
    assert (kernel.scale, result.n_modes) == ("log", 1)
    assert result["mean"] == result.mean_value == pytest.approx(1, abs=1e-3)
    assert_close(result.mean_value, (result.density * result.value).integrate("value"))
    rows = kernel.sel(initial=slice(0.75, 1.3))
    law = lognorm(0.2 * (1 - 0.95**2) ** 0.5, scale=rows.initial.values[:, None] ** 0.95)
    assert abs(rows.density - law.pdf(rows.final)).max() < 0.08 * rows.density.max()
    assert_allclose((rows.density * rows.final).integrate("final"), rows.conditional_mean, 1e-3)


def test_small_persistent_panels_are_right_in_the_median():
    result = runs(log_ar1, 24).mobility.stochastic_kernel(grid=120).mobility.ergodic()
    for name, truth in ar1_truth(0.98).items():
        assert result[name].median() == pytest.approx(truth, rel=0.15)
    assert (result.n_modes == 1).mean() > 0.85


def test_two_clubs_show_two_modes():
    result = runs(two_clubs, 20).mobility.stochastic_kernel(grid=100).mobility.ergodic()
    assert (result.n_modes == 2).mean() >= 0.85


@pytest.mark.parametrize("options", [{}, {"scale": "linear"}, {"span": 0.3, "scale": "log"}])
def test_units_and_the_order_of_regions_do_not_matter(options):
    data = log_ar1(np.random.default_rng(0), slope=0.8)
    one, other = (
        values.mobility.stochastic_kernel(relative=False, **options)
        for values in (data, 1000 * data[::-1])
    )
    assert_allclose(other.density * 1000, one.density, atol=1e-6)
    for name in ("final", "conditional_mean", "initial_bandwidth", "final_bandwidth"):
        assert_allclose(other[name] / 1000, one[name], rtol=1e-6)
    assert one.initial_density.integrate("initial") == pytest.approx(1, abs=0.02)


def test_the_papers_estimator_in_logs_is_that_of_the_logs():
    data, grid = log_ar1(np.random.default_rng(0), slope=0.8), np.geomspace(0.4, 2.5, 60)
    options = {"bandwidth": "normal_scale", "relative": False}
    kernel = data.mobility.stochastic_kernel(scale="log", grid=grid, **options)
    of_logs = np.log(data).mobility.stochastic_kernel(grid=np.log(grid), **options)
    assert_close(kernel.density * kernel.final, of_logs.density)


def test_zeros_are_smoothed_as_they_are():
    data = (log_ar1(np.random.default_rng(0), 300, 0.7, spread=0.8) - 0.5).clip(0)
    kernel = data.mobility.stochastic_kernel()
    assert (kernel.scale, kernel.final[0]) == ("linear", 0)
    assert kernel.mobility.ergodic().mean_value == pytest.approx(1, abs=0.01)
    with pytest.raises(ValueError, match=r"scale='log' needs.*has 0.*scale='linear'"):
        data.mobility.stochastic_kernel(scale="log")


def test_the_grid_resolves_the_bulk_of_skewed_values():
    data = log_ar1(np.random.default_rng(0), 2000, 0.95, spread=1.5, periods=5)
    kernel = data.mobility.stochastic_kernel()
    low, high = data.mobility.relative().quantile([0.25, 0.75]).values
    assert kernel.final.max() > 100 * high
    assert kernel.final.sel(final=slice(low, high)).size > 30


def test_an_outlier_steers_the_papers_kernel_and_is_named(us):
    data = with_outlier(us)
    kernel = data.mobility.stochastic_kernel(lag=5, bandwidth=(0.6, 0.3), mean_bandwidth=0.6)
    kernel.density[:] = np.exp(-0.5 * ((kernel.final - 9) / 0.5) ** 2) / 1.2533
    for source in (kernel, kernel.chunk(), kernel.drop_vars(["lowest", "highest"])):
        for call in (
            lambda m: m.ergodic(),
            lambda m: m.project(3),
            lambda m: m.transitional(),
            lambda m: m.transitional(2),
        ):
            with pytest.warns(xm.MobilityWarning, match="mean is 9.00.*Ohio") as said:
                call(source.mobility).compute()
            assert len(said) == 1
    with pytest.warns(xm.MobilityWarning, match="every region but Ohio") as said:
        long_run = kernel.mobility.ergodic()
    assert said[0].filename == __file__
    assert long_run.held_by_few > 0.9
    assert "rests on their moves alone" in str(long_run.mobility.summary())
    assert us.mobility.stochastic_kernel(lag=5).mobility.ergodic().held_by_few == 0


def test_the_mean_near_an_outlier_is_not_its_own(us):
    data = us.sel(time=slice(1980, None))
    data = data * xr.where(data.region == "Ohio", 2.2 + 0.3 * np.sin(data.time / 4), 1)

    def change(values, **options):
        fit = values.mobility.conditional_mean(at=[1.9, 2.1, 2.3], lag=5, **options)
        return fit.conditional_mean - fit.initial

    without = change(data.drop_sel(region="Ohio"))
    assert abs(change(data) - without).max() < abs(change(data, bandwidth=0.05) - without).max() / 2


def test_the_bandwidth_of_a_pooled_mean_leaves_out_whole_regions():
    rng = np.random.default_rng(0)
    # Each region has a trend of its own, which its other transitions give away.
    trends = np.exp(np.outer(rng.normal(0, 1e-3, 24), range(15)))
    data = log_ar1(rng, 24, 1 - 1e-7, periods=15) * trends
    by_region, by_pair = (data.mobility.conditional_mean(bandwidth=b) for b in (None, "cv"))
    assert by_region.bandwidth > 3 * by_pair.bandwidth


@ignore_cautions
def test_compare_holds_its_level_on_pooled_panels_and_has_power():
    def ergodic(count, seed, simulate=log_ar1, **options):
        data = runs(simulate, count, seed, **options)
        return data.mobility.stochastic_kernel(grid=60, relative=False).mobility.ergodic()

    own = ergodic(60, 0, slope=0.9)
    assert_level(own.mobility.compare(ergodic(60, 1, slope=0.9)).pvalue, 60)
    assert_level(own.mobility.compare("initial").pvalue, 60)
    few = own.isel(run=slice(10))
    for other in (ergodic(10, 2, slope=0.9, spread=0.35), ergodic(10, 3, two_clubs)):
        assert (few.mobility.compare(other).pvalue <= 0.05).mean() >= 0.8
    assert (ergodic(10, 4, slope=0.9, first=3).mobility.compare("initial").pvalue <= 0.05).all()


def test_compare_says_what_it_lacks(us):
    saved = xr.load_dataset(DATA / "released" / "f714631" / "kernel.nc")
    for first, second in [(saved, "initial"), (us.mobility.stochastic_kernel(lag=10), saved)]:
        with pytest.warns(xm.MobilityWarning, match="Estimate the kernel again"):
            assert first.mobility.compare(second).attrs["test"] == "cramer_von_mises"
    with pytest.warns(xm.MobilityWarning, match="needs 12 regions"):
        assert us[:9].mobility.stochastic_kernel(lag=10).mobility.compare("initial").pvalue.isnull()


def test_an_outlier_does_not_shape_the_ldms_kernel(us):
    data, w = with_outlier(us), xm.datasets.us_contiguity()
    options = {"lag": 5, "bootstrap": 0, "permutations": 0}
    robust, paper, without = (
        values.mobility.ldms(w, covariance=covariance, **options).support.max()
        for values, covariance in [
            (data, "robust"),
            (data, "sample"),
            (data.drop_sel(region="Ohio"), "sample"),
        ]
    )
    assert 0.7 < robust / without < 1.3 < 2 < paper / without
    xr.testing.assert_equal(
        *(
            without_markers(us.mobility.ldms(w, covariance=c, **options))
            for c in ("robust", "sample")
        )
    )


def test_a_forecast_that_an_outlier_steers_names_it(us):
    with pytest.warns(xm.MobilityWarning, match="rests on Ohio:"):
        with_outlier(us).mobility.ldms_forecast(xm.datasets.us_contiguity(), lag=5, replications=50)
