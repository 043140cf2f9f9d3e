"""Weights made from other weights."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
import xarray as xr

from ...core._docs import shared_docs
from ...core._errors import check_choice, check_count, check_flag
from ...core._types import Array, Weights
from ...core.labels._locations import Metric, read_points
from ...core.labels._regions import Regions
from ...core.numeric._running_summary import spread_positions
from ...core.space._points import nearest_others
from .._containers import check_links
from .._matrix import Matrix, read_weights
from ..builders._distance import coords_need_a_source

_ROWS_AT_A_TIME = 2**12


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


@shared_docs
@coords_need_a_source
def attach_islands(
    w: Weights,
    points: Any,
    *,
    coords: tuple[Hashable, Hashable] | None = None,
    metric: Metric = None,
) -> xr.DataArray:
    """New weights in which each island and the region nearest to it are neighbors, both ways.

    A new link has the median weight of the others. Standardize afterwards, if at all.

    Parameters
    ----------
    w : weights
    {points}
    {point_options}

    Examples
    --------
    >>> w = [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    >>> xm.weights.attach_islands(w, [[0, 0], [1, 0], [5, 0]]).to_numpy()[2]
    array([0., 1., 0.])
    """
    matrix = read_weights(w)
    located, labels = read_points(points, coords, metric)
    rows = Regions(("region",), (matrix.size,), (matrix.labels,)).locate(
        labels if matrix.labels is not None else None, len(located.positions), "points"
    )
    islands = np.flatnonzero(matrix.degrees == 0)
    if not islands.size or matrix.size < 2:
        return matrix.to_dataarray()
    positions = located.positions if rows is None else located.positions[rows]
    nearest = nearest_others(positions, 1)[islands, 0]
    added = Matrix.from_links(
        np.r_[islands, nearest], np.r_[nearest, islands], None, matrix.size, None
    ).csr.sign()
    added = added - added.multiply(matrix.csr.sign())
    weight = np.median(matrix.csr.data) if matrix.csr.nnz else 1.0
    return Matrix.from_csr((matrix.csr + weight * added).tocsr(), matrix.labels).to_dataarray()


def higher_order(w: Weights, order: int, *, cumulative: bool = False) -> xr.DataArray:
    """Binary weights between regions whose shortest path has ``order`` links.

    Parameters
    ----------
    w : weights
    order : int
        2 gives the neighbors' neighbors that are not neighbors themselves.
    cumulative : bool
        Link the regions that are nearer too.

    Examples
    --------
    >>> xm.weights.higher_order(xm.weights.grid((1, 4)), 2).to_numpy()[0]
    array([0., 0., 1., 0.])
    """
    from scipy.sparse import identity, vstack

    order, cumulative = check_count("order", order, least=1), check_flag("cumulative", cumulative)
    matrix = read_weights(w)
    step, own = matrix.csr.astype(bool), identity(matrix.size, bool, format="csr")

    def reach(rows: Array | slice) -> Any:
        """These rows of the result, by a breadth-first search from each."""
        seen = front = own[rows]
        for _ in range(order):
            if not (front := (front @ step) > seen).nnz:
                break
            seen = seen + front
        return seen > own[rows] if cumulative else front

    # A few rows show a request that is far too large, before any room is taken for it.
    few = spread_positions(matrix.size, 20)
    check_links(int(reach(few).nnz / few.size * matrix.size / 2))
    parts: list[Any] = []
    for first in range(0, matrix.size, _ROWS_AT_A_TIME):
        parts.append(reach(slice(first, first + _ROWS_AT_A_TIME)))
        check_links(sum(part.nnz for part in parts))
    return Matrix.from_csr(vstack(parts, "csr"), matrix.labels).to_dataarray()
