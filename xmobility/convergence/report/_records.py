"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._colors import PLAIN
from ...report._record import REGION, TIME, Category, Dim, Figure, Map, Record
from . import _figures, _readings

_ESTIMATES = ["coefficient", "stderr", "pvalue"]
_IMPACTS = [f"{kind}{end}" for kind in ("direct", "indirect", "total") for end in ("", "_stderr")]
_CLUB_TESTS = ["n_regions", "beta", "stderr", "tvalue"]

RECORDS = [
    Record(
        method="sigma_convergence",
        title="Sigma convergence: is dispersion falling?",
        main="cv",
        reading=_readings.sigma_convergence,
        figures={"line": Figure(_figures.sigma, ["cv"])},
    ),
    Record(
        method="beta_convergence",
        title="Beta convergence: do poorer regions grow faster?",
        main="coefficient",
        dims=[Dim("regime", optional=True, stepped=True), Dim("term", joined=False), Dim("sample")],
        variables={
            ("regime", "term"): [*_ESTIMATES, *_IMPACTS],
            ("regime",): ["speed", "half_life", "total_speed", "total_half_life", "regime_number"],
            (REGION,): ["residual", "log_initial_level", "observed_growth"],
            ("sample",): ["sample_log_initial_level", "sample_observed_growth", "sample_regime"],
        },
        needs=[*_ESTIMATES, "half_life"],
        reading=_readings.beta_convergence,
        figures={
            "scatter": Figure(_figures.scatter, ["coefficient", "stderr"]),
            "coefficients": Figure(_figures.coefficients, ["coefficient", "stderr"]),
            "map": replace(MAP, marks=False),
        },
        tables={("sample",): "sample", ("term",): "terms", ("regime",): "regimes"},
        map=Map(variables=["residual"], diverging=["residual"]),
        observations="n_observations",
    ),
    Record(
        method="convergence_clubs",
        title="Convergence clubs (Phillips and Sul)",
        main="club",
        main_is_whole=True,
        pooled=True,
        dims=[Dim("club_id", may_be_empty=True), Dim("initial_club_id", may_be_empty=True)],
        variables={
            (REGION,): ["club", "initial_club"],
            (REGION, TIME): ["transition_path"],
            ("club_id",): _CLUB_TESTS,
            ("initial_club_id",): [f"initial_{name}" for name in _CLUB_TESTS],
        },
        needs=["overall_tvalue", "n_regions", "beta", "tvalue", "transition_path"],
        reading=_readings.convergence_clubs,
        figures={
            "paths": Figure(_figures.paths, ["club", "transition_path"]),
            "map": replace(MAP, marks=False),
        },
        tables={
            "transition_path": "paths",
            ("club_id",): "clubs",
            ("initial_club_id",): "initial_clubs",
        },
        map=Map(
            layer=_figures.club_layer,
            trajectory="transition_path",
            categories=[Category(0, "divergent", PLAIN)],
        ),
    ),
]
