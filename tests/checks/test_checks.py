"""`check`, and how the checks reach the user of any other method."""

import warnings

import dask
import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import no_compute, read_counties
from ..processes import US
from . import panels
from .test_remedies import warning_of


def found_in(data, w=None):
    checked = data.mobility.check(w).compute()
    return set(checked.check.values[checked.found.values])


def words(result):
    return " ".join(result.mobility.summary().split())


@pytest.fixture
def noisy():
    return panels.walks(np.random.default_rng(0), 1, side=12, noise=0.03)[0]


@pytest.mark.parametrize("make", panels.HEALTHY.values(), ids=panels.HEALTHY)
def test_healthy_panels_pass(make):
    data = make(np.random.default_rng(0), 12)
    assert data.mobility.check(US if "region" in data.dims else None).found.sum("run").max() <= 1


@pytest.mark.parametrize(("check", "make"), panels.FAULTY.values(), ids=panels.FAULTY)
def test_each_fault_is_found(check, make):
    assert make(np.random.default_rng(0), 5).mobility.check().found.sel(check=check).mean() > 0.5


def test_the_measures_estimate_what_was_planted():
    rng = np.random.default_rng(0)
    planted = {
        "noise": (panels.walks(rng, 4, noise=0.01), 2 * 0.01**2 / (2 * 0.01**2 + 0.015**2)),
        "unequal_volatility": (panels.volatile(rng, 4, spread=0.4), np.expm1(0.4**2) ** 0.5),
        "interpolation": (panels.censuses(rng, 1), 54 / 59),
    }
    for check, (data, truth) in planted.items():
        measure = data.mobility.check().measure.sel(check=check).mean()
        np.testing.assert_allclose(measure, truth, rtol=0.12, err_msg=check)


def test_the_summary_names_the_methods_and_the_remedy(noisy, tmp_path):
    checked = noisy.mobility.check()
    checked.to_netcdf(tmp_path / "checked.nc")
    summary = words(xr.load_dataset(tmp_path / "checked.nc"))
    assert summary == words(checked)
    assert "Found: noise on a smooth map" in summary
    assert "theta with null='moves': pass null='directions'" in summary
    assert "da.coarsen(time=5, boundary='trim').mean()" in summary
    assert "Not found: class codes" in summary


def test_checks_that_need_a_map_or_periods_say_so(us):
    assert "Pass w" in words(us.mobility.check())
    for data in (us.sel(time=1950), us.sel(time=[1950])):
        measure = data.mobility.check(US).measure
        assert measure.sel(check="noise").isnull()
        assert measure.sel(check="clustered_variances").notnull()


def test_noise_without_a_pattern_misleads_no_spatial_test(noisy):
    order = np.random.default_rng(0).permutation(144)
    shuffled = noisy.copy(data=noisy.values.reshape(16, -1)[:, order].reshape(noisy.shape))
    assert found_in(noisy) - found_in(shuffled) == {"noise"}


def test_true_spots_that_come_and_go_are_no_unequal_noise():
    rng = np.random.default_rng(0)
    values = rng.normal(10, 1, (1, 12, 24, 24))
    values[..., 4:14, 4:14] += 4 * rng.integers(0, 2, (12, 1, 1))
    assert not found_in(panels.cube(values)[0]) & {"unequal_noise", "clustered_variances"}


@pytest.mark.parametrize("fill", [np.nan, 0, 1 / 3, 1e300])
def test_data_without_variation_has_no_fault(noisy, fill):
    assert not found_in(xr.full_like(noisy, fill))


