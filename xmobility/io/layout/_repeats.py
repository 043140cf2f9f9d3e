"""Refuses a table that gives a region two values for one period, and says how to choose."""

import numpy as np
import pandas as pd

from ...core._errors import quote, quote_all
from ...core._types import Array
from .._table import Table
from ..values._cells import is_missing
from ._columns import follows
from ._names import names_remark, names_series
from ._roles import Layout


def refuse_repeats(table: Table, layout: Layout, keys: Array) -> None:
    """Rows with one key are either different series or a mistake."""
    telling = [j for j in layout.others if not names_remark(table.names[j])]
    repeats = np.flatnonzero(pd.Index(keys).duplicated())
    # Placeholders that share a label, and have no values at all, contradict nothing.
    shared = table.keep(np.isin(keys, keys[repeats]))
    if all(is_missing(text) for j in layout.values for text in shared.text(j)):
        # Series that take turns never repeat a period, and must not be spliced either.
        if layout.time and layout.region is not None:
            regions = table.coded(layout.region)[0]
            for j in telling:
                if names_series(table.names[j]) and not follows(table.coded(j)[0], regions):
                    raise ValueError(_several_series(table, [j]))
        return
    second = repeats[0]
    named = [j for j in (layout.region, *layout.time) if j is not None]
    first = np.flatnonzero(keys == keys[second])[0]
    what = [f"{quote(table.text(j)[second])} in column {quote(table.names[j])}" for j in named]
    rows = (
        f"Row {quote(table.rows[second])} repeats row {quote(table.rows[first])}, with "
        f"{' and '.join(what) or 'the same index'}."
    )
    chosen, groups = list[int](), pd.factorize(keys)[0]
    for j in sorted(telling, key=lambda j: not names_series(table.names[j])):
        codes, distinct = table.coded(j)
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
    first = table.coded(columns[0])[0]
    described = [
        j
        for j, name in enumerate(table.names)
        if j not in columns
        and names_series(name)
        and len(table.coded(j)[1]) == first.max() + 1
        and follows(table.coded(j)[0], first)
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
