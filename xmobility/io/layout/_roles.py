"""Decides which columns hold the periods, the values and the regions."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...core._errors import quote, quote_all
from ...core.labels._dims import holds_geometry
from .._table import Table, as_text
from ..places._names import is_total
from ..values._cells import is_flag
from ..values._periods import match_period
from ._columns import are_periods, follows, is_counter, is_numeric, varies
from ._names import names_remark, names_time, names_value, region_rank


class Layout(NamedTuple):
    """Positions of columns. A wide table has no ``time``. With no ``region`` in a long one, each
    column of ``values`` is a region; in a wide one, the rows are numbered."""

    region: int | None
    time: tuple[int, ...]
    values: list[int]
    #: The columns that may describe the regions or tell series apart.
    others: list[int]
    name: str | None
    #: Those of a wide table's ``values``, where the user gave them.
    periods: list[str] | None = None


def find_layout(table: Table, region: Any, time: Any, value: Any, fixed: Collection[int]) -> Layout:
    """``fixed`` are the columns that ``where`` named."""
    given = None if region is None else table.find(region, "region=")
    free = [
        j for j in range(len(table.names)) if j != given and not holds_geometry(table.columns[j])
    ]
    if isinstance(time, Mapping):
        if not time:
            raise ValueError("time maps no column to a period. List them: time={'INC60': 1960}.")
        values = [table.find(name, "time=") for name in time]
        others = [j for j in free if j not in values]
        given = _region_column(table, others) if given is None else given
        periods = [as_text(period) for period in time.values()]
        others = [j for j in others if j != given]
        return Layout(given, (), values, others, as_text(value) or None, periods)
    times = (
        []
        if time is None
        else [table.find(n, "time=") for n in (time if isinstance(time, list | tuple) else [time])]
    )
    listed = bool(times) and all(match_period(table.names[j]) for j in times)
    groups = _period_groups(table, times if listed else free)
    if listed or not times:
        # A year in one series' name, as in "GDP at 2010 prices", is not its period.
        lone = not listed and all(len(g) == 1 and stem for stem, g in groups.items())
        times = [] if listed else _time_columns(table, free, by_content=lone)
        if groups and lone and times:
            if 1 < len(table.coded(times[0])[1]) < len(table.rows):
                groups = {}
            elif not names_time(table.names[times[0]]):
                times = []
        if groups and times and value is None and varies(table, times[0]):
            raise ValueError(
                f"The periods could be in the column {quote(table.names[times[0]])}, or in column "
                f"names such as {quote(table.names[next(iter(groups.values()))[0]])}. Pass "
                f"time={table.names[times[0]]!r}, or a list of the period columns."
            )
        if groups and not (times and as_text(value) in table.names):
            return _wide(table, given, value, groups, free)
    if not times:
        raise ValueError(
            f"No periods were found in the column names {quote_all(table.names, 15)}, or in a "
            f"column. {_advice_on_periods(table)}"
        )
    return _long(table, given, value, tuple(times), [j for j in free if j not in times], fixed)


def _advice_on_periods(table: Table) -> str:
    short = [match for name in table.names if (match := re.fullmatch(r"(\D*)(\d\d)", name))]
    if not short:
        return "Name the column with time=, or write periods like 1990, 1990Q1 or 2020-03."
    years = {
        m[0]: int(m[2]) + (1900 if int(m[2]) > 40 else 2000) for m in short if m[1] == short[0][1]
    }
    return f"Say which column is which period, as in time={years!r}, minding the centuries."


def _period_groups(table: Table, columns: list[int]) -> dict[str, list[int]]:
    """The columns named for periods, by series. A lone one beside others describes the regions."""
    found: dict[tuple[str, str], list[int]] = {}
    for j in columns:
        if period := match_period(table.names[j]):
            found.setdefault((period.stem.casefold(), period.unit), []).append(j)
    if any(len(group) > 1 for group in found.values()):
        found = {key: group for key, group in found.items() if len(group) > 1}
    several_units = len({unit for _, unit in found}) > 1
    return {
        f"{stem} {unit}".strip() if several_units else stem: group
        for (stem, unit), group in found.items()
    }


def _wide(
    table: Table, region: int | None, value: Any, groups: dict[str, list[int]], free: list[int]
) -> Layout:
    stem = next(iter(groups)) if value is None else as_text(value).casefold().strip("_ ")
    if (value is None and len(groups) > 1) or (stem not in groups and list(groups) != [""]):
        raise ValueError(
            f"The columns hold the series {quote_all(groups)}. Choose one, as in "
            f"value={quote(next(iter(groups)))}."
        )
    values = groups.get(stem) or groups[""]
    periods = {j for group in groups.values() for j in group}
    others = []
    for j in (j for j in free if j not in periods):
        name = table.names[j]
        # A misspelled or missing period must not pass for a description of the regions.
        close = min(values) < j < max(values) or (
            j - max(values) == 1 and (not name or re.match(r"\d.{3}", name))
        )
        if (
            close
            and not match_period(name)
            and (not name or re.search(r"\d", name))
            and is_numeric(table, j)
        ):
            raise ValueError(
                f"The column {quote(name or j + 1)} holds numbers among the periods, but its name "
                "is no period. Correct it."
            )
        flags = (
            j > min(values)
            and (not name or names_remark(name))
            and all(map(is_flag, table.coded(j)[1]))
        )
        others += [] if flags else [j]
    region = _region_column(table, others) if region is None else region
    name = as_text(value) or (match_period(table.names[values[0]]) or ("",))[0]
    return Layout(region, (), values, [j for j in others if j != region], name or None)


def _time_columns(table: Table, columns: list[int], by_content: bool) -> list[int]:
    named = {
        table.names[j].casefold(): j
        for j in columns
        if names_time(table.names[j]) and not match_period(table.names[j])
    }
    if len(named) == 2 and "year" in named and (parts := set(named) & {"quarter", "month"}):
        part = named[parts.pop()]
        return [part] if are_periods(table, part) else [named["year"], part]
    # Agencies repeat the period as a code and as a label, and leave unused columns empty.
    filled = [j for j in named.values() if any(table.coded(j)[1])]
    found = list({_periods_in(table, j): j for j in reversed(filled)}.values())[::-1]
    found = sorted(found) if len(filled) > 1 else filled or list(named.values())
    if not found and by_content:
        found = [
            j
            for j in columns
            if are_periods(table, j)
            and varies(table, j)
            and region_rank(table.names[j]) == 1
            and not names_value(table.names[j])
        ]
    if len(found) > 1:
        names = [table.names[j] for j in found]
        raise ValueError(
            f"The periods could be in any of {quote_all(names)}. Name one, as in "
            f"time={quote(names[0])}."
        )
    return found


def _periods_in(table: Table, column: int) -> Any:
    """Equal for two columns that spell the same periods."""
    codes, texts = table.coded(column)
    periods = (match_period(text) for text in texts[:200])
    return codes.tobytes(), tuple(frozenset(p.parts.items()) if p else column for p in periods)


def _long(
    table: Table,
    region: int | None,
    value: Any,
    time: tuple[int, ...],
    free: list[int],
    fixed: Collection[int],
) -> Layout:
    named = (
        [j for j in free if names_value(table.names[j])]
        if value is None
        else [table.find(value, "value=")]
    )
    numeric = named or [
        j
        for j in free
        if j not in fixed
        and region_rank(table.names[j]) == 1
        and is_numeric(table, j)
        and not is_counter(table, j)
    ]
    # Before the first name, the columns are keys.
    numeric = [j for j in numeric if any(table.names[: j + 1])] or numeric
    if region is None:
        rest = [j for j in free if j not in numeric]
        if not named and _has_a_column_for_each_region(table, time, free):
            return Layout(None, time, free, [], None)
        region = _region_column(table, rest)
        if region is None:
            raise table.no_regions()
    if len(numeric) > 1:
        codes = table.coded(region)[0]
        numeric = [j for j in numeric if not follows(table.coded(j)[0], codes)] or numeric
    if len(numeric) != 1:
        names = [table.names[j] for j in numeric or free if j != region]
        problem = (
            "holds several series, in the columns" if numeric else "has no column of numbers among"
        )
        raise ValueError(
            f"The table {problem} {quote_all(names)}. Name one, as in "
            f"value={quote(names[0] if names else '...')}."
        )
    return Layout(
        region,
        time,
        numeric,
        [j for j in free if j not in (region, *numeric)],
        table.names[numeric[0]],
    )


def _has_a_column_for_each_region(table: Table, time: tuple[int, ...], free: list[int]) -> bool:
    return (
        len(free) > 1
        and max(time) < free[0]
        and region_rank(table.names[free[0]]) == 1
        and all(is_numeric(table, j) for j in free)
        and not pd.MultiIndex.from_arrays([table.text(j) for j in time]).has_duplicates
    )


def _region_column(table: Table, columns: list[int]) -> int | None:
    """The code before the name; of nested ones the finest; and of equal ones the shortest."""
    ranks = {j: region_rank(table.names[j]) for j in columns if not is_counter(table, j)}
    ranks = {j: rank for j, rank in ranks.items() if rank and any(table.coded(j)[1])}
    # Numbers under a name that says nothing are ids only in the first column.
    ranks = {
        j: rank
        for j, rank in ranks.items()
        if rank > 1 or not j or not any(table.names[: j + 1]) or not is_numeric(table, j)
    }
    ranks = {j: rank for j, rank in ranks.items() if not _has_a_fuller_twin(table, j, ranks)}
    ranks = {j: rank for j, rank in ranks.items() if varies(table, j)} or ranks
    best = [j for j, rank in ranks.items() if rank == max(ranks.values())]
    if not best:
        units = [j for j in columns if table.names[j].casefold() == "unit" and varies(table, j)]
        return next(iter(units), None)
    codes = {j: table.coded(j) for j in best}
    finest = min(
        best, key=lambda j: (-len(codes[j][1]), (ranks[j] < 3) * len("".join(codes[j][1])))
    )
    known = table.text(finest) != ""
    if not all(follows(codes[j][0][known], codes[finest][0][known]) for j in best):
        names = [table.names[j] for j in best]
        raise ValueError(
            f"The regions could be in any of {quote_all(names)}. Name one, as in "
            f"region={quote(table.names[finest])}."
        )
    return finest


def _has_a_fuller_twin(table: Table, column: int, others: Collection[int]) -> bool:
    """Some regions have no code, and another column names them all."""
    codes, texts = table.coded(column)
    if "" not in texts:
        return False
    return any(
        "" not in table.coded(j)[1]
        and follows(codes, table.coded(j)[0])
        and not all(map(is_total, set(table.text(j)[(texts == "")[codes]])))
        for j in others
    )
