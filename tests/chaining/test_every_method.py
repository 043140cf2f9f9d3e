"""Every method, through each of the forms that a chain can take."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ..helpers import ignore_cautions, lattice, no_compute
from ..methods import ALL, RESULTS
from .data import cube, with_transform_index

pytestmark = [ignore_cautions, pytest.mark.filterwarnings("ignore::RuntimeWarning:numpy")]
# One call of each method is enough here. These are further calls, or need a second variable.
_VARIANTS = ("_of_", "bivariate", "_by_", "adaptive", "wild", "rolling", "neighborhood", "_with_")
CALLS = {n: call for n, call in (ALL | RESULTS).items() if not any(v in n for v in _VARIANTS)}
CALLS |= {
    "lima_patches": lambda m, w, r: m.lima_patches(w, permutations=39, rng=0),
    "standardize_rate": lambda m, w, r: m.standardize_rate(1e3 * A).to_dataset(name="value"),
}
A, B = cube(0), cube(1)
W = pd.DataFrame(lattice(5, 8).toarray())


# These select regions, or describe pairs or the grid, and are tried on a Dataset below.
_NOT_OF_VALUES = {"balance": (), "concordance_matrix": ("queen",), "cell_area": ()}
OUTER = {"join": "outer", "data_vars": "all", "coords": "different", "compat": "equals"}


def assert_holds(joined, single):
    """The selection from a joined result has all the values of the single one, by label."""
    for name, expected in without_markers(single).items():
        found = joined[name].sel(
            {dim: expected.get_index(dim) for dim in expected.dims if dim in expected.coords}
        )
        found = found.isel({dim: 0 for dim in found.dims if dim not in expected.dims})
        found, expected = found.transpose(*expected.dims).values, expected.values
        np.testing.assert_allclose(
            found.astype(float), expected.astype(float), 1e-7, 1e-12, True, name
        )


def rows_of(summary):
    return [line.split()[0] for line in summary.splitlines() if line.startswith("  ")]


@pytest.mark.parametrize("name", CALLS)
def test_each_form_of_chain(name):
    def call(data):
        return CALLS[name](data.mobility, "queen", "regime")

    single = call(B)
    is_result = "method" in single.attrs

    # A Dataset's variables are the single calls, and its summary compares them.
    both = call(xr.Dataset({"a": A, "b": B}))
    assert_holds(both.sel(variable="b"), single)
    if is_result:
        assert rows_of(both.mobility.summary()) == ["variable", "a", "b"]
        assert both.sel(variable="b").mobility.summary() == single.mobility.summary()

    # Each zone of a raster is its own result.
    zones = B.groupby("zone").map(call)
    east = call(B.stack(cell=("y", "x")).pipe(lambda cells: cells[:, cells.zone == "east"]))
    if is_result:
        assert rows_of(zones.mobility.summary())[-3:] == ["zone", "east", "west"]
        zones = zones.mobility.by_group()
    if "cell" in east.dims:
        zones = zones.stack(cell=("y", "x"))
    assert_holds(zones.sel(zone="east") if "zone" in zones.dims else zones, east)

    # So is each group of regions.
    if is_result:
        regions = B.stack(region=("y", "x"), create_index=False).assign_coords(region=range(40))
        groups = regions.groupby("zone").map(lambda part: CALLS[name](part.mobility, W, "regime"))
        assert rows_of(groups.mobility.summary())[-3:] == ["zone", "east", "west"]

    # The later of two eras is described as it was before they were joined.
    if is_result:
        late = call(B.isel(time=slice(1, None)))
        eras = xr.concat([single, late], pd.Index(["all", "late"], name="era"), **OUTER)
        told = eras.sel(era="late").mobility.summary().splitlines()
        assert [line for line in told if "Left out: " not in line] == (
            late.mobility.summary().splitlines()
        )

    # A transform index and chunks change nothing.
    with no_compute():
        lazy = (
            call(with_transform_index(B.copy(data=B.chunk(time=2).data))) if name in ALL else None
        )
    if lazy is not None:
        assert lazy.chunksizes is not None
        if is_result:
            assert lazy.mobility.summary() == single.mobility.summary()


def test_every_method_of_data_is_among_them():
    called = set()

    class Spy:
        def __getattr__(self, name):
            called.add(name)
            raise StopIteration

    for call in CALLS.values():
        with pytest.raises(StopIteration):
            call(Spy(), "queen", "regime")
    methods = {name for name in dir(xm.MobilityAccessor) if not name.startswith("_")}
    assert methods - set(dir(xm.ResultAccessor)) - called <= set(_NOT_OF_VALUES)


@pytest.mark.parametrize(("name", "arguments"), _NOT_OF_VALUES.items())
def test_the_other_methods_run_on_each_variable(name, arguments):
    data = xr.Dataset({"a": A, "b": B}).isel(time=[0, 1]).rename(y="lat", x="lon")
    data = data.assign_coords(lat=data.lat / 30, lon=data.lon / 30)
    both, single = (getattr(own.mobility, name)(*arguments) for own in (data, data.b))
    np.testing.assert_allclose(both.sel(variable="b").to_numpy(), single.to_numpy())
