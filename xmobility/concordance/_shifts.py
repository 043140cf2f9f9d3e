"""How far regions move in the ranking."""

from ..core._ranks import rank_values
from ..core._statistic import RANKS, REGION, Measurement, Output, Sample, Statistic

VOLATILITY = Output("sum of absolute rank changes", (REGION,))


def rank_change_statistic() -> Statistic:
    outputs = {"change": Output("ranks climbed", (REGION,))}
    return Statistic("rank_change", _measure, outputs, reading=RANKS)


def _measure(sample: Sample) -> Measurement:
    start, end = (rank_values(column) for column in sample.columns)
    return Measurement({"change": (end.doubled() - start.doubled()) / 2})
