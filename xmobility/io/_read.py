"""The public readers."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import quote, warn
from ..core._options import applies
from ._preview import Preview
from ._request import Request
from ._steps import Reading, Source, read
from .formats._frames import frame_table
from .formats._open import file_source
from .formats._sniff import can_be

_aggregates_need_no_map = applies(
    "aggregates",
    "level",
    when=lambda regions: regions is None,
    only="without regions=, which says by itself what the places are",
)
_dayfirst_needs_dates = applies(
    "dayfirst", when=lambda result: result["time"].dtype.kind == "M", only="to dates"
)
_periods_are_said_once = applies(
    "periods",
    when=lambda time: not isinstance(time, Mapping),
    only="if time= does not map the columns to periods itself",
)


@_aggregates_need_no_map
@_dayfirst_needs_dates
@_periods_are_said_once
@applies("sep", when=lambda path: can_be(path, "text"), only="to delimited text, such as CSV")
@applies("sheet", when=lambda path: can_be(path, "workbook"), only="to a workbook")
@applies(
    "header",
    "skip",
    when=lambda path: can_be(path, "text", "workbook"),
    only="to text and workbooks, since other formats name their columns themselves",
)
@applies(
    "encoding",
    when=lambda path: can_be(path, "text", "PC-Axis", "old Stata", "R", "map"),
    only="to formats that leave it open: text, PC-Axis, R, maps, and Stata before version 14",
)
@applies(
    "table",
    when=lambda path: can_be(path, "text", "workbook", "R", "map"),
    only="to formats that can hold several tables",
)
@shared_docs
def read_panel(
    path: str | os.PathLike[str],
    *,
    region: Any = None,
    time: Any = None,
    value: Any = None,
    where: Mapping[Any, Any] | None = None,
    periods: Any = None,
    regions: Any = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    missing: Sequence[Any] = (),
    convert: Callable[[str], Any] | None = None,
    aggregates: Literal["keep", "drop"] | None = None,
    level: int | None = None,
    header: int | Sequence[int] | Literal[False] | None = None,
    skip: int | Sequence[int] | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    table: str | int | Sequence[str | int] | None = None,
) -> xr.DataArray | xr.Dataset:
    """Read a wide or long table of regions and periods.

    Titles, footnotes, blank rows, missing marks and flags need no options. Every row and column
    that holds numbers is in the panel, is left out by an option, or is named in a warning. Where a
    table could be read in two ways, the error gives a call that works. `preview` shows how a table
    is read.

    Parameters
    ----------
    path : path
        CSV, TSV, PC-Axis or Stata; with the ``io`` extra, xlsx, xls, ods, Parquet or R's rda and
        rds; with the ``geo`` extra, a GeoPackage, shapefile or GeoJSON; or one of them in a zip,
        gzip, bzip2 or xz archive.
    {table}
    header : int, list of int or False, optional
        The row or rows that name the columns, counted from 1 as in a spreadsheet. Rows above them
        are left out. False says that there is none.
    skip : int or sequence of int, optional
        Rows to leave out, counted from 1.
    encoding : str, optional
        The code page, if the file is not Unicode. By default it is detected, with a warning.
    sep : str, optional
        The separator, if it is not a comma, semicolon, tab or bar. Two spaces stand for any run
        of two or more.
    sheet : str, int or a list of them, optional
        In a workbook with tables on several sheets. Sheets in a list are joined, and must have
        other periods each. One with no periods in its table takes the one in its name.
    table : str, int or a list of them, optional
        Of tables that stand one below another, an archive's files, R's objects or a GeoPackage's
        layers: its title or name, or its position from 0. A list is joined, as for ``sheet``.

    Returns
    -------
    DataArray or Dataset
        Dims ``(region, time)``. Ids are text. Time is sorted: years as integers, and other periods
        as the dates on which they start. Other per-region columns are coords. If ``value``
        lists series, a Dataset with a variable for each.

    See Also
    --------
    preview : Shows how a file's rows and columns are understood.
    from_frame : Reads a DataFrame.
    read_rasters : Stacks a raster file for each period.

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
    options = locals().copy()
    if not isinstance(options.pop("path"), str | os.PathLike):
        raise TypeError(
            f"path must name a file, not a {type(path).__name__}. For a DataFrame, use from_frame."
        )
    return _panel(read(_source(path), Request().with_options(options)))


