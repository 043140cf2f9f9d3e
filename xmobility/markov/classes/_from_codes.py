"""Classes that come as text, or as codes with CF flags: numbers to count, and names to show."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_flag, quote, quote_all
from ...core._methods import PanelMethods
from ...core._types import Array
from ...core.engine._samples import SampleOptions
from ...core.labels._classes import class_names, missing_as_nan
from ...core.labels._results import prevent_fusion
from ._scheme import Scheme, check_class_count, read_scheme

_CLASS_DIMS = ("origin", "destination", "lag_class")


class Coded(NamedTuple):
    data: xr.DataArray
    scheme: Scheme
    #: The name of each code, if they have names.
    names: dict[Any, str]
    #: The names are the labels, and the codes are ours alone.
    as_text: bool = False

    @classmethod
    def of(
        cls,
        data: xr.DataArray,
        k: int,
        quantiles: str,
        cutoffs: Any,
        categorical: bool,
        classes: Any,
    ) -> "Coded":
        wanted = check_flag("categorical", categorical) or classes is not None
        if _holds_text(data):
            read_scheme(k, quantiles, cutoffs, True, None)
            return _from_text(data, classes)
        untouched = (k, quantiles) == (5, "pooled") and cutoffs is None
        names = class_names(data) if data.dtype != bool and (wanted or untouched) else None
        if names is None or not (wanted or _are_all_flags(data)):
            return cls(data, read_scheme(k, quantiles, cutoffs, categorical, classes), {})
        by_name = np.ndim(classes) == 1 and all(isinstance(label, str) for label in classes)
        if by_name:
            codes = {name: code for code, name in names.items()}
            if unknown := [label for label in classes if label not in codes]:
                raise ValueError(
                    f"classes has {quote_all(unknown)}, but the data's flag_meanings are "
                    f"{quote_all(codes)}. Use those, or the codes."
                )
            classes = [codes[label] for label in classes]
        return cls(
            missing_as_nan(data), read_scheme(k, quantiles, cutoffs, True, classes), names, by_name
        )

    def reading(self, relative: bool) -> SampleOptions:
        return SampleOptions(
            relative=check_flag("relative", relative) and self.scheme.kind != "categorical"
        )

    def named(self, result: xr.Dataset) -> xr.Dataset:
        coords: dict[Hashable, Any] = {}
        for dim in (dim for dim in _CLASS_DIMS if dim in result.dims and self.names):
            codes = result[dim].to_numpy()
            labels = np.array([self.names.get(code, str(code)) for code in codes.tolist()], object)
            if self.as_text:
                coords[dim] = labels
            else:
                flags = {"flag_values": codes, "flag_meanings": " ".join(labels)}
                coords |= {dim: (dim, codes, flags), f"{dim}_name": (dim, labels)}
        return prevent_fusion(result.assign_coords(coords))


class ClassMethods(PanelMethods):
    def _coded(self, *options: Any) -> tuple[PanelMethods, Coded]:
        coded = Coded.of(self._data, *options)
        return PanelMethods(coded.data, self._region, self._time), coded


def _holds_text(data: xr.DataArray) -> bool:
    if isinstance(data.dtype, pd.CategoricalDtype | pd.StringDtype) or data.dtype.kind in "UT":
        return True
    if data.dtype.kind != "O":
        return False
    return data.chunks is not None or pd.api.types.infer_dtype(data.to_numpy().ravel()) == "string"


def _are_all_flags(data: xr.DataArray) -> bool:
    """Measurements can have flags too, for a few special values."""
    values = missing_as_nan(data)
    return bool((values.isin(values.attrs["flag_values"]) | values.isnull()).all())


def _from_text(data: xr.DataArray, classes: Any) -> Coded:
    if classes is not None:
        labels = pd.Index(np.ravel(classes), object)
    elif isinstance(data.dtype, pd.CategoricalDtype):
        labels = pd.Index(data.dtype.categories, object)
    else:
        labels = pd.Index(sorted(_all_labels(data), key=str), object)
    check_class_count(len(labels))
    if not len(labels) or not labels.is_unique:
        raise ValueError(
            f"There must be classes, each listed once, but they are {quote(list(labels))}."
        )
    codes = xr.apply_ufunc(
        _encode,
        data if data.chunks else data.copy(data=data.to_numpy()),
        kwargs={"labels": tuple(labels)},
        dask="parallelized",
        output_dtypes=[np.float32],
        keep_attrs=False,
    )
    scheme = Scheme.categorical(np.arange(len(labels)))
    return Coded(codes, scheme, dict(enumerate(labels)), as_text=True)


def _all_labels(data: xr.DataArray) -> set[Any]:
    import dask

    if data.chunks is None:
        return _labels_in(data.to_numpy())
    find = dask.delayed(_labels_in, pure=True)
    return set().union(*dask.compute(*map(find, data.data.to_delayed().ravel())))


def _labels_in(values: Array) -> set[Any]:
    """An empty text is missing."""
    return {
        label
        for label in pd.unique(values.ravel().astype(object))
        if pd.notna(label) and label != ""
    }


def _encode(values: Array, labels: tuple[Any, ...]) -> Array:
    codes = (
        pd.Index(labels, object).get_indexer(values.ravel().astype(object)).reshape(values.shape)
    )
    if unknown := _labels_in(values[codes < 0]):
        raise ValueError(
            f"The data holds {quote_all(sorted(unknown, key=str))}, which classes= does not list. "
            "Add them, or mask them with da.where(...)."
        )
    return np.where(codes < 0, np.nan, codes).astype(np.float32)
