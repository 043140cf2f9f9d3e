"""What the toolkits know of each result of this family."""

import xarray as xr

from ...plot._maps import MAP
from ...report._colors import PLAIN
from ...report._record import REGION, Category, Map, Record
from ...report._view import View
from ..series._trend import FALLING, RISING
from . import _readings

# As on a map of slopes, blue is positive.
_DIRECTIONS = [Category(RISING, "rising", "#2166ac"), Category(FALLING, "falling", "#b2182b")]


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


RECORDS = [
    Record(
        method="local_trend",
        title="Local trends: where is it rising or falling?",
        main="slope",
        pooled=True,
        variables={(REGION,): ["slope", "tau_b", "pvalue", "direction"]},
        needs=["direction"],
        reading=_readings.local_trend,
        figures={"map": MAP},
        clusters=_clusters,
        classes={
            "direction": _DIRECTIONS,
            "cluster": [Category(0, "not_significant", PLAIN), *_DIRECTIONS],
        },
        map=Map(diverging=["slope", "tau_b"], tooltips=["tau_b"]),
    ),
]
