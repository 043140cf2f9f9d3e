"""A region's standing within its period: against the mean, or by rank."""

from ..core.engine._reading import Sample
from ..core.engine._statistic import Measurement
from ..core.numeric._ranks import rank_values


def measure_relative(sample: Sample) -> Measurement:
    """The runner has divided by the mean already, as it does for any relative statistic."""
    return Measurement({"relative": sample.columns[0]})


def measure_rank(sample: Sample) -> Measurement:
    return Measurement({"rank": rank_values(sample.columns[0]).doubled() / 2})
