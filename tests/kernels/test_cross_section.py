"""Each period's density, beside a sum of normal densities, and its modes."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

import xmobility as xm

from ..benchmarks.validity.densities import SHAPES, clubs, share_right
from ..helpers import no_compute, raster
from ..processes import as_panel

PERCENTILES = [10, 25, 50, 75, 90]


def test_it_is_a_gaussian_kernel_density_of_the_logarithms(us):
    found = us.mobility.density().sel(time=1950)
    levels = us.mobility.relative().sel(time=1950).values
    logs, grid = np.log(levels), found["value"].values
    width = 0.9 * min(logs.std(ddof=1), np.ptp(np.quantile(logs, [0.25, 0.75])) / 1.34) * 48**-0.2
    expected = norm.pdf(np.log(grid)[:, None], logs, width).mean(axis=1) / grid
    assert_allclose(found.density, expected, atol=1e-9)
    assert_allclose(found.bandwidth, width * np.exp(logs.mean()))
    assert_allclose(found.quantiles, np.percentile(levels, PERCENTILES))


def test_a_given_bandwidth_is_reflected_at_the_bounds_and_weighted():
    rng = np.random.default_rng(0)
    data, people = as_panel(rng.beta(4, 1, (40, 1)))[:, 0], rng.uniform(1, 9, 40)
    grid = np.linspace(-0.5, 1.5, 81)
    found = data.mobility.density(
        bounds=(None, 1), bandwidth=0.1, grid=grid, population=data.copy(data=people)
    )
    kernels = sum(norm.pdf(grid[:, None], image, 0.1) for image in (data.values, 2 - data.values))
    assert_allclose(found.density, (grid <= 1) * (kernels @ people) / people.sum(), atol=1e-9)
    assert not found.attrs["relative"]


@pytest.mark.filterwarnings("ignore:The values crowd")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [4, 500])
def test_each_period_has_a_mass_of_one(shape, n):
    values = SHAPES[shape][1](np.random.default_rng(1), (n, 3))
    found = as_panel(values).mobility.density(relative=False)
    assert_allclose(found.density.integrate("value"), 1, atol=0.01)
    assert_allclose(found.mode_share.sum("peak"), 1)


def test_outliers_among_zeros_keep_their_mass():
    rng = np.random.default_rng(0)
    lights = raster(rng.pareto(0.8, (2, 30, 30)) * (rng.random((2, 30, 30)) < 0.6))
    found = lights.mobility.density()
    assert found["value"][0] == 0
    assert_allclose(found.density.integrate("value"), 1, atol=0.01)


@pytest.mark.parametrize(
    "shape", ["Lognormal", "Student's t, 3 degrees of freedom", "Poisson counts, mean 3"]
)
def test_one_mode_is_found_as_one(shape):
    rng = np.random.default_rng(0)
    assert min(share_right(rng, shape, n, 40) for n in (48, 2000)) >= 0.85


def test_two_clubs_are_found_on_any_grid():
    data = as_panel(clubs(6, 0.3)(np.random.default_rng(0), (400, 3)))
    found = data.mobility.density(relative=False)
    assert (found.n_modes == 2).all()
    assert_allclose(np.log(found["mode"].sel(peak=[1, 2])), [[0, 0.6]] * 3, atol=0.05)
    assert_allclose(found.mode_share.sel(peak=2), 0.3, atol=0.06)
    coarse = data.mobility.density(relative=False, grid=[1, 2])
    xr.testing.assert_equal(coarse["mode"], found["mode"])
    assert "More than one mode: 0, 1" in found.mobility.summary()


def test_empty_and_constant_periods_have_no_density(us):
    data = us[:, :3].astype(float)
    data[:, 0], data[:, 1] = np.nan, 5
    found = data.mobility.density()
    assert found.n_modes.isnull().values.tolist() == [True, True, False]
    assert_allclose(found.quantiles[1], 1)
    assert "1931" in found.mobility.summary()
    assert len(found.mobility.plot().get_legend().get_texts()) == 1
    with pytest.raises(ValueError, match="no spread of values"):
        data[:, :2].mobility.density()


def test_it_is_lazy_with_its_points_given(us):
    grid = np.linspace(0.2, 3, 50)
    with no_compute():
        lazy = us.chunk(time=20).mobility.density(grid=grid)
    xr.testing.assert_identical(lazy.compute(), us.mobility.density(grid=grid))
    xr.testing.assert_identical(
        us.chunk(time=20).mobility.density().compute(), us.mobility.density()
    )


def test_the_figures_name_their_periods(us):
    found = us.drop_vars("time").mobility.density()
    names = [text.get_text() for text in found.mobility.plot().get_legend().get_texts()]
    assert names == ["0", "20", "40", "60", "80"]
    rows = found.isel(time=slice(3)).mobility.plot("stack").get_yticklabels()
    assert [text.get_text() for text in rows] == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (1, 0)}, "bounds must be"),
        ({"bounds": 100}, "bounds must be"),
        ({"bounds": ("0", "1")}, "bounds must be"),
        ({"bounds": (0, np.nan)}, "bounds must be"),
        ({"bounds": (0, 100)}, "outside bounds"),
        ({"bandwidth": 0}, "bandwidth"),
        ({"scale": "log", "grid": [-2, -1]}, "above zero"),
    ],
)
def test_bad_arguments(us, options, message):
    with pytest.raises(ValueError, match=message):
        us.mobility.density(**options)


def test_logarithms_of_zero_are_refused():
    with pytest.raises(ValueError, match="above zero"):
        xm.datasets.mexico().where(lambda gdp: gdp > 5000, 0).mobility.density(scale="log")
