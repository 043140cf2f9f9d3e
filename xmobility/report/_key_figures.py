"""The figures by which a summary compares results. A record's ``compared`` is one of these."""

from collections.abc import Callable

import xarray as xr

from ..core.labels._results import COVERAGE, HALF_LIVES
from ._densities import quantiles_of
from ._view import View

#: The values of each column, by its title.
Columns = dict[str, xr.DataArray]
_MOST_NUMBERS = 4


def named(*names: str) -> Callable[[View], Columns]:
    """Those of these variables that the result has."""
    return lambda view: {name: view.result[name] for name in names if name in view.result}


def usual_figures(view: View) -> Columns:
    """The chief variable, a density's quartiles or a few single numbers; and the p-value."""
    result, main = view.result, view.result[view.main]
    single = [
        str(name)
        for name, values in result.items()
        if set(values.dims) <= {view.time}
        and values.dtype.kind in "iuf"
        and name not in (*COVERAGE, *HALF_LIVES)
        and not str(name).startswith(("pvalue", "n_"))
        and not str(name).endswith(("_lower", "_upper"))
    ]
    if "value" in main.dims and "value" in view.own:
        return quartiles(view)
    has_own_dims = set(main.dims) & set(view.own)
    names = single[:_MOST_NUMBERS] if has_own_dims and single else [str(view.main)]
    return named(*names, "pvalue")(view)


def quartiles(view: View) -> Columns:
    """Those of the result's density. Of several periods or steps, it is the last one's."""
    density = view.result[view.main]
    others = [dim for dim in density.dims if dim != "value"]
    found = quantiles_of(density.isel(dict.fromkeys(others, -1)))
    when = "last " if any(density.sizes[dim] > 1 for dim in others) else ""
    return {when + title: xr.DataArray(found[title]) for title in ("25%", "median", "75%")}
