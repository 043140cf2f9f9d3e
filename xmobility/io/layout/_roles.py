"""Decides whether a table's periods stand in its header or in a column."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core._errors import quote
from ...core.geo._polygons import holds_geometry
from ...core.labels._period_text import parse_periods
from .._advice import Options, Refusal
from .._ledger import Ledger, read_as
from .._request import Request, as_list
from .._table import Sheet, Table, as_text
from ..values._cells import is_period
from ..values._periods import format_of_quarters
from ._columns import are_periods, is_numeric, sample, varies
from ._layout import TableLayout
from ._long import long_layout, time_columns_by_content, time_columns_by_name
from ._names import names_time
from ._wide import Series, listed_series, period_series, wide_layout


def find_layout(table: Table, request: Request, ledger: Ledger) -> tuple[Table, TableLayout]:
    """The layout, and the table, which gets a column for its period if only its sheet names one."""
    layout = _find(table, request, ledger)
    if layout is None and isinstance(ledger.grid, Sheet) and parse_periods([ledger.grid.name])[0]:
        table = table.with_new_column("period", np.full(len(table.rows), ledger.grid.name, object))
        layout = _find(table, replace(request, time=table.names[-1]), ledger)
    if layout is None:
        raise _no_periods(table)
    ledger.mark_columns(table, layout.time, read_as("periods"))
    ledger.mark_columns(table, layout.values, read_as("values"))
    if layout.region is not None:
        ledger.mark_columns(table, [layout.region], read_as("regions"))
    return table, layout


def _find(table: Table, request: Request, ledger: Ledger) -> TableLayout | None:
    """The layout, or None if the table shows no periods."""
    region = None if request.region is None else table.find(request.region, "region=")
    free = [j for j, own in enumerate(table.columns) if j != region and not holds_geometry(own)]
    if isinstance(request.time, Mapping) and not request.time:
        raise ValueError("time maps no column to a period. List them: time={'INC60': 1960}.")
    time = [table.find(key, "time=") for key in as_list(request.time)]
    if listed := listed_series(table, time, free, request):
        return wide_layout(table, region, listed, free, request, ledger, is_stated=True)
    if not time:
        series = period_series(table, free, request)
        time = _time_columns(table, free, series, request)
        if series and not time:
            return wide_layout(table, region, series, free, request, ledger, is_stated=False)
    if not time:
        return None
    return long_layout(table, region, tuple(time), [j for j in free if j not in time], request)


def _time_columns(table: Table, free: list[int], series: Series, request: Request) -> list[int]:
    """The columns of periods, or none if the periods are in the header's ``series`` or nowhere."""
    in_series = {j for columns in series.values() for j in columns}
    named = time_columns_by_name(table, free)
    if series and named and not any(map(str.isdigit, "".join(sample(table, named[0])))):
        named = []  # "Year" in the corner of a wide table names the header, and not its column
    # A year in a single name, as in "GDP at 2010 prices" or an id, need not be a period.
    if all(len(columns) == 1 and name for name, columns in series.items()):
        time = named or time_columns_by_content(table, [j for j in free if j not in in_series])
        if not series or not time:
            return time
        distinct = len(table.coded(time[0])[1])
        is_first = not any(varies(table, j) for j in range(time[0]))
        if 1 < distinct < len(table.rows) or (distinct > 1 and is_first and len(series) > 1):
            return time
    if not named and _header_may_be_ids(table, series):
        named = time_columns_by_content(table, [0])
    if named and any(as_text(key) in table.names for key in as_list(request.value)):
        return named
    if named and request.value is None and varies(table, named[0]):
        columns = [table.key(j) for j in next(iter(series.values()))]
        proposals: list[Options] = [{"time": table.key(named[0])}, {"time": columns}]
        raise Refusal(
            f"The periods could be in the column {table.listing(named[:1])}, or in column names "
            f"such as {quote(table.names[min(in_series)])}.",
            proposals if are_periods(table, named[0]) else proposals[::-1],
            show_all=True,
        )
    return []


def _header_may_be_ids(table: Table, series: Series) -> bool:
    """Whether the first column has periods, under a header whose years could be parts of ids."""
    periods = [period for columns in series.values() for period in columns.values()]
    if any(period.kind != "year" for period in periods) or not are_periods(table, 0):
        return False
    are_years = all(re.fullmatch(r"\d{4}", text) for text in table.coded(0)[1])
    if are_years and not all("1800" <= text <= "2100" for text in table.coded(0)[1]):
        return False
    return not are_years or any(own.stem or not 1700 <= own.year <= 2150 for own in periods)


def _two_digit_years(names: list[str]) -> dict[str, int]:
    """Map names such as "INC60" to their likely years, or return nothing if they seem to be none.

    Only the names that have the same prefix as the first such name are mapped.
    """
    matches = [match for name in names if (match := re.fullmatch(r"(\D*)(\d\d)", name))]
    if len(matches) < 2:
        return {}
    prefix = matches[0][1]
    series = [match[0] for match in matches if match[1] == prefix]
    digits = [int(name[-2:]) for name in series]
    years = {
        name: year + (1900 if year > 40 else 2000)
        for name, year in zip(series, digits, strict=True)
    }
    # Bare numbers out of order are a row of data that was taken for the header.
    if not prefix and not _is_in_order(list(years.values())) and not _is_in_order(digits):
        return {}
    return years


def _is_in_order(numbers: list[int]) -> bool:
    return numbers in (sorted(numbers), sorted(numbers, reverse=True))


def _no_periods(table: Table) -> Refusal:
    free = [j for j, own in enumerate(table.columns) if not holds_geometry(own)]
    proposals: list[Options] = []
    lead = "Pass"
    numeric = [j for j in free if is_numeric(table, j)]
    years = _two_digit_years([table.names[j] for j in numeric])
    if form := format_of_quarters([table.names[j] for j in numeric[-4:]]):
        proposals, lead = [{"periods": form}], "If the columns are quarters, pass"
    elif years:
        proposals, lead = [{"time": years}], "If the digits are years, in these centuries, pass"
    else:
        # A column with a few labels that are no periods, or one whose name hides what it is.
        for j in free:
            texts = table.coded(j)[1][:200]
            if not names_time(table.names[j]) and 2 * sum(map(is_period, texts)) > len(texts) > 1:
                proposals.append({"time": table.key(j)})
    return Refusal(
        f"No periods were found in the column names {table.listing(most=15)}, or in a column.",
        proposals,
        lead=lead,
        otherwise="time= names the column of periods, or lists the columns of values, and "
        "periods= says which period each label or column stands for.",
    )
