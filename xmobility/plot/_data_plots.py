"""Figures of the data itself: lines and maps."""

from collections.abc import Hashable
from typing import Any

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_flag
from ..core.geo._extent import read_extent
from ..core.labels._classes import class_names, missing_as_nan
from ..core.labels._missing import masked
from ..core.labels._panel import Panel
from ..report._layers import array_layer
from ..report._legend import DEFAULT_K, Shading
from . import _series
from ._maps import draw_map
from ._panels import with_title


class DataPlots:
    """The general figures of ``da.mobility.plot``. A family adds its own in a subclass."""

    def __init__(self, data: xr.DataArray, region: Any, time: Hashable) -> None:
        self._data, self._region, self._time = data, region, time

    def _methods(self, data: xr.DataArray) -> Any:
        return data.mobility(region=self._region, time=self._time)

    def _panel(self, *, need_time: bool) -> Panel:
        return Panel.of(self._data, self._region, self._time, need_time=need_time)

    @shared_docs
    def __call__(
        self,
        *,
        title: str | None = None,
        scheme: Any = None,
        k: int | None = None,
        cmap: Any = None,
        borders: Any = None,
        extent: Any = None,
        ax: Any = None,
    ) -> Any:
        """The standard figure: a map of classes, or else `spaghetti`, or else `maps`.

        Classes are booleans, as from `significant`, or codes with CF flags, as from `clusters`.
        `spaghetti` is for regions over time, and shows their values as they are. Any option of a
        map asks for `maps`.

        Parameters
        ----------
        {title}
        {shading}
        {extent}
        {ax}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1929)
        >>> lisa = income.mobility.local_moran(xm.datasets.us_contiguity(), rng=0)
        >>> lisa.mobility.clusters().mobility.plot().get_title()
        '1929'
        """
        panel = self._panel(need_time=False)
        is_lines = not panel.regions.is_raster and panel.data.sizes.get(panel.time, 1) > 1
        asks_for_map = any(option is not None for option in (scheme, k, cmap, borders, extent))
        if is_lines and not asks_for_map and class_names(panel.data) is None:
            return self.spaghetti(relative=False, title=title, ax=ax)
        return self._maps(Shading("plot", scheme, k, cmap), title, borders, extent, ax)

    @shared_docs
    def spaghetti(self, *, relative: bool = True, title: str | None = None, ax: Any = None) -> Any:
        """One line for each region. A lone panel names up to 60, in rank order, at both ends.

        Parameters
        ----------
        {relative}
        {title}
        {ax}

        Examples
        --------
        >>> xm.datasets.mexico().mobility.plot.spaghetti().get_xlabel()
        'time'
        """
        panel = self._panel(need_time=True)
        values = panel.data
        if check_flag("relative", relative):
            values = self._methods(values).relative()
        drawn = _series.spaghetti(masked(values).astype(float), panel.regions.dims, panel.time, ax)
        return with_title(drawn, title)

    @shared_docs
    def maps(
        self,
        *,
        title: str | None = None,
        scheme: Any = None,
        k: int = DEFAULT_K,
        cmap: Any = None,
        borders: Any = None,
        extent: Any = None,
        ax: Any = None,
    ) -> Any:
        """A map of each period. All have the same classes, in the data's own units.

        Parameters
        ----------
        {title}
        {shading}
        {extent}
        {ax}

        Examples
        --------
        >>> xm.datasets.mexico(geometry=True).sel(time=2000).mobility.plot.maps().get_title()
        '2000'
        """
        shading = Shading("maps", scheme, None if k == DEFAULT_K else k, cmap)
        return self._maps(shading, title, borders, extent, ax)

    def _maps(self, shading: Shading, title: str | None, borders: Any, extent: Any, ax: Any) -> Any:
        panel = self._panel(need_time=False)
        layer = array_layer(missing_as_nan(panel.data))
        drawn = draw_map(layer, panel.regions.dims, ax, shading, read_extent(extent), borders)
        return with_title(drawn, title)
