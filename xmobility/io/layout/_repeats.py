"""Refuses a table that gives a region two values for one period, and says how to choose."""

from collections import Counter

import numpy as np
import pandas as pd

from ...core._errors import quote, quote_all
from ...core._types import Array
from .._advice import MOST_SKIPPED, Options, Refusal, skipping
from .._request import Request
from .._table import Table
from ..values._cells import is_missing
from ..values._numbers import wordy_rows
from ._columns import follows, is_numeric, varies
from ._layout import TableLayout
from ._long import part_of_year
from ._names import may_name_place, names_remark, names_series
from ._region_column import could_be_regions


def refuse_repeats(table: Table, layout: TableLayout, request: Request, keys: Array) -> None:
    """Refuse rows that share a key, which numbers each pair of a region and a period."""
    telling = [j for j in layout.others if not names_remark(table.names[j])]
    repeats = np.flatnonzero(pd.Index(keys).duplicated())
    # Placeholders that share a label, and have no values at all, contradict nothing.
    shared = table.keep_rows(np.isin(keys, keys[repeats]))
    if all(is_missing(text) for j in layout.values for text in shared.text(j)):
        # Series that take turns never repeat a period, and must not be spliced either.
        if layout.time and layout.region is not None:
            regions = table.coded(layout.region)[0]
            for j in telling:
                if names_series(table.names[j]) and not follows(table.coded(j)[0], regions):
                    raise _several_series(table, [j], request, "")
        return
    second = repeats[0]
    first = np.flatnonzero(keys == keys[second])[0]
    named = [j for j in (layout.region, *layout.time) if j is not None]
    what = [f"{quote(table.text(j)[second])} in column {table.listing([j])}" for j in named]
    problem = (
        f"Row {quote(table.rows[second])} repeats row {quote(table.rows[first])}, with "
        f"{' and '.join(what) or 'the same index'}."
    )
    wordy = wordy_rows(shared, layout.values, request)
    if 2 * wordy.size >= len(shared.rows):
        raise Refusal(
            problem,
            [skipping(shared.row_ids[wordy], request.skip)],
            lead="To leave out the rows that have only text, pass",
            is_choice=True,
        )
    groups = pd.factorize(keys)[0]
    splitting = [j for j in telling if not follows(table.coded(j)[0], groups)]
    if (part := part_of_year(table, layout.time, splitting)) is not None:
        raise Refusal(
            f"{problem} The column {table.listing([part])} could hold parts of the year.",
            [{"time": [table.key(j) for j in (*layout.time, part)]}],
            lead="If it does, pass",
            otherwise="If it tells series apart, choose one with where=.",
            is_choice=True,
        )
    # An id of each series tells the rows apart too, but belongs to one region, so it chooses none.
    regions = groups if layout.region is None else table.coded(layout.region)[0]
    shared_by_regions = [j for j in telling if not follows(regions, table.coded(j)[0])]
    chosen = _telling_apart(table, shared_by_regions, groups) or _telling_apart(
        table, telling, groups
    )
    # Series repeat most keys. If only a few repeat, regions share a name or a row is there twice.
    is_rare = 2 * len(shared.rows) < len(keys)
    if chosen and (not is_rare or names_series(table.names[chosen[0]]) or layout.region is None):
        if not (places := _places_that_repeat(table, layout, splitting, groups)):
            raise _several_series(table, chosen, request, problem)
        raise Refusal(
            f"{problem} They differ in {table.listing(chosen)}.",
            [*places, *_several_series(table, chosen, request, "").proposals],
            otherwise="region= names the regions' columns, and where= chooses among series.",
            is_choice=True,
        )
    proposals: list[Options] = []
    if chosen and layout.region is not None:
        finer = [
            j for j in telling if could_be_regions(table, j) and follows(regions, table.coded(j)[0])
        ]
        proposals = [{"region": table.key(j)} for j in finer]
        proposals.append({"region": _joined(table, layout.region, *chosen)})
    are_copies = all(follows(table.coded(j)[0], groups) for j in layout.values)
    if are_copies and len(repeats) <= MOST_SKIPPED and table.is_from_sheet:
        problem += " The rows that repeat have the same values."
        proposals.insert(0, skipping(table.row_ids[repeats], request.skip))
    raise Refusal(
        problem,
        proposals,
        otherwise="where= chooses among series, region= can list several columns, and skip= "
        "leaves out rows of a file.",
    )


