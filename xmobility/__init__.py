"""Spatial distribution dynamics for xarray.

Importing the package registers ``.mobility`` on DataArrays and Datasets. The public API is those
two accessors and the names in ``__all__`` here, in ``weights`` and in ``datasets``.
"""

from . import accessor as _accessor  # noqa: F401
from . import datasets, weights
from .core._errors import MobilityWarning
from .io._rasters import read_rasters
from .io._read import from_frame, read_panel

__version__ = "0.1.0"
__all__ = ["MobilityWarning", "datasets", "from_frame", "read_panel", "read_rasters", "weights"]
