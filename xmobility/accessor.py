"""Registers ``.mobility`` on DataArrays and Datasets."""

import xarray as xr

from .concordance._methods import ConcordanceMethods
from .convergence._methods import ConvergenceMethods
from .density._methods import DensityMethods
from .density._result_methods import KernelMethods
from .ldms._methods import LdmsMethods
from .markov._methods import MarkovMethods
from .moran._methods import ClusterMethods, MoranMethods
from .plot._methods import PanelPlotMethods, ResultPlotMethods
from .transforms._methods import TransformMethods

__all__: list[str] = []


@xr.register_dataarray_accessor("mobility")
class MobilityAccessor(
    TransformMethods,
    ConcordanceMethods,
    MoranMethods,
    LdmsMethods,
    DensityMethods,
    MarkovMethods,
    ConvergenceMethods,
    PanelPlotMethods,
):
    """Distribution dynamics of a (region, time) panel or a (time, y, x) raster stack.

    Dims are recognized by name, dtype or CF attributes. Where they are not, name them by calling
    the accessor: ``da.mobility(region="state", time="wave").tau()``.
    """


@xr.register_dataset_accessor("mobility")
class ResultAccessor(ClusterMethods, KernelMethods, ResultPlotMethods):
    """Methods on the results of ``DataArray.mobility``, fresh or reloaded from disk."""
