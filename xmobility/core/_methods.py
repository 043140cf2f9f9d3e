"""The bases of each family's methods, on data and on results."""

from collections.abc import Collection, Hashable
from typing import Any, Self

import xarray as xr

from ._errors import quote, quote_all
from .geo._crs import with_crs_as_coord
from .labels._companions import with_population
from .labels._panel import Panel, Samples
from .labels._results import FORMAT_VERSION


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
        """The Dataset, once its format is known to be one that this version reads."""
        version = self._stored.attrs.get("xmobility_format", FORMAT_VERSION)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This result is in format {version}, and this xmobility reads formats up to "
                f"{FORMAT_VERSION}. Upgrade xmobility."
            )
        return with_crs_as_coord(self._stored)

    def _method(self, call: str, known: Collection[str]) -> str:
        """The method that made this result, which must be among those that the call knows."""
        attrs = self._result.attrs
        if "method" not in attrs and "xmobility_format" not in attrs:
            raise ValueError(
                f"{call}() needs a result of xmobility with its attrs, but this Dataset has no "
                f"attrs['method']. If it holds data: {pick_a_variable(self._stored, f'.{call}()')}"
            )
        if attrs.get("method") not in known:
            raise ValueError(
                f"{call}() needs a result of xmobility with its attrs, but attrs['method'] is "
                f"{quote(attrs.get('method'))}. Call it on the result itself, or on a selection."
            )
        return str(attrs["method"])


def pick_a_variable(dataset: xr.Dataset | None, call: str) -> str:
    """What to say when a method of data is called on a Dataset."""
    names = [] if dataset is None else list(dataset.data_vars)
    # A grid mapping or a table of bounds is seldom the one meant.
    names.sort(key=lambda name: -dataset[name].size if dataset else 0)
    among = f" of {quote_all(names)}" if len(names) > 1 else ""
    return (
        f".mobility{call} works on a DataArray, and this is a Dataset. Pick one variable{among}: "
        f"ds[{quote(names[0] if names else 'name')}].mobility{call}."
    )
