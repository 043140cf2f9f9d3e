"""Keeps, drops or names the rows of a panel that sum up others."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._errors import quote_all, warn
from ...core._types import Array
from .._ledger import Ledger, excluded_by, read_as
from .._request import Request
from .._table import Table, as_text
from ..layout._layout import TableLayout
from ._classes import coarser_levels, odd_classes
from ._names import named_as_aggregates, names_of
from ._nesting import Nesting, nest
from ._sums import find_sums

_MOST_NAMED, _MOST_CLASSES = 6, 3


def settle_aggregates(
    data: xr.DataArray, table: Table, layout: TableLayout, request: Request, ledger: Ledger
) -> list[Any]:
    """The labels of the aggregates that the request leaves out. Others are named."""
    if request.regions is not None or (request.aggregates == "keep" and request.level is None):
        return []
    labels, values = [as_text(label) for label in data["region"].values], data.to_numpy()
    names = np.array(labels, object)
    described = {str(name): c.values for name, c in data.coords.items() if c.dims == ("region",)}
    described["region"] = names
    named, doubtful = named_as_aggregates(described)
    shown, nesting = coarser_levels(described), _nesting(described, values)
    if request.level is not None:
        dropped = _levels(nesting, named | shown, labels, request.level) != request.level
        _mark(table, layout, names[dropped], "level", ledger)
        return list(data.indexes["region"][dropped])
    if nesting is not None:
        shown |= nesting.parents | (nesting.levels < 0)
    shown |= find_sums(values, ~shown & ~named)
    sure, drops = shown | named, request.aggregates == "drop"
    _mark(table, layout, names[sure], "aggregates" if drops else None, ledger)
    (ledger.dropped if drops else ledger.unsettled).extend(names_of(data, sure))

    notes = []
    if sure.any() and not drops:
        has_levels = nesting is not None and nesting.parents.any()
        finest = (
            f", or level={nesting.levels.max()} for one level" if nesting and has_levels else ""
        )
        notes.append(
            f"{_are_read(data, sure)}, though such rows sum up others or are no place, which "
            f"distorts every rank. Pass aggregates='drop'{finest}, or aggregates='keep'."
        )
    elif (named & ~shown).any() and (by_name := named & ~shown & ~find_sums(values, ~shown)).any():
        notes.append(
            f"Only a name showed what to drop in the case of {_listed(data, by_name)}, so other "
            "aggregates may remain."
        )
    doubts, free = [], ~sure
    for rows, how in odd_classes(table, layout, ledger, values, ~sure, expects_some=drops):
        if (rows & free).any():
            doubts.append(f"{_are_read(data, rows & free)}, though set apart {how}.")
            free &= ~rows
    if (doubtful & free).any():
        doubts.append(f"{_are_read(data, doubtful & free)}, though named like a whole.")
    if doubts:
        notes += doubts[:_MOST_CLASSES]
        notes.append(
            "Such rows may be aggregates."
            + ("" if sure.any() else " If not, pass aggregates='keep'.")
        )
    if notes:
        warn(" ".join([*notes, "To be sure, say what the places are with regions=."]))
    return list(data.indexes["region"][sure]) if drops else []


def _nesting(described: dict[str, Array], values: Array) -> Nesting | None:
    """How the labels nest or, where the regions go by name, how the codes beside them do."""
    for name in dict.fromkeys(["region", *described]):
        codes = described[name]
        is_label = name == "region" or (codes.dtype == object and len(set(codes)) == len(codes))
        if is_label and (nesting := nest(list(map(str, codes)), values)):
            return nesting
    return None


def _levels(nesting: Nesting | None, is_pseudo: Array, labels: list[str], wanted: int) -> Array:
    """Each region's level, or -1 if it is no place. The wanted level must be among them."""
    if nesting is None:
        raise ValueError(
            f"level= needs nested codes, such as NUTS or FIPS, and the regions are "
            f"{quote_all(labels)}. Leave it out, and say what the places are with regions=."
        )
    # A nation is an aggregate, but is what level 0 asks for.
    levels = np.where(is_pseudo & ~nesting.parents & (nesting.levels != 0), -1, nesting.levels)
    if wanted not in levels:
        found = np.unique(levels[levels >= 0]).tolist()
        raise ValueError(
            f"No code is of level {wanted}. The levels are {quote_all(found)}: pass one of them."
        )
    return levels


def _mark(
    table: Table, layout: TableLayout, labels: Array, option: str | None, ledger: Ledger
) -> None:
    """Record that an option leaves these regions out or, without one, that they are aggregates."""
    role = excluded_by(option) if option else read_as("data, an aggregate")
    wanted = set(labels)
    if layout.has_region_columns:
        ledger.mark_columns(table, [j for j in layout.values if table.names[j] in wanted], role)
    elif wanted and layout.region is not None:
        codes, texts = table.coded(layout.region)
        ledger.mark_rows(table.row_ids[np.array([text in wanted for text in texts])[codes]], role)


def _listed(data: xr.DataArray, rows: Array) -> str:
    places = np.flatnonzero(rows)
    listed, more = ", ".join(names_of(data, places[:_MOST_NAMED])), len(places) - _MOST_NAMED
    return f"{listed} and {more:,} more" if more > 0 else listed


def _are_read(data: xr.DataArray, rows: Array) -> str:
    verb = "is read as a region" if rows.sum() == 1 else "are read as regions"
    return f"{_listed(data, rows)} {verb}"
