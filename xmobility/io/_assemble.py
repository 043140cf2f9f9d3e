"""Builds the (region, time) array from a table whose layout is known."""

import contextlib
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._dims import holds_geometry
from ..core._errors import quote, quote_all, warn
from ..core._types import Array
from ._cells import is_missing
from ._layout import Layout, follows
from ._names import names_remark, names_series, region_rank
from ._numbers import Numbers, read_numbers
from ._periods import read_periods
from ._table import Table

_LAST_YEAR = 2999
_TOTALS = {"total", "totals", "grand total", "sum", "average", "mean", "all"}


class Spelling(NamedTuple):
    """The user's word on what a table leaves open."""

    decimal: str | None
    dayfirst: bool | None
    missing: Sequence[Any]


def assemble(
    table: Table, layout: Layout, spelling: Spelling, fixed: Collection[int], typed_ids: bool
) -> xr.DataArray:
    """``typed_ids`` keeps ids that came as integers so, where a file's are always text."""
    n_rows, columns = len(table.rows), np.arange(len(layout.values))
    if layout.time:
        periods, times = _time_column(table, layout.time, spelling.dayfirst)
        periods = periods[:, None]
    else:
        periods, times = _time_header(table, layout.values, spelling.dayfirst)
    if layout.time and layout.region is None:
        regions, labels = columns, np.array([table.names[j] for j in layout.values], object)
        _refuse_repeats(table, layout, periods[:, 0])
        if (repeated := pd.Index(labels).duplicated()).any():
            raise ValueError(
                f"Two columns are named {quote(labels[repeated][0])}. Drop or rename one."
            )
        coords: dict[Any, Any] = {}
        attrs: dict[str, Any] = {}
    else:
        codes, labels = _ids(table, layout.region, typed_ids)
        _refuse_repeats(table, layout, codes * len(times) + periods[:, 0] if layout.time else codes)
        regions, (coords, attrs) = (
            codes[:, None],
            _descriptions(table, layout, codes, fixed, spelling),
        )
    _limits.VALUES.check(
        len(labels) * len(times), "Check region= and time=, or select with where=."
    )
    numbers = _numbers(table, layout.values, spelling)
    values = np.full((len(labels), len(times)), np.nan)
    values[regions, periods] = numbers.values.reshape(n_rows, -1)
    attrs |= {
        key: text
        for key, text in (("units", numbers.unit), ("flags", " ".join(numbers.flags)))
        if text
    }
    name = layout.name and _safe_name(layout.name, coords)
    return xr.DataArray(
        values, {"region": labels, "time": times, **coords}, ("region", "time"), name, attrs
    )


