"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._colors import MARKED, PLAIN
from ...report._record import REGION, TIME, Category, Dim, Figure, Map, Record
from . import _figures, _period_figures, _readings

_INITIAL, _FINAL, _VALUE = (Dim(name, continuous=True) for name in ("initial", "final", "value"))
_PERCENTILE = Dim("percentile", optional=True)
_SAMPLE = ("sample_region", "sample_transition")
_SAMPLE_DIMS = [Dim(name, may_be_empty=True) for name in _SAMPLE]
_TABLES: dict[tuple[str, ...] | str, str] = {
    "threshold": "thresholds",
    ("sample_region",): "sample",
    ("value",): "density",
    ("initial", "final"): "density",
    ("initial",): "initial",
    ("final",): "final",
    ("step",): "steps",
    ("percentile",): "quantiles",
}
_ERGODIC_CURVES = ["density", "initial_density", "final_density"]

RECORDS = [
    Record(
        method="density",
        title="Density of each period",
        main="density",
        dims=[_VALUE, Dim("peak", optional=True, joined=False), _PERCENTILE],
        variables={
            ("value",): ["density"],
            ("peak",): ["mode", "mode_share"],
            ("percentile",): ["quantiles"],
        },
        reading=_readings.density,
        figures={
            "overlay": Figure(_period_figures.overlay, ["density"]),
            "stack": Figure(_period_figures.stack, ["density"]),
        },
        tables={**_TABLES, ("peak",): "modes"},
    ),
    Record(
        method="stochastic_kernel",
        title="Stochastic kernel",
        main="density",
        pooled=True,
        dims=[_INITIAL, _FINAL, _PERCENTILE, *_SAMPLE_DIMS],
        variables={
            ("initial", "final"): ["density", "lower", "upper"],
            ("initial",): [
                "conditional_mean",
                "initial_density",
                "initial_shares",
                "initial_bandwidth",
            ],
            ("final",): ["final_density", "latest_density", "final_shares", "latest_shares"],
            ("percentile",): ["initial_quantiles", "final_quantiles", "latest_quantiles"],
            (REGION,): ["level", "latest_level", "lowest", "highest"],
            _SAMPLE: ["sample_initial", "sample_final"],
        },
        needs=["conditional_mean", "initial_density"],
        reading=_readings.stochastic_kernel,
        compared=_readings.mean_moves_compared,
        figures={
            "contour": Figure(_figures.contours, ["density", "conditional_mean"]),
            "hdr": Figure(_figures.hdr, ["density"]),
        },
        tables=_TABLES,
        observations="n_observations",
    ),
    Record(
        method="conditional_mean",
        title="Mean of the final value, given the initial one",
        main="conditional_mean",
        pooled=True,
        dims=[_INITIAL],
        variables={
            ("initial",): ["conditional_mean"],
            (REGION, TIME): ["residual", "fitted", "whitened_residual"],
        },
        needs=["residual"],
        reading=_readings.conditional_mean,
        compared=_readings.mean_moves_compared,
        figures={"line": Figure(_figures.conditional_mean, ["conditional_mean"])},
        tables=_TABLES,
        map=Map(variables=["residual"], diverging=["residual", "whitened_residual"]),
        observations="n_observations",
    ),
    Record(
        method="spline_correlogram",
        title="Spatial correlation by distance",
        main="correlation",
        dims=[Dim("distance", continuous=True)],
        variables={("distance",): ["correlation"]},
        reading=_readings.spline_correlogram,
        figures={"line": Figure(_figures.correlogram, ["correlation"])},
        tables={("distance",): "distances"},
    ),
    Record(
        method="hdr",
        title="Highest-density regions of a stochastic kernel",
        main="mode",
        pooled=True,
        dims=[Dim("probability", optional=True), _INITIAL, _FINAL, _PERCENTILE],
        variables={
            ("initial",): ["mode", "initial_density"],
            ("percentile",): ["initial_quantiles"],
            ("probability", "initial"): ["threshold"],
            ("initial", "final"): ["peak"],
            ("probability", "initial", "final"): ["inside"],
        },
        needs=["inside"],
        reading=_readings.hdr,
        compared=_readings.mean_moves_compared,
        figures={"hdr": Figure(_figures.hdr, ["inside", "peak"])},
        tables=_TABLES,
    ),
    Record(
        method="ergodic",
        title="Ergodic density: the long run of a stochastic kernel",
        main="density",
        pooled=True,
        dims=[_VALUE, _PERCENTILE, *_SAMPLE_DIMS],
        variables={
            ("value",): [*_ERGODIC_CURVES, "lower", "upper"],
            ("percentile",): ["initial_quantiles", "final_quantiles"],
            _SAMPLE: ["sample_initial", "sample_final"],
        },
        needs=_ERGODIC_CURVES,
        reading=_readings.ergodic,
        compared=_readings.ergodic_compared,
        figures={"density": Figure(_figures.ergodic, _ERGODIC_CURVES)},
        tables=_TABLES,
        observations="n_observations",
    ),
    Record(
        method="project",
        title="Projection by a stochastic kernel",
        main="density",
        pooled=True,
        dims=[Dim("step", optional=True, stepped=True), _VALUE, _PERCENTILE],
        variables={
            ("step", "value"): ["density", "lower", "upper"],
            ("value",): ["observed", "start_density"],
            ("percentile",): ["start_quantiles"],
            ("step",): ["leak"],
        },
        needs=["observed", "step"],
        reading=_readings.project,
        figures={"density": Figure(_figures.project, ["density", "observed"])},
        tables=_TABLES,
    ),
    Record(
        method="transitional",
        title="Transitional densities: where is each region heading?",
        main="tendency",
        main_is_whole=True,
        pooled=True,
        dims=[_VALUE],
        variables={
            (REGION,): ["tendency", "level", "mode", "first_quartile", "third_quartile"],
            (REGION, "value"): ["density"],
        },
        needs=["steps", "level"],
        labels=["start_period"],
        reading=_readings.transitional,
        figures={
            "density": Figure(_figures.transitional, ["density", "tendency", "steps", "level"]),
            "map": replace(MAP, marks=False),
        },
        tables=_TABLES,
        classes={
            "tendency": [
                Category(-1, "lower_tail", "#0072B2"),
                Category(0, "neither", PLAIN),
                Category(1, "upper_tail", MARKED),
            ]
        },
        map=Map(tooltips=["level"]),
    ),
    Record(
        method="compare",
        title="Comparison of an ergodic density with another",
        main="statistic",
        pooled=True,
        needs=["pvalue"],
        reading=_readings.compare,
        figures={"bar": Figure(_figures.compare, ["statistic", "pvalue"])},
    ),
]