def _places_that_repeat(
    table: Table, layout: TableLayout, splitting: list[int], groups: Array
) -> list[Options]:
    """Proposals for ``region=``, if what tells the rows apart seems to be a place and no series."""
    if layout.region is None:
        return []
    if not varies(table, layout.region):
        finest = sorted(splitting, key=lambda j: -len(table.coded(j)[1]))
        return [{"region": table.key(j)} for j in finest if not _is_further_value(table, j, groups)]
    return [
        {"region": _joined(table, layout.region, j)}
        for j in splitting
        if (may_name_place(table.names[j]) or _may_be_parents(table, layout.region, j, groups))
        and not _is_further_value(table, j, groups)
        and not names_series(table.names[j])
        and _telling_apart(table, [j], groups)
    ]


def _may_be_parents(table: Table, region: int, column: int, groups: Array) -> bool:
    """Whether a column names the regions' parents, as states do for counties, and not series.

    A table of several series has a row for most combinations of region and series. A county's
    name occurs in few of the states, so most of those combinations have no row.
    """
    codes, distinct = table.coded(column)
    n_rows, n_combinations = len(groups), (groups.max() + 1) * len(distinct)
    # Ids of series leave most combinations empty too, but each id belongs to only one region.
    are_series_ids = follows(table.coded(region)[0], codes)
    return 2 * n_rows <= n_combinations and not are_series_ids


def _joined(table: Table, *columns: int) -> list[str | int]:
    return [table.key(j) for j in sorted(columns)]


def _is_further_value(table: Table, column: int, groups: Array) -> bool:
    """Whether a column has other numbers in nearly every row, as values and row numbers do."""
    return 2 * len(table.coded(column)[1]) > len(groups) > 8 and is_numeric(table, column)


def _telling_apart(table: Table, columns: list[int], groups: Array) -> list[int]:
    """Columns that together leave one row in each group, or none if they cannot."""

    def order(j: int) -> tuple[bool, bool, bool]:
        is_one_for_each_row = 2 * len(table.coded(j)[1]) > len(groups) and is_numeric(table, j)
        return is_one_for_each_row, not names_series(table.names[j]), may_name_place(table.names[j])

    chosen = []
    for j in sorted(columns, key=order):
        if _is_further_value(table, j, groups):
            break
        codes, distinct = table.coded(j)
        finer = pd.factorize(groups * len(distinct) + codes)[0]
        if finer.max() > groups.max():
            chosen.append(j)
            groups = finer
    # A few repeats may remain, and are the next error's subject.
    return chosen if groups.max() + 1 > 0.9 * len(groups) else []


def _several_series(table: Table, columns: list[int], request: Request, rows: str) -> Refusal:
    """The error that lists the series, with a description where the table has one."""
    first = table.coded(columns[0])[0]
    described = [
        j
        for j, name in enumerate(table.names)
        if j not in columns
        and names_series(name)
        and len(table.coded(j)[1]) == first.max() + 1
        and follows(table.coded(j)[0], first)
    ][:1]
    sizes = Counter(zip(*(table.text(j) for j in (*columns, *described)), strict=True))
    listed = quote_all([parts if len(parts) > 1 else parts[0] for parts in sizes], 8)
    # The first of the series that cover most of the table.
    example = next(parts for parts, size in sizes.items() if 2 * size >= max(sizes.values()))
    where = {table.key(j): text for j, text in zip(columns, example, strict=False)}
    return Refusal(
        f"The table holds {len(sizes):,} series, told apart by {table.listing(columns)}: {listed}.",
        [{"where": {**request.where, **where}}],
        lead="Choose one, as in",
        otherwise=f"{rows} where= chooses one, and region= names the regions' column.".strip(),
        is_choice=True,
    )
