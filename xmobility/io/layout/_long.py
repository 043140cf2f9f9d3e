"""The layout of a table that has its periods in a column."""

import re
from collections.abc import Hashable

import pandas as pd

from ...core._errors import quote_all, warn
from ...core.labels._period_text import parse_periods
from .._advice import Options, Refusal
from .._request import Request, as_list
from .._table import Table
from ..values._cells import is_period
from ._columns import (
    are_periods,
    follows,
    is_counter,
    is_empty,
    is_numeric,
    needs_converting,
    varies,
)
from ._layout import TableLayout
from ._names import UNKNOWN, names_part_of_year, names_time, names_value, region_rank
from ._region_column import could_be_regions, find_region_column, no_regions

# The months, if each is spelled in up to three ways.
_MOST_PARTS = 36


def time_columns_by_name(table: Table, columns: list[int]) -> list[int]:
    """The column that is named for periods, or those of years and of their parts, or none."""
    named = [j for j in columns if names_time(table.names[j]) and not is_period(table.names[j])]
    parts = [j for j in named if names_part_of_year(table.names[j])]
    if len(named) == 2 and len(parts) == 1:
        (years,) = set(named) - set(parts)
        if all(re.fullmatch(r"\d{4}\D*", text) for text in table.coded(years)[1] if text):
            return parts if are_periods(table, parts[0]) else [years, *parts]
    # Agencies repeat the period as a code and as a label, and leave unused columns empty.
    filled = [j for j in named if not is_empty(table, j)] or named
    if len(filled) > 1:
        firsts: dict[Hashable, int] = {}
        for j in filled:
            firsts.setdefault(_periods_in(table, j), j)
        filled = list(firsts.values())
    return _only_one(table, filled)


def time_columns_by_content(table: Table, columns: list[int]) -> list[int]:
    """The column that holds nothing but periods, or none."""
    found = [
        j
        for j in columns
        if region_rank(table.names[j]) == UNKNOWN
        and not names_value(table.names[j])
        and are_periods(table, j)
        and varies(table, j)
        and not _only_look_like_years(table, j)
    ]
    firsts: dict[Hashable, int] = {}
    for j in found:
        firsts.setdefault(_periods_in(table, j), j)
    return _only_one(table, list(firsts.values()))


def _only_look_like_years(table: Table, column: int) -> bool:
    """Whether a column's numbers seldom repeat and are in no order, as values are."""
    texts = pd.Index(table.coded(column)[1])
    if 3 * len(texts) <= 2 * len(table.rows) or not all(map(str.isdecimal, texts)):
        return False
    return not (texts.is_monotonic_increasing or texts.is_monotonic_decreasing)


def _only_one(table: Table, columns: list[int]) -> list[int]:
    if len(columns) <= 1:
        return columns
    finest = sorted(columns, key=lambda j: -len(table.coded(j)[1]))
    proposals: list[Options] = [{"time": table.key(j)} for j in finest]
    if not all(are_periods(table, j) for j in columns):
        years_first = sorted(columns, key=lambda j: not are_periods(table, j))
        proposals = [
            {"time": [table.key(j) for j in years_first]},
            *({"time": table.key(j)} for j in years_first),
        ]
    raise Refusal(
        f"The periods could be in any of {quote_all([table.key(j) for j in columns], 5)}.",
        proposals,
        lead="Say where, as in",
        is_choice=True,
    )


def _periods_in(table: Table, column: int) -> Hashable:
    """A key that is equal for two columns that spell the same periods."""
    codes, texts = table.coded(column)
    periods = parse_periods(list(texts[:200]), translate=False)
    return codes.tobytes(), tuple((own.kind, own.when) if own else column for own in periods)


def long_layout(
    table: Table, region: int | None, time: tuple[int, ...], free: list[int], request: Request
) -> TableLayout:
    """``free`` are the columns that are not yet known to hold the periods or the regions."""
    try:
        return _guess(table, region, time, free, request)
    except Refusal as refusal:
        # Quarters or months in a column of their own pass for regions, or for values.
        if (part := part_of_year(table, time, free)) is None:
            raise
        raise Refusal(
            f"{refusal.problem} The column {table.listing([part])} could hold parts of the year.",
            [{"time": [table.key(j) for j in (*time, part)]}, *refusal.proposals],
            otherwise="region= and value= name the other columns.",
            is_choice=True,
        ) from None


def part_of_year(table: Table, time: tuple[int, ...], columns: list[int]) -> int | None:
    """The first of these columns that reads as quarters or months, if ``time`` has only years."""
    if len(time) != 1 or not all(len(text) == 4 for text in table.coded(time[0])[1]):
        return None
    for j in columns:
        texts = table.coded(j)[1]
        if region_rank(table.names[j]) != UNKNOWN or len(texts) > _MOST_PARTS:
            continue
        numbers = sorted(int(text) for text in texts if text.isdecimal())
        if numbers in (list(range(1, 5)), list(range(1, 13))) or are_parts_of_year(list(texts)):
            return j
    return None


