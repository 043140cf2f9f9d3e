"""Weights that link every two regions of the same regime."""

import numpy as np
import xarray as xr

from ...core import _limits
from ...core._types import Regimes
from ...core.labels._regimes import partition, read_regimes
from .._matrix import Matrix


def block(regimes: Regimes) -> xr.DataArray:
    """Binary weights in which the regions of one regime are all neighbors.

    A regime of m regions has m(m - 1) links, and more than 10^8 in all are refused.
    ``regional_tau`` takes the regimes themselves and needs no links.

    Parameters
    ----------
    regimes : DataArray, Series, mapping or array
        Each region's regime, or a raster of zones. A region with a missing regime is an island.

    Examples
    --------
    >>> w = xm.weights.block({"a": "coast", "b": "inland", "c": "coast"})
    >>> w.to_numpy()
    array([[0., 0., 1.],
           [0., 0., 0.],
           [1., 0., 0.]])
    """
    from scipy.sparse import csr_array

    values, labels = read_regimes(regimes)
    codes, names, _ = partition(values)
    members = np.flatnonzero(codes >= 0)
    sizes = np.bincount(codes[members]).astype(np.float64)
    _limits.LINKS.check(
        float(sizes @ (sizes - 1)),
        "Use smaller regimes, or da.mobility.regional_tau(regimes), which needs no links.",
    )
    membership = csr_array(
        (np.ones(members.size, bool), (members, codes[members])), shape=(codes.size, len(names))
    )
    links = (membership @ membership.T).tocoo()
    return Matrix.from_links(links.row, links.col, None, codes.size, labels).to_dataarray()
