"""The labels of a table's periods and regions, and each row's or column's place among them."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd

from ..core._errors import quote, warn
from ..core._types import Array
from ._table import Table
from .values._periods import read_periods

_LAST_YEAR = 2999


def time_header(
    table: Table, columns: list[int], given: list[str] | None, dayfirst: bool | None
) -> tuple[Array, Array]:
    """``given`` are the user's periods, in place of the columns' names."""
    names = given or [table.names[j] for j in columns]
    if given and all(re.fullmatch(r"-?\d{1,9}", name) for name in names):
        times = np.array(names, np.int64)
    else:
        times = read_periods(names, lambda i: f"the header, column {columns[i] + 1}", dayfirst)
    for i in np.flatnonzero(pd.Index(times).duplicated())[:1]:
        first = list(times).index(times[i])
        raise ValueError(
            f"The header repeats a period: {quote(names[first])} in column {columns[first] + 1}, "
            f"and {quote(names[i])} in column {columns[i] + 1}. Drop or rename one."
        )
    distinct, places = np.unique(times, return_inverse=True)
    return places, distinct


def time_column(
    table: Table, columns: tuple[int, ...], dayfirst: bool | None
) -> tuple[Array, Array]:
    texts = table.text(columns[-1])
    name = table.names[columns[-1]].casefold()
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


def region_ids(table: Table, column: int | None, typed: bool) -> tuple[Array, Array]:
    if column is None:
        if not typed:
            raise table.no_regions()
        return pd.factorize(table.rows)
    codes, labels = table.coded(column)
    for row in np.flatnonzero((labels == "")[codes])[:1]:
        raise ValueError(
            f"There is no region in {table.place(row, column)}. Fill it in, or name another column "
            "with region=. A row named Total goes with aggregates='drop'. If pandas read the "
            "table, it may have taken 'NA' for a missing value."
        )
    if typed and table.columns[column].dtype.kind in "iu":
        return pd.factorize(table.columns[column])
    loose = pd.Index(
        [normalize("NFKC", label).casefold().lstrip("0").rstrip(".") for label in labels],
        dtype=object,
    )
    for i in np.flatnonzero(loose.duplicated())[:1]:
        warn(
            f"{quote(labels[list(loose).index(loose[i])])} and {quote(labels[i])} are read as two "
            "regions. If they are one, spell them alike."
        )
    return codes, labels
