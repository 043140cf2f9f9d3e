"""What a set of weights looks like as a network."""

import xarray as xr

from ...core._types import Weights
from ...core.labels._regions import pair_coords
from .._matrix import read_weights


def summary(w: Weights) -> xr.Dataset:
    """Islands, components, symmetry and neighbor counts.

    Returns
    -------
    Dataset
        Per region: ``n_neighbors``, ``island`` (it has none) and ``component`` (numbered from
        zero, following links in either direction). Overall: ``n_regions``, ``n_links``,
        ``n_islands``, ``n_components``, ``min_neighbors``, ``mean_neighbors``, ``max_neighbors``,
        ``n_one_way`` links, and whether the values are ``symmetric``.

    Examples
    --------
    >>> facts = xm.weights.summary(xm.datasets.us_contiguity())
    >>> int(facts.n_components), bool(facts.symmetric), int(facts.max_neighbors)
    (1, True, 8)
    """
    from scipy.sparse.csgraph import connected_components

    matrix = read_weights(w)
    csr = matrix.csr
    degrees = matrix.degrees
    pattern = matrix.csr.sign()
    n_components, components = connected_components(csr, directed=False)
    facts = {
        "n_neighbors": (degrees, "number of neighbors"),
        "island": (degrees == 0, "has no neighbors"),
        "component": (components, "connected component"),
        "n_regions": (matrix.size, "number of regions"),
        "n_links": (csr.nnz, "number of directed links"),
        "n_islands": ((degrees == 0).sum(), "number of regions without neighbors"),
        "n_components": (n_components, "number of connected components"),
        "min_neighbors": (degrees.min(), "fewest neighbors"),
        "mean_neighbors": (degrees.mean(), "mean number of neighbors"),
        "max_neighbors": (degrees.max(), "most neighbors"),
        "n_one_way": ((pattern != pattern.T).nnz // 2, "number of links with no reverse"),
        "symmetric": ((csr != csr.T).nnz == 0, "each link weighs the same as its reverse"),
    }
    variables = {
        name: (("region",) * getattr(values, "ndim", 0), values, {"long_name": long_name})
        for name, (values, long_name) in facts.items()
    }
    coords = pair_coords(matrix.labels).to_dataset().drop_dims("neighbor", errors="ignore")
    return coords.assign(variables)
