"""Assunção and Reis's standardization of rates whose populations differ."""

import numpy as np

from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement

_NEGATIVE = "standardize_rate needs rates of events, and some values are negative. Pass the rates."
_ABOVE_ONE = (
    "The overall rate is above one event for each person. If the rates are for 1,000 or 100,000 "
    "people, say so, as in per=100_000."
)


def measure_standard_rate(per: float, sample: Sample) -> Measurement:
    """Each rate's departure from the overall one, over its standard deviation.

    A rate's variance is that of the true risks, which is estimated by the method of moments, plus
    Poisson's for its population. Where that sum is negative, Poisson's alone counts.
    """
    assert sample.weights is not None
    rates, people = sample.floats()[0] / per, sample.weights.astype(np.float64)
    if (rates < 0).any():
        raise ValueError(_NEGATIVE)
    at_risk = people > 0
    if not at_risk.any():
        return Measurement({})
    rates, people = rates[at_risk], people[at_risk]
    overall = np.average(rates, weights=people)
    between = np.average((rates - overall) ** 2, weights=people) - overall / people.mean()
    variance = between + overall / people
    variance = np.where(variance <= 0, overall / people, variance)
    scores = np.full(sample.size, np.nan)
    if overall > 0:
        scores[at_risk] = (rates - overall) / np.sqrt(variance)
    return Measurement({"standardize_rate": scores}, cautions=(_ABOVE_ONE,) if overall > 1 else ())
