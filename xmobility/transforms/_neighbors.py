"""A region's surroundings, and its standing within them."""

import numpy as np

from ..core._lag import Lag, Standardize
from ..core._links import Neighbors, island_cautions
from ..core._statistic import Measurement, Sample, ratio

_NOT_POSITIVE = (
    "Some regions' neighbors have a mean at or below zero, and a value relative to that has no "
    "meaning. Those results are NaN. Subtract spatial_lag(w) instead."
)


def measure_lag(neighbors: Neighbors, standardize: Standardize, sample: Sample) -> Measurement:
    links = neighbors.among(sample.present)
    lags = Lag.of(links, standardize)(sample.columns[0])
    return Measurement({"spatial_lag": lags}, cautions=island_cautions(links, neighbors))


def measure_relative_to_neighbors(neighbors: Neighbors, sample: Sample) -> Measurement:
    measured = measure_lag(neighbors, "row", sample)
    lags = measured.values["spatial_lag"]
    relative = sample.columns[0] / np.where(lags > 0, lags, np.nan)
    cautions = measured.cautions + ((_NOT_POSITIVE,) if (lags <= 0).any() else ())
    return Measurement({"relative_to_neighbors": relative}, cautions=cautions)


def measure_getis_filter(neighbors: Neighbors, sample: Sample) -> Measurement:
    """A value times E[G_i] / G_i, which is the others' mean over the neighbors' mean."""
    values = sample.columns[0].astype(np.float64)
    if values.min() < 0:
        raise ValueError(
            f"Getis's filter needs values from zero up, but the data has {values.min():g}. "
            "Pass levels, not changes or logarithms."
        )
    measured = measure_relative_to_neighbors(neighbors, sample)
    others = ratio(values.sum() - values, sample.size - 1)
    filtered = measured.values["relative_to_neighbors"] * others
    return Measurement({"spatial_filter": filtered}, cautions=measured.cautions)
