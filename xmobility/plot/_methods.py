"""The accessor's figure of a result."""

from typing import Any, Literal

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag
from ..core._options import warn_of_no_effect
from ..core._significance import SignificanceMethods
from ..core.geo._extent import read_extent
from ..report._methods import reporting
from ..report._record import Figure
from ._maps import MAP
from ._panels import with_title
from ._style import pyplot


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
            What a map shows, if not the result's standard layer; or which index of sigma
            convergence is drawn.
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
        return with_title(drawn, title)


def _taken_by(figure: Figure, options: dict[str, Any]) -> dict[str, Any]:
    """Those of the given options that the figure takes. It warns of the others."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in figure.options:
            only = "to maps" if name in MAP.options else "to the figure of another result"
            warn_of_no_effect(name, "plot", only)
    return {name: value for name, value in given.items() if name in figure.options}
