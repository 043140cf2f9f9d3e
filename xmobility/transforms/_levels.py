"""A region's standing within its period: against the mean, or by rank."""

from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement
from ..core.numeric._ranks import Ranks, rank_values


def measure_relative(sample: Sample) -> Measurement:
    """The sample's values, which the runner has already divided by their mean."""
    return Measurement({"relative": sample.columns[0]})


def measure_rank(sample: Sample) -> Measurement:
    return average_ranks(rank_values(sample.columns[0]))


def average_ranks(ranks: Ranks) -> Measurement:
    """Ranks from 1, in which ties share their average."""
    return Measurement({"rank": ranks.doubled() / 2})
