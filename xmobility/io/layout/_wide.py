"""The layout of a table that has a column for each period."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from ...core._errors import quote, quote_all
from ...core.labels._period_spellings import Period
from ...core.labels._period_text import parse_periods
from .._advice import Options, Refusal
from .._ledger import Ledger, Role, excluded_by
from .._request import Request, as_list
from .._table import Table, as_text
from ..values._cells import is_flag, is_period
from ..values._periods import stated_periods, wanted_kind
from ._columns import is_counter, is_empty, is_numeric
from ._layout import TableLayout
from ._long import time_columns_by_name
from ._names import CODE, names_remark, names_time, region_rank
from ._region_column import find_region_column

#: By the name of each series, the period of each of its columns.
Series: TypeAlias = dict[str, dict[int, Period]]


def listed_series(table: Table, time: list[int], free: list[int], request: Request) -> Series:
    """The series whose columns the user has listed. It is empty if ``time=`` is a long table's."""
    rule = request.periods
    if isinstance(request.time, Mapping):
        rule = list(request.time.values())
    elif isinstance(rule, list) and not time:
        time = _columns_for_listed_periods(table, free, len(rule))
    elif not isinstance(request.time, list | tuple | range) and not (
        time and parse_periods([table.names[time[0]]])[0] and not names_time(table.names[time[0]])
    ):
        return {}
    if not time:
        return {}
    if isinstance(rule, list) and len(rule) == len(time):
        stated = stated_periods([table.names[j] for j in time], rule)
        return {"": {time[i]: period for i, period in stated.items()}}
    if isinstance(rule, list):
        if len(time) <= 3 and time_columns_by_name(table, time[:1]):
            return {}
        raise ValueError(f"time lists {len(time)} columns, but periods has {len(rule)}.")
    periods = _column_periods(table, time, rule, translate=True)
    if len(periods) < len(time):
        if len(time) > 3 or periods:
            odd = [j for j in time if j not in periods]
            raise ValueError(
                f"time lists the columns {table.listing(odd)}, whose names are no periods. Give "
                "each column's period with periods=."
            )
        return {}
    if len({period.when for period in periods.values()}) == len(periods):
        # Columns that the user has chosen are one series, whatever else their names say.
        stems = {period.stem.casefold() for period in periods.values()}
        if len(stems) > 1 and request.value is None:
            periods = {j: period._replace(stem="") for j, period in periods.items()}
    return _group(periods, drop_lone=False)


def _columns_for_listed_periods(table: Table, free: list[int], count: int) -> list[int]:
    """The columns of numbers, to which a list of periods belongs unless the table is long."""
    if time_columns_by_name(table, free) and count != len(free) - 1:
        return []
    numeric = [
        j
        for j in free
        if (j or len(free) == count)
        and region_rank(table.names[j]) != CODE
        and (is_numeric(table, j) or is_empty(table, j))
    ]
    if len(numeric) == count:
        return numeric
    raise Refusal(
        f"periods lists {count} periods, and {len(numeric)} columns hold numbers: "
        f"{table.listing(numeric)}.",
        [{"time": [table.positions[j] for j in numeric[-count:]]}] if len(numeric) > count else [],
        lead="If they belong to the last of those, pass",
        otherwise="time= lists their columns, or names a long table's column of periods.",
    )


def period_series(table: Table, free: list[int], request: Request) -> Series:
    """The series that the columns' names show."""
    rule = None if isinstance(request.periods, list) else request.periods
    if callable(rule):
        # A function is for the labels of the periods, and may fail on any other name.
        if time_columns_by_name(table, free):
            return {}
        free = [j for j in free if j and is_numeric(table, j)]
    if request.value is not None:
        series = _group(_column_periods(table, free, rule, translate=False), drop_lone=True)
        if _series_name(request.value) in series:
            return series
    return _group(_column_periods(table, free, rule, translate=True), drop_lone=True)


def _column_periods(
    table: Table, columns: list[int], rule: object, translate: bool
) -> dict[int, Period]:
    """The period of each of these columns that has one. ``rule`` is the user's ``periods=``."""
    names = [table.stacked_names.get(table.positions[j], ("", table.names[j])) for j in columns]
    labels = [label for _, label in names]
    if isinstance(rule, Mapping):
        # Its keys may be positions, since a column may have no name.
        rule = [
            rule.get(label, rule.get(table.positions[j], _by_text(rule, label)))
            for j, label in zip(columns, labels, strict=True)
        ]
    stated = stated_periods(labels, rule)
    periods = dict(enumerate(parse_periods(labels, translate=translate)))
    if stated:
        # The user's periods complete the series that the header has, if they can be part of it.
        own = {i: period for i, period in periods.items() if period and i not in stated}
        stem = Counter(period.stem for period in own.values()).most_common(1)[0][0] if own else ""
        is_part = all(labels[i].startswith(stem) for i in stated) and not (
            {period.when for period in stated.values()}
            & {period.when for period in own.values() if period.stem == stem}
        )
        if is_part:
            periods |= {i: period._replace(stem=stem) for i, period in stated.items()}
        else:
            periods = dict(stated)
    return {
        columns[i]: period._replace(stem=f"{names[i][0]} {period.stem}".strip())
        for i, period in sorted(periods.items())
        if period
    }


def _by_text(rule: Mapping[object, object], label: str) -> object:
    return next((period for key, period in rule.items() if as_text(key) == label), None)


