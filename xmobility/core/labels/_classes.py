"""Arrays of class codes: their names, and which of their values are really missing."""

from typing import Any

import numpy as np
import xarray as xr

from .._errors import quote
from ._missing import masked

#: The end of the name of the coord that tells "not significant" from "not tested".
TESTED = "_tested"
_UNDEFINED = "undefined"


def class_names(values: xr.DataArray) -> dict[Any, str] | None:
    """Each code's name, for booleans and for arrays with CF's ``flag_values``. Otherwise None."""
    if values.dtype == bool:
        return {0: "no", 1: "yes"}
    if not {"flag_values", "flag_meanings"} <= set(values.attrs):
        return None
    flags, meanings = values.attrs["flag_values"], values.attrs["flag_meanings"]
    # GDAL hands a list on as text.
    given = flags.strip("[]{}()").replace(",", " ").split() if isinstance(flags, str) else flags
    codes = np.ravel(given).astype(np.float64)
    names = meanings.split() if isinstance(meanings, str) else list(map(str, meanings))
    if not codes.size == len(names) == len(set(names)):
        raise ValueError(
            f"attrs['flag_meanings'] must name each of the {codes.size} flag_values once, but it "
            f"is {quote(meanings)}. Correct it, or delete it."
        )
    return {
        code if code % 1 else int(code): n for code, n in zip(codes.tolist(), names, strict=True)
    }


def missing_as_nan(values: xr.DataArray) -> xr.DataArray:
    """The array with NaN for nodata, for undefined classes, and for what was not tested."""
    names, found = class_names(values), masked(values)
    masks = [name for name in values.coords if str(name).endswith(TESTED)]
    own = [name for name in masks if name == values.attrs.get("ancillary_variables")]
    if names is None:
        return found.drop_vars(masks)
    variable = found.variable.astype(np.result_type(found.dtype, np.float32))
    for name in own or masks:
        variable = variable.where(values.coords.variables[name] == 1)
    # The code is -1 where 0 is a class of its own.
    for code in (0, -1):
        if names.get(code) == _UNDEFINED:
            variable = variable.where(variable != code)
            del names[code]
    found = found.copy(deep=False, data=variable.transpose(*found.dims).data).drop_vars(masks)
    flags = {"flag_values": np.array(list(names)), "flag_meanings": list(names.values())}
    return found.assign_attrs(flags)


def are_yes_or_no(names: dict[Any, str]) -> bool:
    """Whether these are the names that `class_names` gives to booleans."""
    return names == {0: "no", 1: "yes"}
