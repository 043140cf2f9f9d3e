"""Rescales a regression of total growth to one unit of time, and adds its speed and half-life."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._results import check_names_are_free
from ._specification import SLOPE, SPATIAL_PARAMETERS
from .spatial._impacts import IMPACTS

# Each kind of slope, with the prefix of its speed and half-life and a note for their long names.
_SLOPES = {
    "coefficient": ("", ""),
    "total": ("total_", " with spillovers"),
    "corrected_coefficient": ("corrected_", " corrected for bias"),
}
# The variables that are in units of growth.
_BY_TERM = (
    "coefficient",
    "stderr",
    "corrected_coefficient",
    *IMPACTS,
    *(f"{kind}_stderr" for kind in IMPACTS),
)
_BY_OBSERVATION = ("residual", "observed_growth", "sample_observed_growth")


def per_unit_of_time(result: xr.Dataset, lengths: Array, unit: str) -> xr.Dataset:
    """The result in growth for each ``unit``, given the length of each transition."""
    if "effects" in result.attrs:
        length = xr.Variable((), lengths.mean())
    else:
        ends = result["time_end"]
        length = xr.Variable(ends.dims, lengths.reshape(ends.shape))
    speeds: dict[str, Any] = {}
    for name, (prefix, note) in _SLOPES.items():
        if name in result:
            speed, half_life = _speed_and_half_life(result[name].sel(term=SLOPE).variable, length)
            speed.attrs = {"long_name": f"speed of convergence{note}, for each {unit}"}
            half_life.attrs = {"long_name": f"half-life{note}, in {unit}s"}
            speeds |= {f"{prefix}speed": speed, f"{prefix}half_life": half_life}
    check_names_are_free(speeds, result.coords)
    return result.assign(_rescaled(result, length) | speeds)


def _speed_and_half_life(
    slope: xr.Variable, length: xr.Variable
) -> tuple[xr.Variable, xr.Variable]:
    """From the slope of total growth. Both are NaN where the poor overtake the rich."""
    gap_left = 1 + slope
    speed = -np.log(gap_left.where(gap_left > 0)) / length
    half_life = np.log(2) / speed.where(speed > 0)
    return speed, half_life.where((speed > 0) | speed.isnull(), np.inf)


def _rescaled(result: xr.Dataset, length: xr.Variable) -> dict[str, xr.Variable]:
    # A spatial parameter relates growth to growth, and so has no unit.
    has_unit = ~result["term"].isin(SPATIAL_PARAMETERS).variable
    divisor = xr.where(has_unit, length, 1.0)
    scaled = {name: result[name].variable / divisor for name in _BY_TERM if name in result}
    scaled |= {name: result[name].variable / length for name in _BY_OBSERVATION if name in result}
    if "log_likelihood" in result:
        jacobian = result["n_observations"].variable * np.log(length)
        scaled["log_likelihood"] = result["log_likelihood"].variable + jacobian
    return {name: result[name].variable.copy(data=values.data) for name, values in scaled.items()}
