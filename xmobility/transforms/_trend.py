"""Each region's trend, fitted for a few regions at a time to bound the memory."""

import numpy as np

from ..core._types import Array
from ..core.engine._samples import INFINITE, Coding
from ..core.numeric._smoothing import hodrick_prescott_rows

_VALUES_AT_A_TIME = 2**20


def hodrick_prescott(values: Array, smoothing: float, coding: Coding) -> Array:
    """The trend along the last axis. A gap has no weight in the fit, and stays a gap."""
    series = values.reshape(-1, values.shape[-1])
    trend = np.empty(series.shape)
    step = max(1, _VALUES_AT_A_TIME // series.shape[1])
    for first in range(0, len(series), step):
        part = series[first : first + step]
        part, present = coding.decode(part)
        if np.isinf(part[present]).any():
            raise ValueError(INFINITE.format("trend"))
        trend[first : first + step] = hodrick_prescott_rows(part, present, smoothing)
    return trend.reshape(values.shape)