@pytest.mark.parametrize(
    ("name", "attrs", "check"),
    [
        ("ln_gdp", {}, "logarithms"),
        ("gdp", {"long_name": "Log GDP {per head}"}, "logarithms"),
        ("gdp", {"units": "log(USD)"}, "logarithms"),
        ("biology_catalog_lincoln", {}, None),
        ("t", {"units": "degC"}, "no_true_zero"),
        ("t", {"units": "degrees_Celsius"}, "no_true_zero"),
        ("t", {"units": "°F"}, "no_true_zero"),
        ("t", {"units": "K"}, None),
    ],
)
def test_names_and_units_tell_the_kind_of_values(name, attrs, check):
    data = panels.walks(np.random.default_rng(0), 1, 3, side=6)[0].rename(name).assign_attrs(attrs)
    assert found_in(data) == {check} - {None}
    if check:
        warning_of(data.mobility.conditional_mean)


def test_a_call_gives_one_warning_that_lists_all(noisy):
    celsius = noisy.assign_attrs(units="degC")
    field, message = warning_of(
        lambda: celsius.mobility.ldms("rook", grid=5, permutations=0, rng=0)
    )
    assert message.startswith("ldms has 3 doubts")
    assert message.count("\n- ") == 3
    assert words(field).count("Caution: ") >= 3


def test_the_warning_points_at_the_users_line(noisy):
    with pytest.warns(xm.MobilityWarning) as caught:
        noisy.mobility.markov()
    assert caught[0].filename == __file__


def test_a_saved_result_repeats_the_warning(noisy, tmp_path):
    swaps, message = warning_of(lambda: noisy.mobility.lima("rook", null="moves", rng=0))
    swaps.to_netcdf(tmp_path / "swaps.nc")
    assert f"Caution: {message}" in words(xr.load_dataset(tmp_path / "swaps.nc"))


def test_a_caution_stands_in_the_summary_alone():
    rng = np.random.default_rng(0)
    population = np.exp(xr.DataArray(rng.normal(10, 1.3, (1, 20, 20)), dims=("run", "y", "x")))
    spots = panels.rates(rng, population)[0].mobility.local_g("queen")
    assert "Caution: Much of each period's map is noise" in words(spots)


def test_the_warning_names_the_series(noisy):
    clean = panels.walks(np.random.default_rng(0), 1, side=12)[0]
    both = xr.concat([clean, noisy], "sector").assign_coords(sector=["farms", "mines"])
    assert "at sector='mines', the first of 1" in warning_of(both.mobility.markov)[1]


@pytest.mark.parametrize("side", [12, 150])
def test_a_lazy_check_is_lazy_and_the_same(side):
    data = panels.walks(np.random.default_rng(0), 2, 8, side=side, noise=0.03)
    with no_compute():
        lazy = data.chunk(run=1, time=3, y=side // 2).mobility.check()
    xr.testing.assert_identical(lazy.compute(), data.mobility.check())


def test_a_lazy_result_warns_once_when_it_is_computed():
    data = panels.rates(np.random.default_rng(0), panels.people(np.random.default_rng(0), 1))[0]
    with no_compute():
        lazy = data.chunk(time=1, y=15).mobility.moran("queen")
    eager, expected = warning_of(lambda: data.mobility.moran("queen"))
    for compute in (lazy.compute, lambda: dask.compute(lazy)[0]):
        computed, message = warning_of(compute)
        assert message == expected
        xr.testing.assert_equal(computed, eager)


def test_few_chunks_of_a_large_lazy_raster_are_read():
    data = panels.walks(np.random.default_rng(0), 1, 8, side=200, noise=0.03)[0].chunk(y=20, x=20)
    read = []

    def counted(block):
        read.append(block.shape)
        return block

    watched = data.copy(data=data.data.map_blocks(counted, meta=data.data._meta))
    assert "noise" in found_in(watched)
    assert len(read) == 16


def test_real_data(real_data):
    counties, w = read_counties(real_data)
    counties = counties.sel(region=counties.get_index("region").isin(w.region.values))
    with warnings.catch_warnings(action="ignore"):
        assert {"passing_moves", "noise", "unequal_volatility"} <= found_in(counties, w)
    assert "class_codes" in found_in(xm.read_rasters(real_data / "land_cover"))
    assert not found_in(xm.read_rasters(real_data / "viirs_ayodhya"))
