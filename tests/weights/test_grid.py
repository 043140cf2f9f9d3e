"""The rule for a raster's neighbors, as methods apply it."""

import dask.array
import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import no_compute


@pytest.mark.parametrize("tile", [None, 2])
@pytest.mark.parametrize("kind", ["rook", "queen"])
def test_a_window_closes_at_the_antimeridian_in_either_order_of_dims(kind, tile):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((5, 6)) < 0.1, np.nan, rng.random((5, 6)))
    whole = xr.DataArray(values, {"lat": np.arange(5.0), "lon": 177.5 + np.arange(6)})
    cut = whole.assign_coords(lon=(whole.lon + 180) % 360 - 180).sortby("lon")
    expected = whole.mobility.spatial_lag(kind).roll(lon=3)
    for order in (("lat", "lon"), ("lon", "lat")):
        found = cut.mobility(region=order).spatial_lag(kind, tile=tile)
        np.testing.assert_allclose(found, expected)


def test_a_radius_that_no_tile_can_hold_is_refused_at_the_call():
    data = xr.DataArray(dask.array.ones((3000, 3000), chunks=1000), dims=("y", "x"))
    with no_compute(), pytest.raises(ValueError, match="smaller radius"):
        data.mobility.spatial_lag(xm.weights.grid(data, radius=300), tile=1000)
