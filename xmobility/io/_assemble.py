"""Builds the (region, time) array from a table whose layout is known."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._errors import quote, quote_all, warn
from ..core._options import warn_of_no_effect
from ..core._types import Array
from ._advice import Refusal
from ._descriptions import descriptions, safe_name
from ._labels import header_times, region_ids, row_times
from ._ledger import Ledger, read_as
from ._leftovers import mark_leftovers
from ._request import Request
from ._table import Table, as_text
from .layout._layout import TableLayout
from .layout._repeats import refuse_repeats
from .values._cells import is_entry
from .values._numbers import converted, read_numbers


def assemble(table: Table, layout: TableLayout, request: Request, ledger: Ledger) -> xr.DataArray:
    # The places of the cells of values in the array, which broadcast to (rows, columns).
    if layout.time:
        periods, times = row_times(table, layout.time, request)
        periods = periods[:, None]
    else:
        periods, times = header_times(table, layout, request)
    coords: dict[Any, Any] = {}
    attrs: dict[str, Any] = {}
    described: dict[int, str] = {}
    if layout.has_region_columns:
        regions, labels = np.arange(len(layout.values)), _column_labels(table, layout)
        refuse_repeats(table, layout, request, periods[:, 0])
        names = [table.above.get(table.positions[j], "") for j in layout.values]
        if len(set(names) - {""}) == len(names) > 1 and not any(map(is_entry, names)):
            coords["name"] = "region", np.array(names, object)
    else:
        codes, labels = region_ids(table, layout, request)
        keys = codes * len(times) + periods[:, 0] if layout.time else codes
        refuse_repeats(table, layout, request, keys)
        if layout.time and len(labels) == len(codes) > len(times) > 1:
            warn(
                f"No region in the column {table.listing([layout.region or 0])} has more than one "
                "period. If that column numbers the rows, name the right one with region=."
            )
        regions = codes[:, None]
        coords, attrs, described = descriptions(table, layout, codes, request)
    _limits.VALUES.check(
        len(labels) * len(times), "Check region= and time=, or select with where=."
    )
    if request.convert:
        table = converted(table, layout.values, request)
    numbers = read_numbers(table, layout.values, request)
    if request.decimal and not numbers.were_text:
        warn_of_no_effect("decimal", request.call, "to values that are read from text")
    cells = numbers.values.reshape(len(table.rows), -1)
    values = np.full((len(labels), len(times)), np.nan)
    values[regions, periods] = cells
    _warn_of_missing_value_code(numbers.values)
    ledger.mark_rows(table.row_ids, read_as("data"))
    mark_leftovers(table, layout, described, cells, request, ledger)

    if unit := numbers.unit or _header_unit(table, layout):
        attrs["units"] = unit
    if numbers.flags:
        attrs["flags"] = " ".join(numbers.flags)
    name = safe_name(layout.name, coords) if layout.name else None
    return xr.DataArray(
        values, {"region": labels, "time": times, **coords}, ("region", "time"), name, attrs
    )


def _warn_of_missing_value_code(values: Array) -> None:
    """Warn of a number like -9999 that lies far below all others, and so marks missing values."""
    lowest = np.fmin.reduce(values)
    # The usual codes are two or more nines, as in -99.9, or four or more of one digit, as in -8888.
    if lowest < 0 and re.fullmatch(r"-(99+(\.9+)?|(\d)\3{3,})", text := as_text(lowest)):
        others = values[values > lowest]
        if others.size and others.min() > lowest / 10:
            warn(
                f"{text} is read as a value, but lies far below all others. If it marks a missing "
                f"one, pass missing=[{text}]."
            )


def _column_labels(table: Table, layout: TableLayout) -> Array:
    """The regions of a table that has a column for each."""
    labels = np.array([table.names[j] for j in layout.values], object)
    is_bad = pd.Index(labels).duplicated() | (labels == "")
    if is_bad.any():
        first = is_bad.argmax()
        position = table.positions[layout.values[first]]
        problem = f"repeats the name {quote(labels[first])}" if labels[first] else "has no name"
        raise Refusal(
            f"Each column of numbers is taken for a region, but column {position} {problem}.",
            otherwise="value= lists the columns to read, and header= the rows that name them.",
        )
    return labels


def _header_unit(table: Table, layout: TableLayout) -> str:
    """What stands under the names of the columns of values, if that is the same for all."""
    units = {table.units.get(table.positions[j], "") for j in layout.values} - {""}
    if len(units) > 1:
        warn(
            f"The columns differ in what stands under their names: {quote_all(sorted(units))}. "
            "Check that they can be compared."
        )
    return units.pop() if len(units) == 1 else ""
