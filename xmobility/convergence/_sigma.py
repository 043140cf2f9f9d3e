"""How unequal the regions are in one period. Each region counts alike."""

from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._reading import Reading, Sample
from ..core.engine._statistic import Measurement, Output, Statistic, ratio
from ..core.labels._regimes import Partition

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
    if regimes is None:
        return Statistic("sigma_convergence", partial(_measure, None), _OUTPUTS)
    reading = Reading(excluded=regimes.codes < 0)
    return Statistic(
        "sigma_convergence", partial(_measure, regimes.codes), _OUTPUTS | _SPLIT, reading=reading
    )


def _measure(codes: Array | None, sample: Sample) -> Measurement:
    from scipy.special import xlogy

    y, n = sample.columns[0].astype(np.float64), sample.size
    cautions = (_NOT_POSITIVE,) * bool(y.min() <= 0)
    if n < 2 or y.mean() <= 0:
        return Measurement({}, cautions=cautions)
    y /= y.mean()
    values = {"cv": y.std()}
    if y.min() > 0:
        values["std_log"] = np.log(y).std()
    if y.min() >= 0:
        values["gini"] = np.sum((2 * np.arange(n) - n + 1) * np.sort(y)) / n**2
        values["theil"] = xlogy(y, y).mean()
        if codes is not None:
            totals, sizes = (np.bincount(codes[sample.present], weights) for weights in (y, None))
            values["theil_between"] = np.nansum(xlogy(totals, ratio(totals, sizes))) / n
            values["theil_within"] = values["theil"] - values["theil_between"]
    return Measurement(values, cautions=cautions)
