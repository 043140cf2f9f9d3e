"""What the accessor's methods that take ``k``, ``cutoffs`` or ``classes`` have in common."""

from collections.abc import Callable
from typing import Any, ParamSpec

import xarray as xr

from ...core._methods import PanelMethods
from ...core._options import applies
from ._from_codes import ClassInput

_Arguments = ParamSpec("_Arguments")


class ClassMethods(PanelMethods):
    """The base of the methods that put the data into classes."""

    def _read_classes(
        self, k: int, quantiles: str, cutoffs: Any, categorical: bool, classes: Any
    ) -> tuple[PanelMethods, ClassInput]:
        """An accessor on the data as numbers, even if it is text, and the choice of classes."""
        chosen = ClassInput.of(self._data, k, quantiles, cutoffs, categorical, classes)
        return PanelMethods(chosen.data, self._region, self._time), chosen


def is_numeric(result: xr.Dataset) -> bool:
    """Whether the data was cut into classes. Its dtype or flags can make it categorical too."""
    return result.attrs["classes"] != "categorical"


def has_quantile_classes(result: xr.Dataset) -> bool:
    return result.attrs["classes"] in ("pooled", "period")


QUANTILE_CLASSES = "to quantile classes, not with cutoffs= or categorical data"
NUMERIC_DATA = "to values that are cut into classes, not to categorical data"


def class_options(method: Callable[_Arguments, xr.Dataset]) -> Callable[_Arguments, xr.Dataset]:
    """Declare when ``k``, ``quantiles`` and ``relative`` have an effect."""
    method = applies("relative", when=is_numeric, only=NUMERIC_DATA)(method)
    return applies("k", "quantiles", when=has_quantile_classes, only=QUANTILE_CLASSES)(method)
