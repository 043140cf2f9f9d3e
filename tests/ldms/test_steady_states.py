"""Where a field leads."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.ldms.steady._flow import Plane, find_states

from ..helpers import ignore_cautions, no_compute, raster
from ..released.calls import FOLDER
from .panels import CLUBS, grid_map, one_center, two_clubs

pytestmark = ignore_cautions
W = grid_map(15)
QUICK = {"grid": 25, "permutations": 0, "rng": 0}


@pytest.fixture(scope="module")
def clubs():
    data = two_clubs(np.random.default_rng(3), 1, W, periods=30)[0]
    return data.assign_coords(region=[f"r{i}" for i in range(225)])


@pytest.fixture(scope="module")
def field(clubs):
    return clubs.mobility.ldms(W, **QUICK)


def states_of(drift, error):
    """The states of a field that is given by a formula, with a region at every point."""
    axis = np.linspace(-1, 1, 31)
    y, wy = np.meshgrid(axis, axis)
    errors = error * np.random.default_rng(0).normal(size=(16, 2, 1, 1)) / 4 * np.ones(y.shape)
    plane = Plane.of((axis, axis), np.array([drift(y), -wy]), errors, np.ones(y.shape), y == y)
    return find_states(plane, np.ones(y.size, int), 0)


def test_known_fields():
    wells = states_of(lambda y: y - 4 * y**3, 0.01)
    np.testing.assert_allclose(wells.places, [0.25 + 0.5j, 0.75 + 0.5j], atol=0.01)
    np.testing.assert_array_equal(
        wells.basins.reshape(31, 31)[:, [0, 13, 17, 30]], [[0, 0, 1, 1]] * 31
    )
    assert (wells.stability > 0.95).all()
    # The same wells are one doubtful state if the drift between them could be chance.
    (stability,) = states_of(lambda y: y - 4 * y**3, 0.5).stability
    assert stability < 0.6
    assert states_of(lambda y: y + 0.01, 0.01).places.size == 0


@pytest.mark.parametrize("options", [{}, {"scale": "log"}, {"resample": "region", "lag": 3}])
def test_two_clubs(clubs, options):
    states = clubs.mobility.ldms(W, **QUICK, **options).mobility.steady_states()
    np.testing.assert_allclose(np.log(states.y), [-CLUBS, CLUBS], atol=CLUBS / 2)
    is_high = clubs[:, -1] > clubs[:, -1].mean()
    assert (states.destination == 1 + is_high).mean() > 0.95
    np.testing.assert_allclose(states.share, [(states.destination == s).mean() for s in (1, 2)])
    assert states.stability.mean() > 0.8


def test_each_series_has_its_own_states(clubs):
    single = one_center(np.random.default_rng(0), 1, W, periods=30)[0]
    both = xr.concat([clubs, clubs.copy(data=single), clubs * np.nan], "sector")
    states = both.mobility.ldms(W, **QUICK).mobility.steady_states()
    assert states.y.count("state").values.tolist() == [2, 1, 0]
    assert states.y[1, 0] == pytest.approx(1, abs=0.08)
    assert states.destination[2].isnull().all()
    assert "lead to 1 steady state" in states.isel(sector=1).mobility.summary()


def test_regions_that_are_far_out_or_missing_have_no_state(clubs):
    data = clubs.copy()
    data[0], data[1], data[2, -3:] = 10 * data[0], np.nan, np.nan
    states = data.mobility.ldms(W, **QUICK).mobility.steady_states()
    assert states.destination[0] == 0
    assert states.destination[1].isnull()
    assert states.destination[2] > 0
    assert "r0" in states.mobility.summary().split("To none")[1]


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
def test_a_saved_field_gives_the_same(field, tmp_path, suffix):
    path = tmp_path / f"field.{suffix}"
    if suffix == "zarr":
        pytest.importorskip("zarr")
    field.to_netcdf(path) if suffix == "nc" else field.to_zarr(
        path, consolidated=False, zarr_format=2
    )
    options = {"consolidated": False} if suffix == "zarr" else {}
    with xr.open_dataset(path, chunks={}, **options) as loaded:
        xr.testing.assert_equal(loaded.mobility.steady_states(), field.mobility.steady_states())


def test_it_is_lazy_and_the_same_for_any_chunks(clubs, field):
    with no_compute():
        lazy = clubs.chunk(time=7, region=100).mobility.ldms(
            W, **QUICK | {"grid": (field.y.values, field.wy.values)}
        )
    xr.testing.assert_identical(lazy.compute(), field)
    states = lazy.mobility.steady_states()
    assert states.destination.chunks
    xr.testing.assert_identical(states.compute(), field.mobility.steady_states())


def test_a_raster_keeps_its_place(clubs, field, tmp_path):
    rioxarray = pytest.importorskip("rioxarray")
    cells = raster(clubs.values.T.reshape(-1, 15, 15)).rio.write_crs(4326)
    states = cells.mobility.ldms("queen", **QUICK).mobility.steady_states()
    assert (states.y.dims, states.destination.dims) == (("state",), ("map_y", "x"))
    expected = field.mobility.steady_states().destination.values.reshape(15, 15)
    states.mobility.to_raster(tmp_path / "states.tif")
    with rioxarray.open_rasterio(tmp_path / "states.tif") as written:
        np.testing.assert_array_equal(written[0], expected)
        assert (written.rio.crs, written.rio.transform()) == (4326, cells.rio.transform())
    assert states.mobility.plot().has_data()


def test_the_maps_labels_do_not_get_in_the_fields_way(clubs, tmp_path):
    labels = {"shape": ("state", [object()] * 225), "half": ("state", np.arange(225) // 120)}
    data = clubs.rename(region="state").assign_coords(labels)
    field = data.mobility.ldms(W, **QUICK)
    field.to_netcdf(tmp_path / "field.nc")
    assert field.where(field.support > 5).last_level.dims == ("map_state",)
    assert set(field.mobility.steady_states().destination.coords) == {"map_state", "half"}
    stacked = clubs.drop_vars("region").assign_coords(
        xr.Coordinates.from_pandas_multiindex(
            pd.MultiIndex.from_product([range(15)] * 2, names=["a", "b"]), "region"
        )
    )
    stacked.mobility.ldms(W, **QUICK).to_netcdf(tmp_path / "stacked.nc")
    states = xr.load_dataset(tmp_path / "stacked.nc").mobility.steady_states()
    assert states.destination.unstack().dims == ("a", "b")
    assert clubs.assign_coords(state="Texas").mobility.ldms(W, **QUICK).mobility.plot()


def test_fields_that_cannot_tell_say_what_to_do(clubs, field):
    for source, remedy in [
        (xr.load_dataset(FOLDER / "59d9790" / "ldms.nc"), "earlier version.*Estimate it again"),
        (clubs.mobility.ldms(W, bootstrap=0, **QUICK), "bootstrap=0.*Leave that argument out"),
        (field[["dy", "dwy"]], "lacks 'support'.*whole result"),
        (field.isel(wy=3), "has lost 'wy'"),
        (xm.datasets.mexico().mobility.tau(), "'tau'"),
    ]:
        with pytest.raises(ValueError, match=remedy):
            source.mobility.steady_states()


def test_the_figure_shows_the_states_and_only_significant_arrows(field):
    ax, states = field.mobility.plot(), field.mobility.steady_states()
    dots = [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(dots, np.c_[states.y, states.wy])
    (arrows,) = (found for found in ax.collections if hasattr(found, "U"))
    at = {"y": xr.DataArray(arrows.X), "wy": xr.DataArray(arrows.Y)}
    assert field.mobility.significant().any("component").sel(at).all()
    np.testing.assert_array_equal(np.sign(arrows.U), np.sign(field.dy.sel(at)))
