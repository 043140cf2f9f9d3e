"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...report._key_figures import Columns, named
from ...report._record import REGION, TIME, Dim, Figure, Map, Record
from ...report._view import View
from . import _figures, _readings

_MOVE = ("origin", "destination")
_ORIGIN, _DESTINATION = (Dim(name, joined=False) for name in _MOVE)
_LAG_CLASS, _GROUP = Dim("lag_class", optional=True), Dim("group", optional=True)
_CUTOFF, _LAG_CUTOFF = Dim("cutoff", may_be_empty=True), Dim("lag_cutoff", may_be_empty=True)
_TABLES: dict[tuple[str, ...] | str, str] = {
    ("cutoff",): "cutoffs",
    ("lag_cutoff",): "lag_cutoffs",
    _MOVE: "transitions",
    ("origin",): "classes",
    ("lag_class",): "lag_classes",
    ("group",): "groups",
    ("step",): "steps",
}
_BY_MOVE = ["probability", "transitions", "first_passage"]
_BY_CLASS = ["steady_state", "sojourn", "prais", "observed", "closed_set"]
#: The variables of the chain of all regions together, beside any chains of groups.
_POOLED: dict[tuple[str, ...], list[str]] = {
    _MOVE: ["pooled_probability"],
    ("origin",): ["latest_share"],
    ("cutoff",): ["cutoffs"],
}


def _shares_at_the_ends(view: View) -> Columns:
    """The shares of the first and the last class, after the last step."""
    share = view.result["share"].isel(step=-1, missing_dims="ignore")
    return {"first class": share.isel(origin=0), "last class": share.isel(origin=-1)}


_CHAIN = Record(
    method="markov",
    title="Markov chain",
    main="probability",
    pooled=True,
    dims=[_ORIGIN, _DESTINATION, _CUTOFF],
    variables={
        _MOVE: [*_BY_MOVE, "expected"],
        ("origin",): [*_BY_CLASS, "latest_share"],
        ("cutoff",): ["cutoffs"],
    },
    needs=["transitions", "steady_state", "prais", "sojourn"],
    reading=_readings.markov,
    figures={"matrix": Figure(_figures.transitions, ["probability", "transitions"])},
    tables=_TABLES,
    matrix=_MOVE,
    observations="transitions",
    compared=named("shorrocks", "bartholomew", "likelihood_ratio", "dof", "pvalue"),
)

RECORDS = [
    _CHAIN,
    replace(_CHAIN, method="rank_markov", title="Markov chain of ranks"),
    replace(
        _CHAIN,
        method="lisa_markov",
        title="Markov chain of Moran quadrants",
        variables={**_CHAIN.variables, (REGION, TIME): ["move_type"]},
        reading=_readings.lisa_markov,
        map=Map(variables=["move_type"]),
    ),
    replace(
        _CHAIN,
        method="spatial_markov",
        title="Spatial Markov chains: do neighbors matter?",
        dims=[_LAG_CLASS, *_CHAIN.dims, _LAG_CUTOFF],
        variables={
            ("lag_class", *_MOVE): _BY_MOVE,
            ("lag_class", "origin"): _BY_CLASS,
            ("lag_class",): ["shorrocks", "bartholomew"],
            ("lag_cutoff",): ["lag_cutoffs"],
            **_POOLED,
        },
        needs=[*_CHAIN.needs, "pooled_probability"],
        reading=_readings.spatial_markov,
        compared=named("likelihood_ratio", "dof", "pvalue"),
    ),
    replace(
        _CHAIN,
        method="markov_homogeneity",
        title="Homogeneity of a Markov chain",
        dims=[_GROUP, *_CHAIN.dims],
        variables={
            ("group", *_MOVE): ["probability", "transitions"],
            ("group", "origin"): ["observed"],
            **_POOLED,
        },
        needs=["transitions", "pooled_probability"],
        reading=_readings.markov_homogeneity,
    ),
    replace(
        _CHAIN,
        method="markov_order",
        title="Order of a Markov chain: does the class before last matter?",
        dims=[Dim("previous", joined=False), *_CHAIN.dims],
        variables={
            ("previous", *_MOVE): ["probability", "transitions", "expected"],
            ("previous", "origin"): ["observed"],
            _MOVE: ["pooled_probability"],
            ("cutoff",): ["cutoffs"],
        },
        needs=["transitions", "expected", "pvalue"],
        reading=_readings.markov_order,
        figures={"bar": Figure(_figures.memory, ["transitions", "expected"]), **_CHAIN.figures},
    ),
    Record(
        method="markov_project",
        title="Projection by a Markov chain",
        main="share",
        pooled=True,
        dims=[_LAG_CLASS, _GROUP, Dim("step", optional=True, stepped=True), _ORIGIN, _CUTOFF],
        variables={
            ("lag_class", "group", "step", "origin"): ["share", "lower", "upper"],
            ("lag_class", "group", "origin"): ["observed"],
            ("cutoff",): ["cutoffs"],
        },
        needs=["observed", "step"],
        reading=_readings.markov_project,
        compared=_shares_at_the_ends,
        figures={"bar": Figure(_figures.shares, ["share", "observed", "step"])},
        tables=_TABLES,
    ),
]
