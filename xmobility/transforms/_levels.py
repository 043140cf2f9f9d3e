"""A region's standing within its period: against the mean, or by rank."""

import numpy as np

from ..core._ranks import rank_values
from ..core._statistic import Measurement, Sample, SampleError
from ..core._types import Array


def divide_by_mean(values: Array, remedy: str) -> Array:
    values = values.astype(np.float64)
    mean = values.mean()
    if not mean > 0:
        raise SampleError(
            f"The mean is {mean:g}, and values relative to a mean at or below zero have no "
            f"meaning. {remedy}"
        )
    return values / mean


def measure_relative(sample: Sample) -> Measurement:
    remedy = "Pass levels, or subtract the mean instead."
    return Measurement({"relative": divide_by_mean(sample.columns[0], remedy)})


def measure_rank(sample: Sample) -> Measurement:
    return Measurement({"rank": rank_values(sample.columns[0]).doubled() / 2})
