"""The labels of a table's periods and regions, and each row's or column's place among them."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd

from ..core._errors import quote, quote_all, warn
from ..core._types import Array
from ..core.geo._polygons import holds_geometry
from ..core.labels._period_spellings import Period
from ..core.labels._period_text import parse_periods
from ._advice import MOST_SKIPPED, Options, Refusal, skipping
from ._request import Request
from ._table import Table
from .layout._columns import follows, varies
from .layout._layout import TableLayout
from .layout._region_column import could_be_regions, no_regions
from .values._cells import is_number
from .values._periods import (
    numbered_periods,
    read_times,
    stated_periods,
    warn_of_idle_rule,
    warn_of_numbered_quarters,
)

_LAST_YEAR, _LAST_PROJECTION = 2999, 2100
# Dots that lead the eye from a name to its numbers. The last of "D.C." belongs to the name.
_LEADERS = re.compile(r"(?:(?<=[\w)*])(?<!\.\w)|(?<=\.\w\.))\s*(?:(?:[.·・] ?){2,}|…[.… ]*)$")


def header_times(table: Table, layout: TableLayout, request: Request) -> tuple[Array, Array]:
    """The place of each column of a wide table among its sorted times, and those times."""
    columns = layout.values
    names = [table.names[j] for j in columns]
    positions = [table.positions[j] for j in columns]
    times = read_times(
        names, layout.periods, lambda i: f"the header, column {positions[i]}", request.dayfirst
    )
    if request.periods is None:
        warn_of_numbered_quarters(names, layout.periods)
    if table.is_from_sheet and request.header is None and not layout.is_stated:
        _warn_of_values_as_years(names, times)
    labels = [
        table.stacked_names.get(k, ("", name))[1] for k, name in zip(positions, names, strict=True)
    ]
    warn_of_idle_rule(labels, request, positions)
    if (is_repeat := pd.Index(times).duplicated()).any():
        second = int(is_repeat.argmax())
        first = list(times).index(times[second])
        # Many repeats mean several series side by side, of which the first is the main one. A
        # single repeat is often a revised figure, which comes after the one that it replaces.
        kept = "first" if is_repeat.sum() > 1 else "last"
        is_left_out = pd.Index(times).duplicated(keep=kept)
        raise Refusal(
            f"The header repeats a period: {quote(names[first])} in column {positions[first]}, "
            f"and {quote(names[second])} in column {positions[second]}.",
            [{"time": np.array(positions)[~is_left_out].tolist()}],
            lead="To read one column for each period, pass",
            otherwise="If a name is a slip, periods= can map the column's position to its period.",
        )
    distinct, places = np.unique(times, return_inverse=True)
    return places, distinct


def _warn_of_values_as_years(names: list[str], times: Array) -> None:
    """Warn of a header of bare numbers that are neither evenly spaced nor years in order."""
    if not all(map(is_number, names)) or times.dtype.kind != "i":
        return
    steps = np.diff(times)
    is_in_order = ((steps > 0).all() or (steps < 0).all()) and times.max() <= _LAST_PROJECTION
    spacing = np.diff(np.sort(times))
    if not is_in_order and len(set(spacing)) > 1 and np.median(spacing) > 1 and (times % 5).any():
        warn(
            f"{quote_all(names, 5)} are read as years, but may be a row of values. Confirm or "
            "correct that with header=."
        )


def row_periods(
    table: Table, columns: tuple[int, ...], request: Request
) -> tuple[Array, list[str], list[Period | None]]:
    """Each row's place among a long table's distinct labels, those labels, and their periods."""
    codes, distinct = _time_labels(table, columns)
    labels = list(distinct)
    stated = stated_periods(labels, request.periods)
    if len(stated) == len(labels):
        return codes, labels, list(stated.values())
    parsed = numbered_periods(labels) or parse_periods(labels)
    # The user's periods join the series of the others.
    stem = next((own.stem for i, own in enumerate(parsed) if own and i not in stated), "")
    periods = [
        stated[i]._replace(stem=stem) if i in stated else own for i, own in enumerate(parsed)
    ]
    return codes, labels, periods


def _time_labels(table: Table, columns: tuple[int, ...]) -> tuple[Array, Array]:
    """Like `Table.coded`, for a column of periods, or for years with their parts joined on."""
    if len(columns) == 1:
        return table.coded(columns[0])
    if len(columns) > 3:
        raise ValueError(
            "time= takes one column, or that of years and then that of quarters or of months, and "
            "then that of days."
        )
    years, parts = table.text(columns[0]), table.text(columns[1])
    if len(columns) == 3:
        joint = "-" if parts[0].isdecimal() else " "
        days = table.text(columns[2])
        return pd.factorize(
            years + "-" + parts + "-" + days if joint == "-" else days + " " + parts + " " + years
        )
    codes, texts = table.coded(columns[1])
    name = table.names[columns[1]].casefold()
    is_small = all(int(text) <= 4 for text in texts if text.isdecimal())
    letter = "Q" if is_small and not name.startswith("m") else "M"
    if name.startswith(("w", "h", "sem")):
        letter = "W" if name.startswith("w") else "H"
    marked = np.array([letter + text if text.isdecimal() else text for text in texts], object)
    return pd.factorize(years + " " + marked[codes])


def row_times(table: Table, columns: tuple[int, ...], request: Request) -> tuple[Array, Array]:
    """The place of each row of a long table among its sorted times, and those times."""
    codes, labels, periods = row_periods(table, columns, request)

    def locate(i: int) -> str:
        return table.place(int((codes == i).argmax()), columns[-1])

    try:
        times = read_times(labels, periods, locate, request.dayfirst)
    except Refusal as refusal:
        strays = table.row_ids[np.array([period is None for period in periods])[codes]]
        if table.is_from_sheet and 0 < len(strays) <= min(MOST_SKIPPED, len(codes) / 4):
            refusal.proposals.append(skipping(strays, request.skip))
        raise
    if request.periods is None:
        warn_of_numbered_quarters(labels, periods)
    warn_of_idle_rule(labels, request)
    is_date_column = "date" in table.names[columns[-1]].casefold() and request.periods is None
    if is_date_column and times.dtype.kind == "i" and times.min() > _LAST_YEAR:
        raise ValueError(
            f"{quote(labels[0])} in {locate(0)} is no date, though it may be a spreadsheet's day "
            "number. Format the column as dates, or pass a function of the label as periods=."
        )
    distinct, places = np.unique(times, return_inverse=True)
    return places[codes], distinct


def region_ids(table: Table, layout: TableLayout, request: Request) -> tuple[Array, Array]:
    """Each row's place among the regions, and their labels."""
    column = layout.region
    if column is None:
        if not table.integer_ids:
            raise no_regions(table, layout.others)
        return pd.factorize(table.rows)
    codes, labels = table.coded(column)
    if "" in labels:
        proposals: list[Options] = [{"aggregates": "drop"}]
        proposals += [
            {"region": table.key(j)}
            for j in layout.others
            if could_be_regions(table, j) and len(table.coded(j)[1]) >= len(labels)
        ]
        blank = table.row_ids[(labels == "")[codes]]
        if table.is_from_sheet and len(blank) <= MOST_SKIPPED:
            proposals.append(skipping(blank, request.skip))
        rows = table.rows[(labels == "")[codes]]
        remedy = "If pandas read the table, it may have taken 'NA' for a missing value."
        raise Refusal(
            f"There is no region in {'row' if len(rows) == 1 else 'rows'} {quote_all(rows, 20)} of "
            f"the column {table.listing([column])}.",
            proposals,
            otherwise="regions= keeps only the regions that it lists. "
            + ("skip= leaves out rows." if table.is_from_sheet else remedy),
        )
    if table.integer_ids and table.columns[column].dtype.kind in "iu":
        return pd.factorize(table.columns[column])
    return codes, labels


