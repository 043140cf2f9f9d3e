"""Builds the (region, time) array from a table whose layout is known."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import quote, quote_all, warn
from ._descriptions import descriptions, safe_name
from ._labels import region_ids, time_column, time_header
from ._table import Spelling, Table
from .layout._repeats import refuse_repeats
from .layout._roles import Layout
from .values._numbers import read_numbers


def assemble(
    table: Table, layout: Layout, spelling: Spelling, fixed: Collection[int], typed_ids: bool
) -> xr.DataArray:
    """``typed_ids`` keeps ids that came as integers so, where a file's are always text."""
    n_rows = len(table.rows)
    columns = np.arange(len(layout.values))
    if layout.time:
        periods, times = time_column(table, layout.time, spelling.dayfirst)
        periods = periods[:, None]
    else:
        periods, times = time_header(table, layout.values, layout.periods, spelling.dayfirst)
    if layout.time and layout.region is None:
        regions = columns
        labels = np.array([table.names[j] for j in layout.values], object)
        refuse_repeats(table, layout, periods[:, 0])
        if (repeated := pd.Index(labels).duplicated()).any():
            raise ValueError(
                f"Two columns are named {quote(labels[repeated][0])}. Drop or rename one."
            )
        coords: dict[Any, Any] = {}
        attrs: dict[str, Any] = {}
    else:
        codes, labels = region_ids(table, layout.region, typed_ids)
        refuse_repeats(table, layout, codes * len(times) + periods[:, 0] if layout.time else codes)
        regions = codes[:, None]
        coords, attrs = descriptions(table, layout, codes, fixed, spelling)
    _limits.VALUES.check(
        len(labels) * len(times), "Check region= and time=, or select with where=."
    )
    numbers = read_numbers(table, layout.values, spelling)
    values = np.full((len(labels), len(times)), np.nan)
    values[regions, periods] = numbers.values.reshape(n_rows, -1)
    units = {table.units[j] for j in layout.values if j in table.units}
    if len(units) > 1:
        warn(
            f"The columns differ in what stands under their names: {quote_all(sorted(units))}. "
            "Check that they can be compared."
        )
    unit = numbers.unit or (units.pop() if len(units) == 1 else "")
    attrs |= {
        key: text for key, text in (("units", unit), ("flags", " ".join(numbers.flags))) if text
    }
    name = layout.name and safe_name(layout.name, coords)
    return xr.DataArray(
        values, {"region": labels, "time": times, **coords}, ("region", "time"), name, attrs
    )
