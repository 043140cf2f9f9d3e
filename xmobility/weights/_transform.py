"""Weights made from other weights."""

from typing import Literal

import numpy as np
import xarray as xr

from ..core._errors import check_choice
from ..core._types import Weights
from ._convert import read_weights


def standardize(w: Weights, kind: Literal["row", "binary"] = "row") -> xr.DataArray:
    """New weights, scaled so that each row sums to one, or with every link set to one.

    An island's row stays empty.

    Examples
    --------
    >>> xm.weights.standardize([[0, 1, 3], [2, 0, 0], [0, 0, 0]]).to_numpy()
    array([[0.  , 0.25, 0.75],
           [1.  , 0.  , 0.  ],
           [0.  , 0.  , 0.  ]])
    """
    check_choice("kind", kind, ("row", "binary"))
    matrix = read_weights(w)
    if kind == "binary":
        matrix.csr.data[:] = 1.0
    else:
        matrix.csr.data /= np.repeat(matrix.csr.sum(axis=1), matrix.degrees)
    return matrix.to_dataarray()


def transpose(w: Weights) -> xr.DataArray:
    """New weights with every link reversed.

    ``w.T`` does not do this: it only reorders the dims, and methods read dims by name.

    Examples
    --------
    >>> xm.weights.transpose([[0, 2], [0, 0]]).to_numpy()
    array([[0., 0.],
           [2., 0.]])
    """
    matrix = read_weights(w)
    return matrix._replace(csr=matrix.csr.T.tocsr()).to_dataarray()
