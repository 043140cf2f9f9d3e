"""The method on an LDMS field, and the labels of its result."""

import json
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core._docs import shared_docs
from ...core._errors import quote, quote_all
from ...core._methods import ResultMethods
from ...core._types import Array
from ...core.geo._crs import keep_crs_when_saved
from ...core.labels._broadcast import each_result
from ...core.labels._results import derive_result, prevent_fusion
from ._flow import Plane, find_states, starting_points
from ._stored import LAST_PLACES, PARTS, map_dims, original_names

#: The states of a field with at least this stability are called stable.
STABLE = 0.8
_PLANE = ["wy", "y"]
_BOTH = ["component", *_PLANE]
_BY_STATE = {
    "y": "level of the steady state",
    "wy": "spatial lag of the steady state",
    "share": "share of the regions that lead to the state",
    "stability": "share of its regions that come back to the state in a bootstrap",
}
_DESTINATION = "steady state that the region leads to, or 0 for none"


class FieldMethods(ResultMethods):
    @shared_docs
    def steady_states(self) -> xr.Dataset:
        """Where an `ldms` field leads, which regions lead to each place, and how sure that is.

        Each region follows the arrows from its last position until it rests. Resting points are
        merged unless significant drift holds them apart. The bootstrap uses the field's own seed.
        The number of states depends on the data, so a lazy field is computed at the call. The
        regions' destinations stay lazy.

        Returns
        -------
        Dataset
            Over ``state``, numbered from 1 by level: its place ``y`` and ``wy``, the ``share`` of
            the regions that lead to it, and its ``stability``. That is the share of those regions
            that still come to it in a bootstrap field, on average. Distrust a state below 0.8.
            For each region, its ``destination``. That is 0 if it lies far from where the field is
            known, or if the arrows lead it out of the data. A dim or coord of the map whose name
            the result needs, such as a raster's ``y``, becomes ``map_y``.

        See Also
        --------
        ldms : The field.
        convergence_clubs : Groups of regions whose own paths converge.

        References
        ----------
        {fiaschi}
        They call these places regions of steadiness, and read them off the figure.

        Examples
        --------
        >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
        >>> field = income.mobility.ldms(w, lag=10, permutations=0, rng=0)
        >>> field.mobility.steady_states().share.values
        array([1.])
        """
        self._method("steady_states", ["ldms"])
        if obstacle := obstacle_to_states(self._result):
            raise ValueError(f"steady_states() cannot use this field: {obstacle}.")
        return steady_states(self._result)


def obstacle_to_states(field: xr.Dataset) -> str | None:
    """Why a field has no steady states, with the remedy. None if nothing stands in the way."""
    if "map_dims" not in field.attrs:
        return (
            "it was saved by an earlier version, which did not keep the regions' last positions. "
            "Estimate it again from the data, with ldms()"
        )
    if not field.attrs.get("bootstrap"):
        return "it was made with bootstrap=0, so its errors are not known. Leave that argument out"
    own = {
        **dict.fromkeys(("dy", "dwy", "support"), _PLANE),
        "stderr": _BOTH,
        "error_parts": [PARTS, *_BOTH],
        **{name: map_dims(field) for name in LAST_PLACES},
    }
    if lacking := [name for name in (*own, *_BOTH) if name not in field.variables]:
        return f"it lacks {quote_all(lacking)}. Use the whole result of ldms()"
    for name, dims in own.items():
        if lost := [dim for dim in dims if dim not in field[name].dims]:
            return f"{quote(name)} has lost {quote_all(lost)}. Use the whole result of ldms()"
    if min(field.sizes[dim] for dim in _BOTH) < 2:
        return "too little is left of its lattice. Use the whole result of ldms()"
    return None


class _Axes(NamedTuple):
    """The lattice, and how to go between the data's units and the places of `_flow`."""

    y: Array
    wy: Array
    logs: bool

    def _even(self, values: Array) -> Array:
        return np.log(values) if self.logs else values

    def plane(self, dy: Array, dwy: Array, support: Array, stderr: Array, errors: Array) -> Plane:
        moves = np.array([dy, dwy])
        tested = ~np.isnan(moves + stderr).any(axis=0)
        levels = np.array(np.meshgrid(self.y, self.wy)) if self.logs else 1
        axes = self._even(self.y), self._even(self.wy)
        return Plane.of(axes, moves / levels, errors / levels, support, tested)

    def places(self, y: Array, wy: Array) -> Array:
        shares = []
        for values, points in ((y, self.y), (wy, self.wy)):
            axis = self._even(points)
            # One length beyond each end is far enough to count as out of reach.
            longer = np.r_[axis[0] - np.ptp(axis), axis, axis[-1] + np.ptp(axis)]
            marks = np.r_[-1, np.linspace(0, 1, axis.size), 2]
            shares.append(np.interp(self._even(values), longer, marks))
        return shares[0] + 1j * shares[1]

    def levels(self, places: Array) -> list[Array]:
        found = []
        for shares, points in ((places.real, self.y), (places.imag, self.wy)):
            values = np.interp(shares, np.linspace(0, 1, points.size), self._even(points))
            found.append(np.exp(values) if self.logs else values)
        return found


