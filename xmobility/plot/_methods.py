"""The accessors' figures."""

from collections.abc import Hashable
from functools import partial
from typing import Any, Literal, NoReturn

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag
from ..core._methods import PanelMethods, pick_a_variable
from ..core._options import warn_of_no_effect
from ..core._significance import SignificanceMethods
from ..core._types import Weights
from ..core.geo._extent import read_extent
from ..core.labels._classes import class_names, missing_as_nan
from ..core.labels._missing import masked
from ..core.labels._panel import Panel
from ..report._layers import array_layer
from ..report._legend import DEFAULT_K, Shading
from ..report._methods import reporting
from ..report._record import Figure
from . import _series
from ._canvas import pyplot, set_title
from ._maps import MAP, draw_map


class ResultPlotMethods(SignificanceMethods):
    @shared_docs
    def plot(
        self,
        kind: str | None = None,
        *,
        alpha: float = 0.05,
        correction: Literal["fdr", "bonferroni"] | None = "fdr",
        title: str | None = None,
        variable: str | None = None,
        scheme: Any = None,
        k: int | None = None,
        cmap: Any = None,
        borders: Any = None,
        names: bool | None = None,
        projection: xr.Dataset | None = None,
        extent: Any = None,
        ax: Any = None,
    ) -> Any:
        """The standard figure for this result. Needs the ``plot`` extra.

        Parameters
        ----------
        kind : str, optional
            Another of the result's figures, such as "map" or "scatter". The manual lists them,
            and so does the error for a kind that the result does not have.
        {judged}
        {title}
        variable : str, optional
            What a map shows, if not the result's standard layer.
        {shading}
        names : bool, optional
            Whether a map numbers its significant regions, and names them in a note. By default it
            does if there are up to twelve.
        projection : Dataset, optional
            A kernel's `project` result, to draw over a forecast.
        {extent}
        {ax}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> gdp.mobility.spatial_tau(xm.weights.block(gdp.regime)).mobility.plot().get_ylabel()
        'tau among neighbors'
        """
        options = {
            "variable": variable,
            "scheme": scheme,
            "k": k,
            "cmap": cmap,
            "borders": borders,
            "names": None if names is None else check_flag("names", names),
            "projection": projection,
            "extent": read_extent(extent),
        }
        with reporting(self, "plot", alpha, correction) as view:
            figures = view.record.figures
            check_choice("kind", kind, [*figures, None])
            figure = figures[kind or next(iter(figures))]
            pyplot()
            view.require(*figure.needs, to_draw=True)
            drawn = figure.draw(view.usable().loaded(), ax, **_taken_by(figure, options))
        return _with_title(drawn, title)


def _taken_by(figure: Figure, options: dict[str, Any]) -> dict[str, Any]:
    """Those of the given options that the figure takes. It warns of the others."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in figure.options:
            only = "to maps" if name in MAP.options else "to the figure of another result"
            warn_of_no_effect(name, "plot", only)
    return {name: value for name, value in given.items() if name in figure.options}


def _with_title(drawn: Any, title: str | None) -> Any:
    if title is not None:
        set_title(drawn, str(title))
    return drawn


class PanelPlots:
    """Figures of the data itself, as ``da.mobility.plot``. They need the ``plot`` extra."""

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
        return _with_title(drawn, title)

    @shared_docs
    def moran(self, w: Weights, *, title: str | None = None, ax: Any = None) -> Any:
        """The Moran scatter plot: each value against its spatial lag. The slope is Moran's I.

        Parameters
        ----------
        {w}
        {title}
        {ax}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1929)
        >>> income.mobility.plot.moran(xm.datasets.us_contiguity()).get_ylabel()
        'spatial lag'
        """
        lisa = self._methods(self._data).local_moran(w, permutations=0)
        return lisa.mobility.plot("scatter", title=title, ax=ax)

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
        return _with_title(drawn, title)


def _refuse_dataset(name: str, *args: Any, **kwargs: Any) -> NoReturn:
    raise TypeError(pick_a_variable(None, f".plot.{name}()"))


# For ``ds.mobility.plot.maps()`` and the like: a method shows its function's attributes.
vars(ResultPlotMethods.plot).update(
    {name: partial(_refuse_dataset, name) for name in vars(PanelPlots) if name[0] != "_"}
)


class PanelPlotMethods(PanelMethods):
    @property
    def plot(self) -> PanelPlots:
        """Figures of the data: ``plot()``, ``plot.spaghetti()``, ``.moran(w)`` and ``.maps()``."""
        return PanelPlots(self._data, self._region, self._time)
