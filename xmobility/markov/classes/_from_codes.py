"""Recognizes data that is in classes already: text, or codes with CF flags.

Either becomes numbers to count, and names to put back on the result.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_flag, quote, quote_all
from ...core._types import Array
from ...core.engine._samples import SampleOptions
from ...core.labels._classes import class_names, missing_as_nan
from ...core.labels._missing import coding_of
from ...core.labels._results import prevent_fusion
from ._scheme import Scheme, check_class_count, unlisted_classes

_CLASS_DIMS = ("origin", "destination", "lag_class", "previous", "spell_class")
# The most by which unpacking in single precision changes a value, as a share of it.
_UNPACKING = 3e-7


class ClassInput(NamedTuple):
    """The user's data as numbers, with the way to put it into classes and their names."""

    data: xr.DataArray
    scheme: Scheme
    #: The name of each numeric value of categorical data, if they have names.
    names: dict[Any, str]
    #: Whether the names become the result's labels. Otherwise they stand beside the numbers.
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
    ) -> "ClassInput":
        """Decide, from the arguments and the data, what the classes are."""
        asked = check_flag("categorical", categorical) or classes is not None
        is_text = _holds_text(data)
        if (asked or is_text) and cutoffs is not None:
            raise ValueError("Categorical data is in classes already. Leave cutoffs out.")
        if is_text:
            return _from_text(data, classes)
        all_defaults = (k, quantiles) == (5, "pooled") and cutoffs is None
        if data.dtype != bool and (asked or all_defaults):
            names = class_names(data)
            if names is not None and (asked or _are_all_flags(data)):
                return _from_flags(data, names, classes)
        scheme = Scheme.categorical(classes) if asked else Scheme.numeric(k, quantiles, cutoffs)
        return cls(data, with_margins(scheme, data), {})

    def sample_options(self, relative: bool) -> SampleOptions:
        """How to read the data. Categories are never divided by their mean."""
        relative = check_flag("relative", relative)
        return SampleOptions(relative=relative and not self.scheme.is_categorical)

    def flags(self) -> dict[str, Any]:
        """The CF attrs that name the classes in a variable that holds their numbers, if any do."""
        if not self.names:
            return {}
        meanings = ("_".join(str(name).split()) for name in self.names.values())
        return {"flag_values": np.array(list(self.names)), "flag_meanings": " ".join(meanings)}

    def with_names(self, result: xr.Dataset) -> xr.Dataset:
        """The result, with the classes' names on each of its dims of classes."""
        if not self.names:
            return result
        coords: dict[Hashable, Any] = {}
        for dim in _CLASS_DIMS:
            if dim not in result.dims:
                continue
            values = result[dim].to_numpy()
            names = np.array([self.names.get(v, str(v)) for v in values.tolist()], object)
            if self.as_text:
                coords[dim] = names
            else:
                flags = {"flag_values": values, "flag_meanings": " ".join(names)}
                coords[dim] = (dim, values, flags)
                coords[f"{dim}_name"] = (dim, names)
        return prevent_fusion(result.assign_coords(coords))


def with_margins(scheme: Scheme, data: xr.DataArray) -> Scheme:
    """The scheme, with room above its given cut-offs for how the data's values were rounded.

    A value at a cut-off is in the class below. But as a float32, 0.2 is a little more than 0.2, and
    an integer 3 with a scale factor of 0.1 is a little more than 0.3.
    """
    if scheme.kind != "given" or scheme.given is None:
        return scheme
    cutoffs, margins = scheme.given, np.zeros(scheme.given.size)
    if data.dtype.kind == "f":
        with np.errstate(over="ignore"):
            rounded = cutoffs.astype(f"f{data.dtype.itemsize}")
        margins = np.where(np.isfinite(rounded), np.maximum(rounded - cutoffs, 0), 0)
    # A reader that unpacks the values moves their scale factor from the attrs to the encoding.
    for step in (coding_of(data).scale, *np.ravel(data.encoding.get("scale_factor", 1))):
        if step != 1:
            margins = np.maximum(margins, np.minimum(_UNPACKING * abs(cutoffs), abs(step) / 4))
    return scheme._replace(margins=margins)


def _holds_text(data: xr.DataArray) -> bool:
    """Whether the values are labels. Lazy objects are taken for labels without being read."""
    if isinstance(data.dtype, pd.CategoricalDtype | pd.StringDtype) or data.dtype.kind in "UT":
        return True
    if data.dtype.kind != "O":
        return False
    return data.chunks is not None or pd.api.types.infer_dtype(data.to_numpy().ravel()) == "string"


def _are_all_flags(data: xr.DataArray) -> bool:
    """Whether ``flag_values`` list every value. Measurements too may flag a few special ones."""
    values = missing_as_nan(data)
    return bool((values.isin(values.attrs["flag_values"]) | values.isnull()).all())


def _from_flags(data: xr.DataArray, names: dict[Any, str], classes: Any) -> ClassInput:
    """Read codes with CF flags, whose ``classes`` may be listed by code or by name."""
    by_name = np.ndim(classes) == 1 and all(isinstance(label, str) for label in classes)
    if by_name:
        code_of = {name: code for code, name in names.items()}
        if unknown := [label for label in classes if label not in code_of]:
            raise ValueError(
                f"classes has {quote_all(unknown)}, but the data's flag_meanings are "
                f"{quote_all(code_of)}. Use those, or the codes."
            )
        classes = [code_of[label] for label in classes]
    return ClassInput(missing_as_nan(data), Scheme.categorical(classes), names, as_text=by_name)


def _from_text(data: xr.DataArray, classes: Any) -> ClassInput:
    """Replace each label with its position among the classes, lazily if the data is lazy."""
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
    if data.chunks and data.dtype.kind in "UT" and not any(isinstance(x, str) for x in labels):
        # No text can match, so lazy data need not be read to find that out.
        raise ValueError(
            f"The data is text, but classes={quote(classes)} lists none. List its labels."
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
    return ClassInput(codes, scheme, dict(enumerate(labels)), as_text=True)


def _all_labels(data: xr.DataArray) -> set[Any]:
    """The labels in the whole array. Lazy data is read now, a chunk at a time."""
    import dask

    if data.chunks is None:
        return _labels_in(data.to_numpy())
    find = dask.delayed(_labels_in, pure=True)
    by_chunk = dask.compute(*(find(chunk) for chunk in data.data.to_delayed().ravel()))
    return set().union(*by_chunk)


def _labels_in(values: Array) -> set[Any]:
    """The distinct labels, other than missing ones and empty text."""
    distinct = pd.unique(values.ravel().astype(object))
    return {label for label in distinct if pd.notna(label) and label != ""}


def _encode(values: Array, labels: tuple[Any, ...]) -> Array:
    """The position of each value among the labels, or NaN if it is missing."""
    codes = pd.Index(labels, object).get_indexer(values.ravel().astype(object))
    codes = codes.reshape(values.shape)
    if unlisted := _labels_in(values[codes < 0]):
        raise unlisted_classes(sorted(unlisted, key=str))
    return np.where(codes < 0, np.nan, codes).astype(np.float32)
