"""The sign of every link, as a sparse matrix: W∘S (Rey 2016, eq. 4)."""

from functools import partial
from typing import Any

import numpy as np

from ..core._links import Links
from ..core._ranks import rank_values
from ..core._statistic import RANKS, Measurement, Output, Sample, Statistic
from ..core._types import Array

SIGN = Output("concordance of each pair of neighbors", ("link",))


def link_signs_statistic(links: Links) -> Statistic:
    measure, coords = partial(_measure, links), {"link": range(links.n_links)}
    return Statistic("concordance_matrix", measure, {"sign": SIGN}, coords=coords, reading=RANKS)


def _measure(links: Links, sample: Sample) -> Measurement:
    signs = np.ones(links.n_links)
    for column in sample.columns:
        ranks = np.full(links.size, np.nan)
        ranks[sample.present] = rank_values(column).below
        signs *= np.sign(np.repeat(ranks, links.degrees) - ranks[links.indices])
    return Measurement({"sign": signs})


def to_sparse(signs: Any, links: Links) -> Any:
    """Turn the last axis, of links, into the two axes of a sparse matrix."""
    if isinstance(signs, np.ndarray):
        return _to_coo(signs, links)
    import dask

    square = ((links.size,), (links.size,))
    return signs.map_blocks(
        _to_coo,
        dask.delayed(links, pure=True, traverse=False),
        chunks=(*signs.chunks[:-1], *square),
        new_axis=signs.ndim,
        meta=_to_coo(np.empty((0,) * signs.ndim), links),
    )


def _to_coo(signs: Array, links: Links) -> Any:
    import sparse

    *batch, link = np.nonzero(signs)
    rows = np.repeat(np.arange(links.size), links.degrees)
    return sparse.COO(
        np.stack([*batch, rows[link], links.indices[link]]),
        signs[(*batch, link)],
        shape=(*signs.shape[:-1], links.size, links.size),
        has_duplicates=False,
        sorted=True,
    )
