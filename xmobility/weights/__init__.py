"""Spatial weights: sparse-backed DataArrays with dims ``(region, neighbor)``."""

from .builders._block import block
from .builders._contiguity import contiguity
from .builders._distance import distance_band, inverse_distance, knn
from .builders._raster import grid
from .exchange._convert import as_weights, to_libpysal
from .exchange._edges import from_edges, to_edges
from .exchange._gal import read_gal, write_gal
from .exchange._gwt import read_gwt
from .operations._summary import summary
from .operations._transform import attach_islands, higher_order, standardize, transpose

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
