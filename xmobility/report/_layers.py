"""Picks what a result's map shows."""

import xarray as xr

from ..core._errors import check_choice
from ..core.labels._classes import are_yes_or_no, class_names
from ..core.labels._names import name_of
from ._record import Layer
from ._significance import level_text
from ._view import View


def layer_of(view: View, values: xr.Dataset, variable: str | None = None) -> Layer:
    """The layer of that variable, or else the record's. ``values`` are the view's by region."""
    check_choice("variable", variable, [*map(str, values.data_vars), None])
    mapped = view.record.map
    layer = mapped.layer(view, values, variable) if mapped.layer else None
    layer = layer or _stored_layer(view, values, variable)
    layer = layer._replace(red_below_zero=mapped.red_below_zero)
    # Arithmetic may have dropped the attr that holds a CRS.
    source = next(iter(values.values()))
    if "crs" in source.attrs:
        layer = layer._replace(values=layer.values.assign_attrs(crs=source.attrs["crs"]))
    return layer


def _stored_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer:
    """The layer of one of the result's variables as it is, with the significant regions marked."""
    mapped = view.record.map
    name = variable or next(n for n in (*mapped.variables, view.main, *values) if n in values)
    layer = array_layer(values[name])
    if layer.marked is not None or not view.method:
        return layer
    return layer._replace(diverging=name in mapped.diverging, marked=values.get("significant"))


def array_layer(values: xr.DataArray) -> Layer:
    """The layer of an array as it is. Of classes that a test gave, all but 0 are significant."""
    names = class_names(values)
    if names and {"alpha", "correction"} <= set(values.attrs):
        marked = (abs(values) > 0).assign_attrs(values.attrs)
        level = level_text(values)
        label = level if are_yes_or_no(names) else f"{name_of(values)},\n{level}"
        return Layer(values, label, names, marked=marked, is_verdict=True)
    return Layer(values, name_of(values), names)
