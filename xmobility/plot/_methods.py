"""The accessors' figures."""

from collections.abc import Hashable
from functools import partial
from typing import Any, Literal, NoReturn

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_flag
from ..core._methods import PanelMethods, pick_a_variable
from ..core._significance import SignificanceMethods
from ..core._types import Weights
from ..core.geo._extent import read_extent
from ..core.labels._missing import masked
from ..core.labels._names import name_of
from ..core.labels._panel import Panel
from ..report._methods import view_of
from . import _maps, _series
from ._canvas import pyplot


class ResultPlotMethods(SignificanceMethods):
    @shared_docs
    def plot(
        self,
        kind: str | None = None,
        *,
        alpha: float = 0.05,
        correction: Literal["fdr", "bonferroni"] | None = "fdr",
        projection: xr.Dataset | None = None,
        extent: Any = None,
        ax: Any = None,
    ) -> Any:
        """The standard figure for this result. Needs the ``plot`` extra.

        Parameters
        ----------
        kind : str, optional
            A result's second figure: "scatter" for `local_moran`, "vectors" for `directional`,
            "dependence" for `ldms`, "cloud" for `ldms_forecast`, "hdr" for `stochastic_kernel`,
            "coefficients" for `beta_convergence`; "matrix" for `sequences`; "map" for those two,
            `convergence_clubs` and `transitional`.
        {judged}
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
        view = view_of(self, "plot", alpha, correction)
        figures = view.record.figures
        check_choice("kind", kind, [*figures, None])
        figure = figures[kind or next(iter(figures))]
        options = {"extent": read_extent(extent), "projection": projection}
        options = {name: value for name, value in options.items() if value is not None}
        if "extent" in options and "extent" not in figure.options:
            raise ValueError("extent= frames a map, and this figure is none. Leave it out.")
        if "projection" in options and "projection" not in figure.options:
            raise ValueError("projection= is drawn over a forecast's density only. Leave it out.")
        pyplot()
        view.require(*figure.needs, to_draw=True)
        return figure.draw(view.usable().loaded(), ax, **options)


class PanelPlots:
    """Figures of the data itself, as ``da.mobility.plot``. They need the ``plot`` extra."""

    def __init__(self, data: xr.DataArray, region: Any, time: Hashable) -> None:
        self._data, self._region, self._time = data, region, time

    def _methods(self, data: xr.DataArray) -> Any:
        return data.mobility(region=self._region, time=self._time)

    def _panel(self, *, need_time: bool) -> Panel:
        return Panel.of(self._data, self._region, self._time, need_time=need_time)

    @shared_docs
    def __call__(self, *, extent: Any = None, ax: Any = None) -> Any:
        """The standard figure: a map of classes, or else `spaghetti`, or else `maps`.

        Classes are booleans, as from `significant`, or codes with CF flags, as from `clusters`.
        `spaghetti` is for regions over time, and shows their values as they are.

        Parameters
        ----------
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
        if panel.data.dtype == bool or {"flag_values", "flag_meanings"} <= set(panel.data.attrs):
            return _maps.flag_map(panel.data, panel.regions.dims, ax, read_extent(extent))
        if (
            panel.regions.is_raster
            or panel.data.sizes.get(panel.time, 1) == 1
            or extent is not None
        ):
            return self.maps(extent=extent, ax=ax)
        return self.spaghetti(relative=False, ax=ax)

    @shared_docs
    def spaghetti(self, *, relative: bool = True, ax: Any = None) -> Any:
        """One line for each region. A lone panel names up to 60, in rank order, at both ends.

        Parameters
        ----------
        {relative}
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
        return _series.spaghetti(masked(values).astype(float), panel.regions.dims, panel.time, ax)

    @shared_docs
    def moran(self, w: Weights, *, ax: Any = None) -> Any:
        """The Moran scatter plot: each value against its spatial lag. The slope is Moran's I.

        Parameters
        ----------
        {w}
        {ax}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1929)
        >>> income.mobility.plot.moran(xm.datasets.us_contiguity()).get_ylabel()
        'spatial lag'
        """
        lisa = self._methods(self._data).local_moran(w, permutations=0)
        return lisa.mobility.plot("scatter", ax=ax)

    @shared_docs
    def maps(self, *, k: int = 5, extent: Any = None, ax: Any = None) -> Any:
        """A map of each period, in k classes of rank.

        Parameters
        ----------
        k : int
            The number of classes. Tied regions share one.
        {extent}
        {ax}

        Examples
        --------
        >>> xm.datasets.mexico(geometry=True).sel(time=2000).mobility.plot.maps().get_title()
        '2000'
        """
        space = self._panel(need_time=False).regions.dims
        ranks = self._methods(self._data).rank()
        return _maps.quantile_maps(
            ranks, space, check_count("k", k, least=2), name_of(self._data), ax, read_extent(extent)
        )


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
