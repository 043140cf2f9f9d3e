"""A region's standing within its period: against the mean, by rank, or against its neighbors."""

import numpy as np

from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement, ratio
from ..core.numeric._ranks import Ranks, rank_values
from ..core.space._lag import LagRule

_NOT_POSITIVE = (
    "Some regions' neighbors have a mean at or below zero, and a value relative to that has no "
    "meaning. Those results are NaN. Subtract spatial_lag(w) instead."
)


def measure_relative(sample: Sample) -> Measurement:
    """The sample's values, which the runner has already divided by their mean."""
    return Measurement({"relative": sample.columns[0]})


def measure_rank(sample: Sample) -> Measurement:
    return average_ranks(rank_values(sample.columns[0]))


def average_ranks(ranks: Ranks) -> Measurement:
    """Ranks from 1, in which ties share their average."""
    return Measurement({"rank": ranks.doubled() / 2})


def measure_lag(lags: LagRule, sample: Sample) -> Measurement:
    lag = lags.among(sample.present)
    return Measurement({"spatial_lag": lag(sample.columns[0])}, cautions=lags.cautions(lag))


def measure_relative_to_neighbors(lags: LagRule, sample: Sample) -> Measurement:
    measured = measure_lag(lags, sample)
    means = measured.values["spatial_lag"]
    relative = sample.columns[0] / np.where(means > 0, means, np.nan)
    cautions = measured.cautions + ((_NOT_POSITIVE,) if (means <= 0).any() else ())
    return Measurement({"relative_to_neighbors": relative}, cautions=cautions)


def measure_getis_filter(lags: LagRule, sample: Sample) -> Measurement:
    """A value times E[G_i] / G_i, which is the others' mean over the neighbors' mean."""
    (values,) = sample.floats()
    if values.min() < 0:
        raise ValueError(
            f"Getis's filter needs values from zero up, but the data has {values.min():g}. "
            "Pass levels, not changes or logarithms."
        )
    measured = measure_relative_to_neighbors(lags, sample)
    others = ratio(values.sum() - values, sample.size - 1)
    filtered = measured.values["relative_to_neighbors"] * others
    return Measurement({"spatial_filter": filtered}, cautions=measured.cautions)
