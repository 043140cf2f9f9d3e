"""Turns a table's further columns into coords and attrs."""

import contextlib
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ..core._dims import holds_geometry
from ..core._types import Array
from ._cells import is_missing
from ._columns import follows
from ._layout import Layout
from ._names import names_remark, names_series, region_rank
from ._numbers import column_numbers
from ._table import Spelling, Table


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
        elif j in layout.others and name and follows(texts := table.text(j), codes):
            if len(set(texts)) > 1 or not (j in fixed or names_series(name) or names_remark(name)):
                coords[safe_name(name, coords)] = (
                    "region",
                    _description(table.keep(firsts), j, spelling),
                )
            elif texts[0]:
                attrs[safe_name(name, attrs)] = texts[0]
    return coords, attrs


def _description(table: Table, column: int, spelling: Spelling) -> Array:
    """Numbers, if they all plainly are. Codes stay text."""
    if table.columns[column].dtype.kind in "biufM":
        return table.columns[column]
    texts = table.text(column)
    coded = region_rank(table.names[column]) == 3 or any(re.match(r"0\d", text) for text in texts)
    if not coded and not all(map(is_missing, texts)):
        with contextlib.suppress(ValueError):
            numbers = column_numbers(table, [column], spelling)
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
