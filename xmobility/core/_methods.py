"""The bases of each family's methods, on data and on results."""

from collections.abc import Collection, Hashable
from typing import Any, Self

import xarray as xr

from ._errors import quote
from .geo._crs import with_crs_as_coord
from .labels._companions import with_population
from .labels._joins import with_attrs_of_variable, with_unstacked_names
from .labels._panel import Panel, Samples
from .labels._results import FORMAT_VERSION
from .labels._settings import with_own_attrs, without_markers


class PanelMethods:
    """The base of each family's methods on data.

    It stores nothing that is derived from the array, since xarray caches accessors.
    """

    def __init__(self, data: xr.DataArray, region: Any = None, time: Hashable = None) -> None:
        self._data, self._region, self._time = data, region, time

    def __call__(
        self, *, region: Hashable | tuple[Hashable, Hashable] = None, time: Hashable = None
    ) -> Self:
        """Name the dims, where they cannot be recognized.

        Parameters
        ----------
        region : str or (str, str), optional
            The dim of regions, or the row and column dims of a grid.
        time : str, optional
            The dim of periods.

        Examples
        --------
        >>> gdp = xm.datasets.mexico().rename(region="state", time="wave")
        >>> gdp.mobility(region="state", time="wave").tau().tau.dims
        ('wave',)
        """
        return type(self)(self._data, region, time)

    def _sections(self, population: Any = None, tile: int | None = None) -> Samples:
        """Each period on its own. The array need not have a time dim."""
        panel = Panel.of(self._data, self._region, self._time, need_time=False)
        return with_population(panel, population).in_tiles(tile).sections()

    def _panel(self) -> Panel:
        """The array with its periods in order. It must have a time dim."""
        return Panel.of(self._data, self._region, self._time, need_time=True)

    def _transitions(
        self, lag: int | None, start: Any, end: Any, population: Any = None, tile: int | None = None
    ) -> Samples:
        """The transitions that a method's ``lag``, ``start`` and ``end`` ask for."""
        panel = with_population(self._panel(), population).in_tiles(tile)
        return panel.transitions(panel.time_axis.transitions(lag, start, end))


class ResultMethods:
    """The base of the methods on results."""

    def __init__(self, result: xr.Dataset) -> None:
        self._stored = result

    @property
    def _result(self) -> xr.Dataset:
        """The result's statistics, with the attrs that hold for them."""
        return without_markers(self._whole)

    @property
    def _whole(self) -> xr.Dataset:
        """The Dataset with its markers, once its format is known to be one that can be read."""
        version = self._stored.attrs.get("xmobility_format", FORMAT_VERSION)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This result is in format {version}, and this xmobility reads formats up to "
                f"{FORMAT_VERSION}. Upgrade xmobility."
            )
        result = with_own_attrs(with_crs_as_coord(self._stored))
        return with_attrs_of_variable(with_unstacked_names(result))

    def _method(self, call: str, known: Collection[str]) -> str:
        """The method that made this result, which must be among those that the call knows."""
        attrs = self._result.attrs
        if "method" not in attrs and "xmobility_format" not in attrs:
            raise ValueError(
                f"{call}() needs a result of xmobility with its attrs, but this Dataset has no "
                "attrs['method']. If it holds data, call a method first, as in "
                f"ds.mobility.tau().mobility.{call}()."
            )
        if attrs.get("method") not in known:
            raise ValueError(
                f"{call}() needs a result of xmobility with its attrs, but attrs['method'] is "
                f"{quote(attrs.get('method'))}. Call it on the result itself, or on a selection."
            )
        return str(attrs["method"])
