"""The check for values that crowd against a ceiling or a floor, such as 100 for percentages."""

import numpy as np

from ..core._types import Array
from ..core.numeric._kde import normal_scale
from ._sample import NOT_CHECKED, DataSample, Finding

# The ceilings of negative values, of shares and of percentages.
_USUAL_CEILINGS = (0.0, 1.0, 100.0)
# Values crowd against a usual ceiling if smoothing puts this share of them beyond it, and this
# many regions' worth. On a small map, one or two regions can stop short of it by chance.
_LEAST_BEYOND, _FEWEST_BEYOND = 0.01, 2.5
# The greatest value is a ceiling if this share of the values has it, in this many regions.
_LEAST_PILED, _FEWEST_PILED = 0.02, 5
# A larger map is smoothed as if it had this many regions, so that the measure does not fade.
_MOST_REGIONS = 1_000


def evident_bound(sample: DataSample) -> Finding:
    """The share of a smoothed density that lies beyond a bound against which the values crowd.

    A floor of zero does not count, since densities keep to that without being told.
    """
    if not sample.known.size:
        return NOT_CHECKED
    # A period in which all regions are equal, such as an index's base year, is no pile.
    varies = np.fmax.reduce(sample.values, axis=1) > np.fmin.reduce(sample.values, axis=1)
    values = sample.values[varies]
    if not values.size:
        return NOT_CHECKED
    high, above = _ceiling(values)
    low, below = (None, 0.0) if sample.lowest == 0 else _ceiling(-values)
    if low == 0:
        low, below = None, 0.0
    if low is None and high is None:
        return Finding(False, above + below)
    floor = (0 if sample.lowest >= 0 else None) if low is None else -low
    ends = ["None" if end is None else f"{end:.15g}" for end in (floor, high)]
    crowded = " and ".join(
        f"a {name} of {end}"
        for name, end, found in zip(("floor", "ceiling"), ends, (low, high), strict=True)
        if found is not None
    )
    words = f"The values crowd against {crowded}."
    return Finding(True, above + below, words, {"bounds": f"({', '.join(ends)})"})


def _ceiling(values: Array) -> tuple[float | None, float]:
    """Any ceiling of a table by period and region, and the share that smoothing puts above it."""
    from scipy.special import ndtr

    present = ~np.isnan(values)
    known, n_regions = values[present], int(present.any(axis=0).sum())
    top, width = known.max(), normal_scale(known.std(), min(n_regions, _MOST_REGIONS))

    def beyond(ceiling: float) -> float:
        near = known[known > ceiling - 4 * width]
        return float(ndtr((near - ceiling) / width).sum() / known.size)

    n_piled = np.count_nonzero(known == top)
    if n_piled >= _LEAST_PILED * known.size and (values == top).any(axis=0).sum() >= _FEWEST_PILED:
        # The top of rounded data is tied too, but less often than the value below it.
        n_next = np.count_nonzero(known == known[known < top].max())
        if n_piled > n_next + 3 * np.sqrt(n_piled + n_next):
            return float(top), beyond(top)
    ceiling = next((end for end in _USUAL_CEILINGS if top <= end), None)
    if ceiling is None or (ceiling > 0 and known.min() < -ceiling):
        return None, 0.0
    share = beyond(ceiling)
    return (ceiling if share > max(_LEAST_BEYOND, _FEWEST_BEYOND / n_regions) else None), share
