"""What a map of each result shows."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core._errors import check_choice
from ..core._significance import level_text
from ..core.labels._classes import class_names
from ..core.labels._names import name_of
from ._view import View

_MOST_CLUBS = 10
_DIVERGING = {"change", "lima", "residual", "dy", "dwy", "z", "local_i", "whitened_residual"}
# The variables that a result's map shows, if it has them, before any other.
_FIRST = (
    "cluster",
    "quadrant",
    "club",
    "tendency",
    "move_type",
    "residual",
    "change",
    "dy",
    "mean_distance",
)


class Layer(NamedTuple):
    values: xr.DataArray
    label: str
    #: For classes, the name of each code.
    names: dict[Any, str] | None = None
    #: About zero, which is the null.
    diverging: bool = False
    #: One where significant, with the attrs that say at what level.
    marked: xr.DataArray | None = None


def layer_of(view: View, values: xr.Dataset, variable: str | None = None) -> Layer:
    """``values`` are the view's by region."""
    check_choice("variable", variable, [*map(str, values.data_vars), None])
    marked = values.get("significant") if view.method else None
    if variable is None and view.method == "lima" and {"lima", "expected"} <= set(values):
        given = " given the start" * (view.result.attrs.get("null") == "moves")
        label = f"LIMA less its expectation{given}\n(below zero: more swaps)"
        return Layer(values["lima"] - values["expected"], label, None, True, marked)
    if variable is None and view.method == "local_tau" and "tau" in values:
        excess = values["tau"] - values["tau"].mean(view.space)
        return Layer(excess, "local tau less the overall tau", None, True)
    name = variable or next(n for n in (*_FIRST, view.main, *values) if n in values)
    shown, names = values[name], class_names(values[name])
    if view.method and str(name).endswith("club"):
        return Layer(*club_classes(shown))
    if names and {"alpha", "correction"} <= set(shown.attrs):
        return Layer(shown, level_text(shown), names, marked=shown > 0)
    label = name_of(shown) + ", not tested" * (name == "quadrant" and marked is None)
    return Layer(shown, label, names, bool(view.method) and name in _DIVERGING, marked)


def club_classes(clubs: xr.DataArray) -> tuple[xr.DataArray, str, dict[Any, str]]:
    """Those beyond a legend's reach are one class."""
    n = int(np.nan_to_num(float(clubs.max())))
    shown = min(n, _MOST_CLUBS)
    names = {0: "divergent"} | {number: f"club {number}" for number in range(1, shown + 1)}
    names |= {shown: f"clubs {shown} to {n}"} if n > shown else {}
    return clubs.clip(max=shown), "convergence club", names
