"""The public readers."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_flag, quote
from ._assemble import assemble
from ._table import Spelling, Table, as_text
from .formats._frames import frame_table
from .formats._open import Source, open_table
from .layout._roles import find_layout
from .layout._select import select, split_compound_key
from .places._aggregates import settle_aggregates
from .places._parents import settle_blank_regions


@shared_docs
def read_panel(
    path: str | os.PathLike[str],
    *,
    region: Any = None,
    time: Any = None,
    value: Any = None,
    where: Mapping[Any, Any] | None = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    missing: Sequence[Any] = (),
    aggregates: Literal["keep", "drop"] | None = None,
    level: int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
) -> xr.DataArray:
    """Read a wide or long table of regions and periods.

    Titles, footnotes, blank rows, missing marks and flags need no options. Where a table could be
    read in two ways, the error says which option settles it.

    Parameters
    ----------
    path : path
        CSV, TSV or Stata; with the ``io`` extra, xlsx, xls, ods or Parquet; with the ``geo`` extra,
        a GeoPackage, shapefile or GeoJSON; or one of them in a zip or gzip archive.
    {table}
    encoding : str, optional
        The code page, if the file is not Unicode. By default it is detected, with a warning.
    sep : str, optional
        The separator, if it is not a comma, semicolon, tab or bar.
    sheet : str or int, optional
        In a workbook with tables on several sheets.
    table : str or int, optional
        Of tables that stand one below another, an archive's files or a GeoPackage's layers: its
        title or name, or its position from 0.

    Returns
    -------
    DataArray
        Dims ``(region, time)``. Ids are text. Time is sorted: years as integers, and other periods
        as the dates on which they start. Other per-region columns are coords.

    Examples
    --------
    >>> with open("income.csv", "w") as file:
    ...     print("id;name;1990;2000", "01;North;1,5;2,5", "NA;South;(D);3", sep="\\n", file=file)
    >>> xm.read_panel("income.csv").to_pandas()
    time    1990  2000
    region
    01       1.5   2.5
    NA       NaN   3.0
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"path must name a file, not a {type(path).__name__}. For a DataFrame, use from_frame."
        )
    spelling = _spelling(decimal, dayfirst, missing)
    named = [region, value, *(time if isinstance(time, list | tuple | Mapping) else [time])]
    hints = {as_text(name).casefold() for name in named if name is not None}
    source = Source(hints, set(map(as_text, spelling.missing)), encoding, sep, sheet, table)
    found = open_table(Path(path).expanduser(), source)
    return _read(found, region, time, value, where, spelling, aggregates, level, typed_ids=False)


@shared_docs
def from_frame(
    df: pd.DataFrame,
    *,
    region: Any = None,
    time: Any = None,
    value: Any = None,
    where: Mapping[Any, Any] | None = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    missing: Sequence[Any] = (),
    aggregates: Literal["keep", "drop"] | None = None,
    level: int | None = None,
) -> xr.DataArray:
    """Turn a wide or long DataFrame into a ``(region, time)`` array, as `read_panel` does a file.

    Parameters
    ----------
    df : DataFrame or GeoDataFrame
        Its index counts as columns. Integer ids stay integers. Geometry becomes a coord, with its
        CRS, so that "queen" and "rook" serve as weights and results can be mapped.
    {table}

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"code": ["a", "b"], "gdp1990": [1, 2], "gdp2000": [3, 4]})
    >>> xm.from_frame(table).time.values
    array([1990, 2000])
    """
    return _read(
        frame_table(df),
        region,
        time,
        value,
        where,
        _spelling(decimal, dayfirst, missing),
        aggregates,
        level,
        typed_ids=True,
    )


def _spelling(decimal: str | None, dayfirst: bool | None, missing: Any) -> Spelling:
    check_choice("decimal", decimal, (".", ",", None))
    dayfirst = None if dayfirst is None else check_flag("dayfirst", dayfirst)
    return Spelling(
        decimal, dayfirst, list(missing) if pd.api.types.is_list_like(missing) else [missing]
    )


def _read(
    table: Table,
    region: Any,
    time: Any,
    value: Any,
    where: Any,
    spelling: Spelling,
    aggregates: str | None,
    level: int | None,
    typed_ids: bool,
) -> xr.DataArray:
    check_choice("aggregates", aggregates, ("keep", "drop", None))
    level = None if level is None else check_count("level", level, 0)
    if not isinstance(where := {} if where is None else where, Mapping):
        raise TypeError(
            f"where must map columns to values, as in {{'unit': 'EUR'}}, not {quote(where)}."
        )
    table = select(split_compound_key(table), where)
    fixed = {table.find(name, "where's") for name in where}
    layout = find_layout(table, region, time, value, fixed)
    table = settle_blank_regions(table, layout, aggregates if level is None else "drop")
    return settle_aggregates(assemble(table, layout, spelling, fixed, typed_ids), aggregates, level)