def _group(periods: dict[int, Period], drop_lone: bool) -> Series:
    """The columns by series. A lone column beside a series, such as "pop2010", is not one."""
    found: dict[tuple[str, str], dict[int, Period]] = {}
    for j, period in periods.items():
        found.setdefault(period.series, {})[j] = period
    if drop_lone and any(len(columns) > 1 for columns in found.values()):
        found = {key: columns for key, columns in found.items() if len(columns) > 1}
    several_kinds = len({kind for _, kind in found}) > 1
    return {
        f"{stem} {kind}".strip() if several_kinds else stem: columns
        for (stem, kind), columns in found.items()
    }


def _series_name(value: object) -> str:
    return as_text(value).casefold().strip("_ ")


def wide_layout(
    table: Table,
    region: int | None,
    series: Series,
    free: list[int],
    request: Request,
    ledger: Ledger,
    is_stated: bool,
) -> TableLayout:
    """The layout for the one of these series that is wanted."""
    if pd.api.types.is_list_like(request.value):
        # The series of a list are read one by one, and the first stands for them here.
        listed = [] if list(series) == [""] else as_list(request.value)
        request = replace(request, value=next(iter(listed), None))
    in_series = [j for columns in series.values() for j in columns]
    ledger.mark_columns(table, in_series, Role("a series of periods"))
    periods = _choose_series(table, series, request)
    if request.value is not None or request.periods is not None:
        option = "periods" if request.value is None else "value"
        ledger.mark_columns(table, in_series, excluded_by(option))
    values = list(periods)
    others = [j for j in free if j not in in_series]
    flags = [
        j
        for j in others
        if j > min(values)
        and (not table.names[j] or names_remark(table.names[j]))
        and all(map(is_flag, table.coded(j)[1]))
    ]
    ledger.mark_columns(table, flags, Role("flags"))
    others = [j for j in others if j not in flags]
    if region is None:
        # Numbers among the periods are no ids, whatever became of their name.
        keys = [j for j in others if j < min(values) or table.names[j] or not is_numeric(table, j)]
        keys = _own_keys(table, keys, min(values))
        region = find_region_column(table, [j for j in keys if not is_counter(table, j)])
    name = as_text(request.value) or periods[values[0]].stem or None
    others = [j for j in others if j != region]
    return TableLayout(region, (), values, others, name, list(periods.values()), is_stated)


def _own_keys(table: Table, keys: list[int], first: int) -> list[int]:
    """The keys without those of a table alongside. This one's values start at ``first``."""
    own: list[int] = []
    for j in reversed([j for j in keys if j < first]):
        if not is_period(table.names[j]):
            own.append(j)
        elif own:
            break
    names = {table.names[j] for j in own}
    return [j for j in keys if j in own or table.names[j] not in names]


def _choose_series(table: Table, series: Series, request: Request) -> dict[int, Period]:
    if kind := wanted_kind(request.periods):
        of_kind = {j: p for own in series.values() for j, p in own.items() if p.kind == kind}
        if not of_kind:
            raise ValueError(f"No period is of the kind {quote(kind)}. Leave periods= out.")
        series = _group(of_kind, drop_lone=False)
    if request.value is not None and _series_name(request.value) in series:
        return series[_series_name(request.value)]
    if len(series) > 1:
        # Some agencies name their columns of flags and notes for the periods too.
        series = {
            name: own for name, own in series.items() if any(is_numeric(table, j) for j in own)
        } or series
    # Where the header names no series, value= is the name to give to it.
    if len(series) == 1 and (request.value is None or "" in series):
        return next(iter(series.values()))
    problem = f"The columns hold the series {quote_all(series, 20)}."
    if request.value is not None:
        problem += f" {quote(request.value)} is not among them."
    if form := _format_of_numbered_parts(table, series):
        raise Refusal(
            problem,
            [{"periods": form}],
            lead="If those are the parts of a year, pass",
            otherwise="If they are not, choose one with value=.",
        )
    names = sorted(series, key=lambda name: -len(series[name]))
    proposals: list[Options] = [{"value": name} for name in names]
    if (
        len({period.when for own in series.values() for period in own.values()})
        == sum(map(len, series.values()))
        and len({period.kind for own in series.values() for period in own.values()}) == 1
    ):
        columns = sorted(table.positions[j] for own in series.values() for j in own)
        raise Refusal(
            f"{problem} No period is in two of them.",
            [{"time": columns}],
            lead="If they are one series, pass",
            otherwise="If they are not, choose one with value=.",
            is_choice=True,
        )
    raise Refusal(
        problem,
        proposals,
        lead="Choose one, as in",
        otherwise="If they are parts of a year, say so with periods=."
        if len(series) in (4, 12)
        else "",
        is_choice=True,
    )


def _format_of_numbered_parts(table: Table, series: Series) -> str | None:
    """A format for ``periods=``, if the series differ only in a number from 1 to 4 or to 12."""
    numbers = [re.findall(r"\d+", name) for name in series]
    if any(len(own) != 1 for own in numbers) or len(series) not in (4, 12):
        return None
    if sorted(int(own[0]) for own in numbers) != list(range(1, len(series) + 1)):
        return None
    part = "%q" if len(series) == 4 else "%m"
    forms = {
        re.sub(r"\d+", part, table.names[j].replace("%", "%%").replace(f"{period.year}", "%Y"))
        for columns in series.values()
        for j, period in columns.items()
    }
    return forms.pop() if len(forms) == 1 else None
