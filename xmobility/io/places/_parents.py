"""Rows with no region of their own, which stand for a parent or for the whole."""

from dataclasses import replace

import numpy as np

from ...core._errors import quote_all, warn
from .._table import Table
from ..layout._columns import is_numeric
from ..layout._roles import Layout
from ._names import is_total


def settle_blank_regions(table: Table, layout: Layout, choice: str | None) -> Table:
    """A blank is a parent's row if a coarser column says which, and that parent has regions."""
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
    for j in layout.others if choice else ():
        for row in np.flatnonzero(blank):
            names[row] = table.text(j)[row] if is_total(table.text(j)[row]) else names[row]
    # A second row for one parent and period is a region that lost its name.
    keys = list(zip(names[blank], *(table.text(j)[blank] for j in layout.time), strict=True))
    if (names[blank] == "").any() or len(set(keys)) < len(keys):
        return table
    if choice == "keep":
        columns = list(table.columns)
        columns[layout.region] = np.where(blank, names, own)
        return replace(table, columns=columns)
    if choice is None:
        warn(
            f"The rows with no {table.names[layout.region]!r} are taken for the totals of "
            f"{quote_all(dict.fromkeys(names[blank]))}, and left out. Pass aggregates='drop' to "
            "confirm that, or aggregates='keep' to have them as regions."
        )
    return table.keep(~blank)
