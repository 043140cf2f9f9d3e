"""Whole public data sets through every method. They skip where the data is absent."""

import pytest
import scipy.sparse
import scipy.stats

from .helpers import assert_close, ignore_cautions, read_counties
from .methods import ALL

pytestmark = ignore_cautions


@pytest.fixture(scope="module")
def counties(real_data):
    return read_counties(real_data)


def test_counties_that_the_adjacency_lacks_are_named(counties):
    income, w = counties
    lacking = set(income.region.values) - set(w.region.values)
    with pytest.raises(ValueError, match="lacks 54 of the data's 3,138 regions") as error:
        income.mobility.lima(w)
    assert all(repr(county) in str(error.value) for county in lacking)


@pytest.mark.parametrize("call", ALL.values(), ids=ALL)
def test_county_income(counties, call):
    income, w = counties
    income = income.sel(region=income.get_index("region").isin(w.region.values))
    result = call(income.mobility, w, income.region.str[:2])
    assert all(values.notnull().mean() > 0.9 for values in result.data_vars.values())


def test_county_tau_equals_scipy(counties):
    values = counties[0].values
    expected = [
        scipy.stats.kendalltau(values[:, t], values[:, t + 1], nan_policy="omit").statistic
        for t in range(49)
    ]
    assert_close(counties[0].mobility.tau().tau_b, expected)
