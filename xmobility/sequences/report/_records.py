"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._record import REGION, TIME, Dim, Figure, Map, Record
from . import _figures, _readings

_DISTANCES = ["distance", "mean_distance"]

RECORDS = [
    Record(
        method="sequences",
        title="Distances between sequences of classes",
        main="distance",
        pooled=True,
        dims=[Dim("other_region")],
        variables={
            (REGION,): ["mean_distance"],
            (REGION, "other_region"): ["distance"],
            (REGION, TIME): ["sequence"],
        },
        needs=["mean_distance"],
        reading=_readings.sequences,
        figures={
            "sequences": Figure(_figures.index_plot, [*_DISTANCES, "sequence"]),
            "matrix": Figure(_figures.distances, _DISTANCES),
            "map": replace(MAP, marks=False),
        },
        tables={"sequence": "paths", ("other_region",): "pairs"},
        matrix=(REGION, "other_region"),
        map=Map(variables=["mean_distance"], trajectory="sequence"),
    ),
]
