"""What the toolkits know of each result of this family."""

from ...core.labels._results import HALF_LIVES
from ...report._key_figures import named
from ...report._record import Dim, Figure, Record
from .._incidence import GROUP
from . import _figures, _readings

_SPLIT = ["gini_change", "reranking", "progressivity"]
_CURVES = ["anonymous", "followed"]

RECORDS = [
    Record(
        method="reranking",
        title="Reranking: what changed the Gini coefficient?",
        main="reranking",
        needs=_SPLIT,
        reading=_readings.reranking,
        figures={"split": Figure(_figures.gini_split, _SPLIT)},
        tables=dict.fromkeys(HALF_LIVES, "passing_moves"),
    ),
    Record(
        method="growth_incidence",
        title="Growth incidence: who gained most?",
        main="followed",
        compared=named("followed"),
        dims=[Dim(GROUP, continuous=True)],
        variables={(GROUP,): [*_CURVES, "initial_level"]},
        needs=_CURVES,
        reading=_readings.growth_incidence,
        figures={"curves": Figure(_figures.incidence_curves, _CURVES)},
        tables={(GROUP,): "groups", **dict.fromkeys(HALF_LIVES, "passing_moves")},
    ),
]
