"""The steps from a grid of cells to a panel, in order."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from ..core._errors import collected_warnings, quote, quote_all
from ..core.labels._wording import label_text
from ._advice import Options, Outcome, Refusal, advise
from ._assemble import assemble
from ._join import Panels, join_periods, join_series, split_series
from ._labels import mend_labels
from ._ledger import Fate, Ledger, excluded_by
from ._request import Request
from ._table import Sheet, Table, as_text
from .layout._cut import cut_table, header_proposals
from .layout._keys import fill_outline, join_region_columns, split_compound_key
from .layout._long import are_parts_of_year
from .layout._roles import find_layout
from .layout._select import select_kind_of_period, select_where
from .places._aggregates import settle_aggregates
from .places._known import select_known_regions
from .places._names import names_of
from .places._parents import settle_blank_regions

#: Gives the cells that a request asks for. Typed formats, which have no titles, give a table.
Source: TypeAlias = Callable[[Request], Sheet | Table]


class Reading(NamedTuple):
    """All that came of reading a table. It has either a panel or a problem."""

    ledger: Ledger
    warnings: list[str]
    panel: Panels | None = None
    #: Why the table was refused, with advice that has been tried.
    problem: str = ""


def read(source: Source, request: Request) -> Reading:
    """Read a table, and keep its warnings and any refusal for the caller to show."""
    ledger = Ledger()
    with collected_warnings() as warnings:
        try:
            panel = _run(source, request, ledger)[0]
            if request.aggregates == "drop" and ledger.dropped:
                panel.attrs["dropped_aggregates"] = ", ".join(dict.fromkeys(ledger.dropped))
            return Reading(ledger, warnings, panel)
        except Refusal as refusal:
            problem = advise(refusal, lambda options: _try(source, request, options))
        except ValueError as error:
            problem = str(error)
    grid = ledger.grid
    if isinstance(grid, Sheet) and grid.rivals and "sheet=" not in problem:
        problem += (
            f" This is the sheet {quote(grid.name)}. There are numbers on "
            f"{quote_all(grid.rivals)} too, which sheet= chooses."
        )
    return Reading(ledger, warnings, problem=problem)


def _run(source: Source, request: Request, ledger: Ledger) -> tuple[Panels, bool]:
    """The panel, and whether it accounts for every number. The ledger is of the last grid read."""
    for option in ("sheet", "table"):
        if isinstance(names := getattr(request, option), list):
            panel, is_whole = _run(source, request.with_options({option: names[0]}), ledger)
            for name in names[1:]:
                part, is_too = _run(source, request.with_options({option: name}), ledger)
                panel, is_whole = join_periods(panel, part, name), is_whole and is_too
            return panel, is_whole
    grid = source(request)
    ledger.start(grid)
    try:
        return _read_grid(grid, request, ledger)
    except Refusal as refusal:
        # Whatever the fault seems to be, its cause may be a wrong guess at the header or the sheet.
        if isinstance(grid, Sheet):
            proposals: list[Options] = [{"sheet": name} for name in grid.rivals[:3]]
            proposals += header_proposals(grid, request, ledger)
            lead = "The table may start elsewhere: pass"
            refusal.after = Refusal(refusal.problem, proposals, lead=lead)
        raise


def _read_grid(grid: Sheet | Table, request: Request, ledger: Ledger) -> tuple[Panels, bool]:
    table = cut_table(grid, request, ledger) if isinstance(grid, Sheet) else grid
    table = fill_outline(split_compound_key(table))
    table = select_where(table, request.where, ledger)
    table, request = join_region_columns(table, request)
    table, request = select_known_regions(table, request, ledger)
    if not (series := split_series(table, request, ledger)):
        panel, is_whole, dropped = _read_series(table, request, ledger)
        return panel.drop_sel(region=dropped) if dropped else panel, is_whole
    ledger.mark_rows(table.row_ids, excluded_by("value"))
    panels, is_whole, dropped, start = {}, True, [], ledger.copy()
    for name, (part, own_request) in series.items():
        own_ledger = start.copy()
        panels[name], is_too, more = _read_series(part, own_request, own_ledger)
        # A total that shows as a sum in one series is a total in all.
        is_whole, dropped = is_whole and is_too, dropped + more
        ledger.include(own_ledger)
    return join_series(panels, dropped), is_whole


def _read_series(
    table: Table, request: Request, ledger: Ledger
) -> tuple[xr.DataArray, bool, list[Any]]:
    """The panel, whether it accounts for every number, and the aggregates to drop from it."""
    table, layout = find_layout(table, request, ledger)
    table = select_kind_of_period(table, layout, request, ledger)
    table = mend_labels(table, layout, request)
    table = settle_blank_regions(table, layout, request, ledger)
    panel = assemble(table, layout, request, ledger)
    is_whole = ledger.check(table, layout.values, {str(time) for time in panel["time"].values})
    return panel, is_whole, settle_aggregates(panel, table, layout, request, ledger)


def _try(source: Source, request: Request, options: Options) -> Outcome:
    ledger = Ledger()
    with collected_warnings():
        panel, is_whole = _run(source, request.with_options(options), ledger)
    parts = []
    # The ledger is of one table, and counts the others as left out even if they are listed too.
    if (rows := len(ledger.rows_with(Fate.EXCLUDED))) and not isinstance(
        options.get("table"), list
    ):
        parts.append(count(rows, "row"))
    if columns := [k for k, role in ledger.columns.items() if role.fate is Fate.EXCLUDED]:
        names = quote_all([ledger.column_names[k] or k for k in sorted(columns)], 3)
        parts.append(f"{count(len(columns), 'column')} ({names})")
    left_out = f", and leaves out {' and '.join(parts)}" if parts else ""
    first = panel if isinstance(panel, xr.DataArray) else next(iter(panel.values()))
    is_panel = int(first.count()) > max(first.shape)
    is_sensible = _is_sensible(first, options, has_left_out_rows=bool(rows))
    return Outcome(
        describe(panel) + left_out, is_whole, is_panel, is_sensible, bool(ledger.unsettled)
    )


def _is_sensible(panel: xr.DataArray, options: Options, has_left_out_rows: bool) -> bool:
    """Whether a trial's panel lacks the signs of columns that were given the wrong roles."""
    labels = [as_text(label) for label in panel.indexes["region"][:100]]
    if not panel.count() or (len(labels) == 1 and has_left_out_rows and "where" in options):
        return False
    if are_parts_of_year(labels):
        return False
    # A key that is taken for the value stays the same within each region or each period.
    if "value" in options and min(panel.shape) > 1 and panel.count() > 4:
        values = panel.to_numpy()
        return all((np.fmax.reduce(values, k) > np.fmin.reduce(values, k)).any() for k in (0, 1))
    return True


def describe(panel: Panels) -> str:
    """A panel's size and its first labels, by which the user can tell whether it is right."""
    regions, times = panel.indexes["region"], panel.indexes["time"]
    example = f" (the first is {names_of(panel, np.array([0]))[0]})" if len(regions) else ""
    ends = " to ".join(dict.fromkeys(label_text(time) for time in times[[0, -1]]))
    return f"{count(len(regions), 'region')}{example} and {count(len(times), 'period')} ({ends})"


def count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