def _without_leaders(text: str) -> str:
    return _LEADERS.sub("", text) if text.endswith((".", "·", "・", "…")) else text


def mend_labels(table: Table, layout: TableLayout, request: Request) -> Table:
    """The table without dot leaders, and with one spelling for a code that lost its zeros."""
    if layout.region is None:
        return table
    # The labels of regions= are as the user spells them.
    for j in layout.others if request.regions is not None else [layout.region, *layout.others]:
        if table.columns[j].dtype == object and not holds_geometry(table.columns[j]):
            codes, texts = table.coded(j)
            plain = np.array([_without_leaders(text) for text in texts], object)
            if (plain != texts).any():
                table = table.with_values(j, plain[codes])
    codes, labels = table.coded(layout.region)
    twins: dict[str, list[int]] = {}
    for i, label in enumerate(labels):
        twins.setdefault(normalize("NFKC", label).casefold().lstrip("0").rstrip(".\0"), []).append(
            i
        )
    mended, merged, doubtful = labels.copy(), [], []
    for group in (own for own in twins.values() if len(own) > 1 and all(labels[own])):
        spellings, fullest = labels[group], max(labels[group], key=len)
        if len({label.lstrip("0") for label in spellings}) > 1:
            doubtful.append(" and ".join(map(quote, spellings)))
            continue
        rows = np.flatnonzero(np.isin(codes, group))
        # Columns that say one thing of each spelling, as one of names does, must agree.
        own = table.keep_rows(rows)
        words = [
            j
            for j in layout.others
            if could_be_regions(table, j) and follows(table.coded(j)[0], codes)
        ]
        differ = any(varies(own, j) for j in words)
        take_turns = len(set(zip(*map(own.text, layout.time), strict=True))) == len(rows)
        if differ and not take_turns:
            continue
        if take_turns and not differ and request.regions is None:
            mended[group] = fullest
            merged.append(" and ".join(map(quote, spellings)))
        else:
            doubtful.append(" and ".join(map(quote, spellings)))
    if doubtful:
        warn(
            f"{'; '.join(doubtful[:5])} are read as two regions. If they are one, spell them alike."
        )
    if not merged:
        return table
    warn(
        f"{'; '.join(merged[:5])} are read as one region, since they differ only in leading zeros "
        "and share no period. If they are two, give them other codes."
    )
    return table.with_values(layout.region, mended[codes])
