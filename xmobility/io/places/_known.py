"""Keeps the rows of the regions that the user's labels, polygons or weights have."""

import os
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import is_instance, quote, quote_all, reading_file, require, warn
from ...core.geo._polygons import holds_geometry
from ...core.labels._regions import MOST_NAMED
from .._ledger import Ledger, excluded_by
from .._request import Request, as_list
from .._table import Table, as_text
from ..layout._names import region_rank
from ..layout._region_column import could_be_regions


class _Match(NamedTuple):
    """How some of a table's labels match one set of the user's."""

    known: pd.Index
    #: Each label's position in ``known``, or -1.
    places: np.ndarray

    @property
    def size(self) -> int:
        return len(set(self.places.tolist()) - {-1})


def select_known_regions(table: Table, request: Request, ledger: Ledger) -> tuple[Table, Request]:
    """The rows for ``regions=``, in its spelling, and a request that says where the regions are."""
    if request.regions is None:
        return table, request
    label_sets = _label_sets(request.regions)

    def best_match(texts: Iterable[str]) -> _Match:
        return max((_match(list(texts), known) for known in label_sets), key=lambda own: own.size)

    if request.region is not None:
        columns = [table.find(request.region, "region=")]
    else:
        plain = [j for j, own in enumerate(table.columns) if not holds_geometry(own)]
        columns = [j for j in plain if could_be_regions(table, j)]
    matches = {j: best_match(table.coded(j)[1]) for j in columns}
    column = max(matches, key=lambda j: (matches[j].size, region_rank(table.names[j])), default=0)
    size = matches[column].size if matches else 0
    in_header = best_match(table.names)
    if request.region is None and in_header.size > size:
        return _select_columns(table, in_header, request)
    if not size:
        example = f", and the table's are like {quote_all(table.coded(column)[1], 3)}"
        raise ValueError(
            f"None of the labels of regions= is in the table. They are like "
            f"{quote_all(label_sets[0], 3)}{example}. Name the column that has them with region=."
        )
    known, places = matches[column]
    _warn_of_absent(matches[column])
    places = places[table.coded(column)[0]]
    table = ledger.keep_rows(table, places >= 0, excluded_by("regions"))
    labels = np.asarray(known, None if known.dtype.kind in "iu" else object)[places[places >= 0]]
    table = replace(table.with_values(column, labels), integer_ids=True)
    return table, replace(request, region=table.key(column))


def _select_columns(table: Table, match: _Match, request: Request) -> tuple[Table, Request]:
    """The same for a table that has a column for each region."""
    _warn_of_absent(match)
    names = [
        name if place < 0 else as_text(match.known[place])
        for name, place in zip(table.names, match.places, strict=True)
    ]
    table = replace(table, names=names)
    columns = np.flatnonzero(match.places >= 0).tolist()
    if stated := {table.find(key, "value=") for key in as_list(request.value)}:
        columns = [j for j in columns if j in stated]
    return table, replace(request, value=[table.key(j) for j in columns])


def _warn_of_absent(match: _Match) -> None:
    absent = match.known.delete(match.places[match.places >= 0])
    if len(absent):
        warn(
            f"The table lacks {len(absent):,} of the {len(match.known):,} regions of regions=: "
            f"{quote_all(absent, MOST_NAMED)}. Check how it spells them."
        )


def _match(texts: list[str], known: pd.Index) -> _Match:
    """Match by spelling, or else but for letter case, accents, leading zeros and footnote marks."""
    exact = {as_text(label): i for i, label in enumerate(known)}
    places = np.array([exact.get(text, -1) for text in texts], np.int64)
    if len(taken := set(places.tolist()) - {-1}) < len(known):
        loose: dict[str, int] = {}
        for text, i in exact.items():
            loose[_loose(text)] = -1 if i in taken or _loose(text) in loose else i
        for k in np.flatnonzero(places < 0):
            # Some agencies write the code and the name in one cell.
            code, _, name = texts[k].partition(" ")
            spellings = [texts[k], code, name] if any(map(str.isdigit, code)) else [texts[k]]
            places[k] = max(loose.get(_loose(text), -1) for text in spellings if text or not code)
    return _Match(known, places)


def _loose(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.strip(" .*").casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return (plain.lstrip("0") or "0") if plain.isdecimal() else plain


def _label_sets(regions: Any) -> list[pd.Index]:
    """The sets of labels that the argument offers. Polygons have one in each column of ids."""
    if isinstance(regions, str | os.PathLike):
        path = os.path.expanduser(regions)
        if not os.path.exists(path):
            raise FileNotFoundError(f"There is no file {path!r}. To keep one region, pass a list.")
        geopandas = require("geopandas", "geo", "Reading polygons for regions=")
        read = geopandas.read_parquet if path.endswith("parquet") else geopandas.read_file
        with reading_file(path):
            regions = read(path)
    if is_instance(regions, "libpysal.graph", "Graph"):
        offered = [regions.unique_ids]
    elif is_instance(regions, "libpysal.weights", "W"):
        offered = [regions.id_order]
    elif isinstance(regions, xr.DataArray):
        offered = [_array_labels(regions)]
    elif isinstance(regions, pd.DataFrame):
        offered = [own for _, own in regions.items() if _holds_ids(own)]
        # Row numbers would match any regions that are numbered too.
        if not isinstance(regions.index, pd.RangeIndex):
            offered.insert(0, regions.index)
    elif isinstance(regions, pd.Series) and holds_geometry(regions):
        offered = [regions.index]
    elif pd.api.types.is_list_like(regions) and getattr(regions, "ndim", 1) == 1:
        offered = [regions]
    else:
        offered = []
    sets = [pd.Index(list(own), tupleize_cols=False).dropna().unique() for own in offered]
    if not any(map(len, sets)):
        raise TypeError(
            f"regions must be labels, or polygons or weights with labels, not {quote(regions)}."
        )
    return sets


def _array_labels(array: xr.DataArray) -> Any:
    """The values of an array of labels, or else the labels of its regions."""
    dim = "region" if "region" in array.dims else array.dims[0] if array.ndim else None
    is_labels = array.ndim == 1 and (array.dtype.kind in "OU" or dim not in array.coords)
    if is_labels and not holds_geometry(array):
        return array.values
    return array[dim].values if dim in array.coords else []


def _holds_ids(column: pd.Series) -> bool:
    is_plain = column.dtype.name != "geometry" and column.dtype.kind in "OUiu"
    return is_plain and 2 * column.astype(str).nunique() > len(column)
