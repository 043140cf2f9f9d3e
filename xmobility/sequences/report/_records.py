"""The records of this family, and what summaries say of the distances between sequences."""

from dataclasses import replace

import numpy as np

from ...core.labels._names import region_names, short_label
from ...markov.report._classes import how_classes_are_cut
from ...plot._maps import MAP
from ...report._phrases import DESCRIPTIVE, Reading, leaders, sentence
from ...report._record import REGION, TIME, Dim, Figure, Map, Record
from ...report._summary import number
from ...report._view import View
from .._spells import CLASS
from . import _figures, _spells

_COSTS = {
    "interval": "A substitution costs the number of classes between the two",
    "arbitrary": "Every substitution costs 0.5",
    "markov": "A substitution costs less between classes that often exchange regions",
    "tran": "Sequences are compared by their first class, and their stays and moves",
    "hamming": "A distance is the number of periods in which the classes differ",
    "given": "The costs of substitution were given",
}


def sequences(view: View) -> Reading:
    result = view.result
    yield how_classes_are_cut(result)
    yield f"{_COSTS[result.attrs['cost']]}. A distance of 0 means no difference that counts."
    means = result["mean_distance"].transpose(*view.space)
    if means.count() > 1:
        yield (
            f"The mean distance is {number(float(means.mean()))}, and the greatest "
            f"{number(float(result['distance'].max()))}."
        )
        yield sentence("Most unlike the others, by mean distance", leaders(view, means, means))
        (name,) = region_names(means, view.space, np.array([np.nanargmin(means)]))
        yield f"Most typical: {short_label(name)}."
    yield DESCRIPTIVE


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
        reading=sequences,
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
