"""What one pass through the regions keeps: the moments of all, and the histories of a sample."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..core._types import Array
from ..core.engine._pool_blocks import PeriodBlock
from ..core.numeric._lag_profile import PairMoments, PeriodPairs

# Multiples of this number, less their whole part, spread evenly over any run of positions.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class HistorySurvey(NamedTuple):
    """A survey of some regions. Those of a map's parts merge into that of the map."""

    moments: PairMoments
    #: The sampled regions' values as given, with a row for each period.
    sample: Array
    #: A number for each of them that its position decides. The sample keeps the lowest.
    priorities: Array
    #: How many values have no logarithm, and were left out of the moments.
    n_zeros: int

    @classmethod
    def of(
        cls, block: PeriodBlock, first_region: int, pairs: PeriodPairs, logs: bool, most: int
    ) -> "HistorySurvey":
        """Survey a block that has every period, and sample at most ``most`` of its regions."""
        compared = as_compared(block.values, logs)
        gaps = np.isnan(compared)
        n_zeros = np.count_nonzero(gaps) - np.count_nonzero(np.isnan(block.values))
        regions = np.flatnonzero((~gaps).sum(axis=0) > 1)
        priorities = (first_region + regions) * _GOLDEN_RATIO % 1
        kept = _lowest(priorities, most)
        sample = block.values[:, regions[kept]]
        return cls(PairMoments.of(compared, pairs), sample, priorities[kept], int(n_zeros))


def merge_surveys(most: int, *parts: HistorySurvey) -> HistorySurvey:
    priorities = np.concatenate([part.priorities for part in parts])
    kept = _lowest(priorities, most)
    return HistorySurvey(
        reduce(PairMoments.merge, [part.moments for part in parts]),
        np.hstack([part.sample for part in parts])[:, kept],
        priorities[kept],
        sum(part.n_zeros for part in parts),
    )


def as_compared(values: Array, logs: bool) -> Array:
    """The values as they are, or their logarithms with NaN for zeros."""
    if not logs:
        return values
    if (values < 0).any():
        raise ValueError(
            f"persistence compares regions by their logarithms, and {np.nanmin(values):g} has "
            "none. Pass relative=False to compare the values as they are."
        )
    return np.log(np.where(values > 0, values, np.nan))


def _lowest(priorities: Array, most: int) -> Array:
    """The positions of the lowest priorities, in ascending order of position."""
    if len(priorities) <= most:
        return np.arange(len(priorities))
    return np.sort(np.argpartition(priorities, most)[:most])
