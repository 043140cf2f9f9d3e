"""How unequal the regions are in one period."""

from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.labels._regimes import Partition

_OUTPUTS = {
    "cv": Output("coefficient of variation"),
    "std_log": Output("standard deviation of logarithms"),
    "gini": Output("Gini coefficient"),
    "theil": Output("Theil index"),
}
_SPLIT = {
    "theil_between": Output("Theil index between regimes"),
    "theil_within": Output("Theil index within regimes"),
}
_NOT_POSITIVE = (
    "Some values are at or below zero. In those periods std_log is NaN, and so are gini and theil "
    "if a value is negative, and cv if the mean is not positive."
)


def sigma_statistic(regimes: Partition | None) -> Statistic:
    """The indices of dispersion, and with regimes Theil's index between and within them."""
    if regimes is None:
        return Statistic("sigma_convergence", partial(_measure, None), _OUTPUTS)
    reading = SampleOptions(excluded=regimes.codes < 0)
    return Statistic(
        "sigma_convergence", partial(_measure, regimes.codes), _OUTPUTS | _SPLIT, reading=reading
    )


def _measure(codes: Array | None, sample: Sample) -> Measurement:
    from scipy.special import xlogy

    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    kept = weights > 0
    y, shares = sample.columns[0][kept].astype(np.float64), weights[kept] / weights.sum()
    cautions = (_NOT_POSITIVE,) if (y <= 0).any() else ()
    if y.size < 2 or shares @ y <= 0:
        return Measurement({}, cautions=cautions)
    y /= shares @ y
    values = {"cv": _deviation(y, shares)}
    if y.min() > 0:
        values["std_log"] = _deviation(np.log(y), shares)
    if y.min() >= 0:
        # Equal shares are the same in any order, which saves a sort.
        sorted_shares = shares if sample.weights is None else shares[np.argsort(y)]
        values["gini"] = _gini(np.sort(y), sorted_shares)
        values["theil"] = shares @ xlogy(y, y)
        if codes is not None:
            regimes = codes[sample.present][kept]
            incomes, people = np.bincount(regimes, shares * y), np.bincount(regimes, shares)
            values["theil_between"] = np.nansum(xlogy(incomes, ratio(incomes, people)))
            values["theil_within"] = values["theil"] - values["theil_between"]
    return Measurement(values, cautions=cautions)


def _gini(ascending: Array, shares: Array) -> float:
    """Gini's coefficient of sorted values with a mean of one."""
    below = np.cumsum(shares) - shares / 2
    # Measuring from the least value makes the result exactly zero when all are equal.
    return float((shares * (2 * below - 1)) @ (ascending - ascending[0]))


def _deviation(values: Array, weights: Array) -> float:
    """The weighted standard deviation."""
    offsets = values - np.average(values, weights=weights)
    return float(np.sqrt(np.average(offsets**2, weights=weights)))
