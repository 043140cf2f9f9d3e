"""What the toolkits know of each result of this family."""

from dataclasses import replace

from ...plot._maps import MAP
from ...report._record import REGION, TIME, Dim, Figure, Map, Record
from ...report._view import View
from .._spells import CLASS
from . import _figures, _readings, _spells

_DISTANCES = ["distance", "mean_distance"]
_CUTOFF = Dim("cutoff", may_be_empty=True)
_SPELLS_BY_CLASS = ["ever", "always", "n_spells", "n_cut_by_ends", "n_cut_by_gaps"]

RECORDS: list[Record[View]] = [
    Record(
        method="sequences",
        title="Distances between sequences of classes",
        main="distance",
        pooled=True,
        dims=[Dim("other_region"), _CUTOFF],
        variables={
            (REGION,): ["mean_distance"],
            (REGION, "other_region"): ["distance"],
            (REGION, TIME): ["sequence"],
            ("cutoff",): ["cutoffs"],
        },
        needs=["mean_distance"],
        reading=_readings.sequences,
        figures={
            "sequences": Figure(_figures.index_plot, [*_DISTANCES, "sequence"]),
            "matrix": Figure(_figures.distances, _DISTANCES),
            "map": replace(MAP, marks=False),
        },
        tables={"sequence": "paths", ("other_region",): "pairs", ("cutoff",): "cutoffs"},
        matrix=(REGION, "other_region"),
        map=Map(variables=["mean_distance"], trajectory="sequence"),
    ),
    Record(
        method="spells",
        title="Spells: who stays in a class, and who gets out?",
        main="longest",
        pooled=True,
        dims=[Dim(CLASS, optional=True, joined=False), _CUTOFF],
        variables={
            (REGION,): ["current_length", "current_class", "current_cut"],
            (REGION, CLASS): ["longest", "longest_cut", "share", "current", "since"],
            (CLASS,): _SPELLS_BY_CLASS,
            ("cutoff",): ["cutoffs"],
        },
        needs=["longest_cut", "current", "current_cut", "since", *_SPELLS_BY_CLASS],
        reading=_spells.reading,
        figures={
            "lengths": Figure(_spells.lengths, ["longest", "ever"]),
            "bar": Figure(_spells.longest_spells, ["longest", "longest_cut", "ever", "always"]),
            "map": replace(MAP, marks=False),
        },
        tables={
            **dict.fromkeys(_SPELLS_BY_CLASS, "classes"),
            (CLASS,): "spells",
            ("cutoff",): "cutoffs",
        },
        map=Map(variables=["longest", "current_length"]),
    ),
]
