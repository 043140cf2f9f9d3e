"""Lays out Moran's I over the tiles of one period."""

import numpy as np

from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._statistic import Measurement
from ..core.engine._tiles import Halo, Tiles
from ..core.inference._mantel import Moments, row_sums, weight_sums
from ..core.numeric._standardize import Scale, scaled_sums
from ..core.space._lag import Lag, LagRule, Standardize
from ..core.space._links import STRANDED
from ._global import moran_from_sums


def plan_scale(tiles: Tiles) -> Ref:
    """Add the tasks that find the period's ``Scale``, which is None if all values are equal."""
    extents = tiles.extents()
    return tiles.graph.add(Scale.of, extents, tiles.total(scaled_sums, tiles.column(0), extents))


def plan_moran(lags: LagRule, assumption: str, tiles: Tiles) -> Ref:
    """Add the tasks that measure Moran's I, and return the last."""
    # Two rings, since a link's way back is standardized by the neighbor's own neighbors.
    halos = tiles.surround(tiles.samples, lags.neighbors, rings=2)
    sums = tiles.total(_tile_sums, halos, lags.standardize, plan_scale(tiles))
    return tiles.graph.add(_measure, sums, assumption)


def _tile_sums(halo: Halo, standardize: Standardize, scale: Scale | None) -> tuple[Array, ...]:
    """Return a tile's sums over links, and its parts of the weights' and the products' moments."""
    lag, own = Lag.of(halo.links(), standardize), halo.own
    scores = scale.scores(halo.sample.columns[0]) if scale else np.zeros(own.size)
    cross_product = np.nansum((scores * lag(scores))[own])
    n_islands = np.count_nonzero(lag.links.degrees[own] == 0)
    squares = scores[own] ** 2
    return (
        np.array([cross_product, lag.row_sums()[own].sum(), n_islands]),
        weight_sums(lag, own),
        row_sums(-squares, -float(squares @ squares)),
    )


def _measure(sums: tuple[Array, ...], assumption: str) -> Measurement:
    (cross_product, total_weight, n_islands), of_weights, of_products = sums
    n, varies = int(of_products[0]), of_products[1] != 0
    cautions = (STRANDED,) if n_islands else ()
    if n < 3 or not total_weight or not varies:
        return Measurement({}, cautions=cautions)
    # The squares of all products add up to n^2. The tiles gave those of the diagonal, to subtract.
    products = Moments.from_sums(of_products + np.array([0, 0, 0, n**2]))
    weights = Moments.from_sums(of_weights)
    measurement = moran_from_sums(cross_product, total_weight, weights, products, assumption)
    return measurement._replace(cautions=cautions)
