"""Small rasters for the tests of chains."""

import numpy as np
import xarray as xr
from xarray.indexes import CoordinateTransform, CoordinateTransformIndex


def cube(seed, shape=(9, 5, 8)):
    """Positive values that persist, in two zones of uneven outline and two bands."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(0, 0.3, shape[1:]) + rng.normal(0, 0.08, shape).cumsum(axis=0)
    periods, rows, columns = (np.arange(size) for size in shape)
    coords = {"time": 2000 + periods, "y": 30.0 * rows, "x": 30.0 * columns}
    data = xr.DataArray(100 * np.exp(logs), coords, ("time", "y", "x"))
    zone = np.where(columns + (rows[:, None] > 2) > 3, "east", "west")
    band = np.broadcast_to(np.where(rows[:, None] > 1, "north", "south"), shape[1:])
    return data.assign_coords(zone=(("y", "x"), zone), regime=(("y", "x"), band))


class _Meters(CoordinateTransform):
    def forward(self, positions):
        return {"x": 30.0 * positions["x"]}

    def equals(self, other, **_):
        return self.dim_size == other.dim_size


def with_transform_index(data):
    """The same raster, whose x comes from a transform, as with rasterix."""
    index = CoordinateTransformIndex(_Meters(["x"], {"x": data.sizes["x"]}))
    return data.drop_vars("x").assign_coords(xr.Coordinates.from_xindex(index))
