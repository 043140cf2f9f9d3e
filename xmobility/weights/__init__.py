"""Spatial weights: sparse-backed DataArrays with dims ``(region, neighbor)``."""

from ._block import block
from ._contiguity import contiguity
from ._convert import as_weights, to_libpysal
from ._distance import distance_band, inverse_distance, knn
from ._edges import from_edges, to_edges
from ._gal import read_gal, write_gal
from ._grid import grid
from ._gwt import read_gwt
from ._summary import summary
from ._transform import attach_islands, higher_order, standardize, transpose

__all__ = [
    "as_weights",
    "attach_islands",
    "block",
    "contiguity",
    "distance_band",
    "from_edges",
    "grid",
    "higher_order",
    "inverse_distance",
    "knn",
    "read_gal",
    "read_gwt",
    "standardize",
    "summary",
    "to_edges",
    "to_libpysal",
    "transpose",
    "write_gal",
]
