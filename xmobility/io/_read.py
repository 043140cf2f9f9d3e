"""The public readers."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag, quote
from ._assemble import assemble
from ._frames import frame_table
from ._layout import find_layout
from ._select import select, split_compound_key
from ._sources import open_table
from ._table import Spelling, Table, as_text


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
    encoding: str | None = None,
    sep: str | None = None,
    sheet: str | int | None = None,
) -> xr.DataArray:
    """Read a wide or long table of regions and periods.

    Titles, footnotes, blank rows, missing marks and flags need no options. Where a table could be
    read in two ways, the error says which option settles it.

    Parameters
    ----------
    path : path
        A CSV or TSV file, gzipped or not; or, with the ``io`` extra, xlsx or Parquet.
    {table}
    encoding : str, optional
        For a legacy code page other than Western Europe's.
    sep : str, optional
        The separator, if it is not a comma, semicolon, tab or bar.
    sheet : str or int, optional
        In a workbook with several tables.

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
    named = [region, value, *(time if isinstance(time, list | tuple) else [time])]
    hints = {as_text(name).casefold() for name in named if name is not None}
    table = open_table(Path(path).expanduser(), hints, encoding, sep, sheet)
    return _read(table, region, time, value, where, spelling, typed_ids=False)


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
    typed_ids: bool,
) -> xr.DataArray:
    if not isinstance(where := {} if where is None else where, Mapping):
        raise TypeError(
            f"where must map columns to values, as in {{'unit': 'EUR'}}, not {quote(where)}."
        )
    table = select(split_compound_key(table), where)
    fixed = {table.find(name, "where's") for name in where}
    return assemble(
        table, find_layout(table, region, time, value, fixed), spelling, fixed, typed_ids
    )
