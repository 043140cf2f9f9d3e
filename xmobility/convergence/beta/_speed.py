"""Rescales a regression of total growth to one unit of time, and adds its speed and half-life."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._results import check_names_are_free
from ._specification import SLOPE, SPATIAL_PARAMETERS
from .spatial._impacts import IMPACTS

# Each kind of slope, with the prefix of its speed and half-life, a note for their long names, and
# its standard error if it has one.
_SLOPES = {
    "coefficient": ("", "", "stderr"),
    "total": ("total_", " with spillovers", "total_stderr"),
    "corrected_coefficient": ("corrected_", " corrected for bias", None),
}
_CONFIDENCE = 0.95
_LONG_NAMES = {
    "": "{}",
    "_stderr": "standard error of the {}",
    "_lower": f"lower {_CONFIDENCE:.0%} bound of the {{}}",
    "_upper": f"upper {_CONFIDENCE:.0%} bound of the {{}}",
}
# The variables that are in units of growth.
_BY_TERM = (
    "coefficient",
    "stderr",
    "corrected_coefficient",
    *IMPACTS,
    *(f"{kind}_stderr" for kind in IMPACTS),
)
_BY_OBSERVATION = (
    "residual",
    "observed_growth",
    "adjusted_growth",
    "sample_observed_growth",
    "sample_adjusted_growth",
)


def per_unit_of_time(result: xr.Dataset, lengths: Array, unit: str) -> xr.Dataset:
    """The result in growth for each ``unit``, given the length of each transition."""
    if "effects" in result.attrs:
        length = xr.Variable((), lengths.mean())
    else:
        ends = result["time_end"]
        length = xr.Variable(ends.dims, lengths.reshape(ends.shape))
    added: dict[str, Any] = {}
    for name, (prefix, note, error) in _SLOPES.items():
        if name not in result:
            continue
        slope = result[name].sel(term=SLOPE).variable
        # There is no speed where the poor overtake the rich.
        slope = slope.where(slope > -1)
        speed = _speed(slope, length)
        found = {"": (speed, _half_life(speed))}
        if error:
            stderr = result[error].sel(term=SLOPE).variable
            found |= _uncertainty(slope, stderr, _critical_value(result), length)
        titles = {
            "speed": f"speed of convergence{note}, for each {unit}",
            "half_life": f"half-life{note}, in {unit}s",
        }
        for ending, pair in found.items():
            for (stem, title), values in zip(titles.items(), pair, strict=True):
                values.attrs = {"long_name": _LONG_NAMES[ending].format(title)}
                added[f"{prefix}{stem}{ending}"] = values
    scaled = _rescaled(result, length)
    if "log_likelihood" in scaled:
        added["aic"] = 2 * result["n_coefficients"].variable - 2 * scaled["log_likelihood"]
        added["aic"].attrs = {"long_name": "Akaike's information criterion"}
    check_names_are_free(added, result.coords)
    return result.assign(scaled | added)


def _speed(slope: xr.Variable, length: xr.Variable) -> xr.Variable:
    """From the slope of total growth. It is infinite if no gap is left."""
    gap_left = 1 + slope
    speed = -np.log(gap_left.where(gap_left > 0)) / length
    return speed.where((gap_left > 0) | slope.isnull(), np.inf)


def _half_life(speed: xr.Variable) -> xr.Variable:
    """It is infinite if gaps do not close."""
    half_life = np.log(2) / speed.where(speed > 0)
    return half_life.where((speed > 0) | speed.isnull(), np.inf)


def _uncertainty(
    slope: xr.Variable, stderr: xr.Variable, critical: xr.Variable, length: xr.Variable
) -> dict[str, tuple[xr.Variable, xr.Variable]]:
    """The errors and the bounds of the speed and the half-life, by the endings of their names.

    The errors are by the delta method. The bounds are those of the slope's own interval, since a
    half-life is too skewed for an interval of so many errors to either side.
    """
    speed, error = _speed(slope, length), stderr / (1 + slope) / length
    slowest, fastest = (_speed(slope + side * critical * stderr, length) for side in (1, -1))
    return {
        "_stderr": (error, error * np.log(2) / speed.where(speed > 0) ** 2),
        "_lower": (slowest, _half_life(fastest)),
        "_upper": (fastest, _half_life(slowest)),
    }


def _critical_value(result: xr.Dataset) -> xr.Variable:
    """That of Student's t, with the degrees of freedom of least squares."""
    from scipy.special import stdtrit

    if "n_clusters" in result:
        dof = result["n_clusters"].variable - 1
    else:
        dof = result["n_observations"].variable - result["n_coefficients"].variable
    return stdtrit(dof.where(dof > 0), (1 + _CONFIDENCE) / 2)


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
