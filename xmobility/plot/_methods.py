"""The accessor's figure of a result."""

import math
from functools import partial
from typing import Any, Literal

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag
from ..core._options import warn_of_no_effect
from ..core.geo._extent import read_extent
from ..core.labels._settings import is_uneven
from ..report._members import as_made, further_sizes, grouped, members_of
from ..report._methods import reporting
from ..report._record import Figure
from ..report._significance import SignificanceMethods
from ..report._view import View
from ._maps import MAP
from ._panels import MOST_PANELS, separate_panels, with_title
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

        See Also
        --------
        explore : An interactive page.
        summary : The result in words.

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
            drawn = _draw(view, figure, ax, _taken_by(figure, options))
        return with_title(drawn, title)


def _draw(view: View, figure: Figure, ax: Any, options: dict[str, Any]) -> Any:
    """The figure, with a panel for each member of any further dim."""

    def draw(view: View, ax: Any) -> Any:
        view.require(*figure.needs, to_draw=True)
        return figure.draw(view.usable().loaded(), ax, **options)

    # Groups that were joined along the regions make one map.
    is_map = "borders" in figure.options
    view = view if is_map else grouped(view)
    sizes = further_sizes(view)
    if not sizes:
        return draw(view if is_map else as_made(view), ax)
    fits_one_panel = view.record.pooled or view.result.sizes.get(view.time, 1) == 1
    is_drawn_apart = view.stored is not None and is_uneven(view.stored)
    if is_map or ax is not None or not fits_one_panel or not is_drawn_apart:
        return draw(view, ax)
    # These differ in their grids, classes or settings, so each needs its own axes and legend.
    members = members_of(view, MOST_PANELS)
    drawings = {
        ", ".join(f"{dim} = {label}" for dim, label in member.labels.items()): partial(
            draw, member.view
        )
        for member in members
    }
    return separate_panels(drawings, math.prod(sizes.values()))


def _taken_by(figure: Figure, options: dict[str, Any]) -> dict[str, Any]:
    """Those of the given options that the figure takes. It warns of the others."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in figure.options:
            only = "to maps" if name in MAP.options else "to the figure of another result"
            warn_of_no_effect(name, "plot", only)
    return {name: value for name, value in given.items() if name in figure.options}
