"""What the toolkits know of each result of this family."""

import xarray as xr

from ...core.labels._quadrants import QUADRANTS
from ...report._colors import PLAIN
from ...report._record import REGION, Category, Dim, Figure, Map, Record
from ...report._view import View
from . import _figures, _readings

_COLORS = ("#b2182b", "#92c5de", "#2166ac", "#f4a582")
_QUADRANTS = [
    Category(code, name, color, name.replace("_", "-"))
    for code, (name, color) in enumerate(zip(QUADRANTS, _COLORS, strict=True), 1)
]
_SPOTS = [Category(1, "hot", _COLORS[0], "hot spot"), Category(2, "cold", _COLORS[2], "cold spot")]
_NOT_SIGNIFICANT = Category(0, "not_significant", PLAIN)


def _clusters(view: View) -> xr.DataArray | None:
    """Return each significant region's quadrant, or whether it is hot or cold."""
    name = _readings.class_variable(view)
    if name not in view.result or name in view.condition.unusable:
        return None
    if not view.can_judge("pvalue"):
        return None
    # A mask may have left blanks among the classes, which are whole numbers.
    result = view.result.assign({name: view.result[name].fillna(0)})
    dim = view.family("pvalue") if view.correction else None
    return result.mobility.clusters(view.alpha, view.correction, dim=dim)


RECORDS = [
    Record(
        method="moran",
        title="Moran's I: are neighbors alike?",
        main="moran_i",
        needs=["expected"],
        reading=_readings.moran,
        figures={"line": Figure(_figures.line, ["moran_i", "expected", "variance"], marks=True)},
    ),
    Record(
        method="local_moran",
        title="Local Moran's I: where do levels cluster?",
        main="local_i",
        variables={
            (REGION,): [
                "local_i",
                "level",
                "spatial_lag",
                "other_level",
                "quadrant",
                "residual_quadrant",
                "expected",
                "variance",
                "z",
                "pvalue",
                "pvalue_normal",
            ]
        },
        needs=["quadrant"],
        tests_each_region=True,
        reading=_readings.local_moran,
        figures={
            "map": _figures.CLUSTER_MAP,
            "scatter": Figure(_figures.scatter, ["level", "spatial_lag", "quadrant"], marks=True),
        },
        clusters=_clusters,
        classes={
            "quadrant": _QUADRANTS,
            "residual_quadrant": _QUADRANTS,
            "cluster": [_NOT_SIGNIFICANT, *_QUADRANTS],
        },
        map=Map(
            variables=["cluster"],
            layer=_figures.lisa_layer,
            diverging=["local_i", "z"],
            trajectory="level",
            tooltips=["level", "spatial_lag", "expected"],
            scatter=("level", "spatial_lag"),
        ),
    ),
    Record(
        method="local_g",
        title="Gi*: where are the hot and cold spots?",
        main="z",
        variables={(REGION,): ["z", "local_mean", "spot", "pvalue", "pvalue_normal"]},
        needs=["spot"],
        tests_each_region=True,
        reading=_readings.local_g,
        figures={"map": _figures.CLUSTER_MAP},
        clusters=_clusters,
        classes={"spot": _SPOTS, "cluster": [_NOT_SIGNIFICANT, *_SPOTS]},
        map=Map(variables=["cluster"], diverging=["z"], trajectory="z", tooltips=["local_mean"]),
    ),
    Record(
        method="directional",
        title="Directional Moran rose",
        main="frequency",
        main_is_whole=True,
        dims=[Dim("sector", found_by="sector_start")],
        variables={
            (REGION,): ["dy", "dwy", "angle"],
            ("sector",): ["frequency", "expected", "pvalue"],
        },
        needs=["dy", "dwy", "angle", "sector_start", "sector_end"],
        reading=_readings.directional,
        figures={
            "rose": Figure(_figures.rose, ["frequency", "sector_start", "sector_end"], marks=True),
            "vectors": Figure(_figures.directions, ["dy", "dwy"]),
        },
        tables={("sector",): "sectors"},
        map=Map(variables=["dy"], diverging=["dy", "dwy"]),
    ),
]
