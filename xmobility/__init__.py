"""Spatial distribution dynamics for xarray.

Importing the package registers ``.mobility`` on DataArrays and Datasets. The public API is those
two accessors and the names in ``__all__`` here, in ``weights`` and in ``datasets``.
"""

from . import datasets, weights
from ._precompile import precompile
from .accessor import MobilityAccessor, ResultAccessor
from .convergence.report._regression_table import regression_table
from .core._errors import MobilityWarning
from .core._version import __version__ as __version__
from .io._rasters import read_rasters
from .io._read import from_frame, preview, read_panel

__all__ = [
    "MobilityAccessor",
    "MobilityWarning",
    "ResultAccessor",
    "datasets",
    "from_frame",
    "precompile",
    "preview",
    "read_panel",
    "read_rasters",
    "regression_table",
    "weights",
]
