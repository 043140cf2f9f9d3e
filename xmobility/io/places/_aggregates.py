"""Keeps, drops or names the rows of a panel that sum up others."""

from typing import Any

import numpy as np
import xarray as xr

from ...core._errors import quote_all, warn
from ...core._types import Array
from .._ledger import Ledger, excluded_by, read_as
from .._request import Request
from .._table import Table, as_text
from ..layout._layout import Layout
from ._levels import coarser_levels
from ._names import named_as_aggregates
from ._nesting import Nesting, nest
from ._sums import find_sums

_MAY_BE_MORE = "There may be more that the table does not show: regions= says what the places are."


def settle_aggregates(
    data: xr.DataArray, table: Table, layout: Layout, request: Request, ledger: Ledger
) -> list[Any]:
    """The labels of the aggregates that the request leaves out. Others are named."""
    if request.regions is not None or (request.aggregates == "keep" and request.level is None):
        return []
    labels, values = [as_text(label) for label in data["region"].values], data.to_numpy()
    names = np.array(labels, object)
    described = {str(name): c.values for name, c in data.coords.items() if c.dims == ("region",)}
    described["region"] = names
    sure, doubtful = np.logical_or(named_as_aggregates(described), coarser_levels(described))
    nesting = _nesting(described, values)
    if request.level is not None:
        dropped = _levels(nesting, sure, labels, request.level) != request.level
        _mark(table, layout, names[dropped], "level", ledger)
        return list(data.indexes["region"][dropped])
    if nesting is not None:
        sure = sure | nesting.parents | (nesting.levels < 0)
    sure = sure | find_sums(values, ~sure)
    if request.aggregates is None and sure.any():
        has_levels = nesting is not None and nesting.parents.any()
        finest = (
            f", or level={nesting.levels.max()} for one level" if nesting and has_levels else ""
        )
        warn(
            f"{_are_read(names[sure | doubtful])}, though such rows sum up others or are no place, "
            f"which distorts every rank. Pass aggregates='drop'{finest}, or aggregates='keep'. "
            + _MAY_BE_MORE
        )
    elif (doubtful & ~sure).any():
        warn(
            f"{_are_read(names[doubtful & ~sure])}. If such a row sums up the others, use "
            f"drop_sel; if not, pass aggregates='keep'. {_MAY_BE_MORE}"
        )
    _mark(table, layout, names[sure], "aggregates" if request.aggregates else None, ledger)
    return list(data.indexes["region"][sure]) if request.aggregates == "drop" else []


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


def _mark(table: Table, layout: Layout, labels: Array, option: str | None, ledger: Ledger) -> None:
    """Record that an option leaves these regions out or, without one, that they are aggregates."""
    role = excluded_by(option) if option else read_as("data, an aggregate")
    wanted = set(labels)
    if layout.has_region_columns:
        ledger.mark_columns(table, [j for j in layout.values if table.names[j] in wanted], role)
    elif wanted and layout.region is not None:
        codes, texts = table.coded(layout.region)
        ledger.mark_rows(table.row_ids[np.array([text in wanted for text in texts])[codes]], role)


def _are_read(names: Array) -> str:
    verb = "is read as a region" if len(names) == 1 else "are read as regions"
    return f"{quote_all(names, 12)} {verb}"