@_aggregates_need_no_map
@_dayfirst_needs_dates
@_periods_are_said_once
@shared_docs
def from_frame(
    df: pd.DataFrame,
    *,
    region: Any = None,
    time: Any = None,
    value: Any = None,
    where: Mapping[Any, Any] | None = None,
    periods: Any = None,
    regions: Any = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    missing: Sequence[Any] = (),
    convert: Callable[[str], Any] | None = None,
    aggregates: Literal["keep", "drop"] | None = None,
    level: int | None = None,
) -> xr.DataArray | xr.Dataset:
    """Turn a wide or long DataFrame into a ``(region, time)`` array, as `read_panel` does a file.

    Parameters
    ----------
    df : DataFrame or GeoDataFrame
        Its index counts as columns. Integer ids stay integers. Geometry becomes a coord, with its
        CRS, so that "queen" and "rook" serve as weights and results can be mapped.
    {table}

    See Also
    --------
    read_panel : Reads a table from a file.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"code": ["a", "b"], "gdp1990": [1, 2], "gdp2000": [3, 4]})
    >>> xm.from_frame(table).time.values
    array([1990, 2000])
    """
    options = locals().copy()
    if not isinstance(options.pop("df"), pd.DataFrame):
        raise TypeError(
            f"from_frame needs a DataFrame, not {type(df).__name__}. For a file, use read_panel."
        )
    return _panel(read(_source(df), Request(call="from_frame").with_options(options)))


def preview(path: str | os.PathLike[str] | pd.DataFrame, **options: Any) -> Preview:
    """Show how a table is read: its grid, the role of each row and column, and what is left out.

    It works on a table that `read_panel` refuses, and then shows how far the reader got. Its row
    numbers are those for ``header=`` and ``skip=``, and its column numbers serve wherever a column
    is asked for.

    Parameters
    ----------
    path : path or DataFrame
    **options
        Those of `read_panel`.

    Returns
    -------
    Preview
        It prints as text. Its ``rows`` and ``columns`` have every role, ``warnings`` has the
        warnings, and ``problem`` says why the table is refused, if it is.

    See Also
    --------
    read_panel : Reads a table from a file.

    Examples
    --------
    >>> with open("income.csv", "w") as file:
    ...     print("Income", "id,1990,2000", "N,1,2", "S,3,4", "Source: ours", sep="\\n", file=file)
    >>> xm.preview("income.csv").rows.tolist()
    ['title', 'header', 'data', 'data', 'note']
    """
    if not isinstance(path, str | os.PathLike | pd.DataFrame):
        raise TypeError(f"preview needs a file or a DataFrame, not a {type(path).__name__}.")
    for name in sorted(set(options) - ({field.name for field in fields(Request)} - {"call"})):
        raise TypeError(f"preview takes the options of read_panel, and {quote(name)} is not one.")
    return Preview(read(_source(path), Request(call="preview").with_options(options)))


def _source(given: str | os.PathLike[str] | pd.DataFrame) -> Source:
    if isinstance(given, str | os.PathLike):
        return file_source(Path(given).expanduser())
    table = frame_table(given, integer_ids=True)
    return lambda request: table


def _panel(reading: Reading) -> xr.DataArray | xr.Dataset:
    """The panel, after its warnings. A refusal is raised."""
    if reading.panel is None:
        has_cells = reading.ledger.grid is not None
        pointer = "\nxm.preview, with the same arguments, shows the role of each row and column."
        raise ValueError(reading.problem + pointer if has_cells else reading.problem)
    for message in dict.fromkeys(reading.warnings):
        warn(message)
    return reading.panel
