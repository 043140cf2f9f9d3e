"""Brings the columns that label the rows into plain form: one label in every cell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core._errors import quote
from ...core._types import Array
from ...core.geo._polygons import holds_geometry
from ...core.labels._period_text import parse_periods
from .._request import Request, as_list
from .._table import Table, as_text
from ._names import names_time


def split_compound_key(table: Table) -> Table:
    r"""Split Eurostat's first column, which holds several under a name like ``unit,geo\time``."""
    key, slash, _ = table.names[0].partition("\\")
    if not slash:
        return table
    names = [name.strip() for name in key.split(",")]
    parts = [text.split(",") if len(names) > 1 else [text] for text in table.text(0)]
    for row, found in enumerate(parts):
        if len(found) != len(names):
            raise ValueError(
                f"{quote(','.join(found))} in {table.place(row, 0)} does not have its {len(names)} "
                "parts. Correct it."
            )
    columns = [
        np.array([part.strip() for part in column], object) for column in zip(*parts, strict=True)
    ]
    return replace(
        table,
        names=names + table.names[1:],
        columns=columns + table.columns[1:],
        positions=[table.positions[0]] * len(names) + table.positions[1:],
    )


def fill_outline(table: Table) -> Table:
    """Fill in the first columns, if they give a label only in the first row of its group.

    A blank can also be a code that is missing. They are told apart by the next column, whose labels
    repeat from group to group and never within one.
    """
    filled, n = table, len(table.rows)
    is_outer = np.zeros(n, bool)
    for j in range(len(table.names) - 1):
        if holds_geometry(table.columns[j]):
            break
        codes, texts = table.coded(j)
        is_given = (texts != "")[codes]
        if is_given.all():
            is_year = j == 1 and names_time(table.names[0]) and names_time(table.names[1])
            if j == 0 or (not is_year and (len(texts) == n or 3 * is_outer.sum() > 2 * n)):
                break
            keys = pd.MultiIndex.from_arrays([filled.text(k) for k in range(j + 1)])
            return table if keys.has_duplicates else filled
        if not is_given[0] or (is_outer & ~is_given).any():
            break
        latest = np.maximum.accumulate(np.where(is_given, np.arange(n), 0))
        filled, is_outer = filled.with_values(j, table.columns[j][latest]), is_given
    return table


def carry_years(table: Table, is_text: Array) -> tuple[Table, Array]:
    """Give the quarters or months in the first column the year that stands above them, once.

    Also returns which of the rows without values, ``is_text``, only gave such a year.
    """
    unchanged = table, np.zeros(len(is_text), bool)
    if not re.match(r"[12]\d{3}(?!\d)", as_text(table.columns[0][0])):
        return unchanged
    labels = pd.Series(table.text(0), dtype=object)
    years = labels.str.extract(r"^([12]\d{3})(?!\d)")[0]
    is_part = (years.isna() & (labels != "")).to_numpy()
    if 2 * is_part.sum() < len(labels):
        return unchanged
    joined = np.where(is_part, years.ffill().astype(object) + " " + labels, labels)
    if not all(own and own.kind != "year" for own in parse_periods(list(set(joined[is_part])))):
        return unchanged
    return table.with_values(0, joined), is_text & (labels.str.len() == 4).to_numpy() & ~is_part


def join_region_columns(table: Table, request: Request) -> tuple[Table, Request]:
    """Make one column of the several that ``region=`` lists, and a request that names it.

    Codes are run together, as a state's and a county's are. Names are joined by commas.
    """
    if not isinstance(request.region, list | tuple):
        return table, request
    columns = [table.find(key, "region=") for key in as_list(request.region)]
    if not columns:
        raise ValueError("region lists no column. List at least one.")
    are_codes = all(
        len(set(map(len, texts))) == 1 and "".join(texts).isdecimal()
        for texts in (table.coded(j)[1] for j in columns)
    )
    joint = "" if are_codes else ", "
    parts = zip(*(table.text(j) for j in columns), strict=True)
    labels = np.array([joint.join(filter(None, own)) for own in parts], object)
    table = table.with_new_column("region", labels)
    return table, replace(request, region=table.names[-1])
