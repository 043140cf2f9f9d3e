"""The records of this family. Those of sigma convergence and of clubs are beside their readings."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._record import REGION, Dim, Figure, Map, Record
from ...report._view import View
from ..beta._observations import ADJUSTED_POINTS, POINTS
from . import _clubs, _sigma
from ._beta_figures import coefficients, scatter
from ._beta_reading import beta_convergence, key_figures

_ESTIMATES = ["coefficient", "stderr", "pvalue"]
_IMPACTS = [
    kind + end for kind in ("direct", "indirect", "total") for end in ("", "_stderr", "_pvalue")
]
_SPEEDS = [
    kind + name + end
    for kind in ("", "total_", "corrected_")
    for name in ("speed", "half_life")
    for end in ("", "_stderr")
]
_POINTS = [*POINTS, *ADJUSTED_POINTS]

_BETA: Record[View] = Record(
    method="beta_convergence",
    title="Beta convergence: do poorer regions grow faster?",
    main="coefficient",
    dims=[Dim("regime", optional=True, stepped=True), Dim("term", joined=False), Dim("sample")],
    variables={
        ("regime", "term"): [*_ESTIMATES, "corrected_coefficient", *_IMPACTS],
        ("regime",): [*_SPEEDS, "first_stage_f", "regime_number"],
        (REGION,): ["residual", *_POINTS],
        ("sample",): [f"sample_{name}" for name in (*_POINTS, "regime")],
    },
    needs=[*_ESTIMATES, "half_life"],
    reading=beta_convergence,
    figures={
        "scatter": Figure(scatter, ["coefficient", "stderr"]),
        "coefficients": Figure(coefficients, ["coefficient", "stderr"]),
        "map": replace(MAP, marks=False),
    },
    tables={("sample",): "sample", ("term",): "terms", ("regime",): "regimes"},
    map=Map(variables=["residual"], diverging=["residual"]),
    compared=key_figures,
    observations="n_observations",
)

RECORDS = [_sigma.RECORD, _BETA, _clubs.RECORD]
