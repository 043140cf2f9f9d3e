"""Measures a run of periods in steps of one length, for following regions over several lags."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ._periods import TimeAxis, TimeUnit, TransitionRange

_USUAL_LAGS, _MOST_LAGS = 10, 120


class Steps(NamedTuple):
    """The periods of a window on a scale of steps. Among uneven periods, a gap is several steps."""

    #: Each period's distance from the first, in steps.
    times: Array
    #: The length of one step, in ``unit``.
    length: float
    unit: TimeUnit

    @classmethod
    def of(cls, axis: TimeAxis, window: TransitionRange) -> "Steps":
        every_step = window._replace(lag=1)
        lengths = axis.lengths(every_step)
        if axis.is_even(every_step):
            return cls(np.arange(len(lengths) + 1.0), float(lengths.mean()), axis.unit)
        # The shortest step, unless a few are far shorter than the others.
        length = float(np.quantile(lengths, 0.1, method="lower"))
        return cls(np.r_[0, np.cumsum(lengths)] / length, length, axis.unit)

    @property
    def years(self) -> float:
        """The length of a step in years. Where the labels do not say, it is taken for one."""
        return self.length if self.unit == "year" else 1.0

    @property
    def longest_lag(self) -> int:
        return int(self.times[-1] + 0.5)

    @property
    def default_max_lag(self) -> int:
        """Ten steps or ten years, whichever is longer, but no more than half of the periods."""
        wanted = min(max(_USUAL_LAGS, round(_USUAL_LAGS / self.years)), _MOST_LAGS)
        return min(wanted, max(2, (self.longest_lag + 1) // 2), self.longest_lag)
