"""Sets ``other`` beside the data, and finds what to call it."""

from dataclasses import replace
from typing import Any, NamedTuple

import xarray as xr

from ...core.engine._statistic import Output
from ...core.labels._companions import align_variable
from ...core.labels._panel import Samples
from ...core.labels._results import long_name
from ...core.labels._wording import label_text

_UNNAMED = "second variable"


class Other(NamedTuple):
    """The second variable of a bivariate statistic."""

    #: The data's samples, each with the values of ``other`` as its second column.
    samples: Samples
    name: str
    #: Describe its level and its spatial lag, in its own units.
    outputs: dict[str, Output]

    @classmethod
    def beside(cls, samples: Samples, other: Any) -> "Other":
        panel = samples.panel
        if panel.insists:
            raise ValueError("With other=, a period cannot be cut into tiles. Leave tile out.")
        values = align_variable(other, "other", samples, partial=True)
        if isinstance(other, str):
            other = panel.data.coords[other]
        name = _name(other, samples)
        attrs = other.attrs if isinstance(other, xr.DataArray) else {}
        described = replace(panel, data=xr.DataArray(0, attrs={**attrs, "long_name": name}))
        outputs = {
            "other_level": described.describe("{}", keep_units=True),
            "spatial_lag": described.describe("spatial lag of {}", keep_units=True),
        }
        return cls(replace(samples, arrays=(*samples.arrays, values)), name, outputs)


def _name(other: Any, samples: Samples) -> str:
    """Return the variable's name, and its period if one was selected, as in "income in 2009"."""
    if not isinstance(other, xr.DataArray):
        name = getattr(other, "name", None)
        return name if isinstance(name, str) else _UNNAMED
    for dim in (samples.panel.time, "time", "year"):
        if dim in other.coords and not other[dim].ndim:
            return f"{long_name(other)} in {label_text(other[dim].to_numpy()[()])}"
    has_name = other.name is not None or "long_name" in other.attrs
    return long_name(other) if has_name else _UNNAMED
