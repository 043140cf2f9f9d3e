"""Turns a table's further columns into coords and attrs."""

import contextlib
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ..core._errors import quote, warn
from ..core._types import Array
from ..core.labels._dims import holds_geometry
from ._table import Spelling, Table
from .layout._columns import follows, is_numeric, varies
from .layout._names import names_remark, names_series, names_time, region_rank
from .layout._roles import Layout
from .values._cells import is_missing, is_number
from .values._numbers import read_numbers


def descriptions(
    table: Table, layout: Layout, codes: Array, fixed: Collection[int], spelling: Spelling
) -> tuple[dict[Any, Any], dict[str, Any]]:
    """Columns with one value for each region are coords. Those that name the series are attrs."""
    firsts = np.unique(codes, return_index=True)[1]
    coords: dict[Any, Any] = {}
    attrs: dict[str, Any] = {}
    for j, (name, values) in enumerate(zip(table.names, table.columns, strict=True)):
        if holds_geometry(values):
            crs = {"crs": table.crs.to_wkt()} if table.crs else {}
            coords[safe_name(name, coords)] = ("region", values[firsts], crs)
        elif j not in layout.others or (names_time(name) and not varies(table, j) and layout.time):
            continue
        elif not follows(table.coded(j)[0], codes):
            if (usual := _usual_names(table, j, codes)) is not None:
                coords[safe_name(name or "name", coords)] = "region", usual
        elif not name:
            if varies(table, j) and not is_numeric(table, j):
                coords[safe_name("name", [*coords, *table.names])] = "region", table.text(j)[firsts]
        else:
            texts = table.coded(j)[1]
            if len(texts) > 1 or not (j in fixed or names_series(name) or names_remark(name)):
                described = _description(table.only(j).keep(firsts), spelling)
                coords[safe_name(name, coords)] = "region", described
            elif texts[0]:
                attrs[safe_name(name, attrs)] = texts[0]
    return coords, attrs


def _usual_names(table: Table, column: int, regions: Array) -> Array | None:
    """Each region's commonest spelling, if the column is one of names with a few slips."""
    codes, texts = table.coded(column)
    rank = region_rank(table.names[column])
    if not rank or is_numeric(table, column):
        return None
    pairs, counts = np.unique(regions * len(texts) + codes, return_counts=True)
    owners, spellings = np.divmod(pairs, len(texts))
    order = np.lexsort((-counts, texts[spellings] == "", owners))
    usual = spellings[order[np.unique(owners[order], return_index=True)[1]]]
    odd = np.flatnonzero((codes != usual[regions]) & (texts != "")[codes])
    if odd.size > 0.25 * codes.size or (rank == 1 and 2 * len(set(usual)) <= usual.size):
        return None
    for row in odd[:1]:
        warn(
            f"{quote(texts[codes[row]])} in {table.place(row, column)} is elsewhere "
            f"{quote(texts[usual[regions[row]]])}. Each region gets its commonest spelling. If "
            "they are two regions, correct their ids."
        )
    return np.where(texts[usual] == "", np.nan, texts[usual])


def _description(table: Table, spelling: Spelling) -> Array:
    """The one column as numbers, if they all plainly are. Codes stay text."""
    if table.columns[0].dtype.kind in "biufM":
        return table.columns[0]
    texts = table.text(0)
    first = next((text for text in texts if not is_missing(text)), "")
    numeric = is_number(first) and region_rank(table.names[0]) != 3
    if numeric and not any(re.match(r"0\d", text) for text in texts):
        with contextlib.suppress(ValueError):
            numbers = read_numbers(table, [0], spelling)
            if not numbers.flags and not numbers.unit:
                whole = (numbers.values % 1 == 0).all() and (abs(numbers.values) < 2**53).all()
                return numbers.values.astype(np.int64) if whole else numbers.values
    return np.where(texts == "", np.nan, texts)


def safe_name(name: str, taken: Collection[Any]) -> str:
    """One that netCDF can store, and that no dim or other coord has."""
    name = re.sub(r"^[^\w]+|[/\x00-\x1f]", "_", name)
    while name in (*taken, "region", "time"):
        name += "_"
    return name
