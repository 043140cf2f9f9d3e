"""Tells a trend in dispersion from a change in which regions are present."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic, ratio
from ...core.labels._panel import Panel
from ...core.labels._periods import TransitionRange
from ...core.labels._results import prevent_fusion

# Entries and exits matter if they move the coefficient of variation by this share of it.
_MATTERS = 0.08


def check_coverage(result: xr.Dataset, panel: Panel, reading: SampleOptions) -> xr.Dataset:
    """The same result, with a warning if regions that enter or leave change the trend of ``cv``.

    The real trend is the sum of each step's change among the regions present at both its ends.
    A lazy result warns when it is computed.
    """
    time = panel.time
    if time is None or result.sizes[time] < 2:
        return result
    if result["cv"].chunks is None and (result["n_regions"] == panel.regions.size).all():
        return result
    try:
        ordered = Panel.of(panel.data, panel.regions.dims, time, need_time=True)
    except ValueError:  # periods in no known order have no trend
        return result
    statistic = Statistic("coverage", _change_in_cv, {"change": Output("change")}, reading=reading)
    steps = ordered.transitions(TransitionRange(0, result.sizes[time] - 1, 1, single=False))
    cv = result["cv"].variable
    if panel.population is not None:  # a change in the weights is no entry or exit
        unweighted = Statistic("coverage", _cv, {"cv": Output("cv")}, reading=reading)
        cv = replace(panel, population=None).sections().apply(unweighted)["cv"].variable
    if time in result.indexes:
        cv = cv.isel({time: result.get_index(time).get_indexer(ordered.periods)})
    inputs = cv, xr.Variable((*steps.batch[:-1], "_step"), steps.unlabeled(statistic, "change"))
    zero = xr.apply_ufunc(
        partial(_warn_of_coverage, ordered.periods),
        *(v if v.chunks is None else v.chunk(-1) for v in inputs),
        input_core_dims=[[time], ["_step"]],
        dask="parallelized",
        output_dtypes=[np.int8],
    )
    # Adding zero makes each lazy variable depend on the check.
    checked = {
        name: v.variable.copy(data=(v.variable + zero).data) for name, v in result.data_vars.items()
    }
    return prevent_fusion(result.assign(checked))


def _cv(sample: Sample) -> Measurement:
    (values,) = sample.floats()
    if values.size < 2 or values.mean() <= 0:
        return Measurement({})
    return Measurement({"cv": values.std() / values.mean()})


def _change_in_cv(sample: Sample) -> Measurement:
    start, end = (ratio(column.std(), column.mean()) for column in sample.floats())
    return Measurement({"change": end - start})


def _warn_of_coverage(periods: pd.Index, cv: Array, changes: Array) -> Array:
    """Warn if ``cv`` strays from the sum of the real ``changes``. Returns zeros, for dask."""
    jumps = np.nan_to_num(np.diff(cv) - changes)
    effect = np.cumsum(jumps, axis=-1)
    sizes = np.nan_to_num(ratio(abs(effect), np.fmax.reduce(cv, axis=-1, keepdims=True)))
    if sizes.max() > _MATTERS:
        *series, last = np.unravel_index(sizes.argmax(), sizes.shape)
        worst = abs(jumps[(*series,)][: last + 1]).argmax() + 1
        warn(
            f"Regions enter or leave, most tellingly in {periods[worst]} (see n_regions). By "
            f"{periods[last + 1]} that alone has changed cv by {effect[(*series, last)]:+.3f}, so "
            "the trend is not that of any fixed set of regions. Keep those that are always "
            "present: da.mobility.balance()."
        )
    return np.zeros(cv.shape[:-1], np.int8)
