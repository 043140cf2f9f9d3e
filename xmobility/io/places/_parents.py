"""Rows with no region of their own, which stand for a parent or for the whole."""

import numpy as np

from ...core._errors import quote, quote_all, warn
from .._ledger import Fate, Ledger, Role, excluded_by
from .._request import Request
from .._table import Table
from ..layout._columns import is_numeric
from ..layout._layout import TableLayout
from ._names import is_total


def settle_blank_regions(
    table: Table, layout: TableLayout, request: Request, ledger: Ledger
) -> Table:
    """The table without the rows that stand for a parent, or with its name as their label.

    A blank region is a parent's row if a coarser column says which, and that parent has regions.
    Any other blank is left as it is, to be refused.
    """
    choice = request.aggregates if request.level is None else "drop"
    if layout.region is None or "" not in table.coded(layout.region)[1]:
        return table
    own = table.text(layout.region)
    blank, names = own == "", np.full(len(own), "", object)
    if blank.all():
        return table
    coarser = [j for j in layout.others if j < layout.region and not is_numeric(table, j)]
    coarser = [j for j in coarser if len(set(table.text(j)[~blank])) < len(set(own[~blank]))]
    for j in coarser:
        texts = table.text(j)
        parents = set(texts[~blank]) - {""}
        names = np.where([text in parents for text in texts], texts, names)
    if choice is not None:
        for texts in map(table.text, layout.others):
            totals = [row for row in np.flatnonzero(blank) if is_total(texts[row])]
            names[totals] = texts[totals]
    # A second row for one parent and period is a region that lost its name.
    keys = list(zip(names[blank], *(table.text(j)[blank] for j in layout.time), strict=True))
    if (names[blank] == "").any() or len(set(keys)) < len(keys):
        return table
    if choice == "keep":
        return table.with_values(layout.region, np.where(blank, names, own))
    role = excluded_by("aggregates")
    (ledger.unsettled if choice is None else ledger.dropped).extend(
        map(quote, dict.fromkeys(names[blank]))
    )
    if choice is None:
        role = Role("a parent's total", Fate.REPORTED)
        warn(
            f"The rows with no {table.listing([layout.region])} are taken for the totals of "
            f"{quote_all(dict.fromkeys(names[blank]))}, and left out. Pass aggregates='drop' to "
            "confirm that, or aggregates='keep' to have them as regions."
        )
    return ledger.keep_rows(table, ~blank, role)
