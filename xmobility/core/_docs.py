"""Puts into docstrings what many methods share: descriptions of arguments, and references."""

import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from ._references import REFERENCES

_Method = TypeVar("_Method", bound=Callable[..., Any])

_SHARED = {
    "w": """
        w : weights
            From `xmobility.weights`, or anything that `as_weights` takes; matched by label. On a
            raster, or with a coord of polygons, also "rook" or "queen". For a cluster's workers to
            read, an edge table as a dask DataFrame or the path of a Parquet file.""",
    "standardize": """
        standardize : {"row", None}
            Scale each region's weights to sum to one, over the neighbors that have a value.""",
    "relative": """
        relative : bool
            Divide each period by its mean first.""",
    "regimes": """
        regimes : DataArray, Series, mapping, array or str
            Each region's regime, or the name of a coord that holds it. Matched by label.
            A region with a missing regime is left out.""",
    "points": """
        points : DataArray, DataFrame, GeoDataFrame, GeoSeries or array
            Anything with lon and lat (or x and y) coords or columns, geometry (polygons stand at
            their centroids), or a ``(regions, 2)`` array.""",
    "point_options": """
        coords : (str, str), optional
            The names of the two coords or columns, if they are not the usual ones.
        metric : {"haversine", "euclidean"}, optional
            By default, great-circle kilometers where names, units or the CRS say that the
            locations are degrees, and straight lines otherwise.""",
    "coords": """
        coords : (str, str), array or DataFrame, optional
            Where the regions are: two coord names, ``(regions, 2)`` locations, or a matrix of
            distances. By default, the data's own lon and lat, x and y, or geometry.
        metric : {"haversine", "euclidean"}, optional
            By default, great-circle kilometers for degrees and straight lines otherwise.""",
    "whitening": """
        whitening : {"precision", "cholesky", "sparse"}
            How "snp" removes the residuals' spatial correlation. "cholesky" is the paper's, and
            depends on the order of the regions. "precision" becomes "sparse" beyond 1,500 regions.
        eigenvalue_floor : float, optional
            The least eigenvalue of the correlation matrix: 0.1 for "cholesky", 0.3 otherwise.""",
    "classes": """
        k : int
            The number of quantile classes. Values too tied to fill them all are an error.
        quantiles : {"pooled", "period"}
            Take the quantiles over all periods, or within each.
        cutoffs : sequence of float, optional
            Each class's upper bound instead, but for the last. They apply to relative values,
            unless ``relative=False``.
        categorical : bool
            The values are classes already. Text is, and so are codes that CF's ``flag_values`` all
            list. On dask input, finding them takes one pass through the data at the call.
        classes : sequence, optional
            The codes or the names of categorical data, in order. They keep the call lazy.""",
    "table": """
        region : column or list of columns, optional
            The column of ids, or several to join. By default the one of codes, or else of names. A
            column is given by its name, or by its position from 0.
        time : column, list of columns or mapping, optional
            A long table's column of periods (or of years, and of quarters or months); or a wide
            table's period columns, which may be mapped to their periods: ``{"INC60": 1960}``.
        value : column, list of columns or str, optional
            A long table's column of values; the columns of a table that has one for each region;
            or the name of one of a wide table's series, as "gdp" is in "gdp1990". A list of series
            gives a Dataset. They may also be the labels in one column, such as that of indicators.
        where : mapping, optional
            Keep the rows that have these values in these columns.
        periods : list, mapping, function or str, optional
            What the labels of the periods stand for: one period for each, in order; a mapping or a
            function from label to period; or a format such as ``"%b-%y"``, in which ``%q`` is the
            quarter. A kind, such as ``"year"`` or ``"quarter"``, keeps only the periods of it.
        regions : labels, polygons or weights, optional
            The places. Other rows are dropped, and a warning names those that the table lacks.
        decimal : {".", ","}, optional
            The decimal mark, if numbers such as 1,234 leave it open.
        dayfirst : bool, optional
            Whether 01/02/2020 is in February, if no other date shows it.
        missing : sequence, optional
            Further marks of a missing value, such as -999.
        convert : function, optional
            From a cell's text to its number, for values such as "10.3k" or "40.8 (39.8, 41.8)". It
            gets every value that is stored as text and is not missing.
        aggregates : {"keep", "drop"}, optional
            What to do with nations, totals and pseudo-regions among the regions. Left out, they
            stay, with a warning.
        level : int, optional
            Keep one level of nested codes: 2 is NUTS 2, ITL 2, or the counties of FIPS.""",
    "judged": """
        alpha, correction
            What counts as significant, as in `significant`.""",
    "extent": """
        extent : (west, east, south, north) or "all", optional
            A map's frame, in its own coordinates. By default it leaves out a few regions that are
            far from the rest, and names them.""",
    "shading": """
        scheme : str or sequence of float, optional
            A map's classes: one of mapclassify's names, such as "quantiles" or "fisher_jenks"; your
            own upper bounds; "ranks" for percentiles within each period; or "continuous" for a
            color bar. By default quantiles, or classes about zero for signed departures.
        k : int, optional
            The number of classes, 5 by default. Tied regions share one.
        cmap : str, Colormap or list of colors, optional
            A map's colors.
        borders : str, GeoDataFrame or path, optional
            Lines to draw over a map: a coord that groups the regions, such as their country, or
            shapes in any CRS.""",
    "title": """
        title : str, optional
            In place of the period above one panel, or above a whole grid.""",
    "page": """
        path : str or path, optional
            The HTML file to write, which is then returned. Without it, the result shows itself in
            a notebook, and its ``html`` is the text of that file.""",
    "ax": """
        ax : matplotlib Axes, optional
            Where to draw. Without it a figure is made, with a panel for each of up to twelve
            evenly spaced steps along one further dim, such as time.

        Returns
        -------
        Axes or xarray.plot.FacetGrid""",
    "transitions": """
        lag : int, optional
            Compare each period with the one this many steps later. By default, the next one.
        start, end : label, optional
            Without ``lag``, the one transition to measure (from the first period or to the last,
            if only one is given). With ``lag``, the bounds of the periods used.""",
    "null": """
        null : {"location", "moves", "directions"}, optional
            "directions" asks whether regions go the same way, given the size of each one's moves.
            It is the test of moving together. "moves" holds the starting map fixed, and finds any
            way in which a move depends on where the region lies, its size included. "location",
            the paper's, asks whether the regions lie on the map at random. Left out, it is
            "location", and warns if the starting ranks are clustered.
        pool : bool
            Give one statistic and one test for all the transitions. The result has no time dim.
            Under "moves" the transitions must not overlap.""",
    "population": """
        population : DataArray, Series, mapping or str, optional
            Weights of the regions, matched by label, or the name of a coord. They may vary over
            time, and a transition has those of its start.""",
    "tile": """
        tile : int, optional
            Work on a raster in square tiles with so many cells along a side. By default, periods
            of over four million cells are tiled.""",
    "seasons": """
        seasons : int, optional
            The number of periods in a seasonal cycle, or 1 for none. By default, as many as the
            dates put in a year. Each season is then compared only with itself.""",
    "stack_tile": """
        tile : int, optional
            The side of the square tiles, each with all periods, in which a raster is worked on.
            By default a tile has up to four million values.""",
    "shocks": """
        shocks : {"shared", "independent"}
            "shared" allows for regions' shocks being correlated, as far as the periods show that
            they are. "independent" assumes that they are not.""",
    "alternative": """
        alternative : {"two-sided", "less", "greater", "folded"}
            The tail to test. "folded" is the smaller one, as PySAL and GeoDa print it.""",
    "keep_draws": """
        keep_draws : bool
            Add ``draws``, the statistic under each draw.""",
    "running": """
        rng : int or numpy.random.Generator, optional
            The seed. ``rng=int(result.attrs["seed"])`` repeats any result.
        draw_chunks : int, optional
            Return a lazy result, with this many draws in each dask task.
        progress : bool, optional
            Show a progress bar. By default, long interactive runs do. For a lazy result, use
            dask's own when you compute it.""",
}
_SHARED["draws"] = _SHARED["alternative"] + _SHARED["keep_draws"] + _SHARED["running"]
_SHARED |= REFERENCES


def shared_docs(method: _Method) -> _Method:
    """Replace each docstring line that reads ``{name}`` with that description or reference."""
    lines = []
    for line in (method.__doc__ or "").split("\n"):
        if line.strip().startswith("{") and (text := _SHARED.get(line.strip()[1:-1])):
            line = textwrap.indent(textwrap.dedent(text).strip(), line[: line.index("{")])
        lines.append(line)
    method.__doc__ = "\n".join(lines)
    return method
