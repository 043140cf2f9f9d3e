"""Neighbors by distance, found with a k-d tree."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core import _limits
from ...core._docs import shared_docs
from ...core._errors import check_count, check_number, quote, warn
from ...core._options import applies
from ...core._types import Array
from ...core.labels._locations import Metric, is_pair_of_arrays, read_points
from ...core.space._points import Points, nearest_others
from .._matrix import Matrix

# So that a pair at exactly the threshold stays in, however its distance was rounded.
_ROUNDING = 1 + 1e-10
# Rounded coordinates may widen a threshold by this share at most.
_MOST_SLACK = 0.1
coords_need_a_source = applies(
    "coords",
    when=lambda points: not is_pair_of_arrays(points),
    only="to one DataArray or DataFrame, from which it picks x and y",
)


@shared_docs
@coords_need_a_source
def knn(
    points: Any, k: int, *, coords: tuple[Hashable, Hashable] | None = None, metric: Metric = None
) -> xr.DataArray:
    """Binary weights from each region to its k nearest. They are often one-way.

    Among regions that are equally far, the choice is arbitrary but repeatable. On a regular
    lattice use `distance_band` or `grid`.

    Parameters
    ----------
    {points}
    k : int
        The number of neighbors.
    {point_options}

    Examples
    --------
    >>> w = xm.weights.knn(xm.datasets.us_income(), 2)
    >>> xm.weights.to_edges(w).query("region == 'Maine'").neighbor.tolist()
    ['New Hampshire', 'Vermont']
    """
    k = check_count("k", k, least=1)
    located, labels = read_points(points, coords, metric)
    n = len(located.positions)
    if k >= n:
        raise ValueError(f"k={k} is too many for {n} regions. Pass a k of at most {n - 1}.")
    _limits.LINKS.check(n * k, "Pass a smaller k.")
    nearest = nearest_others(located.positions, k, workers=-1)
    rows = np.repeat(np.arange(n), k)
    return Matrix.from_links(rows, nearest.ravel(), None, n, labels).to_dataarray()


@shared_docs
@coords_need_a_source
def distance_band(
    points: Any,
    threshold: float,
    *,
    coords: tuple[Hashable, Hashable] | None = None,
    metric: Metric = None,
) -> xr.DataArray:
    """Binary weights between regions that are at most ``threshold`` apart.

    Parameters
    ----------
    {points}
    threshold : float
        In kilometers for great-circle distances, else in the units of the coordinates.
    {point_options}

    Examples
    --------
    >>> xm.weights.distance_band([[0, 0], [3, 4], [9, 9]], 5).to_numpy()
    array([[0., 1., 0.],
           [1., 0., 0.],
           [0., 0., 0.]])
    """
    located, labels = read_points(points, coords, metric)
    first, second = _pairs_within(located, _reach(located, threshold))
    return _both_ways(located, labels, first, second, np.ones(first.size))


@shared_docs
@coords_need_a_source
def inverse_distance(
    points: Any,
    threshold: float | None = None,
    *,
    power: float = 1.0,
    coords: tuple[Hashable, Hashable] | None = None,
    metric: Metric = None,
) -> xr.DataArray:
    """Weights of ``1 / distance ** power``.

    Parameters
    ----------
    {points}
    threshold : float, optional
        Link no regions farther apart than this. By default all pairs are linked.
    power : float
        2 gives gravity weights.
    {point_options}

    Examples
    --------
    >>> xm.weights.inverse_distance([[0, 0], [0, 2], [0, 6]], 4).to_numpy()
    array([[0.  , 0.5 , 0.  ],
           [0.5 , 0.  , 0.25],
           [0.  , 0.25, 0.  ]])
    """
    power = check_number("power", power, above=0)
    located, labels = read_points(points, coords, metric)
    reach = np.inf if threshold is None else _reach(located, threshold)
    first, second = _pairs_within(located, reach)
    chords = np.linalg.norm(located.positions[first] - located.positions[second], axis=1)
    # Longitudes 0 and 360 are one place, up to rounding.
    if (same := np.flatnonzero(chords <= (1e-9 if located.spherical else 0))).size:
        ends = [int(first[same[0]]), int(second[same[0]])]
        a, b = ends if labels is None else labels[ends]
        raise ValueError(
            f"Regions {quote(a)} and {quote(b)} are at the same place, so their inverse distance "
            "is infinite. Merge or move them, or use knn or distance_band."
        )
    return _both_ways(located, labels, first, second, located.to_distance(chords) ** -power)


def _reach(located: Points, threshold: float) -> float:
    """The threshold, widened by its own rounding error and by that of the coordinates."""
    distance, slack = check_number("threshold", threshold, above=0), located.rounding
    if getattr(threshold, "dtype", None) == np.float32:
        slack += float(np.spacing(np.float32(distance)))
    if slack > _MOST_SLACK * distance:
        warn(
            f"The coordinates are stored so coarsely that distances may be off by {slack:.2g}, "
            f"which is much for threshold={distance:g}. Some links may be wrong. Read the "
            "coordinates from their source as float64, or use xm.weights.grid on a raster."
        )
    return distance + min(slack, _MOST_SLACK * distance)


def _pairs_within(located: Points, distance: float) -> Array:
    """The two regions of each pair that is at most so far apart, with each pair listed once."""
    from scipy.spatial import KDTree

    tree = KDTree(located.positions)
    chord = located.to_chord(distance) * _ROUNDING
    remedy = "Pass a smaller threshold, or use knn."
    if tree.n**2 > _limits.LINKS.most:
        # A few regions' links are quick to count, and show a threshold that is far too wide.
        few = located.positions[:: tree.n // 200]
        found = tree.query_ball_point(few, chord, return_length=True)
        if (estimate := (found.mean() - 1) * tree.n) > 2 * _limits.LINKS.most:
            _limits.LINKS.check(float(f"{estimate:.2g}"), remedy)
        _limits.LINKS.check(tree.count_neighbors(tree, chord) - tree.n, remedy)
    return tree.query_pairs(chord, output_type="ndarray").T


def _both_ways(
    located: Points, labels: pd.Index | None, first: Array, second: Array, values: Array
) -> xr.DataArray:
    """Weights with a link in each direction for each pair."""
    rows = np.r_[first, second]
    columns = np.r_[second, first]
    n = len(located.positions)
    return Matrix.from_links(rows, columns, np.r_[values, values], n, labels).to_dataarray()
