"""The accessors' figures."""

from collections.abc import Callable, Hashable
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
from ..report._view import View
from . import (
    _clubs,
    _densities,
    _growth,
    _kernels,
    _maps,
    _moran_space,
    _sequences,
    _series,
    _tables,
)
from ._canvas import pyplot

# Each method's figures, the standard one first.
_FIGURES: dict[str, dict[str, Callable[..., Any]]] = {
    "tau": {"line": _series.tau},
    "spatial_tau": {"line": _series.spatial_tau},
    "theta": {"line": _series.theta},
    "moran": {"line": _series.moran},
    "sigma_convergence": {"line": _series.sigma},
    "rank_change": {"map": _maps.result_map},
    "local_tau": {"map": _maps.result_map},
    "lima": {"map": _maps.result_map},
    "local_moran": {"map": _maps.result_map, "scatter": _moran_space.scatter},
    "directional": {"rose": _moran_space.rose, "vectors": _moran_space.directions},
    "movement_vectors": {"vectors": _moran_space.vectors},
    "ldms": {"drift": _moran_space.field, "dependence": _moran_space.dependence},
    "ldms_forecast": {"density": _densities.forecast, "cloud": _moran_space.cloud},
    "stochastic_kernel": {"contour": _kernels.contours, "hdr": _kernels.hdr},
    "hdr": {"hdr": _kernels.hdr},
    "ergodic": {"density": _densities.ergodic},
    "project": {"density": _densities.project},
    "transitional": {"density": _densities.transitional, "map": _maps.result_map},
    "compare": {"bar": _densities.compare},
    "spline_correlogram": {"line": _densities.correlogram},
    "conditional_mean": {"line": _kernels.conditional_mean},
    "sequences": {
        "sequences": _sequences.index_plot,
        "matrix": _sequences.distances,
        "map": _maps.result_map,
    },
    "markov_project": {"bar": _sequences.shares},
    "markov_homogeneity": {"matrix": _tables.transitions},
    "regional_tau": {"matrix": _tables.regional},
    "convergence_clubs": {"paths": _clubs.paths, "map": _maps.result_map},
    "beta_convergence": {
        "scatter": _growth.scatter,
        "coefficients": _growth.coefficients,
        "map": _maps.result_map,
    },
    **{
        f"{kind}markov": {"matrix": _tables.transitions}
        for kind in ("", "spatial_", "lisa_", "rank_")
    },
}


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
        method = self._method("plot", _FIGURES)
        figures = _FIGURES[method]
        check_choice("kind", kind, [*figures, None])
        draw, extent = figures[kind or next(iter(figures))], read_extent(extent)
        if extent is not None and draw is not _maps.result_map:
            raise ValueError("extent= frames a map, and this figure is none. Leave it out.")
        if projection is not None and draw is not _densities.forecast:
            raise ValueError("projection= is drawn over a forecast's density only. Leave it out.")
        pyplot()
        view = View.of_result(self._result, method, alpha, correction).loaded()
        if draw is _maps.result_map:
            return draw(view, ax, extent)
        return draw(view.result, ax, view.judge, *([] if projection is None else [projection]))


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
