"""What a field keeps for `steady_states`: the parts of its error, and the regions' last places.

They are coords, so that ``where`` and arithmetic on the field do not repeat them at every lattice
point. The map's own dims and coords take a prefix. A raster's ``y`` would otherwise clash with the
lattice's, and ``groupby().map()`` would join fields along their regions.
"""

import json
from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from ...core.engine._statistic import REGION, Output
from ...core.labels._panel import Samples
from ...core.labels._results import label_results

#: The dims that the task graph gives the regions, in a row, and the parts of the error.
PLACE, PARTS = "last_place", "error_part"
#: More parts would add to the size of a saved field, and little to its bootstrap.
MOST_PARTS = 32
LAST_PLACES = "last_level", "last_spatial_lag"
_PREFIX = "map_"


def keep_for_steady_states(field: xr.Dataset, samples: Samples) -> xr.Dataset:
    """The field from the task graph, with those variables as coords over the map's dims."""
    regions = samples.regions
    further = field["n_vectors"].dims
    arrays, outputs = {}, {}
    for name in LAST_PLACES:
        values = field[name].transpose(*further, PLACE)
        arrays[name] = values.data.reshape(*values.shape[:-1], *regions.shape)
        outputs[name] = Output(values.attrs["long_name"], (REGION,))
    coords = _savable(samples.coords, regions.dims)
    roles = {REGION: regions.dims}
    places = label_results(arrays, outputs, further, roles, {}, {}, samples.panel.data, coords)
    kept = {}
    for label, variable in places.variables.items():
        dims = [_prefixed(dim) if dim in regions.dims else dim for dim in variable.dims]
        own_name = label if label in LAST_PLACES else _prefixed(label)
        kept[own_name] = xr.Variable(dims, variable.data, variable.attrs)
    if "error_parts" in field:
        field = field.drop_vars(PARTS).set_coords("error_parts")
    field = field.drop_dims(PLACE).assign_coords(kept)
    index = samples.coords.xindexes.get(regions.dims[0])
    if isinstance(index, xr.indexes.PandasMultiIndex):
        field.attrs["map_levels"] = json.dumps([_prefixed(level) for level in index.index.names])
    return field.assign_attrs(map_dims=json.dumps([str(dim) for dim in regions.dims]))


def _prefixed(name: Hashable) -> str:
    return f"{_PREFIX}{name}"


def _savable(coords: xr.Dataset, dims: tuple[Hashable, ...]) -> xr.Dataset:
    """The coords over these dims that netCDF can store, so that a field can always be saved.

    A dim whose own labels cannot be stored, such as polygons, is numbered instead.
    """
    found = {dim: xr.Variable([dim], np.arange(coords.sizes[dim])) for dim in dims if dim in coords}
    for name, coord in coords.variables.items():
        if coord.dims and set(coord.dims) <= set(dims):
            is_plain = isinstance(coord.dtype, np.dtype) and coord.dtype != object
            values = coord.data if is_plain else coord.to_numpy()
            if values.dtype != object or pd.api.types.infer_dtype(values, False) == "string":
                found[name] = xr.Variable(coord.dims, values, coord.attrs)
    return xr.Dataset(coords=found)


def map_dims(field: xr.Dataset) -> list[str]:
    """What the field calls the dims of its regions."""
    return [_prefixed(dim) for dim in json.loads(field.attrs["map_dims"])]


def original_names(field: xr.Dataset, taken: set[str]) -> dict[str, str]:
    """The user's name for each of the map's dims and coords, unless that name is ``taken``."""
    dims = map_dims(field)
    on_map = [str(name) for name, coord in field.coords.items() if set(coord.dims) & set(dims)]
    names = {name: name.removeprefix(_PREFIX) for name in (*dims, *on_map)}
    return {name: own for name, own in names.items() if own != name and own not in taken}
