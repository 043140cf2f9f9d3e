"""The null of directions for tau among neighbors: do the two ends of a link go the same way?

The *agreement* is the mean product of the moves at the two ends of a link. With coins s of 1 or -1
a draw's is the mean of ``s_i s_j`` times each link's product, so its mean is zero, and its variance
follows from the products' squares.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, present_in_any
from ...core.inference._pvalues import normal_tails
from ...core.inference._random import Draws, random_signs
from ...core.space._lag import Lag
from ...core.space._links import Links, Neighbors, can_be_tiled
from ._directions import MoveFit, effect_of_agreeing, rescale
from ._null import NullModel

# The fit uses about this many regions at most.
_MOST_FITTED = 2**17
# No fit is perfect, and its errors are as smooth as the levels. A large map would take them for
# shared moves, so the null lets the agreement err by this standard deviation. Ties hide levels that
# the fit needs, and add the second number in proportion to the links that start tied.
_FIT_ERROR, _FIT_ERROR_OF_TIES = 0.003, 0.02
# So many more coins add up to that error in a draw.
_COINS_OF_ERROR = 16
# The normal test serves from so many regions on, if none neighbors more than this share of them.
_FEWEST_NORMAL, _MOST_LINKED = 1_000, 0.01
# Draws add up the products as whole numbers, so that the order of the sum has no effect.
_UNITS_OF_LARGEST = 2**30
# The number of coins in one batch of draws.
_BATCH = 2**22


def needs_no_draws(neighbors: Neighbors, n_regions: int) -> bool:
    """Whether the agreement is a sum of so many separate parts that it needs no draws."""
    return n_regions >= _FEWEST_NORMAL and neighbors.max_degree <= _MOST_LINKED * n_regions


def is_fitted(positions: Array, n_present: int) -> Array:
    """Mark the regions that the fit uses. That depends on their place on the whole map alone."""
    # An irrational step spreads them evenly, whatever the width of a raster.
    return positions * 0.6180339887498949 % 1 < _MOST_FITTED / max(1, n_present)


class LinkSums(NamedTuple):
    """The sums over one transition's links that set the scale of its products. Tiles' add up."""

    n_links: int
    products: float
    #: Over the links of the fitted regions: their number, their effects, and how many start tied.
    n_fitted: int
    effects: float
    n_tied: int

    @property
    def effect(self) -> float:
        """How tau among neighbors rises with the agreement, on average up to the observed one.

        Swaps go with the root of one less the agreement, so the rise steepens. Only what is beyond
        chance counts for that, or a transition's weight in a pool would go with its directions.
        """
        n_links = max(1, self.n_links)
        agreement = min(1.0, max(0.0, self.products / n_links - 3 / n_links**0.5))
        return self.effects / max(1, self.n_fitted) * 2 / (1 + (1 - agreement) ** 0.5)

    @property
    def fit_error(self) -> float:
        """The standard deviation of the fit's error, in net concordance."""
        error = _FIT_ERROR + _FIT_ERROR_OF_TIES * self.n_tied / max(1, self.n_fitted)
        return error * self.effect * self.n_links


def link_products(
    fit: MoveFit, start: Array, end: Array, links: Links, fitted: Array
) -> tuple[Array, LinkSums]:
    """Return the product of the two moves on each link, and the links' sums."""
    levels, moves = fit.split(start, end)
    degrees = links.degrees
    products = moves[links.indices]
    products *= np.repeat(moves, degrees)
    products += fit.shortfall
    first = np.repeat(np.flatnonzero(fitted), degrees[fitted])
    second = links.indices[np.repeat(fitted, degrees)]
    effects = effect_of_agreeing(fit.gaps_in_moves(levels[first] - levels[second]))
    n_tied = int(np.count_nonzero(start[first] == start[second]))
    sums = LinkSums(links.n_links, products.sum(), first.size, effects.sum(), n_tied)
    return products, sums


def directions_on_links(series: list[Sample], neighbors: Neighbors, tau: float) -> NullModel:
    """Return the model of ``tau`` among neighbors, which is observed over all these transitions."""
    ever = present_in_any(series)
    all_links = neighbors.among(ever)
    # What each link's directions add to its net concordance, over all the transitions.
    nets, n_links, fit_error = np.zeros(all_links.n_links), 0, 0.0
    for sample in series:
        present = sample.present[ever]
        links = all_links.among(present)
        n_links += links.n_links
        least = min(column.min() for column in sample.columns)
        start, end = (rescale(column, least) for column in sample.columns)
        fitted = is_fitted(sample.positions(), sample.size)
        around = Lag.of(links, "row")(start)
        fit = MoveFit.of(start[fitted], end[fitted], around[fitted], len(series))
        if fit is None:
            continue
        products, sums = link_products(fit, start, end, links, fitted)
        products *= sums.effect
        if present.all():
            nets += products
        else:
            nets[np.repeat(present, all_links.degrees) & present[all_links.indices]] += products
        fit_error += sums.fit_error
    if not nets.any():
        return NullModel(None)
    # A pair that is linked both ways has the same sign twice, which doubles its variance.
    squares = np.einsum("i,i", nets, nets)
    variance = 2 * squares
    if not can_be_tiled(neighbors):
        matrix = all_links.as_matrix(nets)
        both_ways = matrix.multiply(matrix.T)
        if both_ways.nnz < np.count_nonzero(nets):
            variance = squares + both_ways.sum()
    model = normal_model(tau, nets.sum(), variance, fit_error, n_links)
    return model._replace(draw=partial(_draw, tau, nets, all_links, fit_error, n_links))


def normal_model(
    tau: float, net: float, variance: float, fit_error: float, n_links: int
) -> NullModel:
    """Return the model without draws, given the net that the directions add and its variance."""
    variance += fit_error**2
    if not variance:
        return NullModel(None)
    values = {"expected": np.clip(tau - net / n_links, -1, 1), "variance": variance / n_links**2}
    return NullModel(None, values, partial(normal_tails, net / variance**0.5))


def _draw(
    tau: float, nets: Array, links: Links, fit_error: float, n_links: int, draws: Draws
) -> Iterator[Array]:
    unit = np.abs(nets).max() / _UNITS_OF_LARGEST
    matrix = links.as_matrix(np.rint(nets / unit).astype(np.int64))
    observed, streams, batch = matrix.sum(), draws.streams(), max(1, _BATCH // links.size)
    for first in range(0, streams.size, batch):
        signs = random_signs(_COINS_OF_ERROR + links.size, streams[first : first + batch])
        error = fit_error * signs[:_COINS_OF_ERROR].sum(axis=0) / _COINS_OF_ERROR**0.5
        coins = signs[_COINS_OF_ERROR:].astype(np.int64)
        drawn = (coins * (matrix @ coins)).sum(axis=0)
        yield np.clip(tau + (unit * (drawn - observed) + error) / n_links, -1, 1)
