"""Puts the families together, and registers ``.mobility`` on DataArrays and Datasets."""

import inspect
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NoReturn, Self

import xarray as xr

from ._projection import ProjectionMethods
from .chaining._datasets import OnWholeDataset, on_each_variable
from .chaining._finishing import finish_methods, on_data, on_results
from .checks._methods import CheckMethods
from .checks._run import with_checks
from .checks.report import _records as checks
from .concordance._methods import ConcordanceMethods
from .concordance.report import _records as concordance
from .convergence._methods import ConvergenceMethods
from .convergence.report import _records as convergence
from .core.labels._joins import with_attrs_of_variable, with_plain_indexes
from .core.labels._settings import without_markers
from .inequality._methods import InequalityMethods
from .inequality.report import _records as inequality
from .kernels._methods import DensityMethods
from .kernels.report import _records as kernels
from .ldms._methods import LdmsMethods
from .ldms.report import _records as ldms
from .ldms.steady._methods import FieldMethods
from .markov._methods import MarkovMethods
from .markov.homogeneity._methods import HomogeneityMethods
from .markov.report import _records as markov
from .moran._methods import ClusterMethods, MoranMethods
from .moran.report import _records as moran
from .moran.report._data_plots import MoranPlots
from .persistence._methods import PersistenceMethods
from .persistence.report import _records as persistence
from .plot._methods import ResultPlotMethods
from .report._methods import PanelReportMethods, ReportMethods
from .report._record import RECORDS, register
from .sequences._methods import SequenceMethods
from .sequences.report import _records as sequences
from .transforms._methods import TransformMethods
from .trends._methods import TrendMethods
from .trends.report import _records as trends

__all__: list[str] = []

for family in (
    checks,
    concordance,
    convergence,
    inequality,
    kernels,
    ldms,
    markov,
    moran,
    persistence,
    sequences,
    trends,
):
    register(family.RECORDS)


class PanelPlots(MoranPlots):
    """Figures of the data itself, as ``da.mobility.plot``. They need the ``plot`` extra."""


@xr.register_dataarray_accessor("mobility")
@with_checks
class MobilityAccessor(
    CheckMethods,
    TransformMethods,
    ConcordanceMethods,
    MoranMethods,
    LdmsMethods,
    DensityMethods,
    MarkovMethods,
    HomogeneityMethods,
    SequenceMethods,
    ConvergenceMethods,
    PersistenceMethods,
    InequalityMethods,
    TrendMethods,
    PanelReportMethods,
):
    """Distribution dynamics of a (region, time) panel or a (time, y, x) raster stack.

    Dims are recognized by name, dtype or CF attributes. Where they are not, name them by calling
    the accessor: ``da.mobility(region="state", time="wave").tau()``.
    """

    @property
    def plot(self) -> PanelPlots:
        """Figures of the data: ``plot()``, ``plot.spaghetti()``, ``.moran(w)`` and ``.maps()``."""
        return PanelPlots(
            with_plain_indexes(with_attrs_of_variable(self._data)), self._region, self._time
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            """Say where a method of results belongs. Type checkers must not see this catch-all."""
            if not name.startswith("_") and hasattr(ResultAccessor, name):
                raise AttributeError(
                    f"{name}() works on a whole result, and this is a DataArray. Call it on the "
                    f"Dataset that the method returned: result.mobility.{name}()."
                )
            return object.__getattribute__(self, name)


@xr.register_dataset_accessor("mobility")
class ResultAccessor(
    ClusterMethods, FieldMethods, ProjectionMethods, ResultPlotMethods, ReportMethods
):
    """Methods on the results of ``DataArray.mobility``, fresh or reloaded from disk.

    A Dataset of data also has every method of ``DataArray.mobility``, which runs on each variable
    and gives one result along a ``variable`` dim: ``ds.mobility.tau(population="pop")``.
    """

    _region: Any = None
    _time: Hashable = None

    def __call__(self, *args: Any, **dims: Any) -> Self:
        """Name the dims of a Dataset of data with ``region=`` and ``time=``, as for a DataArray."""
        if args or not set(dims) <= {"region", "time"}:
            raise TypeError("Name the dims by keyword: ds.mobility(region=..., time=...).")
        named = type(self)(self._stored)
        named._region, named._time = dims.get("region"), dims.get("time")
        return named

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *filter(_is_method_of_data, dir(MobilityAccessor))})

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            """A Dataset of data is drawn and written as its variables are, and not as a result."""
            if name not in _ALSO_ON_DATA or not self._stored or _is_result(self._stored):
                return object.__getattribute__(self, name)
            return OnWholeDataset(name, self._stored, self._region, self._time)

        def __getattr__(self, name: str) -> Any:
            """The methods of data. Type checkers must not see this catch-all."""
            if _is_method_of_data(name):
                method = getattr(MobilityAccessor, name)
                return on_each_variable(method, self._stored, self._region, self._time)
            return object.__getattribute__(self, name)


def _is_method_of_data(name: str) -> bool:
    return not name.startswith("_") and inspect.isfunction(getattr(MobilityAccessor, name, None))


def _is_result(dataset: xr.Dataset) -> bool:
    """A result that has lost its attrs may still have its marker, or its count of regions."""
    has_attrs = "xmobility_format" in dataset.attrs or str(dataset.attrs.get("method")) in RECORDS
    return has_attrs or "n_regions" in dataset or len(without_markers(dataset)) < len(dataset)


_ALSO_ON_DATA = {"plot", "explore", "to_raster", "to_geodataframe", "with_geometry"}
finish_methods(MobilityAccessor, on_data)
finish_methods(ResultAccessor, on_results)
