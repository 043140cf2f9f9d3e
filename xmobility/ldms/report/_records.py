"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._key_figures import named
from ...report._record import REGION, Dim, Figure, Map, Record
from . import _field_figure, _figures, _readings

_VECTORS = ["dy", "dwy", "level", "spatial_lag"]

RECORDS = [
    Record(
        method="movement_vectors",
        title="Movement vectors in Moran space",
        main="dy",
        variables={(REGION,): _VECTORS},
        needs=["dwy"],
        reading=_readings.movement_vectors,
        figures={"vectors": Figure(_figures.vectors, _VECTORS)},
        map=Map(
            diverging=["dy", "dwy"],
            trajectory="level",
            tooltips=["level", "spatial_lag"],
            scatter=("level", "spatial_lag"),
        ),
    ),
    Record(
        method="ldms",
        title="LDMS: the mean move at each level and neighbors' level",
        main="dy",
        pooled=True,
        dims=[Dim("term"), Dim("component"), Dim("wy", continuous=True), Dim("y", continuous=True)],
        variables={
            ("wy", "y"): ["dy", "dwy", "support"],
            ("component", "wy", "y"): [
                "stderr",
                "effective_support",
                "pvalue",
                "pvalue_dependence",
            ],
            ("term", "component"): ["coefficient", "coefficient_stderr", "pvalue_coefficient"],
        },
        needs=["dwy", "n_vectors"],
        reading=_readings.ldms,
        compared=named("spillover", "spillover_stderr", "pvalue_spillover", "n_vectors"),
        figures={
            "drift": Figure(_field_figure.field, ["dy", "dwy"], marks=True),
            "dependence": Figure(_field_figure.dependence, ["dy", "dwy"], marks=True),
        },
        tables={("term",): "terms", ("y",): "field", ("wy",): "field"},
        spread={"field": "component"},
        verdicts={"pvalue": "significant", "pvalue_dependence": "significant_dependence"},
        permuted_pvalue="pvalue_dependence",
        observations="n_vectors",
    ),
    Record(
        method="steady_states",
        title="Steady states: where the LDMS field leads",
        main="share",
        pooled=True,
        dims=[Dim("state", may_be_empty=True, joined=False)],
        variables={("state",): ["y", "wy", "share", "stability"], (REGION,): ["destination"]},
        needs=["y", "wy", "stability"],
        reading=_readings.steady_states,
        figures={"map": replace(MAP, marks=False)},
        tables={("state",): "states"},
        map=Map(variables=["destination"], layer=_figures.destination_layer),
    ),
    Record(
        method="ldms_forecast",
        title="LDMS forecast of the distribution",
        main="density",
        pooled=True,
        dims=[Dim("value", continuous=True)],
        variables={
            ("value",): ["density", "lower", "upper", "observed"],
            ("replication", REGION): ["level", "spatial_lag"],
        },
        needs=["observed"],
        reading=_readings.ldms_forecast,
        figures={
            "density": Figure(_figures.forecast, ["density", "observed"], options=["projection"]),
            "cloud": Figure(_figures.cloud),
        },
        tables={("value",): "density"},
    ),
]
