"""Turns a table's further columns into coords and attrs."""

import contextlib
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ..core._errors import quote, warn
from ..core._types import Array
from ..core.geo._polygons import holds_geometry
from ._request import Request
from ._table import Table
from .layout._columns import follows, is_counter, is_numeric, varies
from .layout._layout import TableLayout
from .layout._names import (
    CODE,
    NO_REGION,
    UNKNOWN,
    names_remark,
    names_series,
    names_time,
    region_rank,
)
from .values._cells import is_missing, is_number
from .values._numbers import read_numbers


def descriptions(
    table: Table, layout: TableLayout, regions: Array, request: Request
) -> tuple[dict[Any, Any], dict[str, Any], dict[int, str]]:
    """The coords, the attrs, and for each column that became one of them, which it became.

    Columns with one value for each region are coords, and those that name the series are attrs.
    ``regions`` has each row's place among the regions.
    """
    fixed = {table.find(key, "where's") for key in request.where}
    firsts = np.unique(regions, return_index=True)[1]
    coords: dict[Any, Any] = {}
    attrs: dict[str, Any] = {}
    kept_as: dict[int, str] = {}
    for j, (name, values) in enumerate(zip(table.names, table.columns, strict=True)):
        coord: Any = None
        if holds_geometry(values):
            coord = values[firsts], {"crs": table.crs.to_wkt()} if table.crs else {}
        elif j not in layout.others or (layout.time and names_time(name) and not varies(table, j)):
            continue
        elif not follows(table.coded(j)[0], regions):
            if (usual := _usual_names(table, j, regions)) is not None:
                coord, name = (usual,), name or "name"
        elif not name:
            if is_numeric(table, j) and not is_counter(table, j):
                coord, name = (table.text(j)[firsts],), f"column_{table.positions[j]}"
            elif varies(table, j) and not is_numeric(table, j):
                coord, name = (table.text(j)[firsts],), safe_name("name", table.names)
        elif varies(table, j) or not (j in fixed or names_series(name) or names_remark(name)):
            coord = (_description(table.keep_columns([j]).keep_rows(firsts), request),)
        elif text := table.coded(j)[1][0]:
            attrs[safe_name(name, attrs)], kept_as[j] = text, "attr"
        if coord is not None:
            coords[safe_name(name, coords)], kept_as[j] = ("region", *coord), "coord"
    return coords, attrs, kept_as


def _usual_names(table: Table, column: int, regions: Array) -> Array | None:
    """Each region's commonest spelling, if the column is one of names with a few slips."""
    codes, texts = table.coded(column)
    rank = region_rank(table.names[column])
    if rank == NO_REGION or is_numeric(table, column):
        return None
    pairs, counts = np.unique(regions * len(texts) + codes, return_counts=True)
    owners, spellings = np.divmod(pairs, len(texts))
    order = np.lexsort((-counts, texts[spellings] == "", owners))
    usual = spellings[order[np.unique(owners[order], return_index=True)[1]]]
    odd = np.flatnonzero((codes != usual[regions]) & (texts != "")[codes])
    if odd.size > 0.25 * codes.size or (rank == UNKNOWN and 2 * len(set(usual)) <= usual.size):
        return None
    if odd.size:
        row = odd[0]
        warn(
            f"{quote(texts[codes[row]])} in {table.place(row, column)} is elsewhere "
            f"{quote(texts[usual[regions[row]]])}. Each region gets its commonest spelling. If "
            "they are two regions, correct their ids."
        )
    return np.where(texts[usual] == "", np.nan, texts[usual])


def _description(table: Table, request: Request) -> Array:
    """The one column as numbers, if they all plainly are. Codes stay text."""
    if table.columns[0].dtype.kind in "biufM":
        return table.columns[0]
    texts = table.text(0)
    first = next((text for text in texts if not is_missing(text)), "")
    numeric = is_number(first) and region_rank(table.names[0]) != CODE
    if numeric and not any(re.match(r"0\d", text) for text in texts):
        with contextlib.suppress(ValueError):
            numbers = read_numbers(table, [0], request)
            if not numbers.flags and not numbers.unit:
                whole = (numbers.values % 1 == 0).all() and (abs(numbers.values) < 2**53).all()
                return numbers.values.astype(np.int64) if whole else numbers.values
    return np.where(texts == "", np.nan, texts)


def safe_name(name: str, taken: Collection[Any]) -> str:
    """The name, changed as needed so that netCDF can store it and no dim or other coord has it."""
    name = re.sub(r"^[^\w]+|[/\x00-\x1f]", "_", name)
    while name in (*taken, "region", "time"):
        name += "_"
    return name
