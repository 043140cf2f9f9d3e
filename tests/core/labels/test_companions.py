import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ...helpers import assert_close


def test_a_grid_of_population_is_placed_by_its_dims():
    data = xm.datasets.simulate((4, 6), 2, rng=0)
    people = (data.isel(time=0, drop=True) ** 4).round(2) + 1
    expected = data.mobility.relative(population=people.values)
    for given in (people, people.T, people[::-1], people.rename(y="lat", x="lon").T):
        assert_close(data.mobility.relative(population=given), expected)
    turned = data.transpose("time", "x", "y").mobility.relative(population=people.values.T)
    assert_close(turned.transpose(*data.dims), expected)
    with pytest.raises(ValueError, match=r"shape \(6, 4\)"):
        data.mobility.relative(population=people.values.T)


def test_population_is_matched_to_periods_however_they_are_spelled(mexico):
    people = mexico**0.5
    spelled = people.assign_coords(time=people.time.astype(str)).isel(time=slice(None, None, -1))
    ours, expected = (mexico.mobility.relative(population=own) for own in (spelled, people))
    assert_close(ours, expected)


@pytest.mark.parametrize("dtype", ["category", "str", "object"])
def test_categories_become_dummies(mexico, dtype):
    zone = pd.Series(np.arange(32) % 3 + 1, mexico.region.values)
    given = zone.astype(dtype) if dtype == "category" else zone.astype(str).astype(dtype)
    dummies = pd.get_dummies(zone, prefix="zone", drop_first=True, dtype=float)
    ours, expected = (
        mexico.mobility.beta_convergence(covariates=own, start=1940)
        for own in ({"zone": given[::-1]}, dummies)
    )
    # Only the record of which covariates were given differs.
    ours = ours.assign_attrs(covariates=expected.attrs["covariates"])
    xr.testing.assert_identical(without_markers(ours), without_markers(expected))


@pytest.mark.parametrize(
    ("n_regions", "n_names", "message"),
    [(30, 30, "a category for each region"), (20_000, 19_000, "the limit is 4,000")],
)
def test_a_covariate_of_names_is_refused(n_regions, n_names, message):
    names = ("region", [f"place {i % n_names}" for i in range(n_regions)])
    data = xr.DataArray(np.ones((n_regions, 2)).cumsum(0), {"name": names}, ("region", "time"))
    with pytest.raises(ValueError, match=message):
        data.mobility.beta_convergence(covariates="name")


def test_ldms_takes_categories_as_beta_convergence_does(us):
    data, w = us.sel(time=slice(1995, None)), xm.datasets.us_contiguity()
    coast = pd.Series(np.where(np.arange(48) % 2, "sea", "inland"), us.region.values)
    ours, expected = (
        data.mobility.ldms(w, covariates=own, bootstrap=0, permutations=0)
        for own in ({"coast": coast}, {"coast_sea": (coast == "sea").astype(float)})
    )
    xr.testing.assert_identical(ours, expected)


def test_text_that_spells_measurements_is_read_as_numbers(mexico):
    schooling = pd.Series(np.random.default_rng(0).random(32).round(3), mexico.region.values)
    ours, expected = (
        mexico.mobility.beta_convergence(covariates={"schooling": own}, start=1940)
        for own in (schooling.astype(str), schooling)
    )
    xr.testing.assert_identical(ours, expected)


def test_a_table_of_costs_is_read_by_its_labels():
    data = xr.DataArray(np.repeat([[0], [1], [2]], 3, axis=1), dims=("region", "time"))
    cost = pd.DataFrame([[0, 1, 5], [1, 0, 4], [5, 4, 0]])
    tables = cost.values, cost.iloc[::-1, ::-1], cost.iloc[[1, 2, 0]], cost.rename(columns=str)
    for table in (*tables, xr.DataArray(cost.iloc[::-1])):
        assert_close(data.mobility.sequences(cost=table, categorical=True).distance[0], [0, 3, 15])
