"""What summaries say of the distances between sequences."""

import numpy as np

from ...core.labels._names import region_names, short_label
from ...markov.report._classes import how_classes_are_cut
from ...report._phrases import DESCRIPTIVE, Reading, leaders, sentence
from ...report._summary import number
from ...report._view import View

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
