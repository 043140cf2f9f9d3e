"""What the toolkits know of each result of this family."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ...plot._maps import MAP
from ...report._colors import PLAIN
from ...report._layers import Layer, array_layer
from ...report._record import REGION, TIME, Category, Map, Record
from ...report._view import View
from ..hot_spots._patterns import KINDS, PATTERNS
from ..series._trend import FALLING, RISING
from . import _readings

# As on a map of slopes, red is positive.
_DIRECTIONS = [Category(RISING, "rising", "#b2182b"), Category(FALLING, "falling", "#2166ac")]

# For each of KINDS. Spots of long standing are dark, recent ones bright, and unsteady ones pale.
_HOT = "#ff2a00 #ff9500 #67001f #b2182b #d98880 #ffd98a #e377c2 #a6761d"
_COLD = "#00c2ff #2e7bff #0b1a52 #2166ac #8fb1d1 #c3eaf0 #9b8ce0 #2a8c7c"
_COLORS = [*reversed(_COLD.split()), PLAIN, *_HOT.split()]
_PATTERNS = [
    Category(code, name, color)
    for code, (name, color) in enumerate(zip(PATTERNS, _COLORS, strict=True), -len(KINDS))
]


def _clusters(view: View) -> xr.DataArray | None:
    """Return the direction of each significant trend."""
    if "direction" not in view.result or "direction" in view.condition.unusable:
        return None
    if not view.can_judge("pvalue"):
        return None
    # A mask may have left blanks among the classes, which are whole numbers.
    result = view.result.assign(direction=view.result["direction"].fillna(0))
    dim = view.family("pvalue") if view.correction else None
    return result.mobility.clusters(view.alpha, view.correction, dim=dim)


def _pattern_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """List only the patterns that occur, with the hot ones first. Seventeen would fill a legend."""
    if variable not in (None, "pattern") or "pattern" not in values:
        return None
    layer = array_layer(values["pattern"])
    if layer.names is None or layer.values.chunks:
        return layer
    codes = sorted({0, *np.unique(layer.values)} & set(layer.names), key=lambda c: (c <= 0, abs(c)))
    return layer._replace(names={int(code): layer.names[code] for code in codes})


RECORDS = [
    Record(
        method="local_trend",
        title="Local trends: where is it rising or falling?",
        main="slope",
        pooled=True,
        variables={(REGION,): ["slope", "tau_b", "pvalue", "direction"]},
        needs=["direction"],
        tests_each_region=True,
        reading=_readings.local_trend,
        figures={"map": MAP},
        clusters=_clusters,
        classes={
            "direction": _DIRECTIONS,
            "cluster": [Category(0, "not_significant", PLAIN), *_DIRECTIONS],
        },
        map=Map(diverging=["slope", "tau_b"], tooltips=["tau_b"]),
    ),
    Record(
        method="hot_spots",
        title="Emerging hot spots: where are they new, growing or fading?",
        main="pattern",
        pooled=True,
        variables={
            (REGION,): ["pattern", "hot_periods", "cold_periods", "slope", "pvalue_trend"],
            (REGION, TIME): ["z", "spot"],
        },
        reading=_readings.hot_spots,
        figures={"map": replace(MAP, marks=False)},
        tables={"z": "periods", "spot": "periods"},
        verdicts={},
        classes={"pattern": _PATTERNS},
        map=Map(
            layer=_pattern_layer,
            diverging=["slope", "z"],
            trajectory="z",
            tooltips=["spot", "z", "hot_periods"],
        ),
    ),
]
