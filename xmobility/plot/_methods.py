"""The accessors' figures."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Literal, NoReturn

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_flag, quote
from ..core._methods import PanelMethods, pick_a_variable
from ..core._significance import SignificanceMethods
from ..core._types import Weights
from ..core.labels._missing import masked
from ..core.labels._panel import Panel
from . import _clubs, _densities, _maps, _moran_space, _series, _tables
from ._canvas import name_of, pyplot

# Each method's figures, the standard one first.
_FIGURES: dict[str, dict[str, Callable[..., Any]]] = {
    "tau": {"line": _series.tau},
    "spatial_tau": {"line": _series.spatial_tau},
    "theta": {"line": _series.theta},
    "moran": {"line": _series.moran},
    "sigma_convergence": {"line": _series.sigma},
    "rank_change": {"map": _maps.rank_change},
    "local_tau": {"map": _maps.local_tau},
    "lima": {"map": _maps.lima},
    "local_moran": {"map": _maps.lisa, "scatter": _moran_space.scatter},
    "directional": {"rose": _moran_space.rose, "vectors": _moran_space.directions},
    "movement_vectors": {"vectors": _moran_space.vectors},
    "ldms": {"drift": _moran_space.field, "dependence": _moran_space.dependence},
    "ldms_forecast": {"density": _densities.forecast, "cloud": _moran_space.cloud},
    "stochastic_kernel": {"contour": _densities.contours, "hdr": _densities.hdr},
    "hdr": {"hdr": _densities.hdr},
    "ergodic": {"density": _densities.ergodic},
    "project": {"density": _densities.project},
    "transitional": {"density": _densities.transitional},
    "compare": {"bar": _densities.compare},
    "spline_correlogram": {"line": _densities.correlogram},
    "conditional_mean": {"line": _densities.conditional_mean},
    "regional_tau": {"matrix": _tables.regional},
    "convergence_clubs": {"paths": _clubs.paths, "map": _clubs.club_map},
    "beta_convergence": {"coefficients": _tables.coefficients},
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
        ax: Any = None,
    ) -> Any:
        """The standard figure for this result. Needs the ``plot`` extra.

        Parameters
        ----------
        kind : str, optional
            A result's second figure: "scatter" for `local_moran`, "vectors" for `directional`,
            "dependence" for `ldms`, "cloud" for `ldms_forecast`, "hdr" for `stochastic_kernel`,
            "map" for `convergence_clubs`.
        alpha, correction
            What is marked as significant, as in `significant`.
        projection : Dataset, optional
            A kernel's `project` result, to draw over a forecast.
        {ax}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> gdp.mobility.spatial_tau(xm.weights.block(gdp.regime)).mobility.plot().get_ylabel()
        'tau among neighbors'
        """
        result = self._result
        figures = _FIGURES.get(result.attrs.get("method", ""))
        if "method" not in result.attrs and "xmobility_format" not in result.attrs:
            raise ValueError(
                "plot() needs a result of xmobility with its attrs, but this Dataset has no "
                f"attrs['method']. If it holds data: {pick_a_variable(result, '.plot()')}"
            )
        if figures is None:
            raise ValueError(
                f"plot() needs a result of xmobility with its attrs, but attrs['method'] is "
                f"{quote(result.attrs.get('method'))}. Plot the result itself, or a selection."
            )
        check_choice("kind", kind, [*figures, None])
        draw = figures[kind or next(iter(figures))]
        if projection is not None and draw is not _densities.forecast:
            raise ValueError("projection= is drawn over a forecast's density only. Leave it out.")
        pyplot()

        def flags(variable: str = "pvalue") -> xr.DataArray | None:
            return (
                self.significant(alpha, correction, variable=variable)
                if variable in result
                else None
            )

        return draw(result, ax, flags, *([] if projection is None else [projection]))


class PanelPlots:
    """Figures of the data itself, as ``da.mobility.plot``. They need the ``plot`` extra."""

    def __init__(self, data: xr.DataArray, region: Any, time: Hashable) -> None:
        self._data, self._region, self._time = data, region, time

    def _methods(self, data: xr.DataArray) -> Any:
        return data.mobility(region=self._region, time=self._time)

    def _panel(self, *, need_time: bool) -> Panel:
        return Panel.of(self._data, self._region, self._time, need_time=need_time)

    @shared_docs
    def __call__(self, *, ax: Any = None) -> Any:
        """The standard figure: a map of classes, or else `spaghetti`, or else `maps`.

        Classes are booleans, as from `significant`, or codes with CF flags, as from `clusters`.
        `spaghetti` is for regions over time, and shows their values as they are.

        Parameters
        ----------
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
            return _maps.flag_map(panel.data, panel.regions.dims, ax)
        if panel.regions.is_raster or panel.data.sizes.get(panel.time, 1) == 1:
            return self.maps(ax=ax)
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
    def maps(self, *, k: int = 5, ax: Any = None) -> Any:
        """A map of each period, in k classes of rank.

        Parameters
        ----------
        k : int
            The number of classes. Tied regions share one.
        {ax}

        Examples
        --------
        >>> xm.datasets.mexico(geometry=True).sel(time=2000).mobility.plot.maps().get_title()
        '2000'
        """
        space = self._panel(need_time=False).regions.dims
        ranks = self._methods(self._data).rank()
        return _maps.quantile_maps(
            ranks, space, check_count("k", k, least=2), name_of(self._data), ax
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
