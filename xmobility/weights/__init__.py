"""Spatial weights: sparse-backed DataArrays with dims ``(region, neighbor)``."""

from ._block import block
from ._convert import as_weights
from ._transform import standardize, transpose

__all__ = ["as_weights", "block", "standardize", "transpose"]
