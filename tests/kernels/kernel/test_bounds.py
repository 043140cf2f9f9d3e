"""Kernels of data that cannot pass some value, such as percentages."""

import ast
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, ndtri
from scipy.stats import norm

import xmobility as xm
from xmobility.core.numeric._grid_density import quantiles

from ...benchmarks.validity.densities import RANGES, bound_warnings, percentages
from ...helpers import ignore_cautions
from ...processes import as_panel, autoregress

BOUNDED = {"relative": False, "bounds": (0, 100)}


@pytest.fixture(scope="module")
def rates():
    return percentages(np.random.default_rng(0), 3, 1.2)


@pytest.mark.parametrize("scale", ["log", "linear"])
def test_the_long_run_is_the_true_one(rates, scale):
    kernel = rates.mobility.stochastic_kernel(scale=scale, **BOUNDED)
    long_run, shares = kernel.mobility.ergodic(), [0.25, 0.5, 0.9]
    grid = long_run["value"].values
    assert grid[-1] == 100
    truth = 100 * expit(3 + 1.2 * ndtri(shares))
    assert_allclose(quantiles(long_run.density.values, grid, shares), truth, rtol=0.015)
    assert long_run.n_modes == 1
    assert_allclose(kernel.latest_density.integrate("final"), 1, atol=0.01)
    # Reflection alone would pull the rows near the ceiling away from it.
    near = kernel.sel(initial=slice(95, None))
    assert_allclose((near.density * near.final).integrate("final"), near.conditional_mean, atol=0.1)


@pytest.mark.parametrize("options", [{}, {"span": 0.3}, {"bootstrap": 3, "rng": 0}])
def test_a_wider_grid_has_no_mass_outside(rates, options):
    kernel = rates.mobility.stochastic_kernel(grid=np.linspace(-20, 120, 281), **BOUNDED, **options)
    outside = kernel.isel(final=(kernel.final < 0) | (kernel.final > 100))
    for name in {"density", "final_density", "latest_density", "upper"} & set(kernel):
        assert not outside[name].any()


def test_the_papers_rows_are_reflected(rates):
    grid, data = np.linspace(60, 100, 21), rates[:40, :3]
    options = {"mean": "nadaraya_watson", "bandwidth": (5, 2), "grid": grid}
    found = data.mobility.stochastic_kernel(**options, **BOUNDED)
    x, y = data.values[:, :-1].ravel(), data.values[:, 1:].ravel()
    weights = norm.pdf(grid[:, None], x, 5)
    kernels = sum(norm.pdf(grid, image[:, None], 2) for image in (y, -y, 200 - y))
    assert_allclose(found.density, weights @ kernels / weights.sum(axis=1)[:, None], atol=1e-9)


def test_bounds_are_in_the_datas_units(rates):
    with pytest.warns(xm.MobilityWarning, match="Pass relative=False"):
        assert rates.mobility.stochastic_kernel(bounds=(0, 100)).final[-1] == 100
    for grid in (50, np.linspace(0, 1)):
        with pytest.raises(ValueError, match=r"outside bounds=\(0, 1\)"):
            rates.mobility.stochastic_kernel(bounds=(0, 1), relative=False, grid=grid)


@ignore_cautions
def test_a_pile_on_a_bound_gets_a_caution(rates):
    for ceiling, is_told in ((100, False), (97, True)):
        kernel = rates.clip(0, ceiling).mobility.stochastic_kernel(
            relative=False, bounds=(0, ceiling)
        )
        assert ("exactly on the bound" in kernel.mobility.ergodic().mobility.summary()) == is_told


@pytest.mark.parametrize("name", RANGES)
def test_an_evident_bound_warns_and_the_remedy_works(name):
    is_bounded, record = RANGES[name]
    data = as_panel(record(autoregress(np.random.default_rng(0).normal(size=(300, 4)), 0.95)))
    said = bound_warnings(data)
    assert bool(said) == is_bounded
    if said:
        low, high = ast.literal_eval(re.search(r"bounds=(\(.*?\))", said[0])[1])
        grid = data.mobility.density(bounds=(low, high), relative=False)["value"]
        assert grid[0] == low or grid[-1] == high


@pytest.mark.parametrize("options", [{}, {"relative": False}, {"bounds": (0, None)}])
def test_a_kernel_warns_of_a_ceiling(rates, options):
    with pytest.warns(xm.MobilityWarning, match=r"ceiling of 100.*bounds=\(0, 100\)"):
        rates.mobility.stochastic_kernel(**options)
