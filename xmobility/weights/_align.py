"""Matches the weights that a method was given to the regions of its data."""

import numpy as np

from ..core._errors import quote_all, warn
from ..core._links import Links, Neighbors
from ..core._regions import Regions
from ..core._types import Weights
from ._convert import read_weights


def align_weights(w: Weights, regions: Regions, *, binary: bool = False) -> Neighbors:
    """Links between the data's regions, in the data's order. Warns of islands."""
    matrix = read_weights(w)
    csr = matrix.csr
    positions = regions.locate(matrix.labels, matrix.size, "w")
    if positions is not None:
        csr = csr[positions][:, positions]
        csr.sort_indices()
    links = Links.from_scipy(csr)
    islands = np.flatnonzero(links.degrees == 0)
    if islands.size:
        names = islands if regions.labels is None else regions.labels[islands]
        warn(
            f"{islands.size:,} of {regions.size:,} regions have no neighbors (islands): "
            f"{quote_all(names)}. Their neighbor statistics and p-values are NaN."
        )
    return Links(links.indptr, links.indices) if binary else links
