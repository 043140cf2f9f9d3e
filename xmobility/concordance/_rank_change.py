"""How far regions move in the ranking."""

from ..core.engine._samples import RANKS, Sample
from ..core.engine._statistic import REGION, Measurement, Output, Statistic
from ..core.numeric._ranks import rank_values

VOLATILITY = Output("sum of absolute rank changes", (REGION,))


def rank_change_statistic() -> Statistic:
    """Describe the ranks that each region climbed over a transition."""
    outputs = {"change": Output("ranks climbed", (REGION,))}
    return Statistic("rank_change", _measure, outputs, reading=RANKS)


def _measure(sample: Sample) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    return Measurement({"change": (end.doubled() - start.doubled()) / 2})