def _numbers(table: Table, columns: list[int], spelling: Spelling) -> Numbers:
    parts = [table.columns[j] for j in columns]
    typed = all(part.dtype.kind in "biuf" for part in parts)
    cells = np.column_stack(
        parts
        if typed
        else [
            table.text(j) if part.dtype.kind == "M" else part.astype(object, copy=False)
            for j, part in zip(columns, parts, strict=True)
        ]
    ).ravel()

    def locate(place: int) -> str:
        return table.place(place // len(columns), columns[place % len(columns)])

    return read_numbers(cells, locate, spelling.decimal, table.usual_decimal, spelling.missing)


def _time_header(table: Table, columns: list[int], dayfirst: bool | None) -> tuple[Array, Array]:
    names = [table.names[j] for j in columns]
    times = read_periods(names, lambda i: f"the header, column {columns[i] + 1}", dayfirst)
    for i in np.flatnonzero(pd.Index(times).duplicated())[:1]:
        first = list(times).index(times[i])
        raise ValueError(
            f"The header repeats a period: {quote(names[first])} in column {columns[first] + 1}, "
            f"and {quote(names[i])} in column {columns[i] + 1}. Drop or rename one."
        )
    distinct, places = np.unique(times, return_inverse=True)
    return places, distinct


def _time_column(
    table: Table, columns: tuple[int, ...], dayfirst: bool | None
) -> tuple[Array, Array]:
    texts, name = table.text(columns[-1]), table.names[columns[-1]].casefold()
    if len(columns) > 2 or (len(columns) == 2 and not name.startswith(("q", "m"))):
        raise ValueError(
            "time= takes one column, or that of years and then that of quarters or months."
        )
    if len(columns) == 2:
        marks = np.where([text[:1].isdigit() for text in texts], f" {name[0]}", " ").astype(object)
        texts = table.text(columns[0]) + marks + texts
    codes, labels = pd.factorize(texts)
    firsts = np.unique(codes, return_index=True)[1]
    if all(re.fullmatch(r"[12]\d{3}(0[1-9]|1[0-2])([0-3]\d)?", label) for label in labels):
        labels = ["-".join(filter(None, (label[:4], label[4:6], label[6:]))) for label in labels]
    numbered = [
        re.fullmatch(r"((?:wave|period|round|t)[ _]?|)(-?\d{1,9})", label, re.IGNORECASE)
        for label in labels
    ]
    if all(numbered):
        times = np.array([int(match[2]) for match in numbered if match])
        if "date" in name and times.min() > _LAST_YEAR:
            raise ValueError(
                f"{quote(labels[0])} in {table.place(0, columns[-1])} is no date, though it may be "
                "a spreadsheet's day number. Format the column as dates, and save the file again."
            )
    else:
        times = read_periods(list(labels), lambda i: table.place(firsts[i], columns[-1]), dayfirst)
    distinct, places = np.unique(times, return_inverse=True)
    return places[codes], distinct


def _ids(table: Table, column: int | None, typed: bool) -> tuple[Array, Array]:
    if column is None:
        if not typed:
            raise ValueError(
                f"No column of regions was found among {quote_all(table.names, 15)}. Name it with "
                "region=."
            )
        return pd.factorize(table.rows)
    texts = table.text(column)
    for row in np.flatnonzero(texts == "")[:1]:
        raise ValueError(
            f"There is no region in {table.place(row, column)}. Fill it in, or name another column "
            "with region=. If pandas read the table, it may have taken 'NA' for a missing value."
        )
    if typed and table.columns[column].dtype.kind in "iu":
        return pd.factorize(table.columns[column])
    codes, labels = pd.factorize(texts)
    loose = pd.Index([label.casefold().lstrip("0") for label in labels], dtype=object)
    for i in np.flatnonzero(loose.isin(_TOTALS))[:1]:
        warn(f"{quote(labels[i])} is read as a region. If it sums up the others, use drop_sel.")
    for i in np.flatnonzero(loose.duplicated())[:1]:
        warn(
            f"{quote(labels[list(loose).index(loose[i])])} and {quote(labels[i])} are read as two "
            "regions. If they are one, spell them alike."
        )
    return codes, labels


def _refuse_repeats(table: Table, layout: Layout, keys: Array) -> None:
    """Rows with one key are either different series or a mistake."""
    telling = [j for j in layout.others if not names_remark(table.names[j])]
    repeats = np.flatnonzero(pd.Index(keys).duplicated())
    # Placeholders that share a label, and have no values at all, contradict nothing.
    shared = table.keep(np.isin(keys, keys[repeats]))
    if all(is_missing(text) for j in layout.values for text in shared.text(j)):
        # Series that take turns never repeat a period, and must not be spliced either.
        groups = None if layout.region is None else pd.factorize(table.text(layout.region))[0]
        for j in telling if layout.time and groups is not None else ():
            if names_series(table.names[j]) and not follows(table.text(j), np.asarray(groups)):
                raise ValueError(_several_series(table, [j]))
        return
    second, named = repeats[0], [j for j in (layout.region, *layout.time) if j is not None]
    first = np.flatnonzero(keys == keys[second])[0]
    what = [f"{quote(table.text(j)[second])} in column {quote(table.names[j])}" for j in named]
    rows = (
        f"Row {quote(table.rows[second])} repeats row {quote(table.rows[first])}, with "
        f"{' and '.join(what) or 'the same index'}."
    )
    chosen, groups = list[int](), pd.factorize(keys)[0]
    for j in sorted(telling, key=lambda j: not names_series(table.names[j])):
        codes, distinct = pd.factorize(table.text(j))
        finer = pd.factorize(groups * len(distinct) + codes)[0]
        if finer.max() > groups.max():
            chosen, groups = [*chosen, j], finer
    if chosen and groups.max() + 1 == len(keys):
        raise ValueError(
            f"{_several_series(table, chosen)} If these are no series, name the regions with "
            f"region=. {rows}"
        )
    raise ValueError(f"{rows} Drop one of the two, or add them up.")


def _several_series(table: Table, columns: list[int]) -> str:
    """Lists them, with a description where the table has one, and shows how to choose."""
    first = pd.factorize(table.text(columns[0]))[0]
    described = [
        j
        for j, name in enumerate(table.names)
        if j not in columns
        and names_series(name)
        and len(set(table.text(j))) == first.max() + 1
        and follows(table.text(j), first)
    ][:1]
    series = list(dict.fromkeys(zip(*(table.text(j) for j in (*columns, *described)), strict=True)))
    example = ", ".join(
        f'"{table.names[j]}": "{text}"' for j, text in zip(columns, series[0], strict=False)
    )
    names = " and ".join(quote(table.names[j]) for j in columns)
    listed = quote_all([parts if len(parts) > 1 else parts[0] for parts in series], 20)
    return (
        f"The table holds {len(series):,} series, told apart by {names}: {listed}. "
        f"Choose one, as in where={{{example}}}."
    )


def _descriptions(
    table: Table, layout: Layout, codes: Array, fixed: Collection[int], spelling: Spelling
) -> tuple[dict[Any, Any], dict[str, Any]]:
    """Columns with one value for each region are coords. Those that name the series are attrs."""
    firsts = np.unique(codes, return_index=True)[1]
    coords: dict[Any, Any] = {}
    attrs: dict[str, Any] = {}
    for j, (name, values) in enumerate(zip(table.names, table.columns, strict=True)):
        if holds_geometry(values):
            crs = {"crs": table.crs.to_wkt()} if table.crs else {}
            coords[_safe_name(name, coords)] = ("region", values[firsts], crs)
        elif j in layout.others and name and follows(texts := table.text(j), codes):
            if len(set(texts)) > 1 or not (j in fixed or names_series(name) or names_remark(name)):
                coords[_safe_name(name, coords)] = (
                    "region",
                    _description(table.keep(firsts), j, spelling),
                )
            elif texts[0]:
                attrs[_safe_name(name, attrs)] = texts[0]
    return coords, attrs


def _description(table: Table, column: int, spelling: Spelling) -> Array:
    """Numbers, if they all plainly are. Codes stay text."""
    if table.columns[column].dtype.kind in "biufM":
        return table.columns[column]
    texts = table.text(column)
    coded = region_rank(table.names[column]) == 3 or any(re.match(r"0\d", text) for text in texts)
    if not coded and not all(map(is_missing, texts)):
        with contextlib.suppress(ValueError):
            numbers = _numbers(table, [column], spelling)
            if not numbers.flags and not numbers.unit:
                whole = (numbers.values % 1 == 0).all() and (abs(numbers.values) < 2**53).all()
                return numbers.values.astype(np.int64) if whole else numbers.values
    return np.where(texts == "", np.nan, texts)


def _safe_name(name: str, taken: Collection[Any]) -> str:
    """One that netCDF can store, and that no dim or other coord has."""
    name = re.sub(r"^[^\w]+|[/\x00-\x1f]", "_", name)
    while name in (*taken, "region", "time"):
        name += "_"
    return name
