"""How summaries describe a density."""

import numpy as np
import pandas as pd
import xarray as xr

from ..core.numeric._grid_density import quantiles

IF_UNCHANGED = "This holds only if the regions go on moving as they did."
_SHARES = {"10%": 0.1, "25%": 0.25, "median": 0.5, "75%": 0.75, "90%": 0.9}


def quantiles_of(density: xr.DataArray) -> dict[str, float]:
    """Five quantiles of a density on a grid, by their titles.

    An array along "percentile" holds the data's own quantiles, which are taken as they are.
    """
    if density.dims == ("percentile",):
        given = density.to_series()
        return {title: given.get(round(100 * share), np.nan) for title, share in _SHARES.items()}
    grid, values = density[density.dims[0]].to_numpy(), density.to_numpy()
    if grid.size < 2 or np.isnan(values).any() or not values.any():
        return dict.fromkeys(_SHARES, np.nan)
    return dict(zip(_SHARES, quantiles(values, grid, list(_SHARES.values())), strict=True))


def quantile_table(curves: dict[str, xr.DataArray]) -> pd.DataFrame:
    """A row of quantiles for each named density."""
    return pd.DataFrame(
        [{"density": name, **quantiles_of(curve)} for name, curve in curves.items()]
    )
