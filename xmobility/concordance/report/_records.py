"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._record import REGION, Dim, Figure, Map, Record
from . import _figures, _patches, _readings

_REGIME_PAIR = ("regime", "other_regime")

RECORDS = [
    Record(
        method="tau",
        title="Rank concordance (Kendall's tau)",
        main="tau",
        reading=_readings.tau,
        verdicts={"pvalue": "significant", "pvalue_difference": "significant_difference"},
        figures={
            "line": Figure(_figures.tau, ["tau", "concordant", "discordant", "tied"], marks=True)
        },
    ),
    Record(
        method="spatial_tau",
        title="Spatial tau: do neighbors swap ranks more than others?",
        main="tau_neighbors",
        needs=["expected"],
        reading=_readings.spatial_tau,
        figures={"line": Figure(_figures.spatial_tau, ["tau_neighbors"], marks=True)},
    ),
    Record(
        method="theta",
        title="Regime cohesion (theta)",
        main="theta",
        reading=_readings.theta,
        figures={"line": Figure(_figures.theta, ["theta"], marks=True)},
    ),
    Record(
        method="rank_change",
        title="Changes of rank",
        main="change",
        variables={(REGION,): ["change", "volatility"]},
        reading=_readings.rank_change,
        figures={"map": replace(MAP, marks=False)},
        map=Map(diverging=["change"]),
    ),
    Record(
        method="local_tau",
        title="Local tau: who swaps ranks?",
        main="tau",
        variables={(REGION,): ["tau", "concordant", "discordant"]},
        reading=_readings.local_tau,
        figures={"map": replace(MAP, marks=False)},
        map=Map(layer=_figures.local_tau_layer, red_below_zero=True),
    ),
    Record(
        method="lima",
        title="LIMA: where do neighbors swap ranks?",
        main="lima",
        variables={(REGION,): ["lima", "lima_others", "psi", "n_neighbors", "expected", "pvalue"]},
        needs=["expected"],
        tests_each_region=True,
        reading=_readings.lima,
        figures={"map": MAP},
        map=Map(
            layer=_figures.lima_layer,
            diverging=["lima"],
            red_below_zero=True,
            tooltips=["expected"],
        ),
    ),
    Record(
        method="lima_patches",
        title="LIMA patches: where do neighbors swap ranks more, or less?",
        main="lima",
        variables={(REGION,): ["lima", "expected", "z", "pvalue", "patch"]},
        pooled=True,
        needs=["expected", "z", "pvalue", "patch"],
        reading=_patches.reading,
        figures={"map": replace(MAP, marks=False)},
        derived_tables={"patches": _patches.table},
        # The call has judged the patches, at its own alpha.
        verdicts={},
        map=Map(layer=_patches.layer, red_below_zero=True, tooltips=["patch", "lima", "expected"]),
    ),
    Record(
        method="regional_tau",
        title="Tau within and between regimes",
        main="tau",
        dims=[Dim("regime"), Dim("other_regime")],
        variables={_REGIME_PAIR: ["tau", "pairs", "expected", "pvalue"]},
        needs=["within", "between"],
        reading=_readings.regional_tau,
        figures={"matrix": Figure(_figures.regional, ["tau"], marks=True)},
        tables={("other_regime",): "pairs", ("regime",): "regimes"},
        matrix=_REGIME_PAIR,
        map=Map(red_below_zero=True),
    ),
]
