"""What the toolkits know of the result of `persistence`."""

from ...report._record import Dim, Figure, Record
from . import _figures, _readings

_SLOPES = ["slope", "duration", "fitted_slope", "one_step_slope"]

RECORDS = [
    Record(
        method="persistence",
        title="Persistence: how fast do differences really fade?",
        main="slope",
        pooled=True,
        dims=[Dim("lag", continuous=True)],
        variables={("lag",): [*_SLOPES, "tau", "rigidity"]},
        needs=[*_SLOPES[1:], "half_life", "one_step_half_life", "transitory_share", "pvalue"],
        reading=_readings.persistence,
        figures={
            "profile": Figure(_figures.profile, _SLOPES),
            "indices": Figure(_figures.indices, ["tau", "rigidity", "duration"]),
        },
        tables={("lag",): "lags"},
    )
]
