"""What summaries say of sequences of classes."""

import numpy as np

from ...core.labels._names import region_names, short_label
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    leaders,
    sentence,
)
from ...report._summary import number
from ...report._view import View


def sequences(view: View) -> Reading:
    result = view.result
    distance = result["distance"].transpose(*view.space, "other_region").to_numpy()
    distance = distance.reshape(-1, result.sizes["other_region"])
    yield f"Costs: {result.attrs['cost']}. A distance of 0 means no difference that they count."
    typical = result["mean_distance"]
    if typical.count() > 1:
        yield (
            f"The mean distance is {number(float(typical.mean()))}, and the greatest "
            f"{number(np.nanmax(distance))}."
        )
        yield sentence("Most unlike the others, by mean distance", leaders(view, typical, typical))
        (name,) = region_names(
            typical, view.space, np.array([np.nanargmin(typical.transpose(*view.space))])
        )
        yield f"Most typical: {short_label(name)}."
    yield DESCRIPTIVE