def are_parts_of_year(texts: list[str]) -> bool:
    """Whether these distinct labels name quarters or months. One may stand for the whole year."""
    if len(texts) > _MOST_PARTS:
        return False
    periods = parse_periods([f"2000 {text}" for text in texts if not text.isdecimal()])
    parts = sum(bool(own and own.kind in ("quarter", "month") and not own.stem) for own in periods)
    return parts >= max(2, min(len(texts) - 1, 0.75 * len(texts)))


def _guess(
    table: Table, region: int | None, time: tuple[int, ...], free: list[int], request: Request
) -> TableLayout:
    fixed = {table.find(key, "where's") for key in request.where}
    stated = [table.find(key, "value=") for key in as_list(request.value)]
    if pd.api.types.is_list_like(request.value) and (region is None or len(stated) > 1):
        return TableLayout(
            region, time, stated, [j for j in free if j not in stated], None, (), True
        )
    values = stated or [j for j in free if names_value(table.names[j])]
    if region is None and not values:
        columns = [j for j in free if j not in fixed]
        if _are_regions(table, time, columns):
            return TableLayout(None, time, columns, [j for j in free if j in fixed], None)
    if not values:
        values = [
            j
            for j in free
            if j not in fixed
            and region_rank(table.names[j]) == UNKNOWN
            and is_numeric(table, j)
            and not is_counter(table, j)
        ]
        if request.convert or not values:
            worded = [j for j in free if j not in fixed and needs_converting(table, j)]
            values = [j for j in worded if not _is_key(table, j, time[0])] or values
        # Before the first name, the columns are keys.
        values = [j for j in values if any(table.names[: j + 1])] or values
    if region is None:
        keys = [j for j in free if j not in values and not is_counter(table, j)]
        region = find_region_column(table, _able_to_group(table, time, keys) or keys)
    if region is None:
        raise no_regions(table, [j for j in free if j not in stated])
    if len(values) > 1:
        codes = table.coded(region)[0]
        values = [j for j in values if not follows(table.coded(j)[0], codes)] or values
    if len(values) != 1:
        raise _no_single_series(table, values, region, time, free)
    if request.region is None and are_parts_of_year(list(table.coded(region)[1])):
        warn(
            f"The column {table.listing([region])} is read as the regions, but could hold parts of "
            "the year. If it does, list it in time=, after the years. If not, name it in region=."
        )
    others = [j for j in free if j not in (region, *values)]
    return TableLayout(region, time, values, others, table.names[values[0]], (), bool(stated))


def _able_to_group(table: Table, time: tuple[int, ...], columns: list[int]) -> list[int]:
    """The columns that are neither an id of each row nor another label for the period."""
    periods, labels = table.coded(time[0])
    if not 1 < len(labels) < len(table.rows):
        return columns
    return [
        j
        for j in columns
        if could_be_regions(table, j)
        and len(table.coded(j)[1]) < len(table.rows)
        and not follows(table.coded(j)[0], periods)
    ]


def _are_regions(table: Table, time: tuple[int, ...], columns: list[int]) -> bool:
    """Whether each of these columns is a region: all hold numbers, and no period repeats."""
    return (
        len(columns) > 1
        and max(time) < columns[0]
        and region_rank(table.names[columns[0]]) == UNKNOWN
        and all(
            is_numeric(table, j) or is_empty(table, j) or needs_converting(table, j)
            for j in columns
        )
        and not pd.MultiIndex.from_arrays([table.text(j) for j in time]).has_duplicates
    )


def _no_single_series(
    table: Table, values: list[int], region: int, time: tuple[int, ...], free: list[int]
) -> Refusal:
    free = [j for j in free if j != region]
    if values:
        likeliest = [j for j in values if not _is_key(table, j, time[0])] or values[-1:]
        proposals: list[Options] = [{"value": table.key(j)} for j in likeliest[:2]]
        if region_rank(table.names[region]) == UNKNOWN:
            proposals.append({"value": [table.key(j) for j in values]})
        return Refusal(
            f"The table holds several series, in the columns {table.listing(values)}.",
            proposals,
            lead="List several for a Dataset, or name one, as in",
            otherwise="value= names one, or lists several.",
            is_choice=True,
        )
    return Refusal(
        f"The table has no column of values among {table.listing(free)}.",
        [{"value": table.key(j)} for j in reversed(free) if is_numeric(table, j)],
        otherwise="value= names the column.",
    )


def _is_key(table: Table, column: int, time: int) -> bool:
    """Whether a column's numbers recur in every period, or rise from row to row, as ids do."""
    (codes, texts), (periods, labels) = table.coded(column), table.coded(time)
    if len(texts) > 8 and pd.Index(texts).is_monotonic_increasing:
        return True
    pairs = len(pd.unique(codes * len(labels) + periods))
    return 2 * len(texts) <= len(table.rows) and pairs >= 0.9 * len(texts) * len(labels)