def steady_states(field: xr.Dataset) -> xr.Dataset:
    """The result of the method, for a field in which `obstacle_to_states` finds nothing."""
    if not all(field.indexes[dim].is_monotonic_increasing for dim in _PLANE):
        field = field.sortby(_PLANE)
    axes = _Axes(field["y"].values, field["wy"].values, field.attrs.get("scale") == "log")
    space = map_dims(field)
    inputs = [
        *((field[name].variable, space) for name in LAST_PLACES),
        *((field[name].variable, _PLANE) for name in ("dy", "dwy", "support")),
        (field["stderr"].variable, _BOTH),
        (field["error_parts"].variable, [PARTS, *_BOTH]),
    ]
    # A state needs a lattice point and a region of its own, so there is room for any number.
    room = min(axes.y.size * axes.wy.size, int(np.prod([field.sizes[dim] for dim in space])))
    outputs = [*[{"state": room}] * len(_BY_STATE), {dim: field.sizes[dim] for dim in space}]
    find = partial(_of_one_series, axes, int(field.attrs["seed"]), room)
    *by_state, destination = each_result(find, inputs, outputs)
    states = xr.Dataset(dict(zip(_BY_STATE, by_state, strict=True))).compute()
    states = states.dropna("state", how="all")
    found = {name: (states[name].variable, text) for name, text in _BY_STATE.items()}
    found["destination"] = destination, _DESTINATION

    source = field.drop_dims([*_BOTH, PARTS]).drop_vars(LAST_PLACES)
    names = original_names(field, {*found, "state", *map(str, source.variables)})
    numbers = np.arange(1, states.sizes["state"] + 1)
    result = derive_result(source, "steady_states", found, {"state": numbers})
    result = result.rename(names)
    dims = [names.get(dim, dim) for dim in space]
    # A stacked dim was stored as its levels, since netCDF has no place for a MultiIndex.
    levels = [names.get(name, name) for name in json.loads(field.attrs.get("map_levels", "[]"))]
    if levels and set(levels) <= set(result.coords):
        index: dict[Any, Any] = {dims[0]: levels}
        result = result.drop_vars(dims[0], errors="ignore").set_index(index)
    _label_map(result, field, dims, levels or dims)
    return prevent_fusion(result)


def _label_map(result: xr.Dataset, field: xr.Dataset, dims: list[str], axes: list[str]) -> None:
    """Say in place which dims are the regions', and give the destinations the map's CRS.

    ``axes`` are those dims, or the levels of a stacked one.
    """
    for name in ("map_dims", "map_levels"):
        result.attrs.pop(name, None)
    result.attrs["region_dims"] = json.dumps(dims)
    destination = result["destination"].variable
    destination.attrs = field["last_level"].attrs | destination.attrs
    if "map_y" in axes and len(axes) == 2:
        # Its name no longer says which way it runs.
        for dim in set(axes) & set(result.coords):
            result[dim].attrs.setdefault("axis", "Y" if dim == "map_y" else "X")
    keep_crs_when_saved(result.coords.variables)


def _of_one_series(
    axes: _Axes, seed: int, room: int, level: Array, spatial_lag: Array, *field: Array
) -> tuple[Array, ...]:
    """The variables by state, padded with NaN to fill the ``room``, and then the destinations."""
    plane, places = axes.plane(*field), axes.places(level, spatial_lag)
    points = starting_points(plane, places)
    counts = np.bincount(points[points >= 0], minlength=plane.tested.size)
    states = find_states(plane, counts, seed)
    destination = np.where(points >= 0, states.basins[points] + 1, 0)
    sizes = np.bincount(destination.ravel(), minlength=states.places.size + 1)[1:]
    shares = sizes / max(1, int(np.isfinite(level).sum()))
    by_state = np.full((len(_BY_STATE), room), np.nan)
    by_state[:, : sizes.size] = *axes.levels(states.places), shares, states.stability
    return *by_state, np.where(np.isnan(level), np.nan, destination)
