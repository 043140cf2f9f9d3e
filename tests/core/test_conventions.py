"""What every method promises, tested on every method."""

import copy

import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ..helpers import lattice, no_compute, raster
from ..methods import ALL

pytestmark = pytest.mark.parametrize("call", ALL.values(), ids=ALL)
W = xm.datasets.mexico_contiguity()


def assert_same(actual, expected):
    """Equal by label, whatever the order of dims and regions."""
    actual = actual.reindex_like(expected)
    order = sorted(expected.dims)
    xr.testing.assert_allclose(actual.transpose(*order), expected.transpose(*order), rtol=1e-9)


def test_dim_order_and_time_order_do_not_matter(call, mexico):
    shuffled = mexico.T.isel(time=[3, 0, 6, 2, 1, 5, 4])
    result = call(shuffled.mobility, W, "regime")
    assert_same(result, call(mexico.mobility, W, "regime"))
    for variable in result.data_vars.values():
        if {"time", "region"} <= set(variable.dims):
            assert variable.dims[:2] == ("time", "region")


def test_extra_dims_broadcast(call, mexico):
    other = mexico.copy(data=mexico.values[::-1])
    both = xr.concat([mexico, other], xr.DataArray(["a", "b"], dims="run", name="run"))
    result = call(both.transpose("region", "run", "time").mobility, W, "regime")
    for run, data in {"a": mexico, "b": other}.items():
        assert_same(result.sel(run=run).drop_vars("run"), call(data.mobility, W, "regime"))


def test_named_dims_are_kept(call, mexico):
    names = {"region": "state", "time": "wave"}
    result = call(mexico.rename(names).mobility(region="state", time="wave"), W, "regime")
    expected = call(mexico.mobility, W, "regime")
    names["map_region"] = "map_state"
    assert_same(result, expected.rename({k: v for k, v in names.items() if k in expected.coords}))


def test_a_missing_region_is_a_dropped_region(call, mexico):
    result = call(mexico.where(mexico.region != "Puebla").mobility, W, "regime")
    dropped = call(mexico.drop_sel(region="Puebla").mobility, W, "regime")
    # The size of the map is among a forecast's settings.
    assert_same(without_markers(result), without_markers(dropped))


@pytest.mark.filterwarnings("ignore::xmobility.MobilityWarning")
@pytest.mark.parametrize("order", [("time", "y", "x"), ("x", "time", "y")])
def test_a_raster_is_its_stacked_cells(call, order):
    values = np.random.default_rng(0).integers(1, 250, (4, 5, 6)).astype(np.uint8)
    values[1, 2, 3] = values[:, 0, 0] = 255
    grid = raster(values).assign_attrs(_FillValue=255)
    zones = (grid.x > 1) + 2 * (grid.y > 48)
    w = lattice(5, 6)
    result = call(grid.transpose(*order).mobility, "queen", zones)
    xr.testing.assert_identical(result, call(grid.transpose(*order).mobility, w, zones))
    stacked = grid.where(grid != 255).drop_attrs().stack(region=("y", "x"))
    expected = call(stacked.mobility, w, zones.stack(region=("y", "x")))
    if "map_region" in expected.dims:
        # A field keeps its regions' places in Moran space along dims of their own.
        for name, places in expected.coords.items():
            if places.dims == ("map_region",) and name in result and result[name].ndim == 2:
                own = result[name].transpose("map_y", "map_x").values.ravel()
                np.testing.assert_allclose(own, places, rtol=1e-9)
        result = without_markers(result.drop_dims(["map_y", "map_x"]))
        expected = without_markers(expected.drop_dims("map_region"))
    assert_same(result, expected.unstack("region") if "region" in expected.dims else expected)


def test_dask_input_is_lazy_and_gives_the_same(call, mexico):
    with no_compute():
        lazy = call(mexico.copy(data=mexico.chunk(region=5, time=2).data).mobility, W, "regime")
    assert all(variable.chunks is not None for variable in lazy.data_vars.values())
    xr.testing.assert_identical(lazy.compute(), call(mexico.mobility, W, "regime"))


def test_nothing_passed_in_changes(call, mexico):
    w = W.as_numpy().to_pandas() + np.eye(32)
    before = copy.deepcopy((mexico, w))
    mexico.values.flags.writeable = False
    call(mexico.mobility, w, mexico.regime)
    xr.testing.assert_identical(mexico, before[0])
    assert w.equals(before[1])


@pytest.mark.parametrize("store", ["netcdf", "zarr"])
def test_results_survive_a_round_trip(call, mexico, tmp_path, store):
    result = call(mexico.mobility, W, "regime")
    assert all(variable.attrs["long_name"] for variable in result.data_vars.values())
    assert not [name for name in result.data_vars if hasattr(xr.Dataset, name)]
    getattr(result, f"to_{store}")(tmp_path / "result")
    loaded = xr.load_dataset(tmp_path / "result", engine="zarr" if store == "zarr" else "netcdf4")
    xr.testing.assert_identical(loaded, result)
    if "time_end" in result.coords:
        assert result.attrs["lag"] == (result.time_end - result.time).min() // 10
    if "pvalue" in result:
        assert result.attrs["inference"] != "none"
        assert result.attrs["alternative"]
        xr.testing.assert_equal(loaded.mobility.significant(), result.mobility.significant())
