"""The sign of every link, as a sparse matrix: W∘S (Rey 2016, eq. 4)."""

from functools import partial
from typing import Any

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._samples import RANKS, Sample
from ..core.engine._statistic import Measurement, Output, Statistic
from ..core.numeric._ranks import rank_values
from ..core.space._links import Links, Neighbors

SIGN = Output("concordance of each pair of neighbors", ("link",))


def link_signs_statistic(neighbors: Neighbors, n_regions: int, n_in_memory: int) -> Statistic:
    """Describe the sign of each link, for a call that holds ``n_in_memory`` transitions at once."""
    _limits.LINKS.check(neighbors.n_links, "Select a part of the map, or use lima.")
    _limits.VALUES.check(
        n_in_memory * neighbors.n_links, "Select fewer periods, or chunk the data."
    )
    measure = partial(_measure, neighbors)
    coords = {"link": range(_all_links(neighbors, n_regions).n_links)}
    return Statistic("concordance_matrix", measure, {"sign": SIGN}, coords=coords, reading=RANKS)


def _all_links(neighbors: Neighbors, n_regions: int) -> Links:
    """Return the links of the whole map, which every transition shares whatever it lacks."""
    return neighbors.among(np.ones(n_regions, bool))


def _measure(neighbors: Neighbors, sample: Sample) -> Measurement:
    """Find each link's sign. A missing region has a NaN rank, and so its links a NaN sign."""
    links = _all_links(neighbors, sample.present.size)
    signs = np.ones(links.n_links)
    for column in sample.columns:
        ranks = sample.expand(rank_values(column).below)
        signs *= np.sign(np.repeat(ranks, links.degrees) - ranks[links.indices])
    return Measurement({"sign": signs})


def to_sparse(signs: Any, neighbors: Neighbors, n_regions: int) -> Any:
    """Turn the last axis, of links, into the two axes of a sparse matrix."""
    if isinstance(signs, np.ndarray):
        return _to_coo(signs, neighbors, n_regions)
    import dask
    import sparse

    return signs.map_blocks(
        _to_coo,
        dask.delayed(neighbors, pure=True, traverse=False),
        n_regions,
        chunks=(*signs.chunks[:-1], (n_regions,), (n_regions,)),
        new_axis=signs.ndim,
        meta=sparse.zeros((0,) * (signs.ndim + 1)),
    )


def _to_coo(signs: Array, neighbors: Neighbors, n_regions: int) -> Any:
    """Scatter one block of signs into a sparse array, leaving out the zeros."""
    import sparse

    links = _all_links(neighbors, n_regions)
    *batch, link = np.nonzero(signs)
    rows = np.repeat(np.arange(links.size), links.degrees)
    return sparse.COO(
        np.stack([*batch, rows[link], links.indices[link]]),
        signs[(*batch, link)],
        shape=(*signs.shape[:-1], links.size, links.size),
        has_duplicates=False,
        sorted=True,
    )
