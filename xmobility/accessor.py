"""Puts the families together, and registers ``.mobility`` on DataArrays and Datasets."""

from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

import xarray as xr

from ._projection import ProjectionMethods
from .concordance._methods import ConcordanceMethods
from .concordance.report import _records as concordance
from .convergence._methods import ConvergenceMethods
from .convergence.report import _records as convergence
from .core._methods import pick_a_variable
from .density._methods import DensityMethods
from .density.report import _records as density
from .inequality._methods import InequalityMethods
from .inequality.report import _records as inequality
from .ldms._methods import LdmsMethods
from .ldms.report import _records as ldms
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
from .report._record import register
from .sequences._methods import SequenceMethods
from .sequences.report import _records as sequences
from .transforms._methods import TransformMethods
from .trends._methods import TrendMethods
from .trends.report import _records as trends

__all__: list[str] = []

for family in (
    concordance,
    convergence,
    density,
    inequality,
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
class MobilityAccessor(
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
        return PanelPlots(self._data, self._region, self._time)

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
class ResultAccessor(ClusterMethods, ProjectionMethods, ResultPlotMethods, ReportMethods):
    """Methods on the results of ``DataArray.mobility``, fresh or reloaded from disk."""

    def __call__(self, *args: Any, **dims: Any) -> NoReturn:
        """Only a DataArray has dims to name."""
        raise TypeError(pick_a_variable(self._stored, "(region=..., time=...)"))

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            """Say where a method of data belongs. Type checkers must not see this catch-all."""
            if not name.startswith("_") and hasattr(MobilityAccessor, name):
                raise AttributeError(pick_a_variable(self._stored, f".{name}()"))
            return object.__getattribute__(self, name)


def _refuse_dataset(name: str, *args: Any, **kwargs: Any) -> NoReturn:
    raise TypeError(pick_a_variable(None, f".plot.{name}()"))


# On a Dataset, ``plot`` is a plain method. So that ``ds.mobility.plot.maps()`` and the like explain
# the mistake, its function gets those names as attributes, which a bound method passes on.
for name in dir(PanelPlots):
    if not name.startswith("_"):
        setattr(ResultPlotMethods.plot, name, partial(_refuse_dataset, name))
