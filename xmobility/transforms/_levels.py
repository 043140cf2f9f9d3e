"""A region's standing within its period: against the mean, or by rank."""

from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement
from ..core.numeric._ranks import Ranks, rank_values


def measure_relative(sample: Sample) -> Measurement:
    """The runner has divided by the mean already, as it does for any relative statistic."""
    return Measurement({"relative": sample.columns[0]})


def measure_rank(sample: Sample) -> Measurement:
    return average_ranks(rank_values(sample.columns[0]))


def average_ranks(ranks: Ranks) -> Measurement:
    return Measurement({"rank": ranks.doubled() / 2})
